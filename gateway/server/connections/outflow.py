"""Paces a connection's output: its stream, a bounded amount in each turn and as fast as the client reads."""

from typing import Final

from gateway.exchange.stream import Reader
from gateway.server.connections.hub import Hub
from gateway.server.connections.progress import Progress
from gateway.server.connections.session import Session
from gateway.server.connections.shaper import Shaper

WRITE_TURN: Final = 4_096


class Outflow(Reader):
    def __init__(self, hub: Hub, session: Session) -> None:
        self._hub = hub
        self._session = session
        self._link = session.link
        self.progress = Progress(session.link)
        self._shaper: Shaper | None = None  # Only while a fault needs one.
        self._scheduled = False
        self._last_words: bytes | None = None

    def send(self, packet: bytes) -> None:
        if self._shaper is None:
            self._link.write(packet)
        else:
            self._shaper.send(packet)

    def pump(self) -> None:
        link, session, shaper = self._link, self._session, self._shaper
        if link.blocked or link.closed:
            return
        if shaper is not None:
            if not shaper.pump():
                self._shaper = None
        else:
            if session.has_output():
                link.write(session.next_output(WRITE_TURN))
                self.progress.wrote(link.position)
            if session.has_output():
                self.pump_soon()
                return
        if self._last_words is not None and (self._shaper is None or self._shaper.idle()):
            session.close(self._last_words)

    def pump_soon(self) -> None:
        if not self._scheduled:
            self._scheduled = True
            self._hub.writing += 1
            self._hub.loop.call_soon(self._pump_again)

    def close_when_done(self, last_words: bytes) -> None:
        self._last_words = last_words
        self.pump()

    def faults_changed(self) -> None:
        if self._shaper is None and self._link.faults.shapes_output():
            self._shaper = Shaper(self._session, self.progress, self.pump, self.pump_soon)
        self.pump_soon()

    def _pump_again(self) -> None:
        self._scheduled = False
        self._hub.writing -= 1
        self.pump()

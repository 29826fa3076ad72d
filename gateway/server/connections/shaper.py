"""Injected faults on a connection's output. The stream is untouched, so a replay gives all of it."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Final

from engine.times import MILLISECOND, SECOND
from gateway.server.clock import real_time
from gateway.server.connections.progress import Progress
from gateway.server.connections.session import Session

_MOST_QUEUED: Final = 4_096
_CUT: Final = b""  # In the queue, where the connection is to be closed.


class Shaper:
    def __init__(
        self, session: Session, progress: Progress, pump: Callable[[], None], pump_soon: Callable[[], None]
    ) -> None:
        self._session = session
        self._link = session.link
        self._progress = progress
        self._pump = pump
        self._pump_soon = pump_soon
        # When each packet is due, and for a whole message of the stream, the position after it.
        self._queue: deque[tuple[int, bytes, int]] = deque()
        self._cutting = False
        self._waiting = False

    def idle(self) -> bool:
        return not self._queue and (self._link.faults.hold or not self._session.has_output())

    def send(self, packet: bytes) -> None:
        if not self._cutting and len(self._queue) < 2 * _MOST_QUEUED:
            self._enqueue(packet)
            self._pump_soon()

    def pump(self) -> bool:
        """False once it has nothing queued, and no fault needs it."""
        session, faults = self._session, self._link.faults
        while not self._cutting and len(self._queue) < _MOST_QUEUED:
            if faults.disconnect_after == 0 and not faults.disconnect_mid_packet:
                self._cut()
            elif faults.hold or not session.has_output():
                break
            elif packet := bytes(session.next_output(1)):
                self._take(packet)
            else:  # It worked, and has nothing to send yet. That may go on for long.
                break
        if not self._waiting:
            self._drain()
        return bool(self._queue) or self._waiting or faults.shapes_output()

    def _take(self, packet: bytes) -> None:
        faults = self._link.faults
        if faults.disconnect_mid_packet and not faults.disconnect_after:
            self._enqueue(packet[: len(packet) // 2])
            self._cut()
            return
        self._enqueue(packet, self._link.position)
        if faults.disconnect_after:
            faults.disconnect_after -= 1

    def _cut(self) -> None:
        faults = self._link.faults
        faults.disconnect_after, faults.disconnect_mid_packet = None, False
        self._cutting = True
        self._enqueue(_CUT)

    def _enqueue(self, packet: bytes, position: int = 0) -> None:
        self._queue.append((real_time() + self._link.faults.delay, packet, position))

    def _drain(self) -> None:
        session, faults, queue = self._session, self._link.faults, self._queue
        while queue and not self._link.blocked:
            due, packet, position = queue[0]
            if faults.delay and due > real_time():
                self._wait(due - real_time())
                return
            queue.popleft()
            if packet == _CUT:
                self._link.log("info", "connection closed", cause="an injected fault")
                session.close()
                return
            self._link.write(packet[:1] if faults.split else packet)
            if faults.split and packet[1:]:
                queue.appendleft((due, packet[1:], position))
            elif position:
                self._progress.wrote(position)
            if faults.split:
                self._wait(MILLISECOND)  # Without a pause, the client would read the bytes together.
                return
        if not faults.hold and session.has_output():
            self._pump_soon()

    def _wait(self, span: int) -> None:
        """In short steps, so that lifting the fault takes effect soon."""
        self._waiting = True
        asyncio.get_running_loop().call_later(
            min(max(span, MILLISECOND), 50 * MILLISECOND) / SECOND, self._wake
        )

    def _wake(self) -> None:
        self._waiting = False
        self._pump()

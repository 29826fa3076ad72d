"""Carries the feeds' streams to where no client logs in: files and UDP."""

import asyncio
import socket
from pathlib import Path
from typing import Any, BinaryIO

from gateway.common.errors import UserError
from gateway.common.log import logger
from gateway.exchange.feeds.pitch import UNIT
from gateway.exchange.stream import Callback, Stream
from gateway.server.port_faults import Line
from gateway.server.sequencer import Sequencer
from protocols import itch50, mold
from protocols.boe import pitch
from protocols.errors import Malformed

_TURN = 2_048
_SOUP_HEADER = 3
_END_OF_SESSION_REPEATS = 5
_END_OF_SESSION_INTERVAL = 0.1  # Seconds, and few of them, since the next session waits.
_ENDED_SESSION_KEPT = 10  # Seconds for which it can still be asked for.


def udp_destination(address: str, where: str) -> tuple[socket.socket, Any]:
    """A socket that never blocks, and the `HOST:PORT` to send to with it."""
    host, _, port = address.rpartition(":")
    try:
        family, kind, _, _, target = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)[
            0
        ]
        if not 0 < int(port) <= 0xFFFF:
            raise ValueError("the port is not from 1 to 65535")
        sender = socket.socket(family, kind)
    except (OSError, ValueError, OverflowError) as error:
        raise UserError(f"{where}: cannot send to {address!a}: {error}") from None
    sender.setblocking(False)
    return sender, target


class _Follower:
    """Reads each day's stream as it is released, a bounded amount at a time."""

    stream: Stream
    header = _SOUP_HEADER  # Of each stored message, which is not published.

    def __init__(self, sequencer: Sequencer, venue: str) -> None:
        self.sequencer = sequencer
        self.venue = self.feed = venue
        self.position = 0
        self._scheduled = False
        sequencer.on_new_day.append(self.follow)
        sequencer.on_day_end.append(self.end_day)

    def follow(self) -> None:
        self.stream = self.sequencer.day.feeds[self.feed]
        self.position = self.first_position()
        self.stream.readers.append(Callback(self._schedule))
        self._schedule()

    def first_position(self) -> int:
        return 0

    def publish(self, messages: list[bytes]) -> None:
        """`position` is that of the first message."""

    def end_day(self) -> None:
        while self.position < self.stream.released:
            self._take()

    def messages(self, stream: Stream, start: int, most: int) -> list[bytes]:
        return [stream[i][self.header :] for i in range(start, min(start + most, stream.released))]

    def _schedule(self) -> None:
        self._take()
        if self.position < self.stream.released and not self._scheduled:
            self._scheduled = True
            asyncio.get_running_loop().call_soon(self._resume)

    def _resume(self) -> None:
        self._scheduled = False
        self._schedule()

    def _take(self) -> None:
        if messages := self.messages(self.stream, self.position, _TURN):
            self.publish(messages)
            self.position += len(messages)


class ItchFile(_Follower):
    """Day 1 goes to the path itself, and each later day has its session added to the name.

    A resumed day's file is written again from its start, since the journal has all of it.
    """

    def __init__(self, sequencer: Sequencer, venue: str, path: Path) -> None:
        super().__init__(sequencer, venue)
        self._path = path
        self._file: BinaryIO | None = None
        try:
            path.open("ab").close()  # Nothing is emptied until the server is sure to start.
        except OSError as error:
            raise UserError(f"venues.{venue}.itch_file: cannot write {path}: {error.strerror}") from None

    def follow(self) -> None:
        sequencer, path = self.sequencer, self._path
        if sequencer.day_number > 1:
            path = path.with_stem(f"{path.stem}-{sequencer.day.session}")
        try:
            self._file = path.open("wb")
        except OSError as error:
            self._give_up(error)
        super().follow()

    def publish(self, messages: list[bytes]) -> None:
        try:
            if self._file is not None:
                self._file.write(b"".join(map(itch50.file_record, messages)))
                self._file.flush()
        except OSError as error:
            self._give_up(error)

    def end_day(self) -> None:
        super().end_day()
        if self._file is not None:
            self._file.close()
            self._file = None

    def _give_up(self, error: OSError) -> None:
        self._file = None
        logger().error("ITCH file abandoned", venue=self.venue, cause=error.strerror)


class _Datagrams(_Follower):
    def __init__(self, sequencer: Sequencer, venue: str, address: str, where: str) -> None:
        super().__init__(sequencer, venue)
        self._socket, self._target = udp_destination(address, f"venues.{venue}.{where}")
        self._quiet = True
        self._beat_later()

    def first_position(self) -> int:
        """A resumed day's datagrams have been sent once."""
        return self.stream.released if self.sequencer.resumed else 0

    def beat(self, quiet: bool) -> None:
        """Called each heartbeat interval; `quiet` if nothing was sent in it."""

    def send(self, packet: bytes) -> None:
        self._quiet = False
        try:
            self._socket.sendto(packet, self._target)
        except OSError as error:  # UDP may lose it anyway.
            logger().debug("datagram lost", venue=self.venue, cause=error.strerror)

    def _beat_later(self) -> None:
        asyncio.get_running_loop().call_later(self.sequencer.config.timeouts.heartbeat / 1e9 or 1, self._beat)

    def _beat(self) -> None:
        self.beat(self._quiet)
        self._quiet = True
        self._beat_later()


class PitchPublisher(_Datagrams):
    header = 0

    def __init__(self, sequencer: Sequencer, venue: str, address: str, kind: str = "") -> None:
        """`kind` names a feed other than the simple one."""
        super().__init__(sequencer, venue, address, f"{kind}_pitch" if kind else "pitch")
        self.feed = f"{venue}-{kind}" if kind else venue

    def publish(self, messages: list[bytes]) -> None:
        for datagram in messages:
            self.send(datagram)

    def beat(self, quiet: bool) -> None:
        if quiet:
            sent = self.messages(self.stream, self.position - 1, 1) if self.position else []
            self.send(pitch.heartbeat_after(sent[0]) if sent else pitch.block(UNIT))


class MoldPublisher(_Datagrams, asyncio.DatagramProtocol):
    """Also the protocol of the socket that takes re-requests.

    A session's End of Session packets are all sent before anything of the next, which waits for them.
    """

    def __init__(self, sequencer: Sequencer, venue: str, address: str) -> None:
        super().__init__(sequencer, venue, address, "mold.to")
        self.line = Line(self.send, lambda: f"{sequencer.day.config.seed} {venue}")
        self._requests: Any = None
        self._session = ""
        self._endings: list[bytes] = []  # The End of Session packets still to be sent.
        self._waiting: list[bytes] = []
        self._ended: tuple[str, Stream] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def follow(self) -> None:
        self._session = self.sequencer.day.session
        super().follow()

    def publish(self, messages: list[bytes]) -> None:
        for packet in mold.packets(self._session, self.position + 1, messages):
            self.line.carry(packet)

    def end_day(self) -> None:
        while self._endings:
            self._say_ended()
        super().end_day()
        self.line.flush()
        self._ended = self._session, self.stream
        self._endings = [mold.build(self._session, self.position + 1, (), True)] * _END_OF_SESSION_REPEATS
        self._say_ended()

    def connection_made(self, transport: Any) -> None:
        self._requests = transport

    def datagram_received(self, data: bytes, addr: Any) -> None:
        try:
            request = mold.REQUEST.parse(data)
        except Malformed:
            return
        first, most = request["sequence"], min(request["count"], mold.PACKET_SIZE // 12)
        session, stream = self._session, self.stream
        if self._ended is not None and request["session"] == self._ended[0]:
            session, stream = self._ended
        if request["session"] == session and first > 0 and not self._requests.get_write_buffer_size():
            answer = next(mold.packets(session, first, self.messages(stream, first - 1, most)), None)
            if answer is not None:
                self._requests.sendto(answer, addr)

    def beat(self, quiet: bool) -> None:
        if quiet and self._session and not self._endings:
            self.send(mold.build(self._session, self.position + 1))
            self.line.flush()

    def send(self, packet: bytes) -> None:
        if self._endings:
            self._waiting.append(packet)
        else:
            super().send(packet)

    def _say_ended(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        super().send(self._endings.pop())
        later = asyncio.get_running_loop().call_later
        if self._endings:
            self._timer = later(_END_OF_SESSION_INTERVAL, self._say_ended)
        else:
            self._timer = later(_ENDED_SESSION_KEPT, self._forget_ended)
            for packet in self._waiting:
                super().send(packet)
            self._waiting.clear()

    def _forget_ended(self) -> None:
        self._ended = None

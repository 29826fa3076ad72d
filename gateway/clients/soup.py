"""An asyncio client for SoupBinTCP and SoupTCP."""

import asyncio
from contextlib import suppress
from typing import Self

from gateway.clients.errors import Disconnected, EndOfSession, LoginRejected
from protocols.errors import wrong_type
from protocols.soup import packets
from protocols.soup.framing import new_framer

_REJECTS = {"A": "wrong username or password", "S": "the session is not available"}


class SoupClient:
    """One account's place in a sequenced stream, kept across connections.

    `heartbeat` is the idle time in seconds before the client sends one, or 0 for never.
    """

    def __init__(
        self,
        host: str,
        port: int,
        username: str,
        password: str = "",
        *,
        framing: str = "soupbintcp",
        session: str = "",
        next_sequence: int = 1,
        heartbeat: float = 1.0,
    ) -> None:
        self.host, self.port = host, port
        self.username, self.password = username, password
        self.framing = framing
        self.session = session
        self.next_sequence = next_sequence
        self.heartbeat = heartbeat
        self._framer = new_framer(framing)
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self._timer: asyncio.TimerHandle | None = None

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return self._streams is not None

    async def connect(self) -> None:
        """Logs in. After an earlier connection, it resumes at the first message not yet received."""
        self.close()
        self._framer = new_framer(self.framing)
        request = self._framer.packets.login_request.build(
            username=self.username,
            password=self.password,
            session=self.session,
            sequence_number=self.next_sequence,
        )
        self._streams = await asyncio.open_connection(self.host, self.port)
        try:
            self._streams[1].write(self._framer.frame(request))
            layout, answer = self._framer.packets.from_server.parse(await self._packet())
            if layout is packets.LOGIN_REJECTED:
                raise LoginRejected(answer["reason"], _REJECTS.get(answer["reason"], "unknown reason"))
            if layout is not self._framer.packets.login_accepted:
                raise wrong_type(self._framer.packets.name, f"{layout.name} before Login Accepted")
        except BaseException:
            self.close()
            raise
        self.session, self.next_sequence = answer["session"], answer["sequence_number"]
        self._restart_timer()

    def send(self, message: bytes) -> None:
        self._write(packets.UNSEQUENCED_DATA.code + message)

    async def receive(self) -> bytes:
        """The next sequenced message. It is safe to cancel, as `asyncio.timeout` does."""
        packet = await self._packet()
        if packet == self._framer.packets.end_of_session:
            self.close()
            raise EndOfSession(f"session {self.session} has ended")
        if packet[:1] != packets.SEQUENCED_DATA.code:
            layout = self._framer.packets.from_server.layout_of(packet)
            raise wrong_type(self._framer.packets.name, f"{layout.name} after login")
        self.next_sequence += 1
        return packet[1:]

    async def disconnect(self, *, logout: bool = True) -> None:
        """Leaves, and waits until the server has closed too. Unread messages come again on resuming."""
        if self._streams is None:
            return
        reader, writer = self._streams
        try:
            with suppress(OSError):
                if logout:
                    self._write(packets.LOGOUT_REQUEST.code)
                self._stop_timer()
                writer.write_eof()
                while await reader.read(1 << 16):
                    pass
        finally:
            self.close()

    def close(self) -> None:
        self._stop_timer()
        if self._streams is not None:
            self._streams[1].close()
            self._streams = None

    def _open_streams(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        if self._streams is None:
            raise Disconnected(f"{self.username} is not connected")
        return self._streams

    async def _packet(self) -> bytes:
        reader = self._open_streams()[0]
        while True:
            packet = self._framer.next_packet()
            if packet is None:
                try:
                    chunk = await reader.read(1 << 16)
                except ConnectionError:
                    chunk = b""
                if not chunk:
                    self.close()
                    raise Disconnected("the server closed the connection")
                self._framer.feed(chunk)
            elif packet[:1] not in (packets.SERVER_HEARTBEAT.code, packets.DEBUG.code):
                return packet

    def _write(self, packet: bytes) -> None:
        self._open_streams()[1].write(self._framer.frame(packet))
        self._restart_timer()

    def _restart_timer(self) -> None:
        self._stop_timer()
        if self.heartbeat and not self._open_streams()[1].is_closing():
            loop = asyncio.get_running_loop()
            self._timer = loop.call_later(self.heartbeat, self._write, packets.CLIENT_HEARTBEAT.code)

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

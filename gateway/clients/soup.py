"""An asyncio client for SoupBinTCP and SoupTCP."""

from functools import partial
from typing import Self

from gateway.clients.errors import EndOfSession, LoginRejected
from gateway.clients.link import Link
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
        self._link = Link(username, partial(self._write, packets.CLIENT_HEARTBEAT.code))

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return self._link.is_open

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
        await self._link.open(self.host, self.port)
        try:
            self._write(request)
            layout, answer = self._framer.packets.from_server.parse(await self._packet())
            if layout is packets.LOGIN_REJECTED:
                raise LoginRejected(answer["reason"], _REJECTS.get(answer["reason"], "unknown reason"))
            if layout is not self._framer.packets.login_accepted:
                raise wrong_type(self._framer.packets.name, f"{layout.name} before Login Accepted")
        except BaseException:
            self.close()
            raise
        self.session, self.next_sequence = answer["session"], answer["sequence_number"]
        self._link.keep_alive(self.heartbeat)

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
        await self._link.leave(partial(self._write, packets.LOGOUT_REQUEST.code) if logout else None)

    def close(self) -> None:
        self._link.close()

    async def _packet(self) -> bytes:
        while True:
            packet = self._framer.next_packet() if self._link.is_open else None
            if packet is None:
                self._framer.feed(await self._link.read())
            elif packet[:1] not in (packets.SERVER_HEARTBEAT.code, packets.DEBUG.code):
                return packet

    def _write(self, packet: bytes) -> None:
        self._link.write(self._framer.frame(packet))

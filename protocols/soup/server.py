"""The server's side of one Soup connection, without the socket."""

from typing import Final

from protocols.errors import wrong_type
from protocols.soup import packets
from protocols.soup.framing import Framer


class Login:
    def __init__(self, username: str, password: str, session: str, sequence: int, timeout_ms: int) -> None:
        self.username = username
        self.password = password
        self.session = session
        self.sequence = sequence
        self.timeout_ms = timeout_ms

    def first_sequence(self, sent: int) -> int:
        """Where the client starts when the session holds `sent` messages: 0 asks for only what is new."""
        return self.sequence or sent + 1


class Logout:
    pass


_LEGAL: Final = {False: b"L+", True: b"URO+"}


class ServerSession:
    def __init__(self, framer: Framer) -> None:
        self.framer = framer
        self.logged_in = False

    def next_event(self, most: int) -> list[bytes] | Login | Logout | None:
        """Up to `most` application messages, or a session event, or None when more bytes are needed.

        A packet that needs no answer gives an empty list, so that a caller can bound its work.
        """
        framer = self.framer
        if self.logged_in:
            messages = framer.next_messages(most)
            if messages:
                return messages
        packet = framer.next_packet()
        if packet is None:
            return None
        layout = framer.packets.from_client.layout_of(packet)
        if layout.code not in _LEGAL[self.logged_in]:
            raise wrong_type(layout.name, "sent after login" if self.logged_in else "sent before login")
        fields = layout.parse(packet)
        if layout is packets.LOGOUT_REQUEST:
            return Logout()
        if layout is framer.packets.login_request:
            return Login(
                fields["username"].strip(" "),
                fields["password"].strip(" "),
                fields["session"],
                fields["sequence_number"],
                fields.get("heartbeat_timeout") or 0,
            )
        return []

    def accept(self, session: str, sequence: int) -> bytes:
        self.logged_in = True
        accepted = self.framer.packets.login_accepted.build(session=session, sequence_number=sequence)
        return self.framer.frame(accepted)

    def reject(self, reason: str) -> bytes:
        return self.framer.frame(packets.LOGIN_REJECTED.build(reason=reason))

    def heartbeat(self) -> bytes:
        return self.framer.frame(packets.SERVER_HEARTBEAT.code)

    def end_of_session(self) -> bytes:
        return self.framer.frame(self.framer.packets.end_of_session)

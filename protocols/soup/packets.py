"""The packets of both Soup protocols, from the type byte on. `framing` adds the length or line feed."""

import construct as cs

from protocols.layout import Alpha, Char, Digits, Direction, Layout, message_type

NOT_AUTHORIZED = "A"
SESSION_UNAVAILABLE = "S"

LOGIN_REJECTED = Layout("Login Rejected", message_type(b"J"), "reason" / Char)
SEQUENCED_DATA = Layout("Sequenced Data", message_type(b"S"), tail=("message" / cs.GreedyBytes,))
UNSEQUENCED_DATA = Layout("Unsequenced Data", message_type(b"U"), tail=("message" / cs.GreedyBytes,))
DEBUG = Layout("Debug", message_type(b"+"), tail=("text" / cs.GreedyBytes,))
SERVER_HEARTBEAT = Layout("Server Heartbeat", message_type(b"H"))
CLIENT_HEARTBEAT = Layout("Client Heartbeat", message_type(b"R"))
LOGOUT_REQUEST = Layout("Logout Request", message_type(b"O"))
END_OF_SESSION = Layout("End of Session", message_type(b"Z"))

# Clients pad the session and the number on either side; reading strips both.
_SESSION = Alpha(10, right_justified=True)


class Packets:
    """What differs between the two protocols: the width of a sequence number, and the last packet."""

    def __init__(self, name: str, *, binary: bool) -> None:
        number = Digits(20 if binary else 10, fill=b" ")
        timeout_ms = cs.Select(Digits(5, fill=b" "), cs.Pass)
        self.name = name
        self.login_request = Layout(
            "Login Request",
            message_type(b"L"),
            "username" / Alpha(6),
            "password" / Alpha(10),
            "session" / _SESSION,
            "sequence_number" / number,
            tail=("heartbeat_timeout" / timeout_ms,) if binary else (),
        )
        self.login_accepted = Layout(
            "Login Accepted", message_type(b"A"), "session" / _SESSION, "sequence_number" / number
        )
        self.end_of_session = END_OF_SESSION.code if binary else SEQUENCED_DATA.code
        self.from_client = Direction(
            name, self.login_request, UNSEQUENCED_DATA, CLIENT_HEARTBEAT, LOGOUT_REQUEST, DEBUG
        )
        self.from_server = Direction(
            name,
            self.login_accepted,
            LOGIN_REJECTED,
            SEQUENCED_DATA,
            SERVER_HEARTBEAT,
            DEBUG,
            *([END_OF_SESSION] if binary else []),
        )


SOUPBINTCP = Packets("SoupBinTCP", binary=True)
SOUPTCP = Packets("SoupTCP", binary=False)

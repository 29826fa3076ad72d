"""A connection as its own parts, and the rest of the server, may use it."""

from enum import Enum, auto

from mypy_extensions import mypyc_attr

from gateway.server.connections.link import Link


class Ending(Enum):
    """Why the venue ends a connection."""

    REFUSED = auto()
    EXPELLED = auto()
    STOPPING = auto()
    DAY_OVER = auto()


@mypyc_attr(allow_interpreted_subclasses=True)
class Session:
    def __init__(self, link: Link) -> None:
        self.link = link

    # What a session protocol supplies.

    def feed(self, data: bytes) -> None:
        pass

    def handle_input(self, most: int) -> int:
        """Handles what comes next, up to `most` messages. How much work that was; 0 if nothing is whole."""
        return 0

    def may_have_input(self) -> bool:
        """False only if `handle_input` would do nothing."""
        return True

    def is_request(self, message: bytes) -> bool:
        """Whether a message given to `Intake.submit` is an application message."""
        return True

    def heartbeat(self) -> bytes:
        return b""

    def farewell(self, cause: str, ending: Ending) -> bytes:
        """What the protocol says when the venue ends a connection."""
        return b""

    def has_output(self) -> bool:
        link = self.link
        return link.account is not None and link.position < link.account.stream.released

    def next_output(self, most: int) -> bytes:
        link = self.link
        assert link.account is not None
        stream, start = link.account.stream, link.position
        link.position = min(stream.released, start + most)
        link.traffic.sent += link.position - start
        return stream.read(start, link.position)

    # What `Connection` supplies.

    def keep_alive(self, now: int) -> int:
        """Does what real time has made due since the login, and says when to look again."""
        return 0

    def send(self, packet: bytes) -> None:
        """For a session's own packets, which are not in the stream."""

    def apply_faults(self) -> None:
        """The account's faults have changed."""

    def handle_held(self, message: bytes) -> None:
        """A message that a fault kept waiting has its turn."""

    def held_requests(self) -> list[bytes]:
        """The application messages that a fault keeps waiting."""
        return []

    def is_draining(self) -> bool:
        """Whether its client may have left already, behind input that is still to be handled."""
        return False

    def reset(self) -> None:
        """Ends the connection with a TCP reset."""

    def finish(self, last_words: bytes = b"") -> None:
        """Closes once the client has been sent all of its stream."""

    def close(self, last_words: bytes = b"") -> None:
        pass

    # What follows from those.

    def end(self, cause: str, ending: Ending) -> None:
        self.finish(self.farewell(cause, ending))

    def end_session(self) -> None:
        self.end("the day has ended", Ending.DAY_OVER)

    def expel(self, kind: str, message: str, cause: str, offset: int | None = None) -> None:
        """Ends the connection for something that the client did, with one log line and one finding."""
        self.link.log("warning", "connection closed", message=message, cause=cause)
        self.link.finding(kind, f"{message}: {cause}", offset=offset)
        self.end(cause, Ending.EXPELLED)

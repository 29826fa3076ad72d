"""MoldUDP64 1.00: downstream packets and re-requests."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from construct import Int16ub, Int64ub

from protocols.errors import Malformed
from protocols.layout import Alpha, Layout
from protocols.quotes import frame, unframe

HEADER = Layout("MoldUDP64 packet", "session" / Alpha(10), "sequence" / Int64ub, "count" / Int16ub)
REQUEST = Layout("MoldUDP64 request", *HEADER.declared)

END_OF_SESSION = 0xFFFF
# Fits an Ethernet frame, with room for a tunnel's headers.
PACKET_SIZE = 1400

_read_header = HEADER.reader("session", "sequence", "count")
_write_header = HEADER.writer()


class Packet(NamedTuple):
    """`sequence` numbers the first message or, where there is none, the next one to come."""

    session: str
    sequence: int
    messages: list[bytes]
    end_of_session: bool = False


def parse(datagram: bytes) -> Packet:
    if len(datagram) < HEADER.size:
        raise Malformed(HEADER.name, f"{len(datagram)} bytes are too few for its header", len(datagram))
    session, sequence, count = _read_header(datagram)
    messages, rest = unframe(datagram[HEADER.size :])
    if rest:
        raise Malformed(HEADER.name, "a message is cut short", len(datagram) - len(rest))
    if len(messages) != (0 if count == END_OF_SESSION else count):
        raise Malformed(HEADER.name, f"holds {len(messages)} messages but counts {count}")
    return Packet(session.decode("latin-1").rstrip(" "), sequence, messages, count == END_OF_SESSION)


def build(session: str, sequence: int, messages: Sequence[bytes] = (), end_of_session: bool = False) -> bytes:
    """One packet; a heartbeat if it has no messages. `build(*parse(datagram))` is the datagram."""
    count = END_OF_SESSION if end_of_session else len(messages)
    return _write_header(session.encode("latin-1").ljust(10), sequence, count) + b"".join(
        map(frame, messages)
    )


def packets(
    session: str, sequence: int, messages: Iterable[bytes], size: int = PACKET_SIZE
) -> Iterator[bytes]:
    """The messages, numbered from `sequence`, in as few packets of at most `size` bytes as hold them."""
    batch: list[bytes] = []
    used = HEADER.size
    for message in messages:
        if batch and used + 2 + len(message) > size:
            yield build(session, sequence, batch)
            sequence, batch, used = sequence + len(batch), [], HEADER.size
        batch.append(message)
        used += 2 + len(message)
    if batch:
        yield build(session, sequence, batch)

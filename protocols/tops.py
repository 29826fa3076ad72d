"""IEX TOPS 1.6 quotes, in IEX-TP segments. Little-endian; times are nanoseconds since 1970."""

import construct as cs
from construct import Int8ul, Int16ul, Int32ul, Int64sl

from protocols.errors import Malformed
from protocols.layout import Alpha, Layout, message_type

# Version 1, a reserved byte, and message protocol 0x8003.
SIGNATURE = b"\x01\x00\x03\x80"
UNAVAILABLE = 0x80

SEGMENT = Layout(
    "IEX-TP segment",
    "signature" / cs.Const(SIGNATURE),
    "channel" / Int32ul,
    "session" / Int32ul,
    "payload_length" / Int16ul,
    "count" / Int16ul,
    "stream_offset" / Int64sl,
    "first_sequence" / Int64sl,
    "send_time" / Int64sl,
)
QUOTE_UPDATE = Layout(
    "Quote Update",
    message_type(b"Q"),
    "flags" / Int8ul,
    "time" / Int64sl,
    "symbol" / Alpha(8),
    "bid_size" / Int32ul,
    "bid" / Int64sl,
    "ask" / Int64sl,
    "ask_size" / Int32ul,
)

_read_counts = SEGMENT.reader("payload_length", "count")


def messages(segment: bytes) -> list[bytes]:
    if len(segment) < SEGMENT.size:
        raise Malformed(SEGMENT.name, f"{len(segment)} bytes are too few for its header", len(segment))
    length, count = _read_counts(segment)
    found: list[bytes] = []
    position = SEGMENT.size
    while len(found) < count and position < len(segment):
        start = position + 2
        position = start + int.from_bytes(segment[position:start], "little")
        found.append(segment[start:position])
    if len(found) != count or not position == SEGMENT.size + length <= len(segment):
        raise Malformed(SEGMENT.name, f"does not hold {count} messages in {length} bytes")
    return found

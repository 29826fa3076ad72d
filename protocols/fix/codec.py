"""A whole FIX message to its fields, and back. Text is Latin-1, so that any byte survives."""

from collections.abc import Iterable
from typing import Final
from zlib import adler32

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64, mypyc_attr

from protocols.errors import Malformed
from protocols.fix.fields import TAGS_BY_SLOT, Scanner, Tags, slot_of
from protocols.fix.tags import HEADER_TAGS, LAST_STANDARD_TAG, RejectReason, Tag, label
from protocols.fix.values import Reader
from protocols.native.build import IS_COMPILED
from protocols.native.digits import count_digits, write_digits

BEGIN_STRING: Final = "FIX.4.2"
# Engines keep a field in a buffer of fixed size. Philadelphia's is 64 bytes with the delimiter.
LONGEST_TEXT: Final = 63
TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]  # By checksum.
TRAILER_SIZE: Final = len(TRAILERS[0])

# A field whose value is None or empty is left out.
Pairs = Iterable[tuple[int, str | int | None]]

# These belong to repeating groups.
_MAY_REPEAT: Final = (Tag.REF_MSG_TYPE, Tag.CONTRA_BROKER)
_REQUIRED_HEADER: Final = (Tag.MSG_SEQ_NUM, Tag.SENDER_COMP_ID, Tag.SENDING_TIME, Tag.TARGET_COMP_ID)
_IS_REQUIRED_HEADER: Final = bytes([tag in _REQUIRED_HEADER for tag in TAGS_BY_SLOT])  # By slot.
_IS_BODY: Final = bytes([tag not in HEADER_TAGS for tag in range(LAST_STANDARD_TAG + 1)])  # By tag.
_HEAD: Final = b"8=FIX.4.2\x019=%d\x01"
_SHORT_HEADS: Final = [_HEAD % size for size in range(512)]
_EVERY_OTHER_BYTE: Final = 0x00FF_00FF_00FF_00FF
_SUMMED_AT_ONCE: Final = 256  # So many bytes cannot reach Adler-32's modulus, so its low half is their sum.


@mypyc_attr(native_class=False)
class Invalid(Malformed):
    """A well-framed message that earns a session Reject."""

    def __init__(
        self, reason: RejectReason | None, tag: int | None, cause: str, kind: str = "malformed"
    ) -> None:
        super().__init__("FIX", cause, kind=kind)
        self.reason = reason
        self.tag = tag


class Message(Tags):
    """The first value of each tag. A bad field is not raised but kept in `fault`: its message still counts.

    Tags that `Tag` does not name may repeat or be empty, since the venues ignore them. `every_tag` has them.
    """

    def __init__(self, raw: bytes) -> None:
        super().__init__()
        self.raw = raw
        self.fault: Invalid | None = None
        # In a type that the venue lacks, a tag of the body may well belong to a repeating group.
        self.fault_in_any_type: Invalid | None = None
        # Only the required header fields count: Nasdaq itself lists an optional one in an order's body.
        self.late_header: Invalid | None = None
        text, field, values = raw.decode("latin-1"), Scanner(raw), self.by_slot
        body: i64 = 0  # Its first tag.
        while field.step():
            tag, slot, value = field.tag, slot_of(field.tag), text[field.start : field.end]
            if not tag or (slot and (len(values[slot]) or field.start == field.end)):
                self._found_bad(tag, value)
                continue
            if slot:
                values[slot] = value
            if not body:
                in_body = _IS_BODY[tag] != 0 if tag < len(_IS_BODY) else slot != 0
                body = tag if in_body and value else 0
            elif _IS_REQUIRED_HEADER[slot] and self.late_header is None:
                self.late_header = Invalid(None, tag, f"{label(tag)} comes after the body's tag {body}")
        self.type = self.get(Tag.MSG_TYPE)

    def every_tag(self) -> dict[int, str]:
        """In wire order."""
        first: dict[int, str] = {}
        for tag, value in fields(self.raw):
            if tag and value:
                first.setdefault(tag, value)
        return first

    def _found_bad(self, tag: int, value: str) -> None:
        if not tag:
            self._found(RejectReason.INVALID_TAG, None, f"{quoted(value)} is not tag=value")
        elif tag not in self:
            self._found(RejectReason.NO_VALUE, tag, f"{label(tag)} has no value")
        elif tag not in _MAY_REPEAT:  # FIX 4.2 has no reason code for this.
            self._found(None, tag, f"{label(tag)} appears more than once", tag in HEADER_TAGS)

    def _found(
        self, reason: RejectReason | None, tag: int | None, cause: str, in_any_type: bool = True
    ) -> None:
        self.fault = self.fault or Invalid(reason, tag, cause)
        if in_any_type:
            self.fault_in_any_type = self.fault_in_any_type or Invalid(reason, tag, cause)

    def need(self, tag: int) -> str:
        value = self.get(tag)
        if not value:
            raise Invalid(RejectReason.REQUIRED_TAG_MISSING, tag, f"{label(tag)} is missing")
        return value

    def need_all(self, slots: bytes) -> None:
        for slot in slots:
            if not len(self.by_slot[slot]):
                self.need(TAGS_BY_SLOT[slot])

    def read(self, tag: int, reader: Reader, default: int | None = None) -> int:
        """A value through one of the readers in `values`. Without a default, the tag is required."""
        if default is not None and tag not in self:
            return default
        try:
            return reader.of(self.need(tag))
        except ValueError as error:
            cause = f"{label(tag)} is {quoted(self[tag])}, not {error}"
            raise Invalid(RejectReason.BAD_FORMAT, tag, cause) from None


def quoted(text: str) -> str:
    """A client's text, made short and printable for an explanation."""
    return ascii(text[:40])


def brief(text: str) -> str:
    """An explanation that fits a Text field: whole clauses if it can, or else whole words."""
    if len(text) <= LONGEST_TEXT:
        return text
    clause = text.rfind("; ", 0, LONGEST_TEXT + 2)
    if clause > 0:
        return text[:clause]
    cut = text[: LONGEST_TEXT - 2]
    return f"{(cut.rpartition(' ')[0] or cut[:-1]).rstrip(',')}..."


def fields(raw: bytes) -> list[tuple[int, str]]:
    """Every field in wire order. One that has no valid tag comes whole, as tag 0."""
    text, field = raw.decode("latin-1"), Scanner(raw)
    found: list[tuple[int, str]] = []
    while field.step():
        found.append((field.tag, text[field.start : field.end]))
    return found


def encode(pairs: Pairs) -> bytes:
    """Fields alone, with no header or trailer."""
    parts = [f"{tag}={value}\x01" for tag, value in pairs if value is not None and value != ""]
    data = "".join(parts).encode("latin-1")
    if data.count(1) != len(parts):
        raise ValueError("a FIX value cannot hold the delimiter")
    return data


def frame(body: bytes) -> bytes:
    """Puts BeginString and BodyLength before the fields, and CheckSum after them."""
    return _with_trailer(_head(len(body)) + body)


def _head(size: int) -> bytes:
    return _SHORT_HEADS[size] if size < len(_SHORT_HEADS) else _HEAD % size


def _with_trailer(summed: bytes) -> bytes:
    return summed + TRAILERS[checksum(summed)]


def checksum(data: bytes, spare: int = 0) -> int:
    """Of all but the last `spare` bytes."""
    size = len(data) - spare
    if IS_COMPILED:
        return sum_by_words(data, size)
    total = 0
    for start in range(0, size, _SUMMED_AT_ONCE):
        total += adler32(data[start : min(start + _SUMMED_AT_ONCE, size)], 0)
    return total & 0xFF


def sum_by_words(data: bytes, size: i64) -> i64:
    """Modulo 256. Four sums run side by side in one word, each with a spare byte for its carry."""
    sums: i64 = 0
    at: i64 = 0
    while at + 8 <= size:
        word = read_i64_le(data, at)
        sums = (sums + (word & _EVERY_OTHER_BYTE) + (word >> 8 & _EVERY_OTHER_BYTE)) & _EVERY_OTHER_BYTE
        at += 8
    total = sums + (sums >> 16) + (sums >> 32) + (sums >> 48)
    while at < size:
        total += data[at]
        at += 1
    return total & 0xFF


class Envelope:
    """The header but for its sequence number. It serves all messages of one type that share a time."""

    def __init__(self, msg_type: str, sender: str, target: str, sending_time: str) -> None:
        self.msg_type = msg_type
        self.sender = sender
        self.sending_time = sending_time
        self._before = f"35={msg_type}\x0134=".encode("latin-1")
        self._after = f"\x0149={sender}\x0152={sending_time}\x0156={target}\x01".encode("latin-1")

    def around(self, sequence: int, body: bytes) -> bytes:
        """A whole message. `body` is from `encode`, and may start with further header fields."""
        out, digits = BytesWriter(), count_digits(sequence)
        out.write(_head(len(self._before) + digits + len(self._after) + len(body)))
        out.write(self._before)
        write_digits(out, sequence, digits)
        out.write(self._after)
        out.write(body)
        return _with_trailer(out.getvalue())


def build(msg_type: str, sequence: int, sender: str, target: str, sending_time: str, body: bytes) -> bytes:
    return Envelope(msg_type, sender, target, sending_time).around(sequence, body)

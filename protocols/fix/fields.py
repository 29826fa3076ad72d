"""Finds a message's fields, and holds their values by tag. Compiled, neither needs a hash table."""

from collections.abc import Iterable
from typing import Final

from librt.strings import StringWriter, read_i64_le
from mypy_extensions import i64, mypyc_attr

from protocols.fix.tags import DATA_AFTER_LENGTH, TAG_NAMES
from protocols.fix.values import LONGEST_NUMBER, read_number
from protocols.native.build import IS_COMPILED

DELIMITER: Final = 1
_EQUALS: Final = 0x3D
_ZERO: Final = 0x30
_NINE: Final = 0x39
_ONES: Final = 0x01_0101_0101_0101
_LOW_BITS: Final = 0x7F * _ONES
_HIGH_BITS: Final = 0x80 * _ONES
_FIRST_LENGTH_TAG: Final = min(DATA_AFTER_LENGTH)

TAGS_BY_SLOT: Final = [0, *TAG_NAMES]
_NO_VALUES: Final = [""] * len(TAGS_BY_SLOT)


def _slots() -> bytes:
    slots = bytearray(max(TAGS_BY_SLOT) + 1)
    for slot, tag in enumerate(TAGS_BY_SLOT):
        slots[tag] = slot
    return bytes(slots)


_SLOTS: Final = _slots()


def slot_of(tag: i64) -> i64:
    """A small number for each tag that `Tag` names, and 0 for any other."""
    return _SLOTS[tag] if tag < len(_SLOTS) else 0


def slots_of(tags: Iterable[int]) -> bytes:
    """Compiled code goes through these much faster than through a tuple of tags."""
    return bytes([slot_of(tag) for tag in tags])


class Tags:
    """Values of the tags that `Tag` names. To be empty is to be absent."""

    def __init__(self) -> None:
        self.by_slot = _NO_VALUES.copy()

    def get(self, tag: i64) -> str:
        return self.by_slot[slot_of(tag)]

    def __contains__(self, tag: int) -> bool:
        return len(self.get(tag)) != 0

    def __getitem__(self, tag: int) -> str:
        value = self.get(tag)
        if not value:
            raise KeyError(tag)
        return value

    def put(self, tag: int, value: str) -> None:
        assert slot_of(tag), "the tag has no name"
        self.by_slot[slot_of(tag)] = value

    def key(self, slots: bytes) -> bytes:
        """The same only for the same values in these slots. Each value follows its own slot's number."""
        out, values = StringWriter(), self.by_slot
        for slot in slots:
            value = values[slot]
            if len(value):
                out.append(slot)
                out.write(value)
                out.append(DELIMITER)
        return out.getvalue().encode("latin-1")

    def copy(self) -> Tags:
        other = Tags()
        other.by_slot = self.by_slot.copy()
        return other


@mypyc_attr(acyclic=True)
class Scanner:
    """Steps through the fields. `start` and `end` bound the value, or the whole field if `tag` is 0."""

    def __init__(self, raw: bytes) -> None:
        self._raw = raw
        self._size: i64 = len(raw) - 1 if raw.endswith(b"\x01") else len(raw)
        self._next: i64 = 0
        self._data_tag: i64 = 0  # That of the field whose length has just been given...
        self._data_size: i64 = 0  # ...and that length.
        self.tag: i64 = 0  # 0 for a field that has no valid one.
        self.start: i64 = 0
        self.end: i64 = 0

    def step(self) -> bool:
        """False after the last."""
        raw, first = self._raw, self._next
        if first > self._size:
            return False
        at, last_digit = first, min(self._size, first + LONGEST_NUMBER)
        tag: i64 = 0
        while at < last_digit:
            digit: i64 = raw[at]
            if digit < _ZERO or digit > _NINE:
                break
            tag = tag * 10 + digit - _ZERO
            at += 1
        end = field_end(raw, at, self._size)
        self._next = end + 1
        if at == end or raw[at] != _EQUALS:
            tag = 0
        elif tag and tag == self._data_tag:  # It may hold the delimiter.
            due = at + 1 + self._data_size
            self._next = field_end(raw, min(due, self._size), self._size) + 1
            if self._next == due + 1:
                end = due
            else:
                tag = 0
        self.tag, self.start, self.end = tag, at + 1 if tag else first, end
        if tag:
            self._data_tag = DATA_AFTER_LENGTH.get(tag, 0) if tag >= _FIRST_LENGTH_TAG else 0
            if self._data_tag:
                self._data_size = _number_or_zero(raw[at + 1 : end].decode("latin-1"))
        return True


def field_end(raw: bytes, at: i64, size: i64) -> i64:
    """The first delimiter from `at` on, or else `size`."""
    if not IS_COMPILED:
        found = raw.find(DELIMITER, at, size)
        return size if found < 0 else found
    while at + 8 <= size:  # Seven bytes at a time, which leaves the word's sign alone.
        others = read_i64_le(raw, at) ^ _ONES
        delimiters = ~((others & _LOW_BITS) + _LOW_BITS | others) & _HIGH_BITS
        if delimiters:
            up_to_it = (delimiters & -delimiters) - 1 & _ONES  # Modulo 255, a word is the sum of its bytes.
            return at + up_to_it % 255 - 1
        at += 7
    while at < size and raw[at] != DELIMITER:
        at += 1
    return at


def _number_or_zero(text: str) -> int:
    try:
        return read_number(text)
    except ValueError:
        return 0

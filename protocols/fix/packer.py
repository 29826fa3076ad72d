"""Writes a message that is sent again and again with few changes, without writing each field afresh."""

from typing import Final

from librt.strings import StringWriter, read_i8
from mypy_extensions import i64, mypyc_attr

from protocols.fix.codec import Pairs
from protocols.fix.fields import DELIMITER, TAGS_BY_SLOT, slot_of
from protocols.fix.values import write_number

# As `Pairs`, but compiled code goes through a list much faster.
PairList = list[tuple[int, str | int | None]]

_NAMES: Final = [f"{tag}=" for tag in TAGS_BY_SLOT]
_MOST_FIELDS: Final = 60  # Each has a bit in a word.


class _Place:
    def __init__(self, name: str, start: i64, end: i64) -> None:
        self.name = name
        self.start, self.end = start, end  # Of the field in the usual message.
        # What last came before its value, and from where in the usual message. That seldom changes.
        self.lead, self.lead_start = name, start


class Packer:
    """Its fields are declared once, in their order and with their usual values, which may be empty."""

    def __init__(self, usual: Pairs) -> None:
        self.usual = ""
        self.places: list[_Place] = []
        numbers = bytearray(len(TAGS_BY_SLOT))
        for tag, value in usual:
            start = len(self.usual)
            if text := _text(value):
                self.usual += f"{_name(tag)}{text}\x01"
            self.places.append(_Place(_name(tag), start, len(self.usual)))
            numbers[slot_of(tag)] = len(self.places)
        assert len(self.places) <= _MOST_FIELDS
        self._numbers = bytes(numbers)  # By slot.
        self.no_values = [""] * (len(self.places) + 1)

    def number_of(self, tag: i64) -> i64:
        """That of its place, from 1; or 0 if it was not declared."""
        return i64(read_i8(self._numbers, slot_of(tag)))


@mypyc_attr(acyclic=True)
class Draft:
    """One message of a packer's. It gives the bytes that `codec.encode` would."""

    def __init__(self, packer: Packer, overrides: PairList) -> None:
        """Overrides come in any order and outrank `put`. A field that was not declared goes last."""
        self._packer = packer
        self._out = StringWriter()
        self._done: i64 = 0  # The number of the last place that was written...
        self._passed: i64 = 0  # ...and where that ends in the usual message.
        self._overridden: i64 = 0  # A bit for each place's number.
        self._values = packer.no_values  # Of those, by number.
        self._overrides = overrides
        for tag, value in overrides:
            if number := packer.number_of(tag):
                if not self._overridden:
                    self._values = self._values.copy()
                self._overridden |= 1 << number
                self._values[number] = _text(value)

    def put(self, tag: i64, value: str) -> None:
        """For declared fields, in their order. The value must hold no delimiter."""
        number = self._packer.number_of(tag)
        assert number > self._done, "the field is out of order, or was not declared"
        if self._overridden >> self._done > 1:
            self._write_overrides(number)
        if number > self._done:
            self._write(number, value)

    def encode(self) -> bytes:
        packer, out = self._packer, self._out
        if self._overridden >> self._done > 1:
            self._write_overrides(len(packer.places))
        if self._passed < len(packer.usual):
            out.write(packer.usual[self._passed :])
        for tag, value in self._overrides:
            if not packer.number_of(tag) and len(text := _text(value)):
                _write_field(out, _name(tag), text)
        return out.getvalue().encode("latin-1")

    def _write_overrides(self, last: i64) -> None:
        for number in range(self._done + 1, last + 1):
            if self._overridden >> number & 1:
                self._write(number, self._values[number])

    def _write(self, number: i64, value: str) -> None:
        """With the usual fields that come before it."""
        place, out, passed = self._packer.places[number - 1], self._out, self._passed
        self._done = number
        if len(value):
            if place.lead_start != passed:
                place.lead, place.lead_start = self._packer.usual[passed : place.start] + place.name, passed
            _write_field(out, place.lead, value)
            self._passed = place.end
        elif place.end > place.start:
            out.write(self._packer.usual[passed : place.start])
            self._passed = place.end


def _write_field(out: StringWriter, lead: str, value: str) -> None:
    out.write(lead)
    out.write(value)
    out.append(DELIMITER)


def _name(tag: int) -> str:
    slot = slot_of(tag)
    assert slot, "the tag has no name"
    return _NAMES[slot]


def _text(value: str | int | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else write_number(value)
    if "\x01" in value:
        raise ValueError("a FIX value cannot hold the delimiter")
    return value

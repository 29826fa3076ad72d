"""Writes a message that is sent again and again with few changes, without writing each field afresh."""

from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i64, mypyc_attr

from protocols.fix.codec import Pairs
from protocols.fix.fields import DELIMITER, TAGS_BY_SLOT, slot_of

# As `Pairs`, but compiled code goes through a list much faster.
PairList = list[tuple[int, str | int | None]]

_NAMES: Final = [f"{tag}=" for tag in TAGS_BY_SLOT]


class Packer:
    """Its fields are declared once, in their order and with their usual values, which may be empty."""

    def __init__(self, usual: Pairs) -> None:
        self.names: list[str] = []
        self.usual: list[str] = []  # Each whole field, or nothing if it is left out.
        places = bytearray(len(TAGS_BY_SLOT))
        for tag, value in usual:
            self.names.append(_name(tag))
            self.usual.append(_field(tag, _text(value)))
            places[slot_of(tag)] = len(self.names)
        self.places = bytes(places)  # From 1, by slot; 0 if its tag was not declared.
        self.no_values: list[str | None] = [None] * len(self.names)


@mypyc_attr(acyclic=True)
class Draft:
    """One message of a packer's. It gives the bytes that `codec.encode` would."""

    def __init__(self, packer: Packer) -> None:
        self._packer = packer
        self._values = packer.no_values.copy()  # None stands for the usual one.
        self._last_fields = ""

    def put(self, tag: int, value: str) -> None:
        """A declared field keeps its place, and any other goes last. The value must hold no delimiter."""
        place: i64 = self._packer.places[slot_of(tag)]
        if place:
            self._values[place - 1] = value
        elif value:
            self._last_fields += _field(tag, value)

    def put_all(self, pairs: PairList) -> None:
        """These are checked for the delimiter."""
        for tag, value in pairs:
            self.put(tag, _text(value))

    def encode(self) -> bytes:
        out, packer = StringWriter(), self._packer
        values, usual, names = self._values, packer.usual, packer.names
        for place in range(len(values)):
            value = values[place]
            if value is None:
                out.write(usual[place])
            elif len(value):
                out.write(names[place])
                out.write(value)
                out.append(DELIMITER)
        out.write(self._last_fields)
        return out.getvalue().encode("latin-1")


def _field(tag: int, value: str) -> str:
    return f"{_name(tag)}{value}\x01" if value else ""


def _name(tag: int) -> str:
    slot = slot_of(tag)
    assert slot, "the tag has no name"
    return _NAMES[slot]


def _text(value: str | int | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if "\x01" in value:
        raise ValueError("a FIX value cannot hold the delimiter")
    return value

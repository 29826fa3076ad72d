"""Reads and writes a number in ASCII without making a string of it."""

from typing import Final

from librt.strings import BytesWriter, write_u16_be
from mypy_extensions import i64, u16

from protocols.native.build import IS_COMPILED

_ZERO: Final = 0x30
_ZEROS: Final = 0x3030
_POWERS: Final[list[int]] = [10**power for power in range(19)]
NOT_DIGITS: Final = -1


def read_digits(message: bytes, start: i64, end: i64) -> int:
    """At most 18 of them. Anything else there, even a space, gives `NOT_DIGITS`."""
    if not IS_COMPILED:
        digits = message[start:end]
        return int(digits) if digits.isdigit() else NOT_DIGITS
    number: i64 = 0
    while start < end:
        digit: i64 = message[start] - _ZERO
        if digit < 0 or digit > 9:
            return NOT_DIGITS
        number = number * 10 + digit
        start += 1
    return number


def count_digits(number: int) -> int:
    """The length of its text, for the interpreter by making that."""
    if not (IS_COMPILED and 0 <= number < 10**18):
        return len(str(number))
    size: i64 = 1
    power: i64 = 10
    while number >= power:
        size, power = size + 1, power * 10
    return size


def write_digits(out: BytesWriter, number: int, size: i64) -> None:
    """As `%0*d`, which is the faster way only for the interpreter."""
    if IS_COMPILED and size < len(_POWERS) and 0 <= number < _POWERS[size]:
        write_in_pairs(out, number, size)
    else:
        out.write(b"%0*d" % (size, number))


def write_in_pairs(out: BytesWriter, number: i64, size: i64) -> None:
    if size > 2:
        write_in_pairs(out, number // 100, size - 2)
    pair = number % 100
    if size == 1:
        out.append(_ZERO + pair)
    else:
        write_u16_be(out, u16(_ZEROS + (pair // 10 << 8) + pair % 10))

"""FIX's text for numbers, prices and times. A reader raises ValueError with what the text should be."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final

from mypy_extensions import i64

SECOND: Final = 1_000_000_000
LONGEST_NUMBER: Final = 18

_POWERS: Final[list[int]] = [10**power for power in range(10)]
_WHOLE_SECOND: Final = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):([0-5]\d|60)", re.ASCII)
_SECOND_SIZE: Final = len("20221118-14:30:00")
_NUMERALS: Final = [str(number) for number in range(1_001)]
_MOST_KEPT: Final = 4_096
_LONGEST_KEPT: Final = 32


class Reader:
    """Reads a whole number; subclasses read the other types. Compiled, it is cheaper than a callback."""

    def of(self, text: str) -> int:
        return read_number(text)


class _Flag(Reader):
    def of(self, text: str) -> int:
        if text not in ("Y", "N"):
            raise ValueError("Y or N")
        return int(text == "Y")


class _Readings(Reader):
    """Keeps what a reader made of each text, since prices, sizes and times come many times over."""

    def __init__(self, reader: Callable[[str], int]) -> None:
        self._reader = reader
        self._kept: dict[str, int] = {}
        self._last_text, self._last_value = "", 0  # Compared first, since that spares hashing a new text.

    def of(self, text: str) -> int:
        if len(text) and text == self._last_text:
            return self._last_value
        value = self._kept.get(text)
        if value is None:
            value = self._reader(text)
            if len(self._kept) >= _MOST_KEPT:
                self._kept.clear()
            if len(text) <= _LONGEST_KEPT:
                self._kept[text] = value
        self._last_text, self._last_value = text, value
        return value


class TimeWriter:
    """As `write_time`, for times that mostly fall in the same tick as the last."""

    def __init__(self, decimals: int) -> None:
        self._decimals = decimals
        self._tick = _POWERS[9 - decimals]
        self._start = self._end = 0
        self._text = ""

    def write(self, time: int) -> str:
        if not self._start <= time < self._end:
            self._start = time - time % self._tick
            self._end, self._text = self._start + self._tick, write_time(time, self._decimals)
        return self._text


def read_number(text: str) -> int:
    if not 0 < len(text) <= LONGEST_NUMBER:
        raise ValueError("a whole number")
    number: i64 = 0
    for at in range(i64(len(text))):  # Compiled, `int` of a text is several times slower.
        digit: i64 = ord(text[at]) - ord("0")
        if not 0 <= digit <= 9:
            raise ValueError("a whole number")
        number = number * 10 + digit
    return number


def write_number(number: int) -> str:
    return _NUMERALS[number] if 0 <= number < len(_NUMERALS) else str(number)


def read_price(text: str) -> int:
    """In 1/10,000 dollar, with its sign."""
    return PRICE.of(text)


def read_quantity(text: str) -> int:
    """Quantities are decimals in FIX 4.2, so some engines write 100 as 100.0."""
    return QUANTITY.of(text)


def _read_decimal(text: str, places: int, expected: str) -> int:
    whole, _, fraction = text.removeprefix("-").partition(".")
    significant = fraction.rstrip("0")
    if not _is_digits(whole + fraction) or len(whole) > 14 or len(significant) > places:
        raise ValueError(expected)
    size = int(whole + significant or "0") * _POWERS[places - len(significant)]
    return -size if text.startswith("-") else size


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


@lru_cache(maxsize=1_024)
def write_price(price: int) -> str:
    """Two decimals, or as many more as it needs."""
    dollars, fraction = divmod(abs(price), 10_000)
    decimals = str(fraction).zfill(4).rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{dollars}.{decimals}"


def read_time(text: str) -> int:
    """Nanoseconds since 1970, UTC."""
    return TIME.of(text)


def _read_time(text: str) -> int:
    whole, point, fraction = text.partition(".")
    seconds = _read_second(whole) if len(whole) == _SECOND_SIZE else None
    if seconds is None or (point and not (len(fraction) in (3, 6, 9) and _is_digits(fraction))):
        raise ValueError("a UTC time such as 20221118-14:30:00.000")
    return seconds * SECOND + int(fraction or "0") * _POWERS[9 - len(fraction)]


def write_time(time: int, decimals: int = 3) -> str:
    whole = _write_second(time // SECOND)
    return f"{whole}.{str(time % SECOND).zfill(9)[:decimals]}" if decimals else whole


@lru_cache(maxsize=16)
def _read_second(text: str) -> int | None:
    match = _WHOLE_SECOND.fullmatch(text)
    if match is None:
        return None
    year, month, day, hour, minute, second = [int(part) for part in match.groups()]
    try:
        return int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()) + second
    except ValueError:
        return None


@lru_cache(maxsize=16)
def _write_second(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y%m%d-%H:%M:%S")


NUMBER: Final = Reader()
FLAG: Final = _Flag()
PRICE: Final = _Readings(lambda text: _read_decimal(text, 4, "a price with at most four decimals"))
QUANTITY: Final = _Readings(lambda text: _read_decimal(text, 0, "a whole quantity"))
TIME: Final = _Readings(_read_time)

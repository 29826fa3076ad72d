"""FIX's text for numbers, prices and times. A reader raises ValueError with what the text should be."""

import re
from datetime import UTC, datetime
from functools import lru_cache

SECOND = 1_000_000_000

_DECIMAL = re.compile(r"(-?)(?=\.?\d)(\d{0,14})(?:\.(\d*))?", re.ASCII)
_TIME = re.compile(r"(\d{8}-\d\d:\d\d):([0-5]\d|60)(?:\.(\d{3}|\d{6}|\d{9}))?", re.ASCII)


def read_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise ValueError("a whole number")
    return int(text)


def read_flag(text: str) -> bool:
    if text not in ("Y", "N"):
        raise ValueError("Y or N")
    return text == "Y"


def read_price(text: str) -> int:
    """In 1/10,000 dollar, with its sign."""
    return _read_decimal(text, 4, "a price with at most four decimals")


def read_quantity(text: str) -> int:
    """Quantities are decimals in FIX 4.2, so some engines write 100 as 100.0."""
    return _read_decimal(text, 0, "a whole quantity")


def _read_decimal(text: str, places: int, expected: str) -> int:
    if match := _DECIMAL.fullmatch(text):
        fraction = (match[3] or "").rstrip("0")
        if len(fraction) <= places:
            return int(f"{match[1]}0{match[2]}{fraction.ljust(places, '0')}")
    raise ValueError(expected)


def write_price(price: int) -> str:
    """Two decimals, or as many more as it needs."""
    dollars, fraction = divmod(abs(price), 10_000)
    return f"{'-' if price < 0 else ''}{dollars}.{f'{fraction:04}'.rstrip('0'):0<2}"


def read_time(text: str) -> int:
    """Nanoseconds since 1970, UTC."""
    match = _TIME.fullmatch(text)
    minute = _read_minute(match[1]) if match else None
    if match is None or minute is None:
        raise ValueError("a UTC time such as 20221118-14:30:00.000")
    return (minute + int(match[2])) * SECOND + int((match[3] or "").ljust(9, "0"))


def write_time(time: int, decimals: int = 3) -> str:
    seconds, fraction = divmod(time, SECOND)
    whole = _write_second(seconds)
    return f"{whole}.{f'{fraction:09}'[:decimals]}" if decimals else whole


@lru_cache(maxsize=16)
def _read_minute(text: str) -> int | None:
    try:
        day = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), tzinfo=UTC)
        return int(day.replace(hour=int(text[9:11]), minute=int(text[12:])).timestamp())
    except ValueError:
        return None


@lru_cache(maxsize=16)
def _write_second(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y%m%d-%H:%M:%S")

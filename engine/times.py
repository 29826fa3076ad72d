"""Exchange time: integer nanoseconds since midnight in New York."""

from typing import Final

MICROSECOND: Final = 1_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000
DAY: Final = 86_400 * SECOND
NEVER: Final = 1 << 60


def at(hour: int, minute: int = 0) -> int:
    return (hour * 60 + minute) * 60 * SECOND


def time_of_day(time: int) -> str:
    whole, fraction = divmod(time, SECOND)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}.{fraction:09}"


def seconds(span: int) -> str:
    whole, fraction = divmod(span, SECOND)
    return f"{whole}.{fraction:09}".rstrip("0").rstrip(".")

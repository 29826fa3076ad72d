"""The options that `inject` and `play` share."""

import math
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from gateway.common.errors import UserError
from gateway.common.symbols import parse_symbol
from gateway.common.units import parse_time
from gateway.tools.inject.reading import Options, shown
from gateway.tools.inject.times import dates

FILES = "Reading a file"


def option(name: str, metavar: str | None, text: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **more)


DriveClock = Annotated[
    bool, option("--drive-clock", None, "Move the server's manual clock by the file's own times.")
]
FollowClock = Annotated[
    bool, option("--follow-clock", None, "Send each update once the server's clock has reached its time.")
]
Symbols = Annotated[
    list[str] | None, option("--symbol", "SYMBOL", "Only these symbols. Repeat it, or use commas.", FILES)
]
From = Annotated[str | None, option("--from", "TIME", "Start here, with what stood at that time.", FILES)]
To = Annotated[str | None, option("--to", "TIME", "Stop after this time.", FILES)]
Day = Annotated[
    str | None, option("--date", "YYYY-MM-DD", "The day to play, or the day of an undated file.", FILES)
]
SkipBadRows = Annotated[
    bool, option("--skip-bad-rows", None, "Count bad rows instead of stopping at the first.", FILES)
]


def file_options(
    symbols: list[str] | None, start: str | None, end: str | None, day: str | None, **more: Any
) -> Options:
    options = Options(
        symbols=frozenset(name for text in symbols or () for name in given("--symbol", text, _symbols) or ()),
        start=given("--from", start, parse_time),
        end=given("--to", end, parse_time),
        day=given("--date", day, _day),
        **more,
    )
    if options.start is not None and options.end is not None and options.start > options.end:
        raise UserError(f"--from {start} is after --to {end}")
    return options


def pace(speed: str | None, default: str, drive_clock: bool, follow_clock: bool) -> float | None:
    """A multiple of real time, or None where real time plays no part."""
    if follow_clock and (drive_clock or speed):
        raise UserError("--follow-clock takes its pace from the server, without --speed or --drive-clock")
    return None if follow_clock else _speed(speed or default)


def given[T](name: str, text: str | None, parse: Callable[[str], T]) -> T | None:
    try:
        return None if text is None else parse(text)
    except (UserError, ValueError) as error:
        raise UserError(f"{name}: {error}") from None


def _symbols(text: str) -> list[str]:
    return [parse_symbol(name) for name in text.split(",")]


def _speed(text: str) -> float | None:
    if text.strip().lower() == "max":
        return None
    try:
        speed = float(text.strip().lower().removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not 1e-6 <= speed < math.inf:
        raise UserError(f"--speed: {shown(text)} is neither a positive number nor max")
    return speed


def _day(text: str) -> date:
    day, *others = dates(text)
    if others:
        raise ValueError(f"{shown(text)} could be {day} or {others[0]}; write one of those")
    return day


def time_zone(text: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if text.upper() == "UTC" else text)
    except LookupError, ValueError, OSError:
        raise ValueError(f"{shown(text)} is not a time zone such as UTC or America/Chicago") from None

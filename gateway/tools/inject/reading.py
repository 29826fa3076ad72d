"""What the readers of files share: the user's options, the rows of quotes, and an account of the file."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from zoneinfo import ZoneInfo

from gateway.common.errors import UserError
from gateway.common.symbols import parse_symbol
from protocols.quotes import SYMBOL_SIZE, padded

# time, symbol, market, bid, bid size, ask, ask size, with the names padded for the wire. The time
# counts from the start of year 1 if the file gives a date, else from midnight. A row whose market is
# `BANDS_ROW` holds the lower and upper band in place of bid and ask. A plain tuple, for speed.
Row = tuple[int, bytes, bytes, int, int, int, int]
BANDS_ROW = b""

_LONG_SYMBOL = re.compile(rf"[A-Za-z0-9 .+=^#$*/-]{{{SYMBOL_SIZE + 1},21}}")
_MEMO_SIZE = 60_000  # more than the seconds of a trading day


class Memo[K, V](dict[K, V]):
    """`memo[key]` is `work(key)`. Files repeat their values, and a hit costs half of `lru_cache`'s."""

    def __init__(self, work: Callable[[K], V]) -> None:
        self._work = work

    def __missing__(self, key: K) -> V:
        if len(self) >= _MEMO_SIZE:
            self.clear()
        value = self[key] = self._work(key)
        return value


class LeftOut(Exception):
    """A good row that is not played. The text completes "left out 3 rows ..."."""


@dataclass(frozen=True)
class Options:
    symbols: frozenset[str] = frozenset()
    start: int | None = None
    end: int | None = None
    day: date | None = None
    zone: ZoneInfo | None = None
    market: str | None = None
    lot_size: int | None = None
    port: int | None = None
    skip_bad_rows: bool = False

    @property
    def narrows(self) -> bool:
        return bool(self.symbols or self.start or self.end is not None or self.day)


@dataclass
class Reading:
    """One pass over one file."""

    options: Options = field(default_factory=Options)
    format: str = ""
    noun: str = "row"  # what the file is made of
    place: Callable[[], str] = str  # names the row being read
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    takes_options: bool = True
    bad_rows: int = 0
    bad_bytes: int = 0  # of a binary file, between damage and the next good message
    first_bad_row: str = ""

    def bad_row(self, cause: object) -> None:
        self._fault(f"{self.place()}: {cause}", "passes over such rows")

    def pass_over(self, why: LeftOut | ValueError) -> None:
        """A row that is not played: a good one that is left out, or a bad one."""
        if isinstance(why, LeftOut):
            self.left_out[str(why)] += 1
        else:
            self.bad_row(why)

    def damage(self, problem: str) -> None:
        """The rest of the file cannot be read."""
        self._fault(problem, "plays what is whole")
        self.notes.append(f"Nothing could be read beyond this: {problem}")

    def _fault(self, problem: str, remedy: str) -> None:
        if not self.options.skip_bad_rows:
            raise UserError(f"{problem} (nothing was sent; --skip-bad-rows {remedy})") from None
        self.bad_rows += 1
        self.first_bad_row = self.first_bad_row or problem

    def symbol(self, text: str, *, exact_case: bool = False) -> bytes:
        """The symbol as the wire has it, or empty if it is not one of those asked for."""
        wanted = self.options.symbols
        try:
            symbol = parse_symbol(text.strip(), exact_case=exact_case)
        except UserError as error:
            if wanted and _LONG_SYMBOL.fullmatch(text.strip()):
                return b""
            raise ValueError(error) from None
        if wanted and symbol not in wanted:
            return b""
        if len(symbol) > SYMBOL_SIZE and not self.takes_options:
            raise ValueError(f"{symbol} is an option series")
        return padded(symbol)

    def listed_symbol(self, text: str) -> bytes:
        """As `symbol`, for a vendor's whole market, which has some that no order could name."""
        try:
            return self.symbol(text, exact_case=True)
        except ValueError:
            if _LONG_SYMBOL.fullmatch(text.strip()):
                raise LeftOut(f"with a symbol of over {SYMBOL_SIZE} characters") from None
            raise

    def remarks(self) -> list[str]:
        remarks = [f"Left out {counted(count, self.noun)} {why}." for why, count in (+self.left_out).items()]
        if self.bad_rows:
            size = f" ({counted(self.bad_bytes, 'byte')})" if self.bad_bytes else ""
            bad = counted(self.bad_rows, f"bad {self.noun}")
            remarks.append(f"Skipped {bad}{size}. The first: {self.first_bad_row}")
        return self.notes + remarks


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown(text: str) -> str:
    """A value from the file, safe and short enough for a message."""
    return ascii(text if len(text) <= 40 else text[:40] + "...")

"""What a venue makes public. This one publishes nothing; a market data feed overrides it."""

from typing import TYPE_CHECKING

from engine.events import Phase
from engine.orders import Order
from engine.terms import Cross

if TYPE_CHECKING:
    from engine.book import Book


class Indicator:
    """An imbalance indicator. Prices are as on the wire, and 0 where there is none."""

    def __init__(self, cross: Cross) -> None:
        self.cross = cross
        self.idle = True  # There are too few orders to work it out.
        self.paired = 0
        self.imbalance = 0  # Positive for buys, negative for sells.
        self.reference = 0
        self.near = 0
        self.far = 0

    def figures(self) -> list[int]:
        return [int(self.idle), self.paired, self.imbalance, self.reference, self.near, self.far]


class Tape:
    """Called as the book changes, so a subclass may only record. Hidden entries reach only `executed`."""

    def phase(self, phase: Phase) -> None:
        pass

    def listed(self, book: Book) -> None:
        pass

    def status(self, book: Book) -> None:
        """The symbol's halt or short sale status may have changed."""

    def added(self, entry: Order) -> None:
        pass

    def reduced(self, entry: Order, shares: int) -> None:
        """Called before the shares are taken from the entry."""

    def executed(self, entry: Order, shares: int, price: int, match: int) -> None:
        pass

    def broken(self, book: Book, match: int) -> None:
        pass

    # Crosses.

    def executed_in_cross(self, entry: Order, shares: int, price: int, match: int) -> None:
        pass

    def crossed(self, book: Book, cross: Cross, shares: int, price: int, match: int) -> None:
        pass

    def indicate(self, book: Book, indicator: Indicator, early: bool, repeats: bool) -> None:
        """It goes out at the next `send_indicators`, and if it `repeats`, at each until it is replaced."""

    def withdraw_indicator(self, book: Book, cross: Cross) -> None:
        pass

    def send_indicators(self, cross: Cross) -> None:
        pass

    def send_indicator(self, book: Book, indicator: Indicator) -> None:
        """This one alone, at once."""

    def clear_indicators(self, cross: Cross) -> None:
        pass

    def collars(self, book: Book, reference: int, lower: int, upper: int, extensions: int) -> None:
        pass

    def ipo(self, book: Book, quoting_time: int, price: int) -> None:
        """A price of 0 postpones it."""

    def circuit_breaker_levels(self, levels: list[int]) -> None:
        pass

    def circuit_breaker(self, level: int) -> None:
        pass

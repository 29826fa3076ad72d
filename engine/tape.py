"""What a venue makes public. This one publishes nothing; a market data feed overrides it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.events import Phase
from engine.orders import Order

if TYPE_CHECKING:
    from engine.book import Book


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

"""An option series' book, and the auctions running in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.book import Book
from engine.book_side import BookSide
from engine.cboe.settings import OptionClass
from engine.security import Security
from engine.venue import Venue

if TYPE_CHECKING:
    from engine.cboe.auction import Auction


class SeriesBook(Book):
    def __init__(self, venue: Venue, security: Security, option_class: OptionClass) -> None:
        super().__init__(venue, security)
        self.round_lot = 1
        self.option_class = option_class
        self.auctions: list[Auction] = []  # In the order in which they started.


def customer_at_best(side: BookSide) -> bool:
    return any(entry.terms.priority_customer for entry in side.entries_at(side.top))

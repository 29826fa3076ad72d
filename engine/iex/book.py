"""A book with what the IEX rules add to it."""

from engine.book import Book
from engine.book_side import BookSide
from engine.security import Security
from engine.venue import Venue


class IexBook(Book):
    def __init__(self, venue: Venue, security: Security) -> None:
        super().__init__(venue, security)
        self.unstable: BookSide | None = None  # IEX-39: the side whose quote is crumbling.
        self.stable_again = 0  # The timer that ends it.

    def locked_or_crossed(self) -> bool:
        return self.bids.inside >= -self.offers.inside

"""An option series' book, and the auctions running in it."""

from typing import TYPE_CHECKING, ClassVar

from engine.book import Book
from engine.book_side import BookSide
from engine.cboe.settings import FlexTerms, OptionClass
from engine.orders import Order
from engine.osi import Osi
from engine.prices import CENT, NO_PRICE, exists
from engine.security import Security
from engine.venue import Venue

if TYPE_CHECKING:
    from engine.cboe.auction import Auction
    from engine.cboe.events import OptionExecuted


class SeriesBook(Book):
    """The auctions ask their book for whatever differs between simple, complex and FLEX trading."""

    auction_prefix: ClassVar[str] = ""

    def __init__(self, venue: Venue, security: Security, option_class: OptionClass, osi: Osi | None) -> None:
        super().__init__(venue, security)
        self.round_lot = 1
        self.option_class = option_class
        self.osi = osi
        self.cboe_symbol = security.symbol
        self.underlying = option_class.name or ("" if osi is None else osi.underlying())
        self.tick = option_class.increment
        self.auctions: list[Auction] = []  # In the order in which they started.
        self.waiting: dict[Order, None] = {}  # Resting orders that a change in the market may move.
        self.reviewed_bid = self.reviewed_offer = (
            NO_PRICE  # The away prices that they were last held against.
        )
        self.legged = False  # A complex order has traded with the legs, whose other spreads must hear of it.
        self.spreads: list[SeriesBook] = []  # The complex instruments that have this series as a leg.

    def idle(self) -> bool:
        return self.bids.top == NO_PRICE and self.offers.top == NO_PRICE and not self.legged

    def national_best(self, side: BookSide) -> int:
        return max(side.away, side.top)

    def smallest_leg(self) -> int:
        """The contracts in one unit of an order's size."""
        return 1

    def lowest_price(self, side: BookSide, opening_bid: int) -> int:
        """CBOE-27: the NBB at the start, or Cboe's bid now, which a Priority Customer keeps for itself."""
        return max(opening_bid, side.top + (self.tick if exists(side.top) and customer_at_best(side) else 0))

    def can_trade_at(self, price: int) -> bool:
        """`price` is as on the wire."""
        return True

    def traded(self, maker: OptionExecuted, taker: OptionExecuted) -> None:
        """Two of its orders have traded with each other."""


class FlexBook(SeriesBook):
    """FLX-10: nothing ever rests here, and no other market quotes the series."""

    auction_prefix: ClassVar[str] = "FLEX "

    def __init__(
        self, venue: Venue, security: Security, option_class: OptionClass, osi: Osi, terms: FlexTerms
    ) -> None:
        super().__init__(venue, security, option_class, osi)
        self.tick = CENT
        self.terms = terms

    def read_away(self) -> bool:
        return False


def customer_at_best(side: BookSide) -> bool:
    return any(entry.terms.priority_customer for entry in side.entries_at(side.top))

"""What AIM and SAM share: an agency order whose contra side guarantees it a stop price."""

from typing import Final

from engine.cboe.allocation import Fills, Level, pro_rata
from engine.cboe.auction import OWN_ORDER, Auction, AuctionFeed
from engine.cboe.book import SeriesBook, customer_at_best
from engine.decisions import Decision, Facts, Reason, Refusal, not_allowed
from engine.orders import Order
from engine.prices import CENT, NO_PRICE, exists
from engine.terms import SelfMatch

_SMALL: Final = 49

_OUTSIDE_NBBO: Final = Decision(
    "CBOE-33", "the stop {0:$} is not within the {NBB} {1:$} and the {NBO} {2:$}", Reason.PRICE
)
_BEHIND_BOOK: Final = Decision(
    "CBOE-33", "the stop {0:$} does not better Cboe's {bid} of {1:$}", Reason.PRICE
)
_NO_IMPROVEMENT: Final = Decision(
    "CBOE-32", "under 50 contracts, the stop must better the {NBO} {0:$}", Reason.PRICE
)
_OVERTAKEN: Final = Decision(
    "CBOE-39", "it ends early, as a {buy} is about to rest at {0:$}, against the stop {1:$}"
)
_WITHDRAWN: Final = Decision("EMU-6", "one of the paired orders was cancelled", Reason.SUPERVISORY)
_NOT_NEEDED: Final = Decision("CBOE-2", "others filled the agency order in its place", Reason.NO_LIQUIDITY)


class Cross:
    """A paired order as it arrives."""

    def __init__(self, agency: Order, contras: list[Order]) -> None:
        self.agency = agency
        self.contras = contras
        self.solicitation = False
        self.auto_match_to = NO_PRICE  # CBOE-34: the furthest that the contra matches, oriented for it.
        self.last_priority = False

    def orders(self) -> list[Order]:
        return [self.agency, *self.contras]

    def all_customers(self) -> bool:
        return all(order.terms.priority_customer for order in self.orders())


def check_stop(book: SeriesBook, agency: Order) -> Refusal | None:
    """CBOE-23, CBOE-32 and CBOE-33."""
    side, stop = agency.side, agency.limit
    bid, offer = side.inside, -side.opposite.inside
    if book.crossed():
        return not_allowed("CBOE-23", Reason.CROSSED_MARKET, "no auction starts while the NBBO is crossed")
    if not bid <= stop <= offer:
        return Refusal(_OUTSIDE_NBBO, stop, bid, offer)
    if agency.quantity <= _SMALL and offer - bid == CENT and stop == offer:
        return Refusal(_NO_IMPROVEMENT, offer)
    if stop == side.top and (not agency.terms.priority_customer or customer_at_best(side)):
        return Refusal(_BEHIND_BOOK, stop, side.top)
    return None


class PairedAuction(Auction):
    def __init__(
        self, book: SeriesBook, feed: AuctionFeed, auction_id: int, cross: Cross, period: int
    ) -> None:
        super().__init__(book, feed, auction_id, cross.agency, period)
        self.cross = cross
        self.stop = cross.agency.limit

    def on_response(self, response: Order) -> None:
        prevents = (
            response.terms.self_match is not SelfMatch.OFF
            and self.agency.terms.self_match is not SelfMatch.OFF
        )
        if prevents and response.terms.same_party(self.agency.terms):
            self.book.cancel(response, OWN_ORDER)

    def on_resting(self, order: Order, price: int) -> None:
        if order.side is self.agency.side and price >= self.stop + (not order.terms.priority_customer):
            self.conclude(_OVERTAKEN, (price, self.stop))

    def check(self) -> None:
        if not all(order.open for order in self.cross.orders()):
            self.cancel(_WITHDRAWN)

    def abandon(self, decision: Decision, facts: Facts) -> None:
        for order in self.cross.orders():
            if order.open:
                self.book.cancel(order, decision, facts)

    def lowest_price(self) -> int:
        """CBOE-27: the NBB at the start, or Cboe's bid now, which a Priority Customer keeps for itself."""
        side = self.agency.side
        protected = self.book.option_class.increment if exists(side.top) and customer_at_best(side) else 0
        return max(self.opening_bid, side.top + protected)

    def levels(self) -> list[tuple[int, Level]]:
        """Responses and resting orders by price, from the best to the stop, which is always there."""
        lowest = min(self.lowest_price(), self.stop)
        by_price: dict[int, list[Order]] = {self.stop: []}
        for order in self.agency.side.opposite.entries(down_to=-self.stop) + self.live_responses():
            price = max(lowest, -(order.price if order.on_book() else order.limit))
            if NO_PRICE < price <= self.stop:
                by_price.setdefault(price, []).append(order)
        return [(price, Level(by_price[price], self.size)) for price in sorted(by_price)]

    def to_contras(self, contracts: int) -> Fills:
        contras = self.cross.contras
        return list(zip(contras, pro_rata(contracts, [order.open for order in contras]), strict=True))

    def execute_all(self, fills: Fills, price: int, decision: Decision, facts: Facts = ()) -> None:
        for order, contracts in fills:
            if contracts:
                self.execute(order, contracts, price, decision, facts)

    def release_contras(self) -> None:
        self.abandon(_NOT_NEEDED, ())

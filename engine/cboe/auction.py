"""What every auction shares: a response period, responses, and one conclusion.

A kind of auction is a subclass that says what a response does on arrival, what ends the auction early,
and how it allocates. AIM and SAM run in a complex or FLEX book as they do in a simple one.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from engine.cboe import prevention
from engine.cboe.allocation import Fills
from engine.cboe.book import SeriesBook
from engine.cboe.events import AuctionCanceled, AuctionEnded, AuctionEvent, AuctionStarted, OptionExecuted
from engine.cboe.settings import Mode
from engine.decisions import Decision, Facts, Reason
from engine.events import Liquidity
from engine.orders import Order
from engine.prices import exists
from engine.times import NEVER

_OWN_ORDER: Final = Decision("CBOE-22", "it would trade with its own party's agency order", Reason.SELF_MATCH)
_STARTED: Final = Decision("CBOE-18", "{0} auction {1} started; responses are due before {2:time}")
_WAITING: Final = Decision("CBOE-24", "it waits, hidden, for the end of auction {0}")
_UNUSED: Final = Decision("CBOE-2", "auction {0} ended without needing it", Reason.NO_LIQUIDITY)


@mypyc_attr(allow_interpreted_subclasses=True)
class AuctionFeed:
    """Hears of what is published. This one publishes nothing."""

    def started(self, auction: Auction) -> None:
        pass

    def traded(self, auction: Auction, match: int, contracts: int, price: int) -> None:
        pass

    def ended(self, auction: Auction) -> None:
        pass

    def cancelled(self, auction: Auction) -> None:
        pass


class Auction:
    mechanism: ClassVar[str] = ""

    def __init__(
        self, book: SeriesBook, feed: AuctionFeed, auction_id: int, agency: Order, period: int
    ) -> None:
        self.book = book
        self.feed = feed
        self.id = auction_id
        self.type = (book.auction_prefix + self.mechanism).strip()
        self.agency = agency
        self.size = agency.open
        self.mode = book.option_class.mode
        self.ends = book.core.now + period
        self.deadline = self.ends + (book.option_class.extra_time if self.mode is Mode.EXTRA_TIME else 0)
        self.concluded_at = NEVER
        self.allocated = False
        self.unfilled = 0  # What its allocation left of the order.
        self.opening_bid = agency.side.inside
        self.responses: list[Order] = []

    # What a kind of auction supplies.

    def published_price(self) -> int:
        """CBOE-18. Oriented; 0 if it is withheld."""
        return 0

    def on_response(self, response: Order) -> None:
        pass

    def on_order(self, order: Order) -> None:
        """An ordinary order has arrived in the series."""

    def on_resting(self, order: Order, price: int) -> None:
        """An ordinary order is about to rest."""

    def on_leg_resting(self, order: Order, price: int) -> None:
        """An order is about to rest in a leg of the complex instrument."""

    def check(self) -> None:
        """The book or the away market has changed."""

    def allocate(self) -> None:
        pass

    def abandon(self, decision: Decision, facts: Facts) -> None:
        """What becomes of the auctioned order when there is no allocation."""

    # The lifecycle.

    def running(self) -> bool:
        return self.concluded_at == NEVER

    def start(self) -> None:
        self.book.auctions.append(self)
        started = AuctionStarted(
            self.book.core.now, self.agency, self.size, on_the_wire(self.agency, self.published_price())
        )
        started.auction_type, started.ends = self.type, self.ends
        self._emit(started, _STARTED, (self.type, self.id, self.ends))
        self.feed.started(self)

    def respond(self, response: Order) -> None:
        self.responses.append(response)
        if prevention.applies(response, self.agency):
            self.book.cancel(response, _OWN_ORDER)
        else:
            self.on_response(response)
        if response.open:
            self.book.hold(response, _WAITING, (self.id,))

    def conclude(self, decision: Decision, facts: Facts = ()) -> None:
        """Ends it with an allocation."""
        self._stop(AuctionEnded(self.book.core.now, self.agency, self.agency.open, 0), decision, facts)
        self.book.read_inside()
        self.allocated, self.unfilled = True, self.agency.open
        self.allocate()
        self.feed.ended(self)
        self._release_responses(_UNUSED, (self.id,))

    def cancel(self, decision: Decision, facts: Facts = (), *, with_responses: bool = False) -> None:
        """Ends it without one. `with_responses`: they are cancelled for the same reason."""
        self._stop(AuctionCanceled(self.book.core.now, self.agency, self.agency.open, 0), decision, facts)
        self.feed.cancelled(self)
        self.abandon(decision, facts)
        self._release_responses(
            decision if with_responses else _UNUSED, facts if with_responses else (self.id,)
        )

    def live_responses(self) -> list[Order]:
        return [response for response in self.responses if response.open]

    def execute(
        self, seller: Order, contracts: int, price: int, decision: Decision, facts: Facts = ()
    ) -> None:
        match = trade(self.book, self.agency, seller, contracts, price, self, decision, facts)
        self.publish(match, contracts, price)

    def execute_all(self, fills: Fills, price: int, decision: Decision, facts: Facts = ()) -> None:
        for order, contracts in fills:
            if contracts:
                self.execute(order, contracts, price, decision, facts)

    def publish(self, match: int, contracts: int, price: int) -> None:
        self.unfilled -= contracts
        self.feed.traded(self, match, contracts, on_the_wire(self.agency, price))

    def _stop(self, event: AuctionEvent, decision: Decision, facts: Facts) -> None:
        self.concluded_at = self.book.core.now
        self.book.auctions.remove(self)
        self._emit(event, decision, facts)

    def _release_responses(self, decision: Decision, facts: Facts) -> None:
        for response in self.live_responses():
            self.book.cancel(response, decision, facts)
        self.responses = []

    def _emit(self, event: AuctionEvent, decision: Decision, facts: Facts) -> None:
        event.auction_id = self.id
        self.book.emit(event, decision, facts)


def trade(
    book: SeriesBook,
    taker: Order,
    maker: Order,
    contracts: int,
    price: int,
    auction: Auction | None,
    decision: Decision | None,
    facts: Facts = (),
) -> int:
    """Either may be on the book or off it. `price` is oriented for the taker. Gives the match number."""
    match, price = book.venue.next_match(), price * taker.side.sign
    added = fill(maker, taker, contracts, price, Liquidity.ADDED, match, auction)
    removed = fill(taker, maker, contracts, price, Liquidity.REMOVED, match, auction)
    if decision is not None:
        added.decision = removed.decision = decision
        added.facts = removed.facts = facts
    book.traded(added, removed)
    return match


def fill(
    order: Order,
    contra: Order | None,
    contracts: int,
    price: int,
    liquidity: Liquidity,
    match: int,
    auction: Auction | None,
) -> OptionExecuted:
    """One side of a trade. `price` is as on the wire."""
    book = order.side.book
    order.done += contracts
    book.shrink(order, contracts)
    executed = OptionExecuted(book.core.now, order, contracts, price, liquidity, match)
    executed.contra = contra
    if auction is not None:
        executed.liquidity, executed.auction_id, executed.auction_type = (
            Liquidity.AUCTION,
            auction.id,
            auction.type,
        )
    book.core.events.append(executed)
    return executed


def on_the_wire(order: Order, price: int) -> int:
    """A price that is oriented for the order, as events give it. Only a net price can be negative."""
    return price * order.side.sign if exists(price) else 0

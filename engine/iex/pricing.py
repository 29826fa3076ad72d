"""Where each IEX order rests, and how far its discretion reaches."""

from typing import Final

from engine.decisions import Decision
from engine.iex.book import IexBook
from engine.orders import Move, Order, Side
from engine.prices import HIGHEST_PRICE, NO_PRICE, UNLIMITED, exists, postable, round_down, tick_below
from engine.terms import Peg
from engine.tripwires import AWAY_OFFER, BID, OFFER, SPREAD_STATE

# The facts are always the price, the NBB, the NBO, the offset and the away offer.
_AT_LIMIT: Final = "at its limit {0:$}, with the NBBO at {1:$} and {2:$}"
_MARKET: Final = Decision("IEX-1", "pegged to {0:$}: the {NBO} {2:$}")
_MARKET_PASSIVE: Final = Decision("IEX-2", "pegged to {0:$}: the {NBO} {2:$} {3:+$}")
_MARKET_AGGRESSIVE: Final = Decision("IEX-3", _MARKET.sentence + "; its aggressive offset is disregarded")
_LOCKED: Final = Decision("IEX-21", "priced at {0:$} from the locking price {2:$}; it cannot trade now")
_CROSSED: Final = Decision("IEX-22", "priced at {0:$} from the crossing price {2:$}; it cannot trade now")
_OFFSET: Final = Decision(
    "IEX-29", "pegged to {0:$}: the {NBB} {1:$} {3:+$}, no further than the {NBO} {2:$}"
)
_PRIMARY: Final = Decision("IEX-32", "pegged to {0:$}, a tick {below} the {NBB} {1:$}")
_DISCRETIONARY: Final = Decision("IEX-33", _PRIMARY.sentence)
_AWAY_FROM_LOCK: Final = Decision("IEX-36", "priced at {0:$}, a tick {below} the locking or crossing {2:$}")
_MIDPOINT: Final = Decision("IEX-37", "pegged to {0:$}: the midpoint of {1:$} and {2:$}")
_HIDDEN: Final = Decision("IEX-42", "hidden at {0:$}: its limit, or the {NBO} {2:$} if that is nearer")
_DISPLAYED: Final = Decision(
    "IEX-43", "displayed at {0:$}: its limit, or a tick {below} the away {offer} {4:$}"
)
_LIMITED: Final = Decision("IEX-4", _AT_LIMIT)
_RESTRICTED: Final = Decision("EMU-8", "kept to {0:$} by a price band or the short sale test")
UNPRICED: Final[Decision] = Decision(
    "IEX-40", "it has no price, with the {NBB} at {1:$} and the {NBO} at {2:$}"
)


def price(book: IexBook, order: Order) -> Move:
    """Where the order should rest now; at `NO_PRICE` if nowhere."""
    side = order.side
    bid, offer = side.inside, -side.opposite.inside
    unlimited, decision = _unlimited(order, bid, offer)
    at = min(unlimited, order.limit)
    if at < unlimited and order.terms.pegged and bid < offer:
        decision = _LIMITED
    if restrict(book, order, at) < at:
        at, decision = restrict(book, order, at), _RESTRICTED
    if not postable(at, side.sign, HIGHEST_PRICE):
        at, decision = NO_PRICE, UNPRICED
    return Move(order, at, decision, (at, bid, offer, order.terms.offset, side.opposite.away))


def stays(book: IexBook, order: Order, at: int) -> bool:
    """Whether a posted order keeps its place, now that it would be priced at `at`."""
    if not order.terms.displayed or at >= order.price:
        return at == order.price
    # IEX-43: a displayed order stands its ground, unless it would trade through a band or a protected quote.
    return order.price <= order.side.band and (order.price <= -order.side.opposite.away or book.crossed())


def reach(book: IexBook, order: Order) -> int:
    """IEX-32, IEX-33 and IEX-38: the top of its discretion, or `NO_PRICE`."""
    side = order.side
    bid, offer = side.inside, -side.opposite.inside
    if not order.terms.discretionary or bid >= offer or not exists(bid):
        return NO_PRICE
    top = bid if order.terms.peg is Peg.PRIMARY else (bid + offer) // 2 if exists(offer) else NO_PRICE
    return restrict(book, order, min(order.limit, top))


def restrict(book: IexBook, order: Order, at: int) -> int:
    """Regulation binds every venue: no buy above the upper band, no restricted short sale at the NBB."""
    at, offer = min(at, order.side.band), -order.side.opposite.inside
    tested = book.short_sale_restricted and order.marking is Side.SELL_SHORT
    return tick_below(offer) if tested and at >= offer else at


def watch(book: IexBook, order: Order) -> None:
    wires, terms = book.tripwires, order.terms
    wires.release(order)
    if not terms.displayed or order.price != order.limit:
        book.mark_special(order)
    if book.short_sale_restricted and order.marking is Side.SELL_SHORT:
        wires.when_changes(order, OFFER)
    if terms.displayed:
        if order.price < order.limit:
            wires.when_rises(order, AWAY_OFFER)
        through = order.price > -order.side.opposite.away
        if through or order.wires is not None:  # Otherwise `IexBook.woken` finds it.
            wires.when_below(order, AWAY_OFFER, order.price)
        if through:
            wires.when_changes(order, SPREAD_STATE)
        return
    if not terms.pegged and order.price == order.limit:
        wires.when_below(order, OFFER, order.limit)
        return
    wires.when_changes(order, OFFER)
    if terms.pegged and terms.peg is not Peg.MARKET:
        wires.when_changes(order, BID)
        wires.when_changes(order, SPREAD_STATE)
    top = NO_PRICE if order.held or book.unstable is order.side else reach(book, order)  # IEX-39
    order.side.stir(max(order.reach, top))
    order.reach = top
    if order.reach > order.price:
        wires.file(order, order.side.discretion, order.reach)


def _unlimited(order: Order, bid: int, offer: int) -> tuple[int, Decision]:
    """The price before the order's limit is applied."""
    peg, offset = order.terms.peg, order.side.orient(order.terms.offset)
    if peg is Peg.NONE:
        return (
            (tick_below(-order.side.opposite.away), _DISPLAYED) if order.terms.displayed else (offer, _HIDDEN)
        )
    if peg is Peg.MARKET or (peg is Peg.OFFSET and bid >= offer):  # IEX-30
        at = round_down(offer + min(0, offset)) if offer != UNLIMITED else NO_PRICE
        if bid >= offer:
            return at, _LOCKED if bid == offer else _CROSSED
        return at, _MARKET_PASSIVE if offset < 0 else _MARKET_AGGRESSIVE if offset else _MARKET
    if bid == NO_PRICE or (offer == UNLIMITED and (peg is Peg.MIDPOINT or peg is Peg.DISCRETIONARY)):
        return NO_PRICE, UNPRICED
    if peg is Peg.OFFSET:
        return min(round_down(bid + offset), offer), _OFFSET
    if peg is Peg.MIDPOINT and bid <= offer:  # IEX-35
        return (bid + offer) // 2, _MIDPOINT
    if bid >= offer:
        return tick_below(offer), _AWAY_FROM_LOCK
    return tick_below(bid), _PRIMARY if peg is Peg.PRIMARY else _DISCRETIONARY

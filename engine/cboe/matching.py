"""An ordinary order: it takes the book, routes if it may, and then rests or is cancelled."""

from typing import Final

from engine import self_match
from engine.book import wire_price
from engine.cboe.allocation import Level
from engine.cboe.auction import Auction, trade
from engine.cboe.book import SeriesBook
from engine.decisions import Decision, Reason
from engine.events import Liquidity, Repriced
from engine.orders import Order
from engine.prices import UNLIMITED, postable

_HELD_RESPONSE: Final = Decision("CBOE-51", "a response that was held trades, as no away market is better")
_IOC: Final = Decision("EMU-9", "nothing more could trade at {0:$} or better", Reason.IOC)
_EMPTY: Final = Decision("EMU-9", "nothing is left for a market order to trade with", Reason.IOC)
_TOO_FEW: Final = Decision("EMU-9", "fewer than its minimum of {0} could trade at once", Reason.IOC)
_LOCKS: Final = Decision("EMU-9", "{0:$} would lock or cross the away {offer} {1:$}", Reason.POST_ONLY_AWAY)
_ADJUSTED: Final = Decision("EMU-9", _LOCKS.sentence + ", so it rests at {2:$}")
_WOULD_REMOVE: Final = Decision(
    "EMU-9", "a post-only order would take the {sell} at {0:$}", Reason.POST_ONLY_BOOK
)


def protected_limit(order: Order) -> int:
    """The furthest that it may trade here without going through another market."""
    return order.limit if order.terms.iso else min(order.limit, -order.side.opposite.away)


def take(book: SeriesBook, order: Order, exposure: Auction | None = None) -> None:
    """At the end of an `exposure`, the responses that it held take part."""
    contra, cap = order.side.opposite, protected_limit(order)
    if order.terms.post_only:
        if -contra.top <= cap and contra.first() is not None:
            book.cancel(order, _WOULD_REMOVE, (contra.top,))
        return
    if order.minimum and _available(order, cap) < order.minimum:
        return
    while order.open:
        responses = [] if exposure is None else exposure.live_responses()
        best = max([contra.top, *[response.limit for response in responses]])
        if -best > cap or -best == UNLIMITED:
            return
        resting = contra.entries_at(best)
        own = [entry for entry in resting if self_match.applies(order, entry)]
        if own:
            self_match.prevent(book, order, own[0], best, Liquidity.REMOVED, Liquidity.ADDED)
            continue
        for seller, contracts in Level(resting + [r for r in responses if r.limit == best]).fills(order.open):
            if exposure is not None and seller.held:
                exposure.execute(seller, contracts, best, _HELD_RESPONSE)
            else:
                trade(book, order, seller, contracts, best, None, None)


def finish(book: SeriesBook, order: Order, exposure: Auction | None = None) -> None:
    """CBOE-51: the balance is routed, booked or cancelled, as the order instructs."""
    terms = order.terms
    while order.open and terms.route and order.limit >= -order.side.opposite.away and book.away_quotes(order):
        book.route(order, book.away_quotes(order)[0], "CBOE-51")
        take(book, order, exposure)
    if not order.open:
        return
    away = -order.side.opposite.away
    price = order.limit if terms.iso or order.limit < away else _tick_below(book, away)
    if order.minimum and order.open == order.quantity:
        book.cancel(order, _TOO_FEW, (order.minimum,))
    elif terms.immediate:
        cap = protected_limit(order)
        book.cancel(order, _EMPTY if cap == UNLIMITED else _IOC, (cap,))
    elif price != order.limit and (terms.cancel_if_locks_away or not postable(price, order.side.sign)):
        book.cancel(order, _LOCKS, (order.limit, away))
    else:
        for auction in book.auctions.copy():
            if auction.running():
                auction.on_resting(order, price)
        if price != order.limit:
            adjusted = Repriced(book.core.now, order, order.open, wire_price(price))
            adjusted.display_price, adjusted.old_price = adjusted.price, wire_price(order.limit)
            book.emit(adjusted, _ADJUSTED, (order.limit, away, price))
        book.post(order, order.open, price, price)


def _tick_below(book: SeriesBook, price: int) -> int:
    tick = book.option_class.increment
    return (price - 1) // tick * tick


def _available(order: Order, cap: int) -> int:
    contracts = 0
    for entry in order.side.opposite.entries(down_to=-cap):
        if self_match.applies(order, entry):
            # Its own order is dealt with before anything else at that price trades.
            return contracts - sum(
                [e.open for e in entry.side.entries_at(entry.price) if e.stamp < entry.stamp]
            )
        contracts += entry.open
    return contracts

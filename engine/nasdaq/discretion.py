"""DSC: a hidden range above an order's price, within which it takes what comes to rest."""

from typing import Final

from engine.book_side import BookSide
from engine.decisions import Decision
from engine.events import Executed
from engine.nasdaq import matching, pegging, routing
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.restrictions import protected_offer, restrict
from engine.nasdaq.updates import count_update
from engine.orders import Order
from engine.prices import UNLIMITED
from engine.terms import Peg

_USED: Final = Decision("DSC-3", "took liquidity within its discretionary range, which reaches {0:$}")


def top_of_range(order: Order) -> int:
    """DSC-1 and DSC-5. `NO_PRICE` if the range is pegged and has no price."""
    terms = order.terms
    price = terms.discretion_price * order.side.sign or UNLIMITED
    if terms.discretion_peg is Peg.NONE:
        return price
    return pegging.follow(
        order, pegging.gauge_of(terms.discretion_peg, False), terms.discretion_offset, price
    )


def watch(book: NasdaqBook, order: Order) -> None:
    if order.terms.discretion_peg is not Peg.NONE:
        book.tripwires.when_changes(order, pegging.gauge_of(order.terms.discretion_peg, False))
    if order.on_book() and order.reach > order.face().price:
        book.tripwires.file(order, order.side.discretion, order.reach)


def exercise(book: NasdaqBook, side: BookSide) -> None:
    """DSC-3, DSC-4 and DSC-6."""
    lowest = -max(side.opposite.top, side.opposite.away)
    if side.discretion.highest < lowest:
        return
    events = book.core.events
    for order in sorted(side.discretion.at_or_above(lowest), key=_turn):
        if not order.open:
            continue
        book.read_inside()
        first, cap = len(events), restrict(book, order, order.reach)
        if order.terms.route and not (order.terms.midpoint and book.crossed()):
            routing.sweep(book, order, cap)
        matching.take(book, order, min(cap, protected_offer(book, order)), matching.LARGE_ENOUGH)
        for event in events[first:]:
            if isinstance(event, Executed) and event.order is order and event.decision is None:
                event.decision, event.facts = _USED, (order.reach,)
        if len(events) > first and order.open:
            count_update(book, order)


def _turn(order: Order) -> tuple[int, int]:
    return -order.reach, order.stamp

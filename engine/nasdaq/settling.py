"""GEN-7: after every event, bring the book to rest."""

from typing import Final

from engine.book import wire_price
from engine.decisions import Decision
from engine.events import Repriced
from engine.nasdaq import (
    collar,
    discretion,
    fixed_midpoint,
    managed,
    market_maker,
    pegging,
    reserve,
    static,
    trade_now,
)
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.restrictions import protected_offer, restrict
from engine.nasdaq.updates import count_update
from engine.nasdaq.watching import watch
from engine.nasdaq.working import work
from engine.orders import Move, Order, by_stamp
from engine.terms import Peg

_OPENED: Final = Decision("TIF-2", "Market Hours began, so the Day order joins the book")


def come_to_rest(book: NasdaqBook, *, market_moved: bool) -> None:
    """When the market has moved, orders are repriced before any may trade on a stale price."""
    if book.halted:
        return
    busy = _reprice(book) if market_moved else True
    while _interact(book) or busy:
        busy = _reprice(book)
    book.core.apply_quotes()  # Routing may have used up quotes that other venues see too.


def _interact(book: NasdaqBook) -> bool:
    """Steps 1 to 3. Says whether anything happened."""
    events = book.core.events
    before = len(events)
    _replenish(book)
    if book.bids.top >= -book.offers.top:
        trade_now.react(book)
    if book.has_discretion():
        discretion.exercise(book, book.bids)
        discretion.exercise(book, book.offers)
    _replenish(book)
    return len(events) > before


def _replenish(book: NasdaqBook) -> None:
    if book.drained:
        book.read_inside()
        for order in book.drained:
            if order.parts is not None:
                reserve.replenish(book, order)
        book.drained.clear()


def _reprice(book: NasdaqBook) -> bool:
    """Steps 4 to 6. Says whether any order was looked at."""
    book.read_inside()
    woken = book.tripwires.tripped()
    if book.due:
        woken = sorted(dict.fromkeys(woken + book.due), key=by_stamp)
        book.due = []
    if not woken:
        return False
    moves = []
    for order in woken:
        move = _review(book, order) if order.open else None
        if move is not None:
            moves.append(move)
        elif order.open:
            watch(book, order)
    reports = [_lift(book, move) for move in moves]
    for move, report in zip(moves, reports, strict=True):
        _enter_again(book, move, report)
    return True


def _review(book: NasdaqBook, order: Order) -> Move | None:
    """Cancels or holds the order if a rule says so; otherwise says whether it must enter again."""
    terms = order.terms
    if order.held and not book.venue.market_hours:
        return None
    pegged = None
    collar.fix(order)
    if terms.peg is Peg.FIXED_MIDPOINT:
        fixed_midpoint.cancel_back(book, order)
        if not order.open:
            return None
    elif terms.peg is not Peg.NONE:
        pegged = (
            pegging.price(book, order, entering=False) if terms.pegged else market_maker.price(book, order)
        )
        if pegged is None:
            return None
    if terms.discretionary:
        order.reach = discretion.top_of_range(order)
    target = order.limit if pegged is None else pegged.price
    if collar.offends(order, target if terms.managed else order.target):
        if pegged is not None and collar.clears_liquidity_first(book, order):
            return pegged
        collar.cancel(book, order, target if terms.managed else order.target)
        return None
    if order.held:
        return pegged or Move(order, target, _OPENED, ())
    return managed.review(book, order, pegged) if terms.managed else static.review(book, order)


def _lift(book: NasdaqBook, move: Move) -> Repriced:
    order = move.order
    report = Repriced(book.core.now, order, order.open, 0)
    report.old_price = wire_price(order.face().price)
    report.old_display_price = wire_price(order.face().shown)
    book.lift(order)
    return report


def _enter_again(book: NasdaqBook, move: Move, report: Repriced) -> None:
    """GEN-8."""
    order = move.order
    if not count_update(book, order):
        return
    book.read_inside()
    unhindered = restrict(book, order, move.price) == move.price < protected_offer(book, order)
    if move.decision is _OPENED and unhindered and not (order.terms.post_only or order.minimum):
        report.as_accepted = True
    else:
        order.supersedes = order.reference
        order.reference = book.venue.next_reference()
    report.reference = order.reference
    book.emit(report, move.decision, move.facts)
    work(book, order, move.price, report)
    # It was priced against the NBBO from before this round, which the round itself may have moved.
    book.due.append(order)
    _replenish(book)

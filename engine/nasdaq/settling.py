"""GEN-7: after every event, bring the book to rest."""

from typing import Final

from engine.decisions import Decision
from engine.events import Note, Repriced
from engine.nasdaq import (
    collar,
    convoy,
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
from engine.nasdaq.booking import booking
from engine.nasdaq.restrictions import protected_offer, restrict
from engine.nasdaq.updates import count_update
from engine.nasdaq.watching import watch
from engine.nasdaq.working import work
from engine.orders import Move, Order
from engine.prices import NO_PRICE
from engine.terms import Peg, TimeInForce

_OPENED: Final = Decision("TIF-2", "Market Hours began, so the Day order joins the book")
_AFTER_CROSS: Final = Decision("OPN-6", "the time for its cross has passed, so it joins the book in its turn")


def come_to_rest(book: NasdaqBook, *, market_moved: bool) -> None:
    """When the market has moved, orders are repriced before any may trade on a stale price."""
    if not book.halted:
        if market_moved:
            _replenish(book)  # A cross may just have taken a reserve order's whole display.
        busy = _reprice(book) if market_moved else True
        while _interact(book) or busy:
            busy = _reprice(book)
        book.core.apply_quotes()  # Routing may have used up quotes that other venues see too.
    book.venue.rested(book)


def _interact(book: NasdaqBook) -> bool:
    """Steps 1 to 3. Says whether anything happened."""
    events = book.core.events
    before = len(events)
    _replenish(book)
    if book.bids.top >= -book.offers.top:
        trade_now.react(book)
    if book.has_discretion():
        for move in discretion.react(book):
            if move.order.open:
                _enter_again(book, move, book.lift_to_reprice(move.order))
    _replenish(book)
    return len(events) > before


def _replenish(book: NasdaqBook) -> None:
    if book.drained is not None:
        book.read_inside()
        for order in book.drained:
            if order.parts is not None:
                reserve.replenish(book, order)
        book.drained = None


def _reprice(book: NasdaqBook) -> bool:
    """Steps 4 to 6. Says whether any order was looked at.

    The venue's own orders are part of the NBBO. So the displayed ones are decided first, and each
    later order sees the NBBO as it will be once they have moved, not their stale prices.
    """
    woken = book.woken()
    if not woken:
        return False
    moves: list[tuple[Move, Repriced]] = []
    coming_bid = coming_offer = NO_PRICE
    led: convoy.Review | None = None
    for order in _least_dependent_first(woken):
        if not order.open:
            continue
        side = order.side
        if led is not None and led.covers(order):
            move = led.move
            if move is None:
                convoy.stay_with(book, order, led.leader)
                continue
            moves.append((move, book.lift_to_reprice(order)))
        else:
            led = convoy.Review(order) if convoy.may_lead(order) else None
            move = _review(book, order)
            if led is not None and not led.conclude(move):
                led = None
            if move is None and order.open:
                watch(book, order)
            elif move is not None:
                moves.append((move, book.lift_to_reprice(order)))
                if order.terms.displayed and side is book.bids:
                    coming_bid = max(coming_bid, _coming_quote(book, move))
                elif order.terms.displayed:
                    coming_offer = max(coming_offer, _coming_quote(book, move))
        if order.terms.displayed and not order.on_book():
            book.read_inside()
            book.bids.inside = max(book.bids.inside, coming_bid)
            book.offers.inside = max(book.offers.inside, coming_offer)
    entered: convoy.Entry | None = None
    for move, report in _oldest_first(moves):
        entered = _enter_again(book, move, report, entered)
    return True


def _least_dependent_first(orders: list[Order]) -> list[Order]:
    terms = orders[0].terms
    return orders if all(order.terms is terms for order in orders) else sorted(orders, key=_dependence)


def _oldest_first(moves: list[tuple[Move, Repriced]]) -> list[tuple[Move, Repriced]]:
    in_order = all(_age(moves[place - 1]) < _age(moves[place]) for place in range(1, len(moves)))
    return moves if in_order else sorted(moves, key=_age)


def _dependence(order: Order) -> int:
    """How much of the venue's own quote its price depends on."""
    terms = order.terms
    if not terms.displayed:
        return 3
    return 2 if terms.peg is Peg.MARKET or terms.peg is Peg.MARKET_MAKER else 0 if terms.post_only else 1


def _age(moving: tuple[Move, Repriced]) -> int:
    return moving[1].order.stamp


def _coming_quote(book: NasdaqBook, move: Move) -> int:
    """What a displayed order will add to the venue's quote, unless it is an odd lot or will trade."""
    order = move.order
    shown = booking(book, order, restrict(book, order, move.price), protected_offer(book, order)).shown
    quotes = order.open >= book.round_lot and shown < -order.side.opposite.inside
    return shown if quotes and not collar.offends(order, move.price) else NO_PRICE


def _review(book: NasdaqBook, order: Order) -> Move | None:
    """Cancels or holds the order if a rule says so; otherwise says whether it must enter again."""
    terms = order.terms
    if order.held and (order.waiting is not None or _waits_for_the_open(book, order)):
        return None
    pegged = None
    if order.anchor < order.price and terms.iso:  # TT-4: a sweep excuses no offer that came later.
        order.anchor = max(order.anchor, protected_offer(book, order))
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
        return pegged or Move(order, target, _AFTER_CROSS if book.profile.crosses else _OPENED, ())
    return managed.review(book, order, pegged) if terms.managed else static.review(book, order)


def _waits_for_the_open(book: NasdaqBook, order: Order) -> bool:
    return order.terms.time_in_force is TimeInForce.MARKET_HOURS and not book.venue.market_hours


def _enter_again(
    book: NasdaqBook, move: Move, report: Repriced, led: convoy.Entry | None = None
) -> convoy.Entry | None:
    """GEN-8. It gives what the next order may follow. `move` may be that of the order's leader."""
    order = report.order
    if not count_update(book, order):
        return led
    book.read_inside()
    bid, offer = order.side.inside, order.side.opposite.inside
    joins = (move.decision is _OPENED or move.decision is _AFTER_CROSS) and not report.old_price
    if joins and _unhindered(book, order, move.price):
        report.as_accepted = True
    else:
        order.supersedes = order.reference
        order.reference = book.venue.next_reference()
    report.reference = order.reference
    events, done = book.core.events, order.done
    place = len(events)
    book.emit(report, move.decision, move.facts)
    if led is not None and led.covers(order, move):
        led.repeat(book, order, report)
    else:
        work(book, order, move.price, report)
        just_posted = len(events) == place + 1 and order.price < -order.side.opposite.top
        led = convoy.Entry(move, report, bid, offer) if just_posted and convoy.may_lead(order) else None
    if not order.open and order.done == done:  # It never worked at the new price, so that is no news.
        note = events[place] = Note(report.time, order, report.quantity, report.price)
        note.decision, note.facts = move.decision, move.facts
    # It was priced against the NBBO from before this round, which the round itself may have moved.
    book.due.append(order)
    _replenish(book)
    return led


def _unhindered(book: NasdaqBook, order: Order, price: int) -> bool:
    free = restrict(book, order, price) == price < protected_offer(book, order)
    return free and not (order.terms.post_only or order.minimum)

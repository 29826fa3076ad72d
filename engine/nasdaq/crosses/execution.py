"""AUC-8 and AUC-11: a cross trades, is printed and explained, and lets go of the orders that waited."""

from typing import Final

from engine.decisions import Decision, Reason
from engine.events import Crossed, Executed, Liquidity, Phase
from engine.nasdaq.crosses.allocation import Fill
from engine.nasdaq.crosses.book import CrossingBook
from engine.nasdaq.crosses.call import Call, Outcome
from engine.nasdaq.crosses.interest import IMBALANCE_ONLY
from engine.nasdaq.crosses.pricing import Choice, Span
from engine.nasdaq.crosses.schedule import NAMES
from engine.orders import Order
from engine.prices import UNLIMITED
from engine.terms import Cross, TimeInForce

_MOST: Final = "step 1: no price trades more than {0} shares, and so many trade {1}"
_FEWEST: Final = "step 2: of those prices, none leaves fewer than {1} shares of {0} unmatched, as happens {2}"
_ENTERED: Final = "step 3: of those prices, an order is left with shares at its own limit {0}"
_NONE_ENTERED: Final = "step 3: none of those is the limit of an order that is left with shares"
_NEAREST: Final = "step 4: of those prices, {0:$} is the nearest to {1}, {2:$}"
_OUTSIDE: Final = (
    "{0:$} is outside the range that the cross may trade in, {1}, so the steps run again inside it"
)
_RESTORED: Final = Decision(
    "AUC-7",
    "at {0:$} a hidden order that a Post-Only order locks would be partly filled, so its {1:$} stands",
)
_PRINTED: Final = Decision("AUC-11", "the {0} traded {1} shares at {2:$}")
_NOTHING: Final = Decision("AUC-11", "the {0} traded nothing")
_SHARE: Final = "{0} of its {1} shares traded in the {2}, as {3}, after {4} of its side's {5}"
_DISPLAY_FIRST: Final = Decision("AUC-5", _SHARE)
_PRICE_FIRST: Final = Decision("HCX-3", _SHARE)
_CANCELLED_AFTER: Final = Decision("ENC-4", "its cancel had waited for the {0}", Reason.USER)
_UNFILLED: Final = Decision("AUC-8", "it was for the {0} only, and {1}", Reason.CROSS)
_NO_SHARE: Final = Decision(
    "AUC-8", "it was for the {0} only, and could not be filled at {1:$}", Reason.CROSS
)
_LIMIT_SHORT: Final = Decision(
    "AUC-8", "it was for the {0} only, and its {1:$} is {below} the cross price {2:$}", Reason.CROSS
)
_IOC: Final = Decision("HCX-9", "an IOC entered in a halt is cancelled after the {0}", Reason.IOC)

_FLAGS: Final = {
    Cross.OPEN: (Liquidity.OPENING, Liquidity.OPENING_IMBALANCE_ONLY),
    Cross.CLOSE: (Liquidity.CLOSING, Liquidity.CLOSING_IMBALANCE_ONLY),
    Cross.HALT: (Liquidity.HALT_CROSS, Liquidity.HALT_CROSS),
}


def explain(book: CrossingBook, outcome: Outcome) -> None:
    call, unbounded, choice = outcome.call, outcome.unbounded, outcome.choice
    book.steps = []
    if unbounded is None or not unbounded.stretch.shares:
        return
    _explain_steps(book, call, unbounded)
    if choice is not unbounded:
        rule = "CLS-7" if call.after_halt else "AUC-4"
        book.tell(Decision(rule, _OUTSIDE), (unbounded.price, Span(call.low, call.high)))
        if choice is not None and choice.stretch.shares:
            _explain_steps(book, call, choice)
    if outcome.deemed_price:
        book.tell(_RESTORED, (outcome.deemed_price, outcome.price))


def trade(book: CrossingBook, outcome: Outcome, *, ipo: bool = False) -> None:
    """One match number serves the whole cross, and each order has one execution."""
    call, price, core = outcome.call, outcome.price, book.core
    name, match = NAMES[call.cross], book.venue.next_match()
    crossed = Crossed(core.now, book, _PRINTED if price else _NOTHING, (name, outcome.shares, price))
    crossed.cross, crossed.quantity, crossed.price, crossed.match = call.cross, outcome.shares, price, match
    core.events.append(crossed)
    book.last_cross, crossed.steps, book.steps = crossed, book.steps, []
    first: dict[Order, Fill] = {}
    filled: dict[Order, int] = {}
    for fill in outcome.fills() if price else []:
        entry = fill.interest.entry
        order = entry.whole()
        first.setdefault(order, fill)
        filled[order] = filled.get(order, 0) + fill.shares
        if not entry.held:
            book.tape.executed_in_cross(entry, fill.shares, price, match)
            book.take_from(entry, fill.shares)
            if entry is not order:
                book.mark_drained(order)
    flags = (Liquidity.IPO_CROSS, Liquidity.IPO_CROSS) if ipo else _FLAGS[call.cross]
    for order, shares in filled.items():
        fill, had = first[order], order.open
        order.done += shares
        order.open -= shares
        if not order.open:
            book.finish(order)
        flag = flags[1] if fill.interest.kind == IMBALANCE_ONLY else flags[0]
        facts = (shares, had, name, _standing(fill), fill.ahead, outcome.shares)
        executed = Executed(core.now, order, shares, price, flag, match)
        book.emit(executed, _PRICE_FIRST if call.after_halt else _DISPLAY_FIRST, facts)
    book.tape.crossed(book, call.cross, outcome.shares, price, match)
    if price:
        book.last_trade, book.last_trade_time = price, core.now


def print_nothing(book: CrossingBook, cross: Cross) -> None:
    """For a symbol in which no order waited. The history has no word of it."""
    book.tape.crossed(book, cross, 0, 0, book.venue.next_match())


def release(book: CrossingBook, orders: list[Order], cross: Cross, price: int, why_not: str = "") -> None:
    """After the cross, at `price` or else `why_not`. Those that stay join the book as it comes to rest."""
    name, early = NAMES[cross], book.venue.phase is Phase.PRE_MARKET
    for order in orders:
        waiting = order.waiting
        if waiting is None or not order.open:
            continue
        if waiting.cancel_pending:
            book.cancel(order, _CANCELLED_AFTER, (name,))
        elif waiting.stays and early and order.terms.time_in_force is TimeInForce.MARKET_HOURS:
            waiting.cross = Cross.OPEN  # OPN-4
        elif waiting.stays:
            waiting.cross = Cross.NONE  # It may be changed again, but must not join the book out of turn.
            for action in waiting.deferred or []:
                if order.open:
                    action()
            order.waiting = None
        elif waiting.cross is Cross.HALT and order.terms.cross is Cross.NONE and order.terms.immediate:
            book.cancel(order, _IOC, (name,))
        elif not price:
            book.cancel(order, _UNFILLED, (name, why_not or "nothing traded there"))
        elif waiting.price < price * order.side.sign:
            book.cancel(order, _LIMIT_SHORT, (name, waiting.price, price))
        else:
            book.cancel(order, _NO_SHARE, (name, price))


def _standing(fill: Fill) -> str:
    interest = fill.interest
    if interest.price == UNLIMITED:
        return "a market order"
    if interest.kind == IMBALANCE_ONLY:
        return "an imbalance-only order"
    return "hidden interest" if interest.hidden else "displayed interest"


def _explain_steps(book: CrossingBook, call: Call, choice: Choice) -> None:
    rule, spans, stretch = "HCX-3" if call.after_halt else "AUC-3", choice.spans, choice.stretch
    book.tell(Decision(rule, _MOST), (stretch.shares, spans[0]))
    if len(spans) > 1:
        whose = "any order" if call.after_halt else "on-cross orders"
        book.tell(Decision(rule, _FEWEST), (whose, abs(stretch.imbalance()), spans[1]))
    if len(spans) > 2:
        book.tell(Decision(rule, _ENTERED if stretch.leaves_shares else _NONE_ENTERED), (spans[2],))
    if spans[-1].low != spans[-1].high:
        book.tell(Decision(rule, _NEAREST), (choice.price, call.target_name, choice.target))

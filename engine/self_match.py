"""Keeps a firm from trading with itself, by Nasdaq's rules (SMP), which the other venues borrow."""

from typing import Final

from engine.book import Book
from engine.decisions import Decision, Reason
from engine.events import Liquidity, SelfMatched
from engine.orders import Order
from engine.terms import SelfMatch

_OFF: Final = SelfMatch.OFF
_PREVENTED: Final = Decision(
    "SMP-2",
    "{0} shares would have traded with the same party at {1:$}; the taker chose {2}",
    Reason.SELF_MATCH,
)


def applies(taker: Order, entry: Order) -> bool:
    return taker.terms.self_match is not _OFF and taker.terms.same_party(entry.terms)


def prevent(book: Book, taker: Order, entry: Order, price: int, removed: Liquidity, added: Liquidity) -> None:
    """SMP-2: the taker's strategy decides."""
    strategy, maker = taker.terms.self_match, entry.whole()
    prevented = min(taker.open, entry.shares)
    for order, liquidity in ((maker, added), (taker, removed)):
        if strategy is SelfMatch.DECREMENT:
            shares = prevented
        elif (strategy is SelfMatch.CANCEL_OLDEST) == (order is maker):
            shares = order.open
        else:
            continue
        event = SelfMatched(book.core.now, order, shares, abs(price))
        event.left = order.open - shares
        event.prevented = prevented
        event.liquidity = liquidity
        event.taker = taker.terms
        book.emit(event, _PREVENTED, (prevented, price, strategy.replace("_", " ")))
        order.done += shares
        if order is maker and strategy is SelfMatch.DECREMENT:
            book.deplete(entry, shares)
        else:
            book.shrink(order, shares)

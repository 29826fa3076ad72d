"""One taker against one resting entry: whether they may trade, at what price, and with which flags."""

from typing import Final

from engine import self_match
from engine.events import Liquidity
from engine.nasdaq import post_only
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.restrictions import pass_price_test, protected_offer
from engine.orders import Order
from engine.prices import NO_PRICE, UNLIMITED

_ADDED: Final = Liquidity.ADDED
_REMOVED: Final = Liquidity.REMOVED


def trade_price(book: NasdaqBook, taker: Order, entry: Order, trade_now: bool = False) -> int:
    """PRI-2, oriented for the taker; `UNLIMITED` if the entry cannot trade with it.

    The body looks at it from the resting entry's side, so here that is the buy.
    """
    price = entry.price
    if entry.shown == price:
        return -price
    if entry.terms.midpoint and book.crossed():
        return UNLIMITED  # MID-3
    if entry.shown != NO_PRICE:
        # PTC-7 and SHO-5: the hidden price of a slid order holds only while it is lawful.
        price = pass_price_test(book, entry.whole(), min(price, protected_offer(book, entry)))
    if entry.terms.midpoint and entry.terms.post_only and not trade_now:
        incoming = max(taker.target, taker.reach)  # DSC-3: it comes at the top of its range.
        if incoming <= -price and taker.side.displays_older(-price, entry.stamp):
            return UNLIMITED  # MPPO-4
    # PRI-4: it is crossed by a resting sell. A reserve holds its price, as its next part will.
    if entry.parts is None and not taker.on_book():
        price = min(price, -taker.side.top)
    return -max(price, entry.shown)


def meets_minimum(book: NasdaqBook, entry: Order, shares: int) -> bool:
    """MQ-6, for a resting entry. MQ-7: under Pro Rata an odd lot loses its minimum."""
    return shares >= entry.least_fill() or (book.pro_rata and entry.open < book.round_lot)


def execute(book: NasdaqBook, taker: Order, entry: Order, shares: int, price: int) -> None:
    if entry.parent is not None:
        book.mark_drained(entry.parent)
    executed = book.trade(
        taker, entry, shares, price, _removed(book, taker, entry, price), _added(book, entry)
    )
    if taker.terms.post_only and not taker.on_book():
        post_only.explain_taking(book, executed, price)


def prevent_self_match(book: NasdaqBook, taker: Order, entry: Order, price: int) -> None:
    if entry.parent is not None:
        book.mark_drained(entry.parent)
    self_match.prevent(book, taker, entry, price, _removed(book, taker, entry, price), _added(book, entry))


def _added(book: NasdaqBook, entry: Order) -> Liquidity:
    if book.flags_pre_market:  # NOW-8
        if entry.shown == NO_PRICE:
            return Liquidity.ADDED_HIDDEN_PRE_MARKET
        return Liquidity.ADDED_IMPROVING_PRE_MARKET if entry.improved_nbbo else Liquidity.ADDED_PRE_MARKET
    if entry.shown != NO_PRICE:
        if entry.improved_nbbo and book.profile.detailed_liquidity:
            return Liquidity.ADDED_IMPROVING
        return Liquidity.ADDED_JOINING if entry.joined_nbbo else _ADDED
    if entry.terms.midpoint:
        return Liquidity.ADDED_MIDPOINT
    return Liquidity.ADDED_RESERVE if entry.terms.displayed else Liquidity.ADDED_HIDDEN


def _removed(book: NasdaqBook, taker: Order, entry: Order, price: int) -> Liquidity:
    if book.flags_pre_market:
        return Liquidity.REMOVED_PRE_MARKET
    offer = -entry.side.inside
    if (entry.terms.midpoint or taker.terms.midpoint) and abs(2 * price - taker.side.inside - offer) <= 1:
        return Liquidity.REMOVED_MIDPOINT
    if book.profile.detailed_liquidity and entry.shown == NO_PRICE and price < offer < UNLIMITED:
        return Liquidity.REMOVED_IMPROVED if book.profile.flags_price_improvement else _REMOVED
    return _REMOVED

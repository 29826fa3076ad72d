"""PRI: an order takes liquidity, in Price/Time order unless the security is Pro Rata."""

from typing import Final

from engine import self_match
from engine.nasdaq import pro_rata
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.execution import execute, meets_minimum, prevent_self_match, trade_price
from engine.orders import Order
from engine.prices import NO_PRICE

# Which resting entries the taker will have.
ANY: Final = 0
UNTIL_TOO_SMALL: Final = 1  # MQ-3
LARGE_ENOUGH: Final = 2  # MQ-6
LOCKING: Final = 3  # TN-1, and large enough too


def take(book: NasdaqBook, order: Order, cap: int, choice: int = ANY) -> bool:
    """Trades at `cap` or better. False if it stopped at an entry that is too small."""
    contra = order.side.opposite
    if -contra.top > cap or (order.terms.midpoint and book.crossed()):  # MID-3
        return True
    if book.pro_rata and (choice == ANY or not order.minimum):
        pro_rata.take(book, order, cap)
        return True
    entry = contra.first()
    while entry is not None and order.open and -entry.price <= cap:
        price = trade_price(book, order, entry, choice == LOCKING)
        following = contra.after(entry)
        too_small = choice != ANY and entry.shares < order.least_fill()
        if (
            price > cap
            or (entry.minimum and not meets_minimum(book, entry, order.open))
            or (choice == LOCKING and not _invokes_trade_now(book, order, entry))
            or (too_small and choice != UNTIL_TOO_SMALL)
        ):
            pass
        elif self_match.applies(order, entry):
            prevent_self_match(book, order, entry, price)
            following = contra.first()  # A reserve order may have lost entries further on.
        elif too_small:
            return False
        else:
            execute(book, order, entry, min(order.open, entry.shares), price)
        entry = following
    return True


def within_reach(book: NasdaqBook, order: Order, cap: int) -> list[Order]:
    """The entries whose price the order could trade at, in the order in which it would meet them."""
    if order.terms.midpoint and book.crossed():
        return []
    entries = [e for e in order.side.opposite.entries(down_to=-cap) if trade_price(book, order, e) <= cap]
    return pro_rata.in_turn(book, order, entries) if book.pro_rata else entries


def _invokes_trade_now(book: NasdaqBook, order: Order, entry: Order) -> bool:
    """TN-1: a displayed order. TN-6 adds a Midpoint Peg Post-Only, and whatever meets a minimum."""
    if order.terms.post_only and entry.stamp < order.face().stamp:
        return False  # It did the locking itself, and PO-3 or MPPO-3 kept it from taking.
    if entry.terms.displayed and (entry.shown != NO_PRICE or bool(entry.parts)):
        return True
    return book.profile.later_trade_now and (entry.terms.post_only or order.minimum > 0)

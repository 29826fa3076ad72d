"""GEN-9: the cap on how often the system updates one order."""

from typing import Final

from engine.decisions import Decision, Reason
from engine.nasdaq.book import NasdaqBook
from engine.orders import Order
from engine.terms import Peg

_CAP_REACHED: Final = Decision("GEN-9", "it reached the cap of {0} updates", Reason.SYSTEM)


def count_update(book: NasdaqBook, order: Order) -> bool:
    """False if this update reached the cap, and the order was cancelled in its place."""
    peg = order.terms.peg
    cap = (
        book.profile.peg_update_cap
        if peg is Peg.PRIMARY or peg is Peg.MARKET_MAKER
        else book.profile.update_cap
    )
    order.updates += 1
    if order.updates < cap:
        return True
    book.cancel(order, _CAP_REACHED, (cap,))
    return False

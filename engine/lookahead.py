"""Has the processor load the objects that are about to be used. It changes nothing.

A large book does not fit the processor's caches, so a command waits for one object after another: the order,
its level, its neighbours. Asked for together, those of many commands arrive in the time of a few. Python
cannot ask, so these functions do nothing unless the compiled build has put `lookahead.c` in their place.
Each says how many objects it found.
"""

from typing import Final

from mypy_extensions import i64

from engine.book import Book
from engine.events import Event
from engine.orders import Order

# With fewer, to look ahead costs more than it saves.
MANY_BOOKS: Final = 1_024
MANY_ORDERS: Final = 256


def before_entering(books: dict[bytes, Book], symbols: list[bytes]) -> int:
    """Orders are about to enter these symbols' books."""
    return 0


def before_cancelling(orders: dict[object, Order], client_ids: list[object]) -> int:
    return 0


def before_freeing(events: list[Event], start: i64, stop: i64) -> int:
    """With that range of the events go the orders that nothing else holds."""
    return 0

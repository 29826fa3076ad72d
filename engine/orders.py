"""Orders, and the participants who own them."""

from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Final

from engine.decisions import Decision, Facts, Refusal
from engine.prices import NO_PRICE, UNLIMITED
from engine.terms import Cross, Terms
from engine.timers import Action

if TYPE_CHECKING:
    from engine.book_side import BookSide, Level
    from engine.price_index import PriceIndex


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SELL_SHORT = "sell_short"
    SELL_SHORT_EXEMPT = "sell_short_exempt"


_BUY: Final = Side.BUY


class SlidOrders(StrEnum):
    """PTC-5: what becomes of a static order when the price that it was slid from is free again."""

    REMAIN = "remain"
    CANCEL = "cancel"
    REDISPLAY = "redisplay"


class Slid(StrEnum):
    """What kept an order from its limit or peg price when it posted."""

    AWAY = "away"
    BOOK = "book"
    BAND = "band"
    SHORT_SALE = "short_sale"


class Participant:
    def __init__(self, name: str, owner: object = None) -> None:
        self.name = name
        self.owner: Any = owner  # Whoever reports this participant's events.
        self.slid_orders = SlidOrders.REMAIN
        self.check: Callable[[Order], Refusal | None] | None = None  # Its risk checks, if it has any.
        self.orders: dict[object, Order] = {}  # Live ones by client id, oldest first.


class FormerIds:
    """The client ids that an order had before its present one, as text."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.until: list[int] = []  # For each name, the count of events while it held.
        self.known: set[str] = set()


class Waiting:
    """Why a held order is off the book, where that is for a cross, and how it will take part."""

    decision: Decision | None = None
    facts: Facts = ()
    imbalance_only: bool = False
    cancel_pending: bool = False
    cancel_rejected: bool = False
    deferred: list[Action] | None = None  # Changes that wait for the cross.

    def __init__(self, cross: Cross, price: int, *, stays: bool) -> None:
        self.cross = cross
        self.price = price  # `NO_PRICE` if it takes no part.
        self.stays = stays  # Whether what is left of it then joins the book.


class Order:
    """An order, which is also its own entry in a queue. All prices are oriented.

    A reserve order's own entry is the hidden reserve. Its displayed `parts` are further entries
    that name it as their `parent`.
    """

    # Compiled, attributes lie in this order. A neighbour in the queue needs only the first cache line.
    ahead: Order | None
    behind: Order | None
    level: Level | None

    # Few orders need the rest, so it costs the others nothing to set up.
    parent: Order | None = None
    parts: list[Order] | None = None
    display_size: int = 0
    minimum: int = 0
    supersedes: int = 0  # The reference under which it was last on the book.
    updates: int = 0
    waiting: Waiting | None = None
    target: int = NO_PRICE  # The limit or the peg price: what its type works from.
    slid: Slid | None = None
    anchor: int = NO_PRICE  # The away offer or doubled midpoint that it was priced against.
    collar_base: int = UNLIMITED
    reach: int = NO_PRICE  # The top of its discretionary range.
    former_ids: FormerIds | None = None
    hold_timer: int = 0
    expiry_timer: int = 0
    wires: list[tuple[PriceIndex, int]] | None = None
    held: bool = False
    special: bool = False  # It is among its book's `special`.
    has_posted: bool = False
    fell_back: bool = False  # A peg that works at its limit for want of a price.
    shown_locking: bool = False  # It was first displayed at or through the away offer.
    improved_nbbo: bool = False
    joined_nbbo: bool = False

    def __init__(
        self,
        participant: Participant,
        client_id: object,
        note: object,
        terms: Terms,
        side: BookSide,
        marking: Side,
        quantity: int,
        price: int,
    ) -> None:
        """`price` is as entered, or `UNLIMITED`. `note` is the port's own, for echoing."""
        self.participant = participant
        self.client_id: Any = client_id
        self.note: Any = note
        self.terms = terms
        self.side = side
        self.marking = marking
        self.quantity = quantity
        self.limit = price if marking is _BUY or price == UNLIMITED else -price
        self.open = quantity
        self.done = 0  # Executed or decremented, over the whole replace chain.
        self.reference = 0

        self.level = self.ahead = self.behind = None
        self.stamp = 0
        self.shares = 0  # In this entry alone.
        self.price = NO_PRICE
        self.shown = NO_PRICE

    def whole(self) -> Order:
        return self.parent or self

    def face(self) -> Order:
        """The entry whose prices stand for the order."""
        return self.parts[-1] if self.parts else self

    def highest_price(self) -> int:
        if not self.parts:
            return self.price
        highest = NO_PRICE
        for part in self.parts:  # Compiled, `max` of a list is far slower.
            highest = max(highest, part.price)
        return highest

    def on_book(self) -> bool:
        return self.level is not None or bool(self.parts)

    def displayed_shares(self) -> int:
        if self.parts:
            return sum(part.shares for part in self.parts)
        return self.shares if self.shown != NO_PRICE else 0

    def least_fill(self) -> int:
        """MQ-7: a minimum shrinks to what remains."""
        return min(self.minimum, self.open)


class Move:
    """A decision to price an order, or to enter it again, at `price`."""

    def __init__(self, order: Order, price: int, decision: Decision, facts: Facts) -> None:
        self.order = order
        self.price = price
        self.decision = decision
        self.facts = facts


def by_stamp(order: Order) -> int:
    return order.stamp


def oldest_first(orders: list[Order]) -> list[Order]:
    """Each once. They mostly are so already."""
    stamp = -1
    for order in orders:
        if order.stamp <= stamp:
            return sorted(dict.fromkeys(orders), key=by_stamp)
        stamp = order.stamp
    return orders


def by_priority(entry: Order) -> tuple[int, bool, int]:
    return -entry.price, entry.shown != entry.price, entry.stamp

"""What the engine tells the outside. Prices here are as on the wire, not oriented.

Ports read events once a command has finished, so an event holds whatever may change afterwards.
"""

from enum import StrEnum
from typing import TYPE_CHECKING, ClassVar, Final

from engine.decisions import Decision, Facts
from engine.orders import Order, Side
from engine.terms import Cross, Terms

if TYPE_CHECKING:
    from engine.book import Book


class Phase(StrEnum):
    BEFORE_HOURS = "before_hours"
    PRE_MARKET = "pre_market"
    MARKET_HOURS = "market_hours"
    POST_MARKET = "post_market"
    AFTER_HOURS = "after_hours"


class Liquidity(StrEnum):
    ADDED = "added"
    ADDED_HIDDEN = "added_hidden"
    ADDED_MIDPOINT = "added_midpoint"
    ADDED_RESERVE = "added_reserve"
    ADDED_IMPROVING = "added_improving"
    ADDED_JOINING = "added_joining"
    ADDED_PRE_MARKET = "added_pre_market"
    ADDED_HIDDEN_PRE_MARKET = "added_hidden_pre_market"
    ADDED_IMPROVING_PRE_MARKET = "added_improving_pre_market"
    REMOVED = "removed"
    REMOVED_PRE_MARKET = "removed_pre_market"
    REMOVED_HIDDEN = "removed_hidden"
    REMOVED_MIDPOINT = "removed_midpoint"
    REMOVED_IMPROVED = "removed_improved"
    RECHECKED = "rechecked"
    RECHECKED_HIDDEN = "rechecked_hidden"
    ROUTED = "routed"
    AUCTION = "auction"
    OPENING = "opening_cross"
    OPENING_IMBALANCE_ONLY = "opening_imbalance_only"
    CLOSING = "closing_cross"
    CLOSING_IMBALANCE_ONLY = "closing_imbalance_only"
    HALT_CROSS = "halt_cross"
    IPO_CROSS = "ipo_cross"
    EXTENDED_LIFE = "extended_life"
    SUPPLEMENTAL = "supplemental"


CROSS_FILLS: Final = frozenset(
    {
        *(Liquidity.OPENING, Liquidity.OPENING_IMBALANCE_ONLY, Liquidity.HALT_CROSS),
        *(Liquidity.CLOSING, Liquidity.CLOSING_IMBALANCE_ONLY, Liquidity.IPO_CROSS),
    }
)


class BreakReason(StrEnum):
    ERRONEOUS = "erroneous"
    CONSENT = "consent"
    SUPERVISORY = "supervisory"
    EXTERNAL = "external"


class Event:
    kind: ClassVar[str] = ""
    time: int


class PhaseChanged(Event):
    kind: ClassVar[str] = "phase"

    def __init__(self, time: int, venue: str, phase: Phase) -> None:
        self.time = time
        self.venue = venue
        self.phase = phase


class BookEvent(Event):
    """A step towards a cross, which concerns a whole symbol."""

    kind: ClassVar[str] = "cross_step"

    def __init__(self, time: int, book: Book, decision: Decision, facts: Facts) -> None:
        self.time = time
        self.book = book
        self.decision = decision
        self.facts = facts


class Crossed(BookEvent):
    kind: ClassVar[str] = "cross"
    cross: Cross
    steps: list[BookEvent]  # Those that set its price.
    quantity: int = 0
    price: int = 0
    match: int = 0


class OrderEvent(Event):
    decision: Decision | None = None
    facts: Facts = ()
    display_price: int = 0
    told: int = 0  # The owner's own: how many messages it had written once it had reported this.

    def __init__(self, time: int, order: Order, quantity: int, price: int) -> None:
        self.time = time
        self.order = order
        self.quantity = quantity
        self.price = price


class Accepted(OrderEvent):
    """`price` is where it was booked, or else its limit; `display_price` is set only if it differs.

    With `replaces`, it acknowledges a replace.
    """

    kind: ClassVar[str] = "accepted"
    replaces: Order | None = None
    dead: bool = False  # It ended at once with nothing done, for no reason but its own terms.

    def __init__(self, time: int, order: Order, quantity: int, price: int, reference: int) -> None:
        self.time = time
        self.order = order
        self.quantity = quantity
        self.price = price
        self.reference = reference


class Rejected(OrderEvent):
    kind: ClassVar[str] = "rejected"
    code: str = ""  # The protocol's own code, where a fault chose one.


class Canceled(OrderEvent):
    """`quantity` is the shares removed; `left` stay open."""

    kind: ClassVar[str] = "canceled"
    left: int = 0
    on_arrival: bool = False  # Its Accepted is `dead`.


class CancelDelayed(OrderEvent):
    """A cancel came after a cross's cut-off. `repeated` is set if the order has had this answer before."""

    repeated: bool = False


class CancelPending(CancelDelayed):
    kind: ClassVar[str] = "cancel_pending"


class CancelRejected(CancelDelayed):
    kind: ClassVar[str] = "cancel_rejected"


class SelfMatched(Canceled):
    """`price` and `prevented` describe the trade that did not happen."""

    prevented: int = 0
    liquidity: Liquidity
    taker: Terms  # Whose strategy decided.


class Executed(OrderEvent):
    kind: ClassVar[str] = "executed"
    market: str = ""  # The away market, for a routed fill.

    def __init__(
        self, time: int, order: Order, quantity: int, price: int, liquidity: Liquidity, match: int
    ) -> None:
        self.time = time
        self.order = order
        self.quantity = quantity
        self.price = price
        self.liquidity = liquidity
        self.match = match
        self.left = order.open


class Repriced(OrderEvent):
    """It has a new ranked price or timestamp, and so a new reference. A display price of 0 is hidden."""

    kind: ClassVar[str] = "repriced"
    reference: int = 0
    old_price: int = 0
    old_display_price: int = 0
    as_accepted: bool = False  # It joined the book just as it was acknowledged, so there is no news.


class Refreshed(OrderEvent):
    """A new displayed part, of `quantity` at `price`, was drawn from the reserve."""

    kind: ClassVar[str] = "restated"
    reference: int = 0


class Modified(OrderEvent):
    """`quantity` is the shares now open."""

    kind: ClassVar[str] = "modified"
    marking: Side


class Held(OrderEvent):
    kind: ClassVar[str] = "held"


class Broken(OrderEvent):
    kind: ClassVar[str] = "broken"
    match: int = 0
    reason: BreakReason
    execution: Executed


class Note(OrderEvent):
    """A decision of which no protocol tells the client."""

    kind: ClassVar[str] = "note"

"""Events that only an options venue has."""

from typing import ClassVar

from engine.events import Executed, OrderEvent
from engine.orders import Order


class AuctionEvent(OrderEvent):
    """`order` is the one being auctioned."""

    auction_id: int = 0


class CrossAccepted(AuctionEvent):
    """Follows the Accepted of each of its `orders`, the agency order first."""

    kind: ClassVar[str] = "cross_accepted"
    orders: list[Order]


class AuctionStarted(AuctionEvent):
    kind: ClassVar[str] = "auction_started"
    auction_type: str = ""
    ends: int = 0


class AuctionEnded(AuctionEvent):
    """Its trades and cancels follow."""

    kind: ClassVar[str] = "auction_ended"


class AuctionCanceled(AuctionEvent):
    kind: ClassVar[str] = "auction_canceled"


class OptionExecuted(Executed):
    auction_id: int = 0
    auction_type: str = ""
    contra: Order

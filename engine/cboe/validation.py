"""Which orders and responses Cboe accepts."""

from typing import Final

from engine.cboe.auction import Auction
from engine.cboe.book import SeriesBook
from engine.cboe.queue import Message
from engine.decisions import Decision, Reason, Refusal, not_allowed, not_emulated
from engine.orders import Order
from engine.prices import UNLIMITED, postable
from engine.terms import Display, SelfMatch, Terms, TimeInForce

MAX_CONTRACTS: Final = 999_999
_LONGEST_SYMBOL: Final = 6

_CLOSED: Final = Decision("CBOE-23", "the series is open from {0:time} to {1:time}", Reason.CLOSED)
_OFF_INCREMENT: Final = Decision("CBOE-31", "{0:$} is not a positive multiple of {1:$}", Reason.PRICE)
_LATE: Final = Decision(
    "CBOE-9", "received at {0:time}, but responses to auction {1} closed at {2:time}", Reason.OTHER
)


def admit(terms: Terms) -> Terms:
    terms.immediate = terms.time_in_force is TimeInForce.IOC or terms.time_in_force is TimeInForce.FOK
    if terms.display is Display.HIDDEN:
        terms.refuse(not_emulated(Reason.DISPLAY, "hidden orders on an options book"))
    if terms.auction_id and terms.immediate:
        terms.refuse(
            not_allowed("CBOE-26", Reason.TIME_IN_FORCE, "a response cannot be IOC, FOK or unpriced")
        )
    if terms.auction_id and terms.self_match not in (SelfMatch.OFF, SelfMatch.CANCEL_NEWEST):
        terms.refuse(not_allowed("CBOE-22", Reason.OTHER, "a response may use only Cancel Newest"))
    return terms


def validate(book: SeriesBook, order: Order) -> Refusal | None:
    terms, venue, tick = order.terms, book.venue, book.option_class.increment
    if terms.time_in_force is TimeInForce.FOK:
        order.minimum = order.quantity
    elif terms.immediate:
        order.minimum = min(terms.minimum, order.quantity)
    if terms.refusal is not None:
        return terms.refusal
    if not venue.market_hours:
        return Refusal(_CLOSED, venue.hours.market_open, venue.hours.market_close)
    if book.halted:
        return not_allowed("CBOE-23", Reason.HALTED, "the series is halted")
    if not 0 < order.quantity <= MAX_CONTRACTS:
        return not_allowed("EMU-2", Reason.QUANTITY, "the size is not from 1 to 999,999")
    if len(book.security.symbol) > _LONGEST_SYMBOL:
        return not_allowed("EMU-2", Reason.SYMBOL, "a Cboe symbol has six characters")
    if order.limit == UNLIMITED:
        return None  # A market order.
    if not postable(order.limit, order.side.sign) or order.limit % tick:
        return Refusal(_OFF_INCREMENT, order.limit, tick)
    return None


def check_response(order: Order, auction: Auction | None, message: Message) -> Refusal | None:
    """CBOE-26. CBOE-14: a stamp equal to the end of the period is late."""
    if auction is None:
        return not_allowed("CBOE-26", Reason.OTHER, f"there is no auction {order.terms.auction_id}")
    if order.side is not auction.agency.side.opposite:
        return not_allowed(
            "CBOE-26", Reason.OTHER, "a response is in the auction's series, on the other side"
        )
    if message.received < auction.ends and (auction.running() or message.found_running):
        return None
    return Refusal(_LATE, message.received, auction.id, min(auction.ends, auction.concluded_at))

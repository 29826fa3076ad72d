"""RASHport 1.1 as PSX and BX speak it. Everything is ASCII; prices have four implied decimals."""

from typing import Any

import construct as cs

from protocols.layout import Alpha, Char, Digits, Direction, Layout, message_type

_TOKEN = "token" / Alpha(14)
_SHARES = "shares" / Digits(6)
_PRICE = "price" / Digits(10)
_MATCH = "match_number" / Digits(9)
_REASON = "reason" / Char
_ORDER = (
    _TOKEN,
    "side" / Char,
    _SHARES,
    "symbol" / Alpha(8),
    _PRICE,
    "time_in_force" / Digits(5),
    "firm" / Alpha(4),
    "display" / Char,
)
_HANDLING = (
    "min_qty" / Digits(6),
    "max_floor" / Digits(6),
    "peg_type" / Char,
    "peg_difference_sign" / Char,
    "peg_difference" / Digits(10),
    "discretion_price" / Digits(10),
    "discretion_peg_type" / Char,
    "discretion_peg_difference_sign" / Char,
    "discretion_peg_difference" / Digits(10),
    "capacity" / Char,
    "random_reserve" / Digits(6),
    "route_dest" / Alpha(4),
    "customer_id" / Alpha(32),
)
_CROSS = ("iso_eligibility" / Char, "cross_type" / Char)
_OPTIONAL = ("customer_type" / cs.Optional(Char), "trade_now" / cs.Optional(Char))
_ACKNOWLEDGED = (*_ORDER, "order_reference_number" / Digits(9), *_HANDLING)


def _reply(name: str, code: bytes, *fields: Any) -> Layout:
    """Outbound messages start with milliseconds past midnight; the type comes second."""
    return Layout(name, "timestamp" / Digits(8), message_type(code), *fields)


ENTER_ORDER = Layout("Enter Order", message_type(b"O"), *_ORDER, *_HANDLING, tail=_OPTIONAL)
ENTER_ORDER_WITH_CROSS = Layout(
    "Enter Order with Cross", message_type(b"Q"), *_ORDER, *_HANDLING, *_CROSS, tail=_OPTIONAL
)
CANCEL_ORDER = Layout("Cancel Order", message_type(b"X"), _TOKEN, _SHARES)

SYSTEM_EVENT = _reply("System Event", b"S", "event_code" / Char)
ACCEPTED = _reply("Accepted", b"A", *_ACKNOWLEDGED)
ACCEPTED_WITH_CROSS = _reply("Accepted with Cross", b"R", *_ACKNOWLEDGED, *_CROSS)
CANCELED = _reply("Canceled", b"C", _TOKEN, _SHARES, _REASON)
REJECTED = _reply("Rejected", b"J", _TOKEN, _REASON)
EXECUTED = _reply("Executed", b"E", _TOKEN, _SHARES, _PRICE, "liquidity" / Char, _MATCH)
BROKEN_TRADE = _reply("Broken Trade", b"B", _TOKEN, _MATCH, _REASON)

INBOUND = Direction("RASH", ENTER_ORDER, ENTER_ORDER_WITH_CROSS, CANCEL_ORDER)
OUTBOUND = Direction(
    "RASH", SYSTEM_EVENT, ACCEPTED, ACCEPTED_WITH_CROSS, CANCELED, REJECTED, EXECUTED, BROKEN_TRADE
)

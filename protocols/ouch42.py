"""OUCH 4.2 as PSX and BX speak it."""

from typing import Any

import construct as cs
from construct import Int32ub, Int64ub

from protocols.layout import Alpha, Char, Direction, Layout, message_type

MARKET_PRICE = 0x7FFFFFFF

_TOKEN = "token" / Alpha(14)
_SIDE = "side" / Char
_SHARES = "shares" / Int32ub
_PRICE = "price" / Int32ub
_TIME_IN_FORCE = "time_in_force" / Int32ub
_DISPLAY = "display" / Char
_ISO = "iso_eligibility" / Char
_MINIMUM = "minimum_quantity" / Int32ub
_REFERENCE = "order_reference_number" / Int64ub
_MATCH = "match_number" / Int64ub
_LIQUIDITY = "liquidity_flag" / Char
_REASON = "reason" / Char
_BBO_WEIGHT = "bbo_weight_indicator" / Char
_ORDER = (_TOKEN, _SIDE, _SHARES, "stock" / Alpha(8), _PRICE, _TIME_IN_FORCE, "firm" / Alpha(4), _DISPLAY)
_HANDLING = ("capacity" / Char, _ISO, _MINIMUM, "cross_type" / Char)
_ACKNOWLEDGED = (*_ORDER, _REFERENCE, *_HANDLING, "order_state" / Char)


def _reply(name: str, code: bytes, *fields: Any) -> Layout:
    return Layout(name, message_type(code), "timestamp" / Int64ub, *fields)


# Clients that also trade on Nasdaq send its Customer Type byte.
ENTER_ORDER = Layout(
    "Enter Order", message_type(b"O"), *_ORDER, *_HANDLING, tail=("customer_type" / cs.Optional(Char),)
)
REPLACE_ORDER = Layout(
    "Replace Order",
    message_type(b"U"),
    "existing_token" / Alpha(14),
    *(_TOKEN, _SHARES, _PRICE, _TIME_IN_FORCE, _DISPLAY, _ISO, _MINIMUM),
)
CANCEL_ORDER = Layout("Cancel Order", message_type(b"X"), _TOKEN, _SHARES)
MODIFY_ORDER = Layout("Modify Order", message_type(b"M"), _TOKEN, _SIDE, _SHARES)
TRADE_NOW = Layout("Trade Now", message_type(b"N"), _TOKEN)

SYSTEM_EVENT = _reply("System Event", b"S", "event_code" / Char)
ACCEPTED = _reply("Accepted", b"A", *_ACKNOWLEDGED, _BBO_WEIGHT)
REPLACED = _reply("Replaced", b"U", *_ACKNOWLEDGED, "previous_token" / Alpha(14), _BBO_WEIGHT)
CANCELED = _reply("Canceled", b"C", _TOKEN, "decrement_shares" / Int32ub, _REASON)
AIQ_CANCELED = _reply(
    "AIQ Canceled",
    b"D",
    *CANCELED.run("token", "reason"),
    "quantity_prevented" / Int32ub,
    "execution_price" / Int32ub,
    _LIQUIDITY,
)
EXECUTED = _reply("Executed", b"E", _TOKEN, _SHARES, _PRICE, _LIQUIDITY, _MATCH)
BROKEN_TRADE = _reply("Broken Trade", b"B", _TOKEN, _MATCH, _REASON)
REJECTED = _reply("Rejected", b"J", _TOKEN, _REASON)
CANCEL_PENDING = _reply("Cancel Pending", b"P", _TOKEN)
CANCEL_REJECT = _reply("Cancel Reject", b"I", _TOKEN)
TRADE_NOW_RESPONSE = _reply("Trade Now", b"N", _TOKEN)
PRIORITY_UPDATE = _reply("Order Priority Update", b"T", _TOKEN, _PRICE, _DISPLAY, _REFERENCE)
MODIFIED = _reply("Order Modified", b"M", _TOKEN, _SIDE, _SHARES)

INBOUND = Direction("OUCH 4.2", ENTER_ORDER, REPLACE_ORDER, CANCEL_ORDER, MODIFY_ORDER, TRADE_NOW)
OUTBOUND = Direction(
    "OUCH 4.2",
    *(SYSTEM_EVENT, ACCEPTED, REPLACED, CANCELED, AIQ_CANCELED, EXECUTED, BROKEN_TRADE, REJECTED),
    *(CANCEL_PENDING, CANCEL_REJECT, TRADE_NOW_RESPONSE, PRIORITY_UPDATE, MODIFIED),
)

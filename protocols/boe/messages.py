"""The messages of BOE."""

from typing import Any

import construct as cs
from construct import Int8ul, Int16ul, Int32ul, Int64ul

from protocols.boe import bitfields
from protocols.boe.fields import Code, DateTime, Price, Prose, Text, named
from protocols.boe.layout import BITFIELDS, BitfieldMessage, Group, Message
from protocols.layout import Direction, Fields

UNIT_SEQUENCES = 0x80
RETURN_BITFIELDS = 0x81


class _Plain(cs.Adapter):  # type: ignore[misc]
    """A struct as a plain dictionary."""

    def _decode(self, obj: Fields, context: Any, path: str) -> Fields:
        return {name: value for name, value in obj.items() if name != "_io"}

    def _encode(self, obj: Fields, context: Any, path: str) -> Fields:
        return obj


_UNITS = "units" / cs.PrefixedArray(Int8ul, _Plain(cs.Struct("unit" / Int8ul, "sequence" / Int32ul)))
_NO_REPLAY = "no_unspecified_unit_replay" / Int8ul
_GROUPS = {
    UNIT_SEQUENCES: _Plain(cs.Struct("type" / Int8ul, _NO_REPLAY, _UNITS, cs.Terminated)),
    RETURN_BITFIELDS: _Plain(cs.Struct("type" / Int8ul, "message_type" / Int8ul, BITFIELDS, cs.Terminated)),
}


class _ParamGroup(cs.Adapter):  # type: ignore[misc]
    def _decode(self, obj: bytes, context: Any, path: str) -> Fields:
        if not obj or obj[0] not in _GROUPS:
            raise cs.ValidationError("the type is neither 0x80 nor 0x81", path="ParamGroup")
        try:
            return dict(_GROUPS[obj[0]].parse(obj))
        except cs.ConstructError:
            raise cs.ValidationError(f"type 0x{obj[0]:02X} has the wrong length", path="ParamGroup") from None

    def _encode(self, obj: Fields, context: Any, path: str) -> bytes:
        return bytes(_GROUPS[obj["type"]].build(obj))


_PARAM_GROUPS = "param_groups" / cs.PrefixedArray(
    Int8ul, cs.Prefixed(Int16ul, _ParamGroup(cs.GreedyBytes), includelength=True)
)
_LAST_RECEIVED = "last_received_sequence_number" / Int32ul
_REASON = "reason" / Code
_TEXT = "text" / Prose(60)
_RESERVED = "reserved_internal" / cs.Default(Int8ul, 0)
_TIME = "transaction_time" / DateTime

LOGIN_REQUEST = Message(
    "Login Request",
    0x37,
    *("session_sub_id" / Text(4), "username" / Text(4), "password" / Text(10)),
    tail=(_PARAM_GROUPS,),
)
LOGOUT_REQUEST = Message("Logout Request", 0x02)
CLIENT_HEARTBEAT = Message("Client Heartbeat", 0x03)
LOGIN_RESPONSE = Message(
    "Login Response", 0x24, "status" / Code, _TEXT, _NO_REPLAY, _LAST_RECEIVED, tail=(_UNITS, _PARAM_GROUPS)
)
LOGOUT = Message("Logout", 0x08, _REASON, _TEXT, _LAST_RECEIVED, tail=(_UNITS,))
SERVER_HEARTBEAT = Message("Server Heartbeat", 0x09)
REPLAY_COMPLETE = Message("Replay Complete", 0x13)

_ORDER = named("cl_ord_id side order_qty")
_CROSS = named("cross_id cross_type cross_prioritization price order_qty")

NEW_ORDER = BitfieldMessage("New Order", 0x38, bitfields.NEW_ORDER, *_ORDER)
NEW_ORDER_CROSS = BitfieldMessage(
    "New Order Cross",
    0x41,
    bitfields.NEW_ORDER_CROSS,
    *_CROSS,
    group=Group(
        "side alloc_qty cl_ord_id capacity open_close give_up_firm_id",
        "account cmta_number clearing_account frequent_trader_id",
    ),
)
MODIFY_ORDER = BitfieldMessage(
    "Modify Order", 0x3A, bitfields.MODIFY_ORDER, *named("cl_ord_id orig_cl_ord_id")
)
# With an empty OrigClOrdID, this is the mass cancel.
CANCEL_ORDER = BitfieldMessage("Cancel Order", 0x39, bitfields.CANCEL_ORDER, *named("orig_cl_ord_id"))
PURGE_ORDERS = BitfieldMessage(
    "Purge Orders",
    0x47,
    bitfields.PURGE_ORDERS,
    *named("mass_cancel"),
    before_optional=("custom_group_ids" / cs.Default(cs.PrefixedArray(Int8ul, Int16ul), ()),),
)
_RISK_STATUS_ID = "risk_status_id" / Text(16)
RESET_RISK = Message(
    "Reset Risk",
    0x56,
    *(_RISK_STATUS_ID, *named("risk_reset"), "reserved" / cs.Default(Int32ul, 0)),
    *named("clearing_firm risk_root custom_group_id"),
)

# Complex orders are read only as far as a reject needs.
_UNREAD = ("unread" / cs.GreedyBytes,)
NEW_COMPLEX_ORDER = Message("New Complex Order", 0x4B, *_ORDER, tail=_UNREAD)
NEW_ORDER_CROSS_MULTILEG = Message("New Order Cross Multileg", 0x5A, *_CROSS, tail=_UNREAD)
NEW_COMPLEX_INSTRUMENT = Message("New Complex Instrument", 0x4C, *named("cl_ord_id"), tail=_UNREAD)

# By message type, the return bits that a login may set.
RETURN_MASKS: dict[int, bytes] = {
    0x4D: bytes(13) + b"\x07",  # Complex Instrument Accepted, which is never sent
}


def _reply(name: str, code: int, mask: str, *fixed: Any, group: Group | None = None) -> BitfieldMessage:
    RETURN_MASKS[code] = bytes.fromhex(mask)
    return BitfieldMessage(name, code, bitfields.RETURN, _TIME, *fixed, _RESERVED, group=group)


_ACCEPTED = named("cl_ord_id order_id")
_CANCELLED = (*named("cl_ord_id"), _REASON)
_CROSS_CANCELLED = (*named("cross_id"), _REASON)
_CROSS_GROUP = Group(
    "cl_ord_id order_id",
    "side alloc_qty capacity open_close give_up_firm_id account cmta_number clearing_account",
)

ORDER_ACKNOWLEDGMENT = _reply(
    "Order Acknowledgment", 0x25, "FD41DF2F FF0D017E 272F0080 400082FF 03", *_ACCEPTED
)
CROSS_ORDER_ACKNOWLEDGMENT = _reply(
    "Cross Order Acknowledgment",
    0x43,
    "0D41C50F 00080000 E60F0080 00008209",
    *named("cross_id auction_id"),
    group=_CROSS_GROUP,
)
ORDER_REJECTED = _reply("Order Rejected", 0x26, "FD41DF2F 000D007E 272F0000 000082FF 03", *_CANCELLED, _TEXT)
CROSS_ORDER_REJECTED = _reply(
    "Cross Order Rejected", 0x44, "0C01C007 00080000 C2090000 00000209", *_CROSS_CANCELLED, _TEXT
)
ORDER_MODIFIED = _reply("Order Modified", 0x27, "FD01DF00 FF0D007E 272F0000 000000FD 03", *_ACCEPTED)
ORDER_RESTATED = _reply("Order Restated", 0x28, "FD41DF2F FF0D007E 272F0000 000080FD 03", *_ACCEPTED, _REASON)
USER_MODIFY_REJECTED = _reply("User Modify Rejected", 0x29, "00000000 00000000 002F", *_CANCELLED, _TEXT)
ORDER_CANCELLED = _reply("Order Cancelled", 0x2A, "FD41DF2F FF0D007E 272F0000 000002FD 03", *_CANCELLED)
CROSS_ORDER_CANCELLED = _reply(
    "Cross Order Cancelled",
    0x46,
    "0D41C30F 00080000 E60F0000 00000209",
    *_CROSS_CANCELLED,
    group=_CROSS_GROUP,
)
CANCEL_REJECTED = _reply("Cancel Rejected", 0x2B, "FD41002F 00000006 272F0000 000008", *_CANCELLED, _TEXT)
ORDER_EXECUTION = _reply(
    "Order Execution",
    0x2C,
    "FDC1DF2F 000C007F E72F0080 DF1082FD 3B",
    *(*named("cl_ord_id"), "exec_id" / Int64ul),
    *named("last_shares last_px leaves_qty base_liquidity_indicator sub_liquidity_indicator"),
    "contra_broker" / Text(4),
)
TRADE_CANCEL_OR_CORRECT = _reply(
    "Trade Cancel or Correct",
    0x2D,
    "0041002F 00000100 272D",
    *(*_ACCEPTED, "exec_ref_id" / Int64ul),
    *named("side base_liquidity_indicator clearing_firm clearing_account last_shares last_px"),
    *("corrected_price" / Price, "orig_time" / DateTime),
)
PURGE_REJECTED = _reply("Purge Rejected", 0x48, "00000000 00000000 00000000 000008", _REASON, _TEXT)
COMPLEX_INSTRUMENT_REJECTED = _reply(
    "Complex Instrument Rejected", 0x4E, "", *_CANCELLED, _TEXT, "no_of_securities" / Int32ul
)
MASS_CANCEL_ACKNOWLEDGMENT = Message(
    "Mass Cancel Acknowledgment",
    0x36,
    *(_TIME, *named("mass_cancel_id"), "cancelled_order_count" / Int32ul, _RESERVED),
)
RESET_RISK_ACKNOWLEDGMENT = Message(
    "Reset Risk Acknowledgment", 0x57, _RISK_STATUS_ID, "risk_reset_result" / Code
)

# The replies that carry a unit and a sequence number, and are replayed after a login.
SEQUENCED = (
    *(ORDER_ACKNOWLEDGMENT, CROSS_ORDER_ACKNOWLEDGMENT, ORDER_MODIFIED, ORDER_RESTATED),
    *(ORDER_CANCELLED, CROSS_ORDER_CANCELLED, ORDER_EXECUTION, TRADE_CANCEL_OR_CORRECT),
)
INBOUND = Direction(
    "BOE",
    *(LOGIN_REQUEST, LOGOUT_REQUEST, CLIENT_HEARTBEAT),
    *(NEW_ORDER, NEW_ORDER_CROSS, MODIFY_ORDER, CANCEL_ORDER, PURGE_ORDERS, RESET_RISK),
    *(NEW_COMPLEX_ORDER, NEW_ORDER_CROSS_MULTILEG, NEW_COMPLEX_INSTRUMENT),
)
OUTBOUND = Direction(
    "BOE",
    *(LOGIN_RESPONSE, LOGOUT, SERVER_HEARTBEAT, REPLAY_COMPLETE, *SEQUENCED),
    *(ORDER_REJECTED, CROSS_ORDER_REJECTED, USER_MODIFY_REJECTED, CANCEL_REJECTED, PURGE_REJECTED),
    *(COMPLEX_INSTRUMENT_REJECTED, MASS_CANCEL_ACKNOWLEDGMENT, RESET_RISK_ACKNOWLEDGMENT),
)

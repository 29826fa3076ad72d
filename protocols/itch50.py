"""TotalView-ITCH 5.0 as Nasdaq, PSX and BX publish it, and the framing of ITCH files."""

from typing import Any, Final

import construct as cs
from construct import Int16ub, Int32ub, Int64ub

from protocols.errors import Malformed
from protocols.layout import Alpha, Char, Digits, Direction, Layout, Writer, message_type
from protocols.quotes import frame, unframe

MAX_PRICE: Final = 200_000_0000

# `struct` has no six-byte integer. With a tracking number of 0, these eight bytes are the timestamp.
STAMP: Final = "tracking_number+timestamp"


class Message(Layout):
    def __init__(self, name: str, code: bytes, *fields: Any) -> None:
        header = ("stock_locate" / Int16ub, "tracking_number" / Int16ub, "timestamp" / cs.BytesInteger(6))
        super().__init__(name, message_type(code), *header, *fields)

    def writer(self, *runs: str, header: bytes = b"") -> Writer:
        """Packs the stock locate, `tracking_number << 48 | timestamp`, then the message's own fields."""
        return super().writer(STAMP, *runs, header=header)


_STOCK = "stock" / Alpha(8)
_REFERENCE = "order_reference_number" / Int64ub
_SHARES = "shares" / Int32ub
_PRICE = "price" / Int32ub
_MATCH = "match_number" / Int64ub
_CROSS_TYPE = "cross_type" / Char
_ORDER = (_REFERENCE, "side" / Char, _SHARES, _STOCK, _PRICE)
_EXECUTION = (_REFERENCE, "executed_shares" / Int32ub, _MATCH)

SYSTEM_EVENT = Message("System Event", b"S", "event_code" / Char)
STOCK_DIRECTORY = Message(
    "Stock Directory",
    b"R",
    _STOCK,
    "market_category" / Char,
    "financial_status" / Char,
    "round_lot_size" / Int32ub,
    "round_lots_only" / Char,
    "issue_classification" / Char,
    "issue_sub_type" / Alpha(2),
    "authenticity" / Char,
    "short_sale_threshold" / Char,
    "ipo_flag" / Char,
    "luld_tier" / Char,
    "etp_flag" / Char,
    "etp_leverage" / Int32ub,
    "inverse" / Char,
)
TRADING_ACTION = Message(
    "Stock Trading Action",
    b"H",
    *(_STOCK, "trading_state" / Char, "reserved" / cs.Default(Char, ""), "reason" / Alpha(4)),
)
REG_SHO = Message("Reg SHO Restriction", b"Y", _STOCK, "action" / Char)
PARTICIPANT_POSITION = Message(
    "Market Participant Position",
    b"L",
    *("mpid" / Alpha(4), _STOCK, "primary_market_maker" / Char, "mode" / Char, "state" / Char),
)
# Alone among the prices, these three have eight decimals.
CIRCUIT_BREAKER_LEVELS = Message(
    "MWCB Decline Level", b"V", "level_1" / Int64ub, "level_2" / Int64ub, "level_3" / Int64ub
)
CIRCUIT_BREAKER_STATUS = Message("MWCB Status", b"W", "breached_level" / Char)
# The release time is in seconds since midnight.
IPO_QUOTING_PERIOD = Message(
    "IPO Quoting Period Update",
    b"K",
    *(_STOCK, "release_time" / Int32ub, "release_qualifier" / Char, "ipo_price" / Int32ub),
)
AUCTION_COLLAR = Message(
    "LULD Auction Collar",
    b"J",
    _STOCK,
    *("reference_price" / Int32ub, "upper_price" / Int32ub, "lower_price" / Int32ub, "extension" / Int32ub),
)
OPERATIONAL_HALT = Message("Operational Halt", b"h", _STOCK, "market_code" / Char, "action" / Char)
ADD_ORDER = Message("Add Order", b"A", *_ORDER)
ADD_ORDER_WITH_MPID = Message("Add Order with MPID", b"F", *_ORDER, "attribution" / Alpha(4))
ORDER_EXECUTED = Message("Order Executed", b"E", *_EXECUTION)
ORDER_EXECUTED_WITH_PRICE = Message(
    "Order Executed With Price", b"C", *_EXECUTION, "printable" / Char, "execution_price" / Int32ub
)
ORDER_CANCEL = Message("Order Cancel", b"X", _REFERENCE, "canceled_shares" / Int32ub)
ORDER_DELETE = Message("Order Delete", b"D", _REFERENCE)
ORDER_REPLACE = Message(
    "Order Replace",
    b"U",
    *("original_order_reference_number" / Int64ub, "new_order_reference_number" / Int64ub, _SHARES, _PRICE),
)
TRADE = Message("Trade", b"P", *_ORDER, _MATCH)
CROSS_TRADE = Message("Cross Trade", b"Q", "shares" / Int64ub, _STOCK, _PRICE, _MATCH, _CROSS_TYPE)
BROKEN_TRADE = Message("Broken Trade", b"B", _MATCH)
IMBALANCE = Message(
    "Net Order Imbalance Indicator",
    b"I",
    *("paired_shares" / Int64ub, "imbalance_shares" / Int64ub, "imbalance_direction" / Char, _STOCK),
    *("far_price" / Int32ub, "near_price" / Int32ub, "reference_price" / Int32ub),
    *(_CROSS_TYPE, "price_variation" / Char),
)
RETAIL_INTEREST = Message("Retail Price Improvement Indicator", b"N", _STOCK, "interest_flag" / Char)
DIRECT_LISTING = Message(
    "Direct Listing with Capital Raise Price Discovery",
    b"O",
    *(_STOCK, "open_eligibility" / Char, "minimum_price" / Int32ub, "maximum_price" / Int32ub),
    *("near_execution_price" / Int32ub, "near_execution_time" / Int64ub),
    *("lower_collar_price" / Int32ub, "upper_collar_price" / Int32ub),
)
# Only GLIMPSE sends this. It names the first ITCH message to apply after the spin.
END_OF_SNAPSHOT = Layout("End of Snapshot", message_type(b"G"), "sequence_number" / Digits(20, fill=b" "))

MESSAGES = Direction(
    "ITCH 5.0",
    *(SYSTEM_EVENT, STOCK_DIRECTORY, TRADING_ACTION, REG_SHO, PARTICIPANT_POSITION),
    *(CIRCUIT_BREAKER_LEVELS, CIRCUIT_BREAKER_STATUS, IPO_QUOTING_PERIOD, AUCTION_COLLAR, OPERATIONAL_HALT),
    *(ADD_ORDER, ADD_ORDER_WITH_MPID, ORDER_EXECUTED, ORDER_EXECUTED_WITH_PRICE),
    *(ORDER_CANCEL, ORDER_DELETE, ORDER_REPLACE),
    *(TRADE, CROSS_TRADE, BROKEN_TRADE, IMBALANCE, RETAIL_INTEREST, DIRECT_LISTING, END_OF_SNAPSHOT),
)


# A file is a run of records, with no header and no sequence numbers.
file_record = frame


def starts_record(data: bytes, position: int = 0) -> bool:
    """Whether a known type comes there, behind its right length."""
    layout = MESSAGES.get(data[position + 2 : position + 3])
    return layout is not None and data[position : position + 2] == layout.size.to_bytes(2, "big")


class FileReader:
    """Cuts an ITCH file, given in pieces, into messages. A length of zero ends the session."""

    def __init__(self) -> None:
        self.ended = False
        self._unread = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        if self.ended:
            return []
        messages, self._unread = unframe(self._unread + chunk)
        if b"" in messages:
            del messages[messages.index(b"") :]
            self.ended, self._unread = True, b""
        return messages

    def finish(self) -> None:
        """To be called at the end of the file."""
        if self._unread:
            raise Malformed("ITCH file", f"it ends {len(self._unread)} bytes into a record")

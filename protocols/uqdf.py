"""UQDF, the consolidated quote feed of Nasdaq-listed symbols: the messages that change the away market.

Short quotes have prices in cents; long quotes and bands, in millionths of a dollar. Times are
nanoseconds since 1970.
"""

import construct as cs
from construct import Int16ub, Int32ub, Int64ub

from protocols.layout import Alpha, Char, Layout, message_type

VERSION = b"1"
CATEGORIES = (b"Q", b"A", b"C")


def _message(name: str, code: bytes, *body: object) -> Layout:
    return Layout(
        name,
        "version" / cs.Const(VERSION),
        message_type(code),
        "originator" / Char,
        "sub_market" / Char,
        "sip_time" / Int64ub,
        "participant_time" / Int64ub,
        "participant_token" / Int64ub,
        *body,
        tail=("appendages" / cs.GreedyBytes,),
    )


_FLAGS = (
    "condition" / Char,
    "sip_generated" / Char,
    "luld_bbo" / Char,
    "retail_interest" / Char,
    "nbbo_indicator" / Char,
    "luld_nbbo" / Char,
)
_SHORT = (
    "symbol" / Alpha(5),
    "bid" / Int16ub,
    "bid_size" / Int16ub,
    "ask" / Int16ub,
    "ask_size" / Int16ub,
    *_FLAGS,
)
_LONG = (
    "finra_time" / Int64ub,
    "symbol" / Alpha(11),
    "bid" / Int64ub,
    "bid_size" / Int32ub,
    "ask" / Int64ub,
    "ask_size" / Int32ub,
    *_FLAGS,
    "adf_mpid_indicator" / Char,
)
_ODD_LOTS = ("odd_lot_indicator" / Char, "odd_lot_attachment" / Char, "odd_lot_count" / Int16ub)

SHORT_QUOTE = _message("Short Quote", b"QE", *_SHORT)
LONG_QUOTE = _message("Long Quote", b"QF", *_LONG)
SHORT_QUOTE_WITH_ODD_LOTS = _message("Short Quote", b"QC", *_SHORT, *_ODD_LOTS)
LONG_QUOTE_WITH_ODD_LOTS = _message("Long Quote", b"QD", *_LONG, *_ODD_LOTS)
PRICE_BAND = _message(
    "LULD Price Band",
    b"AP",
    "symbol" / Alpha(11),
    "indicator" / Char,
    "effective_time" / Int64ub,
    "limit_down" / Int64ub,
    "limit_up" / Int64ub,
)
WIPE_OUT = _message("Quote Wipe-Out", b"CP")

# Each quote's layout, with the millionths of a dollar in a unit of its prices.
QUOTES = {SHORT_QUOTE: 10_000, SHORT_QUOTE_WITH_ODD_LOTS: 10_000, LONG_QUOTE: 1, LONG_QUOTE_WITH_ODD_LOTS: 1}
LAYOUTS = {VERSION + layout.code: layout for layout in (*QUOTES, PRICE_BAND, WIPE_OUT)}


def is_message(data: bytes) -> bool:
    return len(data) >= WIPE_OUT.size and data[:1] == VERSION and data[1:2] in CATEGORIES


def layout_of(message: bytes) -> Layout | None:
    return LAYOUTS.get(message[:3])

"""What Nasdaq's order-entry protocols have in common: codes, and how each one's orders are handled."""

import re
from typing import Final, cast

from mypy_extensions import i64

from engine.decisions import Reason, invalid_field, not_allowed, not_emulated
from engine.events import BreakReason, Executed, Liquidity, OrderEvent
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.venue import NasdaqVenue
from engine.orders import Order, Side
from engine.terms import Conventions, Cross, Display, MixedLot, Peg, Terms, TimeInForce
from engine.times import SECOND
from engine.venue import Venue
from gateway.config.venues import VENUES
from gateway.config.venues.nasdaq import NasdaqFamily
from protocols.native.build import IS_COMPILED

# GEN-2: OUCH and FLITE enter the matching system itself; RASH and FIX go through one that manages orders.
LEGACY_OUCH: Final = Conventions(rejects_odd_display=True, halt_flag_needs_market_price=True)
UPGRADED_OUCH: Final = Conventions(rejects_odd_display=True, mixed_minimum=MixedLot.REJECT)
RASH: Final = Conventions(
    always_managed=True, mixed_minimum=MixedLot.ROUND_DOWN, rejects_immediate_post_only=True
)

SIDES: Final = {b"B": Side.BUY, b"S": Side.SELL, b"T": Side.SELL_SHORT, b"E": Side.SELL_SHORT_EXEMPT}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}
PEGS: Final[dict[str, Peg]] = {"R": Peg.PRIMARY, "P": Peg.MARKET, "M": Peg.MIDPOINT}

# RSN-1 and RSN-2.
CANCEL_CODES: Final = {
    Reason.USER: b"U",
    Reason.IOC: b"I",
    Reason.EXPIRED: b"T",
    Reason.SUPERVISORY: b"S",
    Reason.REGULATORY: b"D",
    Reason.SELF_MATCH: b"Q",
    Reason.SYSTEM: b"Z",
    Reason.DISCONNECT: b"Z",
    Reason.AFTER_CLOSE: b"E",
    Reason.POST_ONLY_AWAY: b"F",
    Reason.POST_ONLY_BOOK: b"G",
    Reason.COLLAR: b"K",
    Reason.CROSS: b"C",  # ENC-3
    Reason.HALTED: b"H",
    Reason.OPEN_PROTECTION: b"X",
}
# OUCH has no flag for a routed fill, which removed liquidity somewhere.
LIQUIDITY_FLAGS: Final = {
    Liquidity.ADDED: b"A",
    Liquidity.ADDED_HIDDEN: b"J",
    Liquidity.ADDED_MIDPOINT: b"k",
    Liquidity.ADDED_RESERVE: b"u",
    Liquidity.ADDED_IMPROVING: b"7",
    Liquidity.ADDED_JOINING: b"8",
    Liquidity.ADDED_PRE_MARKET: b"2",
    Liquidity.ADDED_IMPROVING_PRE_MARKET: b"5",
    Liquidity.ADDED_HIDDEN_PRE_MARKET: b"9",
    Liquidity.REMOVED: b"R",
    Liquidity.REMOVED_PRE_MARKET: b"3",
    Liquidity.REMOVED_MIDPOINT: b"m",
    Liquidity.REMOVED_IMPROVED: b"p",
    Liquidity.ROUTED: b"R",
    Liquidity.OPENING: b"O",  # ENC-2
    Liquidity.OPENING_IMBALANCE_ONLY: b"M",
    Liquidity.CLOSING: b"C",
    Liquidity.CLOSING_IMBALANCE_ONLY: b"L",
    Liquidity.IPO_CROSS: b"H",
    Liquidity.HALT_CROSS: b"K",
    Liquidity.EXTENDED_LIFE: b"n",
    Liquidity.SUPPLEMENTAL: b"0",
}
_LARGE_ORDER: Final = 2_000
_ROUTED_FLAGS: Final = {"NASDAQ": b"Q", "BX": b"B", "PSX": b"P"}
BREAK_CODES: Final = {
    BreakReason.ERRONEOUS: b"E",
    BreakReason.CONSENT: b"C",
    BreakReason.SUPERVISORY: b"S",
    BreakReason.EXTERNAL: b"X",
}
# RASH's reject codes, which FIX gives as text.
LETTER_REJECTS: Final = {
    Reason.CLOSED: b"C",
    Reason.HALTED: b"H",
    Reason.SYMBOL: b"S",
    Reason.SIDE: b"I",
    Reason.QUANTITY: b"Q",
    Reason.PRICE: b"X",
    Reason.FAT_FINGER: b"X",
    Reason.TIME_IN_FORCE: b"V",
    Reason.DISPLAY: b"D",
    Reason.RESERVE: b"D",
    Reason.MINIMUM: b"K",
    Reason.PEG: b"E",
    Reason.PEGGING_NOT_ALLOWED: b"P",
    Reason.NO_QUOTE: b"B",
    Reason.CROSSED_MARKET: b"q",
    Reason.MIDPOINT_POST_ONLY: b"X",
    Reason.ISO: b"F",
    Reason.ROUTING: b"R",
    Reason.DESTINATION: b"W",
    Reason.CROSS: b"F",
    Reason.NO_REFERENCE: b"F",
    Reason.TOO_AGGRESSIVE: b"F",
    Reason.RETAIL: b"D",
    Reason.FIRM: b"L",
    Reason.LOCATE: b"Y",
    Reason.UNSUPPORTED: b"A",
    Reason.KILL_SWITCH: b"x",
    Reason.MAX_SHARES: b"p",
    Reason.MAX_VALUE: b"n",
    Reason.MAX_RATE: b"u",
}
# OUCH 5.0's reject codes, which FIX gives as its extended code.
NUMBERED_REJECTS: Final = {
    Reason.NO_QUOTE: 0x01,
    Reason.CLOSED: 0x02,
    Reason.DISPLAY: 0x03,
    Reason.RESERVE: 0x04,
    Reason.PEG: 0x05,
    Reason.FAT_FINGER: 0x06,
    Reason.HALTED: 0x07,
    Reason.ISO: 0x08,
    Reason.SIDE: 0x09,
    Reason.FIRM: 0x0C,
    Reason.MINIMUM: 0x0D,
    Reason.OTHER: 0x0F,
    Reason.PEGGING_NOT_ALLOWED: 0x11,
    Reason.CROSSED_MARKET: 0x12,
    Reason.QUANTITY: 0x13,
    Reason.CROSS: 0x14,
    Reason.NO_REFERENCE: 0x0E,
    Reason.TOO_AGGRESSIVE: 0x19,
    Reason.REPLACE_NOT_ALLOWED: 0x15,
    Reason.ROUTING: 0x16,
    Reason.SYMBOL: 0x17,
    Reason.RETAIL: 0x1A,
    Reason.MIDPOINT_POST_ONLY: 0x1B,
    Reason.DESTINATION: 0x1C,
    Reason.PRICE: 0x1D,
    Reason.KILL_SWITCH: 0x20,
    Reason.MAX_RATE: 0x29,
    Reason.MAX_VALUE: 0x30,
    Reason.MAX_SHARES: 0x31,
    Reason.SELF_MATCH_SETTING: 0x40,
}

# ENC-1. OUCH has them all.
CROSSES: Final = {
    "O": Cross.OPEN,
    "C": Cross.CLOSE,
    "H": Cross.HALT,
    "E": Cross.EXTENDED_LIFE,
    "S": Cross.SUPPLEMENTAL,
}
MANAGED_CROSSES: Final = "OCE"

MARKET_HOURS: Final = 99_998
SYSTEM_HOURS: Final = 99_999
RETAIL: Final = not_emulated(Reason.RETAIL, "BX's retail price improvement programme (RPI-1)")

_find_binary: Final = re.compile(rb"[^ -~]").search

DISPLAYS: Final = {"Y": Display.ANONYMOUS, "A": Display.ATTRIBUTABLE, "N": Display.HIDDEN}
DISPLAY_CODES: Final = {display: code for code, display in DISPLAYS.items()}
_WITH_ATTRIBUTE: Final = {"L": "P", "m": "M", "n": "N"}


def is_text(data: bytes, start: i64, end: i64) -> bool:
    """Whether it is printable ASCII."""
    if not IS_COMPILED:
        return _find_binary(data, start, end) is None
    while start < end:
        byte: i64 = data[start]
        if byte < 0x20 or byte > 0x7E:
            return False
        start += 1
    return True


def nasdaq(venue: Venue) -> NasdaqVenue:
    return cast(NasdaqVenue, venue)


def declaration(venue: Venue) -> NasdaqFamily:
    return cast(NasdaqFamily, VENUES[venue.name])


def reason_of(event: OrderEvent) -> Reason:
    assert event.decision is not None
    return event.decision.reason


def sized_flag(order: Order, liquidity: Liquidity, entered_shares: int) -> bytes:
    """The liquidity flag on every protocol but OUCH 5.0, which has no V for a large order under Pro Rata."""
    book = order.side.book
    large = entered_shares >= _LARGE_ORDER and liquidity is Liquidity.ADDED
    if large and cast(NasdaqBook, book).pro_rata and declaration(book.venue).flags_large_orders:
        return b"V"
    return LIQUIDITY_FLAGS[liquidity]


def routing_flag(event: Executed, entered_shares: int) -> bytes:
    """The liquidity flag on RASH and FIX, which can say that a fill was routed."""
    if event.market:
        return _ROUTED_FLAGS.get(event.market, b"X")
    return sized_flag(event.order, event.liquidity, entered_shares)


def set_display(terms: Terms, code: str, midpoint: Peg) -> None:
    """MAT-4, where one letter selects the type. `midpoint` is the kind that the protocol has."""
    if code in DISPLAYS:
        terms.display = DISPLAYS[code]
    elif code in ("P", "M", "W"):
        terms.post_only = code != "M"
        if code != "P":
            terms.peg = midpoint
    elif code in ("O", "T", "Q", "R"):
        terms.refuse(RETAIL)
    elif code in ("I", "d"):
        terms.refuse(not_allowed("HRS-3", Reason.DISPLAY, "this venue runs no auctions"))
    else:
        terms.refuse(invalid_field(Reason.DISPLAY, "display", code))


def plain_display(terms: Terms, code: str, offered: str) -> str:
    """Some letters are another letter and an attribute. Sets that, if the port has the letter."""
    if code not in _WITH_ATTRIBUTE or code not in offered:
        return code
    if code == "L":
        terms.display = Display.ATTRIBUTABLE
    else:
        terms.trade_now = True
    return _WITH_ATTRIBUTE[code]


def check_extended_close(terms: Terms, time_in_force: str, venue: NasdaqFamily) -> None:
    """ETC-2. Call it first, so that the refusal names the feature and not just its code."""
    if time_in_force == "E" and venue.crosses:
        terms.refuse(not_emulated(Reason.TIME_IN_FORCE, "the Extended Trading Close"))


def accepted_display(terms: Terms, entered: str) -> str:
    """The letter to echo, which differs where the venue changed the order's type."""
    return DISPLAY_CODES[terms.display] if entered in DISPLAYS else entered


def read_peg(terms: Terms, pegs: dict[str, Peg], code: str) -> Peg:
    if code not in pegs:
        terms.refuse(invalid_field(Reason.PEG, "peg type", code))
    return pegs.get(code, Peg.NONE)


def set_seconds_in_force(terms: Terms, value: int) -> None:
    """TIF-6."""
    if value == 0:
        terms.time_in_force = TimeInForce.IOC
    elif value == MARKET_HOURS:
        terms.time_in_force = TimeInForce.MARKET_HOURS
    elif value >= SYSTEM_HOURS:
        terms.time_in_force = TimeInForce.SYSTEM_HOURS
    else:
        terms.time_in_force = TimeInForce.GOOD_TILL_TIME
        terms.lifetime = value * SECOND


def set_iso(terms: Terms, code: str) -> None:
    terms.iso = code == "Y"
    if code == "y":
        terms.refuse(not_emulated(Reason.ISO, "the trade-at ISO of the Tick Size Pilot"))
    elif code not in ("Y", "N"):
        terms.refuse(invalid_field(Reason.OTHER, "ISO eligibility", code))


def set_cross(terms: Terms, code: str, venue: NasdaqFamily, offered: str = "OCHES") -> None:
    """`offered` is the cross types that the protocol has."""
    if code == "N":
        return
    if code == "R":
        terms.refuse(RETAIL)
    elif not venue.crosses:
        terms.refuse(not_allowed("HRS-3", Reason.CROSS, f"cross type {code!a}: this venue runs no auctions"))
    elif code == "A":
        terms.refuse(not_emulated(Reason.CROSS, "the Extended Trading Close"))
    elif code in CROSSES and code in offered:
        terms.cross = CROSSES[code]
    else:
        terms.refuse(invalid_field(Reason.CROSS, "cross type on this protocol", code))


def set_on_cross_only(terms: Terms, cross: Cross) -> None:
    """The times in force On Open and On Close."""
    if terms.cross is not Cross.NONE and terms.cross is not cross:
        terms.refuse(not_allowed("ENC-1", Reason.CROSS, "the time in force and the cross type disagree"))
    terms.cross, terms.on_cross_only, terms.time_in_force = cross, True, TimeInForce.IOC


def set_cross_handling(terms: Terms, code: str, venue: NasdaqFamily) -> bool:
    """Whether the letter, of HandleInst or Display, is one that Nasdaq's crosses give a meaning."""
    if not venue.crosses or code not in ("I", "B", "d", "D"):
        return False
    terms.imbalance_only, terms.meets_midpoint_pegs = code == "I", code == "B"
    if code in ("d", "D"):
        terms.refuse(not_emulated(Reason.CROSS, "the direct listing with a capital raise"))
    return True


def may_modify(before: Side, after: Side | None) -> bool:
    """MOD-4: a side may change only among the three kinds of sell."""
    return after is not None and (before is Side.BUY) == (after is Side.BUY)

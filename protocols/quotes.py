"""The `quotes` port's stream: each message follows its length, in two bytes, big-endian.

Prices are in 1/10,000 dollar, sizes in shares, times in nanoseconds since midnight in New York.
"""

from typing import Final

import construct as cs
from construct import Int8ub, Int32ub, Int64ub

from protocols.layout import Alpha, Direction, Layout, message_type

SYMBOL_SIZE = 8
OSI_SYMBOL_SIZE = 21
MARKET_SIZE = 16

_SYMBOL = "symbol" / Alpha(SYMBOL_SIZE)
_TEXT = cs.GreedyString("utf8")

# Replaces one market's quote. A side whose price or size is 0 is empty. While `more` is 1 the
# server holds the quotes back, and applies them as one step with the first whose `more` is 0.
QUOTE = Layout(
    "Quote",
    message_type(b"Q"),
    _SYMBOL,
    "market" / Alpha(MARKET_SIZE),
    "bid" / Int64ub,
    "bid_size" / Int32ub,
    "ask" / Int64ub,
    "ask_size" / Int32ub,
    "more" / Int8ub,
)
# The same, for an option series that goes by its OSI symbol.
OPTION_QUOTE = Layout(
    "Option Quote", message_type(b"O"), "symbol" / Alpha(OSI_SYMBOL_SIZE), *QUOTE.run("market", "more")
)
# Limit Up-Limit Down price bands; 0 is no band.
BANDS = Layout("Bands", message_type(b"B"), _SYMBOL, "lower" / Int64ub, "upper" / Int64ub)
# Starts a recording's order flow into this venue. Its references are apart from any other recording's.
RECORDING = Layout("Recording", message_type(b"V"), "venue" / Alpha(MARKET_SIZE))
# One thing that happened in the recording. `side` is that of the resting order: B, S, or blank if not known.
RECORDED = Layout(
    "Recorded",
    message_type(b"R"),
    _SYMBOL,
    "action" / Alpha(1),
    "reference" / Int64ub,
    "side" / Alpha(1),
    "shares" / Int32ub,
    "price" / Int64ub,
    "new_reference" / Int64ub,
    "firm" / Alpha(4),
)
ADD: Final = b"A"  # An order rests; with a `firm` it is attributed.
REDUCE: Final = b"X"  # It loses so many shares, and keeps its place.
DELETE: Final = b"D"
REPLACE: Final = b"U"  # It becomes `new_reference`, with these shares and price, at the back of the queue.
EXECUTE: Final = b"E"  # So many of its shares trade. A price of 0 is its own.
HIDDEN_TRADE: Final = b"P"  # A trade with an order that the recording does not show.
HALT: Final = b"H"
RESUME: Final = b"T"
CLEAR: Final = b"C"  # Every recorded order in the symbol leaves.
# Moves a manual clock forward to this time.
CLOCK = Layout("Clock", message_type(b"C"), "time" / Int64ub)
# Comes first when the server has a control token. A server without one ignores it.
TOKEN = Layout("Token", message_type(b"T"), tail=("token" / _TEXT,))
SYNC = Layout("Sync", message_type(b"S"), "id" / Int32ub)

# Answers Sync once all before it has taken effect. `applied` counts its Quotes, Bands and Recordeds.
SYNCED = Layout("Synced", message_type(b"S"), "id" / Int32ub, "applied" / Int64ub, "time" / Int64ub)
# The server closes the connection after it.
ERROR = Layout("Error", message_type(b"E"), tail=("text" / _TEXT,))

INBOUND = Direction("quote stream", QUOTE, OPTION_QUOTE, BANDS, RECORDING, RECORDED, CLOCK, TOKEN, SYNC)
OUTBOUND = Direction("quote stream", SYNCED, ERROR)


def padded(symbol: str) -> bytes:
    return symbol.encode().ljust(SYMBOL_SIZE if len(symbol) <= SYMBOL_SIZE else OSI_SYMBOL_SIZE)


def frame(message: bytes) -> bytes:
    return len(message).to_bytes(2, "big") + message


def unframe(data: bytes) -> tuple[list[bytes], bytes]:
    """The whole messages at the start of `data`, and the bytes left over."""
    messages = []
    position, size = 0, len(data)
    while position + 2 <= size:
        end = position + 2 + (data[position] << 8 | data[position + 1])
        if end > size:
            break
        messages.append(data[position + 2 : end])
        position = end
    return messages, data[position:]

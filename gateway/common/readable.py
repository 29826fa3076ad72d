"""A message's fields as people read them: dollars, times of day, and no secrets."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from engine.prices import dollars
from engine.times import MILLISECOND, SECOND
from gateway.common.units import format_price, format_time
from protocols import itch50, ouch42, ouch50, quotes, rash
from protocols.boe import fields as boe_fields
from protocols.boe import pitch
from protocols.fix import codec
from protocols.fix.tags import SECRET_TAGS, TAG_NAMES
from protocols.layout import Direction, Fields

HIDDEN = "(hidden)"

Pairs = list[tuple[str, str | int]]


def _boe_names(declared: Any) -> set[str]:
    return {name for name, field in boe_fields.FIELDS.items() if field.subcon is declared}


_PRICE_ENDINGS = ("price", "peg_offset", "peg_difference")
_PRICES = {"bid", "ask", "lower", "upper", *_boe_names(boe_fields.Price)}
_INSTANTS = {name for name in boe_fields.FIELDS if name.endswith("_time")}
_MARKET = {ouch50.INBOUND.name: ouch50.MARKET_PRICES, ouch42.INBOUND.name: {ouch42.MARKET_PRICE}}
_TIME_UNITS = {rash.INBOUND.name: MILLISECOND, pitch.MESSAGES.name: SECOND}
# These hold fields of the message itself.
_INLINE = ("tags", "optional")


def instant(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, SECOND)
    try:
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{fraction:09}Z"
    except ValueError, OverflowError, OSError:
        return str(nanoseconds)


def readable(messages: Direction, fields: Fields) -> Pairs:
    return [(path, _value(messages, path.rpartition(".")[2], value)) for path, value in _flat("", fields)]


def readable_fix(message: bytes) -> Pairs:
    """What is not tag=value may be the rest of a password, so it is hidden too."""
    names = TAG_NAMES | {
        95: "RawDataLength",
        96: "RawData",
        553: "Username",
        554: "Password",
        925: "NewPassword",
    }
    return [
        (
            f"{names[tag]}({tag})" if tag in names else str(tag or "?"),
            HIDDEN if tag in (0, *SECRET_TAGS) else text,
        )
        for tag, text in codec.fields(message)
    ]


def _flat(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(path if name in _INLINE else f"{path}.{name}".lstrip("."), inner)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _flat(f"{path}[{index}]", inner)
    elif value is not None:
        yield path, value


def _value(messages: Direction, name: str, value: Any) -> str | int:
    protocol = messages.name
    if name == "password" or (name == "token" and messages is quotes.INBOUND):
        return HIDDEN
    if isinstance(value, bytes):
        return value.decode("latin-1") if name == "text" else f"0x{value.hex()}"
    if not isinstance(value, int):
        return str(value)
    if name in _PRICES or name.endswith(_PRICE_ENDINGS):
        return "market" if value in _MARKET.get(protocol, ()) else format_price(value)
    if name in ("timestamp", "time"):
        return format_time(value * _TIME_UNITS.get(protocol, 1))
    if name == "release_time" and messages is itch50.MESSAGES:
        return format_time(value * SECOND)
    if name in _INSTANTS and protocol.startswith("BOE") and value:
        return instant(value)
    if messages is itch50.MESSAGES and name.startswith("level_"):
        return dollars(value, 8)
    return f"0x{value:02X}" if name in ("reason", "type", "message_type") else value

"""Turns what users wrote into typed settings or request bodies, naming the place of any fault."""

import datetime
import re
from collections.abc import Callable
from enum import Enum
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec

from engine.times import seconds
from gateway.common import units
from gateway.common.errors import UserError

Count = Annotated[int, msgspec.Meta(ge=1, le=1 << 30)]
Size = Annotated[int, msgspec.Meta(ge=0, le=1_000_000_000)]
PortNumber = Annotated[int, msgspec.Meta(ge=0, le=65_535)]
Address = Annotated[str, msgspec.Meta(pattern=r"^.+:[0-9]{1,5}$")]


class Price(int):
    """In 1/10,000 dollar; written in dollars."""


class Dollars(int):
    """Like a price, but it may be far larger; written in dollars."""


class Offset(int):
    """In 1/10,000 dollar; written in dollars, and negative for a lower price."""


class Seconds(int):
    """In nanoseconds; written in seconds."""


class TimeOfDay(int):
    """In nanoseconds since midnight; written like 09:30:00."""


class Rate(int):
    """In millionths; written as a fraction, like 0.003."""


class Strict(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """A misspelt key is an error, never a setting that silently does nothing."""


def default(value: int) -> Any:
    """A field's default of one of the types above, which msgspec could not write into a schema."""
    return msgspec.field(default_factory=lambda: value)


def _parse_rate(value: units.Number) -> int:
    rate = units.parse_decimal(value, 6, "a fraction")
    if not 0 <= rate <= 100_000:
        raise UserError(f"{value} is not a fraction from 0 to 0.1")
    return rate


def _parse_dollars(value: units.Number) -> int:
    amount = units.parse_decimal(value, 4, "an amount of dollars")
    if not 0 < amount <= 10**15:
        raise UserError(f"{value} is not an amount from 0.0001 to 100,000,000,000")
    return amount


_CODECS: dict[type, tuple[Callable[[Any], int], Callable[[int], str]]] = {
    Price: (units.parse_price, units.format_price),
    Dollars: (_parse_dollars, units.format_price),
    Offset: (lambda value: units.parse_price(value, signed=True), units.format_price),
    Seconds: (units.parse_seconds, seconds),
    TimeOfDay: (lambda value: units.parse_time(str(value)), units.format_time),
    Rate: (_parse_rate, lambda rate: f"0.{rate:06}"),
}


def _decode(kind: type, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float | datetime.time):
        raise ValueError(f"expected a string or a number, got {type(value).__name__}")
    try:
        return kind(_CODECS[kind][0](value))
    except UserError as error:
        raise ValueError(str(error)) from None


def convert[T](data: Any, kind: type[T], where: str = "") -> T:
    try:
        return msgspec.convert(_tidy(data, kind, ""), kind, dec_hook=_decode)
    except (msgspec.ValidationError, UserError) as error:
        cause, _, place = str(error).partition(" - at `$")
        raise UserError(": ".join(filter(None, [where, place.strip("`."), cause]))) from None


def written(value: Any) -> Any:
    """The reverse of `convert`."""
    return msgspec.to_builtins(value, enc_hook=lambda item: _CODECS[type(item)][1](item))


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge; anything else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        below = merged.get(key)
        merged[key] = overlay(below, value) if isinstance(below, dict) and isinstance(value, dict) else value
    return merged


def tidied(data: Any, kind: type, where: str = "") -> dict[str, Any]:
    """A checked table of some of a struct's keys, spelt as the schema spells them."""
    convert(data, kind, where)
    return dict(_tidy(data, kind, ""))


def changed[T](settings: T, changes: Any, where: str = "") -> T:
    kind = type(settings)
    return convert(overlay(written(settings), tidied(changes, kind, where)), kind, where)


_hints: dict[type, dict[str, Any]] = {}


def _tidy(data: Any, kind: Any, path: str) -> Any:
    """Forgives letter case and stray spaces in keys and choices, and says what the choices are."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _tidy(data, arguments[0], path)
    if origin in (Union, UnionType):
        single = len(arguments) == 2 and type(None) in arguments
        return _tidy(data, arguments[0], path) if single and data is not None else data
    if origin is list and isinstance(data, list):
        return [_tidy(item, arguments[0], f"{path}[{index}]") for index, item in enumerate(data)]
    if origin is dict and isinstance(data, dict):
        # msgspec does not name the key of a bad entry, so each is checked here.
        for key, value in data.items():
            convert(value, arguments[1], f"{path}.{_shown(key)}".lstrip("."))
        return {key: _tidy(value, arguments[1], path) for key, value in data.items()}
    if origin is Literal or (isinstance(kind, type) and issubclass(kind, Enum)):
        return _choose(data, arguments or [member.value for member in kind], path)
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct) and isinstance(data, dict):
        return _tidy_table(data, kind, path)
    return data


def _tidy_table(data: dict[str, Any], kind: type, path: str) -> dict[str, Any]:
    if kind not in _hints:
        _hints[kind] = get_type_hints(kind, include_extras=True)
    fields, tidied = _hints[kind], {}
    for key, value in data.items():
        name = key.strip().lower().replace("-", "_")
        if name not in fields:
            raise UserError(f"unknown key {_shown(key)}; the keys are {', '.join(fields)} - at `${path}`")
        if name in tidied:
            raise UserError(f"{name} is given twice - at `${path}`")
        tidied[name] = _tidy(value, fields[name], f"{path}.{name}")
    return tidied


def _choose(data: Any, choices: Any, path: str) -> Any:
    for choice in choices:
        if str(choice).lower() == str(data).strip().lower().replace("-", "_"):
            return choice
    raise UserError(f"{_shown(str(data))} is not one of {', '.join(map(str, choices))} - at `${path}`")


def _shown(text: str) -> str:
    return text if re.fullmatch(r"[\w-]{1,40}", text, re.ASCII) else ascii(text[:40])

"""The types of the JSON values that `views` makes. The control API's schema is derived from them."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypedDict

from msgspec import Meta

from engine.events import Liquidity, Phase
from engine.orders import Side
from engine.terms import Peg
from gateway.config.schema import AccountSettings

Dollars = Annotated[str, Meta(description="In dollars, like 10.05.")]
Time = Annotated[str, Meta(description="New York time, like 09:30:00.000000000.")]
if TYPE_CHECKING:
    Many = Iterable  # A list that may be long, and so may be made while it is sent.
else:
    Many = list


class Settings(NamedTuple):
    struct: type
    without: tuple[str, ...]
    all_present: bool


SETTINGS_IN: dict[type, Settings] = {}


def with_settings[T: type](
    struct: type, without: tuple[str, ...] = (), all_present: bool = True
) -> Callable[[T], T]:
    """Says that a shape also has a struct's keys, as `written` gives them, so that none is listed twice."""

    def note(shape: T) -> T:
        SETTINGS_IN[shape] = Settings(struct, without, all_present)
        return shape

    return note


class Sides(TypedDict):
    bid: Dollars | None
    ask: Dollars | None


class MarketQuote(Sides):
    market: str
    bid_size: int
    ask_size: int


class Quotes(Sides):
    """`bid` and `ask` are the best of the away markets."""

    symbol: str
    markets: list[MarketQuote]


class SymbolStatus(TypedDict):
    symbol: str
    halted: bool
    paused: bool
    short_sale_restricted: bool
    last_sale: Dollars | None
    lower: Dollars | None
    upper: Dollars | None


class Identity(TypedDict):
    account: str
    port: str
    client_id: str
    side: Side


class OpenOrder(Identity):
    """It ranks at `price`, and is shown at `display_price`."""

    price: Dollars | None
    display_price: Dollars | None
    open: int
    displayed: int
    limit: Dollars | None
    peg: Peg | None
    collar: Dollars | None
    reference: int


class LegSide(TypedDict):
    symbol: str
    side: Side


class Leg(LegSide):
    ratio: int


class LegFill(LegSide):
    quantity: int
    price: Dollars | None
    match: int


class Listing(TypedDict, total=False):
    """An option series may have the first two. A complex instrument has the others."""

    osi: str
    cboe_symbol: str
    legs: list[Leg]
    sbbo: Sides


class Book(SymbolStatus, Listing):
    """Its orders are in priority order. A `held` one waits off the book."""

    venue: str
    phase: Phase
    nbbo: Sides
    away: Sides
    bids: Many[OpenOrder]
    asks: Many[OpenOrder]
    held: Many[OpenOrder]


class EventDetails(TypedDict, total=False):
    port: str
    side: Side
    quantity: int
    price: Dollars | None
    reason: str | None
    match: int | None
    sequence: int
    replaces: str
    liquidity: Liquidity
    market: str | None
    open: int
    display_price: Dollars | None
    old_price: Dollars | None
    auction_id: int | None
    auction_type: str
    ends: Time
    cross: str
    legs: list[LegFill]


class Event(EventDetails):
    """Something that a venue did. Which of the optional keys it has depends on its `kind`."""

    seq: int
    time: Time
    venue: str | None
    kind: str
    account: str | None
    client_id: str | None
    symbol: str | None
    rule: str | None
    why: str | None


@with_settings(AccountSettings, without=("password",))
class Account(TypedDict):
    """`received` counts its application messages that were handled, and `sent` those in its stream.

    `killed_firms` are those of its firms that the kill switch has stopped.
    """

    port: str
    username: str
    firm: str
    routing: bool
    connected: bool
    received: int
    sent: int
    open_orders: int
    killed_firms: list[str]


class Finding(TypedDict):
    """A client's mistake. A `benign` one is a race that a correct client also meets."""

    seq: int
    time: Time
    port: str
    account: str | None
    kind: str
    benign: bool
    text: str
    offset: int | None

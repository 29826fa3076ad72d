"""What a venue says of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol, cast

from engine.book_side import BookSide
from engine.core import Core
from engine.orders import Order
from engine.terms import Peg, Terms, TimeInForce
from engine.venue import Venue
from gateway.config.values import Address, PortNumber, Strict

if TYPE_CHECKING:
    from protocols.fix.dialect import Dialect

Listed = Callable[[str], str]  # Gives a symbol in its usual spelling, or refuses one that may not trade.


class MoldSettings(Strict):
    to: Address
    request_port: PortNumber = 0


class Outlets(NamedTuple):
    """Where a venue's market data goes, besides its ports. Each is named as its setting is."""

    itch_file: str | None = None
    mold: MoldSettings | None = None
    pitch: str | None = None
    complex_pitch: str | None = None
    flex_pitch: str | None = None


class House(Protocol):
    """The counterparty's account, as an input that enters orders sees it."""

    venue: Venue

    def terms(self) -> Terms: ...

    def new_order(self, side: BookSide, quantity: int, price: int, terms: Terms, name: object) -> Order: ...


class OwnInput(NamedTuple):
    """An input that only this venue has. It becomes the route `POST /v1/venues/VENUE/NAME`, and is journaled.

    `apply` takes the rulebook, the body and a `Listed`, and gives the answer. It checks everything before it
    changes anything, and its docstring and return type, a TypedDict, describe the route. One that
    `enters_orders` takes a `House` first, and answers with `failure` if they are rejected.
    """

    body: type[Strict]
    apply: Callable[[Any, Any, Listed], Mapping[str, Any]]
    enters_orders: bool = False


def failure(cause: str) -> Mapping[str, Any]:
    """A reject has changed the history, so it cannot be raised until the input is in the journal."""
    return {"error": cause}


class OrderTypes(NamedTuple):
    """What an order may say on some port of the venue, and so what the counterparty's may.

    `attributes` names the keys that it may have besides `peg`, `time_in_force` and `lifetime`.
    """

    times_in_force: tuple[TimeInForce, ...]
    attributes: tuple[str, ...]
    pegs: tuple[Peg, ...] = ()
    discretion_pegs: tuple[Peg, ...] = ()
    routes: tuple[str, ...] = ()
    hides_pegs: bool = False  # It rejects a displayed peg, so one is hidden unless it says otherwise.


class Declaration[S: Strict](ABC):
    name: ClassVar[str]
    settings: type[S]  # Its table in the config file.

    first_port: ClassVar[int]  # A protocol's default port is this plus the protocol's offset.
    gives_way: ClassVar[bool] = False  # Its default ports are newer than some configs: see `Port.gives_way`.
    protocols: ClassVar[tuple[str, ...]]
    adapters: ClassVar[Mapping[str, str]] = {}  # By protocol, where its dialect has an adapter of its own.
    feed: ClassVar[Literal["itch", "pitch"] | None] = None
    crosses: ClassVar[bool] = False  # Whether it opens and closes with a cross.
    risk_checks: ClassVar[bool] = False  # Whether its rulebook asks `Participant.check`.
    inputs: ClassVar[Mapping[str, OwnInput]] = {}

    # Each era of its rules, the default first, with the protocols that it did not have yet.
    eras: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # For scenarios: its own names for the routing strategies, and whether a scenario may leave out a hold.
    strategy_names: ClassVar[Mapping[str, str]] = {}
    holds_go_unsaid: ClassVar[bool] = False

    @abstractmethod
    def open(self, core: Core, settings: S, feed: Any) -> Venue:
        """Its rulebook for one day, publishing to the kind of feed that it declares."""

    @abstractmethod
    def order_types(self, settings: S) -> OrderTypes: ...

    def check(self, settings: S) -> None:  # noqa: B027 (most venues have nothing to check)
        """Raises `UserError` for what the schema cannot see."""

    def era(self, settings: S) -> str:
        return ""

    def series(self, settings: S) -> list[str] | None:
        """The option series that its settings name. None for an equity venue."""
        return None

    def outlets(self, settings: S) -> Outlets:
        return Outlets()

    def fix_dialect(self) -> Dialect:
        """A method, so that reading a config does not load FIX."""
        raise LookupError(f"{self.name} has no FIX port")

    def settings_in(self, venues: Strict) -> S:
        return cast(S, getattr(venues, self.name))

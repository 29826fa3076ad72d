"""IEX."""

from typing import TYPE_CHECKING, Literal, TypedDict

from engine.core import Core
from engine.iex.venue import IexVenue
from engine.tape import Tape
from engine.terms import Peg, TimeInForce
from engine.times import DAY, MILLISECOND
from gateway.common.units import format_time
from gateway.config.values import Seconds, Strict, default
from gateway.config.venues.declaration import Declaration, Listed, OrderTypes, OwnInput

if TYPE_CHECKING:
    from protocols.fix.dialect import Dialect


class IexSettings(Strict):
    speed_bump: bool = False


class Instability(Strict):
    symbol: str
    side: Literal["bid", "ask"]
    duration: Seconds = default(Seconds(2 * MILLISECOND))


class Unstable(TypedDict):
    unstable: Literal["bid", "ask"]
    until: str


def _signal_instability(venue: IexVenue, signal: Instability, listed: Listed) -> Unstable:
    """Mark one side's quote as crumbling, which turns off that side's discretion for a while."""
    duration = min(int(signal.duration), DAY)
    venue.signal_instability(venue.book(listed(signal.symbol)), 1 if signal.side == "bid" else -1, duration)
    return {"unstable": signal.side, "until": format_time(venue.core.now + duration)}


class Iex(Declaration[IexSettings]):
    name = "iex"
    settings = IexSettings
    first_port = 15020
    protocols = ("fix",)
    adapters = {"fix": "iex-fix"}
    inputs = {"instability": OwnInput(Instability, _signal_instability)}

    def open(self, core: Core, settings: IexSettings, feed: Tape) -> IexVenue:
        return IexVenue(core, self.name, settings.speed_bump)

    def order_types(self, settings: IexSettings) -> OrderTypes:
        pegs = (Peg.PRIMARY, Peg.MIDPOINT, Peg.DISCRETIONARY, Peg.MARKET, Peg.OFFSET)
        return OrderTypes(tuple(TimeInForce), ("offset", "minimum", "iso"), pegs, hides_pegs=True)

    def fix_dialect(self) -> Dialect:
        from protocols.fix.dialect import IEX

        return IEX

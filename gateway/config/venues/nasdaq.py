"""Nasdaq's venues. They share a rulebook and their protocols, and differ in what is stated here."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Literal, cast

from engine.core import Core
from engine.nasdaq import profile as profiles
from engine.nasdaq.crosses.circuit_breaker import DECLINES
from engine.nasdaq.crosses.venue import NasdaqMarket
from engine.nasdaq.profile import Profile
from engine.nasdaq.venue import NasdaqVenue
from engine.prices import DOLLAR, UNLIMITED, round_nearest
from engine.tape import Tape
from engine.terms import Peg, TimeInForce
from engine.times import MICROSECOND, SECOND
from gateway.common.errors import UserError
from gateway.config.values import Count, Price, Rate, Seconds, Strict, TimeOfDay, default
from gateway.config.venues.declaration import Declaration, MoldSettings, OrderTypes, Outlets
from gateway.config.venues.nasdaq_inputs import INPUTS

if TYPE_CHECKING:
    from protocols.fix.dialect import Dialect


Listing = Literal["nasdaq", "elsewhere"]
ELSEWHERE: Listing = "elsewhere"
LISTING_MARKETS = {"nasdaq": "NASDAQ", "elsewhere": ""}
_ATTRIBUTES = (
    *("offset", "max_floor", "random_range", "discretion_price", "discretion_peg", "discretion_offset"),
    *("minimum", "post_only", "iso", "attributable", "trade_now", "route"),
)


class NasdaqSettings(Strict):
    system_open: TimeOfDay | None = None
    market_close: TimeOfDay | None = None
    system_close: TimeOfDay | None = None
    peg_hold: Seconds = default(Seconds(SECOND))
    peg_update_cap: Count = 1_000
    update_cap: Count = 10_000
    limit_order_protection: bool = True
    sub_dollar_fee: Rate = default(Rate(3_000))
    sub_dollar_rebate: Rate = default(Rate(0))
    post_only_takes_on_lock: bool | None = None
    detailed_liquidity: bool = False
    itch_file: str | None = None
    mold: MoldSettings | None = None


class DatedSettings(NasdaqSettings):
    rules: Literal["2022", "2020"] = "2022"


class MarketSettings(NasdaqSettings):
    holding_period: Seconds = default(Seconds(1_250 * MICROSECOND))
    index_close: Price | None = None


def _strategy_names(names: str) -> dict[str, str]:
    strategies = ("SCAN", "STGY", "SKIP", "SKNY", "MOPP", "TFTY", "CART", "QDRK", "QCST")
    return dict(zip(strategies, names.split(), strict=True))


class NasdaqFamily(Declaration[NasdaqSettings]):
    settings = NasdaqSettings
    protocols: ClassVar[tuple[str, ...]] = (
        "ouch50",
        "ouch42",
        "rash",
        "fix",
        "flite",
        "itch",
        "glimpse",
        "drop",
    )
    feed = "itch"
    risk_checks = True

    itch_market_code: ClassVar[bytes]
    ouch42_echoes_trade_now: ClassVar[bool] = False
    ouch42_names_crossed_market: ClassVar[bool] = True  # With the reject letter q.
    ouch42_kill_switch_code: ClassVar[bytes] = b"a"  # "Reject all", which Nasdaq has since given another use.
    ouch42_displays: ClassVar[str] = ""  # Display letters beyond those of MAT-4.
    rash_displays: ClassVar[str] = ""
    flags_large_orders: ClassVar[bool] = False  # With the liquidity flag V, under Pro Rata.
    fix_comp_id: ClassVar[str]
    fix_other_comp_ids: ClassVar[tuple[str, ...]] = ()
    fix_fill_or_kill: ClassVar[bool] = False
    fix_attributable_post_only: ClassVar[bool] = False
    fix_replace_changes_handling: ClassVar[bool] = False  # ExecInst, MaxFloor and the displayed peg.

    @abstractmethod
    def profile(self, era: str) -> Profile: ...

    def open(self, core: Core, settings: NasdaqSettings, feed: Tape) -> NasdaqVenue:
        return NasdaqVenue(core, self.name, _configured(self.profile(self.era(settings)), settings), feed)

    def order_types(self, settings: NasdaqSettings) -> OrderTypes:
        times = (TimeInForce.SYSTEM_HOURS, TimeInForce.MARKET_HOURS, TimeInForce.GOOD_TILL_TIME)
        pegs = (Peg.PRIMARY, Peg.MIDPOINT, Peg.MARKET)
        return OrderTypes(
            (*times, TimeInForce.IOC, *((TimeInForce.FOK,) if self.fix_fill_or_kill else ())),
            _ATTRIBUTES,
            (*pegs, Peg.FIXED_MIDPOINT, Peg.MARKET_MAKER),
            pegs,
            tuple(self.profile(self.era(settings)).strategies),
        )

    def check(self, settings: NasdaqSettings) -> None:
        hours = _configured(self.profile(self.era(settings)), settings).hours
        if not hours.system_open <= hours.market_open < hours.market_close <= hours.system_close:
            raise UserError(
                f"venues.{self.name}: the order is system_open, 09:30, market_close, system_close"
            )

    def outlets(self, settings: NasdaqSettings) -> Outlets:
        return Outlets(settings.itch_file, settings.mold)

    def fix_dialect(self) -> Dialect:
        from protocols.fix.dialect import inet

        return inet(self.fix_comp_id, *self.fix_other_comp_ids)


class Nasdaq(NasdaqFamily):
    name = "nasdaq"
    first_port = 15040
    gives_way = True
    settings = MarketSettings
    crosses = True
    inputs = INPUTS
    itch_market_code = b"Q"
    ouch42_echoes_trade_now = True
    ouch42_kill_switch_code = b"v"
    ouch42_displays = "Lmn"
    rash_displays = "L"
    fix_comp_id = "INET"
    fix_attributable_post_only = True
    fix_replace_changes_handling = True

    def profile(self, era: str) -> Profile:
        return profiles.nasdaq()

    def open(self, core: Core, settings: NasdaqSettings, feed: Tape) -> NasdaqMarket:
        own, profile = cast(MarketSettings, settings), _configured(self.profile(""), settings)
        profile.holding_period = int(own.holding_period)
        if own.index_close:
            feed.circuit_breaker_levels([round_nearest(own.index_close * (100 - n) // 100) for n in DECLINES])
        return NasdaqMarket(core, self.name, profile, feed)


class Dated(NasdaqFamily):
    """A venue whose filings give its rules of two eras."""

    settings = DatedSettings
    eras: ClassVar[Mapping[str, tuple[str, ...]]] = {"2022": (), "2020": ("ouch50",)}

    def era(self, settings: NasdaqSettings) -> str:
        return cast(DatedSettings, settings).rules


class Psx(Dated):
    name = "psx"
    first_port = 15000
    strategy_names = _strategy_names("PSCN PSTG PSKP PSKN PMOP PTFY PCRT XDRK XCST")
    itch_market_code = b"X"
    ouch42_names_crossed_market = False
    flags_large_orders = True
    fix_comp_id = "NQPX"
    fix_fill_or_kill = True

    def profile(self, era: str) -> Profile:
        return profiles.psx(era)


class Bx(Dated):
    name = "bx"
    first_port = 15010
    strategy_names = _strategy_names("BSCN BSTG BSKP BSKN BMOP BTFY BCRT BDRK BCST")
    itch_market_code = b"B"
    ouch42_echoes_trade_now = True
    fix_comp_id = "NQBX"
    fix_other_comp_ids = ("NQTX",)  # BX is now Nasdaq Texas.
    fix_attributable_post_only = True
    fix_replace_changes_handling = True

    def profile(self, era: str) -> Profile:
        return profiles.bx(era)


def _configured(profile: Profile, settings: NasdaqSettings) -> Profile:
    if settings.system_open is not None:
        profile.hours.system_open = int(settings.system_open)
    if settings.market_close is not None:
        profile.hours.market_close = int(settings.market_close)
    if settings.system_close is not None:
        profile.hours.system_close = int(settings.system_close)
    if settings.post_only_takes_on_lock is not None:
        profile.post_only_takes_from = DOLLAR if settings.post_only_takes_on_lock else UNLIMITED
    profile.peg_hold = int(settings.peg_hold)
    profile.peg_update_cap = settings.peg_update_cap
    profile.update_cap = settings.update_cap
    profile.limit_order_protection = settings.limit_order_protection
    profile.sub_dollar_fee = int(settings.sub_dollar_fee)
    profile.sub_dollar_rebate = int(settings.sub_dollar_rebate)
    profile.detailed_liquidity = settings.detailed_liquidity
    return profile

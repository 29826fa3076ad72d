"""Builds each venue from its settings."""

from engine.cboe import settings as cboe
from engine.cboe.auction import AuctionFeed
from engine.cboe.venue import CboeVenue
from engine.core import Core
from engine.iex.venue import IexVenue
from engine.nasdaq import profile as profiles
from engine.nasdaq.profile import Profile
from engine.nasdaq.venue import NasdaqVenue
from engine.prices import DOLLAR, UNLIMITED
from engine.tape import Tape
from engine.times import MICROSECOND, MILLISECOND, SECOND
from gateway.config.schema import CboeSettings, Config, NasdaqSettings, OptionClassSettings
from gateway.errors import UserError
from gateway.symbols import parse_symbol

_TIMINGS = {"instant": (0, 0), "filing": (10 * MICROSECOND, 190 * MICROSECOND)}  # CBOE-4
_MOST_EXTRA_TIME = 100 * MILLISECOND  # CBOE-7
_NASDAQ = {"psx": profiles.psx, "bx": profiles.bx}


def nasdaq_settings(config: Config) -> dict[str, NasdaqSettings]:
    return {"psx": config.venues.psx, "bx": config.venues.bx}


def check_venues(config: Config) -> None:
    _cboe_settings(config.venues.cboe)
    for name, settings in nasdaq_settings(config).items():
        hours = _profile(name, settings).hours
        if not hours.system_open <= hours.market_open < hours.market_close <= hours.system_close:
            raise UserError(f"venues.{name}: the order is system_open, 09:30, market_close, system_close")


def open_venues(core: Core, config: Config, tapes: dict[str, Tape], auctions: AuctionFeed) -> None:
    for name, settings in nasdaq_settings(config).items():
        NasdaqVenue(core, name, _profile(name, settings), tapes.get(name) or Tape())
    IexVenue(core, "iex", config.venues.iex.speed_bump)
    CboeVenue(core, "cboe", _cboe_settings(config.venues.cboe), auctions)


def _profile(name: str, settings: NasdaqSettings) -> Profile:
    profile = _NASDAQ[name](settings.rules)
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


def _cboe_settings(given: CboeSettings) -> cboe.Settings:
    settings = cboe.Settings()
    message_time, mass_cancel_time = _TIMINGS[given.timing]
    settings.message_time = int(message_time if given.message_time is None else given.message_time)
    settings.mass_cancel_time = int(
        mass_cancel_time if given.mass_cancel_time is None else given.mass_cancel_time
    )
    settings.priority_batch, settings.general_batch = given.priority_batch, given.general_batch
    settings.default_class = _option_class("", "venues.cboe", given)
    for name, own in given.classes.items():
        where = f"venues.cboe.classes.{ascii(name)[1:-1]}"
        option_class = _option_class(name, where, given, own)
        for series in own.series:
            try:
                if settings.classes.setdefault(parse_symbol(series), option_class) is not option_class:
                    raise UserError(f"{series} is in another class too")
            except UserError as error:
                raise UserError(f"{where}.series: {error}") from None
    return settings


def _option_class(name: str, where: str, *layers: OptionClassSettings) -> cboe.OptionClass:
    made = cboe.OptionClass(name)
    for layer in layers:
        for key in OptionClassSettings.__struct_fields__:
            if (value := getattr(layer, key)) is not None:
                setattr(made, key, value)
    if made.extra_time > _MOST_EXTRA_TIME:
        raise UserError(f"{where}.extra_time: the rule allows at most 0.1 seconds (CBOE-7)")
    if not all(0 < period <= 3 * SECOND for period in (made.aim_period, made.sam_period, made.sum_period)):
        raise UserError(f"{where}: a response period is more than 0 and at most 3 seconds")
    return made

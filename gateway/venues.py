"""Builds each venue from its settings."""

from engine.core import Core
from engine.iex.venue import IexVenue
from engine.nasdaq import profile as profiles
from engine.nasdaq.profile import Profile
from engine.nasdaq.venue import NasdaqVenue
from engine.prices import DOLLAR, UNLIMITED
from engine.tape import Tape
from gateway.config.schema import Config, NasdaqSettings
from gateway.errors import UserError

_NASDAQ = {"psx": profiles.psx, "bx": profiles.bx}


def nasdaq_settings(config: Config) -> dict[str, NasdaqSettings]:
    return {"psx": config.venues.psx, "bx": config.venues.bx}


def check_venues(config: Config) -> None:
    for name, settings in nasdaq_settings(config).items():
        hours = _profile(name, settings).hours
        if not hours.system_open <= hours.market_open < hours.market_close <= hours.system_close:
            raise UserError(f"venues.{name}: the order is system_open, 09:30, market_close, system_close")


def open_venues(core: Core, config: Config, tapes: dict[str, Tape]) -> None:
    for name, settings in nasdaq_settings(config).items():
        NasdaqVenue(core, name, _profile(name, settings), tapes.get(name) or Tape())
    IexVenue(core, "iex", config.venues.iex.speed_bump)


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

"""The protocols, and the ports that a config comes to."""

import importlib
import re
from typing import Any, NamedTuple

from gateway.config.schema import Config, PortSettings
from gateway.errors import UserError
from gateway.venues import nasdaq_settings

_NASDAQ = ("psx", "bx")


class Protocol(NamedTuple):
    """Classes are named, not imported, so that a protocol costs nothing until a client uses it."""

    venues: tuple[str, ...]
    account: str
    connection: str
    longest_username: int = 6
    case_sensitive: bool = False


_SOUP = "soup.SoupConnection"
_FIX = "fix.FixConnection"
PROTOCOLS = {
    "ouch50": Protocol(_NASDAQ, "ouch50.account.Ouch50Account", _SOUP),
    "ouch42": Protocol(_NASDAQ, "ouch42.Ouch42Account", _SOUP),
    "rash": Protocol(_NASDAQ, "rash.RashAccount", _SOUP),
    "fix": Protocol((*_NASDAQ, "iex"), "fix.nasdaq.NasdaqFixAccount", _FIX, 64, case_sensitive=True),
    "flite": Protocol(_NASDAQ, "fix.nasdaq.FliteAccount", _FIX, 6, case_sensitive=True),
    "boe": Protocol(("cboe",), "boe.account.BoeAccount", "boe.BoeConnection", 9),
    "itch": Protocol(_NASDAQ, "subscriber.Subscriber", _SOUP),
    "quotes": Protocol((), "", "quotes.QuotesConnection"),
}
_OWN_DIALECTS = {("iex", "fix"): "fix.iex.IexAccount"}
_FIRST_PORT = {"psx": 15000, "bx": 15010, "iex": 15020, "cboe": 15030}
_PORT_OFFSET = {"ouch50": 1, "ouch42": 2, "rash": 3, "fix": 4, "flite": 5, "itch": 6, "boe": 7}
_QUOTES_PORT = 15090


class Port(NamedTuple):
    name: str
    venue: str
    protocol: str
    host: str
    number: int
    settings: PortSettings

    def account_class(self) -> Any:
        usual = PROTOCOLS[self.protocol].account
        return _named("gateway.ports", _OWN_DIALECTS.get((self.venue, self.protocol), usual))

    def connection_class(self) -> Any:
        return _named("gateway.connections", PROTOCOLS[self.protocol].connection)

    def key(self, username: str) -> str:
        return username if PROTOCOLS[self.protocol].case_sensitive else username.upper()


def ports_of(config: Config) -> list[Port]:
    """The default ports as the config changes them, then any that it adds."""
    defaults = {
        f"{venue}-{name}": (venue, name, first + _PORT_OFFSET[name])
        for venue, first in _FIRST_PORT.items()
        for name, protocol in PROTOCOLS.items()
        if venue in protocol.venues
    } | {"quotes": ("", "quotes", _QUOTES_PORT)}
    old_rules = {name for name, settings in nasdaq_settings(config).items() if settings.rules == "2020"}
    ports = []
    for name in defaults | config.ports:
        settings = config.ports.get(name) or PortSettings()
        if name not in defaults and not (settings.venue and settings.protocol and settings.port is not None):
            known = ", ".join(defaults)
            raise UserError(
                f"ports: {name!a} is not one of {known}; a new port needs venue, protocol and port"
            )
        venue, protocol, number = defaults.get(name, ("", "", 0))
        port = Port(
            name,
            (settings.venue or venue).lower(),
            (settings.protocol or protocol).lower(),
            settings.host or config.host,
            number if settings.port is None else settings.port,
            settings,
        )
        _check(port)
        if settings.enabled and not (port.protocol == "ouch50" and port.venue in old_rules):
            ports.append(port)
    return ports


def check_username(port: Port, username: str) -> str:
    """The key under which the account is kept."""
    longest = PROTOCOLS[port.protocol].longest_username
    if not re.fullmatch(r"[!-~]([ -~]*[!-~])?", username) or len(username) > longest:
        raise UserError(f"{username[:40]!a} is not a username: 1 to {longest} printable ASCII characters")
    return port.key(username)


def _check(port: Port) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", port.name):
        raise UserError(f"ports: {port.name!a} is not a name of letters, digits and dashes")
    if port.protocol not in PROTOCOLS:
        raise UserError(f"ports.{port.name}: the protocols are {', '.join(PROTOCOLS)}, not {port.protocol!a}")
    venues = PROTOCOLS[port.protocol].venues
    if port.venue not in (venues or ("",)):
        raise UserError(f"ports.{port.name}: {port.protocol} is for {', '.join(venues) or 'no single venue'}")
    if port.settings.framing == "souptcp" and port.protocol != "rash":
        raise UserError(f"ports.{port.name}: SoupTCP ends a packet at a line feed, so it can carry only rash")
    if port.settings.accounts and not venues:
        raise UserError(f"ports.{port.name}: this port has no accounts; it takes the control token")


def _named(package: str, path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"{package}.{module}"), name)

"""One trading day: the engine, every port's accounts and streams, and the history. It does no I/O."""

from typing import TYPE_CHECKING, Final

from engine.security import Security, tiered_round_lot
from engine.tape import Tape
from gateway.common.errors import NotFound, UserError
from gateway.config.ports import Port, check_username, ports_of
from gateway.config.schema import AccountSettings, Config, SymbolSettings
from gateway.config.venues import VENUES
from gateway.config.venues.nasdaq import LISTING_MARKETS, NasdaqFamily
from gateway.exchange.accounts.account import Account
from gateway.exchange.accounts.adapters import adapter_for
from gateway.exchange.accounts.house import COUNTERPARTY, HouseAccount
from gateway.exchange.feeds.itch import ItchTape
from gateway.exchange.feeds.pitch import COMPLEX, FLEX, PitchFeed
from gateway.exchange.nbbo_history import FLOOD
from gateway.exchange.simulation.auto_fill import AutoFill
from gateway.exchange.simulation.recorded import Recording
from gateway.exchange.state import DayState
from protocols.errors import Malformed
from protocols.native.build import IS_COMPILED

if TYPE_CHECKING:
    from gateway.exchange.risk import RiskChecks

POST_ONLY_KEYS: Final = ("post_only_away", "post_only_book")


class Day(DayState):
    """The same config and inputs give the same bytes. The journal and the manual clock rest on that."""

    def __init__(self, config: Config, session: str, midnight_utc: int, start_time: int) -> None:
        super().__init__(config, session, midnight_utc, start_time)
        self.ports = {port.name: port for port in ports_of(config) if port.venue}
        self.accounts: list[Account] = []  # In the order in which they were opened.
        self.counterparties: dict[str, HouseAccount] = {}
        self.recordings: list[Recording] = []
        self._auto_fill: AutoFill | None = None
        self.risk_checks: dict[str, RiskChecks] = {}  # By venue, where an account has set a limit.
        self.broken: set[tuple[str, int]] = set()
        self.tapes: dict[str, ItchTape] = {}
        self._by_name: dict[tuple[str, str], Account] = {}

    def open(self) -> Day:
        config = self.config
        for name, venue in VENUES.items():
            self.owners[name], self.books[name] = [], {}
            venue.open(self.core, venue.settings_in(config.venues), self._open_feed(name))
        for symbol, settings in config.symbols.items():
            _describe(self.core.security(symbol), settings)
            self.list_on_feeds(symbol)
        for tape in self.tapes.values():
            tape.directory_complete()
        for port in self.ports.values():
            for username, chosen in port.settings.accounts.items():
                cancels = [key for key in POST_ONLY_KEYS if getattr(chosen, key) == "cancel"]
                self.share_with_firm(self.open_account(port, username, chosen), cancels)
        if config.traders:
            from gateway.exchange.simulation.traders import Traders

            self.observers.append(Traders(self))
            self.settle()
            self.advance(self.start_time)
        return self

    def list_on_feeds(self, symbol: str) -> None:
        """The feeds then carry the symbol's status, even while it has no orders."""
        for name in self.tapes:
            if self.core.venues[name].lists(symbol):
                self.core.venues[name].book(symbol)

    def port(self, name: str) -> Port:
        if name not in self.ports:
            raise NotFound(f"there is no port {name[:40]!a} with accounts; there are {', '.join(self.ports)}")
        return self.ports[name]

    def find_account(self, port: Port, username: str) -> Account | None:
        return self._by_name.get((port.home, port.key(username)))

    def account(self, port: Port, username: str) -> Account:
        account = self.find_account(port, username)
        if account is None:
            raise NotFound(f"{port.name} has no account {username[:40]!a}")
        return account

    def open_account(self, port: Port, username: str, settings: AccountSettings) -> Account:
        port = self.ports[port.home]
        key, most = check_username(port, username), self.config.limits.accounts
        if len(self.accounts) >= most:
            raise UserError(f"the limit of {most} accounts is reached (limits.accounts)")
        account = self._by_name[port.name, key] = adapter_for(port)(self, port, username)
        account.number = len(self.accounts)
        self.accounts.append(account)
        self.owners[port.venue].append(account)
        self.configure(account, settings)
        account.start_day()
        return account

    def configure(self, account: Account, settings: AccountSettings) -> None:
        account.configure(settings)
        if settings.auto_fill != "none":
            if self._auto_fill is None:
                self._auto_fill = AutoFill(self)
                self.observers.append(self._auto_fill)
            self._auto_fill.configured(account)
        venue = account.venue
        if venue.name not in self.risk_checks and settings.risk_limits():
            from gateway.exchange import risk

            self.risk_checks[venue.name] = risk.RiskChecks(self, venue)
            self.observers.append(self.risk_checks[venue.name])
        if venue.name in self.risk_checks:
            self.risk_checks[venue.name].configured(account)

    def counterparty(self, venue: str) -> HouseAccount:
        if venue not in self.counterparties:
            self.counterparties[venue] = HouseAccount(self, venue, COUNTERPARTY, "CPTY", in_history=True)
        return self.counterparties[venue]

    def share_with_firm(self, account: Account, keys: list[str]) -> None:
        """PO-8: on RASH and FIX, one account's Post-Only choices hold for its whole firm."""
        if keys and account.post_only_by_firm:
            shared = self.firm_settings.setdefault((account.venue.name, account.firm), AccountSettings())
            for key in keys:
                setattr(shared, key, getattr(account.settings, key))
            for other in self.accounts:
                other.known_terms.clear()

    def receive(self, account: Account, messages: list[bytes]) -> Malformed | None:
        """Handles the messages in turn, up to the first that cannot be read."""
        self.nbbo_history.flooded = len(messages) >= FLOOD
        try:
            if IS_COMPILED and len(messages) > 1:
                account.look_ahead(messages)
            for message in messages:
                account.received += 1
                account.recent.add(message, account.stream.count)
                account.handle(message)
                self.dispatch()
                if self.reactions:
                    self.settle()
        except Malformed as error:
            return error
        finally:
            self.nbbo_history.flooded = False
        return None

    def abandon(self, cause: str) -> None:
        """An input has failed half way. Only what was released stands."""
        self.sealed = cause
        self.events.clear()
        self.reactions.clear()
        for account in self.accounts:
            if account.stream.has_news():
                account.stream.truncate(account.stream.released)
                account.stream_restored(account.stream.released)
        for stream in self.touched:
            stream.truncate(stream.released)
        self.touched.clear()

    def _open_feed(self, name: str) -> Tape | PitchFeed:
        venue = VENUES[name]
        if venue.feed is None:
            return Tape()
        stream = self.feeds[name] = self.new_stream(f"{name}-{venue.feed}", "")
        if isinstance(venue, NasdaqFamily):
            self.tapes[name] = ItchTape(self.core, stream, venue.itch_market_code)
            return self.tapes[name]
        for kind in (COMPLEX, FLEX):
            self.feeds[f"{name}-{kind}"] = self.new_stream(f"{name}-{kind}-{venue.feed}", "")
        others = self.feeds[f"{name}-{COMPLEX}"], self.feeds[f"{name}-{FLEX}"]
        return PitchFeed(self.core, self.midnight_utc, stream, others[0], others[1])


def _describe(security: Security, settings: SymbolSettings) -> None:
    lot, by_price = settings.round_lot, tiered_round_lot(int(settings.previous_close or 0))
    security.todays_round_lot = lot if isinstance(lot, int) else by_price
    if lot is not None:
        security.round_lot = security.todays_round_lot
    security.tier = settings.tier
    security.right_or_warrant = settings.right_or_warrant
    security.exchange_traded_product = settings.exchange_traded_product
    security.listing = LISTING_MARKETS[settings.listing]
    security.algorithm = settings.algorithm
    security.limit_order_protection = settings.limit_order_protection
    security.previous_close = int(settings.previous_close or 0)
    security.last_sale = int(settings.last_sale or 0)
    security.lower_band = int(settings.lower or 0)
    security.upper_band = int(settings.upper or 0)
    security.halted = settings.halted
    security.short_sale_restricted = settings.short_sale_restricted

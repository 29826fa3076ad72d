"""One trading day: the engine, every port's accounts and streams, and the history. It does no I/O."""

from collections import deque
from typing import Final, cast

from engine.core import Core
from engine.events import Event, OrderEvent, PhaseChanged
from engine.security import Security
from engine.tape import Tape
from gateway.config.schema import AccountSettings, Config, SymbolSettings
from gateway.errors import NotFound, UserError
from gateway.feeds.itch import ItchTape
from gateway.feeds.pitch import PitchFeed
from gateway.findings import Findings
from gateway.ports.account import Account
from gateway.ports.desk import Desk
from gateway.ports.registry import ports_of
from gateway.stream import Stream
from gateway.symbols import parse_symbol
from gateway.venues import nasdaq_settings, open_venues
from protocols.errors import Malformed

POST_ONLY_KEYS: Final = ("post_only_away", "post_only_book")


class Day:
    """The same config and inputs give the same bytes. The journal and the manual clock rest on that."""

    auction_feed: Stream

    def __init__(self, config: Config, session: str, midnight_utc: int, start_time: int) -> None:
        self.config = config
        self.session = session
        self.midnight_utc = midnight_utc
        self.start_time = start_time
        self.utc = midnight_utc + start_time  # Real time, as of the input in hand.
        self.sealed = ""  # Why it takes no more input, if so.
        self.core = Core(start_time, config.seed, config.limits.open_orders)
        self.events = self.core.events
        self.history: deque[Event] = deque(maxlen=config.limits.event_history)
        self.event_count = 0
        self.findings = Findings()
        self.streams: list[Stream] = []
        self.touched: list[Stream] = []  # Those with messages not yet released.
        self.accounts: list[Account] = []
        self.counterparties: dict[str, Account] = {}
        self.firm_settings: dict[tuple[str, str], AccountSettings] = {}
        self.broken: set[tuple[str, int]] = set()
        self.desks: dict[str, Desk] = {}
        self.feeds: dict[str, Stream] = {}
        self.tapes: list[ItchTape] = []

    def open(self) -> "Day":
        config = self.config
        tapes: dict[str, Tape] = {}
        for name in nasdaq_settings(config):
            self.feeds[name] = self.new_stream(f"{name}-itch", "")
            self.tapes.append(ItchTape(self.core, self.feeds[name]))
            tapes[name] = self.tapes[-1]
        self.auction_feed = self.new_stream("cboe-pitch", "")
        open_venues(self.core, config, tapes, PitchFeed(self.core, self.auction_feed, self.midnight_utc))
        for symbol, settings in config.symbols.items():
            _describe(self.core.security(symbol), settings)
            for name in tapes:
                self.core.venues[name].book(symbol)
        for tape in self.tapes:
            tape.directory_complete()
        for port in ports_of(config):
            if port.venue:
                desk = self.desks[port.name] = Desk(self, port)
                for username, chosen in port.settings.accounts.items():
                    cancels = [key for key in POST_ONLY_KEYS if getattr(chosen, key) == "cancel"]
                    self.share_with_firm(desk.open(username, chosen), cancels)
        return self

    def new_stream(self, port: str, username: str) -> Stream:
        self.streams.append(Stream(port, username, self.touched))
        return self.streams[-1]

    def desk(self, port: str) -> Desk:
        if port not in self.desks:
            raise NotFound(f"there is no port {port[:40]!a} with accounts; there are {', '.join(self.desks)}")
        return self.desks[port]

    def listed(self, text: str, new_symbols: int = 0) -> str:
        """The symbol, if it may trade. `new_symbols` is how many more the caller is about to add."""
        symbol, limit = parse_symbol(text), self.config.limits.symbols
        if symbol not in self.core.securities:
            if self.config.symbols:
                raise NotFound(f"{symbol} is not among the configured symbols")
            if len(self.core.securities) + new_symbols >= limit:
                raise UserError(f"{symbol} is beyond the limit of {limit} symbols (limits.symbols)")
        return symbol

    def share_with_firm(self, account: Account, keys: list[str]) -> None:
        """PO-8: on RASH and FIX, one account's Post-Only choices hold for its whole firm."""
        if keys and account.post_only_by_firm:
            shared = self.firm_settings.setdefault((account.venue.name, account.firm), AccountSettings())
            for key in keys:
                setattr(shared, key, getattr(account.settings, key))
            for other in self.accounts:
                other.known_terms.clear()

    def advance(self, time: int) -> None:
        core = self.core
        while core.timers.next_time <= time and not self.sealed:
            core.advance(core.timers.next_time)
            self.dispatch()
        if time > core.now:
            core.now = time

    def receive(self, account: Account, messages: list[bytes]) -> Malformed | None:
        """Handles the messages in turn, up to the first that cannot be read."""
        account.recent.extend(messages)
        try:
            for message in messages:
                account.received += 1
                account.handle(message)
                self.dispatch()
        except Malformed as error:
            return error
        except Exception as error:  # Our own bug. It costs this client its connection, and nobody else.
            self.events.clear()
            failure = Malformed("venuesim", f"internal error: {error!r}", kind="internal")
            failure.__cause__ = error
            return failure
        return None

    def dispatch(self) -> None:
        """Tells each account its events, now that the command behind them has finished."""
        events = self.events
        for event in events:
            if isinstance(event, OrderEvent):
                cast(Account, event.order.participant.owner).report(event)
            elif isinstance(event, PhaseChanged):
                for account in self.accounts:
                    if account.venue.name == event.venue:
                        account.phase_changed(event.phase)
        self.history += events
        self.event_count += len(events)
        events.clear()

    def release(self) -> None:
        """Lets the readers have the new messages."""
        touched = self.touched.copy()
        self.touched.clear()
        for stream in touched:
            stream.release()
        for stream in touched:  # Apart, since a reader that closes its connection gives a new input.
            for reader in stream.readers:
                reader()


def _describe(security: Security, settings: SymbolSettings) -> None:
    security.round_lot = settings.round_lot
    security.tier = settings.tier
    security.right_or_warrant = settings.right_or_warrant
    security.algorithm = settings.algorithm
    security.limit_order_protection = settings.limit_order_protection
    security.previous_close = int(settings.previous_close or 0)
    security.last_sale = int(settings.last_sale or 0)
    security.lower_band = int(settings.lower or 0)
    security.upper_band = int(settings.upper or 0)
    security.halted = settings.halted
    security.short_sale_restricted = settings.short_sale_restricted

"""The part of a day that its accounts use. It does not know what an account is, only who hears of events."""

from collections import deque
from collections.abc import Callable
from typing import cast

from mypy_extensions import mypyc_attr

from engine.book import Book
from engine.core import Core
from engine.decisions import Reason, Refusal, not_allowed
from engine.events import BookEvent, Event, Executed, OrderEvent, PhaseChanged
from engine.security import Security
from engine.venue import Venue
from gateway.common.errors import NotFound, Unavailable, UserError
from gateway.common.symbols import parse_symbol
from gateway.config.schema import AccountSettings, Config
from gateway.exchange.findings import Findings
from gateway.exchange.history import History
from gateway.exchange.nbbo_history import NbboHistory
from gateway.exchange.stream import Stream


@mypyc_attr(allow_interpreted_subclasses=True)
class Owner:
    """Whoever is told of a participant's orders."""

    in_history: bool = True  # If not, the history has only its trades with those who are.

    def report(self, event: OrderEvent) -> None:
        pass

    def phase_changed(self, event: PhaseChanged) -> None:
        pass


@mypyc_attr(allow_interpreted_subclasses=True)
class Observer:
    """Watches the whole day. It is told in the middle of an input, so it may only plan what to do."""

    def saw(self, event: OrderEvent) -> None:
        pass

    def phase_changed(self, event: PhaseChanged) -> None:
        pass

    def market_changed(self, security: Security) -> None:
        """Its away quotes, bands or status, or a step towards its cross."""


class DayState:
    # The interpreter is slower on an object with over 29 attributes outside slots.
    __slots__ = ("__dict__", "__weakref__", "events", "history", "nbbo_history", "observers", "reactions")

    def __init__(self, config: Config, session: str, midnight_utc: int, start_time: int) -> None:
        self.config = config
        self.session = session
        self.midnight_utc = midnight_utc
        self.start_time = start_time
        self.utc = midnight_utc + start_time  # Real time, as of the input in hand.
        self.sealed = ""  # Why it takes no more input, if so.
        self.stopped: dict[str, str] = {}  # The same, for single venues.
        self.muted: set[str] = set()  # Venues whose events are told to nobody.
        self.core = Core(start_time, config.seed, config.limits.open_orders)
        self.core.room = config.limits.total_open_orders
        self.events = self.core.events
        self.history = History(config.limits.event_history)
        self.nbbo_history = NbboHistory(self.core)
        self.findings = Findings()
        self.streams: list[Stream] = []
        self.touched: list[Stream] = []  # Those with messages not yet released.
        self.feeds: dict[str, Stream] = {}  # By venue, as are the next two.
        self.owners: dict[str, list[Owner]] = {}
        self.books: dict[str, dict[bytes, Book]] = {}  # By the symbol's bytes on the wire.
        self.firm_settings: dict[tuple[str, str], AccountSettings] = {}
        self.house: list[Owner] = []  # The accounts that are venuesim's own.
        self.observers: list[Observer] = []
        self.reactions: deque[Callable[[], None]] = deque()  # To follow the input in hand, at its instant.
        self._thins_history = False

    @property
    def event_count(self) -> int:
        return self.history.count()

    def join(self, account: Owner) -> None:
        self.house.append(account)
        self._thins_history = self._thins_history or not account.in_history

    def new_stream(self, port: str, username: str) -> Stream:
        self.streams.append(Stream(port, username, self.touched))
        return self.streams[-1]

    def venue(self, name: str) -> Venue:
        if name.lower() not in self.core.venues:
            raise NotFound(f"there is no venue {name[:40]!a}; there are {', '.join(self.core.venues)}")
        return self.core.venues[name.lower()]

    def closed_to(self, venue: Venue) -> str:
        """Why the venue takes no more input, if so."""
        return self.sealed or (self.stopped.get(venue.name, "") if self.stopped else "")

    def open_venue(self, name: str) -> Venue:
        venue = self.venue(name)
        if self.closed_to(venue):
            raise Unavailable(self.closed_to(venue))
        return venue

    def mute(self, venue: str, since: int) -> None:
        """Its events after that count are taken out of the history again."""
        self.muted.add(venue)
        recent = self.history.take_back(self.event_count - since)
        self.history.add([event for event in recent if _venue_of(event) != venue])

    def symbol_for(self, text: str) -> str:
        """An option series answers to both of its names."""
        symbol = parse_symbol(text)
        return self.core.aliases.get(symbol, symbol)

    def listed(self, text: str, new_symbols: int = 0) -> str:
        """The symbol, if it may trade. `new_symbols` is how many more the caller is about to add."""
        symbol, limit = self.symbol_for(text), self.config.limits.symbols
        if symbol not in self.core.securities:
            if self.config.symbols:
                raise NotFound(f"{symbol} is not among the configured symbols")
            if len(self.core.securities) + new_symbols >= limit:
                raise UserError(f"{symbol} is beyond the limit of {limit} symbols (limits.symbols)")
        return symbol

    def book_for(self, venue: Venue, symbol: bytes) -> tuple[Book, Refusal | None]:
        """An order in a symbol that does not trade gets a book of its own, to be rejected from."""
        text = symbol.decode("latin-1").rstrip(" ")
        try:
            if text.startswith(" "):
                raise UserError(f"{text!a} is not left-justified")
            if not (venue.lists(text) and venue.lists(self.symbol_for(text))):
                raise UserError(f"{venue.name} does not trade options")
            book = venue.book(self.listed(text))
            # One object for both uses, so that an order touches less memory.
            self.books[venue.name][book.listing if book.listing == symbol else symbol] = book
        except UserError as error:
            rule = "EMU-3" if "limits.symbols" in str(error) else "EMU-2"
            return Book(venue, Security(text[:16])), not_allowed(rule, Reason.SYMBOL, str(error))
        return book, None

    def advance(self, time: int) -> None:
        core = self.core
        while core.timers.next_time <= time and not self.sealed:
            core.advance(core.timers.next_time)
            self.settle()
        if time > core.now:
            core.now = time

    def market_changed(self, security: Security) -> None:
        for observer in self.observers:
            observer.market_changed(security)

    def settle(self) -> None:
        """Ends an input: its events are told, and the house accounts react to them."""
        self.dispatch()
        while self.reactions:
            self.reactions.popleft()()
            self.dispatch()

    def dispatch(self) -> None:
        """Tells each account its events, now that the command behind them has finished."""
        events = self.events
        if len(self.muted):
            events[:] = [event for event in events if _venue_of(event) not in self.muted]
        for event in events:
            if isinstance(event, OrderEvent):
                reporter: Owner = event.order.participant.owner
                reporter.report(event)
            elif isinstance(event, PhaseChanged):
                for owner in self.owners[event.venue]:
                    owner.phase_changed(event)
        if self.observers:
            self._tell_observers()
        kept = self.news() if self._thins_history else events
        if not self.nbbo_history.flooded:
            before = self.event_count
            self.nbbo_history.record(events, before, before + len(kept))
        self.history.add(kept)
        events.clear()

    def news(self) -> list[Event]:
        """Those of the untold events that the history is to have."""
        return _news(self.events) if self._thins_history else self.events

    def _tell_observers(self) -> None:
        for observer in self.observers:
            for event in self.events:
                if isinstance(event, OrderEvent):
                    observer.saw(event)
                elif isinstance(event, PhaseChanged):
                    observer.phase_changed(event)
                elif isinstance(event, BookEvent):
                    observer.market_changed(event.book.security)

    def release(self) -> None:
        """Lets the readers have the new messages."""
        touched = self.touched.copy()
        self.touched.clear()
        for stream in touched:
            stream.release()
        for stream in touched:  # Apart, since a reader that closes its connection gives a new input.
            for reader in stream.readers:
                reader.pump()


def _news(events: list[Event]) -> list[Event]:
    """Both sides of a trade are kept, so that it can be broken."""
    if not any(_is_news(event) for event in events):
        return []
    news = [event for event in events if _is_news(event)]
    trades = {(event.order.side.book, event.match) for event in news if isinstance(event, Executed)}
    return [
        event
        for event in events
        if _is_news(event) or (isinstance(event, Executed) and (event.order.side.book, event.match) in trades)
    ]


def _is_news(event: Event) -> bool:
    return not isinstance(event, OrderEvent) or cast(Owner, event.order.participant.owner).in_history


def _venue_of(event: Event) -> str:
    if isinstance(event, OrderEvent):
        return event.order.side.book.venue.name
    return event.book.venue.name if isinstance(event, BookEvent) else cast(PhaseChanged, event).venue

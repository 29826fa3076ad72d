"""What an account is on any port: its settings, its stream, and its way into the engine."""

import re
from bisect import bisect_left
from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from engine.book import Book
from engine.decisions import Decision, Reason, Refusal, invalid_field, not_allowed
from engine.events import Accepted, Broken, Canceled, Executed, OrderEvent, Rejected
from engine.orders import FormerIds, Order, Participant, Side
from engine.terms import Conventions, Terms
from gateway.common.errors import UserError
from gateway.config.ports import Port
from gateway.config.schema import AccountSettings
from gateway.exchange.accounts.closed_orders import ClosedOrders
from gateway.exchange.accounts.inbox import Inbox, is_among
from gateway.exchange.state import DayState, Owner
from gateway.exchange.stream import Stream

CONNECTED: Final = "connected"
DISCONNECTED: Final = "disconnected"
MIRRORED: Final = "mirrored"  # It connected while it was connected on another port (RSK-3)...
FAILED_OVER: Final = "failed_over"  # ...and now only one connection is left.
MOST_TERMS: Final = 4_096

_BUY: Final = Side.BUY
_DISCONNECTED: Final = Decision("EMU-5", "its account cancels on disconnect", Reason.DISCONNECT)
_FAULT: Final = Decision("EMU-4", "rejected by an injected fault", Reason.OTHER)


@mypyc_attr(allow_interpreted_subclasses=True)
class Account(Owner):
    """All that it does follows from its inputs, so the journal can rebuild it. Sockets are elsewhere."""

    # The interpreter is slower on an object with over 29 attributes outside slots.
    __slots__ = ("orders", "participant", "received", "recent", "stream", "unwritten", "venue")

    one_connection: ClassVar[bool] = True
    routes_by_default: ClassVar[bool] = False
    post_only_by_firm: ClassVar[bool] = False  # PO-8

    def __init__(self, day: DayState, port: Port, username: str) -> None:
        self.day = day
        self.port = port
        self.core = day.core
        self.venue = day.core.venues[port.venue]
        self.books = day.books[port.venue]
        self.username = username
        self.number = -1  # Among the day's accounts.
        self.participant = Participant(username, self)
        self.orders = self.participant.orders
        self.settings = AccountSettings()
        self.firm = ""
        self.password_digest = ""
        self.provisioned = False  # Through the control API.
        self.received = 0
        self.known_terms: dict[bytes, Terms] = {}
        self.disabled_firms: set[str] = set()
        self.rejects_left = 0
        self.reject_code = ""
        self.recent = Inbox()
        self.net_shares: dict[Book, int] = {}
        self.unwritten = 0  # Replies that are still in a speed bump.
        self.from_earlier_connections: list[bytes] = []  # As `Inbox.joined` gave them.
        self.mirrored = False
        self.closed_orders = ClosedOrders()
        self.stream = self.open_stream()

    # What a protocol supplies.

    def handle(self, message: bytes) -> None:
        """Raises `Malformed`, before changing anything, if the message cannot be read."""

    def look_ahead(self, messages: list[bytes]) -> None:
        """These come next, and may be malformed. It is only for speed: see `engine.lookahead`."""

    def start_day(self) -> None:
        pass

    def accepted(self, event: Accepted) -> None:
        pass

    def canceled(self, event: Canceled) -> None:
        pass

    def executed(self, event: Executed) -> None:
        pass

    def rejected(self, event: Rejected) -> None:
        pass

    def other_event(self, event: OrderEvent) -> None:
        pass

    def is_order_message(self, message: bytes) -> bool:
        """Whether a message of its stream is news of an order that the client can have replayed."""
        return False

    def id_text(self, client_id: object) -> str:
        return client_id.decode("latin-1").rstrip(" ") if isinstance(client_id, bytes) else str(client_id)

    @staticmethod
    def parse_reject_code(code: str) -> str:
        if not re.fullmatch(r"[!-~]", code):
            raise UserError(f"reject_code: on this port a reject code is one character, not {code!a}")
        return code

    def default_firm(self) -> str:
        return self.username[:4]

    def open_stream(self) -> Stream:
        return self.day.new_stream(self.port.name, self.username)

    def stream_restored(self, start: int) -> None:
        """From this position on, its stream holds what was really sent, and not what it wrote there."""

    def sequence_at(self, count: int) -> int:
        """The protocol's sequence number once the stream has this many messages."""
        return count

    def send_again(self, messages: list[bytes]) -> None:
        """Puts back messages that had to make way for a later one."""
        for message in messages:
            self.stream.add(message)

    # What they share.

    def configure(self, settings: AccountSettings) -> None:
        self.settings = settings
        self.firm = (settings.firm or self.default_firm()).upper()
        self.participant.slid_orders = settings.slid_orders
        self.known_terms.clear()

    def own_firms(self) -> list[str]:
        return [self.firm, *[name.upper() for name in self.settings.firms]]

    def signal(self, signal: str) -> None:
        self.mirrored = signal == MIRRORED
        if signal in (CONNECTED, MIRRORED, FAILED_OVER):
            self.from_earlier_connections = self.recent.joined()
        elif (
            signal == DISCONNECTED
            and self.settings.cancel_on_disconnect
            and not self.day.closed_to(self.venue)
        ):
            self.venue.cancel_all(list(self.orders.values()), _DISCONNECTED)

    def report(self, event: OrderEvent) -> None:
        if isinstance(event, Accepted):
            self.accepted(event)
            if event.replaces is not None:
                self.note_closed(event.replaces.client_id)
        elif isinstance(event, Canceled):
            self.canceled(event)
            if not event.left:
                self.note_closed(event.order.client_id)
        elif isinstance(event, Executed):
            self._count_shares(event, event.quantity)
            self.executed(event)
            if not event.left:
                self.note_closed(event.order.client_id)
        elif isinstance(event, Rejected):
            self.rejected(event)
            self.closed_orders.forget(event.order.client_id)  # Not every protocol replays a reject.
        else:
            if isinstance(event, Broken):
                self._count_shares(event, -event.quantity)
            self.other_event(event)
        event.told = self.stream.count + self.unwritten

    def _count_shares(self, event: OrderEvent, shares: int) -> None:
        side = event.order.side
        self.net_shares[side.book] = self.net_shares.get(side.book, 0) + side.orient(shares)

    def new_terms(self, conventions: Conventions, firm: str) -> Terms:
        """Terms with the account's standing choices. A blank firm is the account's own."""
        settings = self.settings
        terms = self.venue.new_terms(conventions, firm or self.firm)
        terms.refuse(self.firm_refusal(firm))
        choices = self.post_only_choices(terms.firm)
        terms.cancel_if_locks_away = choices.post_only_away == "cancel"
        terms.cancel_if_locks_book = choices.post_only_book == "cancel"
        terms.minimum_each = settings.min_quantity == "each"
        terms.trade_now = settings.trade_now
        terms.rejects_if_late = settings.late_cross_orders == "reject"
        terms.market_maker = settings.market_maker
        terms.self_match = settings.self_match
        terms.self_match_level = settings.self_match_level
        terms.self_match_group = settings.self_match_group
        terms.organization = settings.organization
        return terms

    def post_only_choices(self, firm: str) -> AccountSettings:
        if self.post_only_by_firm:
            return self.day.firm_settings.get((self.venue.name, firm), self.settings)
        return self.settings

    def firm_refusal(self, firm: str) -> Refusal | None:
        """An account that names no firm may enter for any."""
        settings = self.settings
        if not firm or firm == self.firm:
            return None
        if not re.fullmatch(r"[A-Z0-9]{1,4}", firm):
            return invalid_field(Reason.FIRM, "firm", firm)
        if (settings.firm or settings.firms) and firm not in [name.upper() for name in settings.firms]:
            return not_allowed("EMU-7", Reason.FIRM, f"the account may not enter orders for {firm}")
        return None

    def set_route(self, terms: Terms, route: str) -> None:
        permitted = self.routes_by_default if self.settings.routing is None else self.settings.routing
        if route not in ("", "INET") and not permitted:
            terms.refuse(not_allowed("RTE-1", Reason.ROUTING, "the account's routing setting is off"))
        terms.route = route

    def remember(self, key: bytes, terms: Terms) -> None:
        if len(self.known_terms) >= MOST_TERMS:
            self.known_terms.clear()
        self.known_terms[key] = terms

    def place(
        self,
        client_id: object,
        note: object,
        terms: Terms,
        symbol: bytes,
        marking: Side | None,
        quantity: int,
        price: int,
        refusal: Refusal | None = None,
    ) -> None:
        """Enters an order, unless there is a `refusal`. `marking` is None if it has no valid side."""
        book = self.books.get(symbol)
        if book is None:
            book, unlisted = self.day.book_for(self.venue, symbol)
            refusal = refusal or unlisted
        self.place_in(book, client_id, note, terms, marking, quantity, price, refusal)

    def place_in(
        self,
        book: Book,
        client_id: object,
        note: object,
        terms: Terms,
        marking: Side | None,
        quantity: int,
        price: int,
        refusal: Refusal | None,
    ) -> None:
        code = ""
        if marking is None:
            marking, refusal = (
                _BUY,
                refusal or not_allowed("EMU-2", Reason.SIDE, "the side is not a valid one"),
            )
        side = book.bids if marking is _BUY else book.offers
        order = Order(self.participant, client_id, note, terms, side, marking, quantity, price)
        if self.rejects_left:
            self.rejects_left -= 1
            refusal, code = Refusal(_FAULT), self.reject_code
        elif len(self.disabled_firms) and terms.firm in self.disabled_firms:
            refusal = not_allowed("EMU-7", Reason.OTHER, f"order entry is disabled for {terms.firm}")
        if refusal is None:
            self.venue.enter(order)
        else:
            self.venue.reject(order, refusal, code)

    def replacement(
        self, old: Order, client_id: object, note: object, terms: Terms, quantity: int, price: int
    ) -> Order:
        return Order(self.participant, client_id, note, terms, old.side, old.marking, quantity, price)

    def rename(self, order: Order, client_id: object) -> None:
        """For an amendment that gives the order a new id but leaves it in its place."""
        former = order.former_ids = order.former_ids or FormerIds()
        former.names.append(self.id_text(order.client_id))
        former.until.append(self.day.event_count)
        former.known.add(former.names[-1])
        self.closed_orders.forget(order.client_id)
        del self.orders[order.client_id]
        order.client_id = client_id
        self.orders[client_id] = order

    def id_at(self, order: Order, seq: int) -> str:
        """The id that the order had at that event."""
        former = order.former_ids
        if former is None or seq > former.until[-1]:
            return self.id_text(order.client_id)
        return former.names[bisect_left(former.until, seq)]

    def ever_called(self, order: Order, name: str) -> bool:
        former = order.former_ids
        return name == self.id_text(order.client_id) or (former is not None and name in former.known)

    def finding(self, kind: str, text: str, *, benign: bool = False) -> None:
        self.day.findings.add(self.core.now, self.port.name, self.username, kind, text, benign=benign)

    def note_closed(self, client_id: object) -> None:
        """The stream now holds the message that ends the order."""
        self.closed_orders.note(client_id, self.stream.count)

    def found_reused(self, message: bytes, what: str, kind: str = "reused_id") -> None:
        if is_among(message, self.from_earlier_connections):
            self.finding("resend", f"{what} was sent again after a reconnect, and ignored", benign=True)
        elif self.mirrored and is_among(message, self.recent.joined(but_the_last=True)):
            self.finding("resend", f"{what} was sent again while on two ports, and ignored", benign=True)
        else:
            cause = "is lower than one already used" if kind == "regressed_id" else "was already used"
            self.finding(kind, f"{what} {cause}, so the message was ignored")

    def found_no_order(self, request: str, client_id: object, was_used: bool) -> None:
        name = f"{request} for {self.id_text(client_id)!a}"
        if not was_used:
            self.finding("unknown_order", f"{name} names no order of this account")
        elif why := self.closed_orders.why_stale(client_id, len(self.stream)):
            self.finding("stale_request", f"{name} came {why}")
        else:
            self.finding("too_late", f"{name} came when the order was no longer open", benign=True)

"""An account of venuesim's own, with no socket: the counterparty, a simulated trader or a recording."""

from collections.abc import Callable
from functools import partial
from typing import Final

from engine.book_side import BookSide
from engine.orders import Order, Side
from engine.prices import UNLIMITED
from engine.terms import Conventions, Cross, Display, Peg, Terms, TimeInForce
from gateway.config.ports import Port
from gateway.config.schema import AccountSettings, PortSettings
from gateway.exchange.accounts.account import Account
from gateway.exchange.state import DayState
from gateway.exchange.stream import Stream

COUNTERPARTY: Final = "counterparty"
PORT: Final = "control"

_STATIC: Final = Conventions()
_BUY: Final = Side.BUY
_SELL: Final = Side.SELL


class HouseAccount(Account):
    def __init__(self, day: DayState, venue: str, name: str, firm: str, *, in_history: bool) -> None:
        super().__init__(day, Port(PORT, venue, "", "", 0, PortSettings()), name)
        self.configure(AccountSettings(firm=firm, market_maker=not in_history))
        self.in_history = in_history
        self.id_prefix = ""
        self.resting = self.terms()
        self.immediate = self.terms(TimeInForce.IOC)
        day.join(self)

    def open_stream(self) -> Stream:
        return Stream("", "", [])

    def id_text(self, client_id: object) -> str:
        return str(client_id[-1]) if isinstance(client_id, tuple) else f"{self.id_prefix}{client_id}"

    def terms(
        self,
        time_in_force: TimeInForce = TimeInForce.SYSTEM_HOURS,
        *,
        display: Display = Display.ANONYMOUS,
        peg: Peg = Peg.NONE,
        iso: bool = False,
        auction_id: int = 0,
        cross: Cross = Cross.NONE,
        imbalance_only: bool = False,
        conventions: Conventions = _STATIC,
    ) -> Terms:
        terms = self.new_terms(conventions, "")
        terms.time_in_force, terms.display, terms.peg = time_in_force, display, peg
        terms.iso, terms.auction_id = iso, auction_id
        terms.cross, terms.imbalance_only = cross, imbalance_only
        terms.on_cross_only = time_in_force is TimeInForce.IOC and cross in (Cross.OPEN, Cross.CLOSE)
        return self.venue.admit(terms)

    def new_order(self, side: BookSide, quantity: int, price: int, terms: Terms, name: object) -> Order:
        """`price` is oriented. Without a name, orders are numbered."""
        if name is None:
            name = self.received = self.received + 1
        limit = price if price == UNLIMITED else side.orient(price)
        return Order(
            self.participant, name, None, terms, side, _BUY if side.sign > 0 else _SELL, quantity, limit
        )

    def enter(self, side: BookSide, quantity: int, price: int, terms: Terms) -> Order:
        order = self.new_order(side, quantity, price, terms, None)
        self.venue.enter(order)
        return order

    def submit(self, action: Callable[[], None]) -> None:
        """Acts as a client's message would: after the input in hand, and behind any speed bump or queue."""
        if self.venue.name not in self.day.stopped:
            self.day.reactions.append(partial(self.venue.receive, action))

    def after(self, delay: int, action: Callable[[], None]) -> None:
        if delay:
            self.core.timers.set(self.core.now + delay, partial(self.submit, action))
        else:
            self.submit(action)

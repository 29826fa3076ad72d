"""What every venue does in the same way. A rulebook subclasses this."""

from functools import partial
from typing import TYPE_CHECKING, Final

from engine.book import Book, wire_price
from engine.decisions import Decision, Facts, Reason, Refusal
from engine.events import (
    Accepted,
    BreakReason,
    Broken,
    Canceled,
    Executed,
    Modified,
    Phase,
    PhaseChanged,
    Rejected,
)
from engine.orders import Order, Side
from engine.osi import read_osi
from engine.prices import UNLIMITED
from engine.security import Security
from engine.tape import Tape
from engine.terms import Conventions, Terms
from engine.timers import Action

if TYPE_CHECKING:
    from engine.core import Core

_NOTHING_LEFT: Final = Decision("MOD-3", "the chain has already done {0} shares, so nothing is left open")
_BROKEN: Final = Decision("EMU-6", "match {0} was broken: {1}")
_NO_ROOM: Final = Decision("EMU-3", "the account has reached the limit of {0} open orders", Reason.OTHER)
_SERVER_FULL: Final = Decision("EMU-3", "the server holds all the open orders that it may", Reason.OTHER)


class Hours:
    def __init__(self, system_open: int, market_open: int, market_close: int, system_close: int) -> None:
        self.system_open = system_open
        self.market_open = market_open
        self.market_close = market_close
        self.system_close = system_close

    def phases(self) -> list[tuple[int, Phase]]:
        """Those that the venue has."""
        starts = {
            self.system_open: Phase.PRE_MARKET,
            self.market_open: Phase.MARKET_HOURS,
            self.market_close: Phase.POST_MARKET,
            self.system_close: Phase.AFTER_HOURS,
        }
        return list(starts.items())


class Venue:
    """Its public methods are the engine's commands. Each leaves the books at rest."""

    def __init__(
        self,
        core: Core,
        name: str,
        market: str,
        hours: Hours,
        tape: Tape,
        cancel_rule: str = "",
        modify_rule: str = "",
    ) -> None:
        """`market` is this venue's name among the injected quotes, which are not away to it."""
        self.core = core
        self.name = name
        self.market = market
        self.hours = hours
        self.tape = tape
        self.books: dict[str, Book] = {}
        self.phase = Phase.BEFORE_HOURS
        self.is_open = False
        self.market_hours = False
        self.last_reference = 0
        self.last_match = 0
        self.user_cancel = Decision(cancel_rule, "cancelled on request", Reason.USER)
        self._reduced = Decision(
            cancel_rule, "reduced on request; {0} stay open, in their place", Reason.USER
        )
        self._modified = Decision(modify_rule, "modified on request, keeping its place")
        for time, phase in hours.phases():
            if time <= core.now:
                self._set_phase(phase)
            else:
                core.timers.set(time, partial(self._change_phase, phase))
        core.venues[name] = self

    # What a rulebook supplies.

    def new_terms(self, conventions: Conventions, firm: str) -> Terms:
        return Terms(conventions, firm)

    def lists(self, symbol: str) -> bool:
        """Whether it is the kind of thing that this venue trades."""
        return read_osi(symbol) is None

    def admit(self, terms: Terms) -> Terms:
        """Checks a combination of type and attributes, and works out what follows from it."""
        return terms

    def enter(self, order: Order) -> None:
        pass

    def replace(self, old: Order, new: Order) -> bool:
        """`new.quantity` is for the whole chain. False if the replacement was not accepted."""
        return False

    def settle(self, book: Book) -> None:
        """Brings a book to rest after its orders changed."""

    def quotes_changed(self, book: Book) -> None:
        self.settle(book)

    def conditions_changed(self, book: Book) -> None:
        """The phase, the bands, a halt, the short sale test or the last sale changed."""

    def collar(self, order: Order) -> int:
        """The oriented price beyond which the order would be cancelled."""
        return UNLIMITED

    def delays(self) -> tuple[int, int]:
        """How long a client's message takes to reach the venue, and a report to leave it."""
        return 0, 0

    def receive(self, action: Action) -> None:
        """Does what a message asks, once the message has reached the venue."""
        delay = self.delays()[0]
        if delay:
            self.core.timers.set(self.core.now + delay, action)
        else:
            action()

    def take(self, order: Order) -> None:
        """Trades an accepted order against the book as far as its limit, whatever other markets quote."""

    def change_refusal(self, order: Order) -> Refusal | None:
        """Why the order may not be replaced now. A port asks first, and rejects the replacement."""
        return None

    def before_routing(self, order: Order, cap: int) -> None:
        """A routable order has had what the book offers, and is about to leave."""

    def before_phase(self, book: Book) -> None:
        """A new phase has begun, and the book is still as the last one left it."""

    def rested(self, book: Book) -> None:
        """A book with watched orders has come to rest, or has changed in a halt."""

    def new_book(self, security: Security) -> Book:
        return Book(self, security)

    # What they share.

    def book(self, symbol: str) -> Book:
        book = self.books.get(symbol)
        if book is None:
            security = self.core.security(symbol)
            book = self.books[symbol] = self.new_book(security)
            security.books.append(book)
            self.tape.listed(book)
        return book

    def orders_to_review(self, book: Book) -> list[Order]:
        """When conditions change. A phase after Market Hours may end any order, as it begins."""
        late = self.phase is Phase.POST_MARKET or self.phase is Phase.AFTER_HOURS
        first_time, book.reviewed_in = book.reviewed_in is not self.phase, self.phase
        return book.orders() if late and first_time else book.sensitive_orders()

    def next_reference(self) -> int:
        self.last_reference += 1
        return self.last_reference

    def next_match(self) -> int:
        self.last_match += 1
        return self.last_match

    def accept(self, order: Order) -> Accepted:
        core = self.core
        self.last_reference = order.reference = self.last_reference + 1
        order.participant.orders[order.client_id] = order
        core.room -= 1
        accepted = Accepted(core.now, order, order.open, wire_price(order.limit), order.reference)
        core.events.append(accepted)
        return accepted

    def reject(self, order: Order, refusal: Refusal, code: str = "") -> None:
        rejected = Rejected(self.core.now, order, order.quantity, wire_price(order.limit))
        rejected.code = code
        order.open = 0
        order.side.book.emit(rejected, refusal.decision, refusal.facts)

    def carry_over(self, old: Order, new: Order) -> None:
        """A replacement's size is for the whole chain, so what the chain has done is not open."""
        new.done = old.done
        new.open = max(0, new.quantity - old.done)

    def supersede(self, old: Order, new: Order) -> Accepted:
        """Acknowledges a replace. It is `dead`, and the new order finished, if nothing is left open."""
        book = old.side.book
        book.finish(old)
        new.updates = old.updates
        if new.terms.display is old.terms.display:
            new.supersedes = old.reference
        accepted = self.accept(new)
        accepted.replaces = old
        if not new.open:
            accepted.dead = True
            book.explain(accepted, new.limit, _NOTHING_LEFT, (new.done,))
            book.finish(new)
        return accepted

    def post_recorded(self, order: Order, replaces: Order | None) -> None:
        """A real venue has accepted this order and displayed it at its limit, so no rule here sees it."""
        if replaces is None:
            self.accept(order)
        else:
            self.supersede(replaces, order)
        order.target = order.limit
        order.side.book.post(order, order.open, order.limit, order.limit)
        self.settle(order.side.book)

    def take_recorded(self, order: Order) -> None:
        """The aggressor of a recorded trade. It skips the entry checks too, but not the queue."""
        book = order.side.book
        self.accept(order)
        order.target = order.limit
        book.read_inside()
        self.take(order)
        if order.open:
            book.cancel(order, self.user_cancel)
        self.settle(book)

    def lacks_room(self, order: Order) -> Refusal | None:
        most = self.core.max_open_orders
        if self.core.room <= 0:
            return Refusal(_SERVER_FULL)
        return Refusal(_NO_ROOM, most) if len(order.participant.orders) >= most else None

    def cancel(self, order: Order, size: int = 0) -> None:
        """Cancels down to `size`, the most that the whole chain may execute. Never raises the size."""
        book, keep = order.side.book, size - order.done
        if keep <= 0:
            book.cancel(order, self.user_cancel)
        elif keep < order.open:
            canceled = Canceled(self.core.now, order, order.open - keep, 0)
            canceled.left = keep
            book.emit(canceled, self._reduced, (keep,))
            order.quantity = size
            book.shrink(order, order.open - keep)
        self.settle(book)

    def cancel_because(self, order: Order, decision: Decision, facts: Facts = ()) -> None:
        self.cancel_all([order], decision, facts)

    def cancel_all(self, orders: list[Order], decision: Decision, facts: Facts = ()) -> None:
        """As one step, so that none of them reprices or trades because another has gone."""
        books: dict[Book, None] = {}
        for order in orders:
            order.side.book.cancel(order, decision, facts)
            books[order.side.book] = None
        for book in books:
            self.settle(book)

    def modify(self, order: Order, marking: Side, size: int) -> None:
        """Changes the sell marking and lowers the chain's size. The caller has ruled out anything else."""
        book, keep = order.side.book, size - order.done
        if keep <= 0:
            self.cancel(order)
            return
        order.marking = marking
        order.quantity = size
        if keep < order.open:
            book.shrink(order, order.open - keep)
        modified = Modified(self.core.now, order, keep, 0)
        modified.marking = marking
        book.emit(modified, self._modified, ())
        self.settle(book)

    def break_trade(self, executions: list[Executed], reason: BreakReason) -> None:
        """The shares do not return to the book."""
        for execution in executions:
            broken = Broken(self.core.now, execution.order, execution.quantity, execution.price)
            broken.match = execution.match
            broken.reason = reason
            broken.execution = execution
            execution.order.side.book.emit(broken, _BROKEN, (execution.match, reason))
        if not executions[0].market:
            self.tape.broken(executions[0].order.side.book, executions[0].match)

    def restate_conditions(self, book: Book) -> None:
        book.read_status()
        self.tape.status(book)
        self.conditions_changed(book)

    def _set_phase(self, phase: Phase) -> None:
        self.phase = phase
        self.is_open = phase is not Phase.BEFORE_HOURS and phase is not Phase.AFTER_HOURS
        self.market_hours = phase is Phase.MARKET_HOURS
        self.tape.phase(phase)

    def _change_phase(self, phase: Phase) -> None:
        self._set_phase(phase)
        for book in self.books.values():
            self.before_phase(book)
            self.restate_conditions(book)
        self.core.events.append(PhaseChanged(self.core.now, self.name, phase))

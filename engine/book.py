"""One symbol on one venue, and the steps that every rulebook is made of."""

from functools import partial
from typing import TYPE_CHECKING

from engine.book_side import BookSide
from engine.decisions import Decision, Facts, Reason, Refusal, not_allowed
from engine.events import Canceled, Executed, Held, Liquidity, Note, OrderEvent, Repriced
from engine.orders import Order, Side, oldest_first
from engine.prices import NO_PRICE, UNLIMITED, round_down
from engine.security import AwayQuote, Security, Stoppage
from engine.standoff import Standoff
from engine.tripwires import Tripwires

if TYPE_CHECKING:
    from engine.venue import Venue


class Book:
    # The interpreter is slower on an object with over 29 attributes outside slots.
    __slots__ = ("__dict__", "__weakref__", "bids", "core", "offers", "tape", "watched")

    def __init__(self, venue: Venue, security: Security) -> None:
        self.core = venue.core
        self.tape = venue.tape
        self.bids = BookSide(1)
        self.offers = BookSide(-1)
        self.number = len(venue.books) + 1
        self.listing = b""  # The tape's own.
        self.ordinary = False  # For a rulebook that has a short way with plain orders.
        self.watched = 0  # How many orders have tripwires.
        self.drained: dict[Order, None] | None = None  # Reserve orders whose display has traded, if any.
        self.bids.book = self.offers.book = self
        self.bids.opposite, self.offers.opposite = self.offers, self.bids
        self.venue = venue
        self.security = security
        self.round_lot = security.round_lot
        self.held: dict[Order, None] = {}
        self.special: dict[Order, None] = {}  # Those that are not simply displayed at their limits.
        self.tripwires = Tripwires()
        self.standoff = Standoff(self.bids, self.offers)
        self.due: list[Order] = []  # To be looked at whether or not a wire trips.
        self.reviewed_in = venue.phase
        self.halted = False
        self.halted_here = False
        self.awaits_bands = False
        self.last_trade = 0  # As on the wire.
        self.last_trade_time = 0
        self.short_sale_restricted = False
        self.read_away()
        self.read_status()

    def side_of(self, marking: Side) -> BookSide:
        return self.bids if marking is Side.BUY else self.offers

    def orders(self) -> list[Order]:
        """Every live order, oldest first."""
        return _wholes(self.bids.entries() + self.offers.entries() + list(self.held))

    def sensitive_orders(self) -> list[Order]:
        """Those that new bands or a new status can affect, oldest first."""
        beyond = self.bids.entries(self.bids.band + 1) + self.offers.entries(self.offers.band + 1)
        return _wholes(beyond + list(self.special) + list(self.held))

    def read_away(self) -> bool:
        """Takes in the other markets' quotes, and says whether the best of them changed."""
        bid = self.security.bids.best(self.venue.market)
        offer = self.security.offers.best(self.venue.market)
        if bid == self.bids.away and offer == self.offers.away:
            return False
        if bid != self.bids.away:
            self.offers.swept_to = NO_PRICE
        if offer != self.offers.away:
            self.bids.swept_to = NO_PRICE
        self.bids.away, self.offers.away = bid, offer
        return True

    def read_inside(self) -> None:
        """NBBO-1: the inside includes this venue. It stays as read here while an order matches."""
        self.bids.inside = max(self.bids.away, self.bids.quote())
        self.offers.inside = max(self.offers.away, self.offers.quote())

    def read_status(self) -> None:
        security = self.security
        self.standoff.disturb()
        self.awaits_bands = security.awaits_bands and security.listing != self.venue.market
        self.halted = (
            self.halted_here
            or self.core.halted
            or security.halted
            or security.paused
            or self.awaits_bands
            or security.stoppage is not Stoppage.NONE
        )
        self.short_sale_restricted = security.short_sale_restricted
        in_force = self.venue.market_hours
        upper, lower = security.upper_band, security.lower_band
        self.bids.band = round_down(upper) if upper and in_force else UNLIMITED
        self.offers.band = round_down(-lower) if lower and in_force else UNLIMITED

    def halt_refusal(self) -> Refusal:
        security = self.security
        waiting = "paused" if security.paused else "waiting for new bands after a pause"
        state = waiting if (security.paused or security.awaits_bands) and not security.halted else "halted"
        return not_allowed("HLT-1", Reason.HALTED, f"the security is {state}")

    def has_discretion(self) -> bool:
        return not (self.bids.discretion.empty() and self.offers.discretion.empty())

    def crossed(self) -> bool:
        return self.bids.inside > -self.offers.inside

    def woken(self) -> list[Order]:
        """Reads the inside, and gives the orders that must be looked at, oldest first."""
        self.read_inside()
        woken = self.tripwires.tripped()
        if self.due:
            woken = oldest_first(woken + self.due)
            self.due = []
        return woken

    def post(self, entry: Order, shares: int, price: int, shown: int) -> None:
        """Puts an entry at the back of its queue."""
        core = self.core
        core.last_stamp = entry.stamp = core.last_stamp + 1
        entry.shares = shares
        entry.price = price
        entry.shown = shown
        entry.side.add(entry)
        if shown != NO_PRICE:
            self.tape.added(entry)

    def withdraw(self, entry: Order, shares: int) -> None:
        """Takes shares from an entry without a trade."""
        if entry.shown != NO_PRICE:
            self.tape.reduced(entry, shares)
        entry.side.reduce(entry, shares)

    def mark_drained(self, order: Order) -> None:
        if self.drained is None:
            self.drained = {}
        self.drained[order] = None

    def mark_special(self, order: Order) -> None:
        if not order.special:
            order.special = True
            self.special[order] = None

    def lift(self, order: Order) -> None:
        """Takes an order off the book or out of its hold. It stays open."""
        if order.level is not None:
            self.withdraw(order, order.shares)
        if order.special:
            order.special = False
            del self.special[order]
        if order.terms.plain and order.wires is None and not order.held:
            return
        if order.parts is not None:
            for part in order.parts:
                self.withdraw(part, part.shares)
            order.parts = None
        self.tripwires.release(order)
        if order.held:
            order.held = False
            del self.held[order]
            self.core.timers.cancel(order.hold_timer)

    def lift_to_reprice(self, order: Order) -> Repriced:
        """The event is for the caller to complete and emit, once the order enters again."""
        report = Repriced(self.core.now, order, order.open, 0)
        face = order.face()
        report.old_price, report.old_display_price = wire_price(face.price), wire_price(face.shown)
        self.lift(order)
        return report

    def hold(self, order: Order, decision: Decision, facts: Facts = ()) -> None:
        """Keeps an order open but off the book."""
        self.lift(order)
        order.held = True
        order.stamp = self.core.next_stamp()
        order.price = order.shown = NO_PRICE
        self.held[order] = None
        self.emit(Held(self.core.now, order, order.open, 0), decision, facts)

    def shrink(self, order: Order, shares: int) -> None:
        """Lowers the open size and keeps priority. RSV-7: the reserve goes first."""
        if shares == order.open:
            self.finish(order)
            return
        order.open -= shares
        for entry in [order, *reversed(order.parts or [])]:
            taken = min(shares, entry.shares)
            if taken:
                self.withdraw(entry, taken)
                self._drop_if_spent(entry)
                shares -= taken

    def deplete(self, entry: Order, shares: int) -> None:
        """Lowers an order's open size by shares of this one entry."""
        order = entry.whole()
        self.withdraw(entry, shares)
        self._drop_if_spent(entry)
        order.open -= shares
        if not order.open:
            self.finish(order)

    def finish(self, order: Order) -> None:
        self.lift(order)
        order.open = 0
        del order.participant.orders[order.client_id]
        self.core.room += 1
        if order.expiry_timer:
            self.core.timers.cancel(order.expiry_timer)

    def cancel(self, order: Order, decision: Decision, facts: Facts = ()) -> Canceled:
        event = Canceled(self.core.now, order, order.open, 0)
        self.emit(event, decision, facts)
        self.finish(order)
        return event

    def cancel_at(self, time: int, order: Order, decision: Decision, facts: Facts) -> int:
        return self.core.timers.set(time, partial(self.venue.cancel_because, order, decision, facts))

    def fill(self, order: Order, shares: int, price: int, liquidity: Liquidity, match: int) -> Executed:
        """One side of a trade, for an order that is not the resting entry. `price` is as on the wire."""
        order.done += shares
        if order.level is None and not order.parts and shares < order.open:
            order.open -= shares
        else:
            self.shrink(order, shares)
        event = Executed(self.core.now, order, shares, price, liquidity, match)
        self.core.events.append(event)
        return event

    def trade(
        self, taker: Order, entry: Order, shares: int, price: int, removed: Liquidity, added: Liquidity
    ) -> Executed:
        """`price` is oriented for the taker, whose execution is returned."""
        core, maker = self.core, entry.parent or entry
        price = abs(price)
        match = self.venue.next_match()
        self.tape.executed(entry, shares, price, match)
        self.take_from(entry, shares)
        self.last_trade, self.last_trade_time = price, core.now
        maker.done += shares
        maker.open -= shares
        if not maker.open:
            self.finish(maker)
        core.events.append(Executed(core.now, maker, shares, price, added, match))
        return self.fill(taker, shares, price, removed, match)

    def take_from(self, entry: Order, shares: int) -> None:
        """For shares that have traded, which the tape has been told of."""
        entry.side.reduce(entry, shares)
        if entry.parent is not None:
            self._drop_if_spent(entry)

    def away_quotes(self, order: Order) -> list[AwayQuote]:
        """The other markets' quotes at the best price that the order could route to."""
        contra = order.side.opposite
        quotes = self.security.side(contra.sign).quotes if contra.away != NO_PRICE else []
        return [quote for quote in quotes if quote.price == contra.away and quote.market != self.venue.market]

    def route(self, order: Order, quote: AwayQuote, rule: str) -> None:
        """Routed shares fill against the injected quote, and use up its size."""
        shares, price = min(order.open, quote.size), abs(quote.price)
        executed = self.fill(order, shares, price, Liquidity.ROUTED, self.venue.next_match())
        executed.market = quote.market
        executed.decision = Decision(rule, "routed to {0}, which showed {1} at {2:$}")
        executed.facts = (quote.market, quote.size, price)
        self.security.side(-order.side.sign).set(quote.market, price, quote.size - shares)
        self.read_away()
        self.core.quote_changed(self.security)

    def note(self, order: Order, price: int, decision: Decision, facts: Facts = ()) -> None:
        self.emit(Note(self.core.now, order, order.open, wire_price(price)), decision, facts)

    def explain(self, report: OrderEvent, price: int, decision: Decision, facts: Facts) -> None:
        """An acknowledgement or reprice carries the first decision behind it; any more become notes."""
        if report.decision is None:
            report.decision = decision
            report.facts = facts
        else:
            self.note(report.order, price, decision, facts)

    def emit(self, event: OrderEvent, decision: Decision, facts: Facts) -> None:
        event.decision = decision
        event.facts = facts
        self.core.events.append(event)

    def _drop_if_spent(self, entry: Order) -> None:
        if not entry.shares and entry.parent is not None and entry.parent.parts is not None:
            entry.parent.parts.remove(entry)


def _wholes(entries: list[Order]) -> list[Order]:
    return oldest_first([entry.whole() for entry in entries])


def wire_price(price: int) -> int:
    """An oriented price as events give it: positive, or 0 for none."""
    return abs(price) if NO_PRICE < price < UNLIMITED else 0

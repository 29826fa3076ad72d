"""A Nasdaq venue's continuous book: order entry (GEN-6), replaces, the trading day and halts."""

from typing import Final, cast

from engine.book import Book, wire_price
from engine.core import Core
from engine.decisions import Decision, Reason, Refusal
from engine.events import Accepted, Canceled, Phase
from engine.nasdaq import collar, discretion, fixed_midpoint, market_maker, matching, pegging, trade_now
from engine.nasdaq.admission import admit
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.profile import Profile
from engine.nasdaq.settling import come_to_rest
from engine.nasdaq.updates import count_update
from engine.nasdaq.validation import MAX_SHARES, validate
from engine.nasdaq.watching import watch
from engine.nasdaq.working import work
from engine.orders import Order, Side
from engine.prices import CENT, DOLLAR, MAX_PRICE
from engine.security import Security
from engine.tape import Tape
from engine.terms import Peg, Terms, TimeInForce
from engine.venue import Venue

_INVALID_REPLACE: Final = Decision("MOD-3", "its replacement was invalid: {0}", Reason.USER)
_UNTIL_OPEN: Final = Decision("TIF-2", "a Day order waits off the book until {0:time}")
_AFTER_CLOSE: Final = Decision("TIF-3", "a Day order arrived after the close", Reason.AFTER_CLOSE)
_MARKET_CLOSED: Final = Decision("TIF-2", "Market Hours ended", Reason.EXPIRED)
_PEGGING_ENDED: Final = Decision("PEG-2", "pegging ends with Market Hours", Reason.EXPIRED)
_SYSTEM_CLOSED: Final = Decision("TIF-4", "System Hours ended", Reason.EXPIRED)
_TIME_UP: Final = Decision("TIF-5", "its {0:s} ran out", Reason.EXPIRED)
_HALTED: Final = Decision("HLT-2", "a halt cancels midpoint orders", Reason.SYSTEM)
_NOW_SHORT: Final = Decision("SHO-6", "marked short at {0:$}, not above the NBB {1:$}", Reason.REGULATORY)


class NasdaqVenue(Venue):
    def __init__(self, core: Core, name: str, profile: Profile, tape: Tape) -> None:
        self.profile = profile
        super().__init__(core, name, profile.market, profile.hours, tape, "MOD-1", "MOD-4")
        for time in market_maker.TIER_1_CORE_HOURS:
            if time > core.now:
                core.timers.set(time, self._review_books)

    def new_book(self, security: Security) -> Book:
        return NasdaqBook(self, security, self.profile)

    def collar(self, order: Order) -> int:
        return collar.collar_price(order)

    def admit(self, terms: Terms) -> Terms:
        return admit(terms, self.profile)

    def enter(self, order: Order) -> None:
        book = order.side.book
        if order.terms.plain and book.ordinary and self._just_posts(order):
            self.accept(order)
            limit = order.target = order.limit
            order.has_posted = True
            book.post(order, order.open, limit, limit)
            self.settle(book)
        else:
            self._enter_by_the_rules(cast(NasdaqBook, book), order)

    def _enter_by_the_rules(self, book: NasdaqBook, order: Order) -> None:
        book.read_inside()
        refusal = self.check(book, order, False) or _risk_refusal(order)
        if refusal is not None:
            self.reject(order, refusal)
            return
        self._arrive(book, order, self.accept(order))
        if book.watched or book.drained is not None or order.terms.route:
            come_to_rest(book, market_moved=False)

    def replace(self, old: Order, new: Order) -> bool:
        """MOD-2 and MOD-3."""
        book = cast(NasdaqBook, old.side.book)
        self.carry_over(old, new)
        if new.terms.conventions.refuses_invalid_replace:
            book.read_inside()
            refusal = self.check(book, new, True) or _risk_refusal(new)
            if refusal is not None:
                self.reject(new, refusal)
                return False
        book.lift(old)
        book.read_inside()
        refusal = self.check(book, new, True) or _risk_refusal(new)
        replaced = refusal is None and count_update(book, old)
        if refusal is not None:
            book.cancel(old, _INVALID_REPLACE, (refusal,))
        elif replaced:
            accepted = self.supersede(old, new)
            if new.open:
                self._arrive(book, new, accepted)
        come_to_rest(book, market_moved=False)
        return replaced

    def modify(self, order: Order, marking: Side, size: int) -> None:
        book = cast(NasdaqBook, order.side.book)
        book.read_inside()
        newly_short = marking is Side.SELL_SHORT and order.marking is not marking and size > order.done
        price, bid = order.highest_price(), order.side.opposite.inside
        if newly_short and book.short_sale_restricted and price >= -bid:
            self.cancel_because(order, _NOW_SHORT, (price, bid))
            return
        book.due.append(order)
        super().modify(order, marking, size)
        come_to_rest(book, market_moved=False)

    def trade_now(self, order: Order) -> None:
        """TN-4: the instruction acts once, and is ignored if nothing locks the order."""
        book = cast(NasdaqBook, order.side.book)
        if not book.halted:
            trade_now.trade_now(book, order)
            come_to_rest(book, market_moved=False)

    def take(self, order: Order) -> None:
        matching.take(cast(NasdaqBook, order.side.book), order, order.limit)

    def settle(self, book: Book) -> None:
        if book.watched or book.drained is not None:
            come_to_rest(cast(NasdaqBook, book), market_moved=False)

    def quotes_changed(self, book: Book) -> None:
        if book.watched:
            discretion.quotes_changed(cast(NasdaqBook, book))
            come_to_rest(cast(NasdaqBook, book), market_moved=True)

    def conditions_changed(self, book: Book) -> None:
        own = cast(NasdaqBook, book)
        for order in self.orders_to_review(own):
            if self.phase is Phase.POST_MARKET and fixed_midpoint.outlives_its_peg(order.terms):
                fixed_midpoint.drop_peg(own, order)
            ending = self._ending(own, order.terms)
            if ending is not None:
                own.cancel(order, ending)
            elif order.waiting is None and not _indifferent(order):
                own.due.append(order)
        if own.halted:
            own.due.clear()  # The resumption looks at them all again.
        come_to_rest(own, market_moved=True)

    def check(self, book: NasdaqBook, order: Order, replacing: bool) -> Refusal | None:
        return validate(book, order, replacing=replacing)

    def start(self, book: NasdaqBook, order: Order, accepted: Accepted) -> None:
        """What becomes of an order that has just been accepted."""
        if self.market_hours or order.terms.time_in_force is not TimeInForce.MARKET_HOURS:
            self._price_and_work(book, order, accepted)
        elif self.phase is Phase.PRE_MARKET:
            book.hold(order, _UNTIL_OPEN, (self.hours.market_open,))
        else:
            book.cancel(order, _AFTER_CLOSE)

    def _just_posts(self, order: Order) -> bool:
        """The hot path: a valid limit order that reaches nothing has no rule to meet."""
        side, limit, core, participant = order.side, order.limit, self.core, order.participant
        price = limit if side.sign > 0 else -limit
        return (
            limit < -side.opposite.top
            and limit < -side.opposite.away
            and limit <= side.band
            and 0 < order.quantity <= MAX_SHARES
            and 0 < price <= MAX_PRICE
            and (price % CENT == 0 or price < DOLLAR)
            and len(participant.orders) < core.max_open_orders
            and core.room > 0
            and participant.check is None
        )

    def _arrive(self, book: NasdaqBook, order: Order, accepted: Accepted) -> None:
        terms = order.terms
        if terms.time_in_force is TimeInForce.GOOD_TILL_TIME:
            ends = terms.expire_time or self.core.now + terms.lifetime
            order.expiry_timer = book.cancel_at(ends, order, _TIME_UP, (ends - self.core.now,))
        self.start(book, order, accepted)
        if terms.pegged and terms.managed and self.profile.acknowledges_pegs_at_limit:
            accepted.price = wire_price(order.limit)  # PEG-17
            accepted.display_price = 0
        elif accepted.display_price == accepted.price:
            accepted.display_price = 0
        last = self.core.events[-1]
        if isinstance(last, Canceled) and last.order is order and last.quantity == accepted.quantity:
            accepted.dead = last.on_arrival = last.decision is not None and last.decision.reason is Reason.IOC

    def _price_and_work(self, book: NasdaqBook, order: Order, accepted: Accepted) -> None:
        terms, target = order.terms, order.limit
        if terms.discretionary:
            order.reach = discretion.top_of_range(order)
        if terms.discretionary or terms.peg is not Peg.NONE:
            collar.fix(order)
        if terms.peg is not Peg.NONE:
            move = (
                pegging.price(book, order, entering=True) if terms.pegged else market_maker.price(book, order)
            )
            if move is None:
                if order.open:
                    watch(book, order)
                return
            target = move.price
            book.explain(accepted, target, move.decision, move.facts)
        if collar.offends(order, target) and not collar.clears_liquidity_first(book, order):
            collar.cancel(book, order, target)
            return
        if book.crossed():
            fixed_midpoint.cancel_reached(book, order, target)
        work(book, order, target, accepted)

    def _ending(self, book: NasdaqBook, terms: Terms) -> Decision | None:
        if self.phase is Phase.AFTER_HOURS:
            return _SYSTEM_CLOSED
        if self.phase is Phase.POST_MARKET:
            if pegging.needs_market_hours(terms):
                return _PEGGING_ENDED
            if terms.time_in_force is TimeInForce.MARKET_HOURS:
                return _MARKET_CLOSED
        return _HALTED if book.halted and terms.midpoint else None

    def _review_books(self) -> None:
        """MMP-6: the percentages have changed."""
        for book in self.books.values():
            if book.watched:
                self.conditions_changed(book)


def _risk_refusal(order: Order) -> Refusal | None:
    """RSK-1 and RSK-2."""
    check = order.participant.check
    return None if check is None else check(order)


def _indifferent(order: Order) -> bool:
    """Whether it is simply displayed at its limit, within the band."""
    special = order.held or order.slid is not None or order.shown_locking
    return order.terms.plain and not special and order.price <= order.side.band

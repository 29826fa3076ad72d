"""A recording's order flow, rebuilt as another participant's orders (`venuesim play`)."""

from collections import Counter
from typing import Final

from engine.book import Book
from engine.book_side import BookSide
from engine.orders import Order
from engine.prices import NO_PRICE
from engine.terms import Display, Terms, TimeInForce
from gateway.exchange.accounts.house import HouseAccount
from gateway.exchange.nbbo_history import FLOOD
from gateway.exchange.state import DayState
from protocols import quotes
from protocols.native.quotes import read_recorded

_HIGHEST_PRICE: Final = 0xFFFF_FFFF  # That ITCH can carry.
_EARLIER: Final = "changes to orders from before the file starts"
_UNSEEN_TRADES: Final = "trades with hidden or earlier orders that reached no client's order"


class _Recorded:
    """An order as the file has it. Ours has fewer shares once a client has taken some."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.shares = order.quantity


class Recording:
    def __init__(self, day: DayState, venue: str) -> None:
        self.account = account = HouseAccount(day, venue, "recorded", "RCRD", in_history=False)
        account.id_prefix = "trade-"  # A resting order goes by its reference in the file.
        self.applied = 0
        self.left_out: Counter[str] = Counter()
        self._day = day
        self._venue = account.venue
        self._orders: dict[Book, dict[int, _Recorded]] = {}
        self._terms = {b"    ": account.resting}
        self._aggressor = account.terms(TimeInForce.IOC, iso=True)

    def play(self, messages: list[bytes]) -> None:
        day = self._day
        day.nbbo_history.flooded = len(messages) >= FLOOD
        for message in messages:
            cause = self._apply(message)
            if cause:
                self.left_out[cause] += 1
            else:
                self.applied += 1
            day.settle()
        day.nbbo_history.flooded = False

    def _apply(self, message: bytes) -> str:
        """Why it changed nothing, if so."""
        symbol, action, reference, code, shares, price, new_reference, firm = read_recorded(message)
        book = self.account.books.get(symbol)
        if book is None:
            book, unlisted = self._day.book_for(self._venue, symbol)
            if unlisted is not None:
                return "messages about symbols that the server does not trade"
        orders = self._orders.get(book)
        if orders is None:
            orders = self._orders[book] = {}
        if action == quotes.ADD:
            self._remove(orders, reference)
            side = book.bids if code == b"B" else book.offers
            return self._add(orders, reference, side, shares, price, self._terms_of(firm), None)
        known = orders.get(reference)
        if action == quotes.DELETE:
            self._remove(orders, reference)
            return _EARLIER if known is None else ""
        if action == quotes.HIDDEN_TRADE or (action == quotes.EXECUTE and known is None):
            return self._unseen_trade(book, code, shares, price, action == quotes.HIDDEN_TRADE)
        if action not in (quotes.REDUCE, quotes.EXECUTE, quotes.REPLACE):
            return self._about_the_book(book, action)
        if known is None:
            return _EARLIER
        order = known.order
        if action == quotes.REPLACE:
            del orders[reference]
            self._remove(orders, new_reference)
            return self._add(orders, new_reference, order.side, shares, price, order.terms, order)
        if action == quotes.EXECUTE:
            self._take(order.side, min(shares, known.shares), order.limit)
        known.shares -= shares
        if known.shares <= 0:
            self._remove(orders, reference)
        elif order.open > known.shares:
            self._venue.cancel(order, order.done + known.shares)
        return ""

    def _add(
        self,
        orders: dict[int, _Recorded],
        reference: int,
        side: BookSide,
        shares: int,
        price: int,
        terms: Terms,
        old: Order | None,
    ) -> str:
        account = self.account
        order = account.new_order(side, shares, side.orient(price), terms, (side.book.number, reference))
        cause = ""
        if not shares or not 0 < price <= _HIGHEST_PRICE:
            cause = "orders with no size or no valid price"
        elif self._venue.lacks_room(order) is not None:
            cause = "orders beyond the limit of open orders"
        else:
            orders[reference] = _Recorded(order)
            if -side.opposite.top <= order.limit:  # In the file it did not trade with what is recorded.
                offered = self._in_front(side.opposite, -order.limit, shares)
                order.open -= self._take(side.opposite, offered, -order.limit)
        if order.open and not cause:
            self._venue.post_recorded(order, old if old is not None and old.open else None)
        elif old is not None and old.open:
            self._venue.cancel(old)
        return cause

    def _remove(self, orders: dict[int, _Recorded], reference: int) -> None:
        known = orders.pop(reference, None)
        if known is not None and known.order.open:
            self._venue.cancel(known.order)

    def _take(self, side: BookSide, shares: int, price: int) -> int:
        """An aggressor against this side, down to its oriented price. The shares that it got."""
        if not shares or side.book.halted:
            return 0
        order = self.account.new_order(side.opposite, shares, -price, self._aggressor, None)
        self._venue.take_recorded(order)
        return order.done

    def _unseen_trade(self, book: Book, code: bytes, shares: int, price: int, hidden: bool) -> str:
        """Only what would have ranked ahead of the unseen order trades: ITCH does not give its side."""
        sides = {b"B": [book.bids], b"S": [book.offers]}.get(code, [book.bids, book.offers])
        for side in sides if price else []:
            first, at = side.first(), side.orient(price)
            ahead_at_its_price = hidden and first is not None and first.shown != NO_PRICE
            least = at if ahead_at_its_price else at + 1
            if self._take(side, self._in_front(side, least, shares), least):
                return ""
        return _UNSEEN_TRADES

    def _in_front(self, side: BookSide, least: int, most: int) -> int:
        """The shares of others, at that price or better, that stand ahead of every recorded order."""
        shares, entry = 0, side.first()
        while entry is not None and entry.price >= least and shares < most:
            if entry.participant is self.account.participant:
                break
            shares += entry.shares
            entry = side.after(entry)
        return min(shares, most)

    def _about_the_book(self, book: Book, action: bytes) -> str:
        if action == quotes.CLEAR:
            orders = [known.order for known in self._orders.pop(book).values() if known.order.open]
            self._venue.cancel_all(orders, self._venue.user_cancel)
        elif action in (quotes.HALT, quotes.RESUME):
            if book.halted_here != (action == quotes.HALT):
                book.halted_here = action == quotes.HALT
                self._venue.restate_conditions(book)
                self._day.market_changed(book.security)
        else:
            return "messages of an unknown kind"
        return ""

    def _terms_of(self, firm: bytes) -> Terms:
        terms = self._terms.get(firm)
        if terms is None:
            terms = self._terms[firm] = self.account.terms(display=Display.ATTRIBUTABLE)
            terms.firm = firm.decode("latin-1").rstrip(" ")
        return terms

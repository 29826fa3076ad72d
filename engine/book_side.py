"""One side of a book: its queues in priority order, and what it displays."""

from __future__ import annotations

from bisect import bisect_left, insort
from typing import TYPE_CHECKING, Final

from engine.orders import Order
from engine.price_index import PriceIndex
from engine.prices import NO_PRICE, UNLIMITED

if TYPE_CHECKING:
    from engine.book import Book

_NO_RANK: Final = 2 * NO_PRICE


class Queue:
    """Entries of one rank, oldest first. They link to each other, so leaving is O(1)."""

    def __init__(self, rank: int, entry: Order) -> None:
        self.rank = rank
        self.head: Order | None = entry
        self.tail: Order | None = entry


class BookSide:
    """A rank is twice the price, plus one if displayed there: price first, then display (PRI-1, PRI-3)."""

    book: Book
    opposite: BookSide

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.top = NO_PRICE  # The best ranked price, displayed or not.
        self.away = NO_PRICE  # The best quote of the other markets.
        self.inside = NO_PRICE  # The national best, as of the last `Book.read_inside`.
        self.band = UNLIMITED
        self.trade_now = PriceIndex()  # By ranked price.
        self.discretion = PriceIndex()  # By the top of the range.
        self.price_setters: dict[int, int] = {}  # The stamp of the order that set each price.
        self._queues: dict[int, Queue] = {}
        self._ranks = [_NO_RANK]
        self._shown: dict[int, int] = {}
        self._shown_prices = [NO_PRICE]

    def add(self, entry: Order) -> None:
        price, shown = entry.price, entry.shown
        rank = price + price + 1 if shown == price else price + price
        queue = self._queues.get(rank)
        if queue is None:
            queue = self._queues[rank] = Queue(rank, entry)
            insort(self._ranks, rank)
            if price > self.top:
                self.top = price
        else:
            last = queue.tail
            assert last is not None
            last.behind = queue.tail = entry
            entry.ahead = last
        entry.queue = queue
        if shown != NO_PRICE:
            size = self._shown.get(shown, 0)
            if not size:
                insort(self._shown_prices, shown)
            self._shown[shown] = size + entry.shares

    def reduce(self, entry: Order, shares: int) -> None:
        """Takes shares from an entry, which leaves its queue when it has none."""
        shown = entry.shown
        if shown != NO_PRICE:
            size = self._shown[shown] - shares
            if size:
                self._shown[shown] = size
            else:
                del self._shown[shown]
                del self._shown_prices[bisect_left(self._shown_prices, shown)]
        entry.shares -= shares
        if entry.shares:
            return
        queue, ahead, behind = entry.queue, entry.ahead, entry.behind
        assert queue is not None
        entry.queue = entry.ahead = entry.behind = None
        if behind is None:
            queue.tail = ahead
        else:
            behind.ahead = ahead
        if ahead is not None:
            ahead.behind = behind
        elif behind is not None:
            queue.head = behind
        else:
            del self._queues[queue.rank]
            del self._ranks[bisect_left(self._ranks, queue.rank)]
            self.top = self._ranks[-1] >> 1

    def first(self) -> Order | None:
        return self._head(self._ranks[-1])

    def after(self, entry: Order) -> Order | None:
        if entry.behind is not None:
            return entry.behind
        assert entry.queue is not None
        return self._head(self._ranks[bisect_left(self._ranks, entry.queue.rank) - 1])

    def entries(self, down_to: int = NO_PRICE) -> list[Order]:
        """In priority order."""
        found = []
        entry = self.first()
        while entry is not None and entry.price >= down_to:
            found.append(entry)
            entry = self.after(entry)
        return found

    def entries_at(self, price: int) -> list[Order]:
        found = []
        for rank in (2 * price + 1, 2 * price):
            entry = self._head(rank)
            while entry is not None:
                found.append(entry)
                entry = entry.behind
        return found

    def price_after(self, price: int) -> int:
        return self._ranks[bisect_left(self._ranks, 2 * price) - 1] >> 1

    def has_older(self, price: int, stamp: int) -> bool:
        heads = (self._head(2 * price + 1), self._head(2 * price))
        return any(head is not None and head.stamp < stamp for head in heads)

    def best_shown(self) -> int:
        """The best displayed price, odd lots included."""
        return self._shown_prices[-1]

    def quote(self, round_lot: int) -> int:
        """NBBO-3: the best price at which displayed shares, there or better, make a round lot."""
        total = 0
        index = len(self._shown_prices) - 1
        while index:
            price = self._shown_prices[index]
            total += self._shown[price]
            if total >= round_lot:
                return price
            index -= 1
        return NO_PRICE

    def _head(self, rank: int) -> Order | None:
        queue = self._queues.get(rank)
        return None if queue is None else queue.head

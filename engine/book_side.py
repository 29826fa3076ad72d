"""One side of a book: its price levels in priority order, and what it displays."""

from typing import TYPE_CHECKING, Final

from engine.orders import Order
from engine.price_index import PriceIndex
from engine.prices import NO_PRICE, UNLIMITED
from engine.sorted_prices import SortedPrices

if TYPE_CHECKING:
    from engine.book import Book

# Most sides have few levels, and walking them touches less memory than an index would.
_INDEX_FROM: Final = 8
# A new level's place is found by walking, until there are so many.
_SORTED_FROM: Final = 32
# Likewise, few have so many hidden levels ahead of their quote that the displayed ones need an index.
_MOST_HIDDEN_LEVELS: Final = 32


class Level:
    """The entries ranked at one price: those displayed there, then the rest, each by time (PRI-1, PRI-3).

    Entries link to each other and levels do too, so that leaving is O(1).
    """

    def __init__(self, price: int, better: Level | None, worse: Level | None) -> None:
        self.price = price
        self.better = better
        self.worse = worse
        self.head: Order | None = None
        self.last_displayed: Order | None = None
        self.tail: Order | None = None
        self.shown = 0  # Shares displayed at this price, wherever they rank.


class BookSide:
    book: Book
    opposite: BookSide

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.top = NO_PRICE  # The best ranked price, displayed or not.
        self.away = NO_PRICE  # The best quote of the other markets.
        self.swept_to = NO_PRICE  # NQ-7: away offers below this count as gone, until the best one moves.
        self.inside = NO_PRICE  # The national best, as of the last `Book.read_inside`.
        self.band = UNLIMITED
        self.best: Level | None = None
        self._count = 0
        self._index: dict[int, Level] | None = None
        self._quote = NO_PRICE
        self._best_shown = NO_PRICE
        self._stale = False  # Whether those two must be worked out again.
        self._prices: SortedPrices | None = None  # Of the index, on a side that has had many levels.
        self._shown_prices: SortedPrices | None = None
        self.stirred = NO_PRICE  # The best price at which an entry has changed since `Standoff` last looked.
        self.trade_now = PriceIndex()  # By ranked price.
        self.discretion = PriceIndex()  # By the top of the range.
        self.routed_discretion = PriceIndex()  # Those of them that may route.
        self.price_setters: dict[int, int] = {}  # The stamp of the order that set each price.

    def orient(self, amount: int) -> int:
        """From the wire's sign to this side's, or back. Compiled, a negative product is far slower."""
        return amount if self.sign > 0 else -amount

    def add(self, entry: Order) -> None:
        level = entry.level = self._level(entry.price)
        if entry.price > self.stirred:
            self.stirred = entry.price
        if entry.shown == entry.price:
            ahead = level.last_displayed
            level.last_displayed = entry
            self._show(level, entry.shares)
        else:
            ahead = level.tail
            if entry.shown != NO_PRICE:
                self._show(self._level(entry.shown), entry.shares)
        entry.ahead = ahead
        if ahead is None:
            behind, level.head = level.head, entry
        else:
            behind, ahead.behind = ahead.behind, entry
        entry.behind = behind
        if behind is None:
            level.tail = entry
        else:
            behind.ahead = entry

    def reduce(self, entry: Order, shares: int) -> None:
        """Takes shares from an entry, which leaves its level when it has none."""
        level = entry.level
        assert level is not None
        if entry.price > self.stirred:
            self.stirred = entry.price
        if entry.shown == entry.price:
            self._show(level, -shares)
        elif entry.shown != NO_PRICE:
            shown_at = self._level(entry.shown)
            self._show(shown_at, -shares)
            self._drop_if_empty(shown_at)
        entry.shares -= shares
        if entry.shares:
            self.stir(entry.reach)
            return
        ahead, behind = entry.ahead, entry.behind
        entry.level = entry.ahead = entry.behind = None
        if level.last_displayed is entry:
            level.last_displayed = ahead
        if behind is None:
            level.tail = ahead
        else:
            behind.ahead = ahead
        if ahead is None:
            level.head = behind
            self._drop_if_empty(level)
        else:
            ahead.behind = behind

    def stir(self, price: int) -> None:
        self.stirred = max(self.stirred, price)

    def furthest(self) -> int:
        """The most that any order here would pay."""
        return max(self.top, self.discretion.highest)

    def first(self) -> Order | None:
        return _first_from(self.best)

    def after(self, entry: Order) -> Order | None:
        if entry.behind is not None:
            return entry.behind
        assert entry.level is not None
        return _first_from(entry.level.worse)

    def entries(self, down_to: int = NO_PRICE) -> list[Order]:
        """In priority order."""
        return self._run(self.first(), down_to)

    def entries_at(self, price: int) -> list[Order]:
        return self._run(_first_from(self._at_or_below(price)), price)

    def price_after(self, price: int) -> int:
        entry = _first_from(self._at_or_below(price - 1))
        return NO_PRICE if entry is None else entry.price

    def displays_older(self, price: int, stamp: int) -> bool:
        level = self._at_or_below(price)
        if level is None or level.price != price or level.last_displayed is None:
            return False
        return level.head is not None and level.head.stamp < stamp

    def best_shown(self) -> int:
        """The best displayed price, odd lots included."""
        if self._stale:
            self._work_out_quote()
        return self._best_shown

    def quote(self) -> int:
        """NBBO-3: the best price at which displayed shares, there or better, make a round lot."""
        if self._stale:
            self._work_out_quote()
        return self._quote

    def _show(self, level: Level, shares: int) -> None:
        level.shown += shares
        if self._shown_prices is not None:
            if level.shown == shares:
                self._shown_prices.add(level.price)
            elif not level.shown:
                self._shown_prices.remove(level.price)
        if level.price >= self._quote:
            self._stale = True

    def _work_out_quote(self) -> None:
        self._best_shown = self._quote = NO_PRICE
        self._stale = False
        total, hidden, level = 0, 0, self.best
        while level is not None:
            if level.shown and not total:
                self._best_shown = level.price
            total += level.shown
            if total >= self.book.round_lot:
                self._quote = level.price
                return
            hidden += not level.shown
            level = level.worse if hidden < _MOST_HIDDEN_LEVELS else self._shown_below(level.price)

    def _shown_below(self, price: int) -> Level | None:
        assert self._index is not None
        if self._shown_prices is None:
            self._shown_prices = SortedPrices()
            for level in self._index.values():
                if level.shown:
                    self._shown_prices.add(level.price)
        return self._index.get(self._shown_prices.below(price))

    def _run(self, entry: Order | None, down_to: int) -> list[Order]:
        found = []
        while entry is not None and entry.price >= down_to:
            found.append(entry)
            entry = self.after(entry)
        return found

    def _above(self, price: int) -> Level | None:
        """The worst level that is better than the price."""
        if self._index is not None and self._prices is not None:
            return self._index.get(self._prices.above(price))
        better, level = None, self.best
        while level is not None and level.price > price:
            better, level = level, level.worse
        return better

    def _at_or_below(self, price: int) -> Level | None:
        better = self._above(price)
        return self.best if better is None else better.worse

    def _level(self, price: int) -> Level:
        """Made if there is none."""
        index = self._index
        level = None if index is None else index.get(price)
        if level is not None:
            return level
        if index is None or self._prices is None:
            better = self._above(price)
        else:
            better = index.get(self._prices.add(price))
        worse = self.best if better is None else better.worse
        if worse is not None and worse.price == price:
            return worse
        level = Level(price, better, worse)
        self._link(better, level)
        self._link(level, worse)
        self._count += 1
        if index is not None:
            index[price] = level
        elif self._count >= _INDEX_FROM:
            self._build_index()
        if self._prices is None and self._count >= _SORTED_FROM:
            self._sort_index()
        return level

    def _drop_if_empty(self, level: Level) -> None:
        if level.head is None and not level.shown:
            self._link(level.better, level.worse)
            self._count -= 1
            if self._index is not None:
                del self._index[level.price]
            if self._prices is not None:
                self._prices.remove(level.price)

    def _link(self, better: Level | None, worse: Level | None) -> None:
        if better is None:
            self.best = worse
            self.top = NO_PRICE if worse is None else worse.price
        else:
            better.worse = worse
        if worse is not None:
            worse.better = better

    def _build_index(self) -> None:
        index: dict[int, Level] = {}
        level = self.best
        while level is not None:
            index[level.price] = level
            level = level.worse
        self._index = index

    def _sort_index(self) -> None:
        assert self._index is not None
        self._prices = SortedPrices()
        for price in self._index:
            self._prices.add(price)


def _first_from(level: Level | None) -> Order | None:
    """A level may have no entries, only shares that slid orders display there."""
    while level is not None:
        if level.head is not None:
            return level.head
        level = level.worse
    return None

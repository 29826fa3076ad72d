"""Orders filed under prices, to find those at or above one without looking at the rest."""

from engine.orders import Order
from engine.prices import NO_PRICE
from engine.sorted_prices import BELOW_ALL, SortedPrices


class PriceIndex:
    def __init__(self) -> None:
        self.highest = BELOW_ALL
        self._prices: SortedPrices | None = None  # Most indexes are never used.
        self._orders: dict[int, dict[Order, None]] = {}

    def add(self, price: int, order: Order) -> None:
        orders = self._orders.get(price)
        if orders is None:
            self._orders[price] = {order: None}
            self._sorted().add(price)
            self.highest = max(self.highest, price)
        else:
            orders[order] = None

    def discard(self, price: int, order: Order) -> None:
        orders = self._orders.get(price)
        if orders is None or order not in orders:
            return
        del orders[order]
        if not orders:
            del self._orders[price]
            self._sorted().remove(price)
            if price == self.highest:
                self.highest = self._sorted().below(price)

    def empty(self) -> bool:
        return self.highest < NO_PRICE

    def at_or_above(self, price: int) -> list[Order]:
        if price > self.highest:
            return []
        found: list[Order] = []
        for key in self._sorted().at_or_above(price):
            found.extend(self._orders[key])
        return found

    def _sorted(self) -> SortedPrices:
        if self._prices is None:
            self._prices = SortedPrices()
        return self._prices

"""Orders filed under prices, to find those at or above one without looking at the rest."""

from bisect import bisect_left, insort

from engine.orders import Order
from engine.prices import NO_PRICE


class PriceIndex:
    def __init__(self) -> None:
        self.highest = NO_PRICE - 1
        self._prices: list[int] = []
        self._orders: dict[int, dict[Order, None]] = {}

    def add(self, price: int, order: Order) -> None:
        orders = self._orders.get(price)
        if orders is None:
            self._orders[price] = {order: None}
            insort(self._prices, price)
            self.highest = self._prices[-1]
        else:
            orders[order] = None

    def discard(self, price: int, order: Order) -> None:
        orders = self._orders.get(price)
        if orders is None:
            return
        orders.pop(order, None)
        if not orders:
            del self._orders[price]
            del self._prices[bisect_left(self._prices, price)]
            self.highest = self._prices[-1] if self._prices else NO_PRICE - 1

    def empty(self) -> bool:
        return self.highest < NO_PRICE

    def at_or_above(self, price: int) -> list[Order]:
        return [o for key in self._prices[bisect_left(self._prices, price) :] for o in self._orders[key]]

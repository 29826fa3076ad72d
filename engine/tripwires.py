"""Wakes an order only when a price that it depends on has passed a threshold that matters to it."""

from typing import Final

from engine.book_side import BookSide
from engine.orders import Order, oldest_first
from engine.price_index import PriceIndex
from engine.prices import NO_PRICE, UNLIMITED, exists

# The gauges, named as a buy sees them.
BID: Final = 0
OFFER: Final = 1
AWAY_BID: Final = 2
AWAY_OFFER: Final = 3
SHOWN_OFFER: Final = 4
BOOK_OFFER: Final = 5
TWICE_MIDPOINT: Final = 6  # Doubled, so that it is exact. Missing if either side is.
TWICE_VALID_MIDPOINT: Final = 7  # Missing in a crossed market too.
SPREAD_STATE: Final = 8  # 1 normal, 0 locked, -1 crossed.

_NONE: Final[list[Order]] = []  # The usual answer, which nobody changes.


def read(side: BookSide, gauge: int) -> int:
    if gauge == BID:
        return side.inside
    offer = -side.opposite.inside
    if gauge == OFFER:
        return offer
    if gauge == AWAY_BID:
        return side.away
    if gauge == AWAY_OFFER:
        return max(-side.opposite.away, side.swept_to)
    if gauge == SHOWN_OFFER:
        return -side.opposite.best_shown()
    if gauge == BOOK_OFFER:
        return -side.opposite.top
    bid = side.inside
    if gauge == SPREAD_STATE:
        return 1 if bid < offer else 0 if bid == offer else -1
    if not exists(bid) or not exists(offer) or (gauge == TWICE_VALID_MIDPOINT and bid > offer):
        return NO_PRICE
    return bid + offer


class _Tripwire(PriceIndex):
    """Thresholds on one gauge. Those for a rise are negated, so that every trip is a fall."""

    def __init__(self, side: BookSide, gauge: int, direction: int) -> None:
        super().__init__()
        self.side = side
        self.gauge = gauge
        self.direction = direction


class Tripwires:
    def __init__(self) -> None:
        self._wires: list[_Tripwire] = []

    def file(self, order: Order, index: PriceIndex, price: int) -> None:
        """Files the order in any index until `release`."""
        if order.wires is None:
            order.wires = []
            order.side.book.watched += 1
        order.wires.append((index, price))
        index.add(price, order)

    def when_below(self, order: Order, gauge: int, threshold: int) -> None:
        """If the gauge is below the threshold already, only a further fall trips the wire."""
        threshold = min(threshold, read(order.side, gauge))
        if threshold > NO_PRICE:
            self.file(order, self._wire(order.side, gauge, 1), threshold - 1)

    def when_above(self, order: Order, gauge: int, threshold: int) -> None:
        threshold = max(threshold, read(order.side, gauge))
        if threshold < UNLIMITED:
            self.file(order, self._wire(order.side, gauge, -1), -threshold - 1)

    def when_rises(self, order: Order, gauge: int) -> None:
        self.when_above(order, gauge, NO_PRICE)

    def when_changes(self, order: Order, gauge: int) -> None:
        self.when_below(order, gauge, UNLIMITED)
        self.when_rises(order, gauge)

    def share(self, order: Order, leader: Order) -> None:
        """Files the order just as the other is filed. The list is shared, as nothing adds to it later."""
        wires = leader.wires
        if wires is not None and order.wires is not None and _same(order.wires, wires):
            return
        self.release(order)
        if wires is not None:
            order.wires = wires
            order.side.book.watched += 1
            for index, price in wires:
                index.add(price, order)

    def release(self, order: Order) -> None:
        if order.wires is not None:
            for index, price in order.wires:
                index.discard(price, order)
            order.wires = None
            order.side.book.watched -= 1

    def tripped(self) -> list[Order]:
        """Oldest first, each once."""
        found = _NONE
        for wire in self._wires:
            if not wire.empty():
                reading = read(wire.side, wire.gauge)
                reading = reading if wire.direction > 0 else -reading  # Compiled, a product is slower.
                if reading <= wire.highest:
                    found = found + wire.at_or_above(reading)
        return oldest_first(found)

    def _wire(self, side: BookSide, gauge: int, direction: int) -> _Tripwire:
        for wire in self._wires:
            if wire.gauge == gauge and wire.direction == direction and wire.side is side:
                return wire
        self._wires.append(_Tripwire(side, gauge, direction))
        return self._wires[-1]


def _same(wires: list[tuple[PriceIndex, int]], others: list[tuple[PriceIndex, int]]) -> bool:
    if len(wires) != len(others):
        return False
    for place in range(len(wires)):
        (index, price), (other_index, other_price) = wires[place], others[place]
        if index is not other_index or price != other_price:
            return False
    return True

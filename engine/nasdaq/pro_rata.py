"""PRI-6 to PRI-9: sharing an incoming order among the resting ones at a price."""

from typing import Final

from engine import self_match
from engine.nasdaq.book import NasdaqBook
from engine.nasdaq.execution import execute, meets_minimum, prevent_self_match, trade_price
from engine.orders import Order
from engine.prices import NO_PRICE
from engine.security import Algorithm

_DISPLAYED_LOTS: Final = 2
_DISPLAYED_ODD_LOTS: Final = 3
_HIDDEN_LOTS: Final = 4
_MINIMUM_QUANTITY: Final = 5
_HIDDEN_ODD_LOTS: Final = 6
_GUARANTEE_PERCENT: Final = 40


def take(book: NasdaqBook, order: Order, cap: int) -> None:
    contra = order.side.opposite
    level = contra.top
    while order.open and level != NO_PRICE and -level <= cap:
        for tier in range(_DISPLAYED_LOTS, _HIDDEN_ODD_LOTS + 1):
            entries = [
                entry
                for entry in contra.entries_at(level)
                if _tier(book, entry) == tier and trade_price(book, order, entry) <= cap
            ]
            _fill_tier(book, order, in_turn(book, order, entries), tier)
        level = contra.price_after(level)


def in_turn(book: NasdaqBook, order: Order, entries: list[Order]) -> list[Order]:
    """PRI-8, after a tier's self-matches (SMP-4)."""

    def turn(entry: Order) -> tuple[int, int, bool, int, int]:
        tier = _tier(book, entry)
        size = entry.least_fill() if tier == _MINIMUM_QUANTITY else -entry.shares
        return -entry.price, tier, not self_match.applies(order, entry), size, entry.stamp

    return sorted(entries, key=turn)


def mark_price_setter(book: NasdaqBook, entry: Order, quote_before: int) -> None:
    guaranteed = book.security.algorithm is Algorithm.PRO_RATA_PRICE_SETTER
    if guaranteed and _tier(book, entry) == _DISPLAYED_LOTS and entry.price > quote_before:
        entry.side.price_setters[entry.price] = entry.stamp


def share(incoming: int, sizes: list[int], round_lot: int) -> list[int]:
    """PRI-7, for `sizes` from largest to smallest."""
    total = sum(sizes)
    if incoming >= total:
        return sizes
    shares = [incoming * size // total // round_lot * round_lot for size in sizes]
    left = incoming - sum(shares)
    while left:
        for index, size in enumerate(sizes):
            piece = min(round_lot, left, size - shares[index])
            shares[index] += piece
            left -= piece
    return shares


def _tier(book: NasdaqBook, entry: Order) -> int:
    odd_lot = entry.shares < book.round_lot
    if entry.shown == entry.price:
        return _DISPLAYED_ODD_LOTS if odd_lot else _DISPLAYED_LOTS
    if odd_lot:
        return _HIDDEN_ODD_LOTS
    return _MINIMUM_QUANTITY if entry.minimum else _HIDDEN_LOTS


def _fill_tier(book: NasdaqBook, order: Order, entries: list[Order], tier: int) -> None:
    sharing = []
    for entry in entries:
        if self_match.applies(order, entry):
            if order.open and entry.shares and meets_minimum(book, entry, order.open):
                prevent_self_match(book, order, entry, trade_price(book, order, entry))
        elif tier in (_DISPLAYED_LOTS, _HIDDEN_LOTS):
            sharing.append(entry)
        elif order.open and meets_minimum(book, entry, order.open):
            _execute(book, order, entry, min(order.open, entry.shares))
    if sharing and order.open:
        for entry, shares in _allocate(book, order.open, sharing):
            if shares:
                _execute(book, order, entry, shares)


def _execute(book: NasdaqBook, order: Order, entry: Order, shares: int) -> None:
    setters = entry.side.price_setters
    if setters.get(entry.price) == entry.stamp:  # PRI-9: the setters of worse prices lose their status.
        for worse in [price for price in setters if price < entry.price]:
            del setters[worse]
    execute(book, order, entry, shares, trade_price(book, order, entry))


def _allocate(book: NasdaqBook, incoming: int, entries: list[Order]) -> list[tuple[Order, int]]:
    round_lot, setters, price = book.round_lot, entries[0].side.price_setters, entries[0].price
    plain = list(zip(entries, share(incoming, [entry.shares for entry in entries], round_lot), strict=True))
    for setter, plain_share in plain:
        guarantee = incoming * _GUARANTEE_PERCENT // 100
        if setter.stamp == setters.get(price) and plain_share <= guarantee:
            others = [entry for entry in entries if entry is not setter]
            rest = share(incoming - min(guarantee, setter.shares), [e.shares for e in others], round_lot)
            return [(setter, min(setter.shares, incoming - sum(rest))), *zip(others, rest, strict=True)]
    return plain

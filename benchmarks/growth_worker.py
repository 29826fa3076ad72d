"""Builds a book of one kind and size in the engine, and times a step that should not depend on the size.

Run as `growth_worker.py CASE SIZE...`, under any build. Prints the seconds for a step at each size.
"""

import gc
import sys
from collections.abc import Callable
from functools import partial
from itertools import count
from statistics import median
from time import process_time
from timeit import timeit
from typing import Any

from engine.core import Core
from engine.iex.venue import IexVenue
from engine.nasdaq.profile import psx
from engine.nasdaq.venue import NasdaqVenue
from engine.orders import Order, Participant, Side
from engine.prices import CENT, DOLLAR
from engine.tape import Tape
from engine.terms import Conventions, Display, Peg, Terms
from engine.times import at

MIDDLE = 2_000 * DOLLAR  # With room for 100,000 levels on each side.
STEPS = 400
Step = Callable[[], object]


class Market:
    """One book, a dollar from the away quote on each side. Prices are in cents from the middle."""

    def __init__(self, name: str) -> None:
        core = self.core = Core(at(10))
        self.venue = IexVenue(core, name, False) if name == "iex" else NasdaqVenue(core, name, psx(), Tape())
        self.book, self.trader, self.numbers = self.venue.book("AAPL"), Participant("BENCH"), count()
        self.quote(-100, 100)

    def quote(self, bid: int, offer: int) -> None:
        self.core.set_quote(self.book.security, "NYSE", MIDDLE + bid * CENT, 100, MIDDLE + offer * CENT, 100)
        self.core.apply_quotes()

    def terms(self, **attributes: Any) -> Terms:
        terms = Terms(Conventions(always_managed=True), "BENC")
        for name, value in attributes.items():
            setattr(terms, name, value)
        return self.venue.admit(terms)

    def enter(self, terms: Terms, side: Side, cents: int, shares: int = 100) -> Order:
        own, price = self.book.side_of(side), MIDDLE + cents * CENT
        order = Order(self.trader, next(self.numbers), None, terms, own, side, shares, price)
        self.venue.enter(order)
        self.core.events.clear()
        if not order.on_book() or self.venue.last_match:
            sys.exit("an order traded or was refused, where all must rest")
        return order

    def come_and_go(self, terms: Terms, cents: int, shares: int = 100) -> Step:
        return lambda: self.venue.cancel(self.enter(terms, Side.BUY, cents, shares))


def standoff(venue: str, size: int) -> Step:
    """No buy's minimum can be met. The unrelated order is the best bid, so it moves the NBBO too."""
    market = Market(venue)
    large = market.terms(display=Display.HIDDEN, minimum=900_000, trade_now=venue != "iex")
    small = market.terms(display=Display.HIDDEN if venue == "iex" else Display.ANONYMOUS)
    market.quote(-100, -10)  # It holds the buys back while the book is built, which is much quicker.
    for terms, side, shares in ((large, Side.BUY, 900_000), (small, Side.SELL, 100)):
        for _ in range(size):
            market.enter(terms, side, 0, shares)
    market.quote(-100, 100)
    if market.book.bids.top != MIDDLE:
        sys.exit("the buys do not lock the sells")
    return market.come_and_go(market.terms(), -50)


def discretion(size: int) -> Step:
    """Every range reaches the away offer, and a sell behind it."""
    market = Market("psx")
    market.enter(market.terms(), Side.SELL, 110)
    ranging = market.terms(discretion_price=MIDDLE + 120 * CENT)
    for number in range(size):
        market.enter(ranging, Side.BUY, -number % 50)
    return market.come_and_go(ranging, 0)


def discretionary_pegs(size: int) -> Step:
    market = Market("iex")
    pegged = market.terms(display=Display.HIDDEN, peg=Peg.DISCRETIONARY)
    market.enter(market.terms(), Side.SELL, 110)
    for _ in range(size):
        market.enter(pegged, Side.BUY, 50)
    return market.come_and_go(pegged, 50)


def levels(display: Display, size: int) -> Step:
    """The new level is displayed, and behind all the others."""
    market = Market("psx")
    terms = market.terms(display=display)
    for number in range(size):
        market.enter(terms, Side.BUY, -number)
    return market.come_and_go(market.terms(), -size)


def bands(venue: str, size: int) -> Step:
    market = Market(venue)
    terms = market.terms()
    for number in range(size):
        market.enter(terms, Side.BUY, -number % 50)
    return partial(market.core.set_bands, market.book.security, MIDDLE // 2, 2 * MIDDLE)


CASES: dict[str, Callable[[int], Step]] = {
    "trade-now": partial(standoff, "psx"),
    "recheck": partial(standoff, "iex"),
    "discretion": discretion,
    "discretionary-pegs": discretionary_pegs,
    "levels": partial(levels, Display.ANONYMOUS),
    "hidden-levels": partial(levels, Display.HIDDEN),
    "bands": partial(bands, "psx"),
    "iex-bands": partial(bands, "iex"),
}

if __name__ == "__main__":
    gc.disable()
    steps = [CASES[sys.argv[1]](int(size)) for size in sys.argv[2:]]
    # The sizes take turns, so that a busy spell falls on all alike.
    turns = [[timeit(step, timer=process_time, number=STEPS) for step in steps] for _ in range(15)]
    print([median(seconds) / STEPS for seconds in zip(*turns, strict=True)])

"""Work follows what changed: a quote that moves nothing, a quote that moves N pegs, a mass cancel of N."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, cycle, islice
from time import perf_counter

from benchmarks import mix
from benchmarks.driver import Batch, Driver, framed, quote_away
from benchmarks.run import Row, Run, Server, judged, require
from engine.prices import CENT, DOLLAR
from gateway.tools.inject.stream import QuoteStream, quote_message
from protocols import ouch50, quotes

_MARKET = b"NYSE".ljust(quotes.MARKET_SIZE)
# Ten times the orders may cost this much more for each, and still count as linear.
_LINEAR = 1.5
# Price Type and Display: a displayed and a hidden Primary Peg, a Market Peg and a Midpoint Peg.
_PEGS = [("R", "Y"), ("R", "N"), ("P", "N"), ("M", "N")]
_NUMBER = ouch50.ENTER_ORDER.fields["user_ref_num"]


def _quote(symbol: bytes, up: int) -> bytes:
    """Just inside the standing away quote, so that it is the best on both sides."""
    bid, ask = mix.AWAY_BID + (1 + up) * CENT, mix.AWAY_ASK - (2 - up) * CENT
    return quote_message(symbol, _MARKET, bid, mix.SHARES, ask, mix.SHARES, False)


def moving_quotes(symbol: bytes, total: int) -> bytes:
    """Each changes the away best, and the last puts it back."""
    return (_quote(symbol, 1) + _quote(symbol, 0)) * (total // 2)


class Trader:
    """One account, with a symbol of its own."""

    def __init__(self, server: Server, symbol: bytes) -> None:
        self.server, self.symbol, self.name = server, symbol, symbol.decode().strip()
        self.driver, self.numbers, self.up = Driver(server), count(1), 0
        quote_away(server, [symbol])
        self.play_quotes(_quote(symbol, self.up))

    def order(self, side: str, price: int, peg: str | None = None, display: str = "Y") -> bytes:
        fields = self.driver.wire.client("", 0, "").usual_fields() | {"display": display}
        return ouch50.ENTER_ORDER.build(
            **fields,
            user_ref_num=0,
            side=side,
            quantity=mix.SHARES,
            symbol=self.name,
            price=price,
            tags={"price_type": peg} if peg else {},
        )

    def rest(self, orders: list[bytes], total: int) -> None:
        """Enters these orders in turn, under new numbers, until there are `total`."""
        before, start, end = self.server.metric("open_orders"), _NUMBER.offset, _NUMBER.offset + _NUMBER.size
        numbered = framed(
            order[:start] + next(self.numbers).to_bytes(_NUMBER.size) + order[end:]
            for order in islice(cycle(orders), total)
        )
        with self.server.link(username=f"{self.name}0") as link:
            link.send(numbered)
            self.driver.check(link, Counter({b"A": total}))
        require("new open orders", self.server.metric("open_orders") - before, total)

    def play_quotes(self, messages: bytes) -> float:
        with QuoteStream(*self.server.ports["quotes"]) as stream:
            stream.sync()
            began = perf_counter()
            stream.send(messages)
            stream.sync()
            return perf_counter() - began

    def idle_quotes(self, total: int) -> float:
        events = self.server.metric("events")
        seconds = self.play_quotes(moving_quotes(self.symbol, total))
        require("events from quotes that move nothing", self.server.metric("events") - events, 0)
        return seconds / total

    def reprice(self, pegs: int) -> float:
        self.up = 1 - self.up
        with self.server.link(username=f"{self.name}0") as link:
            seconds = self.play_quotes(_quote(self.symbol, self.up))
            self.driver.check(link, Counter({ouch50.PRIORITY_UPDATE.code: pegs}))
        return seconds / pegs

    def mass_cancel(self, total: int) -> float:
        self.rest(self.ladder(), total)
        request = ouch50.MASS_CANCEL.build(user_ref_num=next(self.numbers), firm="", symbol=self.name)
        response = ouch50.MASS_CANCEL_RESPONSE
        self.driver.sizes[response.code] = len(framed([bytes(response.size) + ouch50.write_appendage({})]))
        batch = Batch(framed([request]), Counter({response.code: 1, ouch50.CANCELED.code: total}))
        return self.driver.play([batch], self.name).seconds / total

    def ladder(self) -> list[bytes]:
        """Plain orders behind the away quote, which therefore sets the NBBO."""
        return [
            self.order(side, mix.MIDDLE + sign * (DOLLAR + level * CENT))
            for level in range(mix.LEVELS)
            for side, sign in (("B", -1), ("S", 1))
        ]


def idle_quote(run: Run) -> Iterator[Row]:
    plain, pegs, total = run.size(100_000), run.size(10_000), run.size(100_000)
    with run.build.serve() as server:
        empty, full = (Trader(server, symbol) for symbol in mix.symbols(2))
        empty.mass_cancel(1)  # A symbol that never had an order has no book at all.
        full.rest(full.ladder(), plain)
        at_their_limits = [
            full.order(side, mix.MIDDLE + sign * (60 + level) * CENT, *peg)
            for level in range(mix.LEVELS)
            for side, sign in (("B", -1), ("S", 1))
            for peg in _PEGS
        ]
        full.rest(at_their_limits, pegs)
        cost = run.medians({trader: partial(trader.idle_quotes, total) for trader in (empty, full)}, 15)
    yield judged(
        f"A quote that moves none of {plain:,} orders and {pegs:,} pegs",
        run.build.name,
        f"{cost[full] * 1e6:.2f} µs; on an empty book {cost[empty] * 1e6:.2f} µs",
        cost[full] / cost[empty],
        "{:.2f} times",
        "at most",
        2,
    )


def reprice(run: Run) -> Iterator[Row]:
    def prepare(trader: Trader, pegs: int) -> Callable[[], float]:
        trader.rest([trader.order("B", mix.MIDDLE, "R")], pegs)
        return partial(trader.reprice, pegs)

    yield _linear(run, "A quote that reprices N pegs", prepare)


def mass_cancel(run: Run) -> Iterator[Row]:
    yield _linear(run, "A mass cancel of N orders", lambda trader, total: partial(trader.mass_cancel, total))


def _linear(run: Run, title: str, prepare: Callable[[Trader, int], Callable[[], float]]) -> Row:
    few, many = 1_000, 10_000
    with run.build.serve() as server:
        sizes = zip((few, many), mix.symbols(2), strict=True)
        cost = run.medians({size: prepare(Trader(server, symbol), size) for size, symbol in sizes}, 9)
    measured = f"{cost[many] * 1e6:.2f} µs each of {many:,}; {cost[few] * 1e6:.2f} µs each of {few:,}"
    return judged(title, run.build.name, measured, cost[many] / cost[few], "{:.2f} times", "at most", _LINEAR)

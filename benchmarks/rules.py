"""The server's CPU time where the rules are at work, and what a crowd of subscribers costs an order."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from statistics import median

from benchmarks import latency, mix
from benchmarks.cpu import Workload, in_floors
from benchmarks.driver import Driver, quote_away
from benchmarks.run import Row, Run, Server, judged, pinned, require
from benchmarks.scaling import Trader, moving_quotes
from benchmarks.throughput import MESSAGES, RESTING, SYMBOLS, Case, Script
from benchmarks.typed_mix import RESTATED_SIZE, TypedMix
from gateway.tools.bench.link import Link
from protocols import itch50, ouch50

_PEGS = 200
_SUBSCRIBERS = 900


class Typed:
    def __init__(self, server: Server, messages: int) -> None:
        self._flow, self._messages, self._driver = TypedMix(mix.symbols(SYMBOLS)), messages, Driver(server)
        self._driver.sizes[ouch50.RESTATED.code] = RESTATED_SIZE
        quote_away(server, self._flow.symbols)
        self._driver.play([self._flow.batch(self._flow.adds(RESTING))])

    def __call__(self) -> float:
        took = self._driver.play([self._flow.batch(self._flow.steps(self._messages))])
        require("findings", self._driver.server.control.call("GET", "/v1/findings")["findings"], [])
        return took.server_cpu / self._messages


class Pegs:
    def __init__(self, server: Server, moves: int) -> None:
        server.control.call("POST", "/v1/reset", {"venues": {"psx": {"peg_update_cap": 1 << 30}}})
        self._trader, self._quotes = Trader(server, mix.symbols(1)[0]), moves // _PEGS // 2 * 2
        self._trader.rest([self._trader.order("B", mix.MIDDLE, "R")], _PEGS)

    def __call__(self) -> float:
        trader, moves = self._trader, self._quotes * _PEGS
        with trader.server.link(username=f"{trader.name}0") as link:
            began = trader.server.cpu_seconds()
            trader.play_quotes(moving_quotes(trader.symbol, self._quotes))
            trader.driver.check(link, Counter({ouch50.PRIORITY_UPDATE.code: moves}))
            return (trader.server.cpu_seconds() - began) / moves


def measure(run: Run) -> Iterator[Row]:
    messages = run.size(MESSAGES)
    with ExitStack() as stack:
        servers = [stack.enter_context(run.build.serve()) for _ in range(3)]
        plain = Case(servers[0], Script(messages))
        workloads = {
            "The OUCH 5.0 mix": Workload(lambda: plain().server_cpu / messages, 5),
            "The mix with Post-Only, hidden and reserve orders": Workload(Typed(servers[1], messages), 8),
            "Each move of a displayed Primary Peg": Workload(Pegs(servers[2], messages // 2), 8),
        }
        yield from in_floors(run, workloads)


def fan_out(run: Run) -> Iterator[Row]:
    if not hasattr(os, "sched_setaffinity"):
        yield Row("Round trip with ITCH subscribers", "", "not measured: this system cannot pin a process")
        return
    crowd = run.size(_SUBSCRIBERS)
    with ExitStack() as stack:
        alone, watched = (stack.enter_context(run.build.serve()) for _ in range(2))
        # They read nothing while it is timed, and their sockets' buffers hold it all.
        subscribers = [watched.link("itch", f"F{number}") for number in range(crowd)]
        for link in subscribers:
            stack.callback(link.socket.close)
        with pinned(alone.pid, watched.pid):  # Or the figure would tell only which core woke the client.
            cases = {server: latency.Case(server, run.size(2_000)) for server in (alone, watched)}
            results = run.repeats(cases, 15)
        for link in subscribers[:: max(crowd // 10, 1)]:
            _require_every_order(link, cases[watched].orders)
    for percentile in ("p50", "p99"):
        quiet, busy = (median(one[percentile] for one in results[server]) for server in (alone, watched))
        title = f"Round trip with {crowd} ITCH subscribers, {percentile}"
        measured, unit = f"{busy:.0f} µs; with none {quiet:.0f} µs", "{:.2f} times"
        if percentile == "p50":
            yield judged(title, run.build.name, measured, busy / quiet, unit, "at most", 3)
        else:
            yield Row(title, run.build.name, measured, busy / quiet, unit.format(busy / quiet))


def _require_every_order(subscriber: Link, orders: int) -> None:
    add, delete = itch50.ADD_ORDER.code, itch50.ORDER_DELETE.code
    kinds = (packet[1:2] for packet in subscriber.packets())
    found = Counter(islice((kind for kind in kinds if kind in (add, delete)), 2 * orders))
    require("a subscriber's messages by type", dict(found), {add: orders, delete: orders})

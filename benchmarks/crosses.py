"""Nasdaq's crosses at the size of a market, and what a whole day costs."""

import mmap
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from random import Random
from statistics import mean, median
from time import perf_counter

from benchmarks import mix
from benchmarks.driver import Batch, Driver, framed
from benchmarks.run import Row, Run, Server, judged, require
from benchmarks.throughput import MESSAGES, Case, Script
from engine.prices import CENT
from gateway.tools.bench.wire import Ouch50Wire
from protocols import ouch50

_VENUE = "nasdaq"
_ORDERS = 100
_CROSS_TYPE = ouch50.ENTER_ORDER.fields["cross_type"].offset
_TRADED_SECONDS = 3_600


def _cpu_to(server: Server, time: str) -> float:
    began = server.cpu_seconds()
    server.control.call("POST", "/v1/clock", {"set": time})
    return server.cpu_seconds() - began


def _on_close_orders(symbols: list[bytes]) -> Batch:
    """Limits from ten cents below the middle to ten above, so that about half of them trade."""
    wire, dice, requests = Ouch50Wire(), Random(0), []
    for number in range(len(symbols) * _ORDERS):
        side, price = b"B" if number % 2 else b"S", mix.MIDDLE + dice.randint(-10, 10) * CENT
        order = wire.enter(number + 1, side, mix.SHARES, symbols[number // _ORDERS], price, ioc=True)
        requests.append(order[:_CROSS_TYPE] + b"C" + order[_CROSS_TYPE + 1 :])
    return Batch(framed(requests), Counter({b"A": len(requests)}))


def _close(run: Run, orders: Batch) -> tuple[float, float, float, float]:
    """CPU seconds: entry, the first indicators, the 299 seconds in which nothing changes, and the cross."""
    with run.build.serve("--clock", "manual", "--start-time", "15:45") as server:
        server.venue = _VENUE
        entry = Driver(server).play([orders]).server_cpu
        costs = [_cpu_to(server, time) for time in ("15:55", "15:59:59", "16:00")]
        require("open orders after the close", server.metric("open_orders"), 0)
        return entry, costs[0], costs[1], costs[2]


def close(run: Run) -> Iterator[Row]:
    symbols, build = mix.symbols(run.size(5_000)), run.build.name
    turns = run.repeats({"": partial(_close, run, _on_close_orders(symbols))}, 3)[""]
    entry, first, idle, cross = (median(costs) for costs in zip(*turns, strict=True))
    title = f"Closing {len(symbols):,} symbols with {_ORDERS} orders each, from 15:50"
    measured = (
        f"{first + idle + cross:.2f} s of CPU, of which the cross {cross:.2f} s; their entry {entry:.2f} s"
    )
    yield judged(title, build, measured, (first + idle + cross) / entry, "{:.2f} times entry", "at most", 2)
    each = idle / 299 / len(symbols)
    yield Row("An indicator where nothing changed", build, f"{each * 1e9:.0f} ns of CPU", each)


def same_mix(run: Run) -> Iterator[Row]:
    script = Script(run.size(MESSAGES))
    with ExitStack() as stack:
        psx, own = (stack.enter_context(run.build.serve()) for _ in range(2))
        own.venue = _VENUE
        results = run.repeats({server: Case(server, script) for server in (psx, own)}, 15)
    base, cost = (
        mean(took.server_cpu for took in results[server]) / script.messages for server in (psx, own)
    )
    measured = f"{cost * 1e6:.1f} µs of CPU for each message; on PSX {base * 1e6:.1f} µs"
    yield judged("The mix on Nasdaq", run.build.name, measured, cost / base, "{:.2f} times", "at most", 1.1)


def whole_day(run: Run) -> Iterator[Row]:
    symbols: dict[str, object] = {symbol.decode().strip(): {} for symbol in mix.symbols(run.size(5_000))}
    with run.build.serve("--clock", "manual") as server:
        server.control.call("POST", "/v1/reset", {"start_time": "03:00", "symbols": symbols})
        began = perf_counter()
        server.control.call("POST", "/v1/clock", {"set": "21:00"})
        took = perf_counter() - began
    title = f"Moving the clock over a day, with {len(symbols):,} symbols"
    yield judged(title, run.build.name, "from 03:00 to 21:00", took, "{:.2f} s", "at most", 2)


def traders(run: Run) -> Iterator[Row]:
    seconds = run.size(_TRADED_SECONDS)
    with run.build.serve("--clock", "manual", "--simulate", "AAPL,MSFT", "--traders") as server:
        statm = Path(f"/proc/{server.pid}/statm")
        began, before = server.cpu_seconds(), _resident(statm)
        for _ in range(0, seconds, 60):
            server.control.call("POST", "/v1/clock", {"advance": 60})
        share, growth = (server.cpu_seconds() - began) / seconds, _resident(statm) - before
    measured = (
        f"two symbols on every equity venue; memory grows {growth * 3_600 / seconds / 1e6:.0f} MB an hour"
    )
    yield judged(
        "The simulated traders", run.build.name, measured, share, "{:.2%} of a core", "at most", 0.05
    )


def _resident(statm: Path) -> int:
    return int(statm.read_text().split()[1]) * mmap.PAGESIZE if statm.exists() else 0

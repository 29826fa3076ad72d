"""Nobody stalls the others: orders and control calls, each at one and at ten times a size."""

import asyncio
import json
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from time import perf_counter
from urllib.parse import urlsplit

from benchmarks import mix
from benchmarks.driver import framed
from benchmarks.run import HERE, Row, Run, Server, judged, output_of, require
from benchmarks.scaling import Trader
from gateway.clients import client_for
from gateway.clients.orders import Order
from protocols import ouch50

_WORKER = f"import runpy; runpy.run_path({str(HERE / 'growth_worker.py')!r}, run_name='__main__')"
_FLAT = 2  # Ten times the size may cost this much more, and still count as no growth.
_LONGEST_HOLD_MS = 50

# By the worker's name for each: the title, and the smaller size.
_ORDERS = {
    "trade-now": ("An unrelated order, with N unmatchable Trade Now orders against N", 300),
    "recheck": ("An unrelated order on IEX, with N unmatchable orders against N", 300),
    "discretion": ("An order with Discretion, among N", 1_000),
    "discretionary-pegs": ("A Discretionary Peg on IEX, among N", 1_000),
    "levels": ("A new level, behind N", 10_000),
    "hidden-levels": ("A new displayed level, behind N hidden ones", 10_000),
    "bands": ("New bands, over N plain orders", 10_000),
    "iex-bands": ("New bands on IEX, over N plain orders", 10_000),
}


def orders(run: Run) -> Iterator[Row]:
    for case, (title, full) in _ORDERS.items():
        few = run.size(full)
        small, large = json.loads(output_of([*run.build.running(_WORKER), case, str(few), str(10 * few)]))
        measured = f"{large * 1e6:.1f} µs at {10 * few:,}; {small * 1e6:.1f} µs at {few:,}"
        yield judged(title, run.build.name, measured, large / small, "{:.2f} times", "at most", _FLAT)


def _book(server: Server, size: int) -> tuple[str, str]:
    trader = Trader(server, mix.symbols(1)[0])
    trader.rest(trader.ladder()[::2], size)
    return f"/v1/venues/psx/book/{trader.name}", "bids"


def _size_cuts(server: Server, size: int) -> tuple[str, str]:
    async def cut() -> str:
        async with client_for("psx", "fix")(*server.ports["psx-fix"], "CUTS") as client:
            order = Order("buy", size + 100, "AAPL", mix.MIDDLE)
            first = latest = client.enter(order)
            await client.reports()
            for cuts in range(1, size):
                latest = client.replace(latest, replace(order, quantity=order.quantity - cuts))
                await client.reports()
            return first

    return f"/v1/events?client_id={asyncio.run(cut())}", "events"


def _accounts(server: Server, size: int) -> tuple[str, str]:
    control = server.control
    for number in range(size):
        control.call("PUT", f"/v1/ports/psx-ouch50/accounts/A{number}", {})
    return "/v1/accounts", "accounts"


def _findings(server: Server, size: int) -> tuple[str, str]:
    with server.link() as link:
        link.send(framed(ouch50.CANCEL_ORDER.build(user_ref_num=n + 1, quantity=0) for n in range(size)))
        server.control.call("GET", f"/v1/ports/psx-ouch50/accounts/BENCH?received={size}")
    return "/v1/findings", "findings"


# Each fills a server, and gives the path to read and the name of the list in its answer.
_READS: dict[str, tuple[Callable[[Server, int], tuple[str, str]], int]] = {
    "a book of N orders": (_book, 20_000),
    "the events of an order cut N times": (_size_cuts, 1_000),
    "N accounts": (_accounts, 1_000),
    "N findings": (_findings, 1_000),
}


def reads(run: Run) -> Iterator[Row]:
    for what, (fill, full) in _READS.items():
        few, held = run.size(full), {}
        for size in (few, 10 * few):
            with run.build.serve() as server:
                path, name = fill(server, size)
                turns = [_longest_wait(server, path, name, size) for _ in range(1 if run.quick else 3)]
                held[size] = 1e3 * sorted(turns)[len(turns) // 2]
        measured = f"{held[10 * few]:.0f} ms at {10 * few:,}; {held[few]:.0f} ms at {few:,}"
        title = f"Another caller's longest wait during a read of {what}"
        yield judged(
            title, run.build.name, measured, held[10 * few], "{:.0f} ms", "at most", _LONGEST_HOLD_MS
        )


def _longest_wait(server: Server, path: str, name: str, size: int) -> float:
    def get(connection: HTTPConnection, path: str) -> bytes:
        connection.request("GET", path)
        return connection.getresponse().read()

    address, longest = urlsplit(server.url).netloc, 0.0
    with (
        closing(HTTPConnection(address, timeout=60)) as reader,
        closing(HTTPConnection(address, timeout=60)) as other,
        ThreadPoolExecutor(1) as pool,
    ):
        get(other, "/healthz")
        answer = pool.submit(get, reader, path)
        while not (longest and answer.done()):
            began = perf_counter()
            get(other, "/healthz")
            longest = max(longest, perf_counter() - began)
    require(name, len(json.loads(answer.result())[name]), size)
    return longest

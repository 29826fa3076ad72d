"""The pipelined mix: against the floor, at scale, with the journal on and with a dashboard open."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from statistics import mean, median
from threading import Event
from typing import NamedTuple

from benchmarks import floor, mix
from benchmarks.driver import Batch, Driver, Took, encode, quote_away
from benchmarks.run import Row, Run, Server, judged, require
from gateway.tools.bench.wire import WIRES

NAMES = ("mix", "resting", "symbols", "connections", "journal", "dashboard")
MESSAGES = 200_000
SYMBOLS = 8
RESTING = SYMBOLS * 2 * mix.LEVELS * 5

_SHARE_OF_FLOOR = {"compiled": 1 / 12, "interpreted": 1 / 35}
_POLL_SECONDS = 0.25  # As in the dashboard's main.js.
_BUSY_CLIENT = 0.8
_TURNS = 25  # On a shared machine, one turn can take twice as long as the next.
_LOADED_AT_ONCE = 100_000


class Script:
    """Round after round of the mix, on books that carry over. Servers that share it get the same bytes."""

    def __init__(self, messages: int, symbols: int = SYMBOLS, resting: int = RESTING, connections: int = 1):
        self.symbols = mix.symbols(symbols)
        self.messages, self.resting = messages, resting
        # The order between connections is not ours to choose, so each has symbols of its own.
        self._mixes = [mix.Mix(self.symbols[index::connections], index) for index in range(connections)]
        self._wires = {name: wire() for name, wire in WIRES.items()}
        self._loads = [
            [flow.adds(min(_LOADED_AT_ONCE, resting - done) // connections) for flow in self._mixes]
            for done in range(0, resting, _LOADED_AT_ONCE)
        ]
        self._round, self._steps = -1, self._loads[0]
        self._batches: dict[str, list[Batch]] = {}

    def loads(self, protocol: str) -> Iterator[list[Batch]]:
        for load in self._loads:
            yield [encode(self._wires[protocol], steps) for steps in load]

    def round(self, number: int, protocol: str) -> list[Batch]:
        if number > self._round:
            self._round, self._batches = number, {}
            self._steps = [flow.steps(self.messages // len(self._mixes)) for flow in self._mixes]
        if protocol not in self._batches:
            self._batches[protocol] = [encode(self._wires[protocol], steps) for steps in self._steps]
        return self._batches[protocol]


class Case:
    def __init__(self, server: Server, script: Script, protocol: str = "ouch50") -> None:
        self.driver, self.script, self.rounds = Driver(server, protocol), script, 0
        quote_away(server, script.symbols)
        for batches in script.loads(protocol):
            self.driver.play(batches)

    def __call__(self) -> Took:
        self.rounds += 1
        took = self.play(self.script.round(self.rounds, self.driver.protocol))
        require("open orders", self.driver.server.metric("open_orders"), self.script.resting)
        return took

    def play(self, batches: list[Batch]) -> Took:
        return self.driver.play(batches)


class Watched(Case):
    def play(self, batches: list[Batch]) -> Took:
        with _dashboard(self.driver.server, self.script.symbols[0].decode().strip()):
            return super().play(batches)


class FloorCase:
    def __init__(self, server: Server, script: Script) -> None:
        sizes = {kind: len(reply) for kind, reply in floor.REPLIES.items()}
        self.driver, self.script, self.rounds = Driver(server, sizes=sizes), script, 0

    def __call__(self) -> Took:
        self.rounds += 1
        ((requests, replies, _),) = self.script.round(self.rounds, "ouch50")
        return self.driver.play([Batch(requests, Counter({kind: replies[kind] for kind in floor.REPLIES}))])


@contextmanager
def _dashboard(server: Server, symbol: str) -> Iterator[None]:
    """Asks what an open dashboard asks, as often, of a book that is busy."""
    closed = Event()

    def poll() -> None:
        after, pause = 0, _POLL_SECONDS / 10  # The first poll falls inside even a short round.
        while not closed.wait(pause):
            snapshot = server.control.call("GET", f"/v1/venues/psx/snapshot/{symbol}?after={after}")
            after, pause = snapshot["last_seq"], _POLL_SECONDS

    with ThreadPoolExecutor(1) as pool:
        polling = pool.submit(poll)
        try:
            yield
        finally:
            closed.set()
        polling.result()


class Line(NamedTuple):
    """A case, and the share of another's rate that it must reach."""

    title: str
    build: str
    against: Line | None = None
    least: float = 0


def _lines(run: Run, names: set[str], stack: ExitStack) -> dict[Line, Case | FloorCase]:
    messages, fastest = run.size(MESSAGES), run.build
    script = Script(messages)
    bare = Line("The floor", "")
    cases: dict[Line, Case | FloorCase] = {bare: FloorCase(stack.enter_context(floor.serve(fastest)), script)}
    for build in run.builds if "mix" in names else [fastest]:
        ouch = Line("Pipelined mix, OUCH 5.0", build.name, bare, _SHARE_OF_FLOOR[build.name])
        cases[ouch] = Case(stack.enter_context(build.serve()), script)
        if "mix" in names:
            rash = Line("Pipelined mix, RASH", build.name, ouch, 0.5)
            cases[rash] = Case(stack.enter_context(build.serve()), script, "rash")
    base = list(cases)[1]
    resting, symbols, crowd = run.size(1_000_000), run.size(10_000), run.size(40_000)
    for name, title, shape in (
        ("resting", f"{resting:,} orders resting", partial(Script, messages, resting=resting)),
        ("symbols", f"{symbols:,} symbols", partial(Script, messages, symbols)),
        ("symbols", f"{symbols:,} symbols and {crowd:,} resting", partial(Script, messages, symbols, crowd)),
        ("connections", "200 connections", partial(Script, messages, 200, 200 * 40, 200)),
    ):
        if name in names:
            line = Line(f"The mix with {title}", fastest.name, base, 0.7)
            cases[line] = Case(stack.enter_context(fastest.serve()), shape())
    if "journal" in names:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="venuesim-"))
        line = Line("The mix with the journal on", fastest.name, base, 0.7)
        cases[line] = Case(stack.enter_context(fastest.serve("--journal", folder)), script)
    if "dashboard" in names:
        line = Line("The mix with a dashboard open", fastest.name, base, 0.9)
        cases[line] = Watched(stack.enter_context(fastest.serve()), script)
    return cases


def measure(run: Run, names: set[str]) -> Iterator[Row]:
    with ExitStack() as stack:
        results = run.repeats(_lines(run, names, stack), _TURNS)
    # Over all turns. A median would jump between a shared machine's two speeds, for each case apart.
    rates = {line: run.size(MESSAGES) / mean(t.seconds for t in took) for line, took in results.items()}
    run.order_rate = list(rates.values())[1]
    for line, rate in rates.items():
        measured = f"{rate:,.0f} messages/s"
        if (busy := median(took.client_busy for took in results[line])) > _BUSY_CLIENT:
            measured += f" (the client was {busy:.0%} busy, and may be the limit)"
        if line.against is None:
            yield Row(line.title, line.build, measured, rate)
        else:
            unit = "{:.1%} of the OUCH mix" if line.against.build else "{:.2%} of the floor"
            yield judged(
                line.title, line.build, measured, rate / rates[line.against], unit, "at least", line.least
            )

"""The mix over FIX, beside a QuickFIX acceptor that only acknowledges."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from benchmarks import mix
from benchmarks.cpu import Workload, in_floors
from benchmarks.driver import quote_away
from benchmarks.fix_driver import SENDER, FixDriver
from benchmarks.run import HERE, Invalid, Row, Run, Server, output_of, require
from benchmarks.throughput import RESTING, SYMBOLS
from gateway.config.venues import VENUES
from gateway.tools.child import child_server

MESSAGES = 40_000

_MOST_FLOORS = 30
_PEER = "A QuickFIX acceptor in C++ that only acknowledges"


def _ours(server: Server, driver: FixDriver, messages: int) -> Callable[[], float]:
    flow = mix.Mix(mix.symbols(SYMBOLS))
    quote_away(server, flow.symbols)
    driver.play(flow.adds(RESTING))

    def turn() -> float:
        cost = driver.play(flow.steps(messages))
        require("open orders", server.metric("open_orders"), RESTING)
        return cost

    return turn


def build_peer(folder: str) -> str | None:
    """The acceptor's program, or None without a C++ compiler and QuickFIX's headers."""
    compiler = ["c++", "-std=c++14", "-w"]  # The last standard that takes QuickFIX 1.15's headers.
    try:
        output_of([*compiler, "-E", "-x", "c++", "-include", "quickfix/Application.h", os.devnull])
    except Invalid, FileNotFoundError:
        return None
    program, source = f"{folder}/acceptor", str(HERE / "quickfix_acceptor.cpp")
    output_of([*compiler, "-O2", "-pthread", "-rdynamic", "-o", program, source, "-lquickfix", "-ldl"])
    return program


def peer(stack: ExitStack, program: str, messages: int) -> Callable[[], float]:
    command = [program, VENUES["psx"].fix_dialect().comp_id, SENDER]
    server = Server(stack.enter_context(child_server(command=command)))
    driver, flow = stack.enter_context(FixDriver(server, "psx")), mix.Mix(mix.symbols(SYMBOLS))
    flow.adds(RESTING)

    def turn() -> float:
        steps = flow.steps(messages)
        return driver.play(steps, Counter(b"C" if step[0] == mix.CANCEL else b"A" for step in steps))

    return turn


def measure(run: Run) -> Iterator[Row]:
    messages, workloads = run.size(MESSAGES), {}
    with ExitStack() as stack:
        for venue, beats in (("psx", _PEER), ("iex", "")):
            server = stack.enter_context(run.build.serve())
            turn = _ours(server, stack.enter_context(FixDriver(server, venue)), messages)
            workloads[f"The mix over `{venue}-fix`"] = Workload(turn, _MOST_FLOORS, beats)
        if program := build_peer(stack.enter_context(tempfile.TemporaryDirectory(prefix="venuesim-"))):
            workloads[_PEER] = Workload(peer(stack, program, messages))
        else:
            yield Row(_PEER, "", "not measured: it needs a C++ compiler and QuickFIX (libquickfix-dev)")
        yield from in_floors(run, workloads)

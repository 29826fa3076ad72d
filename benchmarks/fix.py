"""The mix over FIX, beside a QuickFIX acceptor that only acknowledges."""

import platform
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib.util import find_spec

from benchmarks import mix
from benchmarks.cpu import Workload, in_floors
from benchmarks.driver import quote_away
from benchmarks.fix_driver import SENDER, FixDriver
from benchmarks.run import HERE, Row, Run, Server, output_of, require
from benchmarks.throughput import RESTING, SYMBOLS
from gateway.config.venues import VENUES
from gateway.tools.child import child_server

MESSAGES = 40_000

_MOST_FLOORS = 30
_PEER = "A QuickFIX acceptor that only acknowledges"


def _ours(server: Server, driver: FixDriver, messages: int) -> Callable[[], float]:
    flow = mix.Mix(mix.symbols(SYMBOLS))
    quote_away(server, flow.symbols)
    driver.play(flow.adds(RESTING))

    def turn() -> float:
        cost = driver.play(flow.steps(messages))
        require("open orders", server.metric("open_orders"), RESTING)
        return cost

    return turn


def _peer(stack: ExitStack, messages: int) -> Callable[[], float]:
    names = VENUES["psx"].fix_dialect().comp_id, SENDER
    shim = f"{stack.enter_context(tempfile.TemporaryDirectory(prefix='venuesim-'))}/loopback.so"
    output_of(["cc", "-shared", "-fPIC", "-o", shim, str(HERE / "loopback.c"), "-ldl"])
    command = ["env", f"LD_PRELOAD={shim}", sys.executable, "-P", str(HERE / "quickfix_server.py"), *names]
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
        if not find_spec("quickfix"):
            yield Row(_PEER, "", "not measured: pip install '.[quickfix]'")
        elif platform.libc_ver()[0] != "glibc" or not shutil.which("cc"):
            yield Row(_PEER, "", "not measured: keeping it on loopback needs glibc and a C compiler")
        else:
            workloads[_PEER] = Workload(_peer(stack, messages))
        yield from in_floors(run, workloads)

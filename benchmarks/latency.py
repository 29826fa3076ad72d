"""Enter and cancel, one at a time, with client and server on one core."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

from benchmarks import floor, mix
from benchmarks.driver import quote_away
from benchmarks.run import Row, Run, Server, judged, pinned
from gateway.tools.bench import summary
from gateway.tools.bench.conversation import Conversation
from gateway.tools.bench.pacing import ping_pong
from gateway.tools.bench.wire import Ouch50Wire

SYMBOL = "AAAA"
_MOST = {"p50": 1.25, "p99": 2.0}


class Case:
    def __init__(self, server: Server, count: int) -> None:
        self.server, self.count, self.orders = server, count, 0
        self()  # Warms up.

    def __call__(self) -> dict[str, float]:
        with self.server.link() as link:
            talk = Conversation(link, Ouch50Wire(), SYMBOL, mix.MIDDLE, self.orders + 1)
            timings = ping_pong(link, talk, self.count)
        self.orders += self.count // 2
        return summary.percentiles(summary.record(timings.latencies))


def measure(run: Run) -> Iterator[Row]:
    if not hasattr(os, "sched_setaffinity"):
        yield Row("Round trip", "", "not measured: this system cannot pin a process")
        return
    with ExitStack() as stack:
        servers = {"": stack.enter_context(floor.serve(run.build))}
        for build in run.builds:
            servers[build.name] = stack.enter_context(build.serve())
            quote_away(servers[build.name], [SYMBOL.encode()])
        with pinned(*(server.pid for server in servers.values())):
            # Many short turns, since a shared machine's speed changes from one second to the next.
            cases = {name: Case(server, run.size(4_000)) for name, server in servers.items()}
            results = run.repeats(cases, 61)
    for percentile, most in _MOST.items():
        times = {name: median(result[percentile] for result in found) for name, found in results.items()}
        title, bare = f"Round trip on one core, {percentile}", times.pop("")
        for name, time in times.items():
            measured, unit = f"{time:.1f} µs; the floor {bare:.1f} µs", "{:.2f} times the floor"
            if name == run.build.name:
                yield judged(title, name, measured, time / bare, unit, "at most", most)
            else:
                yield Row(title, name, measured, time / bare, unit.format(time / bare))

"""A server's CPU time for each message, in floors: multiples of the bare server's in the same run."""

from collections.abc import Callable, Iterator, Mapping
from statistics import mean
from typing import NamedTuple

from benchmarks import floor
from benchmarks.run import Row, Run, judged
from benchmarks.throughput import MESSAGES, FloorCase, Script

_TURNS = 15


class Workload(NamedTuple):
    """`turn` plays one round, and gives the server's CPU seconds for each message of it."""

    turn: Callable[[], float]
    most_floors: float | None = None  # None for a peer, which has no target.
    beats: str = ""  # The title of a workload that must cost more.


def in_floors(run: Run, workloads: Mapping[str, Workload]) -> Iterator[Row]:
    """The workloads, by title, take turns with the floor. Their servers are of `run.build`."""
    messages = run.size(MESSAGES)
    with floor.serve(run.build) as server:
        bare = FloorCase(server, Script(messages))
        turns = {title: workload.turn for title, workload in workloads.items()}
        costs = run.repeats({"": lambda: bare().server_cpu / messages, **turns}, _TURNS)
    # Over all turns. A median would jump between a shared machine's two speeds, for each case apart.
    cost = {title: mean(seconds) for title, seconds in costs.items()}
    for title, (_, most, beats) in workloads.items():
        measured = f"{cost[title] * 1e6:.1f} µs of CPU for each message; the floor {cost[''] * 1e6:.2f} µs"
        floors = cost[title] / cost[""]
        if most is None:
            yield Row(title, "", measured, floors, f"{floors:.1f} floors")
        else:
            yield judged(title, run.build.name, measured, floors, "{:.1f} floors", "at most", most)
        if beats in cost and beats:
            measured = f"{beats} takes {cost[beats] * 1e6:.1f} µs"
            share, unit = cost[title] / cost[beats], "{:.2f} times the peer"
            yield judged(f"{title}, beside its peer", run.build.name, measured, share, unit, "at most", 1)

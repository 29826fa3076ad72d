"""`python -m benchmarks`: prints a Markdown table. A missed target is a result, and no error."""

import argparse
import gc
import json
import os
import platform
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import monotonic

from benchmarks import (
    boe,
    crosses,
    engines,
    fix,
    growth,
    inject,
    latency,
    memory,
    play,
    rules,
    scaling,
    start,
    throughput,
)
from benchmarks.run import Build, Row, Run
from gateway.common.errors import UserError

_OTHERS: dict[str, Callable[[Run], Iterator[Row]]] = {
    "rules": rules.measure,
    "boe": boe.measure,
    "fix": fix.measure,
    "latency": latency.measure,
    "fan-out": rules.fan_out,
    "close": crosses.close,
    "nasdaq": crosses.same_mix,
    "day": crosses.whole_day,
    "traders": crosses.traders,
    "quote": scaling.idle_quote,
    "reprice": scaling.reprice,
    "mass-cancel": scaling.mass_cancel,
    "growth": growth.orders,
    "reads": growth.reads,
    "memory": memory.measure,
    "start": start.measure,
    "inject": inject.measure,
    "play": play.measure,
    "engine": engines.measure,
}
NAMES = [*throughput.NAMES, *_OTHERS]


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {cores} cores, {size:.0f} GiB, {platform.system()}, "
        f"{platform.python_implementation()} {platform.python_version()}"
    )


def table_row(row: Row) -> str:
    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
    return f"| {' | '.join([row.name, row.build, row.measured, row.result, row.target, verdict])} |"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure the speed targets.")
    add = parser.add_argument
    add("--compiled", metavar="PYTHON", help="the interpreter of an environment with the compiled build")
    add("--peers", metavar="PYTHON", help="an interpreter that has liquibook and lightmatchingengine")
    add("--only", nargs="+", choices=NAMES, default=NAMES, metavar="NAME", help=f"of {', '.join(NAMES)}")
    add("--quick", action="store_true", help="small sizes and no repeats, to check that it runs")
    add("--json", type=argparse.FileType("w"), metavar="FILE", help="also write the rows here")
    return parser


def main() -> int:
    arguments = _parser().parse_args()
    builds = [Build("compiled", arguments.compiled)] if arguments.compiled else []
    run = Run([*builds, Build("interpreted", sys.executable)], arguments.quick, arguments.peers)
    try:
        for build in run.builds:
            build.check()
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    chosen = {name: measure for name, measure in _OTHERS.items() if name in arguments.only}
    if mixes := set(arguments.only) & set(throughput.NAMES):
        chosen = {"mix": partial(throughput.measure, names=mixes), **chosen}

    print(f"{hardware()}. Load average at the start: {os.getloadavg()[0]:.1f}.")
    if run.quick:
        print("A quick run: its figures show only that the benchmarks work.")
    print("\n| Workload | Build | Measured | Result | Target | |\n|-|-|-|-|-|-|", flush=True)
    rows, failed, began = [], [], monotonic()
    gc.disable()  # A collection over a million prepared steps would stall the client in mid-round.
    for name, measure in chosen.items():
        try:
            for row in measure(run):
                rows.append(row)
                print(table_row(row), flush=True)
        except (UserError, OSError) as error:
            failed.append(name)
            print(f"error: {name}: {error}", file=sys.stderr)
        gc.collect()
    print(f"It took {monotonic() - began:.0f} s.", file=sys.stderr)
    if arguments.json:
        result = {"hardware": hardware(), "quick": run.quick, "rows": [*map(asdict, rows)], "failed": failed}
        with arguments.json as file:
            json.dump(result, file, indent=2)
    return 2 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

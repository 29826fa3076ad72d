"""The engine alone, beside two others from PyPI, on the same orders."""

import json
import pickle
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import harmonic_mean

from benchmarks import mix
from benchmarks.run import HERE, Build, Row, Run, judged, output_of, require
from benchmarks.throughput import MESSAGES, RESTING, SYMBOLS

_PEERS = ("liquibook", "lightmatchingengine")
_WORKER = f"import runpy; runpy.run_path({str(HERE / 'engine_worker.py')!r}, run_name='__main__')"
_VERSIONS = """
import sys, importlib.metadata
for name in sys.argv[1:]:
    for found in importlib.metadata.distributions(name=name):
        print(name, found.version)
"""


def _rate(build: Build, engine: str, file: Path, messages: int) -> float:
    seconds, trades = json.loads(output_of([*build.running(_WORKER), engine, str(file)]))
    require(f"trades in {engine}", trades, messages // 10)
    return float(messages / seconds)


def measure(run: Run) -> Iterator[Row]:
    theirs = Build("peers", run.peers or sys.executable)
    versions = dict(line.split() for line in output_of([*theirs.running(_VERSIONS), *_PEERS]).splitlines())
    flow, messages = mix.Mix(mix.symbols(SYMBOLS)), run.size(MESSAGES)
    setting = flow.symbols, mix.SHARES, (mix.AWAY_BID, mix.AWAY_ASK)
    with tempfile.TemporaryDirectory(prefix="venuesim-") as folder:
        file = Path(folder, "steps")
        file.write_bytes(pickle.dumps((setting, flow.adds(RESTING), flow.steps(messages))))
        cases = {build.name: partial(_rate, build, "venuesim", file, messages) for build in run.builds}
        cases |= {peer: partial(_rate, theirs, peer, file, messages) for peer in versions}
        rates = {name: harmonic_mean(found) for name, found in run.repeats(cases, 15).items()}
    for build in run.builds:
        yield Row("The engine alone", build.name, f"{rates[build.name]:,.0f} messages/s", rates[build.name])
    for peer in _PEERS:
        title = f"The engine beside {peer} {versions.get(peer, '')}".strip()
        if peer not in versions:
            yield Row(title, "", "not installed: `--peers` names a Python that has it")
            continue
        measured, ratio = f"the peer does {rates[peer]:,.0f} messages/s", rates[run.build.name] / rates[peer]
        yield judged(title, run.build.name, measured, ratio, "{:.2f} times the peer", "at least", 1)

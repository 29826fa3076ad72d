"""What the benchmarks share: the builds, the sizes, interleaved repeats and the rows of the result."""

import ctypes
import os
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import isnan
from pathlib import Path
from statistics import median
from time import clock_gettime
from typing import Any

from gateway.common.errors import UserError
from gateway.tools.bench.link import Link
from gateway.tools.bench.metrics import MetricsClient
from gateway.tools.child import child_server

HERE = Path(__file__).resolve().parent


class Invalid(UserError):
    """A workload did not do what it claims, so its time would mean nothing."""


def require(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise Invalid(f"{what}: {found}, where the workload needs {expected}")


@dataclass(frozen=True)
class Row:
    """`met` is None where there is no target, or no measurement."""

    name: str
    build: str
    measured: str
    value: float | None = None
    result: str = ""
    target: str = ""
    met: bool | None = None


def judged(name: str, build: str, measured: str, value: float, unit: str, bound: str, limit: float) -> Row:
    """`unit` is a format for the value and the limit, and `bound` is "at least" or "at most"."""
    if isnan(value):
        return Row(name, build, "not measured on this system")
    met = value >= limit if bound == "at least" else value <= limit
    return Row(name, build, measured, value, unit.format(value), f"{bound} {unit.format(limit)}", met)


class Server:
    def __init__(self, ready: dict[str, Any]) -> None:
        self.pid: int = ready["pid"]
        self.ports = {name: (port["host"], port["port"]) for name, port in ready["ports"].items()}
        self.url = ready.get("control", "")
        self.venue = "psx"  # Whose ports `link` uses.

    @property
    def control(self) -> MetricsClient:
        return MetricsClient(self.url)

    def link(self, protocol: str = "ouch50", username: str = "BENCH") -> Link:
        return Link(*self.ports[f"{self.venue}-{protocol}"], username)

    def cpu_seconds(self) -> float:
        """User and system time so far, of all its threads. NaN where the system does not tell."""
        clock, find = ctypes.c_int(), getattr(ctypes.CDLL(None), "clock_getcpuclockid", None)
        if find is None or find(self.pid, ctypes.byref(clock)):
            return float("nan")
        return clock_gettime(clock.value)

    def metric(self, name: str) -> int:
        return round(self.control.samples()[name, None])


@dataclass(frozen=True)
class Build:
    name: str
    python: str

    def running(self, code: str) -> list[str]:
        """A command that runs `code` on this build. With -P the checkout cannot shadow an install."""
        if self.name == "interpreted":
            code = f"import sys; sys.path.insert(0, {str(HERE.parent)!r}); {code}"
        return [self.python, "-P", "-c", code]

    @property
    def venuesim(self) -> list[str]:
        return self.running("from gateway.cli import main; main()")

    def check(self) -> None:
        try:
            said = output_of([*self.venuesim, "--version"])
        except OSError as error:
            raise UserError(f"cannot run {self.python}: {error.strerror}") from None
        if f"({self.name})" not in said:
            raise UserError(f"{self.python} has {said.strip()}, which is not the {self.name} build")

    @contextmanager
    def serve(self, *flags: str) -> Iterator[Server]:
        with child_server(*flags, command=self.venuesim) as ready:
            yield Server(ready)


def output_of(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    if done.returncode:
        cause = (done.stderr.strip() or "no message").splitlines()[-1]
        raise Invalid(f"{command[0]} ended with status {done.returncode}: {cause}")
    return done.stdout


@dataclass
class Run:
    builds: list[Build]  # The fastest first. A target that names no build is for that one.
    quick: bool
    peers: str | None = None  # Another Python, since liquibook has no build for ours.
    order_rate: float | None = None  # Of the pipelined mix, once it is known.

    @property
    def build(self) -> Build:
        return self.builds[0]

    def size(self, full: int) -> int:
        return full // 20 if self.quick else full

    def repeats[K](self, cases: Mapping[K, Callable[[], Any]], times: int = 5) -> dict[K, list[Any]]:
        """The cases take turns, forwards and then backwards, so that a busy spell falls on all alike."""
        results: dict[K, list[Any]] = {key: [] for key in cases}
        for turn in range(1 if self.quick else times):
            for key in list(cases)[:: -1 if turn % 2 else 1]:
                results[key].append(cases[key]())
        return results

    def medians[K](self, cases: Mapping[K, Callable[[], float]], times: int = 5) -> dict[K, float]:
        return {key: median(values) for key, values in self.repeats(cases, times).items()}


@contextmanager
def pinned(*pids: int) -> Iterator[None]:
    """This process and those others, on one core."""
    cores = os.sched_getaffinity(0)
    try:
        for pid in (0, *pids):
            os.sched_setaffinity(pid, {max(cores)})
        yield
    finally:
        os.sched_setaffinity(0, cores)

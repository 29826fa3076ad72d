"""A scenario once it has been read, and what comes of playing it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gateway.tools.conform.expectations import Expectation
from gateway.tools.conform.lines import Failure, Happening, Line, Variant
from gateway.tools.conform.stage import Action


@dataclass
class Step:
    """An input or a check, the comment above it, and what must follow."""

    line: Line
    action: Action
    remark: str = ""
    expectations: list[Expectation] = field(default_factory=list)
    silences: list[Line] = field(default_factory=list)  # its `nothing happens` lines


@dataclass(eq=False)
class Scenario:
    path: Path
    line: Line
    title: str
    rules: list[str] = field(default_factory=list)
    ports: list[tuple[str, str]] = field(default_factory=list)  # venue and protocol
    eras: list[str] = field(default_factory=list)
    start_time: str = "10:00:00"
    venue_settings: list[tuple[Line, Mapping[str, Any]]] = field(default_factory=list)
    symbol_settings: list[tuple[Line, str, Mapping[str, Any]]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    mirrored_steps: list[Step] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)  # each with its line's number

    @property
    def symbol(self) -> str:
        return self.symbol_settings[0][1] if self.symbol_settings else "AAPL"


@dataclass(frozen=True, eq=False)
class Run(Variant):
    scenario: Scenario = field(repr=False)

    @property
    def steps(self) -> list[Step]:
        steps = self.scenario.mirrored_steps if self.mirrored else self.scenario.steps
        return [step for step in steps if step.line.when.holds(self)]

    @property
    def variant(self) -> str:
        return " ".join(filter(None, [self.venue, self.protocol, self.era, "mirror" * self.mirrored]))

    @property
    def name(self) -> str:
        return f"{self.scenario.title} [{self.variant}]"


@dataclass
class Outcome:
    run: Run
    transcript: list[tuple[Step, list[Happening]]] = field(default_factory=list)
    failure: Failure | None = None
    skipped: str | None = None
    seconds: float = 0.0

"""A scenario once it has been read, and what comes of playing it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gateway.scenario.expectations import Expectation
    from gateway.scenario.stage import Stage

Action = Callable[["Stage"], Awaitable[None]]


@dataclass(frozen=True)
class Condition:
    """`on psx ouch42 rash:` holds where one name of each kind fits the run; `not on` everywhere else."""

    groups: tuple[frozenset[str], ...] = ()
    negated: bool = False

    def holds(self, run: Run) -> bool:
        names = {run.venue, run.protocol, run.era, "mirror" if run.mirrored else "original"}
        return all(group & names for group in self.groups) != self.negated


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    when: Condition = Condition()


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
    venue_settings: list[tuple[Condition, Mapping[str, Any]]] = field(default_factory=list)
    symbol_settings: list[tuple[Condition, str, Mapping[str, Any]]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    mirrored_steps: list[Step] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)

    @property
    def symbol(self) -> str:
        return self.symbol_settings[0][1] if self.symbol_settings else "AAPL"


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario = field(repr=False)
    venue: str
    protocol: str
    era: str | None = None
    mirrored: bool = False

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


class Failure(Exception):
    """The server did not do what the scenario says. Without a line, it is the current step's."""

    def __init__(
        self,
        cause: str,
        line: Line | None = None,
        expected: Sequence[str] = (),
        received: Sequence[str] = (),
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line
        self.expected = expected
        self.received = received


@dataclass(frozen=True)
class Happening:
    """One thing that a step brought about or found, in the language's own words."""

    text: str
    rule: str | None = None
    why: str | None = None
    message: str | None = None  # the name of the message that told the client, if one did


@dataclass
class Outcome:
    run: Run
    transcript: list[tuple[Step, list[Happening]]] = field(default_factory=list)
    failure: Failure | None = None
    skipped: str | None = None
    seconds: float = 0.0

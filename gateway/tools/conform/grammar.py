"""The registry that step modules add their lines to."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from gateway.tools.conform.lines import Line
from gateway.tools.conform.stage import Action, Stage
from gateway.tools.conform.words import Words

StepReader = Callable[[Words], Action]
ActorStepReader = Callable[[Words, str], Action]

# By a line's first word, which the reader finds still unread.
STEPS: dict[str, StepReader] = {}
# By the word after an actor's name, likewise.
ACTOR_STEPS: dict[str, ActorStepReader] = {}


def _registrar[R](table: dict[str, R], keywords: tuple[str, ...]) -> Callable[[R], R]:
    def register(reader: R) -> R:
        table.update(dict.fromkeys(keywords, reader))
        return reader

    return register


def step(*keywords: str) -> Callable[[StepReader], StepReader]:
    return _registrar(STEPS, keywords)


def actor_step(*verbs: str) -> Callable[[ActorStepReader], ActorStepReader]:
    return _registrar(ACTOR_STEPS, verbs)


class Block(ABC):
    """An action with lines of its own below it, which start with one of `keywords`."""

    keywords: ClassVar[tuple[str, ...]]

    @abstractmethod
    def add(self, words: Words, line: Line) -> None: ...

    @abstractmethod
    async def __call__(self, stage: Stage) -> None: ...

"""A catalogue entry. Each claim carries its own basis, so an assumption cannot borrow a source."""

from dataclasses import dataclass
from enum import Enum


class Basis(Enum):
    FILING = "filing"
    PUBLIC = "public source"
    ASSUMED = "assumed"
    EMULATOR = "emulator"


@dataclass(frozen=True)
class Claim:
    statement: str
    basis: Basis
    source: str
    """The filing or public document. Empty for the other two bases."""


@dataclass(frozen=True)
class Rule:
    """`basis` and `source` vouch for `statement` alone. What rests on anything else is in `details`."""

    id: str
    statement: str
    basis: Basis
    source: str
    details: tuple[Claim, ...] = ()

    @property
    def claims(self) -> tuple[Claim, ...]:
        return (Claim(self.statement, self.basis, self.source), *self.details)


@dataclass(frozen=True)
class Section:
    title: str
    rules: tuple[Rule, ...]


@dataclass(frozen=True)
class Rulebook:
    title: str
    preface: str
    terms: dict[str, str]
    sections: tuple[Section, ...]


def filed(source: str, statement: str) -> Claim:
    return Claim(statement, Basis.FILING, source)


def public(source: str, statement: str) -> Claim:
    return Claim(statement, Basis.PUBLIC, source)


def assumed(statement: str) -> Claim:
    return Claim(statement, Basis.ASSUMED, "")


def emulator(statement: str) -> Claim:
    return Claim(statement, Basis.EMULATOR, "")


def rule(id: str, core: Claim, *details: Claim) -> Rule:
    return Rule(id, core.statement, core.basis, core.source, details)


def section(title: str, *rules: Rule) -> Section:
    return Section(title, rules)

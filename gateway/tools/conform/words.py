"""The words of one line, and the values that they spell."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from gateway.common import units
from gateway.common.errors import UserError
from gateway.common.symbols import usual_spelling

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2012\u2013\u2014\u2212", "-") | dict.fromkeys("\u201c\u201d", '"') | {"\xd7": "x"}
)
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\$\s*(?=[-+]?[\d.])", ""),
        (r"(?<![\d.,])\d{1,3}(?:,\d{3})+(?![\d,])", lambda match: match[0].replace(",", "")),
        (r"(?i)\s*=(?:\s+(?!as\s|\s))?", "="),
        (r"(?<![^\s@])([\d.]+)[xX](?=[\d.])", r"\1 x "),
    )
]
# A comma between digits stays in its word, so that 10,05 is reported whole as a bad price.
_WORD = re.compile(r'(?:"[^"]*"|\[[^]]*\]|(?<=\d),(?=\d)|[^\s,@])+|[,@]')
_NAME = re.compile(r"[^\W\d][\w-]*")
_RULE = re.compile(r"[A-Z]+-\d+")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
# Settings whose values are the user's own text rather than one of the API's words.
_VERBATIM = frozenset({"password", "organization", "self_match_group"})


class Mistake(UserError):
    """What is wrong with a line. The reader adds the place."""


def one_of(word: str, known: Collection[str], what: str) -> str:
    spelled = word.lower().replace("_", "-")
    if spelled in known:
        return spelled
    close = difflib.get_close_matches(spelled, known, 1, 0.7)
    hint = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known)}"
    raise Mistake(f"{word!r} is not {what}; {hint}")


def _amount(word: str) -> int:
    """Zero and prices above the highest are let through, for scenarios about rejects."""
    if not word[:1].isdigit() and not word.startswith("."):
        raise Mistake(f"{word!r} is not a price; write it like 10.05")
    return units.parse_decimal(word, 4, "a price")


def whole(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word):
        raise Mistake(f"{word!r} is not a whole number")
    return int(word)


@dataclass(frozen=True)
class Span:
    """A quantity to expect: `300`, or `200..400` where it is drawn at random."""

    low: int
    high: int

    def __contains__(self, quantity: int | None) -> bool:
        return quantity is not None and self.low <= quantity <= self.high

    def __str__(self) -> str:
        return str(self.low) if self.low == self.high else f"{self.low}..{self.high}"


def span(word: str) -> Span:
    low, dots, high = word.partition("..")
    return Span(whole(low), whole(high if dots else low))


def truth(word: str) -> bool:
    known = _TRUTH | {"on": True, "off": False}
    return known[one_of(word, known, "yes or no")]


def rule_id(word: str) -> str:
    if not _RULE.fullmatch(word.upper()):
        raise Mistake(f"{word!r} is not a rule id such as COL-2")
    return word.upper()


def symbol_name(word: str) -> str:
    return usual_spelling(word).upper()


def time_of_day(text: str) -> str:
    """As the control API spells it. The zone may be left on, and the minutes off before am or pm."""
    text = re.sub(r"(?i)\s*E[SD]?T$", "", text)
    return units.format_time(units.parse_time(re.sub(r"(?i)^(\d+)\s*(?=[ap])", r"\1:00 ", text)))


def _setting(key: str, text: str) -> Any:
    if text.startswith("[") and text.endswith("]"):
        return [_setting(key, item) for item in text[1:-1].replace(",", " ").split()]
    if text.startswith('"') or key in _VERBATIM:
        return text.strip('"')
    if key in ("firm", "firms"):
        return text.upper()
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text)
    return _TRUTH.get(text.lower(), re.sub(r"(?<=[a-z])-", "_", text.lower()))


@dataclass
class Scope:
    """What the lines so far have named, and the mirror through which this reading sees them."""

    # Twice the centre, so that a centre between two ticks stays whole. None reads the lines as written.
    mirror: int | None = None
    actors: set[str] = field(default_factory=set)
    orders: set[str] = field(default_factory=set)
    prices: list[int] = field(default_factory=list)
    reserved: Collection[str] = ()
    doubts: list[str] = field(default_factory=list)  # What the current line says, but is unlikely to mean.

    def price(self, word: str) -> int:
        price = _amount(word)
        self.prices.append(price)
        if self.mirror is None or price == 0:
            return price
        if price >= self.mirror:
            raise Mistake(f"{word} has no positive mirror image; choose a higher centre with `mirror about`")
        return self.mirror - price

    def offset(self, word: str) -> int:
        size = _amount(word[1:] if word[0] in "+-" else word)
        return -size if word.startswith("-") == (self.mirror is None) else size

    def side(self, side: str) -> str:
        if self.mirror is None:
            return side
        if side not in ("buy", "sell"):
            raise Mistake("a short sale has no mirror image")
        return "sell" if side == "buy" else "buy"

    def pair[T](self, low: T, high: T) -> tuple[T, T]:
        """A bid and an ask, or two bands."""
        return (low, high) if self.mirror is None else (high, low)

    def declare(self, word: str, names: set[str]) -> str:
        name = word.lower()
        if not _NAME.fullmatch(name) or name in self.reserved:
            raise Mistake(f"{word!r} cannot be a name: start with a letter and avoid the language's words")
        if name not in names and name in self.actors | self.orders:
            raise Mistake(f"{word!r} names both an actor and an order")
        names.add(name)
        return name


class Words:
    """A cursor over the plain words of a line; its `key=value` options may stand anywhere."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
        self.scope = scope
        self._words: list[str] = []
        self._options: list[tuple[str, str]] = []
        spelled = self.text
        for pattern, replacement in _RESPELLINGS:
            spelled = pattern.sub(replacement, spelled)
        for word in _WORD.findall(spelled):
            key, equals, value = word.partition("=")
            if equals:
                self._options.append((key.lower().replace("_", "-"), value))
            else:
                self._words.append(word)

    def peek(self, ahead: int = 0) -> str:
        return self._words[ahead].lower().replace("_", "-") if ahead < len(self._words) else ""

    def at_number(self) -> bool:
        return self.peek()[:1].isdigit()

    def take(self, what: str) -> str:
        if not self._words:
            raise Mistake(f"the line ends where {what} should be")
        return self._words.pop(0)

    def accept(self, *words: str) -> bool:
        if found := self.peek() in words:
            del self._words[0]
        return found

    def expect(self, word: str, *others: str) -> None:
        if not self.accept(word, *others):
            raise Mistake(f"expected {word!r}, not {self.take(repr(word))!r}")

    def choice(self, known: Collection[str], what: str) -> str:
        return one_of(self.take(what), known, what)

    def rest(self) -> list[str]:
        words, self._words = self._words, []
        return [word for word in words if word != ","]

    def raw(self) -> str:
        """All that follows the first word, as it was typed."""
        self._words, self._options = [], []
        return "".join(self.text.split(None, 1)[1:])

    def quantity(self) -> int:
        return whole(self.take("a quantity"))

    def price(self) -> int:
        return self.scope.price(self.take("a price"))

    def net_price(self) -> int:
        """A complex order's may be negative, and then has no mirror image."""
        if not re.match(r"-[0-9.]", self.peek()):
            return self.price()
        if self.scope.mirror is not None:
            raise Mistake("a negative price has no mirror image")
        return -_amount(self.take("a price")[1:])

    def price_or_none(self) -> int | None:
        return None if self.accept("none", "-") else self.price()

    def at_price(self) -> int | None:
        return self.net_price() if self.accept("@", "at") else None

    def order(self) -> str:
        word = self.take("an order's name")
        if word.lower() not in self.scope.orders:
            raise Mistake(f"no order above is named {word!r}")
        return word.lower()

    def has(self, key: str) -> bool:
        return any(name == key for name, _ in self._options)

    def option[T](self, key: str, convert: Callable[[str], T]) -> T | None:
        values = [value for name, value in self._options if name == key]
        if not values:
            return None
        self._options = [option for option in self._options if option[0] != key]
        try:
            if len(values) > 1 or not values[0]:
                raise Mistake("needs exactly one value")
            return convert(values[0])
        except UserError as mistake:
            raise Mistake(f"{key}: {mistake}") from None

    def symbol(self) -> str | None:
        return self.option("symbol", symbol_name)

    def prefixed(self, prefix: str) -> dict[str, str]:
        keys = dict.fromkeys(key for key, _ in self._options if key.startswith(prefix))
        return {key.removeprefix(prefix).replace("-", "_"): self.option(key, str) or "" for key in keys}

    def wire(self) -> dict[str, str]:
        return {name: value.strip('"') for name, value in self.prefixed("wire.").items()}

    def settings(self) -> dict[str, Any]:
        """Every option that is left, for the control API to judge."""
        return {key: _setting(key, value) for key, value in self.prefixed("").items()}

    def finish(self) -> None:
        if self._words:
            raise Mistake(f"{self._words[0]!r} does not belong here")
        if self._options:
            raise Mistake(f"{self._options[0][0] + '='!r} is not an option of this line")

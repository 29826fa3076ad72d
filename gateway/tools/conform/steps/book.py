"""Checks of the venue's book and of the NBBO."""

from dataclasses import dataclass, replace
from typing import Any

from gateway.clients.control import segment
from gateway.common.units import format_price
from gateway.tools.conform.grammar import Block, step
from gateway.tools.conform.lines import Failure, Happening, Line
from gateway.tools.conform.observations import price_in
from gateway.tools.conform.stage import Action, Stage
from gateway.tools.conform.words import Span, Words, span

_LISTS = {"buy": "bids", "sell": "asks", "held": "held"}


@dataclass(frozen=True)
class Row:
    """A resting or held order. What an expected row leaves as None may be anything."""

    kind: str
    name: str | None
    open: int | None = None
    price: int | None = None
    show: Span | None = None
    shown_at: int | None = None

    def __str__(self) -> str:
        words = [
            self.kind,
            self.open,
            None if self.price is None else f"@ {format_price(self.price)}",
            self.name,
        ]
        if self.show is not None and self.show.high == 0:
            words.append("hidden")
        elif self.show is not None and self.show != Span(self.open or 0, self.open or 0):
            words.append(f"show={self.show}")
        if self.shown_at and self.shown_at != self.price:
            words.append(f"shown-at={format_price(self.shown_at)}")
        return " ".join(str(word) for word in words if word)

    def describes(self, actual: Row) -> bool:
        shown = self.show is None or (actual.show is not None and actual.show.low in self.show)
        filled = replace(self, name=self.name or actual.name, open=self.open or actual.open, show=actual.show)
        return shown and filled == actual


def _fetch(stage: Stage, symbol: str | None) -> Any:
    return stage.control.call("GET", stage.venue_path(f"book/{segment(stage.symbol(symbol))}"))


def _actual(stage: Stage, kind: str, order: Any) -> Row:
    owner = next((one for one in stage.actors.values() if one.username == order["account"]), None)
    name = owner.order_names.get(owner.client.retold("", order["client_id"])[1]) if owner else None
    if kind == "held":
        return Row(kind, name, order["open"])
    show = Span(order["displayed"], order["displayed"])
    return Row(kind, name, order["open"], price_in(order, "price"), show, price_in(order, "display_price"))


class Book(Block):
    keywords = (*_LISTS, "empty")

    def __init__(self, symbol: str | None) -> None:
        self._symbol = symbol
        self._rows: list[tuple[Line, Row]] = []

    def add(self, words: Words, line: Line) -> None:
        kind = words.choice(self.keywords, "a row of the book")
        if kind == "held":
            quantity = words.quantity() if words.at_number() else None
            self._rows.append((line, Row(kind, words.order(), quantity)))
        elif kind != "empty":
            quantity = words.quantity()
            words.expect("@", "at")
            price, hidden = words.net_price(), words.accept("hidden")
            name = words.order() if words.peek() not in ("", "hidden") else None
            row = Row(words.scope.side(kind), name, quantity, price, Span(0, 0))
            if not (hidden or words.accept("hidden")):
                show = words.option("show", span) or Span(quantity, quantity)
                row = replace(row, show=show, shown_at=words.option("shown-at", words.scope.price) or price)
            self._rows.append((line, row))

    async def __call__(self, stage: Stage) -> None:
        book = _fetch(stage, self._symbol)
        actual = [_actual(stage, kind, order) for kind, key in _LISTS.items() for order in book[key]]
        expected = [(line, row) for line, row in self._rows if line.when.holds(stage.run)]
        stage.happenings += [Happening(str(row)) for row in actual]

        def failure(cause: str, line: Line | None) -> Failure:
            return Failure(cause, line, [str(row) for _, row in expected], list(map(str, actual)))

        for kind in _LISTS:
            rows = [row for row in actual if row.kind == kind]
            for line, row in expected:
                if row.kind == kind and not rows:
                    raise failure(f"the book does not have `{row}`", line)
                if row.kind == kind and not row.describes(found := rows.pop(0)):
                    raise failure(f"expected `{row}` but the book has `{found}`", line)
            if rows:
                raise failure(f"the book also has `{rows[0]}`", None)


@step("book")
def _book(words: Words) -> Action:
    words.expect("book")
    words.accept("empty")
    return Book(words.symbol())


def _inside(prices: tuple[int | None, ...]) -> str:
    return " x ".join("none" if price is None else format_price(price) for price in prices)


@step("nbbo")
def _nbbo(words: Words) -> Action:
    words.expect("nbbo")
    bid = words.price_or_none()
    words.expect("x")
    expected, symbol = words.scope.pair(bid, words.price_or_none()), words.symbol()

    async def act(stage: Stage) -> None:
        nbbo = _fetch(stage, symbol)["nbbo"]
        actual = (price_in(nbbo, "bid"), price_in(nbbo, "ask"))
        if actual != expected:
            raise Failure(f"the NBBO is {_inside(actual)}, not {_inside(expected)}")

    return act

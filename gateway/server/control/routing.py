"""How a control route is declared. The OpenAPI document is made from the same declarations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import unquote

from gateway.common.errors import UserError
from gateway.config.values import convert
from gateway.exchange.day import Day
from gateway.server.connections.hub import Hub

JSON_MEDIA = "application/json"


@dataclass
class Call:
    hub: Hub
    path: dict[str, str]
    query: dict[str, str]
    json: Any

    @property
    def day(self) -> Day:
        return self.hub.sequencer.day

    def execute(self, command: Any) -> Any:
        return self.hub.sequencer.execute(command)

    def body[T](self, kind: type[T]) -> T:
        if self.json is None:
            raise UserError("this call needs a JSON body")
        return convert(self.json, kind)

    def number(self, name: str) -> int | None:
        text = self.query.get(name)
        if text is not None and not (text.isascii() and text.isdigit() and len(text) < 19):
            raise UserError(f"{name}: {text[:40]!a} is not a whole number")
        return None if text is None else int(text)


Handler = Callable[[Call], Any]


class Route(NamedTuple):
    method: str
    path: str
    handler: Handler
    body: Any
    query: tuple[str, ...]
    partial: bool
    media: str

    def match(self, path: str) -> dict[str, str] | None:
        """The values of the `{names}`, if the percent-encoded path is this route's."""
        wanted, given = self.path.split("/"), path.split("/")
        if len(wanted) != len(given):
            return None
        names = {}
        for part, value in zip(wanted, given, strict=True):
            if part.startswith("{") and value:
                names[part[1:-1]] = unquote(value)
            elif part != value:
                return None
        return names


ROUTES: list[Route] = []


def route[H: Handler](
    method: str,
    path: str,
    body: Any = None,
    query: tuple[str, ...] = (),
    *,
    partial: bool = False,
    media: str = JSON_MEDIA,
) -> Callable[[H], H]:
    """The handler may be a coroutine. Its name, docstring and return type go into the OpenAPI document.

    It returns a JSON object, whose type is in `answers`; for any other `media`, a `Response`. A GET gives a
    list that may be long as an iterator, which is read in turns while the day goes on. A `partial` body names
    only what changes, and may be left out.
    """

    def register(handler: H) -> H:
        ROUTES.append(Route(method, path, handler, body, query, partial, media))
        return handler

    return register

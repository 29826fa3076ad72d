"""What the venue's staff do, and any other call to the control API."""

import json
import re
from typing import Any

from gateway.common.errors import UserError
from gateway.common.units import format_price
from gateway.tools.conform.grammar import Block, step
from gateway.tools.conform.lines import Failure, Line
from gateway.tools.conform.stage import Action, Stage
from gateway.tools.conform.words import Mistake, Words, one_of, whole

_PLACEHOLDER = re.compile(r"\$([^\W\d]\w*)(\.port|\.account)?")
_COUNTERPARTY_CROSSES = {f"on-{cross}": {"cross": cross} for cross in ("open", "close", "halt")}
_COUNTERPARTY: dict[str, dict[str, Any]] = {
    "hidden": {"displayed": False},
    "ioc": {"ioc": True},
    "imbalance-only": {"imbalance_only": True},
    **_COUNTERPARTY_CROSSES,
}


@step("break")
def _break(words: Words) -> Action:
    words.expect("break")
    name, fill = words.order(), words.option("fill", whole)
    reason = words.option("reason", str.lower) or "erroneous"

    async def act(stage: Stage) -> None:
        matches = stage.entered(name).matches
        if not 1 <= (fill or 1) <= len(matches):
            raise Failure(f"{name} has had {len(matches)} executions")
        body = {"match": matches[(fill or 0) - 1], "reason": reason}
        stage.control.call("POST", stage.venue_path("breaks"), body)

    return act


@step("supervisor")
def _supervisor(words: Words) -> Action:
    words.expect("supervisor")
    words.expect("cancel")
    target = words.take("an order, an actor or `all`").lower()
    if target not in {"all", *words.scope.orders, *words.scope.actors}:
        raise Mistake(f"no order or actor above is named {target!r}")
    symbol, is_order = words.symbol(), target in words.scope.orders

    async def act(stage: Stage) -> None:
        body = {"symbol": symbol} if symbol else {}
        if is_order:
            entered = stage.entered(target)
            body |= {"account": entered.actor.username, "client_id": entered.order_id}
        elif target != "all":
            body["account"] = (await stage.actor(target)).username
        stage.control.call("POST", stage.venue_path("cancels"), body)

    return act


@step("counterparty")
def _counterparty(words: Words) -> Action:
    words.expect("counterparty")
    body: dict[str, Any] = {"side": words.scope.side(words.choice(("buy", "sell"), "a side"))}
    body["quantity"] = words.quantity()
    if words.peek() not in _COUNTERPARTY_CROSSES:
        words.expect("@", "at")
        body["price"] = format_price(words.price())
    for word in words.rest():
        body |= _COUNTERPARTY[one_of(word, _COUNTERPARTY, "an attribute of the counterparty's")]
    symbol = words.symbol()

    async def act(stage: Stage) -> None:
        stage.control.call("POST", stage.venue_path("orders"), {"symbol": stage.symbol(symbol), **body})

    return act


def _checked(text: str, words: Words, *, is_json: bool = True) -> str:
    for match in _PLACEHOLDER.finditer(text):
        name, scope = match[1].lower(), words.scope
        if name not in (scope.actors if match[2] else {"venue", "symbol", *scope.actors, *scope.orders}):
            raise Mistake(f"{match[0]!r} is not $venue, $symbol, or an actor or order named above")
    try:
        if is_json:
            json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Mistake(f"{text!r} is not JSON: {getattr(error, 'msg', error)}") from None
    return text


def _filled(text: str, stage: Stage) -> str:
    def value(match: re.Match[str]) -> str:
        name = match[1].lower()
        if actor := stage.actors.get(name):
            return {".port": actor.port, ".account": actor.account_path}.get(match[2], actor.username)
        known = {"venue": stage.run.venue, "symbol": stage.symbol(None)}
        return known[name] if name in known else stage.entered(name).order_id

    return _PLACEHOLDER.sub(value, text)


def _includes(answer: Any, part: Any) -> bool:
    if isinstance(answer, dict) and isinstance(part, dict):
        return all(key in answer and _includes(answer[key], value) for key, value in part.items())
    if isinstance(answer, list) and isinstance(part, list):
        return len(answer) == len(part) and all(map(_includes, answer, part, strict=True))
    return bool(answer == part)


class Call(Block):
    keywords = ("answers", "refused")

    def __init__(self, method: str, path: str, body: str) -> None:
        self._method, self._path, self._body = method, path, body
        self._checks: dict[str, list[tuple[Line, str]]] = {keyword: [] for keyword in self.keywords}

    def add(self, words: Words, line: Line) -> None:
        keyword, text = words.peek(), words.raw()
        self._checks[keyword].append((line, _checked(text, words) if keyword == "answers" else text))

    async def __call__(self, stage: Stage) -> None:
        answers, refusals = (
            [check for check in self._checks[keyword] if check[0].when.holds(stage.run)]
            for keyword in self.keywords
        )
        body = json.loads(_filled(self._body, stage)) if self._body else None
        try:
            answer = stage.control.call(self._method, _filled(self._path, stage), body)
        except UserError as error:
            if refusals and all(text.lower() in str(error).lower() for _, text in refusals):
                return
            raise
        if refusals:
            raise Failure("the call was not refused", refusals[0][0])
        for line, text in answers:
            if isinstance(answer, dict) and "warning" in answer and '"warning"' not in text:
                raise Failure(answer["warning"], line)
            if not _includes(answer, json.loads(wanted := _filled(text, stage))):
                raise Failure("the answer differs", line, [wanted], [json.dumps(answer)])


@step("call")
def _call(words: Words) -> Action:
    method, path, body = [*words.raw().split(None, 2), "", "", ""][:3]
    one_of(method, ("get", "post", "put", "patch", "delete"), "an HTTP method")
    if not (path.startswith(("/", "$")) and path.isascii() and path.isprintable()):
        raise Mistake(f"{path!r} is not a path such as /v1/clock")
    if path.startswith("$") and not re.match(r"\$\w+\.account", path):
        raise Mistake("a path starts with / or with $ACTOR.account")
    return Call(method.upper(), _checked(path, words, is_json=False), body and _checked(body, words))

"""The control API: guards each request, finds its route, and turns errors into answers."""

import asyncio
import inspect
import json
import socket
from functools import partial
from typing import Any

from gateway.common.errors import NotFound, Unavailable, UserError
from gateway.common.log import logger
from gateway.server.connections.hub import Hub
from gateway.server.control import accounts, dashboard, evidence, guards, market, service, trading  # noqa: F401  (routes)
from gateway.server.control.http import HttpServer, Request, Response, error_response, json_response
from gateway.server.control.routing import ROUTES, Call, Route
from gateway.server.control.turns import json_in_turns
from gateway.server.sequencer import InternalError

_MOST_WRITE_TURNS = 1_000
_STATUSES = {NotFound: 404, Unavailable: 503}


async def start_control(hub: Hub, listening: socket.socket) -> asyncio.Server:
    """The server does not accept until it is told to."""
    server = HttpServer(hub.config, partial(_screen, hub), partial(_answer, hub))
    return await asyncio.start_server(server.serve, sock=listening, backlog=1024, start_serving=False)


def _screen(hub: Hub, request: Request) -> Response | None:
    refusal = guards.refusal(
        hub.config.control, request.method, request.path, request.headers, request.has_body
    )
    return None if refusal is None else error_response(*refusal)


async def _answer(hub: Hub, request: Request) -> Response:
    method = "GET" if request.method == "HEAD" else request.method
    if method == "GET" and (page := dashboard.page(request.path)) is not None:
        return page
    found = [(route, names) for route in ROUTES if (names := route.match(request.path)) is not None]
    try:
        for route, names in found:
            if route.method == method:
                answer = await _call(hub, route, names, request)
                return answer if isinstance(answer, Response) else await json_in_turns(answer)
    except UserError as error:
        return error_response(_STATUSES.get(type(error), 400), str(error))
    except InternalError as error:
        return error_response(500, str(error))
    except Exception as error:
        logger().error("internal error", path=request.path, exc_info=error)
        return error_response(500, f"internal error: {error!r}")
    status, cause = (405, "method not allowed") if found else (404, "not found")
    return error_response(status, f"{request.method[:20]} {request.path[:200]!a}: {cause}; see /openapi.json")


async def _call(hub: Hub, route: Route, names: dict[str, str], request: Request) -> Any:
    for name, _ in request.query:
        if name not in route.query:
            known = ", ".join(route.query) or "none"
            raise UserError(f"unknown parameter {name[:40]!a}; this call's parameters are: {known}")
    call = Call(hub, names, {name: value for name, value in request.query if value}, _parse(request.body))
    hub.sequencer.catch_up()
    if route.method != "GET":
        hub.sequencer.make_room(len(request.body))
    answer = route.handler(call)
    if inspect.isawaitable(answer):
        answer = await answer
    if route.method != "GET":
        if hub.sequencer.stalled:  # It is too late to refuse: the call is applied, and its replies wait.
            return json_response(answer | {"pending": hub.sequencer.stalled}, 202)
        await _written(hub)
    return answer


async def _written(hub: Hub) -> None:
    """The loop may write to sockets between turns, so a call's messages leave before its answer does."""
    await asyncio.sleep(0)
    for _ in range(_MOST_WRITE_TURNS + len(hub.connections)):  # A feed reaches only a few in each turn.
        if not hub.writing:
            break
        hub.hurry_broadcasts()  # Each time, since another client's order earns a new rest.
        await asyncio.sleep(0)
    await asyncio.sleep(0)


def _parse(body: bytes) -> Any:
    try:
        parsed = json.loads(body, object_pairs_hook=_table) if body.strip() else None
        json.dumps(parsed, ensure_ascii=False).encode()  # A lone surrogate is not text.
    except (ValueError, RecursionError) as error:
        raise UserError(f"the body is not JSON: {error}") from None
    return parsed


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise UserError(f"{ascii(key[:40])[1:-1]} is given twice")
        table[key] = value
    return table

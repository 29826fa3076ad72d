"""The control API's HTTP server."""

import asyncio
import inspect
import json
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from aiohttp import web

from gateway.connections.hub import Hub
from gateway.control import accounts, guards, market, trading  # noqa: F401  (they declare the routes)
from gateway.control.dashboard import add_pages
from gateway.control.routing import ROUTES, Call, Route
from gateway.errors import NotFound, Unavailable, UserError
from gateway.log import logger
from gateway.version import VERSION, build

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
_MOST_WRITE_TURNS = 1_000


async def start_control(hub: Hub, listening: socket.socket) -> asyncio.Server:
    """The server does not accept until it is told to."""
    app = web.Application(middlewares=[_guard(hub)], client_max_size=hub.config.limits.request_size)
    for route in ROUTES:
        app.router.add_route(route.method, route.path, _handler(hub, route))
    app.router.add_get("/healthz", partial(_health, hub))
    app.router.add_get("/metrics", partial(_metrics, hub))
    app.router.add_get("/openapi.json", _openapi)
    add_pages(app)
    runner = web.AppRunner(app, access_log=None, logger=_OneLine())
    await runner.setup()
    assert runner.server is not None
    return await hub.loop.create_server(runner.server, sock=listening, start_serving=False)


class _OneLine:
    """Takes aiohttp's reports of bad HTTP, which would quote the request, token and all."""

    def exception(self, *args: Any, exc_info: Any = None, **kwargs: Any) -> None:
        logger().warning("bad HTTP request", cause=type(exc_info).__name__)

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *args, **kwargs: None


def _error(status: int, cause: str) -> web.Response:
    return web.json_response({"error": cause}, status=status)


def _guard(hub: Hub) -> Any:
    @web.middleware
    async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
        refusal = guards.refusal(
            hub.config.control, request.method, request.path, request.headers, request.body_exists
        )
        if refusal is not None:
            return _error(*refusal)
        try:
            return await handler(request)
        except UserError as error:
            return _error(
                404 if isinstance(error, NotFound) else 503 if isinstance(error, Unavailable) else 400,
                str(error),
            )
        except web.HTTPRequestEntityTooLarge:
            return _error(
                413,
                f"the body is over the limit of {hub.config.limits.request_size} bytes (limits.request_size)",
            )
        except web.HTTPException as error:
            return _error(
                error.status,
                f"{request.method} {request.path[:200]!a}: {error.reason.lower()}; see /openapi.json",
            )
        except (ConnectionError, web.RequestPayloadError):
            return _error(400, "the body did not arrive whole")
        except Exception as error:
            logger().error("internal error", path=request.path, exc_info=error)
            return _error(500, f"internal error: {error!r}")

    return guard


def _handler(hub: Hub, route: Route) -> _Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        query = {name: value for name, value in request.query.items() if value}
        for name in request.query:
            if name not in route.query:
                known = ", ".join(route.query) or "none"
                raise UserError(f"unknown parameter {name[:40]!a}; this call's parameters are: {known}")
        call = Call(hub, dict(request.match_info), query, _parse(await request.read()))
        hub.sequencer.catch_up()
        answer = route.handler(call)
        if inspect.isawaitable(answer):
            answer = await answer
        if route.method != "GET":
            if hub.sequencer.stalled:
                raise Unavailable(f"{hub.sequencer.stalled}; this call will then take effect")
            await _written(hub)
        return web.json_response(answer)

    return handle


async def _written(hub: Hub) -> None:
    """The loop writes to sockets between turns, so a call's messages leave before its answer does."""
    await asyncio.sleep(0)
    for _ in range(_MOST_WRITE_TURNS):
        if not hub.writing:
            break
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


async def _health(hub: Hub, request: web.Request) -> web.Response:
    if hub.sequencer.stalled:
        return _error(503, hub.sequencer.stalled)
    state = "sealed" if hub.sequencer.day.sealed else "ok"
    return web.json_response({"status": state, "version": VERSION, "build": build()})


async def _metrics(hub: Hub, request: web.Request) -> web.Response:
    from gateway.control.metrics import render

    return web.Response(
        body=render(hub), headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
    )


async def _openapi(request: web.Request) -> web.Response:
    from gateway.control.openapi import document

    return web.json_response(document(), dumps=partial(json.dumps, indent=1))

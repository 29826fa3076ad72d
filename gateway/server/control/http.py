"""A small HTTP/1.1 server on h11. A web framework would take longer to import than all the rest."""

import asyncio
import contextlib
import json
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import parse_qsl

import h11

from gateway.common.log import logger
from gateway.config.schema import Config

JSON = "application/json; charset=utf-8"
_READ_SIZE = 65_536
_LONGEST_HEAD = 16_384
_QUIET_SECONDS = 75  # For a request to arrive, or its answer to be read.
_LINGER_SECONDS = 2
_PIECES_A_TURN = 16


@dataclass
class Request:
    method: str
    path: str  # Still percent-encoded.
    query: list[tuple[str, str]]
    headers: dict[str, str]  # By title-cased name.
    has_body: bool
    body: bytes = b""


@dataclass
class Response:
    body: bytes | list[bytes]  # A long one comes in pieces.
    content_type: str = "application/json"
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)


def json_response(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value).encode(), JSON, status)


def error_response(status: int, cause: str) -> Response:
    return json_response({"error": cause}, status)


class HttpServer:
    """`screen` may refuse a request before its body is read."""

    def __init__(
        self,
        config: Config,
        screen: Callable[[Request], Response | None],
        answer: Callable[[Request], Awaitable[Response]],
    ) -> None:
        self._limits = config.limits
        self._screen = screen
        self._answer = answer
        self._connections = 0

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = _Link(reader, writer)
        self._connections += 1
        try:
            # A cancellation is the server stopping, which asyncio would report as an error of this task.
            with contextlib.suppress(OSError, asyncio.CancelledError):
                if self._connections > self._limits.connections:
                    cause = (
                        f"the limit of {self._limits.connections} connections is reached (limits.connections)"
                    )
                    await link.respond(error_response(503, cause), with_body=True)
                else:
                    while await self._exchange(link):
                        link.http.start_next_cycle()
                await link.linger()
        finally:
            self._connections -= 1
            writer.transport.abort()

    async def _exchange(self, link: _Link) -> bool:
        """One request and its answer. Says whether another may follow."""
        method = ""
        try:
            async with asyncio.timeout(_QUIET_SECONDS):
                head = await link.next_event()
                if not isinstance(head, h11.Request):
                    return False
                request = _request(head)
                method, response = request.method, self._screen(request) or self._over_limit(request, 0)
                while response is None and isinstance(data := await link.next_event(), h11.Data):
                    request.body += data.data
                    response = self._over_limit(request, len(request.body))
            response = response or await self._answer(request)
        except h11.RemoteProtocolError as error:
            # h11's own words would quote the request, token and all.
            logger().warning("bad HTTP request", status=error.error_status_hint)
            response = error_response(
                error.error_status_hint, "that is not a whole, well-formed HTTP request"
            )
        return await link.respond(response, with_body=method != "HEAD")

    def _over_limit(self, request: Request, received: int) -> Response | None:
        size = self._limits.request_size
        if max(received, int(request.headers.get("Content-Length", 0))) > size:
            return error_response(413, f"the body is over the limit of {size} bytes (limits.request_size)")
        return None


class _Link:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.http = h11.Connection(h11.SERVER, _LONGEST_HEAD)
        self._reader = reader
        self._writer = writer

    async def next_event(self) -> object:
        while (event := self.http.next_event()) is h11.NEED_DATA:
            if self.http.they_are_waiting_for_100_continue:
                self._write(h11.InformationalResponse(status_code=100, headers=[]))
            self.http.receive_data(await self._reader.read(_READ_SIZE))
        return event

    async def respond(self, response: Response, *, with_body: bool) -> bool:
        pieces = [response.body] if isinstance(response.body, bytes) else response.body
        headers = {"Content-Type": response.content_type, "Content-Length": str(sum(map(len, pieces)))}
        if self.http.their_state is not h11.DONE:
            headers["Connection"] = "close"
        reason, lines = HTTPStatus(response.status).phrase, list((headers | response.headers).items())
        head = h11.Response(status_code=response.status, reason=reason, headers=lines)
        events = [head, *([h11.Data(piece) for piece in pieces] if with_body else []), h11.EndOfMessage()]
        async with asyncio.timeout(_QUIET_SECONDS):
            for start in range(0, len(events), _PIECES_A_TURN):
                if start:
                    await asyncio.sleep(0)  # `drain` does not wait for a reader that keeps up.
                self._write(*events[start : start + _PIECES_A_TURN])
                await self._writer.drain()
        return self.http.our_state is h11.DONE and self.http.their_state is h11.DONE

    async def linger(self) -> None:
        """Closing on a body that is still arriving would reset the connection, and lose the answer."""
        self._writer.write_eof()
        async with asyncio.timeout(_LINGER_SECONDS):
            while await self._reader.read(_READ_SIZE):
                pass

    def _write(self, *events: h11.Event) -> None:
        if self._writer.is_closing():
            raise ConnectionResetError
        self._writer.write(b"".join(self.http.send(event) or b"" for event in events))


def _request(head: h11.Request) -> Request:
    path, _, query = head.target.decode("latin-1").partition("?")
    headers = {name.decode().title(): value.decode("latin-1") for name, value in head.headers}
    has_body = "Transfer-Encoding" in headers or int(headers.get("Content-Length", 0)) > 0
    return Request(head.method.decode(), path, parse_qsl(query, keep_blank_values=True), headers, has_body)

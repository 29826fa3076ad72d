"""A small blocking client of the control API, for the command line."""

import http.client
import json
from typing import Any
from urllib.parse import quote, urlsplit

from gateway.common.errors import NotFound, UserError


def segment(text: str) -> str:
    """Users' text as one piece of a path."""
    return quote(text, safe="")


class ControlClient:
    def __init__(self, url: str, token: str | None = None, timeout: float = 60) -> None:
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            self.host, self.port = parts.hostname or "", parts.port
        except ValueError as error:
            raise UserError(f"{url!a} is not a URL: {error}") from None
        if parts.scheme not in ("http", "https") or not self.host:
            raise UserError(f"{url!a} is not an http URL")
        self.url, self.token = url, token
        self._kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        self._timeout = timeout
        self._headers = {"Content-Type": "application/json"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"

    def call(self, method: str, path: str, body: object = None) -> Any:
        """The answer's JSON. A refusal raises `UserError` with the server's cause."""
        try:
            connection = self._kind(self.host, self.port, timeout=self._timeout)
            try:
                connection.request(method, path, None if body is None else json.dumps(body), self._headers)
                response = connection.getresponse()
                answer = json.loads(response.read())
            finally:
                connection.close()
        except OSError as error:
            why = error.strerror or error
            raise UserError(f"no server at {self.url} ({why}); start one or pass --control URL") from None
        except http.client.HTTPException, ValueError:
            raise UserError(f"{self.url} did not answer like a venuesim control API") from None
        if response.status >= 400:
            cause = answer.get("error") if isinstance(answer, dict) else None
            raise (NotFound if response.status == 404 else UserError)(cause or f"HTTP {response.status}")
        return answer

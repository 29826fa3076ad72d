"""The dashboard: static files, and the routes that feed them."""

from functools import partial
from pathlib import Path

from aiohttp import web

from gateway.control.dashboard import routes  # noqa: F401  (it declares the routes)

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # Trusted Types make the browser itself refuse to turn a string into markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def add_pages(app: web.Application) -> None:
    """Each file has a route of its own, so no part of a request ever becomes a path."""
    for file in _STATIC.iterdir():
        if file.suffix in _TYPES:
            path = "/" if file.name == "index.html" else f"/dashboard/{file.name}"
            app.router.add_get(path, partial(_send, file))


async def _send(file: Path, request: web.Request) -> web.Response:
    return web.Response(
        body=file.read_bytes(), content_type=_TYPES[file.suffix], charset="utf-8", headers=_HEADERS
    )

"""The TCP connection under each client's session."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from gateway.clients.errors import Disconnected

_READ_SIZE = 1 << 16


class Link:
    """Calls `beat` whenever it has written nothing for `heartbeat` seconds; 0 is never."""

    def __init__(self, name: str, beat: Callable[[], None]) -> None:
        self._name, self._beat = name, beat
        self._heartbeat = 0.0
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_open(self) -> bool:
        return self._streams is not None

    async def open(self, host: str, port: int) -> None:
        self._heartbeat = 0.0
        self._streams = await asyncio.open_connection(host, port)

    def keep_alive(self, heartbeat: float) -> None:
        """For after the login, before which a heartbeat is a mistake."""
        self._heartbeat = heartbeat
        self._restart_timer()

    def write(self, data: bytes) -> None:
        self._open_streams()[1].write(data)
        self._restart_timer()

    async def read(self) -> bytes:
        reader, chunk = self._open_streams()[0], b""
        with suppress(ConnectionError):
            chunk = await reader.read(_READ_SIZE)
        if not chunk:
            self.close()
            raise Disconnected("the server closed the connection")
        return chunk

    async def leave(self, log_out: Callable[[], None] | None) -> None:
        """Waits until the server has closed too, so that the account is free for the next login."""
        try:
            with suppress(OSError):
                reader, writer = self._open_streams()
                if log_out is not None:
                    log_out()
                self._stop_timer()
                writer.write_eof()
                while await reader.read(_READ_SIZE):
                    pass
        finally:
            self.close()

    def close(self) -> None:
        self._stop_timer()
        if self._streams is not None:
            self._streams[1].close()
            self._streams = None

    def _open_streams(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        if self._streams is None:
            raise Disconnected(f"{self._name} is not connected")
        return self._streams

    def _restart_timer(self) -> None:
        self._stop_timer()
        if self._heartbeat and self._streams is not None and not self._streams[1].is_closing():
            self._timer = asyncio.get_running_loop().call_later(self._heartbeat, self._beat)

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

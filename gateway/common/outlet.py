"""Lines to a file descriptor, without ever waiting or raising. Its reader may be slow, stopped or gone."""

import os
import select
from collections import deque
from collections.abc import Callable

_MOST_WAITING = 1 << 20  # Bytes.
_PIECE = getattr(select, "PIPE_BUF", 512)  # A pipe that says it has room takes this much without blocking.


class Outlet:
    def __init__(self, descriptor: int) -> None:
        self.lost = 0
        self.on_backlog: Callable[[], None] | None = None  # Should see to it that `flush` is called later.
        self._descriptor = descriptor
        self._waiting: deque[bytes] = deque()
        self._size = 0

    def write(self, line: str) -> None:
        self.flush()
        if self._size < _MOST_WAITING:
            self._waiting.append(line.encode(errors="backslashreplace"))
            self._size += len(self._waiting[-1])
        else:
            self.lost += 1

    def flush(self) -> None:
        waiting = self._waiting
        while waiting and self._has_room():
            line = waiting.popleft()
            try:
                done = os.write(self._descriptor, line[:_PIECE])
            except BlockingIOError:
                done = 0
            except OSError:
                self.lost, done = self.lost + 1, len(line)
            self._size -= done
            if done < len(line):
                waiting.appendleft(line[done:])
            if not done:
                break
        if waiting and self.on_backlog is not None:
            self.on_backlog()

    def _has_room(self) -> bool:
        try:
            return bool(select.select([], [self._descriptor], [], 0)[1])
        except OSError, ValueError:  # Windows can ask only of sockets. The write will tell.
            return True

"""How much of its stream a connection has written, and since when."""

from collections import deque
from typing import Final

from engine.times import NEVER, SECOND
from gateway.server.clock import real_time
from gateway.server.connections.link import Link

# No request is still in flight so long after. A manual clock can jump while one is, so it gets longer.
_LONG_IN_REAL_TIME: Final = 5 * SECOND
_LONG_IN_EXCHANGE_TIME: Final = 60 * SECOND
_GRAIN: Final = SECOND // 2
_MOST_MARKS: Final = 128


class Progress:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.first = 0  # The position that the login asked for.
        self.written = 0  # Every message from there up to here has been written whole.
        self.gap = NEVER  # The first that was left out, until the client asks for it.
        self._real = self._time = self._real_ends = self._time_ends = 0
        self._marks: deque[tuple[int, int, int]] = deque(maxlen=_MOST_MARKS)  # Of the three, oldest first.

    def start(self, position: int) -> None:
        self.first = self.written = position
        self.restart()

    def restart(self) -> None:
        """What has been written counts as written just now."""
        self._marks.clear()
        self._real, self._time = real_time(), self._link.sequencer.clock.now()

    def wrote(self, position: int) -> None:
        real = self._link.spoke
        time = self._link.sequencer.clock.at(real)
        if real > self._real_ends or time > self._time_ends:
            self._marks.append((self.written, self._real, self._time))
            self._real_ends, self._time_ends = real + _GRAIN, time + _GRAIN
        self.written, self._real, self._time = position, real, time

    def told(self) -> tuple[int, int]:
        """How much the client had been written when it sent what is now read, and how much long before."""
        link = self._link
        if link.backlogged or link.faults.throttle:  # There is no knowing when it was sent.
            return 0, 0
        real, time = real_time() - _LONG_IN_REAL_TIME, link.sequencer.clock.now() - _LONG_IN_EXCHANGE_TIME
        told = min(self.written, self.gap)
        if self._real <= real or self._time <= time:
            return told, told
        for position, real_then, time_then in reversed(self._marks):
            if real_then <= real or time_then <= time:
                return told, min(position, told)
        return told, 0

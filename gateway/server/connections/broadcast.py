"""Writes one feed to its many subscribers, a few in each turn, so that no order waits for them."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Final

from gateway.exchange.stream import Callback, Stream

_IN_A_TURN: Final = 2
# A client on the server's core cannot read its reply until the server rests, so news earns one short rest.
_TURNS_BEFORE_A_REST: Final = 8
_REST_SECONDS: Final = 0.001


class Broadcast:
    """A subscriber that is reached late is written all that has come since, at once."""

    def __init__(self, stream: Stream, count_writing: Callable[[int], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._count_writing = count_writing
        self._pumps: deque[Callable[[], None]] = deque()  # The one that has waited longest comes first.
        self._behind = 0  # How many of them, from the first, have not had the latest news.
        self._running = False
        self._turns = 0  # Since it started or rested.
        self._owes_a_rest = False
        self._rest: asyncio.TimerHandle | None = None
        stream.readers.append(Callback(self._news))

    def add(self, pump: Callable[[], None]) -> None:
        self._pumps.append(pump)

    def remove(self, pump: Callable[[], None]) -> None:
        self._pumps.remove(pump)

    def hurry(self) -> None:
        """For a caller that waits until the news so far has been written."""
        self._owes_a_rest = False
        if self._rest is not None:
            self._rest.cancel()
            self._turn()

    def _news(self) -> None:
        self._behind, self._owes_a_rest = len(self._pumps), True
        if self._behind and not self._running:
            self._running, self._turns = True, 0
            self._count_writing(1)
            self._loop.call_soon(self._turn)

    def _turn(self) -> None:
        self._rest = None
        for _ in range(_IN_A_TURN):
            self._behind = min(self._behind, len(self._pumps))
            if self._behind:
                self._behind -= 1
                self._pumps.rotate(-1)
                self._pumps[-1]()
        self._turns += 1
        if not self._behind:
            self._running = False
            self._count_writing(-1)
        elif self._owes_a_rest and self._turns >= _TURNS_BEFORE_A_REST:
            self._owes_a_rest, self._turns = False, 0
            self._rest = self._loop.call_later(_REST_SECONDS, self._turn)
        else:
            self._loop.call_soon(self._turn)

"""Injected faults on a connection's input. Messages are read as they come, and wait here to be handled."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial
from random import Random
from typing import Final, NamedTuple

from engine.times import MILLISECOND, SECOND
from gateway.server.clock import real_time
from gateway.server.connections.session import Session
from protocols.errors import Malformed

_MOST_QUEUED: Final = 16_384  # Beyond this the socket is left unread.


class _Waiting(NamedTuple):
    due: int
    handle: Callable[[], None]
    request: bytes | None


class Holdup:
    def __init__(self, session: Session, take_turn: Callable[[], None]) -> None:
        self._session = session
        self._link = link = session.link
        self._take_turn = take_turn
        self._queue: deque[_Waiting] = deque()
        name = "" if link.account is None else link.account.username
        self._random = Random(f"{link.sequencer.day.config.seed} {link.port.name} {name}")
        self._unreadable = False
        self._timer: asyncio.TimerHandle | None = None

    def requests(self) -> list[bytes]:
        """The application messages that are waiting, oldest first."""
        return [waiting.request for waiting in self._queue if waiting.request is not None]

    def is_empty(self) -> bool:
        return not self._queue

    def is_needed(self) -> bool:
        return bool(self._queue) or self._link.faults.holds_up_input()

    def is_full(self) -> bool:
        return self._unreadable or len(self._queue) >= _MOST_QUEUED

    def add_messages(self, messages: list[bytes]) -> None:
        session = self._session
        for message in messages:
            self.add(partial(session.handle_held, message), message if session.is_request(message) else None)

    def add(self, handle: Callable[[], None], request: bytes | None = None) -> None:
        faults, account = self._link.faults, self._link.account
        if request is not None and account is not None:
            handle = account.closed_orders.as_of_now(handle)
        delay = faults.request_delay + self._random.randint(0, faults.request_jitter)
        self._queue.append(_Waiting(real_time() + delay, handle, request))

    def read(self, most: int) -> int:
        """As `Session.handle_input`. What cannot be read ends the connection only in its turn."""
        try:
            return 0 if self.is_full() else self._session.handle_input(most)
        except Malformed as error:
            self._unreadable = True
            self.add(partial(_raise, error))
            return 0

    def release(self) -> int:
        """Handles the oldest message if it is due, and counts it. None overtakes another."""
        faults = self._link.faults
        if faults.hold_requests or not self._queue:
            return 0
        wait = self._queue[0].due - real_time()
        if wait > 0 and faults.holds_up_input():
            self.wake_after(max(wait, MILLISECOND))
            return 0
        self._queue.popleft().handle()
        return 1

    def wake_after(self, span: int) -> None:
        self.stop()
        self._timer = asyncio.get_running_loop().call_later(span / SECOND, self._wake)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _wake(self) -> None:
        if not self._link.backlogged:  # Otherwise a turn is on its way.
            self._take_turn()


def _raise(error: Malformed) -> None:
    raise error

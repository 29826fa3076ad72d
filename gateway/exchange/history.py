"""The day's latest events."""

from collections.abc import Iterator
from typing import Any, Final

from engine import lookahead
from engine.events import Event

# Old events are freed so many at a time. Their memory is then used again in order, which spares the caches.
_AT_ONCE: Final = 32
_ANY_NUMBER: Final = 1 << 60


class History:
    """It has the latest `room` of them, oldest first."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._events: list[Any] = []  # A list and no deque, so that `lookahead` can see what goes next.
        self._freed = 0  # So many at its start are None...
        self._gone = 0  # ...and so many more came before those.
        self._crowded = room + _AT_ONCE  # The list's length at which more are freed.

    def __len__(self) -> int:
        return min(len(self._events) - self._freed, self._room)

    def __iter__(self) -> Iterator[Event]:
        return iter(self.latest(self._room))

    def count(self) -> int:
        """With those that it has forgotten."""
        return self._gone + len(self._events)

    def latest(self, most: int) -> list[Event]:
        return self._events[len(self._events) - max(0, min(most, len(self))) :]

    def add(self, events: list[Event]) -> None:
        self._events.extend(events)
        if len(self._events) >= self._crowded:
            self.forget_all_but(self._room)

    def take_back(self, most: int) -> list[Event]:
        """The latest, which then count as never added."""
        self.forget_all_but(self._room)
        taken = self.latest(most)
        del self._events[len(self._events) - len(taken) :]
        return taken

    def keep_all(self) -> None:
        """From now on, only `forget_all_but` forgets."""
        self.forget_all_but(self._room)
        self._room = self._crowded = _ANY_NUMBER

    def forget_all_but(self, most: int) -> None:
        events, start = self._events, self._freed
        stop = self._freed = max(start, len(events) - most)
        lookahead.before_freeing(events, start, stop)
        events[start:stop] = [None] * (stop - start)
        if stop > most:
            del events[:stop]
            self._freed, self._gone = 0, self._gone + stop
        self._crowded = self._freed + self._room + _AT_ONCE

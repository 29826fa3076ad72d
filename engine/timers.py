"""Things that happen at a set exchange time."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush

from engine.times import NEVER

Action = Callable[[], None]


class Timers:
    """Fires in time order; timers set for one instant fire in the order in which they were set."""

    def __init__(self) -> None:
        self.next_time = NEVER
        self._heap: list[tuple[int, int]] = []
        self._actions: dict[int, Action] = {}
        self._last_id = 0

    def set(self, time: int, action: Action) -> int:
        self._last_id += 1
        self._actions[self._last_id] = action
        heappush(self._heap, (time, self._last_id))
        self.next_time = self._heap[0][0]
        return self._last_id

    def cancel(self, timer: int) -> None:
        self._actions.pop(timer, None)
        if len(self._heap) > 2 * len(self._actions) + 64:
            self._heap = [entry for entry in self._heap if entry[1] in self._actions]
            heapify(self._heap)
        self._skip_cancelled()

    def pop(self) -> Action:
        """The action due at `next_time`."""
        action = self._actions.pop(heappop(self._heap)[1])
        self._skip_cancelled()
        return action

    def _skip_cancelled(self) -> None:
        while self._heap and self._heap[0][1] not in self._actions:
            heappop(self._heap)
        self.next_time = self._heap[0][0] if self._heap else NEVER

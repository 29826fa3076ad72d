"""The messages that came ahead of their turn, and whether the missing ones have been asked for."""

from heapq import heappop, heappush
from typing import Final

from protocols.fix.values import SECOND

MAX_HELD_BYTES: Final = 1 << 20

_COST_OF_AN_ENTRY: Final = 64
_PATIENCE: Final = 10 * SECOND


class Gap:
    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self.clear()

    def clear(self) -> None:
        self._held: list[tuple[int, int, bytes]] = []
        self._arrivals = 0
        self._bytes = 0
        self._revealed_by = 0
        self._stuck_at = 0
        self._stuck_since = 0

    def hold(self, sequence: int, raw: bytes) -> None:
        """An empty `raw` keeps the number of a message that has been handled.

        What does not fit is dropped, which is safe: a ResendRequest asks for everything to the end.
        """
        if self._bytes + len(raw) + _COST_OF_AN_ENTRY <= self._max_bytes:
            self._bytes += len(raw) + _COST_OF_AN_ENTRY
            self._arrivals += 1
            heappush(self._held, (sequence, self._arrivals, raw))

    def release(self, expected: int) -> bytes | None:
        """The first message held with this number. Those with lower numbers are forgotten."""
        while self._held and self._held[0][0] <= expected:
            sequence, _, raw = heappop(self._held)
            self._bytes -= len(raw) + _COST_OF_AN_ENTRY
            if sequence == expected:
                return raw
        return None

    def is_open(self, expected: int) -> bool:
        return expected < self._revealed_by

    def should_ask(self, expected: int, sequence: int, now: int) -> bool:
        """Once for each gap, and again if the resend makes no progress, as when part of it was garbled."""
        ask = not self.is_open(expected) or (
            expected == self._stuck_at and now - self._stuck_since >= _PATIENCE
        )
        if ask or expected != self._stuck_at:
            self._stuck_at, self._stuck_since = expected, now
        if ask:
            self._revealed_by = sequence
        return ask

"""An account's lately closed orders, to tell a request that lost a race from one that has no excuse."""

from collections.abc import Callable
from functools import partial
from typing import Final

from librt.strings import BytesWriter, read_u64_le, write_u64_le

_GENERATION: Final = 2_048
_MOST_IN_FLIGHT: Final = 10  # Requests about one order that may cross the news of its end.


def _nothing() -> tuple[int, int]:
    return 0, 0


class _Generation:
    """The stream's length once it held each order's end. Few are looked up, so only that indexes them."""

    def __init__(self) -> None:
        self.count = 0
        self._ends: dict[object, int] = {}
        self.new_ids: list[object] = []
        self.new_ends = BytesWriter()

    def ends(self) -> dict[object, int]:
        if self.new_ids:
            ends = self.new_ends.getvalue()
            for place, client_id in enumerate(self.new_ids):
                self._ends[client_id] = read_u64_le(ends, 8 * place)
            self.new_ids.clear()
            self.new_ends.truncate(0)
        return self._ends


class ClosedOrders:
    """It decides only findings, never a byte of the stream, so it may depend on the socket."""

    def __init__(self) -> None:
        # Set by the connection: how much of the stream its client has been written, and how much long ago.
        self.told: Callable[[], tuple[int, int]] = _nothing
        self._told_then: tuple[int, int] | None = None  # When the request in hand came, if it had to wait.
        self._newer, self._older = _Generation(), _Generation()  # The older is dropped to bound memory.
        self._late: dict[tuple[object, int], int] = {}

    def note(self, client_id: object, length: int) -> None:
        newer = self._newer
        newer.new_ids.append(client_id)
        write_u64_le(newer.new_ends, length)
        newer.count += 1
        if newer.count == _GENERATION:
            self._older, self._newer = newer, _Generation()

    def forget(self, client_id: object) -> None:
        self._newer.ends().pop(client_id, None)
        self._older.ends().pop(client_id, None)

    def as_of_now(self, handle: Callable[[], None]) -> Callable[[], None]:
        """For a request that must wait: it is judged by what its client had been told when it came."""
        return partial(self._handle, self._told_then or self.told(), handle)

    def why_stale(self, client_id: object, length: int) -> str:
        """Empty if a request about this closed order may have been in flight. `length` is the stream's."""
        end = self._newer.ends().get(client_id, self._older.ends().get(client_id))
        if end is None:  # It ended by now at the latest.
            self.note(client_id, length)
            return ""
        told, long_ago = self._told_then or self.told()
        if told < end or not told:
            return ""
        if long_ago >= end:
            return "long after the client was told that the order had ended"
        if len(self._late) >= _GENERATION:
            self._late.clear()
        count = self._late[client_id, end] = self._late.get((client_id, end), 0) + 1
        if count > _MOST_IN_FLIGHT:
            return f"as request {count} since the client was told that the order had ended"
        return ""

    def _handle(self, told: tuple[int, int], handle: Callable[[], None]) -> None:
        outer, self._told_then = self._told_then, told
        try:
            handle()
        finally:
            self._told_then = outer

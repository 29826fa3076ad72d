"""One FIX connection without its socket: what to write next, and when a timer is due.

Nothing here changes the session or the stream, so none of it needs a journal.
"""

from collections import deque
from collections.abc import Callable
from typing import Final

from protocols.fix.actions import Attach, Close, Resend, Signal
from protocols.fix.dialect import Dialect
from protocols.fix.resend import Resender, Stored
from protocols.fix.values import write_time

MAX_WAITING_RESENDS: Final = 16
# The time that FIX suggests allowing for transmission, as a share of the heartbeat interval.
_SLACK: Final = 0.2


class Feed:
    """Reads an account's stream at the pace of a socket, with each resend in its turn."""

    def __init__(
        self, dialect: Dialect, stream: Stored, ready: Callable[[], int] | None = None, comp_id: str = ""
    ) -> None:
        """`ready` says how much of the stream may be sent, if not all of it."""
        self._comp_id = comp_id
        self._ready = ready or stream.__len__
        self._decimals = dialect.time_decimals
        self._stream = stream
        self._position: int | None = None
        self._close_after: int | None = None
        self._waiting: deque[Resend] = deque()
        self._resender = Resender(stream, 0, 0)

    def apply(self, action: Attach | Resend | Close) -> None:
        if isinstance(action, Close):
            self._close_after = action.after
        elif isinstance(action, Resend):
            self._queue(action)
        elif self._position is None:
            self._position = action.position
        else:  # A Logon has reset the numbers that the waiting requests refer to.
            self._waiting.clear()

    def _queue(self, resend: Resend) -> None:
        if len(self._waiting) == MAX_WAITING_RESENDS:
            # One range covers both; the client ignores the duplicates that it did not ask for.
            last = self._waiting.pop()
            resend = Resend(min(last.start, resend.start), max(last.stop, resend.stop), resend.after)
        self._waiting.append(resend)

    def position(self) -> int:
        return self._position or 0

    def pending(self) -> bool:
        """Whether `next_piece` has work to do."""
        if self._position is None:
            return False
        due = bool(self._waiting) and self._waiting[0].after <= self._ready()
        return self._position < self._end() or due or not self._resender.done()

    def finished(self) -> bool:
        """Whether the socket should now be closed."""
        return self._close_after is not None and not self.pending()

    def next_piece(self, now: int, most: int = 256) -> bytes:
        """The next bytes to write, from at most `most` messages. It may be empty while `pending`."""
        if self._position is None:
            return b""
        if self._resender.done() and self._waiting and self._waiting[0].after <= self._position:
            resend = self._waiting.popleft()
            self._resender = Resender(self._stream, resend.start, resend.stop, self._comp_id)
        if not self._resender.done():
            return self._resender.next_piece(write_time(now, self._decimals), most)
        start = self._position
        self._position = min(
            start + most, self._waiting[0].after if self._waiting else self._end(), self._ready()
        )
        return self._stream.read(start, self._position) if start < self._position else b""

    def _end(self) -> int:
        return self._ready() if self._close_after is None else min(self._close_after, self._ready())


class Timers:
    """Heartbeats and test requests, from a Logon on. Times are seconds on any steady clock."""

    def __init__(self, heartbeat_seconds: float, now: float) -> None:
        self._interval = heartbeat_seconds or float("inf")
        self.sent(now)
        self.received(now)

    def sent(self, now: float) -> None:
        self._heartbeat_at = now + self._interval

    def received(self, now: float) -> None:
        """For each whole message; garbled input is no sign of life."""
        self._silent_at = now + self._interval * (1 + _SLACK)
        self._tested = False

    def deadline(self) -> float:
        """When to call `due` next: infinity if there are no heartbeats."""
        return min(self._heartbeat_at, self._silent_at)

    def due(self, now: float) -> Signal | None:
        """The signal to give the session now, if any."""
        if now >= self._silent_at:
            signal = Signal.TIMED_OUT if self._tested else Signal.TEST_REQUEST_DUE
            self._tested, self._silent_at = True, now + self._interval
        elif now >= self._heartbeat_at:
            signal = Signal.HEARTBEAT_DUE
        else:
            return None
        self.sent(now)
        return signal

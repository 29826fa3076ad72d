"""The exchange's clock: `manual` moves only when told, `running` ticks, `wall` is New York time."""

from time import monotonic_ns, time_ns
from typing import Final

from engine.times import DAY, time_of_day
from gateway.common.errors import UserError

_LAST_INSTANT: Final = DAY - 1


def real_time() -> int:
    """For the hot path, as is `real_utc`. The compiled build has faster bodies for both, in `clock.c`."""
    return monotonic_ns()


def real_utc() -> int:
    return time_ns()


class Clock:
    def __init__(self, mode: str, start: int) -> None:
        self.mode = mode
        self.ticks = mode != "manual"
        self._origin = 0
        self._set(start)

    def now(self) -> int:
        return self.at(real_time()) if self.ticks else self._origin

    def at(self, real: int) -> int:
        """What it showed at a `real_time` that was read just now."""
        return min(real + self._origin, _LAST_INSTANT) if self.ticks else self._origin

    def day_is_over(self) -> bool:
        return self.ticks and self.now() == _LAST_INSTANT

    def check_move(self, time: int, now: int) -> None:
        if self.mode == "wall":
            raise UserError("the wall clock cannot be moved; serve with --clock running or manual")
        if time < now:
            raise UserError(f"the clock never goes back: it is {time_of_day(now)}, after {time_of_day(time)}")
        if time > _LAST_INSTANT:
            raise UserError("that is past midnight; POST /v1/reset starts a new day")

    def move(self, time: int) -> None:
        """A ticking clock may have got there by itself."""
        self._set(max(time, self.now()))

    def _set(self, time: int) -> None:
        self._origin = time - real_time() if self.ticks else time

"""Puts all inputs in one order: stamps each with the time, applies it, records it, releases its replies."""

import asyncio
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, Final

from engine.times import DAY, MILLISECOND, NEVER, SECOND
from gateway.common.errors import Unavailable, UserError
from gateway.common.log import logger
from gateway.common.new_york import new_york_now
from gateway.config.schema import Config
from gateway.exchange.accounts.account import DISCONNECTED, Account
from gateway.exchange.commands import AnyCommand, EndDay, Messages, Signal, Tick
from gateway.exchange.day import Day
from gateway.server.clock import Clock, real_time, real_utc
from protocols.errors import Malformed

if TYPE_CHECKING:
    from gateway.server.journal_writer import Journal

RETRY_SECONDS: Final = 0.25
TURN_TIME: Final = 10 * MILLISECOND  # One input can reprice thousands of orders.
_SLICE: Final = 16  # Messages between looks at the time.


class InternalError(Exception):
    """An input failed for a fault of ours. None of it was sent or recorded."""


class Sequencer:
    day: Day
    clock: Clock

    def __init__(self, config: Config, journal: Journal | None) -> None:
        self.config = config
        self.journal = journal
        self.stalled = ""  # Why nothing can be recorded, if so.
        self.failure = ""  # Why the day was given up, if there was no journal to go back to.
        self.day_number = 0
        self.resumed = False  # Whether today was rebuilt from the journal.
        self.on_day_end: list[Callable[[], None]] = []
        self.on_day_lost: list[Callable[[], None]] = []
        self.on_new_day: list[Callable[[], None]] = []
        self._loop = asyncio.get_running_loop()
        self._deferred: list[AnyCommand] = []
        self._wake_time = -1
        self._wake: asyncio.TimerHandle | None = None

    def start(self) -> None:
        if not self._resume():
            self._begin(self.config, end_today=False)

    def receive(self, account: Account, messages: list[bytes], deadline: int) -> Malformed | None:
        """The hot path. The caller has checked `stalled`.

        Handled messages are taken off the list. Some stay if the monotonic clock passes `deadline`.
        """
        day = self.day
        day.utc = real_utc()
        done = _SLICE
        try:
            day.advance(self.clock.now())
            error = day.receive(account, messages if len(messages) <= done else messages[:done])
            while done < len(messages) and error is None and real_time() < deadline:
                error = day.receive(account, messages[done : done + _SLICE])
                done += _SLICE
            recorded = self.journal is None or self._record(Messages(account.number, messages[:done]))
        except Exception as fault:
            messages.clear()
            self._go_back(fault)
            return None
        if done < len(messages):
            del messages[:done]
        else:
            messages.clear()
        if recorded:
            day.release()  # Not through `_release`: after a write, each return is mispredicted.
            self._plan_waking()
        return error

    def execute(self, command: AnyCommand, *, even_if_sealed: bool = False) -> Any:
        """Raises `UserError`, with nothing changed, if the command is refused."""
        self.catch_up()
        day = self.day
        if self.stalled or (day.sealed and not even_if_sealed):
            raise Unavailable(self.stalled or day.sealed)
        try:
            result = command.apply(day)
        except UserError:
            raise
        except Exception as fault:
            raise self._go_back(fault) from None
        self._commit(command)
        if self.day is not day or (self.failure and not even_if_sealed):
            raise InternalError("an internal error undid this input; the log has the cause")
        return result

    def signal(self, account: Account, signal: str) -> None:
        self.catch_up()
        if account.day is not self.day:
            return
        if self.stalled:
            self._deferred.append(Signal(account.number, signal))
            return
        try:
            self.execute(Signal(account.number, signal), even_if_sealed=True)
        except InternalError:
            return  # Its connection has been closed.

    def signal_ahead(self, account: Account, signal: str) -> None:
        """While the journal is stalled, for a heartbeat that has a sequence number and cannot wait."""
        assert self.journal is not None
        day, stream = self.day, account.stream
        held = [stream[position] for position in range(stream.released, len(stream))]
        stream.truncate(stream.released)
        account.stream_restored(stream.released)
        day.utc = real_utc()
        account.signal(signal)
        self.journal.record_ahead(day.utc, Signal(account.number, signal), stream)
        stream.release()
        account.send_again(held)

    def make_room(self, size: int) -> None:
        """Refuses a control call before it is applied, if the journal could not take it."""
        if self.journal is not None and not self.stalled:
            try:
                self.journal.make_room(size)
            except OSError as error:
                self._stall(error)
        if self.stalled:
            raise Unavailable(self.stalled)

    def move_clock(self, time: int, deadline: int) -> bool:
        """Fires the timers on the way, and stops short if the monotonic clock passes `deadline`."""
        day = self.day
        if self.stalled or day.sealed:
            raise Unavailable(self.stalled or day.sealed)
        day.utc = real_utc()
        try:
            arrived = True
            while arrived and day.core.timers.next_time <= time:
                day.advance(day.core.timers.next_time)
                arrived = day.core.timers.next_time > time or real_time() < deadline
            if arrived:
                day.advance(time)
        except Exception as fault:
            raise self._go_back(fault) from None
        self.clock.move(day.core.now)
        self._wake_time = -1
        self._commit(Tick())
        return arrived

    async def travel(self, time: int, *, relative: bool = False) -> None:
        """Moves the clock in turns, so that hours of simulated trading hold nobody up."""
        day, now = self.day, self.clock.now()
        time += now if relative else 0
        self.clock.check_move(time, now)
        while not self.move_clock(time, real_time() + TURN_TIME):
            await asyncio.sleep(0.001)
            while self.stalled:
                await asyncio.sleep(RETRY_SECONDS)
            if self.day is not day:
                raise UserError("the day ended before the clock got there")

    def catch_up(self) -> None:
        """Brings the day to the present, so that what is read from it is not stale."""
        if self.stalled:
            return
        day, now = self.day, self.clock.now()
        timers_due = day.core.timers.next_time <= now and not day.sealed
        day.utc = real_utc()
        try:
            day.advance(now)
        except Exception as fault:
            self._go_back(fault, lasting=True)
            return
        if timers_due:
            self._commit(Tick())

    def reset(self, config: Config) -> None:
        self._begin(config, end_today=True)

    def end_day(self) -> None:
        if not self.day.sealed:
            self.execute(EndDay())
        if self.stalled:
            raise Unavailable(self.stalled)
        for callback in self.on_day_end:
            callback()

    def _begin(self, config: Config, *, end_today: bool) -> None:
        """All that can refuse the new day comes before the end of the old."""
        midnight, time_of_day = new_york_now()
        start = time_of_day if config.clock == "wall" else int(config.start_time)
        number = self.day_number + 1
        # A manual clock is for runs that repeat; otherwise a restart must not look like the same session.
        prefix = 0 if config.clock == "manual" else real_utc() // MILLISECOND % 16**7
        day = Day(config, f"{(prefix << 12) + number:010X}", midnight, start).open()
        day.advance(start)  # A replay runs what is due at the start with the first record.
        with nullcontext() if self.journal is None else self.journal.beginning(day, number):
            if end_today:
                self.end_day()
        self.resumed, self.failure, self.day_number = False, "", number
        self._adopt(day, start, ())

    def _resume(self) -> bool:
        if self.journal is None:
            return False
        from gateway.server.resuming import resume

        found = resume(self.journal, self.config)
        self.day_number = found.number
        if found.day is None:
            return False
        self.resumed = True
        self._adopt(found.day, found.time, found.stops)
        for account in list(found.day.accounts):
            self.signal(account, DISCONNECTED)
        return True

    def _adopt(self, day: Day, time: int, first: tuple[AnyCommand, ...]) -> None:
        self.day = day
        self.clock = Clock(self.config.clock, time)
        self._wake_time = -1
        self._deferred.clear()
        for command in first or (Tick(),):
            command.apply(day)
            if self.stalled:
                self._deferred.append(command)
            else:
                self._commit(command)
        for callback in self.on_new_day:
            callback()

    def _go_back(self, fault: Exception, *, lasting: bool = False) -> InternalError:
        """Nothing half done may be sent or recorded, so the day in memory is given up.

        A journal has its last good state. That is no help against a `lasting` fault, such as a timer's,
        which would only come again.
        """
        day = self.day
        day.abandon(
            "an internal error stopped the day; the log has the cause, and POST /v1/reset starts anew"
        )
        logger().error("internal error", exc_info=fault)
        self.stalled = day.sealed  # So that the disconnects are not recorded.
        for callback in self.on_day_lost:
            callback()
        self.stalled = ""
        self._deferred.clear()
        if self.journal is None:
            self.failure = day.sealed
        elif lasting:
            raise SystemExit("venuesim stopped after an internal error; its journal is whole")
        else:
            try:
                self.start()
            except Exception as error:
                raise SystemExit(
                    f"venuesim stopped, as it could not go back to its journal: {error!r}"
                ) from None
        return InternalError(f"internal error: {fault!r}; the input was undone")

    def _commit(self, command: AnyCommand) -> None:
        try:
            self.day.settle()
            recorded = self.journal is None or self._record(command)
        except Exception as fault:
            self._go_back(fault)
            return
        if recorded:
            self._release()

    def _record(self, command: AnyCommand) -> bool:
        assert self.journal is not None
        try:
            self.journal.record(self.day, command)
        except OSError as error:
            self._stall(error)
        return not self.stalled

    def _stall(self, error: OSError) -> None:
        self.stalled = f"the journal cannot be written ({error.strerror}), so no input is taken until it can"
        self._loop.call_later(RETRY_SECONDS, self._retry)
        logger().error("intake stopped", cause=self.stalled)

    def _retry(self) -> None:
        assert self.journal is not None
        try:
            self.journal.retry(self.day)
        except OSError:
            self._loop.call_later(RETRY_SECONDS, self._retry)
            return
        self.stalled = ""
        logger().info("intake resumed")
        self._wake_time = -1
        self._release()
        while self._deferred and not self.stalled:
            self.catch_up()
            if self._deferred and not self.stalled:
                self.execute(self._deferred.pop(0), even_if_sealed=True)

    def _release(self) -> None:
        self.day.release()
        self._plan_waking()

    def _plan_waking(self) -> None:
        if self.clock.ticks and self.day.core.timers.next_time != self._wake_time:
            self._wake_time = self.day.core.timers.next_time
            if self._wake is not None:
                self._wake.cancel()
            due = min(NEVER if self.day.sealed else self._wake_time, DAY)
            self._wake = self._loop.call_later(max(due - self.clock.now(), MILLISECOND) / SECOND, self._woken)

    def _woken(self) -> None:
        self._wake_time = -1
        self.catch_up()
        if self.stalled:
            return
        if not self.clock.day_is_over():
            self._release()
            return
        try:
            self.reset(self.config)
        except Unavailable as error:
            logger().error("no new day", cause=str(error))

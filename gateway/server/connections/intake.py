"""Paces a connection's input: a bounded amount in each turn, so that no client starves another."""

import asyncio
from collections.abc import Callable
from typing import Final

from engine.times import SECOND
from gateway.server.clock import real_time
from gateway.server.connections.holdup import Holdup
from gateway.server.connections.hub import Hub
from gateway.server.connections.session import Session
from gateway.server.sequencer import RETRY_SECONDS, TURN_TIME, InternalError
from protocols.errors import Malformed

READ_TURN: Final = 1_024
_FULL_SECONDS: Final = 0.005


class Intake:
    def __init__(self, hub: Hub, session: Session) -> None:
        self._hub = hub
        self._sequencer = hub.sequencer
        self._session = session
        self._link = session.link
        self._next_turn = self._turn_ends = 0
        self._throttle = 0  # As of `faults_changed`.
        self._timer: asyncio.Handle | None = None
        self._unhandled: list[bytes] = []  # What the last turn had no time for.
        self.holdup: Holdup | None = None  # Only while a fault needs one.

    def submit(self, messages: list[bytes]) -> None:
        """Takes the account's application messages as they are read."""
        if self.holdup is None:
            self.hand_over(messages)
        else:
            self.holdup.add_messages(messages)

    def in_its_turn(self, action: Callable[[], None]) -> None:
        """For a logout or a close, which must not overtake the messages that a fault keeps waiting."""
        if self.holdup is None:
            action()
        else:
            self.holdup.add(action)
            self.holdup.wake_after(0)

    def hand_over(self, messages: list[bytes]) -> None:
        """Gives messages to the day."""
        account = self._link.account
        assert account is not None
        offered, self._unhandled = len(messages), messages
        error = self._sequencer.receive(account, messages, self._turn_ends)
        self._link.traffic.received += offered - len(messages)
        self._hub.tell_watchers()
        if error is not None:
            raise error

    def take_turn(self) -> None:
        self.take_turn_from(real_time())

    def take_turn_from(self, began: int) -> None:
        link = self._link
        throttle, budget, wait = self._throttle, READ_TURN, 0.0
        self._timer, self._turn_ends = None, began + TURN_TIME
        if throttle:
            budget = self._throttled(throttle)
            wait = max(0.001, (self._next_turn - real_time()) / SECOND)
        try:
            while budget > 0 and not link.closing and not self._sequencer.stalled:
                account, done = link.account, len(self._unhandled)
                if done:
                    self.hand_over(self._unhandled)
                elif (holdup := self.holdup) is not None:
                    if holdup.read(READ_TURN) and real_time() < self._turn_ends:
                        continue  # A throttle counts a message when it is handled.
                    done = holdup.release()
                    if not holdup.is_needed():
                        self.holdup = None
                    elif not done and holdup.is_full():
                        wait = max(wait, _FULL_SECONDS)
                        break
                    elif not done and real_time() < self._turn_ends:
                        link.set_backlogged(False)
                        return
                elif not (done := self._session.handle_input(budget)):
                    link.set_backlogged(False)
                    return
                if not throttle and account is link.account and self._is_done():
                    link.set_backlogged(False)
                    return
                done -= len(self._unhandled)
                if throttle:
                    self._next_turn += done * SECOND // throttle
                # A login ends the turn, since it brings the account's faults.
                goes_on = account is link.account and real_time() < self._turn_ends
                budget = budget - done if goes_on else 0
        except InternalError:
            self._session.close()
        except Malformed as error:
            place = "" if error.offset is None else f" at offset {error.offset}"
            self._session.expel(error.kind, error.message, error.cause + place, error.offset)
        if not link.closing:
            link.set_backlogged(True)
            wait = RETRY_SECONDS if self._sequencer.stalled else wait
            self._timer = self._hub.loop.call_later(wait, self.take_turn)

    def stop(self) -> None:
        if self.holdup is not None:
            self.holdup.stop()

    def faults_changed(self) -> None:
        rate = self._throttle = self._link.faults.throttle
        if self.holdup is not None:
            if not self._link.backlogged:
                self.take_turn()
        elif self._link.faults.holds_up_input():
            self.holdup = Holdup(self._session, self.take_turn)
        if self._timer is not None:  # Perhaps for an old throttle.
            self._next_turn = min(self._next_turn, real_time() + SECOND // rate) if rate else 0
            self._timer.cancel()
            self._timer = self._hub.loop.call_soon(self.take_turn)

    def _is_done(self) -> bool:
        """Spares a lone message a second pass."""
        waiting = len(self._unhandled) or self.holdup is not None or self._session.may_have_input()
        return not waiting and not self._sequencer.stalled

    def _throttled(self, rate: int) -> int:
        """How many messages may be handled now. Time spent idle earns at most a millisecond's worth."""
        now = real_time()
        self._next_turn = max(self._next_turn, now - SECOND // 1_000)
        return 0 if self._next_turn > now else min(READ_TURN, 1 + (now - self._next_turn) * rate // SECOND)

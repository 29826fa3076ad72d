"""One client's socket. It is an `asyncio.Protocol` in all but its base class, which mypyc cannot compile.

Input and output are both done a bounded amount at a time, so that no client starves another.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from time import monotonic_ns
from typing import TYPE_CHECKING, Any, Final

from mypy_extensions import mypyc_attr

from engine.times import MILLISECOND, NEVER, SECOND
from gateway.access import REFUSED_BY_FAULT, InUse
from gateway.connections.hub import BUCKETS, Ending, Hub, Traffic
from gateway.connections.shaper import Shaper
from gateway.log import logger
from gateway.ports.account import CONNECTED, DISCONNECTED
from gateway.ports.registry import Port
from gateway.sequencer import RETRY_SECONDS
from protocols.errors import Malformed

if TYPE_CHECKING:
    from gateway.ports.account import Account
    from gateway.wireview.capture import Tap

READ_TURN: Final = 1_024
WRITE_TURN: Final = 4_096
_TURN_TIME: Final = 10 * MILLISECOND  # One message can reprice thousands of orders.
_CLOSE_GRACE_SECONDS: Final = 5.0


@mypyc_attr(allow_interpreted_subclasses=True)
class Connection:
    def __init__(self, hub: Hub, port: Port) -> None:
        self.hub = hub
        self.port = port
        self.sequencer = hub.sequencer
        self.traffic = hub.traffic.setdefault(port.name, Traffic())
        self.transport: Any = None
        self.tap: Tap | None = None
        self.peer = ""
        self.account: Account | None = None
        self.shaper: Shaper | None = None
        self.position = 0  # In the account's stream: the next message to write.
        self.opened = self.heard = self.spoke = monotonic_ns()
        self.idle_limit = int(hub.config.timeouts.idle)
        self.closing = False  # It takes no more input.
        self.closed = False  # Nor does it write any more.
        self.blocked = False  # The client is not reading.
        self._awaits_login = False
        self._attached = False
        self.backlogged = False
        self._pump_scheduled = False
        self._late = False
        self._next_turn = self._turn_ends = 0
        self._turn_timer: asyncio.Handle | None = None
        self._unhandled: list[bytes] = []  # What the last turn had no time for.
        self._last_words: bytes | None = None
        self._timer: asyncio.TimerHandle | None = None

    # What a protocol supplies.

    def feed(self, data: bytes) -> None:
        pass

    def handle_input(self, most: int) -> int:
        """Handles what comes next, up to `most` messages. How much work that was; 0 if nothing is whole."""
        return 0

    def heartbeat(self) -> bytes:
        return b""

    def farewell(self, cause: str, ending: Ending) -> bytes:
        """What the protocol says when the venue ends a connection."""
        return b""

    def has_output(self) -> bool:
        return self.account is not None and self.position < self.account.stream.released

    def next_output(self, most: int) -> bytes | bytearray:
        assert self.account is not None
        stream, start = self.account.stream, self.position
        self.position = min(stream.released, start + most)
        self.traffic.sent += self.position - start
        return stream.read(start, self.position)

    # What asyncio calls.

    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        address = transport.get_extra_info("peername")
        self.peer = f"{address[0]}:{address[1]}" if address else ""
        if self.hub.capture is not None:
            local = transport.get_extra_info("sockname")
            self.tap = self.hub.capture.open(self.port.protocol, self.port.settings.framing, address, local)
        cause = self.hub.refusal()
        if cause:
            self.traffic.refused += 1
            self.log("warning", "connection refused", cause=cause)
            self.close(self.farewell(cause, Ending.REFUSED))
            return
        self.traffic.connections += 1
        self.hub.connections[self] = None
        self.hub.pending_logins += 1
        self._awaits_login = True
        self.keep_time(self.opened)

    def data_received(self, data: bytes) -> None:
        if self.tap is not None:
            self.tap.inbound(data)
        if self.closing:
            return
        began = self.heard = monotonic_ns()
        self.feed(data)
        if not self.backlogged:
            self._work()
        # Up to the write, since on a shared core the client may run inside that call.
        took = (self.spoke if self.spoke > began else monotonic_ns()) - began
        self.traffic.handling_ns += took
        self.traffic.handling[min(took.bit_length(), BUCKETS - 1)] += 1

    def eof_received(self) -> bool:
        self.finish()
        return True

    def connection_lost(self, error: Exception | None) -> None:
        self.closing = self.closed = True
        if self.tap is not None:
            self.tap.closed()
        if self._timer is not None:
            self._timer.cancel()
        self.hub.connections.pop(self, None)
        self.stop_awaiting_login()
        self._detach()
        if self.account is not None:
            self.account.stream.readers = [r for r in self.account.stream.readers if r != self.pump]

    def pause_writing(self) -> None:
        self.blocked = True

    def resume_writing(self) -> None:
        self.blocked = False
        self.pump_soon()

    # Logging in and out.

    def attach(self, account: Account, position: int, greeting: bytes = b"") -> None:
        """The client has logged in. It is sent the greeting, and then its stream from this position."""
        self.stop_awaiting_login()
        self.account, self.position, self._attached = account, position, True
        self.spoke = monotonic_ns()
        self.apply_faults()
        if greeting:
            self.send(greeting)
        account.connections.append(self)
        account.stream.readers.append(self.pump)
        self.log("info", "logged in")
        self.sequencer.signal(account, CONNECTED)
        self.keep_time(self.heard)

    def log_in(self, username: str, password: str, check: Callable[[], None] | None = None) -> Account:
        """Raises `UserError` if this connection may not have the account. `check` follows the password."""
        doorkeeper = self.hub.doorkeeper
        doorkeeper.check(self.port, username, password)
        if check is not None:
            check()
        account = doorkeeper.admit(self.port, username)
        if account.connections and account.one_connection:
            if self.port.settings.second_login == "refuse":
                raise InUse("the account is already connected")
            account.connections[0].close()
        return account

    def refuse_login(self, username: str, cause: str, kind: str = "login_refused") -> None:
        self.log("warning", "login refused", account=username, cause=cause)
        if cause != REFUSED_BY_FAULT:
            self.finding(kind, cause, username)

    def submit(self, messages: list[bytes]) -> None:
        assert self.account is not None
        offered, self._unhandled = len(messages), messages
        error = self.sequencer.receive(self.account, messages, self._turn_ends)
        self.traffic.received += offered - len(messages)
        for watcher in self.hub.watchers:
            watcher()
        if error is not None:
            raise error

    def end_session(self) -> None:
        self.finish(self.farewell("the day has ended", Ending.DAY_OVER))

    def finish(self, last_words: bytes = b"") -> None:
        """Closes once the client has been sent all of its stream."""
        if not self.closing:
            self._stop_input()
            self._last_words = last_words
            self.pump()

    def close(self, last_words: bytes = b"") -> None:
        if not self.closed:
            self.write(last_words)
            self._set_backlogged(False)
            self.closed = True  # First, so that what the disconnect causes waits for the replay.
            self._stop_input()
            self.transport.close()

    def expel(self, kind: str, message: str, cause: str, offset: int | None = None) -> None:
        """Ends the connection for something that the client did, with one log line and one finding."""
        self.log("warning", "connection closed", message=message, cause=cause)
        self.finding(kind, f"{message}: {cause}", offset=offset)
        self.finish(self.farewell(cause, Ending.EXPELLED))

    def finding(self, kind: str, text: str, username: str | None = None, offset: int | None = None) -> None:
        day, name = self.sequencer.day, username if self.account is None else self.account.username
        day.findings.add(self.sequencer.clock.now(), self.port.name, name, kind, text, offset=offset)

    def log(self, level: str, event: str, **fields: object) -> None:
        account = {} if self.account is None else {"account": self.account.username}
        getattr(logger(), level)(event, **{"port": self.port.name, **account, **fields, "peer": self.peer})

    # Output.

    def write(self, data: bytes | bytearray) -> None:
        if data and not self.closed:
            self.spoke = monotonic_ns()
            self.transport.write(data)
            if self.tap is not None:
                self.tap.outbound(bytes(data))

    def send(self, packet: bytes) -> None:
        """For a session's own packets, which are not in the stream."""
        if self.shaper is None:
            self.write(packet)
        else:
            self.shaper.send(packet)

    def pump(self) -> None:
        if self.blocked or self.closed:
            return
        if self.shaper is not None:
            self.shaper.pump()
        else:
            if self.has_output():
                self.write(self.next_output(WRITE_TURN))
            if self.has_output():
                self.pump_soon()
                return
        if self._last_words is not None and (self.shaper is None or self.shaper.idle()):
            self.close(self._last_words)

    def pump_soon(self) -> None:
        if not self._pump_scheduled:
            self._pump_scheduled = True
            self.hub.writing += 1
            self.hub.loop.call_soon(self._pump_again)

    def apply_faults(self) -> None:
        if self.shaper is None and self.account is not None and self.account.faults.shapes_output():
            self.shaper = Shaper(self, self.account)
        self.pump_soon()
        if self._turn_timer is not None and self.account is not None:  # Perhaps for an old throttle.
            rate = self.account.faults.throttle
            self._next_turn = min(self._next_turn, monotonic_ns() + SECOND // rate) if rate else 0
            self._turn_timer.cancel()
            self._turn_timer = self.hub.loop.call_soon(self._work)

    # Real time.

    def keep_time(self, now: int) -> None:
        """Does what is due, and arranges to be called again. All that came before `now` has been read."""
        if self.closing:
            return
        if self._timer is not None:
            self._timer.cancel()
        due = self._await_login(now) if self._awaits_login else self.keep_alive(now)
        if due != NEVER and not self.closing:
            self._timer = self.hub.loop.call_later(max(0.0, (due - monotonic_ns()) / SECOND), self._wake)

    def _wake(self) -> None:
        """The sockets are read first, so that a stall of ours is not taken for the client's silence."""
        self._timer = self.hub.loop.call_later(0.001, self.keep_time, monotonic_ns())

    def keep_alive(self, now: int) -> int:
        """Heartbeats and the idle timeout. Says when to look again."""
        assert self.account is not None
        timeouts, due = self.hub.config.timeouts, NEVER
        if self.backlogged:
            self.heard = now  # It is we who are not listening.
        if self.idle_limit:
            silence, allowed = now - self.heard, int(timeouts.missed_heartbeat)
            if silence >= self.idle_limit:
                self.expel(
                    "missed_heartbeat", "Client Heartbeat", f"nothing came for {silence / SECOND:.1f} s"
                )
                return NEVER
            was_late, self._late = self._late, 0 < allowed <= silence
            if self._late and not was_late:
                self.finding(
                    "missed_heartbeat", f"nothing came for {silence / SECOND:.1f} s; one second is the rule"
                )
            due = self.heard + (allowed if silence < allowed < self.idle_limit else self.idle_limit)
        interval = int(timeouts.heartbeat)
        if interval:
            if now - self.spoke >= interval:
                self.spoke = now
                if not self.blocked and not self.account.faults.stop_heartbeats:
                    self.send(self.heartbeat())
            due = min(due, self.spoke + interval)
        return due

    def _await_login(self, now: int) -> int:
        limit = int(self.hub.config.timeouts.login)
        if limit and now - self.opened >= limit:
            self.expel("no_login", "Login", f"none came within {limit / SECOND:g} s")
        return self.opened + limit if limit else NEVER

    # Input.

    def _work(self) -> None:
        throttle = 0 if self.account is None else self.account.faults.throttle
        budget, wait = READ_TURN, 0.0
        self._turn_timer, self._turn_ends = None, monotonic_ns() + _TURN_TIME
        if throttle:
            budget = self._throttled(throttle)
            wait = max(0.001, (self._next_turn - monotonic_ns()) / SECOND)
        try:
            while budget > 0 and not self.closing and not self.sequencer.stalled:
                logged_in, done = self._attached, len(self._unhandled)
                if done:
                    self.submit(self._unhandled)
                elif not (done := self.handle_input(budget)):
                    self._set_backlogged(False)
                    return
                done -= len(self._unhandled)
                if throttle:
                    self._next_turn += done * SECOND // throttle
                goes_on = logged_in == self._attached and monotonic_ns() < self._turn_ends
                budget = budget - done if goes_on else 0
        except Malformed as error:
            if error.kind == "internal":
                self.log("error", "internal error", exc_info=error.__cause__)
            place = "" if error.offset is None else f" at offset {error.offset}"
            self.expel(error.kind, error.message, error.cause + place, error.offset)
        if not self.closing:
            self._set_backlogged(True)
            wait = RETRY_SECONDS if self.sequencer.stalled else wait
            self._turn_timer = self.hub.loop.call_later(wait, self._work)

    def _throttled(self, rate: int) -> int:
        """How many messages may be handled now. Time spent idle earns at most a millisecond's worth."""
        now = monotonic_ns()
        self._next_turn = max(self._next_turn, now - SECOND // 1_000)
        return 0 if self._next_turn > now else min(READ_TURN, 1 + (now - self._next_turn) * rate // SECOND)

    def _set_backlogged(self, backlogged: bool) -> None:
        if backlogged != self.backlogged and not self.closed:
            self.backlogged = backlogged
            self.heard = monotonic_ns()
            if backlogged:
                self.transport.pause_reading()
            else:
                self.transport.resume_reading()

    def _pump_again(self) -> None:
        self._pump_scheduled = False
        self.hub.writing -= 1
        self.pump()

    def _stop_input(self) -> None:
        if self.closing:
            return
        self.closing = True
        self._set_backlogged(False)  # Input left unread would turn the close into a reset.
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self.hub.loop.call_later(_CLOSE_GRACE_SECONDS, self.transport.abort)
        self._detach()

    def stop_awaiting_login(self) -> None:
        if self._awaits_login:
            self._awaits_login = False
            self.hub.pending_logins -= 1

    def _detach(self) -> None:
        account = self.account
        if account is not None and self._attached:
            self._attached = False
            account.connections.remove(self)
            self.log("debug", "disconnected")
            self.sequencer.signal(account, DISCONNECTED)
            for watcher in self.hub.watchers:
                watcher()

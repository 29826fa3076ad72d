"""A connection's real time: the wait for its login, heartbeats both ways, and the idle timeout."""

import asyncio

from engine.times import NEVER, SECOND
from gateway.server.clock import real_time
from gateway.server.connections.hub import Hub
from gateway.server.connections.login import LoginState
from gateway.server.connections.session import Session


class Watchdog:
    def __init__(self, hub: Hub, session: Session, login: LoginState) -> None:
        self._loop = hub.loop
        self._timeouts = hub.config.timeouts
        self._session = session
        self._link = session.link
        self._login = login
        self.idle_limit = int(self._timeouts.idle)
        self._late = False
        self._timer: asyncio.TimerHandle | None = None

    def look(self, now: int) -> None:
        """Does what is due, and arranges to be called again. All that came before `now` has been read."""
        if self._link.closing:
            return
        self.stop()
        due = self._await_login(now) if self._login.awaited else self._session.keep_alive(now)
        if due != NEVER and not self._link.closing:
            self._timer = self._loop.call_later(max(0.0, (due - real_time()) / SECOND), self._wake)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def abort_after(self, seconds: float) -> None:
        """For a client that never reads what is left for it."""
        self.stop()
        self._timer = self._loop.call_later(seconds, self._link.transport.abort)

    def exchange_heartbeats(self, now: int) -> int:
        """As Soup and BOE do. Says when to look again."""
        link, due = self._link, NEVER
        if link.backlogged:
            link.heard = now  # It is we who are not listening.
        if self.idle_limit:
            silence, allowed = now - link.heard, int(self._timeouts.missed_heartbeat)
            cause = f"nothing came for {silence / SECOND:.1f} s"
            if silence >= self.idle_limit:
                self._session.expel("missed_heartbeat", "Client Heartbeat", cause)
                return NEVER
            was_late, self._late = self._late, 0 < allowed <= silence
            if self._late and not was_late:
                link.finding("missed_heartbeat", f"{cause}; one second is the rule")
            due = link.heard + (allowed if silence < allowed < self.idle_limit else self.idle_limit)
        interval = int(self._timeouts.heartbeat)
        if interval:
            if now - link.spoke >= interval:
                link.spoke = now
                if not link.blocked and not link.faults.stop_heartbeats:
                    self._session.send(self._session.heartbeat())
            due = min(due, link.spoke + interval)
        return due

    def _await_login(self, now: int) -> int:
        limit, opened = int(self._timeouts.login), self._link.opened
        if limit and now - opened >= limit:
            self._session.expel("no_login", "Login", f"none came within {limit / SECOND:g} s")
        return opened + limit if limit else NEVER

    def _wake(self) -> None:
        """The sockets are read first, so that a stall of ours is not taken for the client's silence."""
        self._timer = self._loop.call_later(0.001, self.look, real_time())

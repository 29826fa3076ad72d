"""One client's connection: it takes asyncio's calls, and hands each to the part whose job it is.

It is an `asyncio.Protocol` in all but its base class, which mypyc cannot compile.
"""

import contextlib
import selectors
import socket
import struct
from collections.abc import Callable
from typing import Any, Final

from mypy_extensions import mypyc_attr

from gateway.config.ports import Port
from gateway.exchange.accounts.account import Account
from gateway.server.clock import real_time
from gateway.server.connections.broadcast import Broadcast
from gateway.server.connections.hub import Hub
from gateway.server.connections.intake import Intake
from gateway.server.connections.link import Link
from gateway.server.connections.login import LoginState
from gateway.server.connections.outflow import Outflow
from gateway.server.connections.session import Ending, Session
from gateway.server.connections.traffic import Traffic
from gateway.server.connections.watchdog import Watchdog

_CLOSE_GRACE_SECONDS: Final = 5.0


@mypyc_attr(allow_interpreted_subclasses=True)
class Connection(Session):
    def __init__(self, hub: Hub, port: Port) -> None:
        super().__init__(Link(hub.sequencer, port, hub.traffic.setdefault(port.name, Traffic())))
        self.hub = hub
        self.sequencer = hub.sequencer
        self.login = LoginState(hub, self)
        self.intake = Intake(hub, self)
        self.outflow = Outflow(hub, self)
        self.watchdog = Watchdog(hub, self, self.login)
        self._pump: Callable[[], None] = self.outflow.pump
        self._broadcast: Broadcast | None = None  # Only for a feed's subscriber.

    def connection_made(self, transport: Any) -> None:
        hub, link, address = self.hub, self.link, transport.get_extra_info("peername")
        link.open(transport)
        link.peer = f"{address[0]}:{address[1]}" if address else ""
        if hub.capture is not None:
            local = transport.get_extra_info("sockname")
            link.tap = hub.capture.open(link.port.protocol, link.port.settings.framing, address, local)
        cause = hub.refusal()
        if cause:
            link.traffic.refused += 1
            link.log("warning", "connection refused", cause=cause)
            self.close(self.farewell(cause, Ending.REFUSED))
            return
        link.traffic.connections += 1
        hub.connections[self] = None
        self.login.set_awaited(True)
        self.watchdog.look(link.opened)

    def data_received(self, data: bytes) -> None:
        link = self.link
        if link.tap is not None:
            link.tap.inbound(data)
        if link.closing:
            return
        began = link.heard = real_time()
        self.feed(data)
        if not link.backlogged:
            self.intake.take_turn_from(began)
        # Up to the write, since on a shared core the client may run inside that call.
        link.traffic.handled_in((link.spoke if link.spoke > began else real_time()) - began)

    def eof_received(self) -> bool:
        if self.link.faults.hold_requests:
            self.finish()  # What is held is lost with the connection.
        else:
            self.intake.in_its_turn(self.finish)
        return True

    def connection_lost(self, error: Exception | None) -> None:
        link = self.link
        link.closing = link.closed = True
        if link.tap is not None:
            link.tap.closed()
        self.watchdog.stop()
        self.intake.stop()
        self.hub.connections.pop(self, None)
        self.login.set_awaited(False)
        self.login.leave()
        self.login.stop_writing(self.outflow.progress)
        if self._broadcast is not None:
            self._broadcast.remove(self._pump)
        elif link.account is not None:
            stream = link.account.stream
            stream.readers = [reader for reader in stream.readers if reader is not self.outflow]

    def pause_writing(self) -> None:
        self.link.blocked = True

    def resume_writing(self) -> None:
        self.link.blocked = False
        self.outflow.pump_soon()

    def attach(self, account: Account, position: int, greeting: bytes = b"") -> None:
        """The client has logged in. It is sent the greeting, and then its stream from this position."""
        self.login.enter(account)
        self.link.position, self.link.spoke = position, real_time()
        self.outflow.progress.start(position)
        self.login.start_writing(account, self.outflow.progress)
        self.apply_faults()
        if greeting:  # It accepts where the client starts. FIX has none, and asks for what it missed later.
            self.login.passes_over(account, position, "its login")
            self.send(greeting)
        if account.stream is account.day.feeds.get(account.venue.name):
            self._broadcast = self.hub.broadcast(account.stream)
            self._broadcast.add(self._pump)
        else:
            account.stream.readers.append(self.outflow)
        self.login.announce(account)
        self.watchdog.look(self.link.heard)

    def ends_for_want_of_a_venue(self) -> bool:
        """A client may still read its stream once its venue has stopped, but an order ends its session."""
        account = self.link.account
        assert account is not None
        cause = account.day.closed_to(account.venue)
        if cause:
            self.link.log("warning", "connection closed", cause=cause)
            self.end_session()
        return bool(cause)

    def keep_alive(self, now: int) -> int:
        return self.watchdog.exchange_heartbeats(now)

    def send(self, packet: bytes) -> None:
        self.outflow.send(packet)

    def apply_faults(self) -> None:
        if self.link.faults.throttle:  # What it kept unread was sent at some earlier time.
            self.outflow.progress.restart()
        if self.login.presence is not None:
            self.link.faults = self.login.presence.faults[self.link.port.name]
        self.outflow.faults_changed()
        self.intake.faults_changed()

    def handle_held(self, message: bytes) -> None:
        if not self.ends_for_want_of_a_venue():
            self.intake.hand_over([message])

    def held_requests(self) -> list[bytes]:
        holdup = self.intake.holdup
        return [] if holdup is None else holdup.requests()

    def is_draining(self) -> bool:
        holdup = self.intake.holdup
        if self.link.backlogged or (holdup is not None and not holdup.is_empty()):
            return True
        with selectors.DefaultSelector() as selector, contextlib.suppress(OSError, ValueError):
            selector.register(self.link.transport.get_extra_info("socket").fileno(), selectors.EVENT_READ)
            return bool(selector.select(0))
        return True  # Its socket has just failed.

    def reset(self) -> None:
        link = self.link
        if not link.closed:
            with contextlib.suppress(OSError):  # The client may have reset it first.
                no_lingering = struct.pack("ii", 1, 0)
                link.transport.get_extra_info("socket").setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, no_lingering
                )
            if link.tap is not None:
                link.tap.closed(reset=True)
            link.closed = True
            self._stop_input()
            link.transport.abort()

    def finish(self, last_words: bytes = b"") -> None:
        if not self.link.closing:
            self._stop_input()
            self.outflow.close_when_done(last_words)

    def close(self, last_words: bytes = b"") -> None:
        link = self.link
        if not link.closed:
            link.write(last_words)
            link.set_backlogged(False)
            link.closed = True  # First, so that what the disconnect causes waits for the replay.
            self._stop_input()
            link.transport.close()

    def _stop_input(self) -> None:
        if not self.link.closing:
            self.link.closing = True
            self.link.set_backlogged(False)  # Input left unread would turn the close into a reset.
            self.watchdog.abort_after(_CLOSE_GRACE_SECONDS)
            self.login.leave()

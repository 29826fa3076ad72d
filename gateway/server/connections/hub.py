"""What all connections share, and what outlives them and the day."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from engine.times import NEVER
from gateway.config.faults import Faults
from gateway.config.ports import PROTOCOLS, Address
from gateway.exchange.accounts.account import Account
from gateway.exchange.stream import Stream
from gateway.server.access import Doorkeeper
from gateway.server.clock import real_time
from gateway.server.connections.broadcast import Broadcast
from gateway.server.connections.delivery import Delivery
from gateway.server.connections.session import Session
from gateway.server.connections.traffic import Traffic
from gateway.server.port_faults import FaultyPort
from gateway.server.sequencer import Sequencer

if TYPE_CHECKING:
    from gateway.server.capture.writer import Capture


class Presence:
    """What the server, and not the journal, knows of an account: its connections, faults and statements."""

    def __init__(self) -> None:
        self.connections: list[Session] = []
        self.faults: defaultdict[str, Faults] = defaultdict(Faults)  # By port, since it may have a backup.
        self.statements: deque[Any] = deque(maxlen=1_000)  # The answers to its latest.
        self.delivery = Delivery()
        self.first_logon = 0  # On FIX, the MsgSeqNum of the day's first Logon.

    def connections_on(self, port: str) -> list[Session]:
        return [connection for connection in self.connections if connection.link.port.name == port]


class Hub:
    def __init__(self, sequencer: Sequencer) -> None:
        self.sequencer = sequencer
        self.config = sequencer.config
        self.doorkeeper = Doorkeeper(sequencer)
        self.loop = asyncio.get_running_loop()
        self.connections: dict[Session, None] = {}
        self.capture: Capture | None = None
        self.pending_logins = 0
        self.writing = 0  # Connections with more to write on the loop's next turn.
        self.traffic: dict[str, Traffic] = {}
        self.addresses: dict[str, Address] = {}
        self.ports: dict[str, FaultyPort] = {}
        self.watchers: list[Callable[[], None]] = []  # Told after each batch of a client's messages.
        self.checklist: Any = None  # For the dashboard.
        self._presences: dict[Account, Presence] = {}
        self._broadcasts: dict[Stream, Broadcast] = {}
        self._day_began = 0
        self._yesterdays: dict[tuple[str, str], Iterable[bytes]] = {}
        sequencer.on_day_end.append(self._end_sessions)
        sequencer.on_day_lost.append(self._close_all)
        sequencer.on_new_day.append(self._begin_day)
        sequencer.on_new_day.append(self._lift_port_faults)

    def presence(self, account: Account) -> Presence:
        if account not in self._presences:
            self._presences[account] = Presence()
        return self._presences[account]

    def broadcast(self, feed: Stream) -> Broadcast:
        if feed not in self._broadcasts:
            self._broadcasts[feed] = Broadcast(feed, self._count_writing)
        return self._broadcasts[feed]

    def hurry_broadcasts(self) -> None:
        for broadcast in self._broadcasts.values():
            broadcast.hurry()

    def _count_writing(self, change: int) -> None:
        self.writing += change

    def day_age(self) -> int:
        """In real nanoseconds. A day that was resumed from the journal may be of any age."""
        return NEVER if self.sequencer.resumed else real_time() - self._day_began

    def sent_yesterday(self, account: Account) -> Iterable[bytes]:
        """The last messages that a FIX session of the same name sent on the day before."""
        return self._yesterdays.get((account.port.name, account.username), ())

    def tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()

    def refusal(self) -> str:
        limits = self.config.limits
        if len(self.connections) >= limits.connections:
            return f"the limit of {limits.connections} connections is reached (limits.connections)"
        if self.pending_logins >= limits.pending_logins:
            return f"the limit of {limits.pending_logins} pending logins is reached (limits.pending_logins)"
        return ""

    def _begin_day(self) -> None:
        self._day_began = real_time()
        self._yesterdays = {
            (account.port.name, account.username): account.recent
            for account in self._presences
            if PROTOCOLS[account.port.protocol].session == "fix" and not self.sequencer.resumed
        }
        self._presences.clear()
        self._broadcasts.clear()
        if self.sequencer.resumed:  # What was written before is not known.
            for account in self.sequencer.day.accounts:
                self.presence(account).delivery.cover(0, len(account.stream))

    def _lift_port_faults(self) -> None:
        for port in self.ports.values():
            port.lift()

    def _close_all(self) -> None:
        for connection in list(self.connections):
            connection.close()

    def _end_sessions(self) -> None:
        for connection in list(self.connections):
            if connection.link.account is not None:
                connection.end_session()

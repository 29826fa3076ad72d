"""What all connections share, and what outlives them and the day."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, Final

from gateway.access import Doorkeeper
from gateway.ports.registry import Port
from gateway.sequencer import Sequencer

if TYPE_CHECKING:
    from gateway.connections.base import Connection
    from gateway.wireview.capture import Capture

BUCKETS: Final = 32


class Ending(Enum):
    """Why the venue ends a connection."""

    REFUSED = auto()
    EXPELLED = auto()
    STOPPING = auto()
    DAY_OVER = auto()


class Traffic:
    """One port's counts since the server started."""

    def __init__(self) -> None:
        self.connections = 0
        self.refused = 0
        self.received = 0
        self.sent = 0
        self.handling_ns = 0
        # Reads, by how long they took to handle: bucket n holds those under 2**n nanoseconds.
        self.handling = [0] * BUCKETS


class Hub:
    def __init__(self, sequencer: Sequencer) -> None:
        self.sequencer = sequencer
        self.config = sequencer.config
        self.doorkeeper = Doorkeeper(sequencer)
        self.loop = asyncio.get_running_loop()
        self.connections: dict[Connection, None] = {}
        self.capture: Capture | None = None
        self.pending_logins = 0
        self.writing = 0  # Connections with more to write on the loop's next turn.
        self.traffic: dict[str, Traffic] = {}
        self.addresses: dict[str, dict[str, object]] = {}
        self.watchers: list[Callable[[], None]] = []  # Told after each batch of a client's messages.
        sequencer.on_day_end.append(self._end_sessions)

    def connect(self, port: Port) -> Connection:
        connection: Connection = port.connection_class()(self, port)
        return connection

    def refusal(self) -> str:
        limits = self.config.limits
        if len(self.connections) >= limits.connections:
            return f"the limit of {limits.connections} connections is reached (limits.connections)"
        if self.pending_logins >= limits.pending_logins:
            return f"the limit of {limits.pending_logins} pending logins is reached (limits.pending_logins)"
        return ""

    def _end_sessions(self) -> None:
        for connection in list(self.connections):
            if connection.account is not None:
                connection.end_session()

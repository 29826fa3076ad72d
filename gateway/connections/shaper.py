"""Injected faults on a connection's output. The stream is untouched, so a replay gives all of it."""

from __future__ import annotations

from collections import deque
from time import monotonic_ns
from typing import TYPE_CHECKING, Final

from engine.times import MILLISECOND, SECOND

if TYPE_CHECKING:
    from gateway.connections.base import Connection
    from gateway.ports.account import Account

_MOST_QUEUED: Final = 4_096
_CUT: Final = b""  # In the queue, where the connection is to be closed.


class Shaper:
    def __init__(self, connection: Connection, account: Account) -> None:
        self._connection = connection
        self._account = account
        self._queue: deque[tuple[int, bytes]] = deque()  # Packets, and when each is due.
        self._cutting = False
        self._waiting = False

    def idle(self) -> bool:
        return not self._queue and (self._account.faults.hold or not self._connection.has_output())

    def send(self, packet: bytes) -> None:
        if not self._cutting and len(self._queue) < 2 * _MOST_QUEUED:
            self._enqueue(packet)
            self._connection.pump_soon()

    def pump(self) -> None:
        connection, faults = self._connection, self._account.faults
        while not self._cutting and len(self._queue) < _MOST_QUEUED:
            if faults.disconnect_after == 0 and not faults.disconnect_mid_packet:
                self._cut()
            elif faults.hold or not connection.has_output():
                break
            else:
                self._take(bytes(connection.next_output(1)))
        if not self._waiting:
            self._drain()

    def _take(self, packet: bytes) -> None:
        faults = self._account.faults
        if not packet:
            return
        if faults.disconnect_mid_packet and not faults.disconnect_after:
            self._enqueue(packet[: len(packet) // 2])
            self._cut()
            return
        self._enqueue(packet)
        if faults.disconnect_after:
            faults.disconnect_after -= 1

    def _cut(self) -> None:
        faults = self._account.faults
        faults.disconnect_after, faults.disconnect_mid_packet = None, False
        self._cutting = True
        self._enqueue(_CUT)

    def _enqueue(self, packet: bytes) -> None:
        self._queue.append((monotonic_ns() + self._account.faults.delay, packet))

    def _drain(self) -> None:
        connection, faults, queue = self._connection, self._account.faults, self._queue
        while queue and not connection.blocked:
            due, packet = queue[0]
            if faults.delay and due > monotonic_ns():
                self._wait(due - monotonic_ns())
                return
            queue.popleft()
            if packet == _CUT:
                connection.log("info", "connection closed", cause="an injected fault")
                connection.close()
                return
            connection.write(packet[:1] if faults.split else packet)
            if faults.split:
                if packet[1:]:
                    queue.appendleft((due, packet[1:]))
                self._wait(MILLISECOND)  # Without a pause, the client would read the bytes together.
                return
        if not queue and not faults.shapes_output():
            connection.shaper = None
        if not faults.hold and connection.has_output():
            connection.pump_soon()

    def _wait(self, span: int) -> None:
        """In short steps, so that lifting the fault takes effect soon."""
        self._waiting = True
        self._connection.hub.loop.call_later(
            min(max(span, MILLISECOND), 50 * MILLISECOND) / SECOND, self._wake
        )

    def _wake(self) -> None:
        self._waiting = False
        self._connection.pump()

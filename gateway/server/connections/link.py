"""One socket, and who is on it. The parts of a connection share this."""

import os
from typing import TYPE_CHECKING, Any

from gateway.common.log import logger
from gateway.config.faults import Faults
from gateway.config.ports import Port
from gateway.exchange.accounts.account import Account
from gateway.server.clock import real_time
from gateway.server.connections.traffic import Traffic
from gateway.server.sequencer import Sequencer

if TYPE_CHECKING:
    from gateway.server.capture.writer import Tap


def write_now(descriptor: int, data: bytes) -> int:
    """How much a socket takes at once. `link.c` has a faster body."""
    try:
        return os.write(descriptor, data)
    except OSError:  # The transport meets the same trouble next, and deals with it.
        return 0


class Link:
    def __init__(self, sequencer: Sequencer, port: Port, traffic: Traffic) -> None:
        self.sequencer = sequencer
        self.port = port
        self.traffic = traffic
        self.transport: Any = None
        self._is_closing: Any = None  # Its method, looked up once.
        self._descriptor = -1
        self._queued = False  # The transport may have bytes that it has yet to write.
        self.tap: Tap | None = None
        self.peer = ""
        self.account: Account | None = None
        self.faults = Faults()  # The account's, once there is one.
        self.position = 0  # In the account's stream: the next message to write.
        self.opened = self.heard = self.spoke = real_time()
        self.closing = False  # It takes no more input.
        self.closed = False  # Nor does it write any more.
        self.blocked = False  # The client is not reading.
        self.backlogged = False  # We are not reading.

    def open(self, transport: Any) -> None:
        self.transport, self._is_closing = transport, transport.is_closing
        if os.name == "posix":  # Elsewhere a socket is no file.
            self._descriptor = transport.get_extra_info("socket").fileno()

    def write(self, data: bytes) -> None:
        if len(data) and not self.closed:
            self.spoke = real_time()
            sent = write_now(self._descriptor, data) if self._may_bypass_transport() else 0
            if sent < len(data):
                self._queued = True
                self.transport.write(data[sent:])
            if self.tap is not None:
                self.tap.outbound(data)

    def _may_bypass_transport(self) -> bool:
        """That shortens a round trip. But once a transport closes, its descriptor may be another client's."""
        if self._queued:
            self._queued = self.transport.get_write_buffer_size() > 0
        return not self._queued and self._is_closing() is False

    def set_backlogged(self, backlogged: bool) -> None:
        if backlogged != self.backlogged and not self.closed:
            self.backlogged = backlogged
            self.heard = real_time()
            if backlogged:
                self.transport.pause_reading()
            else:
                self.transport.resume_reading()

    def finding(
        self,
        kind: str,
        text: str,
        username: str | None = None,
        offset: int | None = None,
        benign: bool = False,
    ) -> None:
        day, name = self.sequencer.day, username if self.account is None else self.account.username
        day.findings.add(
            self.sequencer.clock.now(), self.port.name, name, kind, text, benign=benign, offset=offset
        )

    def log(self, level: str, event: str, **fields: object) -> None:
        account = {} if self.account is None else {"account": self.account.username}
        getattr(logger(), level)(event, **{"port": self.port.name, **account, **fields, "peer": self.peer})

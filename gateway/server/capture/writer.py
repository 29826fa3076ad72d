"""Writes the server's connections as a pcap. The TCP and IP headers are made up around the real bytes."""

import contextlib
import ipaddress
import os
import struct
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from gateway.common.errors import UserError
from gateway.common.log import logger
from gateway.common.pcap import ACK, FIN, PSH, RST, SYN
from gateway.common.textfile import StrPath
from gateway.server.capture.blanking import Blanker, blanker_for

_NANOSECOND_PCAP, _ETHERNET, _TCP = 0xA1B23C4D, 1, 6
_FILE_HEADER = struct.pack("<IHHiIII", _NANOSECOND_PCAP, 2, 4, 0, 0, 1 << 18, _ETHERNET)
_LARGEST_SEGMENT = 60_000
_WINDOW_SCALE = b"\x01\x03\x03\x0e"  # So large a window that Wireshark never thinks it full.


class Capture:
    """Each packet is written at once, so the file can be read while the server runs."""

    def __init__(self, path: StrPath) -> None:
        self._path = os.fspath(path)
        self._taps: dict[Tap, None] = {}
        self._opened = 0
        self._size = 0
        try:
            self._file = open(path, "wb", 0, opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
        except OSError as error:
            raise UserError(f"cannot write the capture {self._path}: {error.strerror}") from None
        self.write(_FILE_HEADER)

    @property
    def stopped(self) -> bool:
        return self._file.closed

    def open(
        self, protocol: str, framing: str, client_address: Sequence[Any], server_address: Sequence[Any]
    ) -> Tap:
        """The addresses are as a socket gives them."""
        self._opened += 1
        # Each connection starts at another number, which tells apart two that had the same ports.
        first = self._opened * 1_000_003
        tap = Tap(self, protocol, framing, _End(client_address, first), _End(server_address, first))
        self._taps[tap] = None
        return tap

    def close(self) -> None:
        for tap in list(self._taps):
            tap.closed()
        with contextlib.suppress(OSError):
            self._file.close()

    def forget(self, tap: Tap) -> bool:
        return self._taps.pop(tap, True) is None

    def write(self, record: bytes) -> None:
        """A failure ends the capture at its last whole packet, and nothing else."""
        if self.stopped:
            return
        try:
            written = 0
            while written < len(record):
                written += self._file.write(record[written:])
            self._size += written
        except OSError as error:
            with contextlib.suppress(OSError), self._file:
                self._file.truncate(self._size)
            with contextlib.suppress(OSError):  # The log may be on the same disk.
                logger().error("capture stopped", path=self._path, cause=error.strerror)


class _End:
    def __init__(self, address: Sequence[Any] | None, sequence: int) -> None:
        address = address or ("0.0.0.0", 0)  # A socket that was reset at once has no peer.
        self.ip = ipaddress.ip_address(address[0]).packed
        self.port: int = address[1]
        self.sequence = sequence


class Tap:
    """One connection."""

    def __init__(self, capture: Capture, protocol: str, framing: str, client: _End, server: _End) -> None:
        self._capture = capture
        self._protocol, self._framing = protocol, framing
        self._client, self._server = client, server
        self._blanker: Blanker | None = None
        self._reads: deque[int] = deque()  # The sizes of those that are not written yet.
        self._segment(client, SYN)
        self._segment(server, SYN | ACK)
        self._segment(client, ACK)

    def inbound(self, data: bytes | bytearray) -> None:
        if data and not self._capture.stopped:
            self._blanker = self._blanker or blanker_for(self._protocol, self._framing, data[0])
            self._reads.append(len(data))
            self._release(self._blanker.feed(bytes(data)))

    def outbound(self, data: bytes | bytearray) -> None:
        self._data(self._server, bytes(data))

    def closed(self, *, reset: bool = False) -> None:
        if self._capture.forget(self):
            if self._blanker is not None:
                self._release(self._blanker.flush())
            if reset:
                self._segment(self._server, RST | ACK)
                return
            self._segment(self._server, FIN | ACK)
            self._segment(self._client, FIN | ACK)
            self._segment(self._server, ACK)

    def _release(self, blanked: bytes) -> None:
        """Cuts the bytes where the client did, but never keeps back the end of a message."""
        position = 0
        while position < len(blanked):
            size = self._reads.popleft()
            if position + size > len(blanked):
                self._reads.appendleft(position + size - len(blanked))
            self._data(self._client, blanked[position : position + size])
            position += size

    def _data(self, sender: _End, data: bytes) -> None:
        for start in range(0, len(data), _LARGEST_SEGMENT):
            self._segment(sender, PSH | ACK, data[start : start + _LARGEST_SEGMENT])

    def _segment(self, sender: _End, flags: int, data: bytes = b"") -> None:
        if self._capture.stopped:
            return
        frame = _frame(sender, self._server if sender is self._client else self._client, flags, data)
        sender.sequence += len(data) + bool(flags & (SYN | FIN))
        seconds, fraction = divmod(time.time_ns(), 1_000_000_000)
        self._capture.write(struct.pack("<IIII", seconds, fraction, len(frame), len(frame)) + frame)


def _frame(sender: _End, receiver: _End, flags: int, data: bytes) -> bytes:
    options = _WINDOW_SCALE if flags & SYN else b""
    numbers = (sender.sequence & 0xFFFFFFFF, receiver.sequence & 0xFFFFFFFF if flags & ACK else 0)
    words = 5 + len(options) // 4
    head = struct.pack(">HHIIBBH", sender.port, receiver.port, *numbers, words << 4, flags, 0xFFFF)
    rest = bytes(2) + options + data
    size = len(head) + 2 + len(rest)
    addresses = sender.ip + receiver.ip
    if len(addresses) == 8:
        ip = struct.pack(">BxH2xHBB", 0x45, 20 + size, 0x4000, 64, _TCP)
        ip = b"\x08\x00" + ip + _checksum(ip + addresses) + addresses
    else:
        addresses = sender.ip.rjust(16, b"\0") + receiver.ip.rjust(16, b"\0")
        ip = b"\x86\xdd" + struct.pack(">IHBB", 6 << 28, size, _TCP, 64) + addresses
    return bytes(12) + ip + head + _checksum(addresses + struct.pack(">HH", _TCP, size) + head + rest) + rest


def _checksum(data: bytes) -> bytes:
    """RFC 1071. A one's complement sum of 16-bit words is the whole number modulo 0xFFFF."""
    return (-int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF).to_bytes(2, "big")

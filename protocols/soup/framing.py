"""Cuts a byte stream into Soup packets, and wraps packets for the wire."""

from typing import Final

from librt.strings import BytesWriter, read_u16_be
from mypy_extensions import i64, u8

from protocols.errors import Malformed
from protocols.soup.packets import SOUPBINTCP, SOUPTCP, Packets

MAX_PACKET: Final = 0xFFFF
_UNSEQUENCED: Final = 0x55
_SEQUENCED_HEADERS: Final = [(size + 1).to_bytes(2, "big") + b"S" for size in range(512)]


class Framer:
    """SoupBinTCP: a packet follows its two-byte length. One framer reads one direction."""

    def __init__(self, max_packet: int = MAX_PACKET) -> None:
        self.packets: Packets = SOUPBINTCP
        self.max_packet = max_packet
        self._data = b""
        self._position = 0

    def feed(self, chunk: bytes) -> None:
        self._data = self._data[self._position :] + chunk if self._position < len(self._data) else chunk
        self._position = 0

    def unread(self) -> int:
        return len(self._data) - self._position

    def next_packet(self) -> bytes | None:
        """The next whole packet, from its type byte on."""
        data, start = self._data, self._position + 2
        if start > len(data):
            return None
        size = data[start - 2] << 8 | data[start - 1]
        if not 0 < size <= self.max_packet:
            raise Malformed(self.packets.name, f"packet length {size} is not from 1 to {self.max_packet}", 0)
        if start + size > len(data):
            return None
        self._position = start + size
        return data[start : start + size]

    def next_messages(self, most: int) -> list[bytes]:
        """The payloads of the Unsequenced Data packets that come next: the hot path."""
        data, position = self._data, self._position
        available, longest = len(data), self.max_packet
        messages: list[bytes] = []
        for _ in range(most):
            start = position + 3
            if start >= available or data[start - 1] != _UNSEQUENCED:
                break
            size: int = read_u16_be(data, position)
            end = start + size - 1
            if end > available or size < 2 or size > longest:
                break
            messages.append(data[start:end])
            position = end
        self._position = position
        return messages

    def frame(self, packet: bytes) -> bytes:
        return len(packet).to_bytes(2, "big") + packet

    def sequenced(self, message: bytes) -> bytes:
        size = len(message)
        return _SEQUENCED_HEADERS[size] + message if size < 512 else self.frame(b"S" + message)

    def begin_sequenced(self, out: BytesWriter) -> i64:
        """As `sequenced`, for a message that is written in place. Gives what `end_sequenced` needs."""
        out.write(b"\0\0S")
        return len(out)

    def end_sequenced(self, out: BytesWriter, start: i64) -> None:
        size = len(out) - start + 1
        out[start - 3] = u8(size >> 8)
        out[start - 2] = u8(size & 0xFF)


class LineFramer(Framer):
    """SoupTCP 2.0: a packet ends at a line feed."""

    def __init__(self, max_packet: int = MAX_PACKET) -> None:
        super().__init__(max_packet)
        self.packets = SOUPTCP

    def next_packet(self) -> bytes | None:
        end = self._data.find(b"\n", self._position)
        size = (len(self._data) if end < 0 else end) - self._position
        if size > self.max_packet:
            raise Malformed(self.packets.name, f"a line is longer than {self.max_packet} bytes", 0)
        if end < 0:
            return None
        if size == 0:
            raise Malformed(self.packets.name, "an empty line", 0)
        packet = self._data[self._position : end]
        self._position = end + 1
        # People type these three at a terminal.
        return packet.removesuffix(b"\r") if packet[0] in b"LRO" else packet

    def next_messages(self, most: int) -> list[bytes]:
        data = self._data
        messages: list[bytes] = []
        while len(messages) < most and data.startswith(b"U", self._position):
            end = data.find(b"\n", self._position)
            if not 2 <= end - self._position <= self.max_packet:
                break
            messages.append(data[self._position + 1 : end])
            self._position = end + 1
        return messages

    def frame(self, packet: bytes) -> bytes:
        return packet + b"\n"

    def sequenced(self, message: bytes) -> bytes:
        return b"S" + message + b"\n"

    def begin_sequenced(self, out: BytesWriter) -> i64:
        out.write(b"S")
        return len(out)

    def end_sequenced(self, out: BytesWriter, start: i64) -> None:
        out.write(b"\n")


def new_framer(framing: str, max_packet: int = MAX_PACKET) -> Framer:
    return LineFramer(max_packet) if framing == "souptcp" else Framer(max_packet)

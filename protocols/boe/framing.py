"""Cuts a byte stream into BOE messages."""

from protocols.boe.layout import HEADER_SIZE, START
from protocols.errors import Malformed

MAX_MESSAGE = 2 + 0xFFFF


class Framer:
    def __init__(self, max_message: int = MAX_MESSAGE) -> None:
        self.max_message = max_message
        self._unread = bytearray()

    def feed(self, chunk: bytes) -> None:
        self._unread += chunk

    def unread(self) -> int:
        return len(self._unread)

    def next_message(self) -> bytes | None:
        """The next whole message, from its start bytes on."""
        data = self._unread
        if not START.startswith(data[:2]):
            raise Malformed("BOE", "a message does not start with 0xBA 0xBA", 0)
        if len(data) < 4:
            return None
        size = 2 + (data[2] | data[3] << 8)
        if not HEADER_SIZE <= size <= self.max_message:
            limits = f"from {HEADER_SIZE - 2} to {self.max_message - 2}"
            raise Malformed("BOE", f"MessageLength {size - 2} is not {limits}", 2)
        if len(data) < size:
            return None
        message = bytes(data[:size])
        del data[:size]
        return message

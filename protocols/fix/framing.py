"""Cuts a byte stream into FIX messages whose length and checksum are right, and skips the rest."""

import re
from typing import Final

from protocols.errors import Malformed
from protocols.fix.codec import TRAILER_SIZE, checksum

MAX_MESSAGE: Final = 0xFFFF

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01]{1,6}\x019=(\d{1,10})\x01(?=35=)")
_LONGEST_HEAD = len(b"8=FIX123456|9=1234567890|35=")
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")


class Framer:
    """Holds back at most `max_message` bytes once `next_message` has returned None."""

    def __init__(self, max_message: int = MAX_MESSAGE) -> None:
        self.max_message = max_message
        self._unread = bytearray()
        self._skipping = False

    def feed(self, chunk: bytes) -> None:
        self._unread += chunk

    def unread(self) -> int:
        return len(self._unread)

    def next_message(self) -> bytes | None:
        """Raises Malformed for garbled input. It may then be called again, and resumes at the next 8=FIX."""
        data = self._unread
        if self._skipping:
            start = data.find(_START)
            if start < 0:
                del data[: 1 - len(_START)]
                return None
            del data[:start]
            self._skipping = False
        head = _HEAD.match(data)
        if head is None:
            if not _START.startswith(data[: len(_START)]):
                raise self._garbled("a message does not start with 8=FIX", 0)
            if len(data) < _LONGEST_HEAD and data.count(1) < 3:
                return None
            raise self._garbled("a message does not start with tags 8, 9 and 35", 0)
        length = int(head[1])
        end = head.end() + length
        if end + TRAILER_SIZE > self.max_message:
            cause = f"BodyLength {length} makes a message of over {self.max_message} bytes"
            raise self._garbled(cause, head.start(1))
        if len(data) < end + TRAILER_SIZE:
            return None
        trailer = _TRAILER.match(data, end - 1)
        if trailer is None:
            raise self._garbled(f"no three-digit CheckSum follows BodyLength {length}", head.start(1))
        stated, actual = int(trailer[1]), checksum(data[:end])
        if stated != actual:
            raise self._garbled(f"CheckSum is {stated:03} but should be {actual:03}", end)
        message = bytes(data[: end + TRAILER_SIZE])
        del data[: len(message)]
        return message

    def _garbled(self, cause: str, offset: int) -> Malformed:
        del self._unread[0]
        self._skipping = True
        return Malformed("FIX", cause, offset, "garbled")

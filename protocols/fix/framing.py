"""Cuts a byte stream into FIX messages whose length and checksum are right, and skips the rest."""

import re
from collections.abc import Callable
from typing import Final

from protocols.errors import Malformed
from protocols.fix.codec import TRAILER_SIZE, TRAILERS, checksum

MAX_MESSAGE: Final = 0xFFFF

_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=FIX[^\x01]{1,6}\x019=(\d{1,10})\x01(?=35=)")
_LONGEST_HEAD: Final = len(b"8=FIX123456|9=1234567890|35=")
_TRAILER: Final = re.compile(rb"\x0110=(\d{3})\x01")
_USUAL_HEAD: Final = len(b"8=FIX.4.2|9=123|35=")
_MOST_HEADS: Final = 4_096


class _Head:
    def __init__(self, match: re.Match[bytes]) -> None:
        self.size = match.end() - match.start()
        self.length_at = match.start(1) - match.start()
        self.length = int(match[1])


_KNOWN_HEADS: Final[dict[bytes, _Head]] = {}  # By a message's first bytes, which take few forms.


def _head_at(data: bytes, start: int) -> _Head | None:
    first = data[start : start + _USUAL_HEAD]
    head = _KNOWN_HEADS.get(first)
    if head is None and (match := _HEAD.match(data, start)):
        head = _Head(match)
        if head.size + len(b"35=") <= _USUAL_HEAD and len(_KNOWN_HEADS) < _MOST_HEADS:
            _KNOWN_HEADS[first] = head
    return head


class Framer:
    """Holds back at most `max_message` bytes once `next_message` has returned None."""

    def __init__(self, max_message: int = MAX_MESSAGE) -> None:
        self.max_message = max_message
        self._data = b""
        self._at = 0  # What comes before has been read.
        self._skipping = False

    def feed(self, chunk: bytes) -> None:
        self._data, self._at = self._data[self._at :] + chunk, 0

    def unread(self) -> int:
        return len(self._data) - self._at

    def next_message(self) -> bytes | None:
        """Raises Malformed for garbled input. It may then be called again, and resumes at the next 8=FIX."""
        try:
            message = self._peek()
        except Malformed:
            self._at += 1
            self._skipping = True
            raise
        if message is None:
            self.feed(b"")  # Lets go of what has been read.
        else:
            self._at += len(message)
        return message

    def next_run(self, most: int, ends_it: Callable[[bytes], bool]) -> list[bytes]:
        """Up to `most` messages. One that `ends_it`, or garbled input, is left for `next_message`."""
        run: list[bytes] = []
        while len(run) < most:
            try:
                message = self._peek()
            except Malformed:
                break
            if message is None or ends_it(message):
                break
            self._at += len(message)
            run.append(message)
        return run

    def _peek(self) -> bytes | None:
        data = self._data
        if self._skipping:
            found = data.find(_START, self._at)
            if found < 0:
                self._at = max(self._at, len(data) + 1 - len(_START))
                return None
            self._at, self._skipping = found, False
        start = self._at
        head = _head_at(data, start)
        if head is None:
            if not _START.startswith(data[start : start + len(_START)]):
                raise _garbled("a message does not start with 8=FIX", 0)
            if self.unread() < _LONGEST_HEAD and data.count(1, start) < 3:
                return None
            raise _garbled("a message does not start with tags 8, 9 and 35", 0)
        length = head.length
        end = start + head.size + length
        if end + TRAILER_SIZE - start > self.max_message:
            cause = f"BodyLength {length} makes a message of over {self.max_message} bytes"
            raise _garbled(cause, head.length_at)
        if len(data) < end + TRAILER_SIZE:
            return None
        message = data[start : end + TRAILER_SIZE]
        actual = checksum(message, TRAILER_SIZE)
        if data[end - 1] == 1 and message.endswith(TRAILERS[actual]):
            return message
        trailer = _TRAILER.match(data, end - 1)
        if trailer is None:
            raise _garbled(f"no three-digit CheckSum follows BodyLength {length}", head.length_at)
        raise _garbled(f"CheckSum is {trailer[1].decode()} but should be {actual:03}", end - start)


def _garbled(cause: str, offset: int) -> Malformed:
    return Malformed("FIX", cause, offset, "garbled")

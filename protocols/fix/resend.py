"""Makes the answer to a ResendRequest from the stored stream, a piece at a time."""

import re
from typing import Protocol

from protocols.fix.codec import TRAILER_SIZE, encode, frame
from protocols.fix.tags import MsgType, Tag

# The header that `codec.Envelope` writes.
_STORED = re.compile(rb"[^\x01]+\x01[^\x01]+\x0135=(.+?)\x0134=(\d+)\x01(49=.+?\x01)52=(.+?)\x01(56=.+?\x01)")
_RESENT = b"35=%b\x0134=%b\x0143=Y\x01%b52=%b\x01%b122=%b\x01%b"
_NEVER_RESENT = frozenset(
    msg_type.encode()
    for msg_type in (
        *(MsgType.HEARTBEAT, MsgType.TEST_REQUEST, MsgType.RESEND_REQUEST),
        *(MsgType.SEQUENCE_RESET, MsgType.LOGOUT, MsgType.LOGON),
    )
)


class Stream(Protocol):
    """An account's stored messages, by position. A list will do."""

    def __len__(self) -> int: ...

    def __getitem__(self, position: int, /) -> bytes: ...


class Stored(Stream, Protocol):
    def read(self, start: int, stop: int) -> bytes:
        """The messages at those positions, joined."""


class Resender:
    def __init__(self, stream: Stream, start: int, stop: int, sender: str = "") -> None:
        """`sender` is the venue's CompID on this connection, which a stored message may not have."""
        self._stream = stream
        self._sender = b"49=%b\x01" % sender.encode() if sender else b""
        self._position = start
        self._stop = stop
        self._first_skipped: re.Match[bytes] | None = None

    def done(self) -> bool:
        return self._position >= self._stop

    def next_piece(self, sending_time: str, most: int) -> bytes:
        """The result of reading `most` more messages: nothing, inside a long run of session messages."""
        time = sending_time.encode()
        piece = []
        for _ in range(min(most, self._stop - self._position)):
            stored = _STORED.match(self._stream[self._position])
            assert stored, "the stream holds a message that the session did not build"
            self._position += 1
            if stored[1] in _NEVER_RESENT:
                self._first_skipped = self._first_skipped or stored
                if self.done():
                    piece.append(self._gap_fill(int(stored[2]) + 1, time))
            else:
                piece.append(self._gap_fill(int(stored[2]), time))
                piece.append(
                    self._again(stored, stored[1], stored.string[stored.end() : -TRAILER_SIZE], time)
                )
        return b"".join(piece)

    def _gap_fill(self, new_sequence: int, time: bytes) -> bytes:
        first, self._first_skipped = self._first_skipped, None
        if first is None:
            return b""
        body = encode([(Tag.NEW_SEQ_NO, new_sequence), (Tag.GAP_FILL_FLAG, "Y")])
        return self._again(first, MsgType.SEQUENCE_RESET.encode(), body, time)

    def _again(self, stored: re.Match[bytes], msg_type: bytes, body: bytes, time: bytes) -> bytes:
        _, sequence, sender, first_time, target = stored.groups()
        # Clients log out on an OrigSendingTime later than SendingTime, which a clock set back would give.
        time = max(time, first_time)
        return frame(_RESENT % (msg_type, sequence, self._sender or sender, time, target, first_time, body))

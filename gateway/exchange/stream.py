"""A sequenced stream: every byte that a client has been, or will be, sent."""

from array import array
from collections.abc import Callable
from typing import Final

from librt.strings import BytesWriter, write_i64_be, write_i64_le
from mypy_extensions import i64

_LITTLE_ENDIAN: Final = array("H", [1]).tobytes() == b"\1\0"
# Bytes of the latest messages that are stored once they are read, and even if they are not.
_WORTH_STORING: Final = 1 << 10
_MOST_LATEST: Final = 1 << 17


class Stream:
    """Messages are stored as framed. Readers see only the `released` ones, which the journal has."""

    def __init__(self, port: str, username: str, touched: "list[Stream]") -> None:
        self.port = port
        self.username = username
        self.released = 0
        self.readers: list[Callable[[], None]] = []
        self._data = bytearray()
        self._offsets = array("Q", [0])
        # The latest messages are not yet in those two, which are cheaper to extend in bulk.
        self._latest = BytesWriter()
        self._latest_ends = BytesWriter()  # Of all but the last, which may still be being written.
        self._latest_count: i64 = 0
        self._latest_start: i64 = 0  # In `_data`.
        self._last_start: i64 = 0  # In `_latest`.
        self._unread_count: i64 = 0  # The last of the latest, which `read` has not given.
        self._unread_start: i64 = 0  # In `_latest`.
        self._count = 0
        self._touched = touched

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> bytes:
        return self.read(index, index + 1)

    def size(self) -> int:
        return len(self._data) + len(self._latest)

    def add(self, packet: bytes) -> None:
        self.new_message().write(packet)

    def new_message(self) -> BytesWriter:
        """The caller writes one whole packet to this, before it does anything else with the stream."""
        if self._count == self.released:
            self._touched.append(self)
        if self._latest_count:
            self._end_last()
        else:
            self._latest_start = len(self._data)
        self._count += 1
        self._latest_count += 1
        self._unread_count += 1
        self._last_start = len(self._latest)
        return self._latest

    def instead_of_last(self) -> BytesWriter:
        """As `new_message`, in place of one that the same command added."""
        assert self._count > self.released
        if self._unread_count:
            self._latest.truncate(self._last_start)
            return self._latest
        self._store()
        self._offsets.pop()
        del self._data[self._offsets[-1] :]
        self._latest_start, self._last_start = len(self._data), 0
        self._latest_count = self._unread_count = 1
        return self._latest

    def add_many(self, packets: bytearray, size: int) -> None:
        """Each is of that size."""
        if packets and self._count == self.released:
            self._touched.append(self)
        self._store()
        start = len(self._data)
        self._data += packets
        self._offsets.extend(range(start + size, len(self._data) + 1, size))
        self._count = len(self._offsets) - 1

    def read(self, start: int, stop: int) -> bytes:
        if stop != self._count or stop - start != self._unread_count:
            self._store()
            return bytes(self._data[self._offsets[start] : self._offsets[stop]])
        # A reader that keeps up wants just what was written since it last read.
        first, size = self._unread_start, len(self._latest)
        if size > _WORTH_STORING:
            return self._store()[first:]
        self._unread_count, self._unread_start = 0, size
        return self._latest.getvalue()[first:]

    def has_news(self) -> bool:
        return self._count > self.released

    def unreleased(self) -> tuple[bytes, list[int]]:
        """The new bytes, and where in the stream each new message ends."""
        data = self.read(self.released, self._count)
        self._store()
        return data, self._offsets[self.released + 1 :].tolist()

    def release(self) -> None:
        if len(self._latest) > _MOST_LATEST:
            self._store()
        self.released = self._count

    def restore(self, data: bytes, ends: list[int]) -> None:
        """Appends what `unreleased` once gave."""
        self._store()
        self._data += data
        self._offsets.extend(ends)
        self.released = self._count = len(self._offsets) - 1

    def truncate(self, count: int) -> None:
        """Keeps so many messages. No reader may have had the others."""
        self._store()
        del self._data[self._offsets[count] :]
        del self._offsets[count + 1 :]
        self._count, self.released = count, min(count, self.released)

    def hold_back(self) -> None:
        """Makes every message new again, before there is any reader."""
        if self.released:
            self.released = 0
            self._touched.append(self)

    def _end_last(self) -> None:
        end = self._latest_start + len(self._latest)
        if _LITTLE_ENDIAN:
            write_i64_le(self._latest_ends, end)
        else:
            write_i64_be(self._latest_ends, end)

    def _store(self) -> bytes:
        """Gives the bytes that it moved."""
        if not self._latest_count:
            return b""
        self._end_last()
        latest = self._latest.getvalue()
        self._data += latest
        self._offsets.frombytes(self._latest_ends.getvalue())
        self._latest, self._latest_ends, self._latest_count = BytesWriter(), BytesWriter(), 0
        self._unread_count = self._unread_start = 0
        return latest

"""A sequenced stream: every byte that a client has been, or will be, sent."""

from array import array
from collections.abc import Callable
from typing import Final

from librt.strings import BytesWriter, write_i64_le
from mypy_extensions import u64

_OFFSET_SIZE: Final = 8
_LITTLE_ENDIAN: Final = array("H", [1]).tobytes() == b"\1\0"
# Bytes of the latest messages that are stored once they are read, and even if they are not.
_WORTH_STORING: Final = 1 << 10
_MOST_LATEST: Final = 1 << 17


def written_since(writer: BytesWriter, start: u64) -> bytes:
    """`stream.c` has a faster body."""
    return writer.getvalue()[start:]


class Reader:
    """Compiled, a method is reached in one call and a callback in three, which a lone order's reply feels."""

    def pump(self) -> None:
        """The stream has released more messages."""


class Callback(Reader):
    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def pump(self) -> None:
        self._call()


class Stream:
    """Messages are stored as framed. Readers see only the `released` ones, which the journal has."""

    def __init__(self, port: str, username: str, touched: list[Stream]) -> None:
        self.port = port
        self.username = username
        self.count = 0  # Its length, which costs the interpreter a call.
        self.released = 0
        self.readers: list[Reader] = []
        self._data = bytearray()
        self._offsets = array("Q", [0])
        # The latest messages are not yet in those two, which are cheaper to extend in bulk.
        self._latest = BytesWriter()
        self._starts = BytesWriter()  # Where in the stream each of them starts.
        self._stored_size = 0  # That of `_data`.
        self._read_count = self._read_size = 0  # Where `read` or `_store` last left off.
        self._touched = touched

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> bytes:
        return self.read(index, index + 1)

    def size(self) -> int:
        return self._stored_size + len(self._latest)

    def add(self, packet: bytes) -> None:
        self.new_message().write(packet)

    def new_message(self) -> BytesWriter:
        """The caller writes one whole packet to this, before it does anything else with the stream."""
        if self.count == self.released:
            self._touched.append(self)
        self.count += 1
        latest = self._latest
        write_i64_le(self._starts, self._stored_size + len(latest))
        return latest

    def instead_of_last(self, size: int) -> BytesWriter:
        """As `new_message`, in place of one of that size which the same command added."""
        assert self.count > self.released
        if self._read_count < self.count:
            self._latest.truncate(len(self._latest) - size)
            return self._latest
        self.truncate(self.count - 1)
        self.count += 1
        write_i64_le(self._starts, self._stored_size)
        return self._latest

    def add_many(self, packets: bytearray, size: int) -> None:
        """Each is of that size."""
        if packets and self.count == self.released:
            self._touched.append(self)
        self._store()
        start = len(self._data)
        self._data += packets
        self._offsets.extend(range(start + size, len(self._data) + 1, size))
        self._all_stored()

    def read(self, start: int, stop: int) -> bytes:
        if stop != self.count or start != self._read_count:
            self._store()
            return bytes(self._data[self._offsets[start] : self._offsets[stop]])
        # A reader that keeps up wants just what was written since it last read.
        first = self._read_size - self._stored_size
        if len(self._latest) > _WORTH_STORING:
            return self._store()[first:]
        self._read_count, self._read_size = stop, self.size()
        return written_since(self._latest, first)

    def has_news(self) -> bool:
        return self.count > self.released

    def unreleased(self) -> tuple[bytes, list[int]]:
        """The new bytes, and where in the stream each new message ends."""
        data = self.read(self.released, self.count)
        self._store()
        return data, self._offsets[self.released + 1 :].tolist()

    def release(self) -> None:
        if len(self._latest) > _MOST_LATEST:
            self._store()
        self.released = self.count

    def restore(self, data: bytes, ends: list[int]) -> None:
        """Appends what `unreleased` once gave."""
        self._store()
        self._data += data
        self._offsets.extend(ends)
        self._all_stored()
        self.released = self.count

    def truncate(self, count: int) -> None:
        """Keeps so many messages. No reader may have had the others."""
        self._store()
        del self._data[self._offsets[count] :]
        del self._offsets[count + 1 :]
        self._all_stored()
        self.released = min(count, self.released)

    def hold_back(self) -> None:
        """Makes every message new again, before there is any reader."""
        if self.released:
            self.released = 0
            self._touched.append(self)

    def _store(self) -> bytes:
        """Gives the bytes that it moved."""
        if not len(self._starts):
            return b""
        write_i64_le(self._starts, self.size())
        latest, ends = self._latest.getvalue(), array("Q", self._starts.getvalue()[_OFFSET_SIZE:])
        if not _LITTLE_ENDIAN:
            ends.byteswap()
        self._data += latest
        self._offsets += ends
        self._latest, self._starts = BytesWriter(), BytesWriter()
        self._all_stored()
        return latest

    def _all_stored(self) -> None:
        self.count = self._read_count = len(self._offsets) - 1
        self._stored_size = self._read_size = len(self._data)

"""The journal's format: a file for each day, holding a header and then one record for each input.

A record holds what was sent as well as what caused it. So a release with other rules can see that it
would have answered differently, and can still serve what was sent.
"""

import mmap
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from struct import Struct
from typing import Any, Final
from zlib import crc32

import msgspec

from gateway.common.errors import UserError
from gateway.exchange.commands import AnyCommand

FORMAT_VERSION: Final = 1
MAGIC: Final = b"venuesim journal\n"

_MARK: Final = b"\xd1\x4a\x52\x0a"
# The mark, the payload's length, that length's complement, and the payload's CRC-32. A length that can be
# trusted by itself is what tells a record that was cut short from one that was damaged.
_FRAME: Final = Struct(">4sIII")
_ONES: Final = 0xFFFF_FFFF


class _Versioned(msgspec.Struct):
    format: int


class Header(_Versioned):
    release: str
    session: str
    midnight_utc: int
    start_time: int
    config: dict[str, Any]  # With the seed, and without secrets.


class Continuation(_Versioned):
    """The header of a file that goes on from a day's own, which it leaves for the release that wrote it."""

    release: str
    after: int  # The size of the file before it, and the checksum of that file's last record.
    checksum: int


class Sent(msgspec.Struct, array_like=True):
    """New bytes of one stream, and the offset in the stream at which each of their messages ends."""

    port: str
    username: str
    data: bytes
    ends: list[int]


class Record(msgspec.Struct, array_like=True):
    time: int
    utc: int
    command: AnyCommand
    sent: list[Sent]


_encode: Final = msgspec.msgpack.Encoder().encode
_RECORDS: Final = msgspec.msgpack.Decoder(Record)


def frame(item: Header | Continuation | Record) -> bytes:
    payload = _encode(item)
    return _FRAME.pack(_MARK, len(payload), len(payload) ^ _ONES, crc32(payload)) + payload


class Part[H: _Versioned]:
    """Reads one file, and never changes it."""

    def __init__(self, path: Path, kind: type[H]) -> None:
        self.path = path
        try:
            with path.open("rb") as file:
                if file.read(len(MAGIC)) != MAGIC:
                    raise UserError(f"{path} is not a venuesim journal, or its first bytes are damaged")
                self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError as error:
            raise UserError(f"cannot read the journal {path}: {error.strerror}") from None
        payload = self._payload(len(MAGIC))
        if payload is None:
            raise self._damaged(len(MAGIC))
        version = self._decoded(msgspec.msgpack.Decoder(_Versioned), payload, len(MAGIC)).format
        if version != FORMAT_VERSION:
            raise UserError(
                f"{path} has journal format {version}; this release reads format {FORMAT_VERSION}"
            )
        self.header = self._decoded(msgspec.msgpack.Decoder(kind), payload, len(MAGIC))
        self._first = self.whole_size = len(MAGIC) + _FRAME.size + len(payload)
        self.checksum = crc32(payload)  # Of the last whole record.

    def records(self) -> Iterator[Record]:
        """Stops at a torn last record. Afterwards `whole_size` is where the whole ones end."""
        position, last = self._first, None
        while (payload := self._payload(position)) is not None:
            yield self._decoded(_RECORDS, payload, position)
            position, last = position + _FRAME.size + len(payload), payload
        self.whole_size, self.checksum = position, self.checksum if last is None else crc32(last)
        if not self._is_last(position):
            raise self._damaged(position)

    def torn_tail(self) -> bytes:
        return self._data[self.whole_size :]

    def close(self) -> None:
        self._data.close()

    def _frame(self, position: int) -> tuple[int, int] | None:
        """Where the record that starts here ends, and its checksum, if its frame is whole."""
        if position + _FRAME.size > len(self._data):
            return None
        mark, length, complement, checksum = _FRAME.unpack_from(self._data, position)
        whole = mark == _MARK and length ^ complement == _ONES
        return (position + _FRAME.size + length, checksum) if whole else None

    def _payload(self, position: int) -> bytes | None:
        found = self._frame(position)
        if found is None or found[0] > len(self._data):
            return None
        payload = self._data[position + _FRAME.size : found[0]]
        return payload if crc32(payload) == found[1] else None

    def _is_last(self, position: int) -> bool:
        """If anything was written after a bad record, it was once whole, and its replies were sent."""
        if (found := self._frame(position)) is not None:
            return found[0] >= len(self._data)
        while (position := self._data.find(_MARK, position + 1)) >= 0:
            if self._frame(position) is not None:
                return False
        return True

    def _decoded[T](self, decoder: msgspec.msgpack.Decoder[T], payload: bytes, position: int) -> T:
        try:
            return decoder.decode(payload)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            raise UserError(
                f"the record at byte {position} of {self.path} is not one that this release knows "
                f"({ascii(str(error)[:200])[1:-1]}); a later release may have written it"
            ) from None

    def _damaged(self, position: int) -> UserError:
        return UserError(
            f"the journal {self.path} is damaged at byte {position}: a record there fails its checksum. "
            "Nothing was changed. Restore the file, or use another directory"
        )


class DayFile:
    """One day: its own file, then any continuations."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.last: Part[Any] = Part(path, Header)
        self.header: Header = self.last.header
        self.release = self.header.release  # That wrote the last part.
        self.parts = 1
        # Continuations of a file that has grown since, because an older release took the day back.
        self.overtaken: list[Path] = []

    def records(self) -> Iterator[Record]:
        yield from self.last.records()
        while (path := continuation(self.path, self.parts)).exists():
            part = Part(path, Continuation)
            if (part.header.after, part.header.checksum) != (self.last.whole_size, self.last.checksum):
                part.close()
                later = (continuation(self.path, number) for number in count(self.parts))
                self.overtaken = list(takewhile(Path.exists, later))
                return
            self.last.close()
            self.last, self.release, self.parts = part, part.header.release, self.parts + 1
            yield from part.records()

    def torn_tail(self) -> bytes:
        return self.last.torn_tail()

    def close(self) -> None:
        self.last.close()


def continuation(path: Path, number: int) -> Path:
    return path.with_suffix(f".continued-{number}")


def day_files(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(folder.glob("day-" + "[0-9]" * 6 + ".journal"))


def day_number(path: Path) -> int:
    return int(path.stem.removeprefix("day-"))

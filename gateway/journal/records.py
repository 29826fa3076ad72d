"""The journal's format: a file for each day, holding a header and then one record for each input.

A record holds what was sent as well as what caused it. So a release with other rules can see that it
would have answered differently, and can still serve what was sent.
"""

import mmap
from collections.abc import Iterator
from pathlib import Path
from struct import Struct
from typing import Any, Final
from zlib import crc32

import msgspec

from gateway.commands import AnyCommand
from gateway.errors import UserError

FORMAT_VERSION: Final = 1
MAGIC: Final = b"venuesim journal\n"

_MARK: Final = b"\xd1\x4a\x52\x0a"
_FRAME: Final = Struct(">4sII")  # The mark, the payload's length and its CRC-32.


class Header(msgspec.Struct):
    format: int
    release: str
    session: str
    midnight_utc: int
    start_time: int
    config: dict[str, Any]  # With the seed, and without secrets.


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
_decode_record: Final = msgspec.msgpack.Decoder(Record).decode


def frame(item: Header | Record) -> bytes:
    payload = _encode(item)
    return _FRAME.pack(_MARK, len(payload), crc32(payload)) + payload


class DayFile:
    """Reads one day's file, and never changes it."""

    def __init__(self, path: Path) -> None:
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
        version = msgspec.msgpack.decode(payload).get("format")
        if version != FORMAT_VERSION:
            raise UserError(
                f"{path} has journal format {version}; this release reads format {FORMAT_VERSION}"
            )
        self.header = msgspec.msgpack.decode(payload, type=Header)
        self._first = self.whole_size = len(MAGIC) + _FRAME.size + len(payload)

    def records(self) -> Iterator[Record]:
        """Stops at a torn last record. Afterwards `whole_size` is where the whole ones end."""
        position = self._first
        while (payload := self._payload(position)) is not None:
            try:
                yield _decode_record(payload)
            except msgspec.DecodeError as error:
                raise UserError(f"{self.path} was written by a later release: {error}") from None
            position += _FRAME.size + len(payload)
        self.whole_size = later = position
        while (later := self._data.find(_MARK, later + 1)) >= 0:
            if self._payload(later) is not None:
                raise self._damaged(position)

    def torn_tail(self) -> bytes:
        return self._data[self.whole_size :]

    def close(self) -> None:
        self._data.close()

    def _payload(self, position: int) -> bytes | None:
        start = position + _FRAME.size
        if start > len(self._data):
            return None
        mark, length, checksum = _FRAME.unpack_from(self._data, position)
        if mark != _MARK or not 0 < length <= len(self._data) - start:
            return None
        payload = self._data[start : start + length]
        return payload if crc32(payload) == checksum else None

    def _damaged(self, position: int) -> UserError:
        return UserError(
            f"the journal {self.path} is damaged at byte {position}: a record there fails its checksum. "
            "Nothing was changed. Restore the file, or use another directory"
        )


def day_files(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(folder.glob("day-" + "[0-9]" * 6 + ".journal"))


def day_number(path: Path) -> int:
    return int(path.stem.removeprefix("day-"))

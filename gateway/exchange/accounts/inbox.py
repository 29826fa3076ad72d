"""A client's latest messages, each with the length that its stream had when the message came."""

from collections import deque
from collections.abc import Iterator
from struct import iter_unpack
from typing import Final

from librt.strings import BytesWriter, write_u64_le

_IN_A_BLOCK: Final = 250
_MOST_BLOCKS: Final = 40


class _Block:
    """Messages joined into one object, which takes far less memory than one for each."""

    def __init__(self, data: BytesWriter, index: BytesWriter) -> None:
        self.data = data.getvalue()
        self._index = index.getvalue()

    def entries(self) -> list[tuple[int, int]]:
        """Each message's size and place."""
        return list(iter_unpack("<QQ", self._index))

    def messages(self) -> list[bytes]:
        found, start = [], 0
        for size, _ in self.entries():
            found.append(self.data[start : start + size])
            start += size
        return found


class Inbox:
    """It keeps at least the latest 10,000."""

    def __init__(self) -> None:
        self._full: deque[_Block] = deque(maxlen=_MOST_BLOCKS)
        self._data, self._index = BytesWriter(), BytesWriter()  # Of the block that is being filled.
        self._count = 0

    def __len__(self) -> int:
        return len(self._full) * _IN_A_BLOCK + self._count

    def __iter__(self) -> Iterator[bytes]:
        return iter([message for block in self._blocks() for message in block.messages()])

    def add(self, message: bytes, place: int) -> None:
        if self._count == _IN_A_BLOCK:
            self._full.append(_Block(self._data, self._index))
            self._data, self._index, self._count = BytesWriter(), BytesWriter(), 0
        self._count += 1
        self._data.write(message)
        write_u64_le(self._index, len(message))
        write_u64_le(self._index, place)

    def places(self) -> list[int]:
        return [place for block in self._blocks() for _, place in block.entries()]

    def joined(self, *, but_the_last: bool = False) -> list[bytes]:
        """Their bytes in a few pieces, for `is_among`."""
        latest = _Block(self._data, self._index)
        size = len(latest.data) - (latest.entries()[-1][0] if but_the_last and self._count else 0)
        return [latest.data[:size], *[block.data for block in reversed(self._full)]]

    def _blocks(self) -> list[_Block]:
        return [*self._full, _Block(self._data, self._index)]


def is_among(message: bytes, pieces: list[bytes]) -> bool:
    return any(message in piece for piece in pieces)

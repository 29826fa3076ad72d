"""Generated from `protocols.quotes` by `make native`. Do not edit."""

from collections.abc import Callable
from struct import Struct
from typing import Final

from librt.strings import read_u32_be, read_u64_be

from protocols.native.build import IS_COMPILED

_read_recorded: Final[Callable[[bytes], tuple[bytes, bytes, int, bytes, int, int, int, bytes]]] = Struct(
    ">1x8s1sQ1sLQQ4s"
).unpack_from


def read_recorded(message: bytes) -> tuple[bytes, bytes, int, bytes, int, int, int, bytes]:
    """Recorded: symbol, action, reference, side, shares, price, new_reference, firm."""
    if not IS_COMPILED:
        return _read_recorded(message)
    return (
        message[1:9],
        message[9:10],
        read_u64_be(message, 10),
        message[18:19],
        read_u32_be(message, 19),
        read_u64_be(message, 23),
        read_u64_be(message, 31),
        message[39:43],
    )

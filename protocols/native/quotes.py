"""Generated from `protocols.quotes` by `make native`. Do not edit."""

from librt.strings import read_u32_be, read_u64_be


def read_recorded(message: bytes) -> tuple[bytes, bytes, int, bytes, int, int, int, bytes]:
    """Recorded: symbol, action, reference, side, shares, price, new_reference, firm."""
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

"""Generated from `protocols.itch50` by `make native`. Do not edit."""

from collections.abc import Callable
from struct import Struct
from typing import Final

from librt.strings import BytesWriter, read_u32_be, read_u64_be, write_u16_be, write_u32_be, write_u64_be

from protocols.native.build import IS_COMPILED

_pack_add_order: Final = Struct(">HccHQQcL8sL").pack


def add_order(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    side: bytes,
    shares: int,
    stock: bytes,
    price: int,
) -> None:
    if len(stock) != 8:
        raise ValueError("Add Order: a text has the wrong length")
    if not IS_COMPILED:
        out.write(
            _pack_add_order(
                37,
                b"S",
                b"A",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                side,
                shares,
                stock,
                price,
            )
        )
        return
    if len(side) != 1:
        raise ValueError("Add Order: a text has the wrong length")
    out.write(b"\x00%SA")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    out.write(side)
    write_u32_be(out, shares)
    out.write(stock)
    write_u32_be(out, price)


_pack_add_order_with_mpid: Final = Struct(">HccHQQcL8sL4s").pack


def add_order_with_mpid(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    side: bytes,
    shares: int,
    stock: bytes,
    price: int,
    attribution: bytes,
) -> None:
    if len(stock) != 8 or len(attribution) != 4:
        raise ValueError("Add Order with MPID: a text has the wrong length")
    if not IS_COMPILED:
        out.write(
            _pack_add_order_with_mpid(
                41,
                b"S",
                b"F",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                side,
                shares,
                stock,
                price,
                attribution,
            )
        )
        return
    if len(side) != 1:
        raise ValueError("Add Order with MPID: a text has the wrong length")
    out.write(b"\x00)SF")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    out.write(side)
    write_u32_be(out, shares)
    out.write(stock)
    write_u32_be(out, price)
    out.write(attribution)


_pack_order_executed: Final = Struct(">HccHQQLQ").pack


def order_executed(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    executed_shares: int,
    match_number: int,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_order_executed(
                32,
                b"S",
                b"E",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                executed_shares,
                match_number,
            )
        )
        return
    out.write(b"\x00 SE")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    write_u32_be(out, executed_shares)
    write_u64_be(out, match_number)


_pack_order_executed_with_price: Final = Struct(">HccHQQLQcL").pack


def order_executed_with_price(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    executed_shares: int,
    match_number: int,
    printable: bytes,
    execution_price: int,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_order_executed_with_price(
                37,
                b"S",
                b"C",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                executed_shares,
                match_number,
                printable,
                execution_price,
            )
        )
        return
    if len(printable) != 1:
        raise ValueError("Order Executed With Price: a text has the wrong length")
    out.write(b"\x00%SC")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    write_u32_be(out, executed_shares)
    write_u64_be(out, match_number)
    out.write(printable)
    write_u32_be(out, execution_price)


_pack_order_cancel: Final = Struct(">HccHQQL").pack


def order_cancel(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    canceled_shares: int,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_order_cancel(
                24,
                b"S",
                b"X",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                canceled_shares,
            )
        )
        return
    out.write(b"\x00\x18SX")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    write_u32_be(out, canceled_shares)


_pack_order_delete: Final = Struct(">HccHQQ").pack


def order_delete(
    out: BytesWriter, stock_locate: int, tracking_number_and_timestamp: int, order_reference_number: int
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_order_delete(
                20, b"S", b"D", stock_locate, tracking_number_and_timestamp, order_reference_number
            )
        )
        return
    out.write(b"\x00\x14SD")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)


_pack_order_replace: Final = Struct(">HccHQQQLL").pack


def order_replace(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    original_order_reference_number: int,
    new_order_reference_number: int,
    shares: int,
    price: int,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_order_replace(
                36,
                b"S",
                b"U",
                stock_locate,
                tracking_number_and_timestamp,
                original_order_reference_number,
                new_order_reference_number,
                shares,
                price,
            )
        )
        return
    out.write(b"\x00$SU")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, original_order_reference_number)
    write_u64_be(out, new_order_reference_number)
    write_u32_be(out, shares)
    write_u32_be(out, price)


_pack_trade: Final = Struct(">HccHQQcL8sLQ").pack


def trade(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    side: bytes,
    shares: int,
    stock: bytes,
    price: int,
    match_number: int,
) -> None:
    if len(stock) != 8:
        raise ValueError("Trade: a text has the wrong length")
    if not IS_COMPILED:
        out.write(
            _pack_trade(
                45,
                b"S",
                b"P",
                stock_locate,
                tracking_number_and_timestamp,
                order_reference_number,
                side,
                shares,
                stock,
                price,
                match_number,
            )
        )
        return
    if len(side) != 1:
        raise ValueError("Trade: a text has the wrong length")
    out.write(b"\x00-SP")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    out.write(side)
    write_u32_be(out, shares)
    out.write(stock)
    write_u32_be(out, price)
    write_u64_be(out, match_number)


_read_add_order: Final[Callable[[bytes], tuple[int, int, bytes, int, bytes, int]]] = Struct(
    ">3xQQ1sL8sL"
).unpack_from


def read_add_order(message: bytes) -> tuple[int, int, bytes, int, bytes, int]:
    """Add Order: tracking_number+timestamp, order_reference_number, side, shares, stock, price."""
    if not IS_COMPILED:
        return _read_add_order(message)
    return (
        read_u64_be(message, 3),
        read_u64_be(message, 11),
        message[19:20],
        read_u32_be(message, 20),
        message[24:32],
        read_u32_be(message, 32),
    )


_read_order_delete: Final[Callable[[bytes], tuple[int, int]]] = Struct(">3xQQ").unpack_from


def read_order_delete(message: bytes) -> tuple[int, int]:
    """Order Delete: tracking_number+timestamp, order_reference_number."""
    if not IS_COMPILED:
        return _read_order_delete(message)
    return (read_u64_be(message, 3), read_u64_be(message, 11))

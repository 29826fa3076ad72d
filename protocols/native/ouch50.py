"""Generated from `protocols.ouch50` by `make native`. Do not edit."""

from collections.abc import Callable
from struct import Struct
from typing import Final

from librt.strings import (
    BytesWriter,
    read_i8,
    read_u16_be,
    read_u32_be,
    read_u64_be,
    write_i8,
    write_u16_be,
    write_u32_be,
    write_u64_be,
)

from protocols.native.build import IS_COMPILED

_read_enter_order: Final[Callable[[bytes], tuple[int, bytes, int, bytes, int]]] = Struct(
    ">1xL1sL8sQ"
).unpack_from


def read_enter_order(message: bytes) -> tuple[int, bytes, int, bytes, int]:
    """Enter Order: user_ref_num, side, quantity, symbol, price."""
    if not IS_COMPILED:
        return _read_enter_order(message)
    return (
        read_u32_be(message, 1),
        message[5:6],
        read_u32_be(message, 6),
        message[10:18],
        read_u64_be(message, 18),
    )


_read_cancel_order: Final[Callable[[bytes], tuple[int, int]]] = Struct(">1xLL").unpack_from


def read_cancel_order(message: bytes) -> tuple[int, int]:
    """Cancel Order: user_ref_num, quantity."""
    if not IS_COMPILED:
        return _read_cancel_order(message)
    return (read_u32_be(message, 1), read_u32_be(message, 5))


_pack_accepted: Final = Struct(">HccQLcL8sQccQ3sc14s").pack


def accepted(
    out: BytesWriter,
    request: bytes,
    timestamp: int,
    user_ref_num: int,
    quantity: int,
    price: int,
    time_in_force: bytes,
    display: bytes,
    order_reference_number: int,
    capacity_to_cross_type: bytes,
    order_state: bytes,
    tail: bytes,
) -> None:
    if len(capacity_to_cross_type) != 3:
        raise ValueError("Order Accepted: a text has the wrong length")
    if not IS_COMPILED:
        out.write(
            _pack_accepted(
                63 + len(tail),
                b"S",
                b"A",
                timestamp,
                user_ref_num,
                request[5:6],
                quantity,
                request[10:18],
                price,
                time_in_force,
                display,
                order_reference_number,
                capacity_to_cross_type,
                order_state,
                request[31:45],
            )
            + tail
        )
        return
    if len(time_in_force) != 1 or len(display) != 1 or len(order_state) != 1:
        raise ValueError("Order Accepted: a text has the wrong length")
    write_u16_be(out, 63 + len(tail))
    out.write(b"SA")
    write_u64_be(out, timestamp)
    write_u32_be(out, user_ref_num)
    write_i8(out, read_i8(request, 5))  # side
    write_u32_be(out, quantity)
    write_u64_be(out, read_u64_be(request, 10))  # symbol
    write_u64_be(out, price)
    out.write(time_in_force)
    out.write(display)
    write_u64_be(out, order_reference_number)
    out.write(capacity_to_cross_type)
    out.write(order_state)
    write_u64_be(out, read_u64_be(request, 31))  # cl_ord_id
    write_u32_be(out, read_u32_be(request, 39))  # cl_ord_id
    write_u16_be(out, read_u16_be(request, 43))  # cl_ord_id
    out.write(tail)


_pack_replaced: Final = Struct(">HccQLLcL8sQccQ3sc14s").pack


def replaced(
    out: BytesWriter,
    request: bytes,
    timestamp: int,
    orig_user_ref_num: int,
    user_ref_num: int,
    quantity: int,
    price: int,
    time_in_force: bytes,
    display: bytes,
    order_reference_number: int,
    capacity_to_cross_type: bytes,
    order_state: bytes,
    tail: bytes,
) -> None:
    if len(capacity_to_cross_type) != 3:
        raise ValueError("Order Replaced: a text has the wrong length")
    if not IS_COMPILED:
        out.write(
            _pack_replaced(
                67 + len(tail),
                b"S",
                b"U",
                timestamp,
                orig_user_ref_num,
                user_ref_num,
                request[5:6],
                quantity,
                request[10:18],
                price,
                time_in_force,
                display,
                order_reference_number,
                capacity_to_cross_type,
                order_state,
                request[31:45],
            )
            + tail
        )
        return
    if len(time_in_force) != 1 or len(display) != 1 or len(order_state) != 1:
        raise ValueError("Order Replaced: a text has the wrong length")
    write_u16_be(out, 67 + len(tail))
    out.write(b"SU")
    write_u64_be(out, timestamp)
    write_u32_be(out, orig_user_ref_num)
    write_u32_be(out, user_ref_num)
    write_i8(out, read_i8(request, 5))  # side
    write_u32_be(out, quantity)
    write_u64_be(out, read_u64_be(request, 10))  # symbol
    write_u64_be(out, price)
    out.write(time_in_force)
    out.write(display)
    write_u64_be(out, order_reference_number)
    out.write(capacity_to_cross_type)
    out.write(order_state)
    write_u64_be(out, read_u64_be(request, 31))  # cl_ord_id
    write_u32_be(out, read_u32_be(request, 39))  # cl_ord_id
    write_u16_be(out, read_u16_be(request, 43))  # cl_ord_id
    out.write(tail)


_pack_canceled: Final = Struct(">HccQLLc").pack


def canceled(
    out: BytesWriter, timestamp: int, user_ref_num: int, quantity: int, reason: bytes, tail: bytes
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_canceled(19 + len(tail), b"S", b"C", timestamp, user_ref_num, quantity, reason) + tail
        )
        return
    if len(reason) != 1:
        raise ValueError("Order Canceled: a text has the wrong length")
    write_u16_be(out, 19 + len(tail))
    out.write(b"SC")
    write_u64_be(out, timestamp)
    write_u32_be(out, user_ref_num)
    write_u32_be(out, quantity)
    out.write(reason)
    out.write(tail)


_pack_executed: Final = Struct(">HccQLLQcQ").pack


def executed(
    out: BytesWriter,
    timestamp: int,
    user_ref_num: int,
    quantity: int,
    price: int,
    liquidity_flag: bytes,
    match_number: int,
    tail: bytes,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_executed(
                35 + len(tail),
                b"S",
                b"E",
                timestamp,
                user_ref_num,
                quantity,
                price,
                liquidity_flag,
                match_number,
            )
            + tail
        )
        return
    if len(liquidity_flag) != 1:
        raise ValueError("Order Executed: a text has the wrong length")
    write_u16_be(out, 35 + len(tail))
    out.write(b"SE")
    write_u64_be(out, timestamp)
    write_u32_be(out, user_ref_num)
    write_u32_be(out, quantity)
    write_u64_be(out, price)
    out.write(liquidity_flag)
    write_u64_be(out, match_number)
    out.write(tail)


_pack_priority_update: Final = Struct(">HccQLQcQ").pack


def priority_update(
    out: BytesWriter,
    timestamp: int,
    user_ref_num: int,
    price: int,
    display: bytes,
    order_reference_number: int,
    tail: bytes,
) -> None:
    if not IS_COMPILED:
        out.write(
            _pack_priority_update(
                31 + len(tail), b"S", b"T", timestamp, user_ref_num, price, display, order_reference_number
            )
            + tail
        )
        return
    if len(display) != 1:
        raise ValueError("Order Priority Update: a text has the wrong length")
    write_u16_be(out, 31 + len(tail))
    out.write(b"ST")
    write_u64_be(out, timestamp)
    write_u32_be(out, user_ref_num)
    write_u64_be(out, price)
    out.write(display)
    write_u64_be(out, order_reference_number)
    out.write(tail)

"""Generated from `protocols.itch50` by `make native`. Do not edit."""

from librt.strings import BytesWriter, read_u32_be, read_u64_be, write_u16_be, write_u32_be, write_u64_be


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
    if len(side) != 1 or len(stock) != 8:
        raise ValueError("Add Order: a text has the wrong length")
    out.write(b"\x00%SA")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    out.write(side)
    write_u32_be(out, shares)
    out.write(stock)
    write_u32_be(out, price)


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
    if len(side) != 1 or len(stock) != 8 or len(attribution) != 4:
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


def order_executed(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    executed_shares: int,
    match_number: int,
) -> None:
    out.write(b"\x00 SE")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    write_u32_be(out, executed_shares)
    write_u64_be(out, match_number)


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


def order_cancel(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    order_reference_number: int,
    canceled_shares: int,
) -> None:
    out.write(b"\x00\x18SX")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)
    write_u32_be(out, canceled_shares)


def order_delete(
    out: BytesWriter, stock_locate: int, tracking_number_and_timestamp: int, order_reference_number: int
) -> None:
    out.write(b"\x00\x14SD")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, order_reference_number)


def order_replace(
    out: BytesWriter,
    stock_locate: int,
    tracking_number_and_timestamp: int,
    original_order_reference_number: int,
    new_order_reference_number: int,
    shares: int,
    price: int,
) -> None:
    out.write(b"\x00$SU")
    write_u16_be(out, stock_locate)
    write_u64_be(out, tracking_number_and_timestamp)
    write_u64_be(out, original_order_reference_number)
    write_u64_be(out, new_order_reference_number)
    write_u32_be(out, shares)
    write_u32_be(out, price)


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
    if len(side) != 1 or len(stock) != 8:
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


def read_add_order(message: bytes) -> tuple[int, int, bytes, int, bytes, int]:
    """Add Order: tracking_number+timestamp, order_reference_number, side, shares, stock, price."""
    return (
        read_u64_be(message, 3),
        read_u64_be(message, 11),
        message[19:20],
        read_u32_be(message, 20),
        message[24:32],
        read_u32_be(message, 32),
    )


def read_order_delete(message: bytes) -> tuple[int, int]:
    """Order Delete: tracking_number+timestamp, order_reference_number."""
    return (read_u64_be(message, 3), read_u64_be(message, 11))

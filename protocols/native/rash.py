"""Generated from `protocols.rash` by `make native`. Do not edit."""

from librt.strings import BytesWriter, read_u16_be, read_u64_be, write_u16_be, write_u64_be

from protocols.native.digits import read_digits, write_digits


def read_enter_order(message: bytes) -> tuple[bytes, bytes, int, bytes, int, bytes]:
    """Enter Order: token, side, shares, symbol, price, time_in_force..route_dest."""
    return (
        message[1:15],
        message[15:16],
        read_digits(message, 16, 22),
        message[22:30],
        read_digits(message, 30, 40),
        message[40:107],
    )


def read_shares(message: bytes) -> int:
    """Enter Order: shares."""
    return read_digits(message, 16, 22)


def read_cancel_order(message: bytes) -> tuple[bytes, int]:
    """Cancel Order: token, shares."""
    return (message[1:15], read_digits(message, 15, 21))


def accepted(
    out: BytesWriter,
    request: bytes,
    timestamp: int,
    shares: int,
    price: int,
    time_in_force_to_display: bytes,
    order_reference_number: int,
    min_qty: int,
    max_floor: int,
    peg_type_to_route_dest: bytes,
) -> None:
    if len(time_in_force_to_display) != 10 or len(peg_type_to_route_dest) != 45:
        raise ValueError("Accepted: a text has the wrong length")
    write_digits(out, timestamp, 8)
    out.write(b"A")
    out.write(request[1:16])  # token..side
    write_digits(out, shares, 6)
    write_u64_be(out, read_u64_be(request, 22))  # symbol
    write_digits(out, price, 10)
    out.write(time_in_force_to_display)
    write_digits(out, order_reference_number, 9)
    write_digits(out, min_qty, 6)
    write_digits(out, max_floor, 6)
    out.write(peg_type_to_route_dest)
    out.write(request[107:139])  # customer_id


def accepted_with_cross(
    out: BytesWriter,
    request: bytes,
    timestamp: int,
    shares: int,
    price: int,
    time_in_force_to_display: bytes,
    order_reference_number: int,
    min_qty: int,
    max_floor: int,
    peg_type_to_route_dest: bytes,
) -> None:
    if len(time_in_force_to_display) != 10 or len(peg_type_to_route_dest) != 45:
        raise ValueError("Accepted with Cross: a text has the wrong length")
    write_digits(out, timestamp, 8)
    out.write(b"R")
    out.write(request[1:16])  # token..side
    write_digits(out, shares, 6)
    write_u64_be(out, read_u64_be(request, 22))  # symbol
    write_digits(out, price, 10)
    out.write(time_in_force_to_display)
    write_digits(out, order_reference_number, 9)
    write_digits(out, min_qty, 6)
    write_digits(out, max_floor, 6)
    out.write(peg_type_to_route_dest)
    out.write(request[107:139])  # customer_id
    write_u16_be(out, read_u16_be(request, 139))  # iso_eligibility..cross_type


def canceled(out: BytesWriter, timestamp: int, token: bytes, shares: int, reason: bytes) -> None:
    if len(token) != 14 or len(reason) != 1:
        raise ValueError("Canceled: a text has the wrong length")
    write_digits(out, timestamp, 8)
    out.write(b"C")
    out.write(token)
    write_digits(out, shares, 6)
    out.write(reason)


def executed(
    out: BytesWriter,
    timestamp: int,
    token: bytes,
    shares: int,
    price: int,
    liquidity: bytes,
    match_number: int,
) -> None:
    if len(token) != 14 or len(liquidity) != 1:
        raise ValueError("Executed: a text has the wrong length")
    write_digits(out, timestamp, 8)
    out.write(b"E")
    out.write(token)
    write_digits(out, shares, 6)
    write_digits(out, price, 10)
    out.write(liquidity)
    write_digits(out, match_number, 9)

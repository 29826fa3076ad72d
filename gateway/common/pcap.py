"""Streams the UDP datagrams and TCP segments of a pcap or pcapng capture.

Written with `struct` because dpkt reads pcapng times as floats, which lose the nanoseconds, and
applies the first interface's link type to all of them.
"""

import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from gateway.common.errors import UserError
from gateway.common.textfile import InputFile, StrPath

FIN, SYN, RST, PSH, ACK = 0x01, 0x02, 0x04, 0x08, 0x10

_SECOND = 1_000_000_000
_LARGEST_RECORD = 1 << 24
# Byte order, and nanoseconds in a unit of the timestamp's fraction.
_CLASSIC = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _OLD_PACKET_BLOCK, _SIMPLE_PACKET_BLOCK, _PACKET_BLOCK = 1, 2, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14
# By link type: where the EtherType is, if there is one, and the size of the link header.
_LINKS: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # BSD loopback
    1: (12, 14),  # Ethernet
    12: (None, 0),  # raw IP
    101: (None, 0),
    108: (None, 4),  # OpenBSD loopback
    113: (14, 16),  # Linux cooked
    228: (None, 0),  # IPv4
    229: (None, 0),  # IPv6
    276: (0, 20),  # Linux cooked, version 2
}
_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IP_ETHER_TYPES = (b"\x08\x00", b"\x86\xdd")
_TCP, _UDP = 6, 17
_IPV6_OPTIONS, _IPV6_FRAGMENT = (0, 43, 60), 44


class Packet(NamedTuple):
    number: int  # from 1, as Wireshark counts frames
    time: int  # nanoseconds since 1970, UTC
    transport: str  # "udp" or "tcp"
    source: tuple[str, int]
    destination: tuple[str, int]
    payload: bytes
    sequence: int = 0  # TCP only, as is `flags`
    flags: int = 0
    missing: int = 0  # bytes of the payload that were not captured, or are in later fragments


class _Frame(NamedTuple):
    time: int
    link: int
    data: bytes
    whole: bool = True  # False for the one inside which the file ends


class _CutShort(Exception):
    def __init__(self, data: bytes) -> None:
        self.data = data


def is_capture(head: bytes) -> bool:
    """Whether a file that starts with `head` (see `InputFile.head`) is pcap or pcapng."""
    return head[:4] in _CLASSIC or (head[:4] == _SECTION and head[8:12] in _SECTION_ORDERS)


def read_packets(path: StrPath) -> Iterator[Packet]:
    with InputFile(path) as file:
        yield from packets(file)


def packets(file: InputFile) -> Iterator[Packet]:
    """Every UDP and TCP packet, in file order. Other traffic is passed over.

    Where the file ends inside a TCP segment, its start is given, since it may hold whole messages.
    """
    if not is_capture(file.head):
        raise UserError(f"{file.name}: is not a pcap or pcapng capture")
    frames = _classic_frames(file) if file.head[:4] in _CLASSIC else _pcapng_frames(file)
    number = offset = 0
    try:
        for frame in frames:
            if frame.link not in _LINKS:
                raise UserError(f"{file.name}: packet {number + 1}: link type {frame.link} is not supported")
            if (packet := _dissect(number + 1, frame)) and (frame.whole or packet.transport == "tcp"):
                yield packet
            if frame.whole:
                number, offset = number + 1, file.offset
    except _CutShort:
        file.give_up(f"packet {number + 1}: the capture is cut short, after offset {offset}")
    except struct.error, LookupError, ValueError:
        file.give_up(f"packet {number + 1}: the capture is damaged, after offset {offset}")


def _exactly(file: InputFile, size: int, *, or_end: bool = False) -> bytes:
    if not 0 <= size <= _LARGEST_RECORD:
        raise ValueError(size)
    data = file.read(size)
    if len(data) < size and (data or not or_end):
        raise _CutShort(data)
    return data


def _classic_frames(file: InputFile) -> Iterator[_Frame]:
    header = _exactly(file, 24)
    order, unit = _CLASSIC[header[:4]]
    link = struct.unpack_from(order + "I", header, 20)[0] & 0xFFFF
    record = struct.Struct(order + "III4x")
    while header := _exactly(file, record.size, or_end=True):
        seconds, fraction, size = record.unpack(header)
        time = seconds * _SECOND + fraction * unit
        try:
            yield _Frame(time, link, _exactly(file, size))
        except _CutShort as cut:
            yield _Frame(time, link, cut.data, whole=False)
            raise


def _pcapng_frames(file: InputFile) -> Iterator[_Frame]:
    order, time = "<", 0
    interfaces: list[tuple[int, int, int]] = []
    while start := _exactly(file, 12, or_end=True):
        if start[:4] == _SECTION:
            order, interfaces = _SECTION_ORDERS[start[8:]], []
        kind, size = struct.unpack_from(order + "II", start)
        try:
            body, whole = (start[8:] + _exactly(file, size - 12))[:-4], True
        except _CutShort as cut:
            if kind != _PACKET_BLOCK or len(cut.data) < 16:
                raise
            body, whole = start[8:] + cut.data, False
        if kind == _INTERFACE_BLOCK:
            interfaces.append(_interface(order, body))
        elif kind in (_PACKET_BLOCK, _OLD_PACKET_BLOCK):
            fields = "IIII" if kind == _PACKET_BLOCK else "H2xIII"
            interface, high, low, captured = struct.unpack_from(order + fields, body)
            link, ticks_a_second, offset = interfaces[interface]
            time = (high << 32 | low) * _SECOND // ticks_a_second + offset * _SECOND
            yield _Frame(time, link, body[20 : 20 + captured], whole)
            if not whole:
                raise _CutShort(body)
        elif kind == _SIMPLE_PACKET_BLOCK:  # has no time of its own
            yield _Frame(time, interfaces[0][0], body[4:])


def _interface(order: str, body: bytes) -> tuple[int, int, int]:
    """The link type, the clock's ticks a second and its offset in seconds."""
    ticks, offset, position = 1_000_000, 0, 8
    while position + 4 <= len(body):
        option, size = struct.unpack_from(order + "HH", body, position)
        position += 4
        if option == _RESOLUTION_OPTION:
            ticks = (2 if body[position] & 0x80 else 10) ** (body[position] & 0x7F)
        elif option == _OFFSET_OPTION:
            (offset,) = struct.unpack_from(order + "q", body, position)
        position += size + -size % 4
    return struct.unpack_from(order + "H", body)[0], ticks, offset


def _dissect(number: int, frame: _Frame) -> Packet | None:
    data = frame.data
    type_at, start = _LINKS[frame.link]
    if type_at is not None:
        ether_type = data[type_at : type_at + 2]
        while ether_type in _VLAN_TAGS:
            ether_type, start = data[start + 2 : start + 4], start + 4
        if ether_type not in _IP_ETHER_TYPES:
            return None
    try:
        return _dissect_ip(number, frame.time, data[start:])
    except struct.error, IndexError:  # cut off inside its headers
        return None


def _dissect_ip(number: int, time: int, ip: bytes) -> Packet | None:
    # The IP length excludes padding and trailers. It is 0 where the network card does the segmenting.
    if ip[0] >> 4 == 4:
        end, fragment, protocol, source, destination = struct.unpack_from(">2xH2xHxB2x4s4s", ip)
        family, start, end = socket.AF_INET, (ip[0] & 0x0F) * 4, end or len(ip)
        later_fragment = fragment & 0x1FFF
    elif ip[0] >> 4 == 6:
        size, protocol, source, destination = struct.unpack_from(">4xHBx16s16s", ip)
        family, start, end, later_fragment = socket.AF_INET6, 40, 40 + size if size else len(ip), 0
        while protocol in _IPV6_OPTIONS:
            protocol, start = ip[start], start + 8 + 8 * ip[start + 1]
        if protocol == _IPV6_FRAGMENT:
            protocol, fragment = struct.unpack_from(">BxH", ip, start)
            start, later_fragment = start + 8, fragment >> 3
    else:
        return None
    if later_fragment or protocol not in (_TCP, _UDP):
        return None
    if protocol == _UDP:
        source_port, destination_port, size = struct.unpack_from(">HHH", ip, start)
        transport, sequence, flags, start, size = "udp", 0, 0, start + 8, size - 8
    else:
        source_port, destination_port, sequence, words, flags = struct.unpack_from(">HHI4xBB", ip, start)
        start += (words >> 4) * 4
        transport, size = "tcp", end - start
    payload = ip[start : min(end, start + size)]
    return Packet(
        number,
        time,
        transport,
        (socket.inet_ntop(family, source), source_port),
        (socket.inet_ntop(family, destination), destination_port),
        payload,
        sequence,
        flags,
        max(0, size - len(payload)),
    )

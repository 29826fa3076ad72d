"""Builds small captures, byte by byte from the formats' specifications."""

import struct


def udp(payload):
    return 17, struct.pack(">HHHH", 1000, 2000, 8 + len(payload), 0) + payload


def tcp(payload, sequence, flags):
    return 6, struct.pack(">HHIIBBHHH", 1000, 2000, sequence, 0, 6 << 4, flags, 0, 0, 0) + b"\1" * 4 + payload


def ipv4(segment, fragment=0):
    protocol, body = segment
    header = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(body), 0, fragment, 64, protocol, 0)
    return header + bytes([192, 0, 2, 1, 192, 0, 2, 2]) + body


def ipv6(segment):
    protocol, body = segment
    hop_by_hop = bytes([protocol]) + bytes(7)
    return struct.pack(">IHBB", 6 << 28, 8 + len(body), 0, 64) + (bytes(15) + b"\1") * 2 + hop_by_hop + body


def ethernet(ip, tags=b""):
    return bytes(12) + tags + (b"\x08\x00" if ip[0] >> 4 == 4 else b"\x86\xdd") + ip


def classic(frames, link=1, order="<", magic=0xA1B2C3D4):
    """Each frame is stamped 5 seconds and 7 fractional units."""
    records = (struct.pack(order + "IIII", 5, 7, len(frame), len(frame)) + frame for frame in frames)
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link) + b"".join(records)


def pcapng(interfaces, frames, order="<"):
    """`interfaces` are (link type, time resolution), and `frames` are (interface, ticks, bytes)."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(order + "I", 12 + len(body))
        return struct.pack(order + "I", kind) + size + body + size

    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)), block(4, bytes(4))]
    blocks += [block(1, struct.pack(order + "HHIHHB", link, 0, 0, 9, 1, unit)) for link, unit in interfaces]
    for interface, ticks, data in frames:
        header = struct.pack(order + "5I", interface, ticks >> 32, ticks & 0xFFFFFFFF, len(data), len(data))
        blocks.append(block(6, header + data))
    return b"".join(blocks)

import pytest

from protocols import mold
from protocols.errors import Malformed

HEAD = b"DAY1      \0\0\0\0\0\0\1\2"


@pytest.mark.parametrize(
    ("datagram", "packet"),
    [
        pytest.param(HEAD + b"\0\2\0\3abc\0\0", ("DAY1", 258, [b"abc", b""], False), id="messages"),
        pytest.param(HEAD + b"\0\0", ("DAY1", 258, [], False), id="heartbeat"),
        pytest.param(HEAD + b"\xff\xff", ("DAY1", 258, [], True), id="end of session"),
    ],
)
def test_both_ways(datagram, packet):
    assert mold.parse(datagram) == packet
    assert mold.build(*packet) == datagram


def test_request():
    assert mold.REQUEST.build(session="DAY1", sequence=258, count=9) == HEAD + b"\0\x09"


@pytest.mark.parametrize("datagram", [HEAD, HEAD + b"\0\1\0\3ab", HEAD + b"\0\2\0\1a"])
def test_malformed(datagram):
    with pytest.raises(Malformed):
        mold.parse(datagram)


@pytest.mark.parametrize(("size", "expected"), [(44, [(7, 2), (9, 1)]), (43, [(7, 1), (8, 1), (9, 1)])])
def test_packets_are_filled_and_numbered_by_message(size, expected):
    packets = map(mold.parse, mold.packets("DAY1", 7, [bytes(10)] * 3, size))
    assert [(packet.sequence, len(packet.messages)) for packet in packets] == expected

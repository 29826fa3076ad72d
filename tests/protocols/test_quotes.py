import struct

from protocols import quotes


def test_a_quote_has_the_documented_bytes():
    message = quotes.QUOTE.build(symbol="A", market="NYSE", bid=1, bid_size=2, ask=3, ask_size=4, more=1)
    assert quotes.frame(message) == b"\0\x32QA       NYSE            " + struct.pack(">QIQIB", 1, 2, 3, 4, 1)


def test_unframing_at_every_cut():
    data = b"\0\5S\0\0\0\1\0\4Tabc"
    for cut in range(len(data) + 1):
        first, rest = quotes.unframe(data[:cut])
        second, rest = quotes.unframe(rest + data[cut:])
        assert [quotes.INBOUND.parse(m)[1] for m in first + second] == [{"id": 1}, {"token": "abc"}]
        assert rest == b""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import Malformed
from protocols.fix import codec, fields, values
from protocols.fix.framing import Framer
from protocols.fix.packer import Draft, Packer
from protocols.fix.tags import TAG_NAMES, Tag
from tests.protocols.fix.peer import NOW, TIME, logon, message, order
from tests.protocols.pieces import cuts, pieces, quick, streams

LOGON = f"8=FIX.4.2|9=63|35=A|34=1|49=ABCD|52={TIME}|56=NQPX|98=0|108=30|10=055|".replace(
    "|", "\x01"
).encode()
MESSAGES = [message(logon()), message(order(2)), message("35=A 34=3 95=8 96=\x0110=000\x01")]


def test_build():
    body = codec.encode([(Tag.ENCRYPT_METHOD, 0), (Tag.TEXT, ""), (Tag.PRICE, None), (Tag.HEART_BT_INT, 30)])
    assert codec.build("A", 1, "ABCD", "NQPX", values.write_time(NOW), body) == LOGON


def test_a_value_cannot_smuggle_in_a_field():
    with pytest.raises(ValueError, match="delimiter"):
        codec.encode([(Tag.TEXT, "a\x0134=9")])
    with pytest.raises(ValueError, match="delimiter"):
        Draft(Packer([]), [(Tag.TEXT, "a\x0134=9")]).encode()


VALUES = st.none() | st.integers() | st.text(st.characters(min_codepoint=2, max_codepoint=255), max_size=3)
FIELDS = st.dictionaries(st.sampled_from(list(TAG_NAMES)[::12]), VALUES)


@quick
@given(FIELDS, st.lists(st.tuples(FIELDS, FIELDS), max_size=4))
def test_a_packer_writes_its_declared_fields_in_order_and_then_the_others(usual, messages):
    packer = Packer(usual.items())
    for own, overrides in [*messages, ({}, {})]:
        put = {tag: own[tag] for tag in usual if isinstance(own.get(tag), str)}
        draft = Draft(packer, list(overrides.items()))
        for tag, value in put.items():
            draft.put(tag, value)
        assert draft.encode() == codec.encode((usual | put | overrides).items())


@pytest.mark.parametrize("as_if_compiled", [False, True])
@pytest.mark.parametrize("size", [0, 7, 8, 9, 255, 256, 257, 258, 515, 70_000])
def test_the_checksum_is_the_sum_of_the_bytes(size, as_if_compiled, monkeypatch):
    monkeypatch.setattr(codec, "IS_COMPILED", as_if_compiled)
    for data in (b"\xff" * size, Random(size).randbytes(size)):
        assert codec.checksum(data) == codec.checksum(data + b"10=123\x01", 7) == sum(data) % 256


@pytest.mark.parametrize("as_if_compiled", [False, True])
def test_a_field_ends_at_the_first_delimiter(as_if_compiled, monkeypatch):
    monkeypatch.setattr(fields, "IS_COMPILED", as_if_compiled)
    random = Random(0)
    for _ in range(3_000):  # The other bytes are those nearest to a delimiter, bit by bit.
        raw = bytes(random.choices(b"\x01\x00\x02\x03\x7f\x80\x81\xfe\xff=", k=random.randrange(40)))
        at, size = sorted(random.choices(range(len(raw) + 1), k=2))
        assert fields.field_end(raw, at, size) == at + len(raw[at:size].split(b"\x01")[0])


def test_a_key_tells_apart_the_same_values_in_other_tags():
    slots = bytes(map(fields.slot_of, (54, 40, 59)))
    bodies = ["54=1|40=2", "54=1|59=2", "54=12", "40=1|59=2", "54=2|40=1"]
    keys = [codec.Message(body.replace("|", "\x01").encode()).key(slots) for body in bodies]
    assert len(set(keys)) == len(bodies)
    assert codec.Message(b"55=AAPL\x0140=2\x0154=1").key(slots) == keys[0]


def test_what_looks_like_a_field_may_be_part_of_a_data_field():
    read = codec.Message(message("35=D 95=9 96=a\x0155=AAPL"))
    assert (read.every_tag()[96], 55 in read) == ("a\x0155=AAPL", False)


def test_a_data_field_may_hold_the_delimiter():
    read = codec.Message(MESSAGES[2])
    assert (read.type, read.every_tag()[96], read.fault) == ("A", "\x0110=000\x01", None)


@pytest.mark.parametrize(
    ("body", "reason", "cause"),
    [
        (b"44=", 4, "Price (44) has no value"),
        (b"x=1", 0, "'x=1' is not tag=value"),
        (b"0=1", 0, "'0=1' is not tag=value"),
        (b"44", 0, "'44' is not tag=value"),
        (b"95=1\x0196=ab", 0, "'96=ab' is not tag=value"),
        (b"11=a\x0111=b", None, "ClOrdID (11) appears more than once"),
    ],
)
def test_bad_fields(body, reason, cause):
    fault = codec.Message(codec.frame(b"35=D\x01" + body + b"\x01")).fault
    assert (fault.reason, fault.cause) == (reason, cause)


def test_unknown_tags_may_repeat_or_be_empty():
    assert codec.Message(message("35=D 79=a 79=b 5001=")).fault is None


@pytest.mark.parametrize(
    ("text", "price"), [("10.00", 10_0000), ("-0.02", -200), ("10.005", 10_0050), ("0.0001", 1), ("0.00", 0)]
)
def test_prices(text, price):
    assert (values.read_price(text), values.write_price(price)) == (price, text)


def test_other_spellings_of_numbers():
    assert [values.read_price(text) for text in ("7", "7.", ".5", "007.500000")] == [
        70000,
        70000,
        5000,
        75000,
    ]
    assert values.read_quantity("100.0") == 100


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        *((values.read_price, text) for text in ("", ".", "-", "1e3", "1.00001", " 1", "1_0", "9" * 5000)),
        *((values.read_number, text) for text in ("", "-1", "\xb2", "9" * 5000)),
        *((values.read_time, text) for text in ("20221318-14:30:00", "20221118-24:00:00", TIME + "0")),
        (values.read_quantity, "1.5"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else value.__name__,
)
def test_bad_values(reader, text):
    with pytest.raises(ValueError, match=r"^a "):
        reader(text)


@pytest.mark.parametrize(("decimals", "text"), [(0, ""), (3, ".012"), (6, ".012345"), (9, ".012345678")])
def test_times(decimals, text):
    assert values.write_time(NOW + 1_012_345_678, decimals) == "20221118-14:30:01" + text
    assert values.read_time("20221118-14:30:01" + text) == NOW + 10**9 + int(text[1:].ljust(9, "0"))


def framed(chunks):
    framer, found = Framer(max_message=200), []
    for chunk in chunks:
        framer.feed(chunk)
        while True:
            try:
                whole = framer.next_message()
            except Malformed as error:
                found.append(error.cause)
                continue
            if whole is None:
                break
            found.append(whole)
        assert framer.unread() <= 200
    return found


def test_a_run_leaves_what_ends_it():
    framer = Framer()
    framer.feed(MESSAGES[1] * 3 + LOGON + MESSAGES[1] + b"garbage" + MESSAGES[1])
    is_logon = LOGON.__eq__
    assert [len(framer.next_run(2, is_logon)) for _ in range(3)] == [2, 1, 0]
    assert (framer.next_message(), framer.next_run(9, is_logon)) == (LOGON, [MESSAGES[1]])
    with pytest.raises(Malformed, match="does not start with 8=FIX"):
        framer.next_message()
    assert framer.next_run(9, is_logon) == [MESSAGES[1]]


def test_framing_byte_by_byte():
    assert framed(bytes([byte]) for byte in b"".join(MESSAGES)) == MESSAGES


@pytest.mark.parametrize(
    ("garbled", "cause"),
    [
        (LOGON.replace(b"10=055", b"10=056"), "CheckSum is 056 but should be 055"),
        (LOGON.replace(b"9=63", b"9=62"), "no three-digit CheckSum follows BodyLength 62"),
        (LOGON.replace(b"9=63", b"9=99"), "no three-digit CheckSum follows BodyLength 99"),
        (LOGON.replace(b"9=63", b"9=999"), "BodyLength 999 makes a message of over 200 bytes"),
        (LOGON.replace(b"35=A\x0134=1", b"34=1\x0135=A"), "a message does not start with tags 8, 9 and 35"),
        (b"x" * 1000, "a message does not start with 8=FIX"),
    ],
    ids=range(6),
)
def test_garbled_input_is_reported_once_and_the_next_message_survives(garbled, cause):
    assert framed([garbled, LOGON]) == [cause, LOGON]


@quick
@given(streams(MESSAGES) | st.binary(), cuts)
def test_any_bytes_split_anywhere_give_messages_or_a_named_error(data, places):
    data += b" " * 200 + LOGON
    found = framed(pieces(data, places))
    assert found == framed([data])
    assert found[-1] == LOGON

from contextlib import suppress

from hypothesis import given

from protocols.boe import pitch
from protocols.errors import Malformed
from tests.protocols.boe.examples import EXAMPLES, fields_of
from tests.protocols.pieces import damaged, quick

MESSAGES = [EXAMPLES[name] for name in ("time_with_epoch", "notification", "auction_trade")]


def test_notification():
    fields = fields_of("notification")
    assert fields["auction_id"] == int("631WC4000005", 36)
    assert (fields["symbol"], fields["price"], fields["contracts"]) == ("00mEVO", 102_5000, 100)
    assert (fields["time_offset"], fields["auction_end_offset"]) == (447_000, 947_000)


def test_sizes_of_the_messages_that_have_no_example():
    layouts = (pitch.TIME_REFERENCE, pitch.UNIT_CLEAR, pitch.END_OF_SESSION, pitch.SYMBOL_MAPPING)
    assert [layout.size for layout in layouts] == [18, 6, 6, 38]


def test_blocks():
    assert pitch.block(3) == bytes.fromhex("0800 00 03 00000000")
    assert pitch.block(1, MESSAGES)[:8] == bytes.fromhex("6300 03 01 00000000")
    assert pitch.split(pitch.block(1, MESSAGES)) == (1, MESSAGES)


def test_bytes_from_a_later_version_are_passed_over():
    longer = b"\x10" + EXAMPLES["auction_cancel"][1:] + b"??"
    assert pitch.AUCTION_CANCEL.parse(longer) == fields_of("auction_cancel")


@quick
@given(damaged([pitch.block(1, MESSAGES), pitch.block(1)]))
def test_any_datagram_gives_messages_or_a_named_error(datagram):
    with suppress(Malformed):
        _, messages = pitch.split(datagram)
        assert b"".join(messages) == datagram[8:]
        for message in messages:
            layout, fields = pitch.MESSAGES.parse(message)
            assert message[1:].startswith(layout.build(**fields)[1:])

"""What the session asks of a header, and how much it says in return."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.fix import codec
from protocols.fix.dialect import IEX
from tests.protocols.fix.peer import AGAIN, ORDER, PSX, TIME, brief, logged_on, order, parsed
from tests.protocols.pieces import quick


def raw(peer, text):
    peer.receive(codec.frame(text.replace(" ", "\x01").encode() + b"\x01"))
    return brief(peer.read())


def test_a_body_field_may_not_come_before_the_header():
    peer, parties = logged_on(), f"49=ABCD 56=NQPX 52={TIME}"
    assert raw(peer, f"35=D 11=a 34=2 {parties} {ORDER}") == ["35=3 34=2 45=2 372=D 371=34"]
    assert raw(peer, f"35=D 34=3 11=a {parties} {ORDER}") == ["35=3 34=3 45=3 372=D 371=49"]
    assert raw(peer, f"35=D 50=DESK {parties} 34=4 11=a {ORDER} 129=NX") == ["35=8 34=4 11=a"]


@pytest.mark.parametrize(
    ("tags", "answer"),
    [
        (AGAIN, []),
        ("43=Y", ["35=3 34=3 45=2 372=D 371=122 373=1"]),
        ("43=Y 122=20221118-14:30:01", ["35=3 34=3 45=2 372=D 371=122 373=10", "35=5 34=4"]),
    ],
)
def test_a_duplicate_with_a_low_number_needs_its_original_time(tags, answer):
    peer = logged_on()
    peer.say(order(2))
    assert peer.say(f"{order(2)} {tags}") == answer
    assert peer.session.next_in == 3


@pytest.mark.parametrize("dialect", [PSX, IEX])
def test_a_repeating_group_does_not_change_the_answer_to_an_unsupported_message(dialect):
    plain = logged_on(dialect).say("35=V 34=2 262=a 146=1 55=AAPL")
    assert logged_on(dialect).say("35=V 34=2 262=a 146=2 55=AAPL 55=MSFT") == plain
    assert plain == ["35=j 34=2 45=2 372=V 380=3" if dialect is PSX else "35=3 34=2 45=2 372=V 371=35 373=11"]
    assert logged_on(dialect).say("35=V 34=2 50=a 50=b") == ["35=3 34=2 45=2 372=V 371=50"]


def test_the_text_of_a_reject_and_a_logout_is_short():
    peer = logged_on()
    peer.write(f"35=0 34=2 49={'X' * 60}")
    assert [len(message.get(58)) <= 63 for message in parsed(peer.read())] == [True, True]


@quick
@given(st.text("ab ;,", max_size=200))
def test_a_brief_text_is_the_start_of_the_whole(text):
    short = codec.brief(text)
    assert len(short) <= 63
    assert short == text if len(text) <= 63 else text.startswith(short.removesuffix("..."))

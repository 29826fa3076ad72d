from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import Malformed
from protocols.fix import codec
from protocols.fix.actions import Signal
from protocols.fix.checks import account_of
from protocols.fix.dialect import IEX
from tests.protocols.fix.peer import AGAIN, BX, ORDER, PSX, Peer, logged_on, logon, message, order, parsed
from tests.protocols.pieces import damaged, quick


def test_the_first_message_names_the_account():
    assert account_of(message(logon(), "NQBX"), BX) == "ABCD"


@pytest.mark.parametrize(
    ("text", "cause"),
    [(order(1), "not a Logon"), (logon() + " 56=NQBX", "not NQPX"), (logon() + " 49=ABC", "not 4 to 6")],
)
def test_a_first_message_that_names_no_account(text, cause):
    with pytest.raises(Malformed, match=cause):
        account_of(message(text), PSX)


@pytest.mark.parametrize(
    "text",
    [
        "35=A 34=1 98=0",
        "35=A 34=1 108=30",
        "35=A 34=1 98=1 108=30",
        logon() + " 8=FIX.4.4",
        logon(0),
        order(1),
    ],
)
def test_a_bad_logon_gets_a_logout_and_does_not_count(text):
    peer = Peer()
    assert peer.say(text, logon()) == ["35=5 34=1"]
    assert (peer.feed.finished(), peer.session.next_in, len(peer.mistakes)) == (True, 1, 1)


def test_iex_needs_no_encrypt_method():
    assert Peer(IEX).say("35=A 34=1 108=5") == ["35=A 34=1 98=0 108=5"]


def test_an_orderly_visit():
    peer = logged_on()
    assert peer.say(order(2), "35=0 34=3", "35=1 34=4 112=hi") == ["35=8 34=2 11=O2", "35=0 34=3 112=hi"]
    assert peer.signal(Signal.HEARTBEAT_DUE) == ["35=0 34=4"]
    assert peer.signal(Signal.TEST_REQUEST_DUE) == ["35=1 34=5 112=5"]
    peer.write("35=5 34=5", order(6))
    peer.report("after the logout")
    assert peer.say() == ["35=5 34=6"]
    assert (peer.feed.finished(), peer.session.next_in, peer.mistakes) == (True, 6, [])


@pytest.mark.parametrize(
    ("signal", "mistakes"), [(Signal.LOGOUT, []), (Signal.TIMED_OUT, ["missed_heartbeat"])]
)
def test_the_venue_ends_a_connection(signal, mistakes):
    peer = logged_on()
    assert peer.signal(signal) == ["35=5 34=2"]
    assert peer.signal(Signal.HEARTBEAT_DUE) == []
    assert (peer.feed.finished(), peer.mistakes, len(peer.stream)) == (True, mistakes, 2)


def test_fills_made_while_away_are_recovered_by_resend():
    peer = logged_on()
    peer.signal(Signal.DISCONNECTED)
    peer.report("fill")
    peer.connect()
    assert peer.say(logon(2), "35=2 34=3 7=2 16=0", order(4)) == [
        "35=A 34=3 98=0 108=30",
        "35=8 34=2 43=Y 11=fill",
        "35=4 34=3 43=Y 36=4 123=Y",
        "35=8 34=4 11=O4",
    ]


def test_both_sides_recover_at_once():
    peer = logged_on()
    peer.connect()
    assert peer.say(logon(3)) == ["35=A 34=2 98=0 108=30", "35=2 34=3 7=2 16=0"]
    assert peer.say("35=2 34=4 7=1 16=0") == ["35=4 34=1 43=Y 36=4 123=Y"]
    resent = (f"{order(2)} {AGAIN}", "35=4 34=3 43=Y 123=Y 36=5")
    assert peer.say(*resent, order(5)) == ["35=8 34=4 11=O2", "35=8 34=5 11=O5"]
    assert peer.mistakes == []


def test_nasdaq_ignores_the_reset_flag():
    peer = logged_on()
    peer.connect()
    peer.write(logon() + " 141=Y")
    (logout,) = parsed(peer.read())
    assert logout.get(58) == b"MsgSeqNum too low, expecting 2 but received 1; 141 is ignored"


@pytest.mark.parametrize("reconnects", [True, False])
def test_iex_honours_the_reset_flag(reconnects):
    peer = logged_on(IEX)
    peer.report("old")
    peer.read()
    if reconnects:
        peer.connect()
    assert peer.say(logon() + " 141=Y") == ["35=A 34=1 98=0 108=30 141=Y"]
    peer.report("new")
    assert peer.say("35=2 34=2 7=2 16=0") == ["35=8 34=2 11=new", "35=8 34=2 43=Y 11=new"]


def test_messages_behind_a_gap_wait_and_are_answered_in_order():
    peer = logged_on()
    assert peer.say(order(3), "35=1 34=4 112=x", order(5)) == ["35=2 34=2 7=2 16=0"]
    assert peer.say(f"{order(2)} {AGAIN}", f"{order(3)} {AGAIN}") == [
        "35=8 34=3 11=O2",
        "35=8 34=4 11=O3",
        "35=0 34=5 112=x",
        "35=8 34=6 11=O5",
    ]
    assert peer.mistakes == ["sequence_gap"]


def test_what_cannot_be_held_comes_with_the_resend():
    peer = logged_on(max_held_bytes=200)
    peer.say(*map(order, range(3, 9)))
    assert peer.say(f"{order(2)} {AGAIN}") == ["35=8 34=3 11=O2", "35=8 34=4 11=O3"]
    resent = peer.say(*(f"{order(n)} {AGAIN}" for n in range(3, 9)))
    assert resent == [f"35=8 34={n + 1} 11=O{n}" for n in range(4, 9)]


def test_a_resend_that_stalls_is_asked_for_again():
    peer = logged_on()
    peer.say(order(3))
    peer.now += 10 * 10**9 - 1
    assert peer.say(order(4)) == []
    peer.now += 1
    assert peer.say(order(5), order(6)) == ["35=2 34=3 7=2 16=0"]


def test_a_logout_does_not_wait_behind_a_gap():
    peer = logged_on()
    assert peer.say("35=5 34=9") == ["35=5 34=2"]
    assert peer.session.next_in == 2


IDENTITY = ["35=3 34=2 45=2 372=0 371=49 373=9", "35=5 34=3"]
BACKDATED = ["35=3 34=2 45=2 372=0 371=122 373=10", "35=5 34=3"]


@pytest.mark.parametrize(
    ("text", "replies", "next_in", "mistake"),
    [
        (f"{order(1)} {AGAIN}", [], 2, None),
        (order(1), ["35=5 34=2"], 2, "sequence_too_low"),
        ("35=0", ["35=5 34=2"], 2, "malformed"),
        ("35=4 34=2 123=Y 36=7", [], 7, None),
        ("35=4 34=2 123=Y 36=2", ["35=3 34=2 45=2 372=4 371=36 373=5"], 3, "malformed"),
        ("35=4 34=3 123=Y 36=7", ["35=2 34=2 7=2 16=0"], 2, "sequence_gap"),
        ("35=4 34=0 36=7", [], 7, None),
        ("35=4 34=9 36=2", [], 2, None),
        ("35=4 34=2 36=1", ["35=3 34=2 45=2 372=4 371=36 373=5"], 2, "malformed"),
        ("35=2 34=2 7=2 16=0", ["35=3 34=2 45=2 372=2 371=7 373=5"], 3, "malformed"),
        ("35=2 34=2 7=1 16=999999", ["35=4 34=1 43=Y 36=2 123=Y"], 3, None),
        ("35=1 34=2", ["35=3 34=2 45=2 372=1 371=112 373=1"], 3, "malformed"),
        (f"35=D 34=2 {ORDER}", ["35=3 34=2 45=2 372=D 371=11 373=1"], 3, "malformed"),
        (f"{order(2)} 44=", ["35=3 34=2 45=2 372=D 371=44 373=4"], 3, "malformed"),
        (f"{order(2)} 58={'x' * 128}", ["35=8 34=2 11=O2"], 3, None),
        (f"{order(2)} 58={'x' * 129}", ["35=5 34=2"], 3, "malformed"),
        ("35=0 34=2 52=-", ["35=3 34=2 45=2 372=0 371=52 373=1"], 3, "malformed"),
        ("35=0 34=2 52=noon", ["35=3 34=2 45=2 372=0 371=52 373=6"], 3, "malformed"),
        ("35=0 34=2 43=Y", ["35=3 34=2 45=2 372=0 371=122 373=1"], 3, "malformed"),
        ("35=0 34=2 43=Y 122=20221118-14:30:01", BACKDATED, 3, "malformed"),
        ("35=0 34=2 49=WXYZ", IDENTITY, 3, "wrong_comp_id"),
        ("35=H 34=2", ["35=j 34=2 45=2 372=H 380=3"], 3, "wrong_type"),
        ("35=ZZ 34=2", ["35=3 34=2 45=2 372=ZZ 371=35 373=11"], 3, "wrong_type"),
        (logon(2), ["35=3 34=2 45=2 372=A"], 3, "wrong_type"),
        ("35=3 34=2 45=1", [], 3, "client_reject"),
    ],
)
def test_the_second_message(text, replies, next_in, mistake):
    peer = logged_on()
    assert peer.say(text) == replies
    assert (peer.session.next_in, peer.mistakes) == (next_in, [mistake] if mistake else [])
    assert peer.feed.finished() == any(reply.startswith("35=5") for reply in replies)


def test_iex_has_no_business_reject():
    assert logged_on(IEX).say("35=H 34=2") == ["35=3 34=2 45=2 372=H 371=35 373=11"]


def test_clock_skew():
    peer = logged_on(replace(PSX, max_clock_skew=120))
    assert peer.say("35=0 34=2 52=20221118-14:28:00") == []
    assert peer.say("35=0 34=3 52=20221118-14:27:59") == ["35=3 34=2 45=3 372=0 371=52 373=10", "35=5 34=3"]


TEXTS = [f"35=D 11=O {ORDER}", "35=A 98=0 108=9 141=Y", "35=A 98=0 108=9", "35=1 112=x", "35=2 7=1 16=0"]
TEXTS += ["35=4 123=Y 36=6", "35=4 36=4", "35=5", "35=H", f"35=0 {AGAIN}", "35=0 95=2 96=ab"]
BODIES = [text.replace(" ", "\x01").encode() + b"\x01" for text in TEXTS]
INPUTS = st.tuples(st.sampled_from([0, 0, 0, 0, 1, 2, -1]), st.sampled_from(BODIES) | damaged(BODIES))
SIGNALS = st.sampled_from([signal for signal in Signal if signal is not Signal.RESET])  # It leaves no mark.


@quick
@given(st.sampled_from([PSX, IEX]), st.lists(INPUTS | SIGNALS, max_size=25))
def test_any_inputs_give_a_gapless_stream_that_a_replay_regenerates(dialect, inputs):
    live, replayed, journal = logged_on(dialect), logged_on(dialect), []

    def give(peer, now, item):
        peer.now = now
        if isinstance(item, Signal):
            peer.carry_out(peer.session.signal(item, now))
        else:
            peer.receive(item)

    for item in inputs:
        if not isinstance(item, Signal):
            ahead, body = item
            header = f"34={live.session.next_in + ahead}|49=ABCD|56={dialect.comp_id}|52=20221118-14:30:00|"
            kind, delimiter, rest = body.partition(b"\x01")
            item = codec.frame(kind + delimiter + header.replace("|", "\x01").encode() + rest)
        journal.append((live.now + 10**9, item))
        give(live, *journal[-1])
        parsed(live.read())
    for entry in journal:  # Nobody reads from this one.
        give(replayed, *entry)

    assert (replayed.stream, replayed.session.next_in) == (live.stream, live.session.next_in)
    expected = 1
    for sent in parsed(b"".join(live.stream)):
        expected = 1 if sent.get(141) else expected
        assert int(sent.get(34)) == expected
        expected += 1
    assert replayed.session.next_out == expected

import pytest

from protocols.fix import codec
from protocols.fix.actions import Signal
from protocols.fix.connection import MAX_WAITING_RESENDS, Timers
from protocols.fix.resend import Resender
from tests.protocols.fix.peer import TIME, brief, logged_on, order, parsed


def test_a_resend_covers_session_messages_but_repeats_rejects():
    peer = logged_on()
    peer.say("35=1 34=2 112=a", "35=1 34=3 112=b", order(4), "35=1 34=5", "35=1 34=6 112=c", order(7))
    assert peer.say("35=2 34=8 7=1 16=6") == [
        "35=4 34=1 43=Y 36=4 123=Y",
        "35=8 34=4 43=Y 11=O4",
        "35=3 34=5 43=Y 45=5 372=1 371=112 373=1",
        "35=4 34=6 43=Y 36=7 123=Y",
    ]


@pytest.mark.parametrize(("seconds", "sending_time"), [(5, "20221118-14:30:05.000"), (-5, TIME)])
def test_a_resent_message_keeps_its_first_time_and_is_never_earlier(seconds, sending_time):
    peer = logged_on()
    peer.say(order(2))
    peer.now += seconds * 10**9
    peer.write("35=2 34=3 7=2 16=2")
    (resent,) = parsed(peer.read())
    assert (resent.get(122).decode(), resent.get(52).decode()) == (TIME, sending_time)


def test_a_resend_never_overtakes_the_original():
    assert logged_on().say(order(2), "35=2 34=3 7=2 16=0", "35=5 34=4") == [
        "35=8 34=2 11=O2",
        "35=8 34=2 43=Y 11=O2",
        "35=5 34=3",
    ]


def test_a_flood_of_resend_requests_is_merged():
    peer = logged_on()
    peer.say(order(2), order(3))
    replies = peer.say(*(f"35=2 34={n} 7=2 16=2" for n in range(4, 100)), "35=2 34=100 7=3 16=3")
    assert replies == ["35=8 34=2 43=Y 11=O2"] * MAX_WAITING_RESENDS + ["35=8 34=3 43=Y 11=O3"]


class Million:
    def __init__(self, msg_type):
        self.msg_type, self.reads = msg_type, 0

    def __getitem__(self, position):
        self.reads += 1
        return codec.build(self.msg_type, position + 1, "NQPX", "ABCD", TIME, b"")


@pytest.mark.parametrize(("msg_type", "piece"), [("8", ["35=8 34=3 43=Y", "35=8 34=4 43=Y"]), ("0", [])])
def test_a_long_resend_reads_only_as_much_as_it_is_asked_to(msg_type, piece):
    stream = Million(msg_type)
    resender = Resender(stream, 0, 1_000_000)
    resender.next_piece(TIME, 2)
    assert brief(resender.next_piece(TIME, 2)) == piece
    assert (stream.reads, resender.done()) == (4, False)


def test_timers_of_a_silent_client():
    timers = Timers(30, now=0)
    fired = [(second, signal) for second in range(67) if (signal := timers.due(second))]
    assert fired == [(30, Signal.HEARTBEAT_DUE), (36, Signal.TEST_REQUEST_DUE), (66, Signal.TIMED_OUT)]


def test_traffic_puts_the_timers_off():
    timers = Timers(30, now=0)
    timers.sent(20)
    assert (timers.deadline(), timers.due(36)) == (36, Signal.TEST_REQUEST_DUE)
    timers.received(40)
    assert [timers.due(66), timers.due(76)] == [Signal.HEARTBEAT_DUE, Signal.TEST_REQUEST_DUE]


def test_an_interval_of_zero_means_no_timers():
    assert Timers(0, now=0).due(10**9) is None

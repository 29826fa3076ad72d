"""Each fault as a client's socket meets it. After each, a replay gives the whole stream."""

import time
from contextlib import closing

import pytest

from gateway.common.errors import UserError
from gateway.common.pcap import read_packets
from tests.gateway.bare_client import BareClient, enter, packet
from tests.served import serve


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    """Without heartbeats, every byte can be accounted for."""
    config = tmp_path_factory.mktemp("faults") / "config.toml"
    config.write_text("[timeouts]\nheartbeat = 0\nmissed_heartbeat = 0\nidle = 0")
    with serve("--clock", "manual", "--config", config) as server:
        yield server


@pytest.fixture(params=["ouch50", "ouch42", "rash"])
def client(quiet, request):
    quiet.post("/v1/reset")
    with closing(BareClient(quiet, request.param)) as client:
        client.log_in()
        assert client.kinds(client.messages(1)) == "S"
        yield client


def fill(client, quantity=100):
    order = {"symbol": "AAPL", "side": "sell", "quantity": quantity, "price": "10.00"}
    assert client.server.post("/v1/venues/psx/orders", order)["executed"] == quantity


def replay(client, kinds):
    """The stream after the start of day, which must be just these kinds of message."""
    assert client.log_in(sequence=2)[:1] == b"A"
    stream = client.messages(len(kinds))
    assert client.kinds(stream) == kinds
    assert client.log_out() == b""
    assert client.server.get("/v1/findings?benign=false")["findings"] == []
    return stream


def framed(messages):
    return b"".join(packet(b"S" + message) for message in messages)


def test_disconnect_now(client):
    client.enter(1)
    client.fault(disconnect=True)
    heard = client.rest()
    fill(client)
    assert heard == framed(replay(client, "AE")[:1])


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_disconnect_after_so_many_messages(client, count):
    client.fault(hold=True)
    client.enter(1, 2, 3)
    client.fault(hold=False, disconnect_after=count)
    assert client.rest() == framed(replay(client, "AAA")[:count])


@pytest.mark.parametrize("whole", [0, 1])
def test_disconnect_in_the_middle_of_a_packet(client, whole):
    client.fault(disconnect_mid_packet=True, disconnect_after=whole)
    client.enter(1, 2)
    heard, stream = client.rest(), replay(client, "AA")
    assert framed(stream).startswith(heard)
    assert len(framed(stream[:whole])) < len(heard) < len(framed(stream[: whole + 1]))


def test_a_cut_can_be_set_before_the_account_exists(quiet):
    quiet.post("/v1/reset")
    with closing(BareClient(quiet)) as client:
        client.fault(disconnect_after=0)
        assert client.log_in()[:1] == b"A"
        assert client.rest() == b""
        replay(client, "")


def test_held_output_makes_a_fill_cross_a_cancel(client):
    client.enter(1, quantity=300)
    heard = client.messages(1)
    client.fault(hold=True)
    fill(client)
    client.cancel(1)
    assert [one["behind"] for one in client.server.get("/v1/connections")["connections"]] == [2]
    client.server.control.call("DELETE", f"{client.account}/faults")
    heard += client.messages(2)
    client.log_out()
    assert heard == replay(client, "AEC")


def test_held_output_is_never_written(client):
    client.fault(hold=True)
    client.enter(1)
    assert client.log_out() == b""
    client.fault(hold=False)
    replay(client, "A")


def test_delay(client):
    client.fault(delay="0.05")
    began = time.monotonic()
    client.enter(1, 2)
    heard = client.messages(2)
    assert time.monotonic() - began >= 0.05  # A lower bound holds on any machine.
    client.log_out()
    assert heard == replay(client, "AA")


def test_lifting_a_delay_sends_what_waits(client):
    client.fault(delay=3600)
    client.enter(1)
    client.fault(delay=0)
    assert client.kinds(client.messages(1)) == "A"


def test_split_writes_single_bytes(tmp_path):
    with serve("--capture", tmp_path / "split.pcap") as server, closing(BareClient(server)) as client:
        client.fault(split=True, stop_heartbeats=True)
        accepted = client.log_in()
        client.enter(1)
        heard = client.messages(2)
        client.log_out()
        # The client's reads may run together, so the writes are counted where they are made.
        port = server.address("psx-ouch50")[1]
        writes = [one.payload for one in read_packets(tmp_path / "split.pcap") if one.source[1] == port]
        assert list(filter(None, writes)) == [bytes([byte]) for byte in packet(accepted) + framed(heard)]
        assert heard[1:] == replay(client, "A")


def test_stop_heartbeats(tmp_path):
    (tmp_path / "config.toml").write_text("[timeouts]\nheartbeat = 0.005")
    with (
        serve("--config", tmp_path / "config.toml") as server,
        closing(BareClient(server)) as silenced,
        closing(BareClient(server, username="OTHER")) as other,
    ):
        silenced.fault(stop_heartbeats=True)
        silenced.log_in(sequence=2)
        other.log_in(sequence=2)
        assert [other.packet() for _ in range(5)] == [b"H"] * 5
        silenced.enter(1)
        assert silenced.packet()[:2] == b"SA"
        silenced.fault(stop_heartbeats=False)
        assert silenced.packet() == b"H"


def test_refuse_logins(client):
    client.fault(refuse_logins=True)
    client.enter(1)  # A connection that is up is left alone.
    client.log_out()
    assert client.log_in()[:1] == b"J"
    assert client.rest() == b""
    client.fault(refuse_logins=False)
    replay(client, "A")


def test_reject_the_next_orders_with_a_chosen_code(client):
    numbered = client.protocol == "ouch50"
    client.fault(reject_next=2, reject_code=0x17 if numbered else "h")
    client.enter(1)
    assert client.fault(throttle=0)["reject_next"] == 1
    client.enter(2, 3)
    heard = client.messages(3)
    codes = [message[13:15] if numbered else message[-1:] for message in heard[:2]]
    assert codes == [b"\x00\x17" if numbered else b"h"] * 2
    client.log_out()
    assert heard == replay(client, "JJA")


def test_throttle_slows_messages_and_drops_none(client):
    client.fault(throttle=100)
    began = time.monotonic()
    client.enter(*range(1, 12))
    heard = client.messages(11)
    assert time.monotonic() - began >= 0.099  # Ten gaps, less the millisecond that idling earns.
    client.log_out()
    assert heard == replay(client, "A" * 11)


def test_lifting_a_throttle_lets_the_waiting_messages_through(client):
    client.fault(throttle=1)
    client.write(*(enter(client.protocol, number, 100) for number in range(1, 12)))
    client.messages(1)
    client.fault(throttle=0)
    path = f"/v1/ports/psx-{client.protocol}/accounts/{client.username}"
    assert client.server.get(path)["received"] == 11


def test_a_fault_is_for_one_account_and_one_day(client):
    client.fault(hold=True, reject_next=5, refuse_logins=True)
    with closing(BareClient(client.server, client.protocol, "OTHER")) as other:
        other.log_in(sequence=2)
        other.enter(1)
        assert other.kinds(other.messages(1)) == "A"
    client.server.post("/v1/reset")
    client.log_in(sequence=2)
    client.enter(1)
    assert client.kinds(client.messages(1)) == "A"


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"holdd": True}, "holdd"),
        ({"throttle": -1}, "throttle"),
        ({"delay": "soon"}, "soon"),
        ({"reject_code": "H"}, "needs reject_next"),
        ({"reject_next": 1, "reject_code": "halted"}, "reject_code"),
    ],
)
def test_a_bad_fault_is_refused(client, faults, cause):
    with pytest.raises(UserError, match=cause):
        client.fault(**faults)

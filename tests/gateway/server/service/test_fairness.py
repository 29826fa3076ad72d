"""One client cannot starve another. With VENUESIM_TEST_FULL=1 the long stream has a million messages."""

import os
import signal
import socket
import threading
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import pytest

from tests.gateway.exchange.accounts.clients import Ouch50, Rash, configured
from tests.gateway.exchange.accounts.specified import OUCH50_OUT, prefixed
from tests.gateway.server.service.harness import FULL_SIZE, PATIENT, Line, account, resident_bytes

# Each is accepted and then cancelled. Even the fewer are more than the kernel's socket buffers hold.
ORDERS = 500_000 if FULL_SIZE else 32_000
pytestmark = [pytest.mark.timeout(600), pytest.mark.slow]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with configured(tmp_path_factory.mktemp("fairness"), PATIENT + "heartbeat = 0.005") as served:
        yield served


class Bystander(Line):
    numbers = count(1)

    def __init__(self, server):
        super().__init__(server, "psx-ouch50", f"B{next(self.numbers)}", sequence=0)

    def is_answered(self):
        self.send([Ouch50.order(next(self.numbers), time_in_force="3")])
        assert [each[:1] for each in self.through(self.next)] == [b"A"]

    def is_served(self):
        """Waits for an answer, and then for a heartbeat that was sent after it."""
        self.is_answered()
        before = self.heartbeats
        while self.heartbeats == before:
            assert self.read() == []


def behind(server, username):
    return next(c["behind"] for c in server.get("/v1/connections")["connections"] if c["account"] == username)


def tokens(messages):
    return [(each[8:9], int(each[9:23])) for each in messages]


def test_a_client_that_stops_reading_and_a_long_replay_delay_nobody_and_lose_nothing(server):
    ioc = Rash.order("0" * 14, time_in_force=0)
    expected = [(kind, number) for number in range(ORDERS) for kind in (b"A", b"C")]
    with Bystander(server) as bystander:
        with Line(server, "psx-rash", "DEAF", window=4096, sequence=0) as deaf:
            for first in range(0, ORDERS, 4_000):
                deaf.send(b"O%014d" % number + ioc[15:] for number in range(first, first + 4_000))
                bystander.is_served()
            while account(server, "psx-rash", "DEAF", ORDERS)["received"] < ORDERS:
                pass
            assert behind(server, "DEAF") > 0
            assert tokens(deaf.caught_up()) == expected
            deaf.log_out()

        before = resident_bytes(server)
        with Line(server, "psx-rash", "DEAF", window=65_536, sequence=2) as replaying:
            bystander.is_served()
            assert behind(server, "DEAF") > 0
            assert resident_bytes(server) - before < 2_500_000  # The stream has 192 bytes for each order.
            replayed = []
            while len(replayed) < len(expected):
                replayed += replaying.through(min(replaying.next + 10_000, len(expected) + 1))
                bystander.is_served()
            assert tokens(replayed) == expected


@contextmanager
def frozen(server):
    """Stopped while it waits for its sockets, so that it finds them in the order that they became ready."""
    while Path(f"/proc/{server.ready['pid']}/stat").read_text().rpartition(") ")[2][0] != "S":
        pass
    os.kill(server.ready["pid"], signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(server.ready["pid"], signal.SIGCONT)


def orders_ahead(server, username, flood):
    """How many of the flood's orders were sent, and how many of them came before a bystander's."""
    with Line(server, "psx-ouch50", username) as flooder, Bystander(server) as bystander:
        flooder.socket.setblocking(False)
        with frozen(server):  # So that all of it is waiting when the server looks.
            queued = flooder.socket.send(b"".join(prefixed(b"U" + order) for order in flood)) // 50
            bystander.send([Ouch50.order(1, time_in_force="3")])
        flooder.socket.settimeout(60)
        mine = OUCH50_OUT.unpack(bystander.through(bystander.next)[0])["order_reference_number"]
        theirs = [OUCH50_OUT.unpack(each) for each in flooder.caught_up(queued)[1:]]
        return queued, sum(each["order_reference_number"] < mine for each in theirs)


def test_an_order_behind_a_flood_is_handled_within_a_turn_or_two(server):
    queued, ahead = orders_ahead(
        server, "FLOOD", [Ouch50.order(n, time_in_force="3") for n in range(1, 8_001)]
    )
    assert queued > 4_000
    assert ahead <= 2 * 1_024


def test_a_turn_of_costly_orders_ends_early(server):
    server.quote("10.00", "20.00", "PEGS")
    with Line(server, "psx-rash", "PEGS") as pegs:
        peg = {"symbol": "PEGS", "price": 20_0000, "display": "N", "peg_type": "R"}
        pegs.send(Rash.order(str(n), **peg) for n in range(1_000))
        pegs.caught_up(1_000)
    # Each is a new best bid, which all the pegs follow.
    bids = [Ouch50.order(n, symbol="PEGS", price=10_0000 + 100 * n) for n in range(1, 97)]
    queued, ahead = orders_ahead(server, "MOVER", bids)
    assert ahead < queued == 96


def test_a_pause_of_the_server_is_not_the_clients_silence(server, tmp_path):
    with configured(tmp_path, "timeouts.idle = 1") as paused, Bystander(paused) as client:
        with frozen(paused), Bystander(server) as metronome:
            while metronome.heartbeats < 220:  # They are 5 ms apart or more.
                metronome.read()
                client.socket.sendall(prefixed(b"R"))
        client.is_answered()
        assert paused.get("/v1/findings")["findings"] == []


@pytest.mark.parametrize("packet", [b"UQ", b"R", b"+debug"], ids=["queries", "heartbeats", "debug packets"])
def test_heartbeats_and_answers_go_on_during_a_flood(server, packet):
    enough, bursts = threading.Event(), iter(range(20_000))

    def flood():
        with suppress(ConnectionError):
            while not enough.is_set() and next(bursts, None) is not None:
                flooder.socket.sendall(prefixed(packet) * 1_000)

    with Line(server, "psx-ouch50", f"F{len(packet)}") as flooder, Bystander(server) as bystander:
        flooder.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        thread = threading.Thread(target=flood)
        thread.start()
        try:
            for _ in range(3):
                bystander.is_served()
            assert thread.is_alive()
        finally:
            enough.set()
            server.put(f"/v1/ports/psx-ouch50/accounts/{flooder.username}/faults", {"disconnect": True})
            thread.join()

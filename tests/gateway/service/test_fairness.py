"""One client cannot starve another. With VENUESIM_TEST_FULL=1 the long stream has a million messages."""

import os
import signal
import socket
import threading
from contextlib import suppress
from itertools import count

import pytest

from tests.gateway.ports.clients import Ouch50, Rash, configured
from tests.gateway.ports.specified import OUCH50_OUT, prefixed
from tests.gateway.service.harness import FULL_SIZE, PATIENT, Line, account, resident_bytes

# Each is accepted and then cancelled. Even the fewer are more than the kernel's socket buffers hold.
ORDERS = 500_000 if FULL_SIZE else 32_000
pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with configured(tmp_path_factory.mktemp("fairness"), PATIENT + "heartbeat = 0.005") as served:
        yield served


class Bystander(Line):
    numbers = count(1)

    def __init__(self, server):
        super().__init__(server, "psx-ouch50", f"B{next(self.numbers)}", sequence=0)

    def is_served(self):
        """Waits for an answer, and then for a heartbeat that was sent after it."""
        self.send([Ouch50.order(next(self.numbers), time_in_force="3")])
        assert [each[:1] for each in self.through(self.next)] == [b"A"]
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


def test_an_order_behind_a_flood_is_handled_within_a_turn_or_two(server):
    with Line(server, "psx-ouch50", "FLOOD") as flooder, Bystander(server) as bystander:
        flood = b"".join(prefixed(b"U" + Ouch50.order(n, time_in_force="3")) for n in range(1, 8_001))
        flooder.socket.setblocking(False)
        os.kill(server.ready["pid"], signal.SIGSTOP)  # So that all of it is waiting when the server looks.
        try:
            queued = flooder.socket.send(flood) // 50
            bystander.send([Ouch50.order(1, time_in_force="3")])
        finally:
            os.kill(server.ready["pid"], signal.SIGCONT)
        flooder.socket.settimeout(60)
        mine = OUCH50_OUT.unpack(bystander.through(bystander.next)[0])["order_reference_number"]
        theirs = [OUCH50_OUT.unpack(each) for each in flooder.caught_up(queued)[1:]]
        assert queued > 4_000
        assert sum(each["order_reference_number"] < mine for each in theirs) <= 2 * 1_024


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

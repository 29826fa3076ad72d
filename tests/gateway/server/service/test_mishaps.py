"""Full disks, dead log readers and faults of our own."""

import json
import os
import re
import resource
import subprocess
import time
from contextlib import contextmanager

import pytest

from gateway.common.errors import UserError
from tests.gateway.exchange.accounts.clients import Dialer, Ouch50, contra, message, resting
from tests.gateway.exchange.accounts.fix.initiator import ORDERS, Initiator, has
from tests.gateway.server.service.harness import (
    PATIENT,
    Line,
    config_file,
    http,
    journaled,
    other_release,
    refusal,
    stop,
    whole_stream,
)
from tests.served import COMMAND, Served

pytestmark = pytest.mark.slow


@contextmanager
def full_disk(server, folder):
    """No file may grow, the log included."""
    pid, unlimited = server.ready["pid"], resource.getrlimit(resource.RLIMIT_FSIZE)
    sizes = [path.stat().st_size for path in (folder / "journal").iterdir()]
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (min(*sizes, len(server.log())), unlimited[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, unlimited)


def test_on_a_full_disk_fix_heartbeats_go_on_and_then_so_does_intake(tmp_path):
    with journaled(tmp_path) as server, Initiator(server) as client:
        has(client.log_on("108=1"), "35=A|34=1")
        with full_disk(server, tmp_path):
            client.send(f"35=D|{ORDERS['NQPX']}|11=a")
            has(client.read(), "35=0|34=2")
            has(client.read(), "35=0|34=3")
        numbers = [3]
        while (report := client.read())[35] != "8":
            numbers.append(int(report[34]))
        assert [*numbers, int(has(report, "11=a|150=0")[34])] == list(range(3, len(numbers) + 4))
        assert re.search(r"venuesim_log_lines_lost_total [1-9]", http(server, "GET", "/metrics")[1])
        stop(server)
    with journaled(tmp_path) as server:
        assert server.get("/healthz")["status"] == "ok" and resting(server) == [("a", 100)]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/v1/quotes", {"symbol": "AAPL", "bid": "10.00"}),
        ("/v1/clock", {"advance": 5}),
        ("/v1/reset", {}),
        ("/v1/ports/psx-ouch50/accounts/USER01/faults", {"hold": True}),
    ],
)
def test_a_call_that_is_refused_for_a_full_disk_changes_nothing(tmp_path, path, body):
    with journaled(tmp_path) as server, Dialer(server) as dial:
        client, clock = dial.ready(), server.get("/v1/clock")
        with full_disk(server, tmp_path), pytest.raises(UserError, match="no input is taken"):
            server.post(path, body)
        client.enter(1).expect(message("A", user_ref_num=1))
        assert (server.get("/v1/clock"), server.get("/v1/quotes/AAPL")["bid"]) == (clock, None)


def test_a_reset_that_cannot_open_its_day_leaves_the_old_one(server):
    contra(server, "buy", 100, "10.00")
    with pytest.raises(UserError, match="MSFT is not among"):
        server.post("/v1/reset", {"traders": True, "simulate": "MSFT", "symbols": {"AAPL": {}}})
    assert resting(server) == [("1", 100)]


@pytest.mark.parametrize("reader", ["gone", "not reading"])
def test_the_log_never_harms_trading(tmp_path, reader):
    ready, (out, into) = tmp_path / "ready.json", os.pipe()
    flags = ["serve", "--ephemeral", "--clock", "manual", "--ready-file", ready]
    with subprocess.Popen([*COMMAND, *flags], stdout=into, stderr=into) as process:
        try:
            if reader == "gone":
                os.close(out)
            while not ready.exists():
                assert process.poll() is None
                time.sleep(0.01)
            server = Served(json.loads(ready.read_text()))
            for _ in range(400):  # Two lines each, which is more than a pipe holds.
                with Line(server, "psx-ouch50", "DESK") as line:
                    line.log_out()
            with Dialer(server) as dial:
                dial.ready().enter(1).expect(message("A"))
            lost = re.search(r"\nvenuesim_log_lines_lost_total (\d+)", http(server, "GET", "/metrics")[1])
            assert (int(lost[1]) > 800) == (reader == "gone")
        finally:
            process.terminate()
    for descriptor in (into, out)[: 1 + (reader != "gone")]:
        os.close(descriptor)


FAILS_HALF_WAY = """
from engine.book import Book
def fill(self, order, shares, *more, old=Book.fill):
    if shares == 13:
        raise MemoryError
    return old(self, order, shares, *more)
Book.fill = fill
"""


@pytest.mark.parametrize("by", ["client", "call"])
@pytest.mark.parametrize("journal", [True, False])
def test_nothing_half_done_is_sent_or_recorded(tmp_path, journal, by):
    flags = ("--clock", "manual", *(("--journal", tmp_path / "journal") if journal else ()))
    with other_release(FAILS_HALF_WAY, *flags) as server, Dialer(server) as dial:
        client = dial.ready().enter(1)
        client.replies()
        before = whole_stream(server, "psx-itch", "FEED")
        if by == "client":
            client.enter(2, side="S", quantity=13)
        else:
            with pytest.raises(UserError, match="internal error"):
                contra(server, "sell", 13, "10.00")
        assert client.until_closed() == []
        assert whole_stream(server, "psx-itch", "FEED") == before and "MemoryError" in server.log()
        if journal:
            back = dial().log_in(session=client.session, sequence=client.next)
            back.enter(2, side="S", quantity=10).expect(message("A"), message("E"), message("E"))
        else:
            assert http(server, "GET", "/healthz")[0] == 503
            server.post("/v1/reset")
        assert server.get("/healthz")["status"] == "ok"
        stop(server)
    if journal:
        with journaled(tmp_path) as server:
            assert server.get("/healthz")["status"] == "ok" and resting(server) == [("1", 90)]


def test_no_itch_file_is_lost_to_a_restart_or_a_refused_start(tmp_path):
    first = tmp_path / "psx.itch"
    flags = "--config", config_file(tmp_path, f"[venues.psx]\nitch_file = '{first}'")
    with journaled(tmp_path, *flags) as server:
        contra(server, "buy", 100, "10.00", symbol="FIRST")
        server.post("/v1/reset")
        contra(server, "buy", 100, "10.00", symbol="SECOND")
        stop(server)
    files = {path: path.read_bytes() for path in tmp_path.glob("*.itch")}
    assert b"FIRST" in files[first] and len(files) == 2
    with journaled(tmp_path, *flags) as server:
        stop(server)
    journal = tmp_path / "journal" / "day-000002.journal"
    data = bytearray(journal.read_bytes())
    data[data.index(b"SECOND")] ^= 1
    journal.write_bytes(data)
    assert "damaged" in refusal("serve", "--ephemeral", "--journal", journal.parent, *flags)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.itch")} == files


def test_a_resumed_day_keeps_its_ports(tmp_path):
    own = "[ports.own]\nvenue = 'bx'\nprotocol = 'ouch42'\nport = 0\n"
    with journaled(tmp_path, "--config", config_file(tmp_path, own)) as server, Dialer(server) as dial:
        dial.ready().enter(1).replies()
        stop(server)
    older = config_file(tmp_path, "[venues.psx]\nrules = '2020'")
    with journaled(tmp_path, "--config", older) as server, Dialer(server) as dial:
        assert "own" in server.ready["ports"]
        dial.ready().enter(2).expect(message("A"))
        assert resting(server) == [("1", 100), ("2", 100)]


def test_open_orders_are_limited_for_the_whole_server(tmp_path):
    limit = config_file(tmp_path, "[limits]\ntotal_open_orders = 2")
    with journaled(tmp_path, "--config", limit) as server, Dialer(server) as dial:
        contra(server, "buy", 100, "10.00", "iex")
        client = dial.ready().enter(1).enter(2)
        client.expect(message("A"), message("J"))
        assert server.get("/v1/events?last=1")["events"][0]["rule"] == "EMU-3"
        server.post("/v1/venues/iex/cancels", {})
        client.enter(3).expect(message("A"))


COUNTS_DAYS = """
import gc
from gateway.exchange.day import Day
from gateway.server.control.routing import route
route("GET", "/days")(lambda call: {"days": sum(isinstance(each, Day) for each in gc.get_objects())})
"""


def test_a_reset_frees_the_day(tmp_path):
    with other_release(
        COUNTS_DAYS, "--clock", "manual", "--config", config_file(tmp_path, PATIENT)
    ) as server:
        for _ in range(3):
            with Line(server, "psx-ouch50", "DESK") as line:
                line.send(Ouch50.order(number) for number in range(1, 3_001))
                line.caught_up(3_000)
            server.post("/v1/reset")
        assert any(server.get("/days")["days"] == 1 for _ in range(500))

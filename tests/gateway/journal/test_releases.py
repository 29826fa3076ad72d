"""A journal outlives the release that wrote it."""

import json
import re
import shutil
from collections import defaultdict
from pathlib import Path

import pytest

from gateway.common.errors import UserError
from gateway.journal.records import DayFile, day_files
from gateway.journal.recovery import Replay
from tests.gateway.exchange.accounts.clients import Dialer, contra, message
from tests.gateway.exchange.accounts.fix.initiator import Initiator, has
from tests.gateway.exchange.accounts.specified import login, prefixed
from tests.gateway.journal.make_every_port import PORTS, symbol_of
from tests.gateway.journal.make_format1 import PASSWORD, STREAMS
from tests.gateway.server.service.harness import (
    ONE_MORE_VENUE,
    contents,
    journaled,
    other_release,
    stop,
    whole_stream,
)
from tests.gateway.server.service.parsers import JOURNAL

FORMAT_1 = JOURNAL.parent
EVERY_PORT = Path(__file__).with_name("every_port")
DISCRETION = Path(__file__).with_name("discretion")  # Release 0.1.0 wrote it, playing its DSC-5 scenario.
OTHER_DRAWS = "from engine.core import Core\nCore.draw = lambda self, choices: choices - 1"
OTHER_FATES = {
    "random reserve is drawn otherwise": OTHER_DRAWS,
    "an old input now fails": """
from gateway.exchange import commands
commands.BreakTrade.apply = lambda *_: 1 / 0""",
}
OTHER_WORDS = f"""{ONE_MORE_VENUE}
from engine.cboe import validation
from engine.decisions import Reason
from engine.events import Liquidity
from gateway.exchange import commands
from gateway.exchange.accounts import nasdaq
from gateway.exchange.accounts.fix.reports import ReportingAccount
from gateway.exchange.feeds.itch import ItchTape
nasdaq.LIQUIDITY_FLAGS[Liquidity.ADDED] = b"?"
nasdaq.CANCEL_CODES[Reason.USER] = b"?"
validation._OFF_INCREMENT.sentence = "no"
ReportingAccount.rejected = lambda *_: None  # One message fewer, so every later number differs.
listed = ItchTape.listed
ItchTape.listed = lambda *arguments: [listed(*arguments) for _ in range(2)]
def changed(settings, changes, old=commands.changed):
    return old(settings, dict(no_such_key=1) if changes.get("firm") else changes)
commands.changed = changed
"""


def serves_what_was_sent(server):
    for port, recorded in json.loads((FORMAT_1 / "sent.json").read_text()).items():
        stream = whole_stream(server, port, STREAMS[port], password=PASSWORD, session="0000000002")
        assert [each.hex() for each in stream] == recorded


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "journal")


def test_format_1_opens_whole_and_serves_the_recorded_bytes(old):
    """This must pass for good, whether or not today's rules seal that day."""
    kinds = set()
    for file in map(DayFile, day_files(old)):
        kinds |= {type(record.command).__name__ for record in file.records()}
        assert not file.torn_tail()
    assert kinds == {
        *("Tick", "Messages", "Signal", "ConfigureAccount", "RejectNext", "SetQuotes", "SetBands"),
        *("SetStatus", "CounterpartyOrder", "BreakTrade", "SupervisoryCancel", "SignalInstability"),
        *("Backlog", "EndDay"),
    }
    with journaled(old.parent) as server:
        serves_what_was_sent(server)


def recorded_streams(folder):
    streams = defaultdict(bytes)
    for record in DayFile(day_files(folder)[-1]).records():
        for sent in record.sent:
            streams[sent.port, sent.username] += sent.data
    return streams


def test_a_released_day_is_rebuilt_with_every_stream_as_stored():
    for folder in (FORMAT_1, EVERY_PORT):
        replay = Replay(DayFile(day_files(folder)[-1]))
        rebuilt = {
            (each.port, each.username): each.read(0, each.released) for each in replay.finish().streams
        }
        assert not replay.differs_at
        assert {name: data for name, data in rebuilt.items() if data} == recorded_streams(folder)


def test_a_feed_that_reaches_the_same_book_by_other_steps_stops_nothing():
    """Release 0.1.0 posted 200 shares with Discretion and cut the 100 that they took. Today 100 post."""
    replay = Replay(DayFile(day_files(DISCRETION)[-1]))
    feed = replay.finish().feeds["psx"]
    assert not replay.differs_at
    assert feed.read(0, feed.released) == recorded_streams(DISCRETION)["psx-itch", ""]


def trades_on(server, left):
    """Each port's order for 500 at 10.02 has `left` open, and 100 more of it trade."""
    for port in PORTS:
        venue, symbol = port.partition("-")[0], symbol_of(port)
        assert [(bid["port"], bid["open"]) for bid in server.book(venue, symbol)["bids"]] == [(port, left)]
        assert contra(server, "sell", 100, "10.02", venue, symbol=symbol)["executed"] == 100


def test_other_words_and_a_new_venue_stop_nothing(tmp_path):
    folder = shutil.copytree(EVERY_PORT, tmp_path / "journal")
    with other_release(OTHER_WORDS, "--clock", "manual", "--journal", folder) as server:
        assert server.get("/healthz")["status"] == "ok"
        trades_on(server, 300)
        extra = whole_stream(server, "extra-itch", "FEED")
        stop(server)
    now = recorded_streams(folder)
    for name, data in recorded_streams(EVERY_PORT).items():
        assert now[name].startswith(data) and len(now[name]) > len(data)
    for port in ("psx-fix", "bx-flite", "iex-fix"):
        numbers = [int(number) for number in re.findall(rb"\x0134=(\d+)", now[port, "DESK"])]
        ids = re.findall(rb"\x0117=(\w+)", now[port, "DESK"])
        assert numbers == list(range(1, len(numbers) + 1)) and len(set(ids)) == len(ids)
    assert extra and now["extra-itch", ""] == b"".join(prefixed(b"S" + each) for each in extra)
    # A third release takes up what the two have written.
    with other_release(ONE_MORE_VENUE, "--clock", "manual", "--journal", folder) as server:
        trades_on(server, 200)


def test_a_setting_that_is_no_longer_valid_costs_no_account_its_password(old):
    with other_release(OTHER_WORDS, "--journal", old) as server, Dialer(server) as dial:
        stranger = dial("psx-rash")
        stranger.put(login("RASH", "guess"))
        assert stranger.until_closed() == [b"JA"]
        serves_what_was_sent(server)


@pytest.mark.parametrize("change", OTHER_FATES)
def test_another_fate_stops_only_its_venue(old, change):
    with (
        other_release(OTHER_FATES[change], "--clock", "manual", "--journal", old) as server,
        Dialer(server) as dial,
    ):
        health = server.get("/healthz")
        assert (health["status"], list(health["stopped"])) == ("sealed", ["psx"])
        assert "would have answered differently at 10:00:0" in server.log()
        late = dial.ready(username="FIVE")
        assert late.enter(3).until_closed() == [b"Z"]
        for refused in (server.book, lambda: contra(server, "buy", 100, "10.00")):
            with pytest.raises(UserError, match="takes no more input"):
                refused()
        server.quote("10.01", "10.10")
        dial.ready("bx-ouch50").enter(1).expect(message("A", user_ref_num=1))
        server.post("/v1/clock", {"set": "20:00"})
        serves_what_was_sent(server)
        kinds = {event["kind"] for event in server.get("/v1/events?venue=psx")["events"]}
        assert "broken" not in kinds and ("executed" in kinds) == (change == "an old input now fails")
        assert server.post("/v1/reset")["session"] != late.session
        dial.ready(username="FIVE").enter(1).expect(message("A", user_ref_num=1))


def test_a_stopped_day_can_go_back_to_the_release_that_recorded_it(old):
    before = contents(old)
    for again in (0, 1):
        with other_release(OTHER_DRAWS, "--clock", "manual", "--journal", old) as server:
            with Initiator(server) as client:
                client.sequence = 2 * again
                has(client.log_on(), "35=A")
                has(client.order("11=late"), "35=5")
            contra(server, "buy", 100, "10.00", "bx")
            assert len(server.book("bx")["bids"]) == again + 1
            stop(server)
    assert {name: kept for name, kept in contents(old).items() if "continued" not in name} == before
    # The older release knows nothing of the continuation, and adds to the day's own file.
    blind = (
        "from gateway.journal import records\nrecords.continuation = lambda path, _: path.with_name('none')"
    )
    with other_release(blind, "--clock", "manual", "--journal", old) as server:
        assert server.get("/healthz")["status"] == "ok"
        serves_what_was_sent(server)
        stop(server)
    with journaled(old.parent) as server:
        assert server.get("/healthz")["status"] == "ok"
        assert len(list(old.glob("*.continued-1-overtaken-at-*"))) == 1


@pytest.mark.parametrize("written", [b"", b"\x00\x25SA\x00"])
def test_a_message_that_fails_half_way_stops_its_venue_and_loses_no_byte(monkeypatch, written):
    def fail(out, *_):
        out.write(written)
        raise ValueError("a number is too large for its field")

    monkeypatch.setattr("protocols.native.itch50.add_order", fail)
    replay = Replay(DayFile(day_files(EVERY_PORT)[-1]))
    rebuilt = {(each.port, each.username): each.read(0, each.released) for each in replay.finish().streams}
    assert set(replay.differs_at) == {"psx", "bx"}
    assert {name: data for name, data in rebuilt.items() if data} == recorded_streams(EVERY_PORT)

"""Memory grows only by what a day must keep: 96,000 messages, or 2 million with VENUESIM_TEST_FULL=1."""

import re
from collections import Counter
from random import Random

import pytest

from tests.gateway.exchange.accounts.clients import Ouch42, Ouch50, Rash
from tests.gateway.exchange.accounts.specified import OUCH42_IN, OUCH50_IN, RASH_IN, tags
from tests.gateway.server.service.harness import (
    FULL_SIZE,
    PATIENT,
    Line,
    account,
    config_file,
    http,
    journaled,
    resident_bytes,
)

pytestmark = pytest.mark.slow

MESSAGES, HISTORY, WARM_UP = (2_000_000, 100_000, 200_000) if FULL_SIZE else (96_000, 1_000, 64_000)
VISIT = 200  # Orders. Most are cancelled, some trade, and the rest go when their client disconnects.
INDEX_ENTRY = 8
USED_TOKEN = 160  # A bytes object of 48, and its share of a hash table that has just grown fourfold.
ACCOUNTS = [(f"psx-{name}", user) for name in ("ouch50", "ouch42", "rash") for user in ("ONE", "TWO")]
# For each port: a bid that rests, one with a peg or an hour to live, an offer that trades, and a cancel.
SHAPES = {
    "psx-ouch50": (
        Ouch50.order(0, tags(max_floor=100), quantity=300),
        Ouch50.order(0, tags(price_type="R"), display="N"),
        Ouch50.order(0, side="S", time_in_force="3"),
        OUCH50_IN["X"].pack(user_ref_num=0, quantity=0),
    ),
    "psx-ouch42": (
        Ouch42.order("", shares=300),
        Ouch42.order("", time_in_force=3_600),
        Ouch42.order("", side="S", time_in_force=0),
        OUCH42_IN["X"].pack(token="", shares=0),
    ),
    "psx-rash": (
        Rash.order("", shares=300),
        Rash.order("", peg_type="R", display="N", time_in_force=3_600),
        Rash.order("", side="S", time_in_force=0),
        RASH_IN["X"].pack(token="", shares=0),
    ),
}


class Crowd:
    def __init__(self, server):
        self.server, self.random = server, Random(1)
        self.orders, self.sent, self.visits = Counter(), Counter(), 0
        for port, username in ACCOUNTS:
            server.put(f"/v1/ports/{port}/accounts/{username}", {"cancel_on_disconnect": True})
        server.put("/v1/ports/psx-itch/accounts/FEED")

    def trade_until(self, total):
        while self.sent.total() < total:
            self.visit(ACCOUNTS[self.visits % len(ACCOUNTS)])
            self.visits += 1

    def visit(self, who):
        *orders, cancel = SHAPES[who[0]]
        entered, cancels = [], []
        for number in range(self.orders[who] + 1, self.orders[who] + VISIT + 1):
            name = number.to_bytes(4, "big") if who[0] == "psx-ouch50" else b"%014d" % number
            (shape,) = self.random.choices(orders, (6, 3, 1))
            entered.append(b"O" + name + shape[1 + len(name) :])
            if shape is not orders[2] and self.random.random() < 0.95:
                cancels.append(b"X" + name + cancel[1 + len(name) :])
        self.orders[who] += VISIT
        self.sent[who] += len(entered) + len(cancels)
        with Line(self.server, *who, sequence=0) as line, Line(self.server, "psx-itch", "FEED", sequence=0):
            line.send(entered)
            self.server.quote(self.random.choice(["9.98", "9.99", "10.01"]), "10.10")
            line.send(cancels)
            line.caught_up(self.sent[who])
            if self.random.random() < 0.5:
                line.log_out()
        assert not account(self.server, *who, received=1 << 40)["connected"]

    def figures(self):
        metrics = http(self.server, "GET", "/metrics")[1]
        return Counter(
            streams=int(float(re.search(r"^venuesim_stream_bytes (.*)$", metrics, re.MULTILINE)[1])),
            index=INDEX_ENTRY * sum(each["sent"] for each in self.server.get("/v1/accounts")["accounts"]),
            tokens=USED_TOKEN
            * sum(count for (port, _), count in self.orders.items() if port != "psx-ouch50"),
            resident=resident_bytes(self.server),
        )


@pytest.mark.timeout(1200)
def test_memory_grows_only_by_the_stored_streams(tmp_path, monkeypatch):
    if not FULL_SIZE:  # While streams are small, the holes that glibc leaves in moving them would dominate.
        monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "65536")
    config = config_file(tmp_path, f"limits.event_history = {HISTORY}\n{PATIENT}")
    with journaled(tmp_path, "--config", config, clock="running") as server:
        crowd = Crowd(server)
        crowd.trade_until(WARM_UP)  # Until the event history and each account's inbox are full.
        crowd.figures()  # The first call loads the code behind it.
        before = crowd.figures()
        crowd.trade_until(MESSAGES)
        grown = crowd.figures() - before
    print(f"{crowd.sent.total():,} messages in {crowd.visits:,} visits; growth in bytes: {dict(grown)}")
    assert grown["resident"] < 1.1 * (grown["streams"] + grown["index"]) + grown["tokens"] + 1_000_000

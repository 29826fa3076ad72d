import json
import os
import socket
import subprocess
from collections import Counter

import pytest
from hdrh.histogram import HdrHistogram

from gateway.tools.bench.display import progress_bar
from tests.served import COMMAND, serve

pytestmark = pytest.mark.slow

SHORT = ("--count", "40", "--warmup", "10")


def bench(*arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("VENUESIM_")}
    command = [*COMMAND, "bench", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, env=environment)


def result_of(*arguments):
    done = bench("--json", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def refusal_of(*arguments):
    done = bench(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1
    return done.stderr


def kinds(server):
    return Counter(event["kind"] for event in server.get("/v1/events?account=BENCH")["events"])


def test_it_starts_a_server_of_its_own():
    result = result_of(*SHORT, "--max-p99", "60s")
    assert (result["mode"], result["messages"], result["passed"]) == ("ping-pong", 40, True)
    assert result["server"]["messages"] == 40
    assert result["send_lag_us"] is None
    latency = result["latency_us"]
    ranked = [latency[name] for name in ("min", "p50", "p90", "p99", "p99.9", "p99.99", "max")]
    assert ranked == sorted(ranked)
    assert sum(bar["count"] for bar in result["histogram"]) == 40
    assert HdrHistogram.decode(result["hdr_histogram_ns"]).get_total_count() == 40


@pytest.mark.parametrize("protocol", ["ouch50", "ouch42", "rash"])
def test_a_second_run_on_the_same_account_uses_new_ids(server, protocol):
    result_of("--control", server.url, "--protocol", protocol, *SHORT)
    second = result_of("--control", server.url, "--protocol", protocol, *SHORT, "--rate", 5_000)
    assert (second["mode"], second["target_rate"], second["messages"]) == ("fixed-rate", 5_000, 40)
    assert kinds(server) == {"accepted": 50, "canceled": 50}
    assert server.get("/v1/findings")["findings"] == []


def test_an_address_alone_and_an_odd_count(server):
    result = result_of("--address", "{}:{}".format(*server.address("bx-ouch50")), "--count", 7, "--warmup", 0)
    assert (result["messages"], result["server"], result["build"]) == (7, None, None)
    assert kinds(server) == {"accepted": 4, "canceled": 4}


def test_handling_time_is_of_the_port_at_the_address(server):
    address = "{}:{}".format(*server.address("bx-ouch50"))
    assert result_of("--address", address, "--control", server.url, *SHORT)["server"]["messages"] == 40


def test_a_missed_limit_sets_the_status(server):
    done = bench("--control", server.url, *SHORT, "--max-p50", "1ns", "--max-latency", "60s")
    assert done.returncode == 1
    for text in ("40 messages", "up to", "server's own handling", "MISSED: p50 is", "met: max is"):
        assert text in done.stdout


def test_a_token_a_password_and_souptcp(tmp_path):
    config = tmp_path / "venuesim.toml"
    config.write_text('[ports.psx-rash]\nframing = "souptcp"\naccounts.DESK.password = "secret"\n')
    with serve("--config", config, "--token", "a-long-secret") as server:
        flags = ("--control", server.url, "--protocol", "rash", "--framing", "souptcp", "--username", "DESK")
        assert "token is missing or wrong" in refusal_of(*flags)
        flags += ("--token", "a-long-secret")
        assert "login refused: wrong --username or --password" in refusal_of(*flags)
        assert result_of(*flags, "--password", "secret", *SHORT)["server"]["messages"] == 40


def test_a_reject_ends_the_run(server):
    server.post("/v1/status", {"symbol": "ZVZZT", "halted": True})
    assert "rejected (halted)" in refusal_of("--control", server.url)


def test_a_trade_ends_the_run(server):
    server.post("/v1/venues/psx/orders", {"symbol": "ZVZZT", "side": "sell", "quantity": 100, "price": "1"})
    assert "Order Executed came after 1 replies" in refusal_of("--control", server.url)


def test_nothing_listens():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "refused" in refusal_of("--address", "{}:{}".format(*unused.getsockname()))


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--max-p99", "200"), ("--address", "15001"), ("--username", "TOOLONG"), ("--framing", "souptcp")],
)
def test_bad_flags_are_named(flag, value):
    assert flag in refusal_of(flag, value)


def test_the_progress_bar_draws_once_for_each_step(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with progress_bar(4_000) as progress:
        for done in range(4_000):
            progress(done)
    *drawn, erased, _ = capsys.readouterr().err.split("\r")
    assert [line.count("#") for line in drawn] == list(range(40))
    assert drawn[20].endswith(" 50%")
    assert erased == " " * len(drawn[0])

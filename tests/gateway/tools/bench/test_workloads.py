"""The benchmarks' workloads do what they claim, and one that does not is refused."""

import sys
from collections import Counter
from contextlib import ExitStack

import pytest

from benchmarks import boe, fix, mix
from benchmarks.cpu import Workload, in_floors
from benchmarks.driver import Batch, Driver, encode, quote_away
from benchmarks.fix_driver import SENDER, FixDriver
from benchmarks.hot_functions import hot_functions
from benchmarks.rules import Typed
from benchmarks.run import HERE, Build, Invalid, Run, Server


@pytest.mark.parametrize("protocol", ["ouch50", "rash"])
def test_the_mix_cancels_live_orders_and_every_ioc_trades(server, protocol):
    flow, served = mix.Mix(mix.symbols(8)), Server(server.ready)
    quote_away(served, flow.symbols)
    driver = Driver(served, protocol)
    driver.play([encode(driver.wire, flow.adds(50))])
    driver.play([encode(driver.wire, flow.steps(1_000))])
    events = server.get("/v1/events?account=B0")["events"]
    assert Counter(event["kind"] for event in events) == {"accepted": 650, "canceled": 400, "executed": 200}
    assert served.metric("open_orders") == 50
    assert server.get("/v1/findings")["findings"] == []


def test_the_typed_mix_foresees_each_fill_and_refresh(server):
    Typed(Server(server.ready), 2_000)()
    assert len(server.get("/v1/events?account=B0&kind=restated")["events"]) > 10


@pytest.mark.parametrize("protocol", ["boe", "boe3"])
def test_the_mix_over_boe_gets_the_replies_that_it_counts_on(server, protocol):
    boe.Case(Server(server.ready), protocol, 500, resting=50)()
    assert server.get("/v1/findings")["findings"] == []


@pytest.mark.parametrize("venue", ["psx", "iex"])
def test_the_mix_does_the_same_over_fix(server, venue):
    flow, served = mix.Mix(mix.symbols(8)), Server(server.ready)
    quote_away(served, flow.symbols)
    with FixDriver(served, venue) as driver:
        driver.play(flow.adds(50))
        driver.play(flow.steps(1_000))
        events = server.get(f"/v1/events?account={SENDER}")["events"]
        assert Counter(event["kind"] for event in events) == {
            "accepted": 650,
            "canceled": 400,
            "executed": 200,
        }
        assert server.get("/v1/findings")["findings"] == []
        with pytest.raises(Invalid, match="reports by ExecType"):
            driver.play(flow.adds(2), Counter({b"A": 1, b"C": 1}))


@pytest.mark.slow
def test_the_quickfix_peer_answers_every_request(tmp_path):
    program = fix.build_peer(str(tmp_path))
    if program is None:
        pytest.skip("it needs a C++ compiler and QuickFIX's headers")
    with ExitStack() as stack:
        assert fix.peer(stack, program, 100)() > 0  # A turn counts the reports.


def test_the_list_of_hot_functions_is_up_to_date():
    assert (HERE.parent / "compiling/hot_functions.txt").read_text().splitlines() == hot_functions(), (
        "run `make native`"
    )


def test_other_replies_than_those_expected_void_the_result(server):
    driver = Driver(Server(server.ready))
    requests = encode(driver.wire, mix.Mix(mix.symbols(1)).adds(2)).requests
    with pytest.raises(Invalid, match="replies by type"):
        driver.play([Batch(requests, Counter({b"A": 1, b"C": 1}))])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads another process's CPU clock")
def test_a_cost_in_floors_is_judged_against_its_target_and_its_peer():
    run = Run([Build("interpreted", sys.executable)], quick=True)
    ours, beside, peer = in_floors(
        run, {"ours": Workload(lambda: 1.0, 30, "peer"), "peer": Workload(lambda: 4.0)}
    )
    assert (ours.met, beside.value, beside.met, peer.met) == (False, 0.25, True, None)
    assert peer.value == pytest.approx(4 * ours.value)


def test_cases_take_turns_and_the_median_is_kept():
    readings = iter([1, 10, 20, 900, 3, 30])
    medians = Run([], quick=False).medians({"a": readings.__next__, "b": readings.__next__}, 3)
    assert medians == {"a": 3, "b": 20}

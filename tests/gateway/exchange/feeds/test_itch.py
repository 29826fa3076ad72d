"""What a subscriber on the Soup port sees."""

import pytest

from tests.gateway.exchange.accounts.clients import SECOND, TEN_O_CLOCK, check, contra, message
from tests.gateway.exchange.accounts.specified import tags


def event(code, hour=None):
    time = {} if hour is None else {"timestamp": int(hour * 3600) * SECOND}
    return message("S", event=code, locate=0, **time)


@pytest.fixture
def feed(server, dial):
    server.post("/v1/reset", {"symbols": {"MSFT": {}, "AAPL": {}}})
    server.quote("9.90", "10.10")
    return dial.ready("psx-itch")


@pytest.fixture
def trader(dial, feed):
    return dial.ready(market_maker=True, slid_orders="redisplay")


def reference(client):
    return client.decoded()[-1]["order_reference_number"]


def test_a_whole_day(server, dial):
    symbols = {"AAPL": {"round_lot": 40, "tier": 2}, "HALT": {"halted": True, "short_sale_restricted": True}}
    server.post("/v1/reset", {"start_time": "07:00", "symbols": symbols})
    server.post("/v1/clock", {"set": "18:00"})
    dial("psx-itch").log_in().expect(
        event("O", 7),
        message("R", locate=1, stock="AAPL", round_lot=40, tier="2", classification="C", authenticity="P"),
        message("H", locate=1, stock="AAPL", state="T"),
        message("R", locate=2, stock="HALT", round_lot=100),
        message("H", locate=2, state="H"),
        message("Y", locate=2, action="1"),
        *(event("S", 8), event("Q", 9.5), event("M", 16), event("E", 17), event("C")),
    )


@pytest.mark.parametrize("venue", ["nasdaq", "psx"])
def test_the_directory_gives_the_round_lot_of_each_price_tier(server, dial, venue):
    """NOW-1."""
    lots = {"250.00": 100, "250.01": 40, "1000.00": 40, "1000.01": 10, "10000.00": 10, "10000.01": 1}
    asked = {} if venue == "nasdaq" else {"round_lot": "tiered"}
    symbols = {name: {"previous_close": close, **asked} for name, close in zip("ABCDEF", lots, strict=True)}
    server.post("/v1/reset", {"start_time": "03:00", "symbols": symbols})
    feed = dial(f"{venue}-itch").log_in()
    feed.expect(
        event("O"), *(each for lot in lots.values() for each in (message("R", round_lot=lot), message("H")))
    )


def test_a_symbol_is_listed_before_its_first_order(server, dial):
    feed = dial("psx-itch").log_in()
    feed.expect(event("O"), event("S"), event("Q"))
    contra(server, "buy", 100, "10.00")
    feed.expect(message("R", stock="AAPL", locate=1), message("H", state="T"), message("A", locate=1))
    server.post("/v1/reset")
    assert [packet[:2] + packet[12:] for packet in feed.until_closed()] == [b"SSC", b"Z"]


def test_the_life_of_a_displayed_order(server, feed, trader):
    first = reference(trader.enter(1, side="T", quantity=500))
    contra(server, "buy", 100, "10.00")
    match = trader.decoded()[0]["match_number"]
    trader.cancel(1, 450).modify(1, "S", 400).replies()
    second = reference(trader.replace(1, 2, quantity=400, price=10_0100))
    trader.cancel(2).replies()
    server.post("/v1/venues/psx/breaks", {"match": match})
    added = {
        "side": "S",
        "shares": 500,
        "stock": "AAPL",
        "price": 10_0000,
        "locate": 2,
        "timestamp": TEN_O_CLOCK,
    }
    received = feed.expect(
        message("A", reference=first, **added),
        message("E", reference=first, shares=100, match=match),
        *[message("X", reference=first, shares=50)] * 2,
        message("U", original=first, reference=second, shares=300, price=10_0100),
        message("D", reference=second),
        message("B", match=match),
    )
    assert not any(each["tail"] for each in received)


def test_a_taker_shows_only_what_rests_and_a_filled_order_needs_no_delete(server, feed, trader):
    contra(server, "sell", 100, "10.00")
    trader.enter(1, quantity=130).replies()
    feed.expect(message("A", side="S"), message("E", shares=100), message("A", side="B", shares=30))


def test_a_replace_that_trades_is_a_delete_the_trades_and_an_add(server, feed, trader):
    contra(server, "sell", 100, "10.05")
    trader.enter(1).replace(1, 2, quantity=300, price=10_0500).replies()
    feed.expect(*map(message, "AADE"), message("A", shares=200, price=10_0500))


def test_attribution(feed, trader):
    trader.enter(1, tags(firm="MMKR"), display="A").replace(1, 2, display="Y").replies()
    feed.expect(message("F", attribution="MMKR", shares=100), message("D"), message("A"))


def test_a_slid_order_shows_a_tick_away_trades_at_its_ranked_price_and_comes_back(server, feed, trader):
    slid = reference(trader.enter(1, quantity=300, price=10_1000))
    contra(server, "sell", 100, "10.10")
    server.quote("9.90", "10.20")
    update = next(reply for reply in trader.decoded() if reply["type"] == "T")
    feed.expect(
        message("A", reference=slid, price=10_0900),
        message("C", reference=slid, shares=100, price=10_1000, printable="Y"),
        message("U", original=slid, reference=update["order_reference_number"], shares=200, price=10_1000),
    )


def test_the_feed_shows_the_reprice_that_rash_does_not(server, dial, feed):
    first = reference(dial.ready("psx-rash").enter("peg", peg_type="R", price=0))
    server.quote("9.95", "10.10")
    feed.expect(message("A", reference=first, price=9_9000), message("U", original=first, price=9_9500))


def test_a_reserve_shows_one_part_at_a_time(server, feed, trader):
    first = reference(trader.enter(1, tags(max_floor=200), quantity=1_000))
    trader.cancel(1, 900).replies()
    contra(server, "sell", 250, "10.00")
    *_, refresh = feed.expect(
        message("A", reference=first, shares=200),
        message("E", reference=first, shares=200),
        message("P", reference=0, shares=50),
        message("A", shares=200),
    )
    assert refresh["reference"] != first
    shown = tags(secondary_ord_ref_num=refresh["reference"], display_quantity=200, display_price=10_0000)
    trader.expect(
        message("E", liquidity_flag="A"),
        message("E", liquidity_flag="u"),
        message("R", reason="R", tail=shown),
    )


@pytest.mark.parametrize("price_type", "LMm")
def test_hidden_interest_shows_only_as_a_trade_that_gives_no_side_away(server, feed, trader, price_type):
    trader.enter(1, tags(price_type=price_type), side="S", quantity=500, display="N").cancel(1, 400)
    trader.replace(1, 2, quantity=400, display="N").enter(3, time_in_force="3", price=9_9500).replies()
    feed.expect()
    match = contra(server, "buy", 100, "10.00")["events"][-1]["match"]
    server.quote("9.92", "10.10")
    trader.cancel(2).replies()
    feed.expect(message("P", reference=0, side="B", shares=100, stock="AAPL", price=10_0000, match=match))


def test_a_routed_fill_and_the_other_venue_are_not_on_the_feed(server, dial, feed):
    check(
        dial.ready("psx-rash").enter("away", route_dest="PSCN", price=10_1000).decoded(),
        [*map(message, "AE")],
    )
    contra(server, "buy", 100, "10.00", venue="bx")
    feed.expect()


@pytest.mark.parametrize(("change", "on", "off"), [
    ("halted",                message("H", state="H"),                message("H", state="T")),
    ("paused",                message("H", state="P", reason="LUDP"), message("H", state="T")),
    ("short_sale_restricted", message("Y", action="1"),               message("Y", action="0")),
])  # fmt: skip
def test_a_change_of_status_is_published_once(server, feed, change, on, off):
    for value in (True, True, False):
        server.post("/v1/status", {"symbol": "AAPL", change: value})
    server.post("/v1/bands", {"symbol": "AAPL", "lower": "9.00", "upper": "11.00"})
    feed.expect(on | {"stock": "AAPL"}, off)


def test_a_halt_on_one_venue_and_a_halt_of_the_market(server, dial, feed):
    other = dial.ready("bx-itch")
    server.post("/v1/status", {"symbol": "AAPL", "venue": "bx", "halted": True})
    server.post("/v1/status", {"symbol": "*", "halted": True})
    halts = [message("H", stock=stock, state="H") for stock in ("MSFT", "AAPL")]
    feed.expect(*halts)
    other.expect(message("h", stock="AAPL", market="B", action="H"), *halts)


def test_subscribers_share_one_stream_and_replay_it(server, dial):
    live = dial("psx-itch").log_in()
    stream = live.replies()
    for price in ("10.00", "10.01"):
        contra(server, "buy", 100, price)
        stream += live.replies()
    assert len(stream) == 7
    for first in range(1, 9):
        assert dial("psx-itch").log_in(sequence=first).replies() == stream[first - 1 :]


def test_a_subscriber_may_send_no_data(feed):
    assert feed.send(b"Q").until_closed() == []


def test_every_one_of_a_crowd_of_subscribers_gets_every_message(server, dial, feed, trader):
    crowd = [dial.ready("psx-itch", f"F{number}") for number in range(40)]
    crowd.pop(3).close()
    for number in range(1, 4):
        trader.enter(number, quantity=100 * number)
    for subscriber in crowd:
        subscriber.expect(*(message("A", shares=100 * number) for number in range(1, 4)))

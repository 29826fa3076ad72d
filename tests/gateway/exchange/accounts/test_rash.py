import pytest

from tests.gateway.exchange.accounts.clients import Rash, contra, message, resting
from tests.gateway.exchange.accounts.specified import RASH_IN


@pytest.fixture
def client(dial):
    return dial.ready("psx-rash", firm="MINE")


@pytest.mark.parametrize("venue", ["psx", "bx"])
@pytest.mark.parametrize(("entered", "accepted"), ["OA", "QR"])
@pytest.mark.parametrize("tail", [b"", b"R", b"NB", b"  "])
def test_accepted_echoes_every_field_whatever_the_tail(server, dial, venue, entered, accepted, tail):
    server.quote("10.00", "10.20")
    server.post("/v1/clock", {"advance": "1.2349"})
    fields = {
        "side": "T",
        "shares": 900,
        "firm": "ABCD",
        "max_floor": 300,
        "random_reserve": 100,
        "capacity": "z",
        "price": 10_0500,
        "peg_type": "P",
        "peg_difference": 1500,
        "route_dest": "INET",
        "customer_id": "c" * 32,
        "discretion_peg_type": "R",
        "discretion_peg_difference_sign": "-",
        "discretion_peg_difference": 700,
    }
    order = Rash.order("Fourteen chars", entered, **fields)
    echo = RASH_IN.unpack(order) | {"type": accepted, "timestamp": 36_001_234}
    dial.ready(f"{venue}-rash").send(order + tail).expect(echo)


def test_blanks_and_zeros_are_resolved(client):
    client.enter("one", shares=300).expect(message("A", firm="MINE", max_floor=300, route_dest=""))


def test_numbers_may_have_leading_spaces(server, client):
    client.enter("one", shares="   500", price="    100000", time_in_force="   60").expect(
        message("A", shares=500, price=10_0000, time_in_force=60)
    )
    contra(server, "sell", 100, "10.00")
    client.cancel("one", "   300").expect(message("E", shares=100, liquidity="A"), message("C", shares=200))


REJECTS = [
    ({"side": "?"}, "I"),
    ({"shares": 0}, "Q"),
    ({"symbol": ""}, "S"),
    *(({"price": price}, "X") for price in (0, 10_0001, 9_999_999_900)),
    *(({"time_in_force": value}, "V") for value in (99_960, 99_997)),
    ({"firm": "ELSE"}, "L"),
    *(({"display": code}, "D") for code in "Id?"),
    ({"max_floor": 100, "shares": 300, "display": "P"}, "D"),
    ({"min_qty": 200}, "K"),
    ({"peg_type": "I"}, "E"),
    ({"peg_difference": 100}, "E"),
    ({"peg_type": "M", "peg_difference": 100}, "E"),
    ({"peg_type": "R", "peg_difference_sign": "?"}, "E"),
    ({"peg_type": "M", "route_dest": "PSCN"}, "B"),
    *(({"route_dest": route}, "W") for route in ("BSCN", "ISNY")),
    *(({"type": "Q", "cross_type": code}, "F") for code in "OCI"),
    ({"tail": b"NY"}, "O"),
]


@pytest.mark.parametrize(("fields", "reason"), REJECTS, ids=str)
def test_an_invalid_order_is_rejected_and_uses_up_its_token(client, fields, reason):
    client.enter("one", **fields).enter("one").expect(message("J", token="one", reason=reason, tail=b""))


def test_an_ioc_that_fills_nothing_is_accepted_and_canceled(client):
    client.enter("one", time_in_force=0).expect(message("A"), message("C", shares=100, reason="I", tail=b""))


def test_a_fill_a_break_and_cancels(server, client):
    client.enter("one", shares=500).replies()
    match = contra(server, "sell", 100, "10.00")["events"][-1]["match"]
    server.post("/v1/venues/psx/breaks", {"match": match, "reason": "external"})
    client.cancel("one", 300).cancel("one", 300).cancel("ONE").cancel("one").cancel("one").expect(
        message("E", token="one", shares=100, price=10_0000, liquidity="A", match_number=match, tail=b""),
        message("B", token="one", match_number=match, reason="X", tail=b""),
        *[message("C", token="one", shares=200, reason="U")] * 2,
    )


def test_nothing_is_said_when_a_peg_moves_or_a_reserve_refreshes(server, client):
    server.quote("10.00", "10.10")
    client.enter("peg", price=0, peg_type="M").expect(message("A", price=0, display="N", peg_type="M"))
    client.enter("reserve", side="S", shares=300, max_floor=100, price=10_1000).replies()
    server.quote("10.02", "10.10")
    contra(server, "buy", 100, "10.10")
    client.expect(message("E", token="reserve"))
    assert (server.book()["bids"][0]["price"], server.book()["asks"][0]["displayed"]) == ("10.06", 100)


def test_a_slid_order_is_accepted_at_the_adjusted_price(server, client):
    server.quote("9.90", "10.00")
    client.enter("one", price=10_0200).expect(message("A", price=10_0000, display="Y"))


def test_only_an_order_with_cross_can_sweep(server, client):
    server.quote("9.90", "10.00")
    client.enter("one", type="Q", iso_eligibility="Y", price=10_0200)
    client.expect(message("R", price=10_0200, iso_eligibility="Y", cross_type="N"))


@pytest.mark.parametrize(("market", "flag"), [("NASDAQ", "Q"), ("BX", "B"), ("EDGX", "X")])
def test_a_routed_fill_says_where_it_went(server, client, market, flag):
    server.quote("9.90", "10.00", market=market)
    client.enter("one", route_dest="PSCN").expect(message("A"), message("E", price=10_0000, liquidity=flag))


def test_after_the_close(server, client):
    server.quote("9.90", "10.10")
    server.post("/v1/clock", {"set": "16:00"})
    client.enter("day").expect(message("A"), message("C", reason="E"))
    client.enter("peg", peg_type="R", time_in_force=99_999).expect(message("J", reason="P"))
    server.post("/v1/clock", {"set": "17:00"})
    client.enter("late").expect(message("S", event_code="E", timestamp=61_200_000), message("J", reason="C"))
    assert resting(server) == []

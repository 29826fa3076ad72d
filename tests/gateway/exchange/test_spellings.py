"""One security has one book, whichever port, call or stored input names it."""

from gateway.config.loading import check
from gateway.config.schema import Config
from gateway.config.values import convert
from gateway.exchange import commands
from gateway.exchange.day import Day
from tests.gateway.exchange.accounts.clients import TEN_O_CLOCK, Dialer, message
from tests.gateway.exchange.accounts.fix.initiator import Initiator, has


def test_on_iex(server):
    server.post("/v1/quotes", {"symbol": "ABRpA", "bid": "10.00", "ask": "10.10"})
    with Initiator(server, "iex-fix") as client:
        client.log_on()
        for name, symbol in ("a", "55=ABR-A"), ("b", "55=ABR PRA"), ("c", "55=ABR|65=PRA"):
            has(client.order(f"11={name}|{symbol}|40=P|18=M|44=-"), f"150=0|{symbol}")
        assert [bid["price"] for bid in server.book("iex", "ABR.PRA")["bids"]] == ["10.05"] * 3
        has(client.cancel("11=d|41=c|55=ABR-B"), "35=9")
        has(client.cancel("11=e|41=c|55=ABR-A"), "150=4|55=ABR|65=PRA")


def test_on_psx_and_its_feed(server):
    with Dialer(server) as dial, Initiator(server) as client:
        dial.ready().enter(1, symbol="GRP U").expect(message("A", symbol="GRP U"))
        assert {each["stock"] for each in dial("psx-itch").log_in().decoded() if "stock" in each} == {"GRP="}
        client.log_on()
        client.order("11=a|55=GRP=|54=2|38=200")
        has(client.read(), "150=1|32=100")
        client.ask("35=PQ|11=b|1=A|109=ABCD|22202=1|55=GRP.U")
        has(client.read(), "150=4")


def test_in_a_config_and_in_quotes_as_the_first_release_stored_them():
    config = check(convert({"symbols": {"ABR.PRA": {}, "ABR-A": {}}}, Config))
    day = Day(config, "SESSION", 0, TEN_O_CLOCK).open()
    commands.SetQuotes([("ABR.PRA", "NYSE", 10_0000, 100, 0, 0, False)]).apply(day)
    assert {name: one.bids.best() for name, one in day.core.securities.items()} == {"ABR-A": 10_0000}


def test_an_equity_venue_refuses_an_option_under_its_cboe_symbol_too(server):
    series = {"symbol": "MSFT  270115C00400000", "side": "buy", "quantity": 1, "price": "1.00"}
    server.post("/v1/venues/cboe/orders", series)
    with Dialer(server) as dial, Initiator(server) as client:
        dial.ready().enter(1, symbol="S00001").expect(message("J", reason=0x17))
        client.log_on()
        has(client.order("11=a|55=S00001"), "150=8|58=S")
    texts = [event["why"] for event in server.get("/v1/events?kind=rejected")["events"]]
    assert len(texts) == 2 and all("psx does not trade options" in text for text in texts)

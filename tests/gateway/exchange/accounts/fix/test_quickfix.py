"""A real QuickFIX initiator, which checks every message against the dictionary that we ship."""

import queue
import random
import re
import subprocess
import sys
from contextlib import contextmanager
from importlib.resources import files
from itertools import takewhile
from tempfile import gettempdir
from xml.etree import ElementTree

import pytest

from gateway.exchange.accounts.drop.ouch import DROP_TAGS
from gateway.tools.fix_dictionary import FIX_VENUES
from tests.gateway.exchange.accounts.clients import contra
from tests.gateway.exchange.accounts.fix.initiator import ORDERS, TARGETS, TIME, fields, has
from tests.gateway.exchange.accounts.specified import tags
from tests.served import ROOT

pytestmark = pytest.mark.slow

quickfix = pytest.importorskip(
    "quickfix", reason="QuickFIX is in the optional extra: pip install '.[quickfix]'"
)

SETTINGS = re.search(r"```ini\n(.*?)```", (ROOT / "docs/reference/fix.md").read_text(), re.DOTALL)[1]


def dictionary(venue):
    return files("venuesim") / "dictionaries" / f"{venue}.xml"


def as_fields(message):
    return fields(message.toString().replace("\x01", "|"))


class Trader(quickfix.Application):
    def __init__(self):
        super().__init__()
        self.news, self.session_messages = queue.Queue(), []

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.news.put("logon")

    def onLogout(self, session):
        self.news.put("logout")

    def toAdmin(self, message, session):
        self.session_messages.append(as_fields(message))
        if self.session_messages[-1][35] == "3":
            self.news.put(self.session_messages[-1])

    def fromAdmin(self, message, session):
        self.session_messages.append(as_fields(message))

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.news.put(as_fields(message))

    def next(self):
        return self.news.get(timeout=30)

    def ask(self, kind, text):
        message = quickfix.Message()
        message.getHeader().setField(35, kind)
        for tag, value in fields(f"21=1|60={TIME}|{text}").items():
            message.setField(tag, value)
        assert quickfix.Session.sendToTarget(message, self.session)
        return self.next()


@contextmanager
def initiator(folder, server, venue, protocol="fix"):
    here = {
        "NQPX": TARGETS[venue],
        "15004": server.address(f"{venue}-{protocol}")[1],
        "psx.xml": dictionary(venue if protocol == "fix" else protocol),
    }
    (folder / "quickfix.cfg").write_text(re.sub("|".join(here), lambda found: str(here[found[0]]), SETTINGS))
    trader, store = Trader(), quickfix.MemoryStoreFactory()
    settings = quickfix.SessionSettings(str(folder / "quickfix.cfg"))
    engine = quickfix.SocketInitiator(trader, store, settings)
    engine.start()
    try:
        yield trader
    finally:
        engine.stop()


@pytest.mark.parametrize("venue", ["psx", "iex"])
def test_it_trades_is_cut_off_and_recovers_its_fills_by_resend(tmp_path, server, venue):
    order, faults = ORDERS[TARGETS[venue]], f"/v1/ports/{venue}-fix/accounts/QFIX/faults"
    peg = f"{order}|40=P|18=P|211=-0.02|44=10.10"

    def sell(quantity):
        body = {"symbol": "AAPL", "side": "sell", "quantity": quantity, "price": "10.00", "ioc": True}
        server.post(f"/v1/venues/{venue}/orders", body)

    server.quote("10.00", "10.05")
    with initiator(tmp_path, server, venue) as trader:
        assert trader.next() == "logon"
        has(trader.ask("D", f"11=a|{peg}|38=400"), "11=a|150=0")
        sell(100)
        has(trader.next(), "150=1|32=100|31=10.03|43=-")
        has(trader.ask("G", f"11=b|41=a|{peg}|38=500"), "150=5|151=400")

        server.put(faults, {"disconnect": True, "refuse_logins": True})
        assert trader.next() == "logout"
        sell(150)
        sell(50)
        server.put(faults, {"refuse_logins": False})
        while (news := trader.next()) == "logout":  # An attempt that came too soon.
            pass
        assert news == "logon"
        has(trader.next(), "11=b|43=Y|32=150|14=250")
        has(trader.next(), "11=b|43=Y|32=50|14=300|151=200")

        has(trader.ask("F", "11=c|41=b|55=AAPL|54=1|38=500"), "150=4|14=300|43=-")
        has(trader.ask("F", "11=d|41=b|55=AAPL|54=1|38=500"), "35=9|102=0")
        has(trader.ask("D", f"11=e|{order}|44=10.001"), "150=8")
    kinds = {message[35] for message in trader.session_messages}
    assert "2" in kinds and "3" not in kinds
    assert server.get("/v1/findings?benign=false")["findings"] == []


def test_it_takes_part_in_a_close_with_a_pending_cancel_and_a_break(tmp_path, server):
    order = "55=AAPL|54=1|9140=Y|47=A|59=7"
    server.post("/v1/clock", {"set": "15:51"})
    sell = {"symbol": "AAPL", "side": "sell", "quantity": 300, "price": "20.00", "cross": "close"}
    server.post("/v1/venues/nasdaq/orders", sell)
    with initiator(tmp_path, server, "nasdaq") as trader:
        assert trader.next() == "logon"
        has(trader.ask("D", f"11=a|{order}|40=1|38=100"), "150=0")
        has(trader.ask("D", f"11=b|{order}|40=2|44=20.00|38=500"), "150=0")
        has(trader.ask("G", f"11=c|41=b|{order}|40=2|44=20.00|38=400"), "35=9|102=0")
        has(trader.ask("F", "11=d|41=b|55=AAPL|54=1|38=500"), "150=6|39=6|11=d|41=b")
        server.post("/v1/clock", {"set": "16:00"})
        fills = [trader.next(), trader.next()]
        has(fills[0], "11=a|150=2|32=100|31=20.00|9882=C")
        has(fills[1], "11=b|150=1|39=6|32=200|31=20.00")
        has(trader.next(), "11=d|41=b|150=4|14=200")
        server.post("/v1/venues/nasdaq/breaks", {"match": 1})
        assert [trader.next()[19], trader.next()[19]] == [fill[17] for fill in fills]
        assert fills[0][17] != fills[1][17]


# In a process of its own, since the Python binding aborts on a message that is not valid.
VALIDATE = """
import sys, quickfix
checker = quickfix.DataDictionary(sys.argv[1])
for line in sys.stdin.read().splitlines():
    print(line, flush=True)
    checker.validate(quickfix.Message(line.replace("|", "\\x01"), checker, False))
"""


def complaint(venue, messages):
    lines = ("".join(f"{tag}={value}|" for tag, value in message.items()) for message in messages)
    command = [sys.executable, "-c", VALIDATE, dictionary(venue)]
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, cwd=gettempdir())
    return done.stderr + done.stdout.splitlines()[-1] if done.returncode else ""


def everything_on_nasdaq(client):
    client.order("11=all|1=A|109=ABCD|20107=7|111=100|38=500|9392=9.00|44=9.05|9391=N|9396=0|211=0|18=B")
    client.order("11=routed|76=SCAR|44=10.05")
    client.read()
    client.ask("35=PQ|11=p1|1=A|109=ABCD|22202=9|55=AAPL|54=1|20107=7")
    client.ask("35=PQ|11=p2|1=A|109=ABCD|22202=3")
    client.ask("35=H|11=all")


def everything_on_iex(client):
    client.order("11=all|1=A|55=AKO|65=A|115=FIRM|111=0|110=100|59=M")
    client.cancel("11=no|41=all|55=AKO|65=A|38=1|115=FIRM")


@pytest.mark.parametrize("venue", FIX_VENUES)
def test_it_finds_every_type_of_message_that_we_send_valid(server, join, venue):
    server.quote("9.90", "10.05", market="PSX" if venue == "nasdaq" else "NASDAQ")
    server.put(f"/v1/ports/{venue}-fix/accounts/ABCD", {"self_match": "decrement"})
    client, sent = join(f"{venue}-fix", log_on=False), []
    read = client.read
    client.read = lambda: sent.append(read()) or sent[-1]

    client.log_on()
    client.order("11=a|38=500|1=A|109=ABCD")
    client.sell_to_it(100)
    client.read()
    server.post(f"/v1/venues/{venue}/breaks", {"match": 1, "reason": "erroneous"})
    client.read()
    client.replace("11=b|41=a|38=600|1=A")
    client.order("11=self|54=2")
    client.read(), client.read()
    client.cancel("11=c|41=b|38=500")
    client.cancel("11=d|41=b")
    client.order("11=bad|54=7")
    client.order("11=worse|38=many")
    (everything_on_iex if venue == "iex" else everything_on_nasdaq)(client)
    client.has_no_more()
    client.send("35=2|7=1|16=2")
    client.read(), client.read()
    client.ask(f"35=0|34={client.sequence + 2}")
    client.ask(f"35=5|34={client.sequence + 3}")
    assert client.read() is None
    client.log_on("108=1")
    while client.read()[35] != "1":
        pass

    messages = [message for message in sent if message]
    assert complaint(venue, messages) == ""
    listed = {each.get("msgtype") for each in ElementTree.parse(dictionary(venue)).iter("message")}
    assert {message[35] for message in messages} == listed - {"D", "F", "G", "PQ"}
    assert {message.get(150) for message in messages} >= {*"01458D"}


def test_it_would_find_a_stray_tag():
    assert "Tag not defined for this message type" in complaint(
        "psx", [fields(f"8=FIX.4.2|9=0|35=0|34=1|49=NQPX|52={TIME}|56=ABCD|55=AAPL|10=000")]
    )


@pytest.mark.parametrize("venue", ["nasdaq", "psx", "bx"])
def test_a_drop_copys_fills_are_its_accounts(tmp_path, server, dial, venue):
    """From before its first Logon, live, and by resend after it was cut off."""
    dice, faults = random.Random(venue), f"/v1/ports/{venue}-drop/accounts/QFIX/faults"
    five, four = dial.ready(f"{venue}-ouch50", "FIVE"), dial.ready(f"{venue}-ouch42", "FOUR")
    fills = []

    def trade(numbers):
        for number in numbers:
            sides, prices = dice.choices("BS", k=2), [dice.randrange(998, 1003) * 100 for _ in range(3)]
            five.enter(2 * number, tags(max_floor=100), side=sides[0], quantity=300, price=prices[0])
            five.replace(2 * number, 2 * number + 1, quantity=400, price=prices[1])
            note(five, "FIVE", "user_ref_num", "quantity")
            four.enter(f"t{number}", side=sides[1], shares=250, price=prices[2]).cancel(f"t{number - 3}", 100)
            note(four, "FOUR", "token", "shares")
        five.enter(2 * number + 2, price=1, symbol="")
        note(five, "FIVE", "user_ref_num", "quantity")

    def note(client, name, id_field, size_field):
        for one in client.decoded():
            if one["type"] == "E":
                what = (
                    one[id_field],
                    one[size_field],
                    one["price"],
                    one["liquidity_flag"],
                    one["match_number"],
                )
                fills.append((name, *map(str, what)))

    trade(range(10, 30))
    with initiator(tmp_path, server, venue, "drop") as reader:
        assert reader.next() == "logon"
        trade(range(40, 60))
        server.put(faults, {"disconnect": True, "refuse_logins": True})
        trade(range(70, 90))
        server.put(faults, {"refuse_logins": False})
        contra(server, "buy", 100, "5.00", venue, symbol="LAST")
        five.enter(999, side="S", symbol="LAST", price=5_0000)
        note(five, "FIVE", "user_ref_num", "quantity")
        copied = []
        while not copied or copied[-1][55] != "LAST":
            report = reader.next()
            assert isinstance(report, str) or report[35] == "8", report
            if isinstance(report, dict) and report[150] in "12":
                copied.append(report)
    found = [
        (one[50], one.get(20001, one[11]), one[32], str(round(float(one[31]) * 10_000)), one[9882], one[17])
        for one in copied
    ]
    assert sorted(found) == sorted(fills) and len(fills) > 100
    assert {one.get(43) for one in copied} == {None, "Y"}


def test_it_finds_every_tag_of_a_drop_copy_valid(server, dial, join):
    server.quote("9.90", "10.05")
    client, drop = dial.ready(slid_orders="redisplay"), join("psx-drop", "DROP")
    discretion = {"discretion_price": 10_0200, "discretion_price_type": "R", "discretion_peg_offset": 200}
    client.enter(1, tags(price_type="R", peg_offset=-100, expire_time=60, **discretion), time_in_force="6")
    client.enter(2, tags(max_floor=200, random_reserves=100, group_id=7, customer_type="R"), quantity=900)
    client.enter(3, tags(min_qty=100, trade_now="Y"), display="N", iso_eligibility="Y", price=9_0000)
    client.replace(2, 4, quantity=800).enter(5, price=1_0001).enter(6, price=10_0500).replies()
    server.quote("9.90", "10.10")
    contra(server, "sell", 100, "10.05")
    server.post("/v1/venues/psx/breaks", {"match": 1})
    drop.send("35=1|112=end")
    messages = list(takewhile(lambda message: message[35] == "8", iter(drop.read, None)))
    assert complaint("drop", messages) == ""
    listed = {int(field.get("number")) for field in ElementTree.parse(dictionary("drop")).find("fields")}
    assert set(DROP_TAGS) - {20003} <= {tag for message in messages for tag in message} <= listed

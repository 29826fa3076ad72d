"""The dashboard in a real browser. Expected prices are worked out from the rules."""

from contextlib import AsyncExitStack

import pytest

pytest.importorskip("playwright", reason="the browser tests need playwright")

from playwright.async_api import expect

from engine.catalogue import RULES
from protocols import ouch42
from tests.gateway.server.control.dashboard.browser import rows, submit, too_wide, visit
from tests.gateway.server.control.dashboard.scene import play
from tests.gateway.server.control.dashboard.trader import Trader
from tests.served import serve

pytestmark = [pytest.mark.asyncio(loop_scope="session"), pytest.mark.slow]


async def readouts(page, count):
    """The chart's first changes, read with the keyboard."""
    read = []
    for key in ["Home"] + ["ArrowRight"] * (count - 1):
        await page.locator("#plot").press(key)
        read.append(" ".join((await page.locator("#readout").inner_text()).split()))
    return read


def counterparty(server, side, quantity, price, venue="psx", symbol="AAPL"):
    order = {"symbol": symbol, "side": side, "quantity": quantity, "price": price}
    server.post(f"/v1/venues/{venue}/orders", order)


async def test_a_newcomer_gets_from_the_empty_state_to_a_ladder(server, page):
    await visit(page, server.url)
    await expect(page.locator("#ports")).to_contain_text("psx-rash{}:{}".format(*server.address("psx-rash")))
    await page.get_by_role("button", name="Set up a sample market").click()
    await expect(page.locator("#orders tr")).to_have_count(3)
    await expect(page.locator("#welcome")).to_be_hidden()
    # The buy at 10.06 crosses the away offer, so it ranks at 10.05 and is displayed a cent lower (PTC-2).
    assert await rows(page, "#levels") == [
        ["", "", "10.07", "300", ""],
        ["(200)", "", "10.05NBO", "", ""],
        ["", "200", "NBB10.04", "", ""],
        ["500", "", "10.01", "", ""],
    ]
    assert [row[1:] for row in await rows(page, "#orders")] == [
        ["sell limit", "300", "10.07", "10.07"],
        ["buy slid", "200", "10.05", "10.04"],
        ["buy limit", "500", "10.01", "hidden"],
    ]


async def test_a_peg_is_charted_to_its_collar_though_the_clock_stands_still(server, page):
    server.quote("10.00", "10.10")
    await visit(page, server.url)
    async with Trader(server, "psx-rash", "ALGO01") as algo:
        algo.enter("buy", 100, "10.90", peg="midpoint", hidden=True)
        await expect(page.locator("#chart")).to_contain_text("collar 10.605, above the scale")
        for bid, ask in ("10.20", "10.30"), ("10.60", "10.70"):
            server.quote(bid, ask)
        await expect(page.locator("#chart")).to_contain_text("canceled COL-2")
    assert await readouts(page, 4) == [
        "10:00:00.000 NBB 10.00 NBO 10.10",
        "10:00:00.000 NBB 10.00 NBO 10.10 order 10.05 collar 10.605 accepted MID-1",
        "10:00:00.000 NBB 10.20 NBO 10.30 order 10.25 collar 10.605 repriced PEG-7",
        "10:00:00.000 NBB 10.60 NBO 10.70 collar 10.605 canceled COL-2",
    ]
    # Two of four equal steps.
    line, bid = await page.evaluate(  # In one step, since a node that is drawn again has no size.
        "['price', 'bid'].map(name => document.querySelector(`[data-series=${name}]`).getBBox().width)"
    )
    assert line == pytest.approx(bid / 2)

    await expect(page.locator("#events li").first).to_contain_text(
        "pegged to 10.65, beyond the collar of 10.605"
    )
    await page.get_by_role("button", name="COL-2").press("Enter")
    await expect(page.locator("#claims li").first).to_contain_text(RULES["COL-2"].statement)
    await expect(page.locator("#claims .tag").first).to_have_text(RULES["COL-2"].basis.value)
    await page.keyboard.press("Escape")
    await expect(page.get_by_role("button", name="COL-2")).to_be_focused()


async def test_an_order_from_before_the_page_opened_is_charted_with_the_nbbo_of_its_time(server, page):
    server.quote("10.00", "10.10")
    async with Trader(server, "psx-rash", "ALGO01") as algo, Trader(server, "psx-ouch50", "DESK01") as desk:
        algo.enter("buy", 100, peg="midpoint", hidden=True)
        server.quote("10.02", "10.12")
        for _ in range(110):  # These push the peg's events out of the first poll.
            desk.enter("sell", 100, "10.50")
        await visit(page, server.url)
        await expect(page.locator("#events li").last).to_contain_text("Some events are left out")
        await expect(page.locator("#depth-note")).to_contain_text("Only the first 60")
        await page.locator("#orders").get_by_role("button", name="ALGO01 1").click()
        await page.get_by_label("Charted order only").check()
        await expect(page.locator("#events .kind")).to_have_text(["repriced", "accepted"])
    assert await readouts(page, 3) == [
        "10:00:00.000 NBB 10.00 NBO 10.10",
        "10:00:00.000 NBB 10.00 NBO 10.10 order 10.05 collar 10.605 accepted MID-1",
        "10:00:00.000 NBB 10.02 NBO 10.12 order 10.07 collar 10.605 repriced PEG-7",
    ]


async def test_a_busy_scene_keeps_mistakes_apart_and_fits_every_width(server, page):
    await visit(page, server.url)
    async with AsyncExitStack() as stack:
        await play(server, page, stack)
        assert (await rows(page, "#orders"))[0] == [
            "ALGO01 3",
            "sell midpoint peg",
            "200",
            "held off the book",
        ]
        await expect(page.locator("#connections b")).to_have_text(["ALGO01", "DESK01", "MAKR01"])
        await expect(page.locator("#mistakes li")).to_contain_text(["DESK01unknown order"])
        await expect(page.locator("#races li")).to_contain_text(["MAKR01too late"])
        assert await too_wide(page) == []


async def test_the_controls_act_and_show_refusals(server, page):
    await visit(page, server.url)
    await expect(await submit(page, "quote-form", bid="ten")).to_contain_text("'ten' is not a price")
    await submit(page, "quote-form", symbol="msft", bid="20.00", ask="20.10")
    await expect(page.locator("#nbbo")).to_have_text("20.00 \N{MULTIPLICATION SIGN} 20.10")
    await expect(page.locator("#symbol")).to_have_value("MSFT")

    await expect(await submit(page, "order-form", price="20.001")).to_contain_text("the order was rejected")
    await page.get_by_label("Hidden", exact=True).check()
    await expect(await submit(page, "order-form", price="20.02")).to_contain_text("0 executed, 100 open")
    assert [(bid["price"], bid["displayed"]) for bid in server.book(symbol="MSFT")["bids"]] == [("20.02", 0)]

    await submit(page, "clock-form", move="1.5")
    await expect(page.locator("#clock")).to_have_text("10:00:01.500")
    await expect(await submit(page, "clock-form", move="09:00:00")).to_have_class("failed")

    await page.get_by_role("button", name="Halt").click()
    await expect(page.locator("#conditions")).to_contain_text("halted")
    assert server.book("bx", "MSFT")["halted"]
    await page.get_by_role("button", name="Resume").click()
    await expect(page.locator("#clock-form output")).to_have_text("MSFT has resumed")
    assert not server.book(symbol="MSFT")["halted"]


async def test_the_page_goes_where_the_orders_are_until_a_book_is_picked(server, page):
    server.quote("10.00", "10.10")
    await visit(page, server.url)
    await expect(page.locator("#venue option")).to_have_text(server.get("/v1/symbols")["venues"])
    counterparty(server, "buy", 100, "5.00", "bx", "ZVZZT")
    await expect(page).to_have_title("ZVZZT on bx · venuesim")
    await page.get_by_label("Venue").select_option("psx")
    await page.get_by_role("button", name="Go to ZVZZT on bx").click()
    await expect(page.locator("#orders tr")).to_have_count(1)


async def test_client_text_stays_text(server, page):
    await visit(page, server.url)
    async with Trader(server, "psx-ouch42", "<b>X") as client:
        client.client.send(
            ouch42.ENTER_ORDER, token="<img src=x>", side="B", shares=100, stock="AAPL", price=10_0000
        )
        client.client.send(ouch42.CANCEL_ORDER, token="<svg onload=x>", shares=0)
        await expect(page.locator("#orders button")).to_have_text("<b>X <img src=x>", ignore_case=True)
        await expect(page.locator("#mistakes")).to_contain_text("<svg onload=x>")
        assert await page.locator("main img, #clients svg, b b").count() == 0


async def test_a_hidden_or_frozen_page_asks_for_nothing(server, page):
    await page.clock.install()
    await visit(page, server.url)
    hide = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    await page.evaluate(
        "() => { const real = fetch; window.calls = 0; fetch = (...a) => (calls++, real(...a)) }"
    )

    async def calls_in_five_seconds():
        before = await page.evaluate("calls")
        await page.clock.run_for(5_000)
        return await page.evaluate("calls") - before

    assert await calls_in_five_seconds() > 0
    await page.evaluate(hide, True)
    assert await calls_in_five_seconds() == 0
    counterparty(server, "buy", 100, "10.00")
    await page.evaluate(hide, False)
    await expect(page.locator("#orders tr")).to_have_count(1)
    await page.get_by_role("button", name="Freeze").click()
    await expect(page.locator("#link")).to_have_text("Frozen")
    assert await calls_in_five_seconds() == 0


async def test_a_reset_clears_the_page(server, page):
    counterparty(server, "buy", 100, "10.00")
    await visit(page, server.url)
    server.post("/v1/reset")
    counterparty(server, "sell", 300, "11.00")
    await expect(page.locator("#events .terms")).to_have_text(["sell 300 @ 11.00"])
    server.post("/v1/reset")
    await expect(page.locator("#welcome")).to_be_visible()


async def test_the_page_outlives_its_server_and_asks_for_the_next_ones_token(page):
    with serve("--clock", "manual") as first:
        counterparty(first, "buy", 100, "10.00")
        await visit(page, first.url)
        # The old port is anyone's once the server has gone, so no request may reach it.
        await page.route("**/v1/**", lambda route: route.abort())
        await expect(page.locator("#banner")).to_contain_text("the server does not answer")

    token = "a-long-enough-secret"
    with serve("--clock", "manual", "--token", token, token=token) as second:
        counterparty(second, "sell", 300, "11.00")  # The same session name and the same seq as before.

        async def forward(route):
            await route.fulfill(
                response=await route.fetch(url=route.request.url.replace(first.url, second.url))
            )

        await page.route("**/v1/**", forward)
        for given in "wrong", token:
            await page.get_by_label("Control token", exact=True).fill(given)
            await page.keyboard.press("Enter")
            if given != token:
                await expect(page.locator("#login-result")).to_have_text("The server refused that token.")
        await expect(page.locator("#events .terms")).to_have_text(["sell 300 @ 11.00"])
        await expect(page.locator("#banner")).to_be_hidden()
        await page.goto("about:blank")

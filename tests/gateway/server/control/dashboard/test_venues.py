"""The controls that only one venue has."""

import pytest

pytest.importorskip("playwright", reason="the browser tests need playwright")

from playwright.async_api import expect

from tests.gateway.server.control.dashboard.browser import submit, too_wide, visit
from tests.gateway.server.control.dashboard.trader import Trader

pytestmark = [pytest.mark.asyncio(loop_scope="session"), pytest.mark.slow]


async def test_a_response_misses_an_auction_behind_a_backlog(server, page):
    server.quote("1.00", "1.20", "0SPX01")
    await visit(page, server.url + "/#venue=cboe&symbol=0SPX01")
    await expect(await submit(page, "auction-form", price="1.30")).to_contain_text("(CBOE-33)")
    await submit(page, "auction-form", price="1.10")
    await expect(page.locator("#auctions")).to_contain_text("AIM 1 buy 100 @ 1.10 until 10:00:00.100")
    await submit(page, "backlog-form", mass_cancels="200", each="0.001")
    await expect(page.locator("#queued")).to_have_text("200 in the queue")
    await expect(await submit(page, "response-form", price="1.05")).to_contain_text("is in the queue")
    assert await too_wide(page) == []
    await submit(page, "clock-form", move="0.2")
    await expect(page.locator("#events li").first).to_contain_text("CBOE-5")
    await expect(page.locator("#auctions li")).to_have_count(0)


async def test_a_pause_ends_in_a_cross_and_a_late_cancel_is_pending(server, page):
    server.quote("10.00", "10.10")
    await visit(page, server.url + "/#venue=nasdaq&symbol=AAPL")
    await expect(await submit(page, "listing-form")).to_contain_text("a cross ends its halts")
    await submit(page, "pause-form", "Pause", lower="9.50", upper="10.50", band="upper")
    await expect(page.locator("#conditions")).to_contain_text("LULD pause")
    await expect(await submit(page, "order-form", price="10.60")).to_contain_text("100 open")
    await submit(page, "order-form", side="sell")
    # The other band, and 5% beyond the one that was hit.
    await expect(page.locator("#curves")).to_contain_text("collar 9.50")
    await expect(page.locator("#curves")).to_contain_text("collar 11.03")
    await submit(page, "cut-off-form", time="10:05:00.000000000")
    await page.get_by_role("button", name="Move the clock").click()
    await expect(page.locator("#last-cross-title")).to_have_text(
        "Halt Cross at 10:05:00: 100 shares at 10.60"
    )

    async with Trader(server, "nasdaq-ouch50", "DESK01") as desk:
        order = desk.enter("buy", 100, "10.00", cross="close")
        await submit(page, "cut-off-form", time="15:50:00.000000000")
        await page.get_by_role("button", name="Move the clock").click()
        await expect(page.locator("#clock")).to_have_text("15:50:00.000")
        desk.cancel(order)
        await expect(page.locator("#events .kind").first).to_have_text("cancel pending")
    assert await too_wide(page) == []


async def test_an_ipo_opens_and_the_circuit_breaker_asks_first(server, page):
    await visit(page, server.url + "/#venue=nasdaq&symbol=AAPL")
    await expect(await submit(page, "ipo-form", "Announce", price="18.00")).to_contain_text("is an IPO")
    for side in "buy", "sell":
        order = {"symbol": "NEWCO", "side": side, "quantity": 500, "price": "19.00"}
        server.post("/v1/venues/nasdaq/orders", order)
    await expect(page.locator("#curves")).to_contain_text("500 at 19.00")
    await expect(await submit(page, "ipo-form", "Release")).to_have_class("failed")
    server.post("/v1/clock", {"advance": 600})
    await expect(await submit(page, "ipo-form", "Release")).to_have_text("NEWCO opened at 19.00")

    answer = await submit(page, "breaker-form", level="1")
    await expect(page.locator("#consequence")).to_contain_text("every venue for 15 minutes")
    assert not server.book()["halted"]
    await page.get_by_role("button", name="Halt the market").click()
    await expect(answer).to_contain_text("Level 1")
    assert server.book()["halted"]

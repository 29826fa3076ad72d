"""What the page does for a visitor who has no client yet, or is testing one."""

import pytest

pytest.importorskip("playwright", reason="the browser tests need playwright")

from playwright.async_api import expect

from tests.gateway.server.control.dashboard.browser import rows, submit, too_wide, visit
from tests.gateway.server.control.dashboard.trader import Trader
from tests.served import serve

pytestmark = [pytest.mark.asyncio(loop_scope="session"), pytest.mark.slow]


async def start(page, story):
    await page.get_by_role("button", name="Demos").click()
    await page.locator("#demos").get_by_role("button", name=story).click()


async def step_through(page, *newest):
    """After each step, the timeline's newest row has these words. The keyboard alone moves the story on."""
    for number, words in enumerate(newest, 1):
        if number > 1:
            await page.keyboard.press("Enter")
        await expect(page.locator("#demo-title")).to_contain_text(f", {number} of")
        await expect(page.locator("#events")).to_contain_text(words)


async def test_the_first_screen_says_where_to_connect_and_how_to_log_in(server, page):
    await visit(page, server.url + "/#venue=iex&symbol=AAPL")
    address = "{}:{}".format(*server.address("iex-fix"))
    await expect(page.locator("#ports li").first).to_contain_text(f"iex-fix{address}SenderCompID of")
    assert await too_wide(page) == []
    server.quote("10.00", "10.10")
    await expect(page.locator("#hint")).to_contain_text(f"connect to {address}")
    await expect(page.locator("#hint")).to_contain_text("TargetCompID IEXG")
    await page.get_by_role("button", name="All ports").click()
    await expect(page.locator("#all-ports li")).to_have_count(len(server.ready["ports"]))
    assert await too_wide(page) == []


async def test_demos_do_as_they_say_among_traders_and_leave_the_day_alone(server, page):
    server.post("/v1/reset", {"traders": True})
    await visit(page, server.url)
    await start(page, "A peg meets")
    await step_through(page, "pegged to 10.05", "10.05 → 10.25", "200 @ 10.25", "beyond the collar of 10.605")
    await start(page, "An order slides")
    await step_through(page, "10.05 shown at 10.04", "10.05 → 10.06", "sell 1,000 @ 10.08", "restated")
    await start(page, "A Discretionary Peg")
    await step_through(page, "pegged to 9.99", "buy 100 @ 10.04", "canceled")
    assert [bid["open"] for bid in server.book("iex", "3DEMO")["bids"]] == [400]
    await page.keyboard.press("Enter")
    await expect(page.locator("#orders tr")).to_have_count(0)
    assert server.book("psx", "2DEMO")["asks"] == []
    assert server.get("/v1/symbols")["symbols"] == ["1DEMO", "2DEMO", "3DEMO"]
    assert server.get("/v1/clock")["time"] == "10:00:00.000000000"


async def test_the_close_is_drawn_and_its_demo_asks_before_it_moves_the_clock(server, page):
    await visit(page, server.url)
    await start(page, "The Closing Cross")
    # From 10.04 up only the market buy of 1,000 is left. Orders for the cross offer 800 of that.
    await expect(page.locator("#curves")).to_contain_text("1,000 at 10.04")
    await expect(page.locator("#curves")).to_contain_text("imbalance 200 buy")
    await expect(page.locator("#curves")).to_contain_text("threshold 9.00")  # The bid less 10% of 10.02.
    boxes = await page.evaluate(
        "[...document.querySelectorAll('#curves [data-series]')].map(n => n.getBBox().height)"
    )
    # Demand falls from 1,400 to 1,000, as no seller reaches the bid. Supply rises from 0 to 1,500.
    assert boxes[0] / boxes[1] == pytest.approx(400 / 1_500)
    await page.keyboard.press("Enter")
    await expect(page.locator("#cross-figures")).to_contain_text("indicative 1,400 at 10.02")

    await page.keyboard.press("Enter")
    await expect(page.locator("#consequence")).to_contain_text("the whole server's clock to 16:00:00")
    await page.keyboard.press("Enter")  # The harmless answer has the focus.
    await expect(page.locator("#demo-result")).to_be_empty()
    assert server.get("/v1/clock")["time"] == "10:00:00.000000000"
    await page.keyboard.press("Enter")
    await page.get_by_role("button", name="Move the clock").click()
    await expect(page.locator("#last-cross-title")).to_have_text(
        "Closing Cross at 16:00:00: 1,400 shares at 10.02"
    )
    await expect(page.locator("#steps .rule").first).to_have_text("AUC-3")
    await page.get_by_label("Kind of event").select_option("cross")
    await expect(page.locator("#events .terms")).to_contain_text(["1,400 @ 10.02 (close"])
    assert await too_wide(page) == []


async def test_a_demo_says_why_it_cannot_run(server, page):
    server.post("/v1/reset", {"start_time": "09:00"})
    await visit(page, server.url)
    await page.locator("#welcome").get_by_role("button", name="A peg meets").click()
    await expect(page.locator("#demo-result")).to_contain_text("A demo needs an open market")
    assert server.get("/v1/symbols")["symbols"] == []


async def test_a_visitor_enters_a_peg_and_a_reserve_order_and_is_offered_what_the_venue_has(server, page):
    server.quote("10.00", "10.10")
    await visit(page, server.url)
    await page.get_by_text("More attributes").click()
    await submit(page, "order-form", quantity="900", price="9.90", max_floor="200")
    await expect(page.locator("#orders")).to_contain_text("buy reserve")
    await expect(page.locator("#attribute-count")).to_have_text("(1 set)")
    await submit(page, "order-form", peg="primary", offset="-0.02", price="", max_floor="")
    await expect(page.locator("#orders tr")).to_have_count(2)
    assert (await rows(page, "#orders"))[0][1:] == ["buy primary peg", "900", "9.98", "hidden"]
    await page.get_by_role("button", name="Cancel counterparty 1").click()
    await expect(page.locator("#orders tr")).to_have_count(1)

    await page.get_by_label("Venue").select_option("iex")
    await expect(page.get_by_label("Display size")).to_be_hidden()
    await submit(page, "order-form", peg="discretionary", offset="")
    await expect(page.locator("#orders")).to_contain_text("buy discretionary peg9009.99")
    await submit(page, "signal-form", side="bid")
    await expect(page.locator("#conditions")).to_contain_text("bid crumbling")


async def test_the_timeline_is_filtered_and_an_account_shows_its_messages_and_takes_faults(server, page):
    await visit(page, server.url)
    async with Trader(server, "psx-ouch42", "<b>X") as one, Trader(server, "psx-ouch50", "DESK01") as desk:
        one.enter("buy", 100, "10.00")
        desk.enter("sell", 300, "10.00")
        await page.get_by_label("Account of event").select_option("DESK01")
        await expect(page.locator("#events .kind")).to_have_text(["executed", "accepted"])
        await page.get_by_label("Kind of event").select_option("accepted")
        await expect(page.locator("#events .terms")).to_have_text(["sell 300 @ 10.00"])
        await page.get_by_label("Search the timeline").fill("col-2")
        await expect(page.locator("#events-note")).to_have_text("No event matches the filters.")

        await page.locator("#connections").get_by_role("button", name="<b>X").click()
        await expect(page.locator("#messages b")).to_contain_text(["Executed", "Accepted", "Enter Order"])
        await page.locator("#messages .client summary").click()
        await expect(page.locator("#messages .client dl")).to_contain_text("shares100")
        await page.get_by_label("Orders to reject").fill("1")
        await page.keyboard.press("Tab")
        await expect(page.locator("#faults-form output")).to_have_text("Orders to reject: 1")
        one.enter("buy", 100, "9.00")
        await expect(page.locator("#messages b").first).to_contain_text("Rejected")
        await expect(page.get_by_label("Orders to reject")).to_have_value("")
        await page.get_by_label("Hold replies").check()
        await expect(page.locator("#faults-form output")).to_have_text("Hold replies: on")
        assert server.get("/v1/ports/psx-ouch42/accounts/%3Cb%3EX/faults")["hold"]
        await page.get_by_role("button", name="Lift all faults").click()
        await expect(page.get_by_label("Hold replies")).not_to_be_checked()
        await page.get_by_role("button", name="Disconnect").click()
        await expect(page.locator("#connections b")).to_have_text(["DESK01"])
        assert await too_wide(page) == []


async def test_a_checklist_takes_the_place_of_the_book_and_stays_text(page):
    case = {"id": "login", "title": "Logs in", "result": "not_exercised", "evidence": ""}
    failed = {"id": "breaks", "title": "Sees a break", "result": "failed", "evidence": "<img src=x> stayed"}
    about = {"port": "psx-rash", "address": "127.0.0.1:1"}
    with serve("--clock", "manual") as server:  # A checklist outlives a reset.
        server.put("/v1/checklist", about | {"next": "Log in.", "cases": [case]})
        await visit(page, server.url)
        await expect(page.locator("#certifying p")).to_contain_text("psx-rash at 127.0.0.1:1 Log in.")
        await expect(page.locator("#welcome")).to_be_hidden()
        cases = [case | {"result": "passed"}, failed]
        server.put("/v1/checklist", about | {"next": "Send a cancel.", "cases": cases})
        await expect(page.locator("#next-step")).to_have_text("Send a cancel.")
        await expect(page.locator("#tally span")).to_have_text(["1 failed", "1 passed", "0 not exercised"])
        await expect(page.locator("#cases li").first).to_contain_text("<img src=x> stayed")
        assert await too_wide(page) == []
        await page.get_by_role("button", name="Show the book").click()
        await expect(page.locator("#ladder")).to_be_visible()
        await page.goto("about:blank")

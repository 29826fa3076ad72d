"""The race of Rule 5.25: one seeded burst of auctions, mass cancels and responses, under each mode."""

from contextlib import AsyncExitStack
from random import Random
from typing import Any, NamedTuple

from rich import box
from rich.table import Column, Table

from engine.times import MICROSECOND, MILLISECOND, SECOND, at
from gateway.clients.boe import BoeClient, Cross
from gateway.clients.orders import Order
from gateway.common.errors import UserError
from gateway.common.units import format_time, parse_price, parse_time
from gateway.tools.conform.demos.show import Show
from gateway.tools.conform.runner import Runner

_PORT, _SERIES, _SEED = "cboe-boe", "000001", 525
_AUCTIONS, _MAKERS, _MOST_CANCELS = 30, 4, 1_000
_SIZE, _STOP, _CENT = 100, 1_0500, 100
_MODES = {
    "period_end": "At the period's end",
    "extra_time": "Extra time, 100 ms",
    "priority_queue": "Priority Queue, 1:1",
}
_MISSED = ("CBOE-5", "CBOE-10", "CBOE-11")
_STORY = (
    f"{_AUCTIONS} AIM auctions of 100 ms each, one after another. During each, up to {_MOST_CANCELS:,} mass "
    f"cancels join the queue at once, and {_MAKERS} market makers respond, all in time and at random "
    "moments. A mass cancel takes 190 us to process and a response 10 us. The same burst is played over BOE "
    "under each mode."
)

Event = dict[str, Any]


class _Input(NamedTuple):
    """A response, or with no `maker` the mass cancels."""

    after: int  # from the auction's start
    maker: int | None
    amount: int  # a price, or how many mass cancels


def _burst() -> list[list[_Input]]:
    dice = Random(_SEED)

    def draw(choices: int) -> int:
        return int(dice.random() * choices)  # Only `random()` repeats across Python versions.

    def moment() -> int:
        return (1_000 + draw(99_000)) * MICROSECOND

    def auction() -> list[_Input]:
        responses = [_Input(moment(), maker, _STOP - _CENT * draw(4)) for maker in range(_MAKERS)]
        return sorted(
            [_Input(moment(), None, 1 + draw(_MOST_CANCELS)), *responses], key=lambda one: one.after
        )

    return [auction() for _ in range(_AUCTIONS)]


async def _play(runner: Runner, mode: str, burst: list[list[_Input]]) -> list[Event]:
    call, address = runner.control.call, runner.ports[_PORT]

    def move_to(time: int) -> None:
        call("POST", "/v1/clock", {"set": format_time(time)})

    def await_receipt(client: BoeClient) -> None:
        call("GET", f"/v1/ports/{_PORT}/accounts/{client.session.username}?received={client.sent}")

    call("POST", "/v1/reset", {"venues": {"cboe": {"timing": "filing", "mode": mode}}})
    call("POST", "/v1/quotes", {"symbol": _SERIES, "bid": "1.00", "ask": "1.10"})
    async with AsyncExitStack() as stack:
        broker, *makers = [
            await stack.enter_async_context(BoeClient(address["host"], address["port"], name))
            for name in ("BRKR", *(f"MM{number + 1}" for number in range(_MAKERS)))
        ]
        for number, inputs in enumerate(burst):
            start = at(10) + number * SECOND
            broker.cross(Cross("aim", Order("buy", _SIZE, _SERIES, _STOP), (Order("sell", _SIZE, _SERIES),)))
            await_receipt(broker)
            move_to(start + MILLISECOND)
            while "groups" not in (answer := await broker.receive()).fields:
                pass  # The fills of the auction before.
            for after, maker, amount in inputs:
                move_to(start + after)
                if maker is None:
                    call("POST", "/v1/venues/cboe/backlog", {"mass_cancels": amount})
                else:
                    makers[maker].enter(Order("sell", _SIZE // 2, _SERIES, amount, auction=answer.auction_id))
                    await_receipt(makers[maker])
            move_to(start + SECOND)
    return list(call("GET", "/v1/events")["events"])


def _missed(events: list[Event]) -> list[Event]:
    return [event for event in events if event["kind"] == "canceled" and event["rule"] in _MISSED]


def _figures(events: list[Event]) -> list[str]:
    """All from the exchange's own history."""
    timely = sum(event["kind"] == "accepted" and event["account"] != "BRKR" for event in events)
    ends = {event["auction_id"]: parse_time(event["ends"]) for event in events if "ends" in event}
    waits = [
        parse_time(one["time"]) - ends[one["auction_id"]] for one in events if one["kind"] == "auction_ended"
    ]
    bought = [event for event in events if (event["kind"], event["side"]) == ("executed", "buy")]
    saved = sum((_STOP - parse_price(event["price"])) * event["quantity"] for event in bought)
    missed = len(_missed(events))
    return [
        f"{missed} of {timely}",
        f"{missed / timely:.0%}",
        f"{saved / _CENT / sum(event['quantity'] for event in bought):.2f} cents",
        f"{sum(waits) / len(waits) / MILLISECOND:.1f} ms",
    ]


async def race(show: Show) -> bool:
    if (show.venue or "cboe").lower() != "cboe" or (show.protocol or "boe").lower() != "boe":
        raise UserError("this demo runs only on cboe over boe")
    console, burst = show.console, _burst()
    console.rule("[bold]Timely responses that miss their auction (Cboe Rule 5.25)", align="left")
    console.print(_STORY, end="\n\n")
    days = {mode: await _play(show.runner, mode, burst) for mode in _MODES}
    headings = (
        "Timely responses\nthat missed",
        "Share",
        "Mean price\nimprovement",
        "Mean wait\nafter period",
    )
    table = Table(
        "Mode", *(Column(name, justify="right") for name in headings), box=box.SIMPLE_HEAD, show_edge=False
    )
    for mode, events in days.items():
        table.add_row(_MODES[mode], *_figures(events))
    console.print(table)
    for event in _missed(days["period_end"])[:1]:
        console.print(
            f"\nThe history tells each why. The first ({event['rule']}): {event['why']}.", markup=False
        )
    console.print(
        "\nThe shares are this burst's, and the traffic is made up. For July 2022, Cboe reported that "
        "about 55% of responses were timely and yet had no chance to trade."
    )
    return True

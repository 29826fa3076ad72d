"""One certification, from starting the exchange to the verdicts."""

import asyncio
import contextlib
import signal
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from time import time
from typing import Any

from gateway.clients.control import ControlClient
from gateway.common.errors import UserError
from gateway.config.ports import PROTOCOLS, Port
from gateway.tools.certify.checklist import Case
from gateway.tools.certify.command import Command
from gateway.tools.certify.conduct import Run
from gateway.tools.certify.deal import Table
from gateway.tools.certify.dealer import Dealer
from gateway.tools.certify.door import Door
from gateway.tools.certify.judge import Verdict, judge
from gateway.tools.certify.picker import Picker
from gateway.tools.certify.transcript import ENDED, Transcript
from gateway.tools.certify.venue import Json, Venue
from gateway.tools.certify.wording import either, exit_of
from gateway.tools.child import child_server

HOST = "127.0.0.1"
_CONNECT_SECONDS = 30
_LAST_SECONDS = 10  # Of the time limit, kept for the end of the day.
_STALL_SECONDS = 0.2
_MOST_STATEMENTS = 10_000
_MOST_HINTS = 3
# The relay times the client itself, and may hold it up on purpose.
_CONFIG = "[timeouts]\nmissed_heartbeat = 0\nidle = 0\nlogin = 0\n"


@dataclass
class Plan:
    port: Port
    cases: list[Case]  # To be judged.
    dealt: list[Case]
    command: Sequence[str]
    required: set[str]
    seed: int
    seconds: float
    listen_on: int


@dataclass
class Progress:
    address: str
    control: str
    verdicts: list[Verdict]
    run: Run
    next: str
    no_verdict: str = ""  # Why there is none, if so.
    ending: str = ""  # How the run ended.


def certify(plan: Plan, show: Callable[[Progress], None]) -> Progress:
    with _exchange(plan) as ready:
        return asyncio.run(_Certification(plan, ready, show).run())


@contextlib.contextmanager
def _exchange(plan: Plan) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory(prefix="venuesim-") as folder:
        config = Path(folder, "config.toml")
        config.write_text(_CONFIG)
        with child_server("--config", str(config), "--seed", str(plan.seed), "--token", "") as ready:
            yield ready


class _Certification:
    def __init__(self, plan: Plan, ready: dict[str, Any], show: Callable[[Progress], None]) -> None:
        port, address = plan.port, ready["ports"][plan.port.name]
        self._plan, self._show, self._control = plan, show, ready["control"]
        self._transcript = Transcript(port.protocol)
        self._door = Door(port.protocol, (address["host"], address["port"]), self._transcript)
        self._venue = Venue(ControlClient(self._control), port.name, port.venue)
        self._session = PROTOCOLS[port.protocol].session
        dice = Random(plan.seed)
        self._table = Table(
            port.protocol, self._session, self._door, self._transcript, self._venue, dice, bool(plan.command)
        )
        # With only the day's end to deal, the checks still need something to watch.
        watches = not any(case.steps for case in plan.cases)
        self._picker = Picker(
            self._table, plan.dealt, idle_seconds=10 if watches else 3 if plan.command else 20
        )
        self._dealer = Dealer(self._table, self._picker)
        self._findings: list[Json] = []
        self._last_finding = 0
        self._statements: list[Json] = []
        self._address = ""

    async def run(self) -> Progress:
        plan = self._plan
        try:
            listener = await asyncio.start_server(self._door.serve, HOST, plan.listen_on)
        except OSError as error:
            raise UserError(
                f"cannot listen on port {plan.listen_on}: {error.strerror}; choose one with --listen"
            ) from None
        number = listener.sockets[0].getsockname()[1]
        self._address = f"{HOST}:{number}"
        names = {"VENUESIM_HOST": HOST, "VENUESIM_PORT": str(number), "VENUESIM_CONTROL": self._control}
        stop = asyncio.Event()
        for stopper in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(stopper, stop.set)
        command = Command(plan.command, names) if plan.command else None
        dealing = asyncio.create_task(self._dealer.run())
        try:
            ending = await self._watch(command, dealing, stop)
            status = None if command is None else command.status()
            await asyncio.sleep(0.1)  # For its last bytes.
            dealing.cancel()
            self._transcript.note(ENDED, by_client=False)
            if command is not None and status is None:
                await self._see_out(command)
            progress = self._progress(over=True, status=status)
        finally:
            listener.close()
            if command is not None:
                command.kill()
        progress.ending = ending
        if not self._door.first_connected:
            progress.no_verdict = f"no client connected to {self._address}; {ending}"
        elif all(verdict.result == "not_exercised" for verdict in progress.verdicts):
            progress.no_verdict = f"no case was exercised; {ending}"
        return progress

    async def _watch(self, command: Command | None, dealing: asyncio.Task[None], stop: asyncio.Event) -> str:
        """Until the run is over. Gives the reason why it is."""
        began = time()
        publish_at, seconds = began, self._plan.seconds
        while not stop.is_set():
            now = time()
            if dealing.done():
                dealing.result()
            self._table.hurry = began + seconds - now < _LAST_SECONDS < seconds / 2
            if command is not None and (status := command.status()) is not None:
                return f"the command {exit_of(status)}"
            if now > began + seconds:
                return f"the time limit of {seconds:g} s passed"
            if command is not None and not self._door.first_connected and now > began + _CONNECT_SECONDS:
                return f"the command was given {_CONNECT_SECONDS} s to connect"
            if self._transcript.full or len(self._statements) > _MOST_STATEMENTS:
                return "the client sent more than can be judged"
            if command is None and self._day_is_over():
                return "the day ended"
            if now >= publish_at:
                self._publish()
                publish_at = time() + max(0.5, 20 * (time() - now))  # A long run takes longer to judge.
            await asyncio.sleep(0.02)
            if time() - now > _STALL_SECONDS:
                self._transcript.stalled(now)
        return "the run was interrupted"

    async def _see_out(self, command: Command) -> None:
        """Nothing is dealt or held any more, while it is asked to stop."""
        for line in self._door.lines:
            line.release()
        passing = asyncio.create_task(self._transcript.until(self._dealer.pass_requests, _LAST_SECONDS))
        await command.interrupt()
        passing.cancel()

    def _day_is_over(self) -> bool:
        """Two seconds are left for a last statement."""
        ended = [deal.ended for deal in self._picker.deals if deal.case.on == "idle"]
        waiting = [case for case in self._picker.remaining() if case.on == "idle"]
        return bool(ended) and not waiting and 0 < ended[-1] < time() - 2

    def _publish(self) -> None:
        progress = self._progress()
        cases = [
            {"id": one.case.id, "title": one.case.title, "result": one.result, "evidence": one.evidence}
            for one in progress.verdicts
        ]
        about = {"port": self._plan.port.name, "address": self._address, "next": progress.next}
        self._venue.call("PUT", "/v1/checklist", about | {"cases": cases})
        self._show(progress)

    def _progress(self, *, over: bool = False, status: int | None = None) -> Progress:
        venue, plan = self._venue, self._plan
        venue.username = self._door.username
        if venue.username:
            venue.read_history()
            after = self._statements[-1]["number"] if self._statements else 0
            self._statements += venue.call("GET", f"{venue.account}/statements?after={after}")["statements"]
            self._picker.stated_through = max((one["sequence"] for one in self._statements), default=0)
        for one in venue.call("GET", f"/v1/findings?benign=false&after={self._last_finding}")["findings"]:
            self._last_finding = one["seq"]
            if one["port"] == venue.port and one["kind"] != "statement_differs":
                self._findings.append(one)
        name = venue.username.upper()
        own = [one for one in self._findings if not name or (one["account"] or "").upper() == name]
        run = Run(self._session, self._transcript, venue.events, own, self._statements, over, status)
        verdicts = judge(plan.cases, self._picker.deals, run, plan.required)
        return Progress(self._address, self._control, verdicts, run, self._next(verdicts))

    def _next(self, verdicts: list[Verdict]) -> str:
        """What would take the client furthest. Functions that were declared come first."""
        if not self._venue.username or not self._table.line.logged_in:
            return f"Log in at {self._address}."
        unproved = [one.case for one in verdicts if one.result == "not_exercised"]
        cases = [case for case in self._picker.remaining() if case in unproved and case.on != "idle"]
        if any(case.on == "order" and case.order in (None, "limit") and not case.may_stop for case in cases):
            return "Send more limit orders."
        if not self._statements and any(case.needs_statement for case in unproved):
            return f"Post a statement to {self._control}{self._venue.account}/statement."
        cases.sort(key=lambda case: (case.function not in self._plan.required, self._plan.cases.index(case)))
        wanted = list(dict.fromkeys(case.send for case in cases))[:_MOST_HINTS]
        return f"Send {either(wanted)}." if wanted else "Stay connected until the day ends."

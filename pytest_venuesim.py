"""The `exchange` fixture: a running venuesim with a manual clock, and a fresh day for each test.

A user's project may have its own `gateway`, `engine` or `protocols`, so this module imports none of
ours. The server is a child process, and all that follows is HTTP.
"""

import codecs
import http.client
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Generator, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict, Unpack, cast
from urllib.parse import quote, urlencode, urlsplit

import pytest

Amount = str | int | float | Decimal  # Dollars or seconds. Answers give them as decimal strings.


class ExchangeError(Exception):
    """The exchange refused a call, or is not running."""


class Address(NamedTuple):
    host: str
    port: int


class Event(TypedDict):
    """`rule` and `why` are None where nothing was decided."""

    seq: int
    time: str
    venue: str | None
    kind: str
    account: str | None
    client_id: str | None
    symbol: str | None
    rule: str | None
    why: str | None
    port: NotRequired[str]
    side: NotRequired[str]
    quantity: NotRequired[int]
    price: NotRequired[str | None]
    display_price: NotRequired[str | None]
    open: NotRequired[int]
    reason: NotRequired[str | None]
    match: NotRequired[int | None]


class EventFilter(TypedDict, total=False):
    after: int
    venue: str
    port: str
    symbol: str
    account: str
    client_id: str | int


class RestingOrder(TypedDict):
    """`price` is the ranked price."""

    account: str
    port: str
    client_id: str
    side: str
    price: str | None
    display_price: str | None
    open: int
    displayed: int


class Book(TypedDict):
    nbbo: dict[str, str | None]
    bids: list[RestingOrder]
    asks: list[RestingOrder]
    held: list[RestingOrder]


class CounterpartyOrder(TypedDict):
    account: str
    client_id: str
    executed: int
    open: int
    events: list[Event]


class OrderOptions(TypedDict, total=False):
    venue: str
    displayed: bool
    ioc: bool


class Finding(TypedDict):
    """A `benign` one is a race that a correct client also meets."""

    seq: int
    time: str
    port: str
    account: str | None
    kind: str
    benign: bool
    text: str
    offset: int | None


class Faults(TypedDict, total=False):
    disconnect: bool
    disconnect_after: int | None
    disconnect_mid_packet: bool
    delay: Amount
    hold: bool
    split: bool
    stop_heartbeats: bool
    refuse_logins: bool
    reject_next: int
    reject_code: str | int | None
    throttle: int


class Exchange:
    """Each call returns once its effects are applied and their messages are written to the sockets.

    Calls are short and may come from any thread, so async tests make them directly too.
    """

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = url  # Of the control API and the dashboard.
        self.venue = "psx"  # For calls that name none.
        self._headers = {"Content-Type": "application/json"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Any route of the control API. `/openapi.json` lists them."""
        __tracebackhide__ = True
        text = None if body is None else json.dumps(body, default=str)
        connection = http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=60)
        try:
            connection.request(method, path, text, self._headers)
            response = connection.getresponse()
            answer = response.read().decode()
        except (OSError, http.client.HTTPException) as error:
            raise ExchangeError(f"the exchange at {self.url} does not answer: {error}") from None
        finally:
            connection.close()
        parsed = json.loads(answer) if "json" in response.getheader("Content-Type", "") else answer
        if response.status >= 400:
            raise ExchangeError(parsed["error"] if isinstance(parsed, dict) else parsed)
        return parsed

    # The day.

    @property
    def addresses(self) -> dict[str, Address]:
        ports = self.call("GET", "/v1/ports")["ports"]
        return {name: Address(port["host"], port["port"]) for name, port in ports.items()}

    def address(self, port: str = "psx-ouch50") -> Address:
        addresses = self.addresses
        if port not in addresses:
            raise ExchangeError(f"there is no port {port!r}; the ports are {', '.join(addresses)}")
        return addresses[port]

    def reset(self, **settings: object) -> None:
        """A fresh day, which ends every connection. The settings are keys of the config file."""
        self.call("POST", "/v1/reset", settings)

    @property
    def time(self) -> str:
        return str(self.call("GET", "/v1/clock")["time"])

    def advance(self, seconds: Amount) -> None:
        self.call("POST", "/v1/clock", {"advance": seconds})

    def set_time(self, time_of_day: str) -> None:
        self.call("POST", "/v1/clock", {"set": time_of_day})

    # The market.

    def quote(
        self,
        symbol: str,
        bid: Amount | None,
        ask: Amount | None,
        *,
        market: str = "NYSE",
        bid_size: int = 100,
        ask_size: int = 100,
    ) -> None:
        """Replaces one away market's quote. None withdraws a side."""
        sides = {"bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}
        self.call("POST", "/v1/quotes", {"symbol": symbol, "market": market, **sides})

    def bands(self, symbol: str, lower: Amount | None, upper: Amount | None) -> None:
        self.call("POST", "/v1/bands", {"symbol": symbol, "lower": lower, "upper": upper})

    def halt(self, symbol: str = "*", *, venue: str | None = None) -> None:
        self._status(symbol, halted=True, venue=venue)

    def resume(self, symbol: str = "*", *, venue: str | None = None) -> None:
        self._status(symbol, halted=False, venue=venue)

    def pause(self, symbol: str, paused: bool = True) -> None:
        """A Limit Up-Limit Down pause."""
        self._status(symbol, paused=paused)

    def short_sale_test(self, symbol: str, on: bool = True) -> None:
        self._status(symbol, short_sale_restricted=on)

    def last_sale(self, symbol: str, price: Amount) -> None:
        self._status(symbol, last_sale=price)

    # Others at the venue.

    def buy(
        self, symbol: str, quantity: int, price: Amount, **options: Unpack[OrderOptions]
    ) -> CounterpartyOrder:
        return self._order("buy", symbol, quantity, price, **options)

    def sell(
        self, symbol: str, quantity: int, price: Amount, **options: Unpack[OrderOptions]
    ) -> CounterpartyOrder:
        return self._order("sell", symbol, quantity, price, **options)

    def cancel(
        self,
        *,
        account: str | None = None,
        client_id: str | int | None = None,
        symbol: str | None = None,
        venue: str | None = None,
    ) -> int:
        """Cancels the orders that match, as market supervision, and counts them."""
        which = {
            "account": account,
            "client_id": None if client_id is None else str(client_id),
            "symbol": symbol,
        }
        return int(self.call("POST", self._at(venue, "cancels"), which)["canceled"])

    def break_trade(self, match: int, reason: str = "erroneous", *, venue: str | None = None) -> None:
        self.call("POST", self._at(venue, "breaks"), {"match": match, "reason": reason})

    # Inputs that only one venue has.

    def instability(self, symbol: str, side: Literal["bid", "ask"], duration: Amount = "0.002") -> None:
        """IEX judges that side's quote to be crumbling, for this long in exchange time."""
        self.call(
            "POST", self._at("iex", "instability"), {"symbol": symbol, "side": side, "duration": duration}
        )

    def backlog(self, mass_cancels: int, each: Amount | None = None) -> int:
        """Puts mass cancels in Cboe's queue, taking `each` seconds or the venue's time. Gives its length."""
        body = {"mass_cancels": mass_cancels, "each": each}
        return int(self.call("POST", self._at("cboe", "backlog"), body)["queued"])

    # Accounts.

    def account(self, port: str, username: str, **settings: object) -> dict[str, Any]:
        """Creates or changes an account, and gives its settings and counts."""
        return dict(self.call("PUT", _account(port, username), settings))

    def faults(self, port: str, username: str, **faults: Unpack[Faults]) -> Faults:
        """Changes the faults that are named, and gives all that are in force."""
        return cast(Faults, self.call("PUT", _account(port, username, "faults"), faults))

    def clear_faults(self, port: str, username: str) -> None:
        self.call("DELETE", _account(port, username, "faults"))

    # What happened.

    def book(self, symbol: str, *, venue: str | None = None) -> Book:
        return cast(Book, self.call("GET", self._at(venue, "book", symbol)))

    def events(self, kind: str | None = None, **filters: Unpack[EventFilter]) -> list[Event]:
        found: list[Event] = []
        while True:
            page = self.call("GET", f"/v1/events?{urlencode(filters)}")
            found += page["events"]
            if not page["more"]:
                return [event for event in found if kind in (None, event["kind"])]
            filters["after"] = found[-1]["seq"]

    def wait_for(self, kind: str, *, timeout: float = 5, **filters: Unpack[EventFilter]) -> Event:
        """The day's first such event, once there is one. The timeout is in real seconds."""
        __tracebackhide__ = True
        for _ in _attempts(timeout):
            if found := self.events(kind, **filters):
                return found[0]
        raise AssertionError(
            f"no {kind!r} event{f' with {filters}' if filters else ''} came in {timeout:g} s"
        )

    def wait_received(self, port: str, username: str, count: int, *, timeout: float = 5) -> None:
        """Waits until the account is known and that many of its application messages are handled."""
        __tracebackhide__ = True
        for _ in _attempts(timeout):
            try:
                received = self.call("GET", _account(port, username))["received"]
            except ExchangeError as error:  # Its login may still be on the way.
                state = str(error)
                continue
            if received >= count:
                return
            state = f"{received} came"
        raise AssertionError(f"waited {timeout:g} s for {count} messages of {username} on {port}: {state}")

    def findings(self, *, account: str | None = None, benign: bool | None = False) -> list[Finding]:
        """Clients' mistakes. With `benign=True` the races instead, and with None both."""
        query = {"account": account or "", "benign": "" if benign is None else json.dumps(benign)}
        return list(self.call("GET", f"/v1/findings?{urlencode(query)}")["findings"])

    def assert_no_findings(self, *, account: str | None = None, ignore: tuple[str, ...] = ()) -> None:
        """Fails on any mistake whose kind is not ignored. A benign race is not a mistake."""
        __tracebackhide__ = True
        if found := [one for one in self.findings(account=account) if one["kind"] not in ignore]:
            lines = [f"the exchange found {len(found)} client mistake{'s' * (len(found) > 1)}:"]
            raise AssertionError("\n".join(lines + [_finding_line(one) for one in found[:_SHOWN]]))

    def timeline(self) -> str:
        """The latest events, each with the rule behind it, then the findings."""
        page = self.call("GET", f"/v1/events?last={_SHOWN}")
        lines = [_event_line(event) for event in page["events"]] or ["No order reached the exchange."]
        if page["more"]:
            lines.insert(0, f"({page['last_seq'] - _SHOWN} earlier events are left out)")
        if findings := self.findings(benign=None):
            lines += ["", "Findings:", *map(_finding_line, findings[-_SHOWN:])]
        return "\n".join(lines)

    def _status(self, symbol: str, **changes: object) -> None:
        self.call("POST", "/v1/status", {"symbol": symbol, **changes})

    def _order(
        self, side: str, symbol: str, quantity: int, price: Amount, venue: str | None = None, **more: object
    ) -> CounterpartyOrder:
        order = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **more}
        return cast(CounterpartyOrder, self.call("POST", self._at(venue, "orders"), order))

    def _at(self, venue: str | None, *tail: str) -> str:
        return _path("venues", venue or self.venue, *tail)


_SHOWN = 100


def _path(*segments: str) -> str:
    return "/v1/" + "/".join(quote(segment, safe="") for segment in segments)


def _account(port: str, username: str, *tail: str) -> str:
    return _path("ports", port, "accounts", username, *tail)


def _attempts(timeout: float) -> Iterator[None]:
    deadline = time.monotonic() + timeout
    yield
    while time.monotonic() < deadline:
        time.sleep(0.002)
        yield


def _line(*parts: object) -> str:
    """A client's text must not reach the terminal as control characters."""
    text = " ".join(str(part) for part in parts if part not in (None, ""))
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _event_line(event: Mapping[str, Any]) -> str:
    price, reason, rule = event.get("price"), event.get("reason"), event["rule"]
    return _line(
        *(event.get(key) for key in ("time", "venue", "account", "client_id")),
        *(event.get(key) for key in ("kind", "side", "quantity", "symbol")),
        *(price and f"@ {price}", reason and f"({reason})", rule and f" {rule}:", event["why"]),
    )


def _finding_line(found: Finding) -> str:
    kind = f"{found['kind']}{' (a benign race)' * found['benign']}:"
    return _line(found["time"], found["port"], found["account"], kind, found["text"])


# The child ends when its standard input does, which is when pytest ends, however that comes about.
_LAUNCH = """
import os, shutil, sys, threading
def watch(folder):
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)
threading.Thread(target=watch, args=[sys.argv.pop(1)], daemon=True).start()
sys.path.insert(0, sys.argv.pop(1))
from gateway.cli import main
main()
"""
_NO_TIMEOUTS = "\n[timeouts]\nmissed_heartbeat = 0\nidle = 0\nlogin = 0\n"
_START_SECONDS = 120


class _Server:
    def __init__(self, config: Path | None) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="venuesim-"))
        self._config = config
        self._token: str | None = None
        self._url = ""
        self._failure = ""
        self._process: subprocess.Popen[bytes] | None = None
        if hasattr(os, "register_at_fork"):  # A fork of pytest must not keep the server alive.
            os.register_at_fork(after_in_child=self._let_go)

    def exchange(self) -> Exchange:
        """Starts the server if it is not running. One that cannot start is not tried again."""
        if not self._failure and (self._process is None or self._process.poll() is not None):
            self._failure = self._start()
        if self._failure:
            pytest.fail(f"venuesim did not start: {self._failure}", pytrace=False)
        return Exchange(self._url, self._token)

    def log(self) -> str:
        return (self._folder / "log").read_text(errors="replace").strip()

    def stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            try:
                self._process.wait(10)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
        self._let_go()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _let_go(self) -> None:
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()

    def _start(self) -> str:
        """What went wrong, if anything."""
        ready, config = self._folder / "ready.json", self._effective_config()
        ready.unlink(missing_ok=True)
        self._let_go()
        launch = [
            sys.executable,
            "-P",
            "-c",
            _LAUNCH,
            str(self._folder),
            str(Path(__file__).resolve().parent),
        ]
        flags = ["--ephemeral", "--clock", "manual", "--ready-file", str(ready), "--config", str(config)]
        with (self._folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [*launch, "serve", *flags],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={name: value for name, value in os.environ.items() if name != "VENUESIM_TOKEN"},
                start_new_session=True,  # Ctrl-C at a debugger's prompt is not meant for it.
            )
        for _ in _attempts(_START_SECONDS):
            if ready.exists():
                self._url = json.loads(ready.read_text())["control"]
                return ""
            if self._process.poll() is not None:
                break
        return self.log().replace(str(config), str(self._config or config)) or "it gave no reason"

    def _effective_config(self) -> Path:
        """The user's settings, with timeouts off unless they have a table for them."""
        text = ""
        if self._config is not None:
            try:
                raw = self._config.read_bytes()
                wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
                text = raw.decode("utf-16" if wide else "utf-8-sig", "replace")
                settings = tomllib.loads(text)
                self._token = settings.get("control", {}).get("token")
            except (OSError, ValueError, AttributeError):
                return self._config  # The server says what is wrong with it.
            if "timeouts" in settings:
                return self._config
        path = self._folder / "config.toml"
        path.write_bytes((text + _NO_TIMEOUTS).encode())
        return path


_IN_USE = pytest.StashKey[tuple[_Server, Exchange]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "A config file for the `exchange` fixture; see `venuesim config`."
    parser.getgroup("venuesim").addoption("--venuesim-config", metavar="FILE", help=text)
    parser.addini("venuesim_config", text)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "venuesim(**settings): the test's day, as start_time, seed, venues and symbols."
    )


@pytest.fixture(scope="session")
def _venuesim_server(pytestconfig: pytest.Config) -> Iterator[_Server]:
    path = None
    if option := pytestconfig.getoption("venuesim_config"):
        path = pytestconfig.invocation_params.dir / option
    elif setting := pytestconfig.getini("venuesim_config"):
        path = (pytestconfig.inipath.parent if pytestconfig.inipath else pytestconfig.rootpath) / setting
    server = _Server(path)
    yield server
    server.stop()


@pytest.fixture
def exchange(_venuesim_server: _Server, request: pytest.FixtureRequest) -> Exchange:
    """A running venuesim on free ports, at the start of a fresh day, with a manual clock."""
    running = _venuesim_server.exchange()
    settings: dict[str, object] = {}
    for marker in reversed(list(request.node.iter_markers("venuesim"))):
        settings |= marker.kwargs
    running.reset(**settings)
    request.node.stash[_IN_USE] = _venuesim_server, running
    return running


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report: pytest.TestReport = (yield).get_result()
    if report.failed and _IN_USE in item.stash:
        server, running = item.stash[_IN_USE]
        try:
            text = running.timeline()
        except ExchangeError as error:
            text = "\n".join([str(error), *server.log().splitlines()[-20:]])
        report.sections.append(("exchange timeline", text))

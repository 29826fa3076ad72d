"""A recorded day in words: its inputs, and the events that they caused."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import msgspec

from gateway.common.symbols import usual_spelling
from gateway.common.units import format_time
from gateway.exchange import commands, views
from gateway.exchange.accounts.account import CONNECTED, DISCONNECTED
from gateway.exchange.day import Day
from gateway.journal.records import DayFile, day_number
from gateway.journal.recovery import Replay
from gateway.tools.tables import describe

_PRICES = ("lower", "upper", "last_sale")
_NAMES = {
    commands.SetBands: "bands",
    commands.SetStatus: "status",
    commands.BreakTrade: "break",
    commands.SupervisoryCancel: "supervisory cancel",
}


def timeline(path: Path, account: str | None, symbol: str | None) -> Iterator[str]:
    file = DayFile(path)
    replay, session, release = Replay(file), file.header.session, file.header.release
    day, seen, found = replay.day, 0, 0
    warned: set[str] = set()
    wanted = {key: value for key, value in (("account", account), ("symbol", symbol)) if value is not None}
    day.history.keep_all()  # One input may cause more events than the history keeps.
    connected: set[int] = set()
    yield f"Day {day_number(path)}: session {session}, seed {day.config.seed}, venuesim {release}"
    for record in replay.steps():
        for venue in replay.differs_at.keys() - warned:
            warned.add(venue)
            yield f"From here on, this release decides otherwise on {venue}, so its events are left out."
        numbered = views.events(day, seen, newest_first=False)
        events = [views.event(seq, event) for seq, event in numbered if views.matches(event, wanted)]
        time = format_time(record.time)
        # Timers that came due before the input are told before it.
        yield from (_event(event) for event in events if event["time"] < time)
        if replay.failed:
            yield f"{time}  this release refuses a recorded {type(record.command).__name__}"
        elif _is_news(record.command, connected):
            yield from (f"{time}  {line}" for line in _inputs(day, record.command, account, symbol))
        yield from (_event(event) for event in events if event["time"] >= time)
        for finding in day.findings.after(found) if day.findings.total > found and symbol is None else []:
            if _is(finding.account, account):
                yield f"{time}  {finding.port} {finding.account}: finding, {finding.text}"
        if replay.unreadable is not None and symbol is None and isinstance(record.command, commands.Messages):
            who = day.accounts[record.command.account]
            if _is(who.username, account):
                yield f"{time}  {who.port.name} {who.username}: unreadable, {replay.unreadable}"
        seen, found = day.event_count, day.findings.total
        day.history.forget_all_but(day.config.limits.event_history)
    if file.torn_tail():
        yield "The last record is incomplete, and left out."


def _is_news(command: commands.Command, connected: set[int]) -> bool:
    """A restart disconnects every account, also those that were not connected."""
    if isinstance(command, commands.Signal) and command.signal == CONNECTED:
        connected.add(command.account)
    elif isinstance(command, commands.Signal) and command.signal == DISCONNECTED:
        if command.account not in connected:
            return False
        connected.remove(command.account)
    return True


def _is(username: str | None, wanted: str | None) -> bool:
    return wanted is None or wanted.upper() == (username or "").upper()


def _event(event: Mapping[str, Any]) -> str:
    who = f"{event['port']} {event['account']} {event['client_id']}" if event["account"] else event["venue"]
    why = "" if event["why"] is None else f"  {event['rule'] + ': ' if event['rule'] else ''}{event['why']}"
    return f"{event['time']}  {who}: {describe(event)}{why}"


def _inputs(day: Day, command: commands.Command, account: str | None, symbol: str | None) -> Iterator[str]:
    """The market's inputs are told whatever the account, since they explain its orders."""
    if isinstance(command, commands.SetQuotes):
        for name, market, bid, bid_size, ask, ask_size, _ in command.quotes:
            if symbol in (None, name):
                yield f"quote {name} {market}: {_side(bid, bid_size)} x {_side(ask, ask_size)}"
    elif isinstance(command, commands.Signal):
        who = day.accounts[command.account]
        if symbol is None and _is(who.username, account):
            yield f"{who.port.name} {who.username}: {command.signal.partition(':')[0].replace('_', ' ')}"
    elif isinstance(command, commands.ConfigureAccount):
        if symbol is None and _is(command.username, account) and not command.by_login:
            password = {} if command.password_digest is None else {"password": "(changed)"}
            yield f"{command.port} {command.username}: settings {_pairs(command.changes | password)}"
    elif isinstance(command, commands.RejectNext):
        who = day.accounts[command.account]
        if symbol is None and _is(who.username, account):
            yield f"{who.port.name} {who.username}: fault, reject the next {command.count} orders"
    elif isinstance(command, commands.StartRecording):
        yield f"{command.venue}: a recording starts to play"
    elif isinstance(command, commands.StopVenue):
        yield f"{command.venue} stops: {command.cause}"
    elif isinstance(command, commands.EndDay):
        yield "the day ends"
    elif isinstance(command, commands.ReleasedInput):
        yield from _inputs(day, command.upgraded(), account, symbol)
    elif isinstance(command, commands.VenueInput):
        yield from _about(f"{command.venue} {command.name}", command.body, symbol)
    elif type(command) in _NAMES:
        yield from _about(_NAMES[type(command)], msgspec.structs.asdict(command), symbol)


def _about(name: str, fields: dict[str, Any], symbol: str | None) -> Iterator[str]:
    if symbol is None or usual_spelling(fields.get("symbol") or symbol) in (symbol, commands.EVERY_SYMBOL):
        yield f"{name} {_pairs(fields)}"


def _side(price: int, size: int) -> str:
    return f"{views.price(price)} ({size})" if price and size else "none"


def _pairs(fields: dict[str, Any]) -> str:
    shown = (
        (key, views.price(value) if key in _PRICES else value)
        for key, value in fields.items()
        if value is not None
    )
    return " ".join(f"{key}={value}" for key, value in shown)

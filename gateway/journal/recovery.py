"""Rebuilds a day by giving it its recorded inputs again.

The inputs rebuild the books. The streams get the recorded bytes, whatever this release would have written. A
venue is muted from the first input on which the two disagree about what became of an order.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import msgspec

from gateway.common.errors import UserError
from gateway.common.symbols import usual_spelling
from gateway.config.schema import Config
from gateway.config.values import convert
from gateway.exchange.accounts.account import Account
from gateway.exchange.commands import ConfigureAccount, EndDay, Messages, Signal
from gateway.exchange.day import Day
from gateway.exchange.stream import Stream
from gateway.journal.fates import fates_in
from gateway.journal.records import DayFile, Record, Sent
from protocols.errors import Malformed


def config_of(file: DayFile) -> Config:
    config = convert(file.header.config, Config, f"the settings in {file.path}")
    config.symbols = {usual_spelling(symbol): settings for symbol, settings in config.symbols.items()}
    return config


class Replay:
    def __init__(self, file: DayFile) -> None:
        header = file.header
        self.file = file
        self.day = Day(config_of(file), header.session, header.midnight_utc, header.start_time).open()
        self.differs_at: dict[str, int] = {}  # By venue: when an order's fate first differed.
        self.reworded = 0  # How often other bytes were recorded than this release would send.
        # Of the latest record: what was wrong with a client's message, and whether the input failed.
        self.unreadable: Malformed | None = None
        self.failed = False
        self.ended = False
        self.inputs = 0
        self._streams: dict[tuple[str, str], Stream] = {}
        self._accounts: dict[Stream, Account] = {}
        self._recorded: set[Stream] = set()

    def steps(self) -> Iterator[Record]:
        """Gives each record after applying it."""
        day = self.day
        for record in self.file.records():
            events_before = day.event_count
            differing = self._apply(record)
            recorded = {(sent.port, sent.username): sent.data for sent in record.sent}
            if recorded != {(s.port, s.username): s.unreleased()[0] for s in day.touched}:
                differing |= self._reconcile(record)
            else:
                self._recorded.update(day.touched)
            for venue in differing - day.muted:
                self.differs_at[venue] = record.time
                day.mute(venue, since=events_before)
            day.release()
            self.ended = self.ended or isinstance(record.command, EndDay)
            self.inputs += 1
            yield record

    def finish(self) -> Day:
        """A stream that the journal lacks, such as a new venue's feed, is left for the next record."""
        for _ in self.steps():
            pass
        for stream in self.day.streams:
            if stream not in self._recorded:
                stream.hold_back()
        return self.day

    def _apply(self, record: Record) -> set[str]:
        """The venues that a failure may have left half changed."""
        day, command = self.day, record.command
        self.unreadable, self.failed = None, False
        day.utc = record.utc
        try:
            day.advance(record.time)
            if isinstance(command, Messages):
                self.unreadable = day.receive(day.accounts[command.account], command.messages)
            else:
                self._carry_out(record)
            day.settle()
        except Exception:  # Whatever today's rules make of an old input, what was sent must be served.
            self.failed = True
            day.events.clear()
            day.reactions.clear()
            for stream in day.touched:  # Its last message may be half written.
                stream.truncate(stream.released)
            if isinstance(command, Messages | Signal) and command.account < len(day.accounts):
                return {day.accounts[command.account].venue.name}
            venue = str(getattr(command, "venue", "")).lower()
            return {venue} if venue in day.core.venues else set(day.core.venues)
        return set()

    def _carry_out(self, record: Record) -> None:
        """A command that is refused today changes nothing. If that matters, the fates will show it."""
        command = record.command
        try:
            command.apply(self.day)
        except UserError:
            self.failed = True
            # A setting that is no longer valid must not cost an account its number or its other settings.
            if isinstance(command, ConfigureAccount):
                for changes in ({}, *({key: value} for key, value in command.changes.items())):
                    with suppress(UserError):
                        msgspec.structs.replace(command, changes=changes).apply(self.day)

    def _reconcile(self, record: Record) -> set[str]:
        """Puts the recorded bytes in place of today's. Gives the venues on which they tell other fates."""
        recorded = {self._stream(sent.port, sent.username): sent for sent in record.sent}
        differing = set()
        for stream in dict.fromkeys([*self.day.touched, *recorded]):
            sent = recorded.get(stream)
            if sent is not None and stream in self._recorded and sent.data == stream.unreleased()[0]:
                continue
            venue, protocol, framing = self._source(stream)
            todays = [stream[index] for index in range(stream.released, len(stream))]
            if fates_in(protocol, framing, todays) != fates_in(protocol, framing, _messages(sent)):
                differing.add(venue)
            elif sent is None and stream not in self._recorded and not stream.username:
                continue  # A feed that the older release did not have.
            self.reworded += 1
            kept = stream.released if stream in self._recorded else 0
            stream.truncate(kept)
            if sent is not None:
                stream.restore(sent.data, sent.ends)
            self._recorded.add(stream)
            if (account := self._account(stream)) is not None:
                account.stream_restored(kept)
        return differing - {""}

    def _stream(self, port: str, username: str) -> Stream:
        for stream in self.day.streams[len(self._streams) :]:
            self._streams[stream.port, stream.username] = stream
        if (port, username) not in self._streams:  # This release has no such port or feed.
            self._streams[port, username] = self.day.new_stream(port, username)
        return self._streams[port, username]

    def _account(self, stream: Stream) -> Account | None:
        if stream.username and stream not in self._accounts:
            self._accounts = {account.stream: account for account in self.day.accounts}
        return self._accounts.get(stream) if stream.username else None

    def _source(self, stream: Stream) -> tuple[str, str, str]:
        """Its venue, protocol and framing."""
        if (account := self._account(stream)) is not None:
            return account.venue.name, account.port.protocol, account.port.settings.framing
        venue = next((name for name, feed in self.day.feeds.items() if feed is stream), "")
        return venue, stream.port.rpartition("-")[2] if venue else "", ""


def _messages(sent: Sent | None) -> Iterator[bytes]:
    if sent is not None and sent.ends:
        start = sent.ends[-1] - len(sent.data)
        for begin, end in pairwise([start, *sent.ends]):
            yield sent.data[begin - start : end - start]

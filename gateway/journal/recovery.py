"""Rebuilds a day by giving it its recorded inputs again."""

from collections.abc import Iterator

from gateway.commands import EndDay
from gateway.config.schema import Config
from gateway.config.values import convert
from gateway.day import Day
from gateway.errors import UserError
from gateway.journal.records import DayFile, Record
from gateway.units import format_time


class Replay:
    def __init__(self, file: DayFile) -> None:
        header = file.header
        self.file = file
        config = convert(header.config, Config, f"the settings in {file.path}")
        self.day = Day(config, header.session, header.midnight_utc, header.start_time).open()
        self.differs_at: int | None = None  # When this release first answered differently.
        self.ended = False
        self.inputs = 0

    def steps(self) -> Iterator[Record]:
        """Gives each record after applying it."""
        day = self.day
        for record in self.file.records():
            day.utc = record.utc
            try:
                day.advance(record.time)
                record.command.apply(day)
                day.dispatch()
            except UserError:
                self._differ(record)
            recorded = {(sent.port, sent.username): sent.data for sent in record.sent}
            if recorded != {(s.port, s.username): s.unreleased()[0] for s in day.touched}:
                self._differ(record)
            day.release()
            self.ended = self.ended or isinstance(record.command, EndDay)
            self.inputs += 1
            yield record

    def finish(self) -> Day:
        for _ in self.steps():
            pass
        if self.differs_at is not None:
            self._seal(self.differs_at)
        return self.day

    def _differ(self, record: Record) -> None:
        if self.differs_at is None:
            self.differs_at = record.time

    def _seal(self, time: int) -> None:
        """The books no longer agree with what clients were told, so only what they were told is kept."""
        day = self.day
        streams = {(stream.port, stream.username): stream for stream in day.streams}
        for stream in day.streams:
            stream.clear()
        for record in self.file.records():
            for sent in record.sent:
                streams[sent.port, sent.username].restore(sent.data, sent.ends)
        day.history.clear()
        day.sealed = (
            f"release {self.file.header.release} recorded this day, and this one would have answered "
            f"differently at {format_time(time)}. Clients can replay what was sent, but the day takes no "
            "more input; POST /v1/reset starts a new one"
        )
        for account in day.accounts:
            account.stream_restored()

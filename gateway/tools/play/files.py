"""Recognises a file of order flow, and gives the part of it that was asked for."""

import re
from collections.abc import Iterable, Iterator
from typing import Final

from engine.times import DAY
from gateway.common import pcap
from gateway.common.errors import UserError
from gateway.common.textfile import InputFile
from gateway.tools.inject import lobster, table
from gateway.tools.inject.databento import is_dbn
from gateway.tools.inject.ordering import Timed
from gateway.tools.inject.parquet import Parquet, is_parquet
from gateway.tools.inject.reading import Reading, counted
from gateway.tools.play import databento, itch
from gateway.tools.play.captures import read_capture
from gateway.tools.play.lobster import read_lobster
from gateway.tools.play.standing import StandingBook
from protocols import quotes

_LOBSTER_ROW = re.compile(rb"^(?:\xef\xbb\xbf)?\d{4,5}(?:\.\d+)?,[1-7],-?\d+,\d+,-?\d+,-?1\b", re.MULTILINE)
_SYMBOL_AT: Final = 2 + int(quotes.RECORDED.fields["symbol"].offset)
_SYMBOL_END: Final = _SYMBOL_AT + quotes.SYMBOL_SIZE


def read_flow(file: InputFile, reading: Reading) -> Iterator[Timed]:
    if pcap.is_capture(file.head):
        return read_capture(file, reading)
    if is_dbn(file.head):
        return databento.read_dbn(file, reading)
    if is_parquet(file.head):
        return databento.read_table(Parquet(file), reading)
    if itch.is_itch(file.head):
        return itch.read_itch(file, reading)
    if lobster.is_lobster(file) or _LOBSTER_ROW.search(file.head):
        return read_lobster(file, reading)
    found = table.headed(file, databento.COLUMNS)
    if isinstance(found, str):
        raise UserError(
            f"{file.name}: is not ITCH 5.0, a LOBSTER message file or Databento's mbo (it starts {found}); "
            "quotes go to `venuesim inject`"
        )
    return databento.read_table(found, reading)


class Window:
    """The flow from `--from` to `--to`, and the book that the earlier flow leaves."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.standing = StandingBook()
        self.latest: dict[bytes, int] = {}  # The time of each symbol's last message.

    def chosen(self, messages: Iterable[Timed]) -> Iterator[Timed]:
        reading, latest = self._reading, self.latest
        start, end = reading.options.start or 0, DAY if reading.options.end is None else reading.options.end
        early = late = delayed = 0
        for timed in messages:
            time, message = timed
            symbol = message[_SYMBOL_AT:_SYMBOL_END]
            if time >= latest.get(symbol, time):
                latest[symbol] = time
            else:  # Sorted by its own time, a cancel could come before its order.
                time = latest[symbol]
                timed, delayed = (time, message), delayed + (time >= 0)
            if time < start:
                self.standing.apply(message)
                early += 1
            elif time > end:
                late += 1
            else:
                yield timed
        reading.left_out["after --to"] += late
        if early:
            orders = counted(self.standing.orders, "order")
            reading.notes.append(f"The book opens with {orders}, from {counted(early, 'earlier update')}.")
        if delayed:
            reading.notes.append(
                f"Kept the file's order for {counted(delayed, 'update')} whose time goes back."
            )

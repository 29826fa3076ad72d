"""What Databento's quotes and orders share: their prices, their symbols, and the binary encoding, DBN."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from typing import Any

from engine.prices import DOLLAR, HIGHEST_PRICE
from engine.times import DAY
from gateway.common import packing
from gateway.common.errors import UserError
from gateway.common.textfile import InputFile
from gateway.tools.inject import markets
from gateway.tools.inject.amounts import LARGEST_SIZE, Numbers, is_nothing, scaled_price
from gateway.tools.inject.reading import LeftOut, Memo, Reading, Row
from gateway.tools.inject.times import from_epoch

_NO_PRICE, _NO_TIME = 2**63 - 1, 2**64 - 1
_DOLLAR = 10**9
# Its prices are either dollars or whole billionths, and no price is under 100,000 billionths.
_IN_DOLLARS = re.compile(r"\D*(\d{1,6}[.,]\d+|[1-9]\d{0,4}|\d(?:[.,]\d+)?[eE](?:-\d+|\+?0?[0-4]))\D*")
_BLOCK = 1 << 18
_LARGEST_METADATA = 1 << 28
_EPOCH = date(1970, 1, 1).toordinal()
# A record starts with its length in words of four bytes, and its kind, the `rtype`.
MBO, _MAPPING, _MBP_10 = 160, 22, 10
_ONE_MARKET, _CONSOLIDATED = (1, _MBP_10, 195, 196), (177, 192, 193, 194)
_SIZES = dict.fromkeys(_ONE_MARKET + _CONSOLIDATED, 80) | {_MBP_10: 368, MBO: 56, _MAPPING: 176}
_HEADER, _NEVER = 16, 1024


def text_prices(numbers: Numbers, sample: Iterable[str]) -> Callable[[str], int]:
    in_dollars = any(map(_IN_DOLLARS.fullmatch, sample))

    def price(text: str) -> int:
        if in_dollars or is_nothing(text) or _IN_DOLLARS.fullmatch(text):
            return numbers.price(text)
        value = numbers.number(text)
        return 0 if value == _NO_PRICE else scaled_price(value / _DOLLAR, text)

    return price


def fixed_price(billionths: int) -> int:
    if billionths == _NO_PRICE:
        return 0
    price, rest = divmod(billionths, _DOLLAR // DOLLAR)
    if rest or not 0 <= price <= HIGHEST_PRICE:
        raise ValueError(f"{billionths} billionths of a dollar is not a price that can be traded")
    return price


def received(record: Any) -> int:
    if record.ts_recv == _NO_TIME:
        raise ValueError("the record has no ts_recv")
    return from_epoch(record.ts_recv)


def only_symbol(name: str, reading: Reading) -> Callable[[str], bytes]:
    """For a file that names no symbols: gives the one of `--symbol` to its one instrument id."""
    if len(reading.options.symbols) != 1:
        raise UserError(f"{name}: has no symbol column; name its one symbol with --symbol")
    symbol = reading.symbol(*reading.options.symbols)
    instruments: set[int] = set()

    def only(instrument: str) -> bytes:
        if instrument.strip().isdecimal():
            instruments.add(int(instrument))
        if len(instruments) > 1:
            raise UserError(f"{reading.place()}: a second instrument_id; export with map_symbols on")
        return symbol

    return only


def is_dbn(head: bytes) -> bool:
    return head[:3] == b"DBN" and head[3:4] < b"\t"


class Dbn:
    """The records of a DBN file, decoded by Databento's own library."""

    def __init__(self, file: InputFile, reading: Reading) -> None:
        what = "in Databento's binary encoding (readable on Python 3.14 only)"
        self.library = packing.library("databento_dbn", file.name, what)
        self.others = 0  # Records of symbols that were not chosen.
        self._file, self._reading = file, reading
        start = file.read(8)
        size = int.from_bytes(start[4:], "little")
        try:
            self._metadata = self.library.Metadata.decode(start + file.read(min(size, _LARGEST_METADATA)))
            mappings = self._metadata.mappings
        except (self.library.DBNError, ValueError) as error:
            raise UserError(f"{file.name}: its DBN metadata cannot be read ({error})") from None
        self.schema = str(self._metadata.schema or "mixed")
        self._version = start[3]
        self._number = 0
        reading.place = lambda: f"{file.name}: record {self._number}"
        # An instrument id may be another symbol's on another day.
        self._names: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        for asked, intervals in mappings.items():
            for one in intervals:
                instrument, name = (one["symbol"], asked)[:: 1 if one["symbol"].isdecimal() else -1]
                first, after = (one[day].toordinal() - _EPOCH for day in ("start_date", "end_date"))
                self._names[instrument].append((first, after, name))
        self._only: Callable[[str], bytes] | None = None

    def records(self, kinds: Collection[int]) -> Iterator[tuple[bytes, Any]]:
        """Each record of these kinds and of a chosen symbol, with that symbol."""
        reading, symbols = self._reading, Memo(self._symbol)
        mappings = self.library.SymbolMappingMsg, self.library.SymbolMappingMsgV1
        for batch in self._batches({*kinds, _MAPPING}):
            for record in batch:
                self._number += 1
                try:
                    if type(record) in mappings:  # A live session names its symbols as it goes.
                        self._names[str(record.instrument_id)] = [(0, _NO_TIME, record.stype_out_symbol)]
                        symbols.clear()
                    elif symbol := symbols[record.instrument_id, record.ts_recv // DAY]:
                        yield symbol, record
                    else:
                        self.others += 1
                except (LeftOut, ValueError) as why:
                    reading.pass_over(why)

    def _symbol(self, key: tuple[int, int]) -> bytes:
        instrument, day = str(key[0]), key[1]
        if not self._names:
            self._only = self._only or only_symbol(self._file.name, self._reading)
            return self._only(instrument)
        for first, after, name in self._names.get(instrument, ()):
            if first <= day < after:
                return self._reading.listed_symbol(name)
        raise ValueError(f"the metadata has no symbol for instrument_id {instrument} on that day")

    def _batches(self, kinds: set[int]) -> Iterator[list[Any]]:
        """Checks the lengths, since the library panics at a record that is too short for its kind."""
        file, data, extra = self._file, b"", 8 * self._metadata.ts_out
        decoder = self.library.DBNDecoder(False, self._metadata.ts_out, self._version)
        sizes = _SIZES | ({_MAPPING: 88} if self._version == 1 else {})
        least = [sizes[kind] + extra if kind in kinds else _NEVER for kind in range(256)]
        known = {int(kind) for kind in self.library.RType.variants()} - kinds
        while block := file.read(_BLOCK):
            data += block
            position, end = 0, len(data)
            while position + 1 < end:
                start = position
                while (
                    position + 1 < end and least[data[position + 1]] <= 4 * data[position] <= end - position
                ):
                    position += 4 * data[position]
                yield decoder.write_and_decode(data[start:position])
                if position + 1 >= end or (size := 4 * data[position]) > end - position:
                    break
                if size < _HEADER or data[position + 1] not in known:
                    file.give_up(f"offset {file.offset - end + position}: a DBN record is damaged")
                    return
                self._reading.left_out["of other schemas"] += 1
                self._number += 1
                position += size
            data = data[position:]
        if data:
            file.give_up(f"offset {file.offset - len(data)}: it ends {len(data)} bytes into a record")


def read_dbn_quotes(file: InputFile, reading: Reading) -> Iterator[Row]:
    dbn = Dbn(file, reading)
    if dbn.schema == "mbo":
        raise UserError(f"{file.name}: holds orders, not quotes; give it to `venuesim play`")
    reading.format = f"Databento {dbn.schema}"
    venues = Memo[int, bytes](lambda number: markets.publisher(str(number)))
    nbbo = markets.named(reading.options.market or markets.NBBO)
    lot = reading.options.lot_size or 1
    for symbol, record in dbn.records(_ONE_MARKET + _CONSOLIDATED):
        try:
            market = nbbo if int(record.rtype) in _CONSOLIDATED else venues[record.publisher_id]
            bid, ask = fixed_price(record.bid_px_00), fixed_price(record.ask_px_00)
            bid_size, ask_size = record.bid_sz_00 * lot, record.ask_sz_00 * lot
            if max(bid_size, ask_size) > LARGEST_SIZE:
                raise ValueError(f"{max(bid_size, ask_size)} shares are too large a size")
            row = received(record), symbol, market, bid, bid_size, ask, ask_size
        except (LeftOut, ValueError) as why:
            reading.pass_over(why)
        else:
            yield row

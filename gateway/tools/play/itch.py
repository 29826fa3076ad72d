"""Reads TotalView-ITCH 5.0 messages, each behind its length, as a file and a MoldUDP64 packet hold them."""

import re
from collections.abc import Iterator
from typing import Final

from librt.strings import read_u16_be

from engine.times import DAY
from gateway.common.textfile import InputFile
from gateway.common.units import format_time
from gateway.tools.inject.ordering import Timed
from gateway.tools.inject.reading import LeftOut, Reading
from gateway.tools.play import flow
from gateway.tools.play.flow import NO_FIRM, NO_SIDE, recorded
from protocols import itch50, quotes
from protocols.itch50 import STAMP
from protocols.native.itch50 import read_add_order, read_order_delete

FORMAT: Final = "ITCH 5.0"

_BLOCK: Final = 1 << 18
_TIME_BITS: Final = (1 << 48) - 1  # The tracking number is above them.
_LONGEST: Final = 2 + max(layout.size for layout in itch50.MESSAGES.values())
_START: Final = 5  # The length, the type and the stock locate.
_SIZES: Final[list[int]] = [getattr(itch50.MESSAGES.get(bytes([code])), "size", -1) for code in range(256)]
_STOCK_AT: Final = {
    code[0]: layout.fields["stock"].offset
    for code, layout in itch50.MESSAGES.items()
    if "stock" in layout.fields
}
_A: Final = ord("A")
_F: Final = ord("F")
_E: Final = ord("E")
_C: Final = ord("C")
_X: Final = ord("X")
_D: Final = ord("D")
_U: Final = ord("U")
_P: Final = ord("P")
_H: Final = ord("H")
_Q: Final = ord("Q")
_R: Final = ord("R")
_OF_NO_STOCK: Final = frozenset(b"SVW")

_read_firm: Final = itch50.ADD_ORDER_WITH_MPID.reader("attribution")
_read_cancel: Final = itch50.ORDER_CANCEL.reader(STAMP, "order_reference_number", "canceled_shares")
_read_executed: Final = itch50.ORDER_EXECUTED.reader(STAMP, "order_reference_number", "executed_shares")
_read_price: Final = itch50.ORDER_EXECUTED_WITH_PRICE.reader("execution_price")
_read_replace: Final = itch50.ORDER_REPLACE.reader(
    STAMP, "original_order_reference_number", "new_order_reference_number", "shares", "price"
)
_read_trade: Final = itch50.TRADE.reader(STAMP, "shares", "price")
_read_state: Final = itch50.TRADING_ACTION.reader(STAMP, "trading_state")
_read_time: Final = itch50.SYSTEM_EVENT.reader(STAMP)


def record_pattern(between: bytes = b"") -> bytes:
    """A regular expression for any one message behind its length, with those bytes between the two."""
    forms = (
        re.escape((len(between) + layout.size).to_bytes(2, "big") + between + code)
        + b".{%d}" % (layout.size - 1)
        for code, layout in itch50.MESSAGES.items()
    )
    return b"(?:%b)" % b"|".join(forms)


# One could be chance.
_TWO_RECORDS: Final = re.compile(b"%b{2}" % record_pattern(), re.DOTALL)
_LAST_RECORD: Final = re.compile(rb"%b(?:\0\0)?\Z" % record_pattern(), re.DOTALL)


def is_itch(head: bytes) -> bool:
    return itch50.starts_record(head) or bool(_TWO_RECORDS.search(head))


class Scanner:
    """Most messages name their stock only by a number, the stock locate, which earlier ones explain."""

    def __init__(self, reading: Reading) -> None:
        self.position = 0  # In the data that is being scanned.
        self.found: list[Timed] = []
        self._reading = reading
        # By locate: the symbol, which is empty if it was not chosen, and the stock field that it came from.
        self._symbols: list[bytes | None] = [None] * 0x10000
        self._stocks = [b""] * 0x10000
        self._halted: set[bytes] = set()

    def take(self) -> list[Timed]:
        found, self.found = self.found, []
        return found

    def scan(self, data: bytes, position: int) -> int:
        """Gives the position of the first record that is not whole and well framed."""
        symbols, end = self._symbols, len(data)
        others, last = 0, end - _START
        while position <= last:
            size: int = read_u16_be(data, position)
            locate: int = read_u16_be(data, position + 3)
            kind = data[position + 2]
            after = position + 2 + size
            if size != _SIZES[kind] or after > end:
                break
            symbol = symbols[locate]
            if symbol is not None and not symbol and kind != _R:
                others += 1
            else:
                try:
                    self._message(data[position + 2 : after], kind, locate)
                except LeftOut as why:
                    self._reading.left_out[str(why)] += 1
                except ValueError as error:
                    self.position = position
                    self._reading.bad_row(error)
            position = after
        if others:
            self._reading.left_out[flow.OTHER_SYMBOLS] += others
        self.position = position
        return position

    def _message(self, data: bytes, kind: int, locate: int) -> None:
        symbol = self._symbols[locate]
        if symbol is None or kind == _R:
            symbol = self._learn(data, kind, locate)
        if kind in (_A, _F):
            stamp, reference, side, shares, stock, price = read_add_order(data)
            if side not in b"BS":
                raise ValueError(f"{side.decode('latin-1')!a} is not a side")
            if stock != self._stocks[locate]:
                raise ValueError(
                    f"stock locate {locate} is that of {symbol.decode().rstrip()}, not this stock's"
                )
            firm = NO_FIRM if kind == _A else _read_firm(data)[0]
            message = recorded(symbol, quotes.ADD, reference, side, shares, price, 0, firm)
        elif kind == _D:
            stamp, reference = read_order_delete(data)
            message = recorded(symbol, quotes.DELETE, reference, NO_SIDE, 0, 0, 0, NO_FIRM)
        elif kind == _U:
            stamp, reference, new, shares, price = _read_replace(data)
            message = recorded(symbol, quotes.REPLACE, reference, NO_SIDE, shares, price, new, NO_FIRM)
        elif kind in (_E, _C):
            stamp, reference, shares = _read_executed(data)
            price = 0 if kind == _E else _read_price(data)[0]
            message = recorded(symbol, quotes.EXECUTE, reference, NO_SIDE, shares, price, 0, NO_FIRM)
        elif kind == _X:
            stamp, reference, shares = _read_cancel(data)
            message = recorded(symbol, quotes.REDUCE, reference, NO_SIDE, shares, 0, 0, NO_FIRM)
        elif kind == _P:  # Its side is always B, whichever side rested.
            stamp, shares, price = _read_trade(data)
            message = recorded(symbol, quotes.HIDDEN_TRADE, 0, NO_SIDE, shares, price, 0, NO_FIRM)
        elif kind == _H:
            stamp, state = _read_state(data)
            message = self._trading_state(symbol, state)
        else:
            raise LeftOut(flow.CROSSES if kind == _Q else flow.NO_CHANGE)
        time = stamp & _TIME_BITS
        if time >= DAY:
            raise ValueError("its timestamp is past midnight")
        self.found.append((time, message))

    def _learn(self, data: bytes, kind: int, locate: int) -> bytes:
        if kind in _OF_NO_STOCK:
            raise LeftOut(flow.NO_CHANGE)
        if kind not in _STOCK_AT:
            raise LeftOut("about a stock that the file has not yet named")
        stock = data[_STOCK_AT[kind] :][: quotes.SYMBOL_SIZE]
        symbol = self._reading.listed_symbol(stock.decode("latin-1"))
        if locate or kind in (_A, _F):  # Any other with no locate, such as K, explains nothing.
            self._symbols[locate], self._stocks[locate] = symbol, stock
        if not symbol:
            raise LeftOut(flow.OTHER_SYMBOLS)
        return symbol

    def _trading_state(self, symbol: bytes, state: bytes) -> bytes:
        if state not in b"THPQ":
            raise ValueError(f"{state.decode('latin-1')!a} is not a trading state")
        if (state != b"T") == (symbol in self._halted):
            raise LeftOut(flow.NO_CHANGE)
        self._halted ^= {symbol}
        return flow.about_the_book(symbol, quotes.RESUME if state == b"T" else quotes.HALT)


def fault_at(data: bytes, position: int) -> str:
    """Why `Scanner.scan` stopped there."""
    size, code = int.from_bytes(data[position : position + 2]), data[position + 2 : position + 3]
    if not code or itch50.starts_record(data, position):
        return f"it ends {len(data) - position} bytes into a message"
    if code not in itch50.MESSAGES:
        return f"{code.decode('latin-1')!a} is not a type of ITCH 5.0 message"
    layout = itch50.MESSAGES[code]
    return f"{layout.name} is {layout.size} bytes long, not {size}"


def read_itch(file: InputFile, reading: Reading) -> Iterator[Timed]:
    scanner, data, lost = Scanner(reading), b"", False
    reading.format, reading.noun = FORMAT, "message"
    reading.place = lambda: f"{file.name}: offset {file.offset - len(data) + scanner.position}"
    # A whole day is in time order. Extracts may have been joined symbol by symbol.
    end = reading.options.end if file.head[2:3] == itch50.SYSTEM_EVENT.code else None
    while True:
        block = file.read(_BLOCK)
        data, position = data + block, 0
        if end is not None and block and not lost and _is_after(data, end):
            unread = file.offset - len(data)
            reading.notes.append(f"Stopped reading at offset {unread:,}, which is after {format_time(end)}.")
            return
        while position < len(data):
            if lost:
                found = _TWO_RECORDS.search(data, position) or (
                    not block and _LAST_RECORD.search(data, position)
                )
                start = found.start() if found else max(position, len(data) - 2 * _LONGEST * bool(block))
                reading.bad_bytes += start - position
                position, lost = start, not found
                if lost:
                    break
            position = scanner.scan(data, position)
            if block and len(data) - position < _LONGEST:
                break
            if data[position:] in (b"", b"\0\0"):  # A length of zero ends the session.
                break
            if block or not file.damaged:
                reading.bad_row(fault_at(data, position))
            position, lost = position + 1, True
            reading.bad_bytes += 1
        yield from scanner.take()
        if not block:
            return
        data = data[position:]


def _is_after(data: bytes, time: int) -> bool:
    return (
        itch50.starts_record(data)
        and len(data) >= _LONGEST
        and time < _read_time(data[2:_LONGEST])[0] & _TIME_BITS < DAY
    )

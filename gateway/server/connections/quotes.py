"""The `quotes` port: the injector's stream of away quotes."""

from typing import Final

from engine.prices import HIGHEST_PRICE, dollars
from engine.times import NEVER
from gateway.common.errors import UserError
from gateway.common.symbols import parse_market, parse_symbol
from gateway.config.ports import Port
from gateway.exchange.away_quotes import Quote
from gateway.exchange.commands import PlayRecorded, SetBands, SetQuotes, StartRecording
from gateway.server.access import same_secret
from gateway.server.clock import real_time
from gateway.server.connections.connection import Connection
from gateway.server.connections.hub import Hub
from gateway.server.connections.session import Ending
from gateway.server.sequencer import TURN_TIME
from protocols import quotes
from protocols.errors import Malformed

_QUOTE: Final = ord(quotes.QUOTE.code)
_QUOTE_SIZE: Final = int(quotes.QUOTE.size)
_OPTION_QUOTE: Final = ord(quotes.OPTION_QUOTE.code)
_OPTION_QUOTE_SIZE: Final = int(quotes.OPTION_QUOTE.size)
_RECORDED: Final = ord(quotes.RECORDED.code)
_RECORDED_SIZE: Final = int(quotes.RECORDED.size)
_RECORDED_BATCH: Final = 256
_LONGEST_STEP: Final = 100_000
_BATCH: Final = 64  # A turn can end only between batches.
_MOST_NAMES: Final = 200_000
_TOO_HIGH: Final = f"is above the highest price, {dollars(HIGHEST_PRICE)}"
_read_clock: Final = quotes.CLOCK.reader("time")
_QUOTED: Final = ("symbol..market", "bid", "bid_size", "ask", "ask_size", "more")
_read_quote: Final = quotes.QUOTE.reader(*_QUOTED)
_read_option_quote: Final = quotes.OPTION_QUOTE.reader(*_QUOTED)


class QuotesConnection(Connection):
    def __init__(self, hub: Hub, port: Port) -> None:
        super().__init__(hub, port)
        self._unread = b""
        self._messages: list[bytes] = []
        self._next = 0
        self._trusted = False
        self._names: dict[bytes, tuple[str, str]] = {}
        self._quotes: list[Quote] = []
        self._applied = 0
        self._recording = 0
        self._recording_day = 0  # The number of the day that it belongs to.

    def connection_made(self, transport: object) -> None:
        super().connection_made(transport)
        if not self.link.closing and self.hub.config.control.token is None:
            self._trust()

    def feed(self, data: bytes) -> None:
        messages, self._unread = quotes.unframe(self._unread + data)
        self._messages, self._next = self._messages[self._next :] + messages, 0

    def handle_input(self, most: int) -> int:
        messages, start = self._messages, self._next
        stop = min(len(messages), start + min(most, _BATCH))
        try:
            while self._next < stop and self._trusted and _is_quote(messages[self._next]):
                self._next += 1
                self._quotes.append(self._quote(messages[self._next - 1]))
            if self._next == start and start < stop:  # Anything else waits for the quotes before it.
                self._next += 1
                if self._trusted and _is_recorded(messages[start]):
                    self._play(start, min(len(messages), start + min(most, _RECORDED_BATCH)))
                else:
                    self._other(messages[start])
            self._apply()
        except UserError as error:
            self._refuse(error)
        self.link.traffic.received += self._next - start
        return self._next - start

    def keep_alive(self, now: int) -> int:
        return NEVER

    def farewell(self, cause: str, ending: Ending) -> bytes:
        return quotes.frame(quotes.ERROR.build(text=cause))

    def _trust(self) -> None:
        self._trusted = True
        self.login.set_awaited(False)

    def _quote(self, message: bytes) -> Quote:
        fields = _read_quote(message) if message[0] == _QUOTE else _read_option_quote(message)
        names = self._names.get(fields[0])
        if names is None:
            named = quotes.INBOUND.parse(message)[1]
            if len(self._names) >= _MOST_NAMES:
                self._names.clear()
            names = self._names[fields[0]] = (parse_symbol(named["symbol"]), parse_market(named["market"]))
        bid: int = fields[1]
        ask: int = fields[3]
        if bid > HIGHEST_PRICE or ask > HIGHEST_PRICE:
            raise UserError(f"a quote for {names[0]} {_TOO_HIGH}")
        return names[0], names[1], bid, fields[2], ask, fields[4], fields[5] != 0

    def _apply(self) -> None:
        """Applies every whole step."""
        whole = len(self._quotes)
        while whole and self._quotes[whole - 1][6]:
            whole -= 1
        if whole:
            ready, self._quotes = self._quotes[:whole], self._quotes[whole:]
            self.sequencer.execute(SetQuotes(ready))
            self._applied += whole
        if len(self._quotes) > _LONGEST_STEP:
            raise UserError(f"one step has more than {_LONGEST_STEP} quotes")

    def _play(self, start: int, stop: int) -> None:
        if self._recording_day != self.sequencer.day_number:
            raise UserError("the day has been reset" if self._recording_day else "no Recording came first")
        while self._next < stop and _is_recorded(self._messages[self._next]):
            self._next += 1
        self.sequencer.execute(PlayRecorded(self._recording, self._messages[start : self._next]))
        self._applied += self._next - start

    def _other(self, message: bytes) -> None:
        token, clock = self.hub.config.control.token, self.sequencer.clock
        if self._trusted and len(message) == quotes.CLOCK.size and message.startswith(quotes.CLOCK.code):
            if clock.ticks:
                raise UserError("only a manual clock can be driven; serve with --clock manual")
            time = _read_clock(message)[0]
            clock.check_move(time, clock.now())
            if not self.sequencer.move_clock(time, real_time() + TURN_TIME):
                self._messages.insert(self._next, message)  # The rest of the way takes another turn.
            return
        layout, fields = quotes.INBOUND.parse(message)
        if layout is quotes.TOKEN and (token is None or same_secret(fields["token"], token)):
            self._trust()
        elif layout is quotes.TOKEN or not self._trusted:
            raise UserError("the control token is missing or wrong")
        elif layout is quotes.RECORDING:
            self._recording = self.sequencer.execute(StartRecording(fields["venue"]))
            self._recording_day = self.sequencer.day_number
        elif layout is quotes.RECORDED:
            raise Malformed(layout.name, f"it is {len(message)} bytes long, not {_RECORDED_SIZE}")
        elif layout is quotes.BANDS:
            if max(fields["lower"], fields["upper"]) > HIGHEST_PRICE:
                raise UserError(f"a band for {fields['symbol']!a} {_TOO_HIGH}")
            self.sequencer.execute(SetBands(fields["symbol"], fields["lower"], fields["upper"]))
            self._applied += 1
        elif self.link.blocked:
            raise Malformed(layout.name, "the answers to earlier ones are not being read")
        else:
            self.send(
                quotes.frame(quotes.SYNCED.build(id=fields["id"], applied=self._applied, time=clock.now()))
            )

    def _refuse(self, error: UserError) -> None:
        """The good quotes before a bad one still count."""
        try:
            self._apply()
        except UserError as earlier:
            error = earlier
        self.link.log("warning", "connection closed", message="quote stream", cause=str(error))
        self.end(str(error), Ending.EXPELLED)


def _is_quote(message: bytes) -> bool:
    if len(message) == _QUOTE_SIZE:
        return message[0] == _QUOTE
    return len(message) == _OPTION_QUOTE_SIZE and message[0] == _OPTION_QUOTE


def _is_recorded(message: bytes) -> bool:
    return len(message) == _RECORDED_SIZE and message[0] == _RECORDED

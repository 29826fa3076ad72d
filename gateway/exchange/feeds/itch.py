"""A Nasdaq venue's book as TotalView-ITCH 5.0."""

from typing import Final

from engine.book import Book
from engine.core import Core
from engine.events import Phase
from engine.orders import Order
from engine.prices import NO_PRICE
from engine.security import Stoppage
from engine.tape import Indicator, Tape
from engine.terms import Cross, Display
from engine.times import SECOND
from gateway.exchange.feeds.indicators import CROSS_CODES, PACKET_SIZE, Board, imbalance_packet
from gateway.exchange.stream import Stream
from protocols import itch50
from protocols.native import itch50 as write
from protocols.soup.framing import Framer
from protocols.soup.sequenced import sequenced_writer

_ATTRIBUTABLE: Final = Display.ATTRIBUTABLE
_PHASES: Final = {
    Phase.PRE_MARKET: b"S",
    Phase.MARKET_HOURS: b"Q",
    Phase.POST_MARKET: b"M",
    Phase.AFTER_HOURS: b"E",
}
_QUOTING: Final = {Stoppage.HALT: b"QT3  ", Stoppage.IPO: b"QIPOQ", Stoppage.MARKET_WIDE: b"QMWCQ"}
_LAST_MESSAGE_DELAY: Final = 300 * SECOND
_DELETE_SIZE: Final = len(Framer().sequenced(bytes(itch50.ORDER_DELETE.size)))

_system_event: Final = sequenced_writer(itch50.SYSTEM_EVENT)
_directory: Final = sequenced_writer(itch50.STOCK_DIRECTORY)
_trading_action: Final = sequenced_writer(itch50.TRADING_ACTION)
_reg_sho: Final = sequenced_writer(itch50.REG_SHO)
_operational_halt: Final = sequenced_writer(itch50.OPERATIONAL_HALT)
_broken: Final = sequenced_writer(itch50.BROKEN_TRADE)
_cross_trade: Final = sequenced_writer(itch50.CROSS_TRADE)
_collar: Final = sequenced_writer(itch50.AUCTION_COLLAR)
_ipo_update: Final = sequenced_writer(itch50.IPO_QUOTING_PERIOD)
_breaker_levels: Final = sequenced_writer(itch50.CIRCUIT_BREAKER_LEVELS)
_breaker_status: Final = sequenced_writer(itch50.CIRCUIT_BREAKER_STATUS)


class ItchTape(Tape):
    """Writes to a stream of Soup packets, which the other transports read too."""

    def __init__(self, core: Core, stream: Stream, market_code: bytes) -> None:
        self._market_code = market_code
        self._core = core
        self._stream = stream
        self._published: dict[int, tuple[bytes, bool, bool]] = {}
        self._described: dict[int, tuple[str, bool]] = {}  # The listing market, and whether as an IPO.
        self._boards = {cross: Board() for cross in CROSS_CODES}
        self._opening: list[bytes] | None = []
        self._deleted = self._deleted_at = 0  # The latest Order Delete: its reference, and its number.
        self._event(b"O")

    def directory_complete(self) -> None:
        """The day's system events so far come after the symbols that it starts with."""
        codes, self._opening = self._opening or [], None
        for code in codes:
            self._event(code)

    def end(self) -> None:
        self._event(b"C")
        self.mute()

    def mute(self) -> None:
        self._stream, self._deleted = Stream("", "", []), 0  # Nobody reads this one.

    def phase(self, phase: Phase) -> None:
        if self._opening is None:
            self._event(_PHASES[phase])
        else:
            self._opening.append(_PHASES[phase])
        if phase is Phase.AFTER_HOURS:
            self._core.timers.set(self._core.now + _LAST_MESSAGE_DELAY, self.end)

    def listed(self, book: Book) -> None:
        book.listing = book.security.symbol.encode().ljust(8)[:8]
        self._list(book)
        self.status(book)

    def _list(self, book: Book) -> None:
        security = book.security
        self._described[book.number] = (security.listing, security.stoppage is Stoppage.IPO)
        # Of a security that is listed elsewhere, neither the market nor its view of the issuer is known.
        category, standing = (b"Q", b"N") if security.listing else (b" ", b" ")
        kind = b"W" if security.right_or_warrant else b"C"
        ipo = b"Y" if security.stoppage is Stoppage.IPO else b"N" if security.listing else b" "
        etp = b"Y" if security.exchange_traded_product else b"N"
        details = (
            book.round_lot,
            b"N",
            kind,
            b"Z ",
            b"P",
            b" ",
            ipo,
            b"%d" % security.tier,
            etp,
            0,
            b"N",
        )
        self._send(_directory(book.number, self._core.now, book.listing, category, standing, *details))

    def status(self, book: Book) -> None:
        security, header = book.security, (book.number, self._core.now, book.listing)
        listing, as_ipo = self._described.get(book.number, ("", False))
        if listing != security.listing or (security.stoppage is Stoppage.IPO and not as_ipo):
            self._list(book)
        state = _trading_state(book)
        was_state, was_restricted, was_halted_here = self._published.get(book.number, (b"", False, False))
        self._published[book.number] = (state, security.short_sale_restricted, book.halted_here)
        if state != was_state:
            self._send(_trading_action(*header, state[:1], b" ", state[1:]))
        if security.short_sale_restricted != was_restricted:
            self._send(_reg_sho(*header, b"1" if security.short_sale_restricted else b"0"))
        if book.halted_here != was_halted_here:
            self._send(_operational_halt(*header, self._market_code, b"H" if book.halted_here else b"T"))

    def added(self, entry: Order) -> None:
        side, reference, shares = entry.side, entry.reference, entry.shares
        locate, now, price = side.book.number, self._core.now, side.orient(entry.shown)
        code, stock = b"B" if side.sign > 0 else b"S", side.book.listing
        stream, deleted = self._stream, self._deleted
        if self._deleted_at == stream.count and deleted == entry.supersedes != 0 and stream.has_news():
            self._deleted = 0
            write.order_replace(
                stream.instead_of_last(_DELETE_SIZE), locate, now, deleted, reference, shares, price
            )
        elif entry.terms.display is _ATTRIBUTABLE:
            firm = entry.terms.firm.encode("latin-1").ljust(4)[:4]
            write.add_order_with_mpid(
                stream.new_message(), locate, now, reference, code, shares, stock, price, firm
            )
        else:
            write.add_order(stream.new_message(), locate, now, reference, code, shares, stock, price)

    def reduced(self, entry: Order, shares: int) -> None:
        locate = entry.side.book.number
        if shares < entry.shares:
            write.order_cancel(self._stream.new_message(), locate, self._core.now, entry.reference, shares)
        else:
            write.order_delete(self._stream.new_message(), locate, self._core.now, entry.reference)
            self._deleted, self._deleted_at = entry.reference, self._stream.count

    def executed(self, entry: Order, shares: int, price: int, match: int) -> None:
        book, now = entry.side.book, self._core.now
        if entry.shown == NO_PRICE:
            write.trade(
                self._stream.new_message(), book.number, now, 0, b"B", shares, book.listing, price, match
            )
        elif price == abs(entry.shown):
            write.order_executed(self._stream.new_message(), book.number, now, entry.reference, shares, match)
        else:
            self._executed_with_price(entry, shares, price, match, b"Y")

    def broken(self, book: Book, match: int) -> None:
        self._send(_broken(book.number, self._core.now, match))

    def executed_in_cross(self, entry: Order, shares: int, price: int, match: int) -> None:
        """AUC-11: the cross's own print has the volume."""
        if entry.shown != NO_PRICE:
            self._executed_with_price(entry, shares, price, match, b"N")

    def crossed(self, book: Book, cross: Cross, shares: int, price: int, match: int) -> None:
        now, code = self._core.now, CROSS_CODES[cross]
        self._send(_cross_trade(book.number, now, shares, book.listing, price, match, code))

    def indicate(self, book: Book, indicator: Indicator, early: bool, repeats: bool) -> None:
        self._boards[indicator.cross].put(book, indicator, early, repeats)

    def withdraw_indicator(self, book: Book, cross: Cross) -> None:
        self._boards[cross].withdraw(book)

    def send_indicators(self, cross: Cross) -> None:
        self._deleted = 0
        self._stream.add_many(self._boards[cross].packets(self._core.now), PACKET_SIZE)

    def send_indicator(self, book: Book, indicator: Indicator) -> None:
        self._send(imbalance_packet(book, self._core.now, indicator, False))

    def clear_indicators(self, cross: Cross) -> None:
        self._boards[cross] = Board()

    def collars(self, book: Book, reference: int, lower: int, upper: int, extensions: int) -> None:
        self._send(_collar(book.number, self._core.now, book.listing, reference, upper, lower, extensions))

    def ipo(self, book: Book, quoting_time: int, price: int) -> None:
        qualifier = b"A" if price else b"C"
        self._send(_ipo_update(0, self._core.now, book.listing, quoting_time // SECOND, qualifier, price))

    def circuit_breaker_levels(self, levels: list[int]) -> None:
        self._send(_breaker_levels(0, self._core.now, *[level * 10_000 for level in levels]))

    def circuit_breaker(self, level: int) -> None:
        self._send(_breaker_status(0, self._core.now, b"%d" % level))

    def _event(self, code: bytes) -> None:
        self._send(_system_event(0, self._core.now, code))

    def _executed_with_price(
        self, entry: Order, shares: int, price: int, match: int, printable: bytes
    ) -> None:
        locate, now, reference = entry.side.book.number, self._core.now, entry.reference
        write.order_executed_with_price(
            self._stream.new_message(), locate, now, reference, shares, match, printable, price
        )

    def _send(self, packet: bytes) -> None:
        self._stream.add(packet)


def _trading_state(book: Book) -> bytes:
    """The state's letter, then its reason."""
    security, core, stoppage = book.security, book.core, book.security.stoppage
    if security.quoting and stoppage in _QUOTING:
        return _QUOTING[stoppage]
    if stoppage is Stoppage.IPO:
        return b"HIPO1"
    if security.halted or core.halted or stoppage in _QUOTING:
        return b"HMWC%d" % core.halt_level if core.halt_level else b"H    "
    paused = security.paused or book.awaits_bands or stoppage is Stoppage.PAUSE
    return b"PLUDP" if paused else b"T    "

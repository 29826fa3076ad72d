"""RTE: routed shares fill against the injected quotes, and use up their size."""

from typing import Final

from engine.decisions import Decision
from engine.events import Liquidity
from engine.nasdaq import matching
from engine.nasdaq.book import NasdaqBook
from engine.orders import Order
from engine.security import AwayQuote

_ROUTED: Final = Decision("RTE-4", "routed to {0}, which showed {1} at {2:$}")


def routes_again(book: NasdaqBook, order: Order) -> bool:
    return bool(order.terms.route) and book.profile.strategies[order.terms.route].routes_again


def destinations(book: NasdaqBook, order: Order, cap: int) -> list[AwayQuote]:
    """The best away quotes, if the order may go there. LULD-2: nothing routes outside the bands."""
    contra = order.side.opposite
    if -contra.away > cap or contra.away > contra.band:
        return []
    markets = book.profile.strategies[order.terms.route].markets
    return [
        quote
        for quote in book.security.side(contra.sign).quotes
        if quote.price == contra.away
        and quote.market != book.venue.market
        and (markets is None or quote.market in markets)
    ]


def sweep(book: NasdaqBook, order: Order, cap: int) -> None:
    """RTE-4: the better of the own book and the away offer, the own book on a tie, until `cap`."""
    choice = matching.LARGE_ENOUGH if order.on_book() else matching.ANY
    while order.open:
        matching.take(book, order, min(cap, -order.side.opposite.away), choice)
        quotes = destinations(book, order, cap)
        if not quotes:
            return
        for quote in quotes:
            if order.open:
                _route(book, order, quote)


def _route(book: NasdaqBook, order: Order, quote: AwayQuote) -> None:
    shares, price = min(order.open, quote.size), abs(quote.price)
    executed = book.fill(order, shares, price, Liquidity.ROUTED, book.venue.next_match())
    executed.market = quote.market
    executed.decision, executed.facts = _ROUTED, (quote.market, quote.size, price)
    book.security.side(-order.side.sign).set(quote.market, price, quote.size - shares)
    book.read_away()
    book.core.quote_changed(book.security)

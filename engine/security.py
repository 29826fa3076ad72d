"""What all venues know of a symbol: its settings, the other markets' quotes, its bands and status."""

from enum import StrEnum
from typing import TYPE_CHECKING, Final

from engine.prices import DOLLAR, NO_PRICE

if TYPE_CHECKING:
    from engine.book import Book

# NOW-1: the highest price of each tier, and its round lot.
_ROUND_LOTS: Final = ((250 * DOLLAR, 100), (1_000 * DOLLAR, 40), (10_000 * DOLLAR, 10))


def tiered_round_lot(price: int) -> int:
    return next((shares for highest, shares in _ROUND_LOTS if price <= highest), 1)


class Algorithm(StrEnum):
    PRICE_TIME = "price_time"
    PRO_RATA = "pro_rata"
    PRO_RATA_PRICE_SETTER = "pro_rata_price_setter"


class Stoppage(StrEnum):
    """What a security's listing market is to end with a cross."""

    NONE = "none"
    HALT = "halt"
    PAUSE = "pause"
    IPO = "ipo"
    MARKET_WIDE = "market_wide"


class AwayQuote:
    """One side of one market's quote, at an oriented price."""

    def __init__(self, market: str) -> None:
        self.market = market
        self.price = NO_PRICE
        self.size = 0


class AwaySide:
    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.quotes: list[AwayQuote] = []  # In the order in which the markets first quoted.
        self._by_market: dict[str, AwayQuote] = {}

    def set(self, market: str, price: int, size: int) -> None:
        """A price or size of 0 withdraws the quote."""
        quote = self._by_market.get(market)
        if quote is None:
            quote = self._by_market[market] = AwayQuote(market)
            self.quotes.append(quote)
        quote.price = (price if self.sign > 0 else -price) if price and size else NO_PRICE
        quote.size = size if price else 0

    def has(self, market: str) -> bool:
        return market in self._by_market

    def best(self, without_market: str = "") -> int:
        best = NO_PRICE
        for quote in self.quotes:
            if quote.price > best and quote.market != without_market:
                best = quote.price
        return best


class Security:
    """Prices other than the quotes' are as on the wire, and 0 where there is none."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.round_lot = 100
        self.todays_round_lot = 100  # On a venue whose rules are recent enough to have NOW-1.
        self.tier = 1
        self.right_or_warrant = False
        self.exchange_traded_product = False
        self.listing = ""  # The market that lists it, if that is one of the venues.
        self.limit_order_protection = True
        self.algorithm = Algorithm.PRICE_TIME
        self.previous_close = 0
        self.last_sale = 0
        self.lower_band = 0
        self.upper_band = 0
        self.halted = False
        self.paused = False
        self.awaits_bands = False
        self.band_hit = 0  # What paused it: 1 for the upper band, -1 for the lower, 0 if not said.
        self.stoppage = Stoppage.NONE
        self.quoting = False  # The listing market's Display Only Period has begun.
        self.short_sale_restricted = False
        self.bids = AwaySide(1)
        self.offers = AwaySide(-1)
        self.books: list[Book] = []

    def side(self, sign: int) -> AwaySide:
        return self.bids if sign > 0 else self.offers

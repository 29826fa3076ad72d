"""A book with what the Nasdaq rules add to it."""

from engine.book import Book
from engine.events import Phase
from engine.nasdaq.profile import Profile
from engine.orders import Order
from engine.security import Algorithm, Security
from engine.venue import Venue


class NasdaqBook(Book):
    def __init__(self, venue: Venue, security: Security, profile: Profile) -> None:
        self.profile = profile
        self.pro_rata = profile.offers_pro_rata and security.algorithm is not Algorithm.PRICE_TIME
        self.new_ranges: list[Order] = []  # With Discretion, and no turn yet at their present reach.
        # The state of the standoff in which each rule last found nothing to do.
        self.trade_now_tried = self.discretion_tried = -1
        self.flags_pre_market = False
        super().__init__(venue, security)
        if profile.tiers_round_lots:
            self.round_lot = security.todays_round_lot

    def read_status(self) -> None:
        super().read_status()
        self.flags_pre_market = self.profile.flags_pre_market and self.venue.phase is Phase.PRE_MARKET
        special = (
            self.halted or self.short_sale_restricted or self.pro_rata or self.profile.detailed_liquidity
        )
        self.ordinary = self.venue.market_hours and not special

"""How PSX and BX, and the 2020 and 2022 rules, differ. Rule code reads these and never a name."""

from typing import Final

from engine.prices import DOLLAR, UNLIMITED
from engine.times import SECOND, at
from engine.venue import Hours


class Strategy:
    """RTE-3. `markets` limits where it routes; None is every protected quote."""

    def __init__(
        self, *, routes_again: bool = False, needs_limit: bool = False, markets: frozenset[str] | None = None
    ) -> None:
        self.routes_again = routes_again
        self.needs_limit = needs_limit
        self.markets = markets


_ONCE: Final = Strategy()
_AGAIN: Final = Strategy(routes_again=True)
_LOW_COST: Final = Strategy(needs_limit=True)
_AFFILIATES: Final = Strategy(markets=frozenset({"BX", "PSX", "NASDAQ"}))

# PSX's name, BX's name, behaviour. The filings' example uses Nasdaq's own name, SCAN.
_STRATEGIES: Final = [
    ("SCAN", "SCAN", _ONCE),
    ("PSCN", "BSCN", _ONCE),
    ("PSKP", "BSKP", _ONCE),
    ("PMOP", "BMOP", _ONCE),
    ("XDRK", "BDRK", _ONCE),
    ("XCST", "BCST", _ONCE),
    ("PSTG", "BSTG", _AGAIN),
    ("PSKN", "BSKN", _AGAIN),
    ("PTFY", "BTFY", _LOW_COST),
    ("TFYX", "TFYB", _LOW_COST),
    ("PCRT", "BCRT", _AFFILIATES),
    ("SCAR", "SCAR", _AFFILIATES),
]


class Profile:
    def __init__(self, market: str, hours: Hours, strategies: dict[str, Strategy], era: str) -> None:
        self.market = market
        self.hours = hours
        self.strategies = strategies
        self.offers_midpoint_post_only = True
        self.offers_pro_rata = True
        self.post_only_takes_from = UNLIMITED  # PO-4: from this limit up, a plain lock is enough to take.
        self.detailed_liquidity = False
        self.limit_order_protection = True
        self.peg_hold = SECOND
        self.peg_update_cap = 1_000
        self.update_cap = 10_000
        # PO-3 below a dollar, in millionths of the trade's value.
        self.sub_dollar_fee = 3_000
        self.sub_dollar_rebate = 0

        since_2022 = era == "2022"
        self.holds_pegs = since_2022
        self.acknowledges_pegs_at_limit = since_2022
        self.collars_before_the_book = since_2022
        self.later_trade_now = since_2022
        self.market_maker_offset = not since_2022


def psx(era: str = "2022") -> Profile:
    hours = Hours(at(8), at(9, 30), at(16), at(17))
    return Profile("PSX", hours, {name: strategy for name, _, strategy in _STRATEGIES}, era)


def bx(era: str = "2022") -> Profile:
    hours = Hours(at(7), at(9, 30), at(16), at(19))
    profile = Profile("BX", hours, {name: strategy for _, name, strategy in _STRATEGIES}, era)
    profile.offers_midpoint_post_only = False
    profile.offers_pro_rata = False
    profile.post_only_takes_from = DOLLAR
    return profile

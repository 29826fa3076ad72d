"""An order's type and attributes, apart from its side, size and price."""

from enum import StrEnum
from typing import Any

from engine.decisions import Refusal


class Display(StrEnum):
    ANONYMOUS = "anonymous"
    ATTRIBUTABLE = "attributable"
    HIDDEN = "hidden"


class TimeInForce(StrEnum):
    IOC = "ioc"
    FOK = "fok"
    MARKET_HOURS = "market_hours"
    SYSTEM_HOURS = "system_hours"
    MARKET_AND_POST = "market_and_post"
    GOOD_TILL_TIME = "good_till_time"


class Peg(StrEnum):
    NONE = "none"
    PRIMARY = "primary"
    MARKET = "market"
    MIDPOINT = "midpoint"
    FIXED_MIDPOINT = "fixed_midpoint"
    MARKET_MAKER = "market_maker"
    OFFSET = "offset"
    DISCRETIONARY = "discretionary"


class Cross(StrEnum):
    """Where an order goes live, if not on the continuous book. Nasdaq calls each of these a cross type."""

    NONE = "none"
    OPEN = "open"
    CLOSE = "close"
    HALT = "halt"
    EXTENDED_LIFE = "extended_life"
    SUPPLEMENTAL = "supplemental"


class SelfMatch(StrEnum):
    OFF = "off"
    DECREMENT = "decrement"
    CANCEL_OLDEST = "cancel_oldest"
    CANCEL_NEWEST = "cancel_newest"


class SelfMatchLevel(StrEnum):
    FIRM = "firm"
    ORGANIZATION = "organization"
    AFFILIATE = "affiliate"
    ANY = "any"
    GROUP = "group"


class MixedLot(StrEnum):
    """What becomes of a minimum quantity that is not a whole number of round lots."""

    KEEP = "keep"
    ROUND_DOWN = "round_down"
    REJECT = "reject"


class Conventions:
    """Where a rule depends on how the order came in, its port states the outcome here."""

    def __init__(
        self,
        *,
        always_managed: bool = False,
        rejects_odd_display: bool = False,
        mixed_minimum: MixedLot = MixedLot.KEEP,
        rejects_late_day_order: bool = False,
        rejects_immediate_post_only: bool = False,
        refuses_invalid_replace: bool = False,
        halt_flag_needs_market_price: bool = False,
    ) -> None:
        self.always_managed = always_managed
        self.rejects_odd_display = rejects_odd_display
        self.mixed_minimum = mixed_minimum
        self.rejects_late_day_order = rejects_late_day_order
        self.rejects_immediate_post_only = rejects_immediate_post_only
        self.refuses_invalid_replace = refuses_invalid_replace  # And keeps the order, unlike MOD-3.
        self.halt_flag_needs_market_price = halt_flag_needs_market_price


class Terms:
    """A port fills these in and passes them through `Venue.admit`; from then on they never change.

    Clients repeat a few combinations all day, so orders share one object and the checks run once.
    """

    # The interpreter is slower on an object with over 29 attributes outside slots. Every order reads these.
    __slots__ = ("__dict__", "plain", "wire")

    def __init__(self, conventions: Conventions, firm: str) -> None:
        self.conventions = conventions
        self.firm = firm
        self.display = Display.ANONYMOUS
        self.time_in_force = TimeInForce.MARKET_HOURS
        self.lifetime = 0
        self.expire_time = 0
        self.iso = False
        self.post_only = False
        self.peg = Peg.NONE
        # Offsets are added to the reference on both sides, so they are not oriented.
        self.offset = 0
        self.discretion_price = 0
        self.discretion_peg = Peg.NONE
        self.discretion_offset = 0
        self.max_floor = 0
        self.random_range = 0
        self.minimum = 0
        self.minimum_each = False
        self.cancel_below_minimum = False
        self.trade_now = False
        self.route = ""
        self.cross = Cross.NONE
        self.on_cross_only = False  # Its time in force is On Open or On Close. It is also IOC.
        self.imbalance_only = False
        self.rejects_if_late = False  # Rather than being repriced (OPN-2).
        self.meets_midpoint_pegs = False  # An M-ELO+CB.
        self.market_maker = False
        self.cancel_if_locks_away = False
        self.cancel_if_locks_book = False
        self.priority_customer = False
        self.attributed_client = ""
        self.expose = False  # In a step-up auction, before it routes.
        self.auction_id = 0  # That it responds to.
        self.self_match = SelfMatch.OFF
        self.self_match_level = SelfMatchLevel.FIRM
        self.organization = ""
        self.self_match_group = ""
        self.self_match_chosen = False  # By the order's own AIQ Strategy, rather than by its account.
        self.free_to_trade = False  # The order itself turns prevention off, so it does while resting too.

        self.refusal: Refusal | None = None
        self.wire: Any = None  # The port's own, for echoing.

        # Worked out by the venue.
        self.displayed = True
        self.immediate = False
        self.made_immediate = False
        self.pegged = False
        self.midpoint = False
        self.discretionary = False
        self.managed = False
        self.follows_bands = False
        self.self_match_needs_both = False
        self.plain = False
        self.simple_peg = False  # A managed peg with no attribute that looks at the book.

    def refuse(self, refusal: Refusal | None) -> None:
        """The first fault found is the one reported."""
        if self.refusal is None:
            self.refusal = refusal

    def copy(self) -> Terms:
        """By name, since a compiled class has no `__dict__` for the `copy` module to use."""
        twin = Terms(self.conventions, self.firm)
        for name in dir(self):
            if not name.startswith("_") and not callable(getattr(self, name)):
                setattr(twin, name, getattr(self, name))
        return twin

    def same_party(self, other: Terms) -> bool:
        """SMP-1, at this order's level. A group narrows a firm or an organization."""
        takes_part = other.self_match_chosen or other.self_match is not SelfMatch.OFF
        if other.free_to_trade or (self.self_match_needs_both and not takes_part):  # NQ-11
            return False
        level, theirs = self.self_match_level, other.self_match_level
        by_order = self.self_match_chosen or other.self_match_chosen
        if takes_part and (by_order or self.self_match_needs_both):
            if level is SelfMatchLevel.ANY:
                level = theirs
            elif theirs is not level and theirs is not SelfMatchLevel.ANY:
                return False  # SMP-5
        if self.self_match_group != other.self_match_group and (
            self.self_match_group or level is SelfMatchLevel.GROUP
        ):
            return False
        if level is SelfMatchLevel.GROUP and self.self_match_group and not by_order:
            return True  # The venue assigns a port's group, so it can span firms.
        if level is not SelfMatchLevel.FIRM and level is not SelfMatchLevel.GROUP and self.organization:
            return self.organization == other.organization or self.firm == other.firm
        return self.firm == other.firm

"""An OUCH 5.0 order's flags and tags: the terms that they state, and how the replies echo them."""

from typing import Final

from engine.decisions import Reason, Refusal, invalid_field, not_allowed
from engine.terms import Peg, SelfMatch, SelfMatchLevel, Terms, TimeInForce
from engine.times import SECOND
from gateway.config.venues.nasdaq import NasdaqFamily
from gateway.exchange.accounts import nasdaq
from gateway.exchange.accounts.account import Account
from gateway.exchange.accounts.ouch50.numbers import UsedNumbers
from protocols import ouch50
from protocols.layout import Fields

_TIMES_IN_FORCE: Final = {
    "0": TimeInForce.MARKET_HOURS,
    "3": TimeInForce.IOC,
    "5": TimeInForce.SYSTEM_HOURS,
    "6": TimeInForce.GOOD_TILL_TIME,
}
_DISCRETION_PEGS: Final = {"L": Peg.NONE, **nasdaq.PEGS}
_PEGS: Final = {**_DISCRETION_PEGS, "m": Peg.FIXED_MIDPOINT, "Q": Peg.MARKET_MAKER}
_CHOICES: Final = {
    "customer_type": ("R", "N", ""),
    "post_only": ("P", "N"),
    "trade_now": ("Y", "N", ""),
    "shares_located": ("Y", "N"),
    "side": ("B", "S", "T", "E"),
}
_TEXT_TAGS: Final = ("locate_broker", "aiq_group_id")
_LONGEST_LIFE: Final = 86_399

# Each level's letters: decrement without details, decrement, cancel oldest, cancel newest, use remover.
# The remover's strategy decides here in any case, so the last has none of its own.
_STRATEGIES: Final = (
    SelfMatch.DECREMENT,
    SelfMatch.DECREMENT,
    SelfMatch.CANCEL_OLDEST,
    SelfMatch.CANCEL_NEWEST,
    SelfMatch.OFF,
)
_LEVELS: Final = {
    "YDOWR": SelfMatchLevel.FIRM,
    "ydowr": SelfMatchLevel.ORGANIZATION,
    "ZEPXS": SelfMatchLevel.AFFILIATE,
    "01245": SelfMatchLevel.ANY,
}


def channel_appendage(channel: int) -> bytes:
    """Most replies have no Appendage Length at all unless there is a UserRefIdx to echo."""
    return ouch50.write_appendage({"user_ref_idx": channel}) if channel else b""


def echo(tags: Fields, allowed: frozenset[str]) -> bytes:
    """In the order of their numbers. Channel 0 is never echoed."""
    names = [name for name in ouch50.TAG_NUMBERS if name in tags and name in allowed]
    return ouch50.write_appendage({n: tags[n] for n in names if n != "user_ref_idx" or tags[n]})


class Form:
    """Shared, with its terms, by every order that is entered the same way."""

    def __init__(self, flags: str, tags: Fields, numbers: UsedNumbers) -> None:
        """`flags` is the Enter Order from Time In Force to CrossType."""
        self.flags = flags
        self.tags = tags
        self.numbers = numbers
        self.channel: int = tags.get("user_ref_idx", 0)
        self.first_id = self.channel << 32
        self.if_channel = channel_appendage(self.channel)
        self.always = self.if_channel or ouch50.write_appendage({})
        self.self_match_details = True
        self.self_match_code = ""
        self.time_in_force = b""
        self.display = b""
        self.handling = b""
        self.accepted = b""
        self.replaced = b""


def make_terms(account: Account, form: Form, fault: str) -> Terms:
    """`fault` is what was wrong with the appendage, if anything."""
    tags = form.tags
    time_in_force, display, capacity, iso, cross = list(form.flags)
    terms = account.new_terms(nasdaq.UPGRADED_OUCH, tags.get("firm", ""))
    if fault:
        terms.refuse(not_allowed("EMU-2", Reason.OTHER, fault))
    nasdaq.check_extended_close(terms, time_in_force, nasdaq.declaration(account.venue))
    if display in nasdaq.DISPLAYS:
        terms.display = nasdaq.DISPLAYS[display]
    else:
        terms.refuse(invalid_field(Reason.DISPLAY, "Display", display))
    if capacity not in "APRO":
        terms.refuse(invalid_field(Reason.OTHER, "Capacity", capacity))
    _set_time_in_force(terms, time_in_force, tags.get("expire_time", 0))
    nasdaq.set_iso(terms, iso)
    venue = nasdaq.declaration(account.venue)
    nasdaq.set_cross(terms, cross, venue)
    _set_attributes(terms, tags, venue)
    _set_self_match(account, terms, form)
    account.set_route(terms, tags.get("route", ""))
    terms.wire = form
    account.venue.admit(terms)

    form.time_in_force = b"3" if terms.immediate else time_in_force.encode("latin-1")
    form.display = nasdaq.DISPLAY_CODES[terms.display].encode()
    form.handling = (capacity + iso + cross).encode("latin-1")
    resolved = {**tags, "firm": terms.firm}
    form.accepted = echo(resolved, ouch50.ACCEPTED_TAGS)
    form.replaced = echo(resolved, ouch50.REPLACED_TAGS)
    return terms


def strategy_code(terms: Terms) -> bytes:
    """The AIQ Strategy letter of an order that prevents self-matches."""
    if isinstance(terms.wire, Form) and terms.wire.self_match_code:
        return terms.wire.self_match_code.encode()
    # A port group has no letters of its own.
    letters = next((each for each, level in _LEVELS.items() if level is terms.self_match_level), "01245")
    return letters[_STRATEGIES.index(terms.self_match, 1)].encode()


def value_refusal(tags: Fields) -> Refusal | None:
    """For a value that the table of optional fields rules out, whatever else the message says."""
    for name, choices in _CHOICES.items():
        if name in tags and tags[name] not in choices:
            return invalid_field(Reason.SIDE if name == "side" else Reason.OTHER, name, tags[name])
    for name in _TEXT_TAGS:
        if name in tags and not (tags[name].isascii() and tags[name].isprintable()):
            return invalid_field(Reason.OTHER, name, tags[name])
    if tags.get("expire_time", 0) > _LONGEST_LIFE:
        return not_allowed("TIF-6", Reason.TIME_IN_FORCE, f"ExpireTime {tags['expire_time']} is over 86,399")
    return None


def _set_time_in_force(terms: Terms, code: str, seconds: int) -> None:
    if code not in _TIMES_IN_FORCE:
        terms.refuse(not_allowed("TIF-6", Reason.TIME_IN_FORCE, f"this venue has no time in force {code!a}"))
        return
    terms.time_in_force = _TIMES_IN_FORCE[code]
    if terms.time_in_force is TimeInForce.GOOD_TILL_TIME:
        terms.lifetime = seconds * SECOND
        if not 0 < seconds <= _LONGEST_LIFE:
            terms.refuse(
                not_allowed("TIF-6", Reason.TIME_IN_FORCE, "GTT needs an ExpireTime from 1 to 86,399")
            )


def _set_attributes(terms: Terms, tags: Fields, venue: NasdaqFamily) -> None:
    terms.refuse(value_refusal(tags))
    instruction = tags.get("handle_inst", "")
    if instruction in ("O", "T", "Q", "R"):
        terms.refuse(nasdaq.RETAIL)
    elif instruction and venue.crosses:
        if not nasdaq.set_cross_handling(terms, instruction, venue):
            terms.refuse(invalid_field(Reason.OTHER, "HandleInst", instruction))
    elif instruction:
        terms.refuse(
            not_allowed("HRS-3", Reason.CROSS, f"HandleInst {instruction!a} is for Nasdaq's crosses")
        )
    terms.peg = nasdaq.read_peg(terms, _PEGS, tags.get("price_type", "L"))
    terms.discretion_peg = nasdaq.read_peg(terms, _DISCRETION_PEGS, tags.get("discretion_price_type", "L"))
    terms.offset = tags.get("peg_offset", 0)
    terms.discretion_offset = tags.get("discretion_peg_offset", 0)
    discretion = tags.get("discretion_price", 0)
    unlimited = discretion in ouch50.MARKET_PRICES and terms.discretion_peg is not Peg.NONE
    terms.discretion_price = 0 if unlimited else discretion
    terms.post_only = tags.get("post_only") == "P"
    terms.minimum = tags.get("min_qty", 0)
    terms.max_floor = tags.get("max_floor", 0)
    terms.random_range = tags.get("random_reserves", 0)
    if tags.get("trade_now"):
        terms.trade_now = tags["trade_now"] == "Y"  # TN-6


def _set_self_match(account: Account, terms: Terms, form: Form) -> None:
    code = form.tags.get("aiq_strategy") or "*"
    terms.self_match_group = form.tags.get("aiq_group_id") or terms.self_match_group
    form.self_match_details = account.settings.self_match_details is not False
    if code == "N":
        terms.self_match, terms.free_to_trade = SelfMatch.OFF, True
    elif code != "*":
        for letters, level in _LEVELS.items():
            if code in letters:
                terms.self_match, terms.self_match_level = _STRATEGIES[letters.index(code)], level
                form.self_match_code, form.self_match_details = code, code != letters[0]
                terms.self_match_chosen = True
                return
        terms.refuse(invalid_field(Reason.SELF_MATCH_SETTING, "AIQ Strategy", code))

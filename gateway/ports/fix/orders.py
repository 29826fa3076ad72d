"""Tags of an order that mean the same on every venue."""

from engine.decisions import Reason, not_allowed
from engine.terms import Terms, TimeInForce
from engine.times import DAY
from gateway.day import Day
from gateway.ports.fix.account import Tags, number
from protocols.fix.tags import Tag


def set_expiry(terms: Terms, tags: Tags, day: Day) -> None:
    """ExpireTime is in exchange time, as TransactTime is."""
    if terms.time_in_force is TimeInForce.GOOD_TILL_TIME:
        terms.expire_time = number(tags, Tag.EXPIRE_TIME) - day.midnight_utc
        if not day.core.now < terms.expire_time < DAY:
            cause = "ExpireTime must be later today by the exchange's clock"
            terms.refuse(not_allowed("EMU-2", Reason.TIME_IN_FORCE, cause))


def check_locate(terms: Terms, tags: Tags) -> None:
    if tags[Tag.SIDE] in ("5", "6") and tags.get(Tag.LOCATE_REQD) != "N":
        terms.refuse(not_allowed("EMU-2", Reason.LOCATE, "a short sale needs LocateReqd (114) N"))

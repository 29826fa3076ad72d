"""PEG and MID: the price of a peg, and what becomes of one that has none."""

from typing import Final

from engine import tripwires
from engine.decisions import Decision, Reason, Refusal
from engine.nasdaq.book import NasdaqBook
from engine.orders import Move, Order
from engine.prices import DOLLAR, NO_PRICE, UNLIMITED, exists, postable, round_down
from engine.terms import Peg, Terms

_NO_PRICE: Final = "no price to peg to: {0}"
_CROSSED: Final = Decision("NBBO-4", "the market is crossed, with the {NBB} at {0:$} and the {NBO} at {1:$}")
_INCOMPLETE: Final = Decision("NBBO-4", "the {NBB} is {0:$} and the {NBO} is {1:$}")
_NO_AWAY_BID: Final = Decision("PEG-5", "there is no away {bid}, and a displayed peg cannot follow itself")
_NOT_POSTABLE: Final = Decision("PEG-8", "its reference and offset come to no valid price")
_FORMULAS: Final = {
    tripwires.BID: "the {NBB} {1:$}",
    tripwires.OFFER: "the {NBO} {1:$}",
    tripwires.AWAY_BID: "the away {bid} {1:$}",
    tripwires.TWICE_VALID_MIDPOINT: "the midpoint of {4:$} and {5:$}",
}

_IOC: Final = Decision("PEG-10", _NO_PRICE + "; an IOC does not wait", Reason.IOC)
_HELD_AT_ENTRY: Final = Decision("PEG-9", _NO_PRICE + "; held for up to {1:s}")
_HELD_LATER: Final = Decision("PEG-12", _NO_PRICE + "; taken off the book for up to {1:s}")
_HELD_OPEN_ENDED: Final = Decision("PEG-15", _NO_PRICE + "; off the book until there is a midpoint")
_EXPIRED_AT_ENTRY: Final = Decision("PEG-9", "no price to peg to came within {0:s} of entry", Reason.SYSTEM)
_EXPIRED_LATER: Final = Decision("PEG-12", "no price to peg to came within {0:s} of removal", Reason.SYSTEM)
_CANCELLED: Final = Decision("PEG-13", _NO_PRICE + "; a routable peg is not held", Reason.SYSTEM)
_NEVER_AT_LIMIT: Final = Decision("NQ-16", _CANCELLED.sentence, Reason.SYSTEM)
_ENTERED_AT_LIMIT: Final = Decision("PEG-11", _NO_PRICE + "; entered at its limit")
_BACK_AT_LIMIT: Final = Decision("PEG-13", _NO_PRICE + "; entered again at its limit")
_CANCELLED_UNHELD: Final = Decision("PEG-16", _NO_PRICE + "; these rules have no hold", Reason.SYSTEM)
_AT_LIMIT_UNHELD: Final = Decision("PEG-16", _NO_PRICE + "; it works at its limit")
_TOO_LOW_AT_ENTRY: Final = Decision("MPPO-2", "its price {0:$} is not over 1.00", Reason.MIDPOINT_POST_ONLY)
_TOO_LOW_LATER: Final = Decision("MPPO-7", "its price {0:$} is no longer over 1.00", Reason.SYSTEM)

_pegged_decisions: Final[dict[tuple[str, int, bool, bool], Decision]] = {}


def needs_market_hours(terms: Terms) -> bool:
    """PEG-2."""
    return terms.pegged or terms.discretion_peg is not Peg.NONE


def gauge_of(peg: Peg, displayed: bool) -> int:
    """PEG-1. PEG-5: a displayed Primary Peg must not follow itself, which leaves it the away bid."""
    if peg is Peg.PRIMARY:
        return tripwires.AWAY_BID if displayed else tripwires.BID
    return tripwires.OFFER if peg is Peg.MARKET else tripwires.TWICE_VALID_MIDPOINT


def follow(order: Order, gauge: int, offset: int, limit: int) -> int:
    """PEG-3, MID-1 and PX-3, or `NO_PRICE` where there is no permissible price (PEG-8)."""
    reference = tripwires.read(order.side, gauge)
    if not exists(reference):
        return NO_PRICE
    offset *= order.side.sign
    midpoint = gauge == tripwires.TWICE_VALID_MIDPOINT
    price = min(limit, reference // 2 + offset if midpoint else round_down(reference + offset))
    return price if postable(price, order.side.sign) else NO_PRICE


def peg_price(order: Order) -> int:
    terms = order.terms
    return follow(order, gauge_of(terms.peg, terms.displayed), terms.offset, order.limit)


def refusal(book: NasdaqBook, order: Order) -> Refusal | None:
    terms, price = order.terms, peg_price(order)
    if price != NO_PRICE:
        return Refusal(_TOO_LOW_AT_ENTRY, price) if terms.post_only and abs(price) <= DOLLAR else None
    if terms.post_only:
        rule = "MPPO-2"
    elif terms.peg is Peg.FIXED_MIDPOINT:
        rule = "MID-4"
    elif _may_hold(book, terms) or _falls_back_to_limit(order):
        return None
    elif book.profile.holds_pegs:
        rule = "PEG-11"
    else:
        rule = "PEG-15" if terms.midpoint else "PEG-16"
    reason = Reason.CROSSED_MARKET if terms.midpoint and book.crossed() else Reason.NO_QUOTE
    return Refusal(Decision(rule, _NO_PRICE, reason), _cause(order))


def price(book: NasdaqBook, order: Order, *, entering: bool) -> Move | None:
    """Where the order should work now. None if it was held or cancelled instead."""
    terms, pegged_to = order.terms, peg_price(order)
    if pegged_to == NO_PRICE:
        return _without_price(book, order, entering)
    order.fell_back = False
    if terms.post_only and abs(pegged_to) <= DOLLAR:
        book.cancel(order, _TOO_LOW_LATER, (pegged_to,))
        return None
    gauge = gauge_of(terms.peg, terms.displayed)
    rule = "PEG-7" if not entering else "MID-1" if terms.midpoint else "PEG-3" if terms.offset else "PEG-1"
    decision = _pegged(rule, gauge, bool(terms.offset), pegged_to == order.limit)
    reference = tripwires.read(order.side, gauge)
    return Move(
        order,
        pegged_to,
        decision,
        (pegged_to, reference, terms.offset, order.limit, book.bids.inside, book.offers.inside),
    )


def watch(book: NasdaqBook, order: Order) -> None:
    terms = order.terms
    gauge = gauge_of(terms.peg, terms.displayed)
    if peg_price(order) != order.limit:
        book.tripwires.when_changes(order, gauge)
        return
    # At its limit it need not hear of the reference moving further away, only of its vanishing.
    threshold = 2 * order.limit if terms.midpoint else order.limit - order.side.orient(terms.offset)
    book.tripwires.when_below(order, gauge, threshold)
    book.tripwires.when_above(order, gauge, UNLIMITED - 1)


def _without_price(book: NasdaqBook, order: Order, entering: bool) -> Move | None:
    terms, cause = order.terms, (_cause(order),)
    if order.held:
        return None
    if _may_hold(book, terms):
        period = book.profile.peg_hold
        if terms.immediate:
            book.cancel(order, _IOC, cause)
            return None
        book.hold(order, _HELD_AT_ENTRY if entering else _HELD_LATER, (*cause, period))
        expired = _EXPIRED_AT_ENTRY if entering else _EXPIRED_LATER
        order.hold_timer = book.cancel_at(book.core.now + period, order, expired, (period,))
    elif terms.midpoint and not book.profile.holds_pegs:
        book.hold(order, _HELD_OPEN_ENDED, cause)
    elif not entering and not book.profile.routable_pegs_return_to_limit:
        if order.fell_back:
            return Move(order, order.limit, _ENTERED_AT_LIMIT, cause)
        book.cancel(order, _NEVER_AT_LIMIT, cause)
    elif _falls_back_to_limit(order):
        order.fell_back = True
        decision = _ENTERED_AT_LIMIT if entering else _BACK_AT_LIMIT
        return Move(order, order.limit, decision if book.profile.holds_pegs else _AT_LIMIT_UNHELD, cause)
    else:
        book.cancel(order, _CANCELLED if book.profile.holds_pegs else _CANCELLED_UNHELD, cause)
    return None


def _may_hold(book: NasdaqBook, terms: Terms) -> bool:
    return book.profile.holds_pegs and not terms.route


def _falls_back_to_limit(order: Order) -> bool:
    terms = order.terms
    return exists(order.limit) and (
        terms.peg is Peg.MARKET or (terms.peg is Peg.PRIMARY and not terms.displayed)
    )


def _cause(order: Order) -> Refusal:
    """Why it has no price."""
    side, gauge = order.side, gauge_of(order.terms.peg, order.terms.displayed)
    if exists(tripwires.read(side, gauge)):
        return Refusal(_NOT_POSTABLE)
    if gauge == tripwires.AWAY_BID and exists(side.inside):
        return Refusal(_NO_AWAY_BID)
    return Refusal(_CROSSED if side.book.crossed() else _INCOMPLETE, side.inside, side.opposite.inside)


def _pegged(rule: str, gauge: int, has_offset: bool, at_limit: bool) -> Decision:
    key = (rule, gauge, has_offset, at_limit)
    if key not in _pegged_decisions:
        formula = _FORMULAS[gauge] + (" {2:+$}" if has_offset else "")
        sentence = "at its limit {3:$}, as far as it may follow " if at_limit else "pegged to {0:$}: "
        _pegged_decisions[key] = Decision(rule, sentence + formula)
    return _pegged_decisions[key]

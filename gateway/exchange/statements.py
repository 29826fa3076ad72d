"""Compares a client's own view of its open orders and positions with what it was told."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Literal, NamedTuple

from engine.decisions import Reason
from engine.events import Accepted, Broken, Canceled, Executed, Modified, OrderEvent, Rejected
from engine.orders import Order
from gateway.common.errors import UserError
from gateway.exchange.accounts.account import Account

Cause = Literal[
    "missed_order",
    "missed_reject",
    "missed_fill",
    "repeated_fill",
    "partial_taken_for_full",
    "missed_cancel",
    "missed_unsolicited_cancel",
    "missed_amendment",
    "missed_break",
    "unknown_order",
    "unexplained",
]
_CAUSES: dict[Cause, str] = {
    "missed_order": "it may have missed message {}, which accepted the order",
    "missed_reject": "it may have missed the reject in or after message {}",
    "missed_fill": "it may have missed the fill in message {}",
    "repeated_fill": "it may have counted the fill in message {} twice, as after a replay",
    "partial_taken_for_full": "it may have taken the partial fill in message {} for a full one",
    "missed_cancel": "it may have missed the cancel in message {}",
    "missed_unsolicited_cancel": "it may have ignored the unsolicited cancel in message {}",
    "missed_amendment": "it may have missed the replace or modify in message {}",
    "missed_break": "it may have ignored the broken trade in message {}",
    "unknown_order": "no such order has reached the venue",
    "unexplained": "no single message explains that",
}


class Difference(NamedTuple):
    kind: Literal["open", "position"]
    name: str  # A client id, or a symbol.
    stated: int
    actual: int
    cause: Cause
    sequence: int | None  # Of the message that the client probably mishandled.

    def text(self) -> str:
        what = f"{self.stated} open for order" if self.kind == "open" else f"a position of {self.stated} in"
        why = _CAUSES[self.cause].format(self.sequence)
        return f"the client states {what} {self.name!a}, not {self.actual}; {why}"


class Verdict(NamedTuple):
    sequence: int
    differences: list[Difference]
    closest: int  # The last of the messages after which it would have had the fewest differences.

    def first(self, count: int) -> list[Difference]:
        """Orders that the venue has not heard of come last, since they may only be on their way."""
        return sorted(self.differences, key=lambda one: one.cause == "unknown_order")[:count]


class _Change(NamedTuple):
    sequence: int
    event: OrderEvent
    open: dict[str, int]  # What it leaves open, by client id.
    symbol: str
    shares: int  # That it adds to the position.


def compare(
    account: Account,
    sequence: int | None,
    orders: Mapping[str, int] | None,
    positions: Mapping[str, int] | None,
) -> Verdict:
    """A part that is None is not compared. An order whose answer comes after `sequence` may be in or out."""
    last = account.sequence_at(account.stream.released)
    if sequence is not None and sequence > last:
        raise UserError(f"sequence: the account has been sent only {last} messages, not {sequence}")
    sequence = last if sequence is None else sequence
    changes, open_, held = _changes(account)
    if changes and account.day.event_count > len(account.day.history) and sequence < changes[0].sequence - 1:
        raise UserError(f"sequence: the history no longer reaches back to message {sequence}")
    told = [change for change in changes if change.sequence <= sequence]
    wrong = {("open", name) for name in _differing(orders, open_) if name in open_}
    wrong |= {("position", name) for name in _differing(positions, held)}
    closest, fewest = 0, len(wrong)
    for index, change in enumerate([*told, None]):
        between = change is None or not index or told[index - 1].sequence < change.sequence
        if between and len(wrong) <= fewest:
            closest, fewest = sequence if change is None else max(0, change.sequence - 1), len(wrong)
        if change is not None:
            open_ |= change.open
            held[change.symbol] += change.shares
            for kind, stated, actual, names in (
                ("open", orders, open_, change.open),
                ("position", positions, held, [change.symbol]),
            ):
                for name in names if stated is not None else ():
                    (wrong.discard if (stated or {}).get(name, 0) == actual[name] else wrong.add)(
                        (kind, name)
                    )
    unanswered = {name for change in changes[len(told) :] for name in change.open} - open_.keys()
    by_order, by_symbol = defaultdict[str, list[_Change]](list), defaultdict[str, list[_Change]](list)
    for change in told:
        by_symbol[change.symbol] += [change] * bool(change.shares)
        for name in change.open:
            by_order[name].append(change)
    differences = [
        Difference(
            "position", name, stated, held[name], *_blame_position(by_symbol[name], stated - held[name])
        )
        for name, stated in _differing(positions, held).items()
    ] + [
        Difference("open", name, stated, open_.get(name, 0), *_blame_order(by_order[name], name, stated))
        for name, stated in _differing(orders, open_).items()
        if name not in unanswered
    ]
    return Verdict(sequence, differences, closest)


def _differing(stated: Mapping[str, int] | None, actual: Mapping[str, int]) -> dict[str, int]:
    if stated is None:
        return {}
    return {
        name: stated.get(name, 0)
        for name in {**actual, **stated}
        if stated.get(name, 0) != actual.get(name, 0)
    }


def _changes(account: Account) -> tuple[list[_Change], dict[str, int], Counter[str]]:
    """What the history has of the account, and its open orders and positions from before that."""
    day, changes = account.day, []
    before: dict[str, int] = {}
    names: dict[Order, str] = {}
    held = Counter({book.security.symbol: shares for book, shares in account.net_shares.items()})
    for seq, event in enumerate(day.history, day.event_count - len(day.history) + 1):
        if not isinstance(event, OrderEvent) or event.order.participant is not account.participant:
            continue
        order = event.order
        if not isinstance(event, Accepted | Rejected | Executed | Canceled | Modified | Broken):
            continue
        name, open_ = account.id_at(order, seq), {}
        if isinstance(event, Executed | Canceled):
            open_[name] = event.left
            if order not in names:
                before[name] = event.left + event.quantity
        elif isinstance(event, Accepted | Modified):
            earlier = event.replaces if isinstance(event, Accepted) else order
            open_ = {} if earlier not in names or earlier is None else {names[earlier]: 0}
            open_[name] = event.quantity
        elif isinstance(event, Rejected) and name not in before and order.client_id not in account.orders:
            open_[name] = 0
        names[order] = name
        sign = order.side.sign * (
            1 if isinstance(event, Executed) else -1 if isinstance(event, Broken) else 0
        )
        symbol = order.side.book.security.symbol
        changes.append(_Change(account.sequence_at(event.told), event, open_, symbol, sign * event.quantity))
        held[symbol] -= changes[-1].shares
    before |= {
        account.id_text(one.client_id): one.open for one in account.orders.values() if one not in names
    }
    return changes, before, held


def _blame_order(own: list[_Change], name: str, stated: int) -> tuple[Cause, int | None]:
    if not own:
        return "unknown_order", None
    fills = [change for change in own if isinstance(change.event, Executed)]
    actual, before = own[-1].open[name], [change.open[name] for change in own[:-1]]
    if stated < actual:
        if fills and not stated:
            return "partial_taken_for_full", fills[0].sequence
        twice = [fill for fill in fills if fill.event.quantity == actual - stated] or fills
        return ("repeated_fill", twice[0].sequence) if twice else ("missed_order", own[0].sequence)
    # The message that took the order from what the client has, or else one that took as much.
    steps = list(zip(before, own[1:], strict=True))
    exact = [change for was, change in steps if was - change.open[name] == stated - actual]
    missed = (exact or [change for was, change in steps if was == stated] or own)[-1]
    return _missing(missed.event), missed.sequence


def _missing(event: OrderEvent) -> Cause:
    if isinstance(event, Canceled):
        asked = event.decision is not None and event.decision.reason is Reason.USER
        return "missed_cancel" if asked else "missed_unsolicited_cancel"
    if isinstance(event, Executed | Rejected):
        return "missed_fill" if isinstance(event, Executed) else "missed_reject"
    return "missed_amendment"


def _blame_position(own: list[_Change], excess: int) -> tuple[Cause, int | None]:
    return next(
        ((cause, one.sequence) for cause, one, error in _suspects(own) if error == excess),
        ("unexplained", None),
    )


def _suspects(own: list[_Change]) -> Iterator[tuple[Cause, _Change, int]]:
    """Each mistake that a client might make, and by how much its position would then be out."""
    fills = [change for change in own if isinstance(change.event, Executed)]
    breaks = [change for change in own if isinstance(change.event, Broken)]
    partial = [fill for fill in fills if isinstance(fill.event, Executed) and fill.event.left]
    if breaks:
        yield "missed_break", breaks[0], -sum(change.shares for change in breaks)
    for change in breaks:
        yield "missed_break", change, -change.shares
    # It counts the whole order, or forgets the order and so its later fills.
    firsts = {fill.event.order: fill for fill in reversed(partial)}
    for fill in firsts.values():
        yield "partial_taken_for_full", fill, sum(fill.open.values()) * fill.event.order.side.sign
    later = [fill for fill in fills if firsts.get(fill.event.order, fill) is not fill]
    if len(later) > 1:
        yield "partial_taken_for_full", partial[0], -sum(fill.shares for fill in later)
    for fill in reversed(fills):
        yield "missed_fill", fill, -fill.shares
        yield "repeated_fill", fill, fill.shares
    for total in accumulate(change.shares for change in own):  # A replay from the start.
        yield "repeated_fill", own[0], total

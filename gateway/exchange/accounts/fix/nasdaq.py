"""Nasdaq's INET FIX, and FLITE.

No specification of FLITE was found. Here it is INET FIX with the handling that the filings give FLITE.
"""

from typing import ClassVar, Final

from engine.decisions import Decision, Reason, invalid_field
from engine.events import CROSS_FILLS, Broken, Canceled, Executed, Rejected
from engine.orders import Order
from engine.prices import UNLIMITED
from engine.terms import Conventions, Display, MixedLot, Peg, Terms, TimeInForce
from gateway.exchange.accounts import nasdaq
from gateway.exchange.accounts.fix import nasdaq_terms
from gateway.exchange.accounts.fix.account import FixAccount
from gateway.exchange.accounts.fix.orders import (
    SWEEP,
    check_numbers,
    differs,
    instructions,
    number,
    numeric,
    set_expiry,
    ticket_of,
)
from gateway.exchange.accounts.fix.reports import NEW, last_fill, status_of
from protocols.fix.codec import Message, brief
from protocols.fix.fields import Tags
from protocols.fix.packer import PairList
from protocols.fix.tags import MsgType, Tag

_FIX: Final = Conventions(
    always_managed=True,
    mixed_minimum=MixedLot.ROUND_DOWN,
    rejects_late_day_order=True,
    rejects_immediate_post_only=True,
    refuses_invalid_replace=True,
)
_FLITE: Final = Conventions(rejects_late_day_order=True, refuses_invalid_replace=True)

_HANDLING_TAGS: Final = (Tag.EXEC_INST, Tag.MAX_FLOOR, Tag.DISPLAY_EXEC_INST)
_REJECTS: Final = nasdaq.LETTER_REJECTS | dict.fromkeys(
    (Reason.CROSS, Reason.NO_REFERENCE, Reason.TOO_AGGRESSIVE, Reason.RETAIL), b"A"
)
_CANCELS: Final = nasdaq.CANCEL_CODES | {Reason.DISCONNECT: b"L"}
_PARTIAL_DECLINE: Final = 5
_MARKET_IDS: Final = {
    "NYSE": "XNYS",
    "ARCA": "ARCX",
    "NASDAQ": "XNAS",
    "BX": "XBOS",
    "PSX": "XPSX",
    "IEX": "IEXG",
    "AMERICAN": "XASE",
    "NATIONAL": "XCIS",
    "CHICAGO": "XCHI",
    "BZX": "BATS",
    "BYX": "BATY",
    "MIAX": "EPRL",
}
_PURGED: Final = Decision("MOD-1", "cancelled by a purge request", Reason.USER)
_PURGE_TAGS: Final = (Tag.CL_ORD_ID, Tag.ACCOUNT, Tag.CLIENT_ID, Tag.PURGE_REQUEST_TYPE)
_PURGE_FILTERS: Final = (Tag.SYMBOL, Tag.SIDE, Tag.GROUP_ID)
_CANCEL_ORDERS, _DISABLE, _ENABLE = "1", "2", "3"
_ECHOED: Final[tuple[int, ...]] = (
    *(Tag.ACCOUNT, Tag.CLIENT_ID, Tag.SYMBOL, Tag.SIDE, Tag.ORD_TYPE, Tag.PRICE, Tag.PEG_DIFFERENCE),
    *(Tag.EXEC_INST, Tag.DISPLAY_INST, Tag.TIME_IN_FORCE, Tag.RULE_80A, Tag.MAX_FLOOR, Tag.GROUP_ID),
    *(Tag.EXEC_BROKER, Tag.DISPLAY_PRICE, Tag.DISPLAY_EXEC_INST, Tag.DISPLAY_PEG_DIFFERENCE),
)
_FIXED: Final[tuple[int, ...]] = (
    *(Tag.ORD_TYPE, Tag.HANDL_INST, Tag.EXEC_INST, Tag.PEG_DIFFERENCE, Tag.DISPLAY_INST),
    *(Tag.DISPLAY_RANGE, Tag.EXEC_BROKER, Tag.DISPLAY_PEG_DIFFERENCE, *nasdaq_terms.DISCRETION_TAGS),
)


class NasdaqFixAccount(FixAccount):
    routes_by_default: ClassVar[bool] = True
    post_only_by_firm: ClassVar[bool] = True
    conventions: ClassVar[Conventions] = _FIX
    midpoint: ClassVar[Peg] = Peg.MIDPOINT
    unknown_order_id: ClassVar[str] = "Unknown"
    defaults: ClassVar[dict[int, str]] = {
        Tag.DISPLAY_INST: "Y",
        Tag.TIME_IN_FORCE: "0",
        Tag.RULE_80A: "A",
        Tag.EXEC_BROKER: "INET",
    }
    longest: ClassVar[dict[int, int]] = {Tag.CL_ORD_ID: 64, Tag.ACCOUNT: 32, Tag.SENDER_SUB_ID: 32}
    echoed_tags: ClassVar[tuple[int, ...]] = _ECHOED
    cancel_reject_tags: ClassVar[tuple[int, ...]] = (Tag.CLIENT_ID,)
    fixed_tags: ClassVar[tuple[int, ...]] = _FIXED
    kept_tags: ClassVar[tuple[int, ...]] = (
        *(*_ECHOED, *_FIXED, Tag.ORDER_QTY, Tag.MIN_QTY),
        *(Tag.EXPIRE_TIME, Tag.LOCATE_REQD, Tag.CROSS_TRADE_FLAG),
    )
    own_tags: ClassVar[dict[str, tuple[int, ...]]] = {
        MsgType.EXECUTION_REPORT: (
            *(Tag.EXEC_REF_ID, Tag.TEXT, Tag.LIQUIDITY_FLAG, Tag.NO_CONTRA_BROKERS, Tag.CONTRA_BROKER),
            *(Tag.EXEC_RESTATEMENT_REASON, Tag.EXTENDED_REJECT_CODE),
        ),
        MsgType.PURGE_RESPONSE: (
            *_PURGE_TAGS,
            *_PURGE_FILTERS,
            Tag.PURGE_RESPONSE,
            Tag.MASS_CANCEL_REJECT_REASON,
        ),
    }

    # Requests.

    def request(self, message: Message) -> None:
        if Tag.SYMBOL_SFX in message:
            self.finding("invalid_field", "SymbolSfx (65) was ignored: the whole symbol must be in tag 55")
        if message.type == MsgType.PURGE_REQUEST:
            self._purge(message)
        else:
            super().request(message)

    def changeable_tags(self) -> tuple[int, ...]:
        more = _HANDLING_TAGS if nasdaq.declaration(self.venue).fix_replace_changes_handling else ()
        return (*super().changeable_tags(), *more)

    def limit(self, tags: Tags) -> int:
        """With a displayed price, Price (44) is the top of the discretionary range instead."""
        price = number(tags, Tag.DISPLAY_PRICE if Tag.DISPLAY_PRICE in tags else Tag.PRICE)
        return UNLIMITED if not price or tags[Tag.ORD_TYPE] == "1" else price

    def order_terms(self, tags: Tags) -> Terms:
        terms = self.new_terms(self.conventions, tags.get(Tag.CLIENT_ID))
        nasdaq_terms.set_terms(terms, tags, nasdaq.declaration(self.venue), self.midpoint)
        set_expiry(terms, tags, self.day)
        self.set_route(terms, tags[Tag.EXEC_BROKER])
        self.finish_terms(terms, tags, nasdaq_terms.trade_now(tags))
        return self.venue.admit(terms)

    def terms_need(self, tags: Tags) -> tuple[int, ...]:
        priced = tags[Tag.ORD_TYPE] == "1" or any(tag in tags for tag in nasdaq_terms.DISCRETION_TAGS)
        return (*super().terms_need(tags), Tag.PRICE) if priced else super().terms_need(tags)

    def finish_terms(self, terms: Terms, tags: Tags, trade_now: bool | None) -> None:
        if trade_now is not None:
            terms.trade_now = trade_now  # TN-3

    def replacement_tags(self, message: Message, order: Order) -> Tags:
        """TT-4: a replace is a sweep only if it says so itself. A limit order must state its Price again."""
        tags = super().replacement_tags(message, order)
        is_limit = tags[Tag.ORD_TYPE] == "2" and order.terms.peg is Peg.NONE
        if is_limit and Tag.PRICE not in message and Tag.DISPLAY_PRICE not in tags:
            tags.put(Tag.PRICE, "")
        kept = [code for code in instructions(tags) if code != SWEEP]
        tags.put(Tag.EXEC_INST, " ".join([*kept, SWEEP] if SWEEP in instructions(message) else kept))
        return tags

    def _purge(self, message: Message) -> None:
        check_numbers(message, numeric(_PURGE_FILTERS))
        if not self.claim_id(message):
            return
        firm, action = message[Tag.CLIENT_ID], message[Tag.PURGE_REQUEST_TYPE]
        refusal = self.firm_refusal(firm)
        if action not in (_CANCEL_ORDERS, _DISABLE, _ENABLE):
            refusal = invalid_field(Reason.OTHER, "purge request type", action[:8])
        filters = [tag for tag in _PURGE_FILTERS if tag in message]
        echoed = (*_PURGE_TAGS, *filters)
        cause = None if refusal is None else brief(refusal.decision.render(refusal.facts, 1))
        outcome: PairList = [
            (Tag.PURGE_RESPONSE, int(refusal is None)),
            (Tag.MASS_CANCEL_REJECT_REASON, cause),
        ]
        self.send(MsgType.PURGE_RESPONSE, [*((tag, message[tag]) for tag in echoed), *outcome])
        if refusal is not None:
            return
        if action == _DISABLE:
            self.disabled_firms.add(firm)
        elif action == _ENABLE:
            self.disabled_firms.discard(firm)
        else:
            chosen = [
                order
                for order in self.orders.values()
                if order.terms.firm == firm
                and not any(differs(tag, ticket_of(order).get(tag), message[tag]) for tag in filters)
            ]
            self.venue.cancel_all(chosen, _PURGED)

    # Reports.

    def order_details(self, order: Order) -> PairList:
        """The values as accepted, where they differ from those entered."""
        terms, ticket = order.terms, ticket_of(order)
        if not ticket.order_id:
            return []
        details: PairList = []
        entered = ticket.get(Tag.DISPLAY_INST)
        if (display := nasdaq.accepted_display(terms, entered)) != entered:
            details.append((Tag.DISPLAY_INST, display))
        if terms.time_in_force is TimeInForce.IOC and not terms.on_cross_only:
            details.append((Tag.TIME_IN_FORCE, "3"))
        return details

    def fill_details(self, event: Executed) -> PairList:
        return [
            (Tag.EXEC_ID, _exec_id(event)),
            (Tag.LIQUIDITY_FLAG, nasdaq.routing_flag(event, ticket_of(event.order).entered).decode()),
            (Tag.NO_CONTRA_BROKERS, 1 if event.market else None),
            (Tag.CONTRA_BROKER, _MARKET_IDS.get(event.market, event.market)),
        ]

    def cancel_details(self, event: Canceled) -> PairList:
        text = (Tag.TEXT, _CANCELS[nasdaq.reason_of(event)].decode())
        if not event.left:
            return [text]
        # The status is as specified, even after a fill.
        return [text, (Tag.ORD_STATUS, NEW), (Tag.EXEC_RESTATEMENT_REASON, _PARTIAL_DECLINE)]

    def reject_details(self, event: Rejected) -> PairList:
        reason, numbers = nasdaq.reason_of(event), nasdaq.NUMBERED_REJECTS
        return [
            (Tag.TEXT, event.code or _REJECTS.get(reason, b"O").decode()),
            (Tag.EXTENDED_REJECT_CODE, numbers.get(reason, numbers[Reason.OTHER])),
        ]

    def broken(self, event: Broken) -> None:
        """The totals are the chain's, so this is told of its latest order."""
        order = event.order
        while (successor := ticket_of(order).successor) is not None:
            order = successor
        ticket = ticket_of(order)
        ticket.fill(-event.quantity, event.price)
        details: PairList = [
            (Tag.EXEC_TRANS_TYPE, 1),
            (Tag.EXEC_REF_ID, _exec_id(event.execution)),
            *last_fill(event),
            (Tag.TEXT, nasdaq.BREAK_CODES[event.reason].decode()),
        ]
        self.report_order(event, status_of(ticket), status_of(ticket), details, order)


class FliteAccount(NasdaqFixAccount):
    routes_by_default: ClassVar[bool] = False
    post_only_by_firm: ClassVar[bool] = False
    conventions: ClassVar[Conventions] = _FLITE
    midpoint: ClassVar[Peg] = Peg.FIXED_MIDPOINT

    def finish_terms(self, terms: Terms, tags: Tags, trade_now: bool | None) -> None:
        nasdaq_terms.keep_to_flite(terms, tags)
        # TN-5: by port for every type, by order for a Non-Displayed one. TN-4: in 2020, by neither.
        hidden = (terms.display is Display.HIDDEN or terms.peg is not Peg.NONE) and not terms.post_only
        super().finish_terms(terms, tags, trade_now if hidden else None)
        terms.trade_now = terms.trade_now and nasdaq.nasdaq(self.venue).profile.later_trade_now

    def tags_to_match(self, message: Message, order: Order) -> tuple[int, ...]:
        tags = super().tags_to_match(message, order)
        return tuple(tag for tag in tags if tag != Tag.EXEC_INST) if _is_trade_now(message, order) else tags

    def replace(self, message: Message, order: Order) -> None:
        if not _is_trade_now(message, order):
            super().replace(message, order)
            return
        self.amend_in_place(message, order, ticket_of(order).tags(), order.open)
        if order.open:
            nasdaq.nasdaq(self.venue).trade_now(order)


def _exec_id(event: Executed) -> str:
    """The match number. A cross has one for all its fills, so there the order's reference is added."""
    return f"{event.match}-{event.order.reference}" if event.liquidity in CROSS_FILLS else str(event.match)


def _is_trade_now(message: Message, order: Order) -> bool:
    """Our convention for TN-4: a replace with B in ExecInst, and the order's own size and price."""
    ticket = ticket_of(order)
    same_price = Tag.PRICE not in message or not differs(Tag.PRICE, ticket.price, message[Tag.PRICE])
    same_size = number(message, Tag.ORDER_QTY) == ticket.quantity
    return same_size and same_price and nasdaq_terms.TRADE_NOW in instructions(message)

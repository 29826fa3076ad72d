"""Nasdaq's INET FIX on PSX and BX, and FLITE.

No specification of FLITE was found. Here it is INET FIX with the handling that the filings give FLITE.
"""

import re
from typing import ClassVar, Final

from engine.decisions import Decision, Reason, invalid_field, not_allowed, not_emulated
from engine.events import Broken, Canceled, Executed, OrderEvent, Rejected
from engine.orders import Order
from engine.prices import UNLIMITED
from engine.terms import Conventions, Display, MixedLot, Peg, Terms, TimeInForce
from gateway.ports import nasdaq
from gateway.ports.fix.account import SIDES, FixAccount, Tags, differs, number
from gateway.ports.fix.orders import check_locate, set_expiry
from gateway.ports.ticket import Ticket, ticket_of
from protocols.fix import dialect
from protocols.fix.codec import Message, Pairs
from protocols.fix.tags import MsgType, Tag
from protocols.fix.values import write_price

_FIX: Final = Conventions(
    always_managed=True,
    mixed_minimum=MixedLot.ROUND_DOWN,
    rejects_late_day_order=True,
    rejects_immediate_post_only=True,
    refuses_invalid_replace=True,
)
_FLITE: Final = Conventions(rejects_late_day_order=True, refuses_invalid_replace=True)

_TIMES_IN_FORCE: Final = {
    "0": TimeInForce.MARKET_HOURS,
    **dict.fromkeys("15A", TimeInForce.SYSTEM_HOURS),
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "6": TimeInForce.GOOD_TILL_TIME,
}
_DISPLAY_PEGS: Final = {"N": Peg.NONE, **nasdaq.PEGS}
_PEGS: Final = {**_DISPLAY_PEGS, "Q": Peg.MARKET_MAKER}
_OTHER_INSTRUCTIONS: Final = ("f", "B", "b")
_WITH_TRADE_NOW: Final = {"m": "M", "n": "N"}
_DISCRETION_TAGS: Final = (
    Tag.DISPLAY_PRICE,
    Tag.DISPLAY_EXEC_INST,
    Tag.DISCRETION_INST,
    Tag.DISCRETION_OFFSET,
)
_LONGEST_ID: Final = 64
_PARTIAL_DECLINE: Final = 5
# What only one of the two venues has.
_FILL_OR_KILL: Final = frozenset({"psx"})
_ATTRIBUTABLE_POST_ONLY: Final = frozenset({"bx"})
_MORE_CHANGEABLE: Final = {"bx": (Tag.EXEC_INST, Tag.MAX_FLOOR, Tag.DISPLAY_EXEC_INST)}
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
_CANCEL_ORDERS, _DISABLE, _ENABLE = "1", "2", "3"


class NasdaqFixAccount(FixAccount):
    dialects: ClassVar = {"psx": dialect.PSX, "bx": dialect.BX}
    routes_by_default: ClassVar[bool] = True
    post_only_by_firm: ClassVar[bool] = True
    conventions = _FIX
    midpoint = Peg.MIDPOINT
    unknown_order_id = "Unknown"
    echoed_tags = (
        *(Tag.ACCOUNT, Tag.CLIENT_ID, Tag.SYMBOL, Tag.SIDE, Tag.ORD_TYPE, Tag.PRICE, Tag.PEG_DIFFERENCE),
        *(Tag.EXEC_INST, Tag.DISPLAY_INST, Tag.TIME_IN_FORCE, Tag.RULE_80A, Tag.MAX_FLOOR, Tag.GROUP_ID),
    )
    fixed_tags = (
        *(
            Tag.ORD_TYPE,
            Tag.EXEC_INST,
            Tag.PEG_DIFFERENCE,
            Tag.DISPLAY_INST,
            Tag.MAX_FLOOR,
            Tag.DISPLAY_RANGE,
        ),
        *(Tag.EXEC_BROKER, Tag.DISPLAY_PEG_DIFFERENCE, *_DISCRETION_TAGS),
    )
    kept_tags = (
        *(*echoed_tags, *fixed_tags, Tag.CL_ORD_ID, Tag.ORDER_QTY, Tag.HANDL_INST, Tag.MIN_QTY),
        *(Tag.EXPIRE_TIME, Tag.LOCATE_REQD, Tag.CROSS_TRADE_FLAG),
    )

    def request(self, message: Message) -> None:
        if message.type == MsgType.PURGE_REQUEST:
            self._purge(message)
        else:
            super().request(message)

    def changeable_tags(self) -> tuple[Tag, ...]:
        return (*super().changeable_tags(), *_MORE_CHANGEABLE.get(self.venue.name, ()))

    def limit(self, tags: Tags) -> int:
        """With a displayed price, Price (44) is the top of the discretionary range instead."""
        price = number(tags, Tag.DISPLAY_PRICE if Tag.DISPLAY_PRICE in tags else Tag.PRICE)
        return UNLIMITED if not price or tags[Tag.ORD_TYPE] == "1" else price

    def order_terms(self, tags: Tags) -> Terms:
        terms = self.new_terms(self.conventions, tags.get(Tag.CLIENT_ID, ""))
        instructions = tags.get(Tag.EXEC_INST, "").split()
        if len(tags[Tag.CL_ORD_ID]) > _LONGEST_ID or tags[Tag.HANDL_INST] != "1":
            terms.refuse(
                not_allowed("EMU-2", Reason.OTHER, "ClOrdID has at most 64 characters, and HandlInst is 1")
            )
        self._set_type(terms, tags, instructions)
        self._set_time_in_force(terms, tags)
        _set_discretion(terms, tags)
        nasdaq.check_cross(terms, tags.get(Tag.CROSS_TRADE_FLAG, "N"))
        check_locate(terms, tags)
        terms.iso = "f" in instructions
        terms.minimum = number(tags, Tag.MIN_QTY)
        terms.max_floor = number(tags, Tag.MAX_FLOOR)
        terms.random_range = number(tags, Tag.DISPLAY_RANGE)
        if min(terms.max_floor, terms.random_range) < 0:
            terms.refuse(
                invalid_field(Reason.RESERVE, "display size", min(terms.max_floor, terms.random_range))
            )
        self.set_route(terms, tags.get(Tag.EXEC_BROKER, ""))
        asked = "B" in instructions or tags.get(Tag.DISPLAY_INST) in _WITH_TRADE_NOW
        self.finish_terms(terms, tags, True if asked else False if "b" in instructions else None)
        return self.venue.admit(terms)

    def finish_terms(self, terms: Terms, tags: Tags, trade_now: bool | None) -> None:
        """`trade_now` is what the order itself says, if anything."""
        if trade_now is not None:
            terms.trade_now = trade_now  # TN-3

    def _set_type(self, terms: Terms, tags: Tags, instructions: list[str]) -> None:
        display, order_type = tags.get(Tag.DISPLAY_INST, "Y"), tags[Tag.ORD_TYPE]
        if display == "L" and self.venue.name in _ATTRIBUTABLE_POST_ONLY:
            terms.display, terms.post_only = Display.ATTRIBUTABLE, True
        else:
            nasdaq.set_display(terms, _WITH_TRADE_NOW.get(display, display), self.midpoint)
        pegs = {
            nasdaq.read_peg(terms, _PEGS, code) for code in instructions if code not in _OTHER_INSTRUCTIONS
        }
        pegs = {self.midpoint if peg is Peg.MIDPOINT else peg for peg in (*pegs, terms.peg)} - {Peg.NONE}
        if len(pegs) > 1:
            terms.refuse(not_allowed("MAT-3", Reason.PEG, "an order can have only one kind of peg"))
        terms.peg = min(pegs, default=Peg.MARKET if order_type == "1" else Peg.NONE)  # PX-6
        terms.offset = number(tags, Tag.PEG_DIFFERENCE)
        if order_type not in ("1", "2", "P"):
            terms.refuse(invalid_field(Reason.TIME_IN_FORCE, "OrdType", order_type))
        elif order_type == "P" and terms.peg is Peg.NONE:
            terms.refuse(not_allowed("EMU-2", Reason.PEG, "a pegged order needs a peg in ExecInst"))

    def _set_time_in_force(self, terms: Terms, tags: Tags) -> None:
        code = tags.get(Tag.TIME_IN_FORCE, "0")
        if code not in _TIMES_IN_FORCE or (code == "4" and self.venue.name not in _FILL_OR_KILL):
            terms.refuse(
                not_allowed("TIF-7", Reason.TIME_IN_FORCE, f"this venue has no TimeInForce {code[:8]!a}")
            )
        else:
            terms.time_in_force = _TIMES_IN_FORCE[code]
            set_expiry(terms, tags, self.day)

    def _purge(self, message: Message) -> None:
        firm, action = message[Tag.CLIENT_ID], message[Tag.PURGE_REQUEST_TYPE]
        if message[Tag.CL_ORD_ID] in self.used_ids:
            self.found_duplicate(message)
            return
        self.used_ids[message[Tag.CL_ORD_ID]] = "8"
        refusal = self.firm_refusal(firm)
        if action not in (_CANCEL_ORDERS, _DISABLE, _ENABLE):
            refusal = invalid_field(Reason.OTHER, "purge request type", action)
        filters = [tag for tag in (Tag.SYMBOL, Tag.SIDE, Tag.GROUP_ID) if tag in message]
        echoed = (Tag.CL_ORD_ID, Tag.ACCOUNT, Tag.CLIENT_ID, Tag.PURGE_REQUEST_TYPE, *filters)
        cause = None if refusal is None else refusal.decision.render(refusal.facts, 1)
        outcome: Pairs = [(Tag.PURGE_RESPONSE, int(refusal is None)), (Tag.MASS_CANCEL_REJECT_REASON, cause)]
        self.send(MsgType.PURGE_RESPONSE, [*((tag, message[tag]) for tag in echoed), *outcome])
        if refusal is not None:
            return
        if action == _DISABLE:
            self.disabled_firms.add(firm)
        elif action == _ENABLE:
            self.disabled_firms.discard(firm)
        else:
            orders = [order for order in self.orders.values() if order.terms.firm == firm]
            matching = [
                o for o in orders if not any(differs(ticket_of(o).fields, message, tag) for tag in filters)
            ]
            self.venue.cancel_all(matching, _PURGED)

    def standing_details(self, order: Order, ticket: Ticket) -> Pairs:
        """The values as accepted, where they differ from those entered."""
        terms, fields = order.terms, ticket.fields
        details: dict[int, str] = {Tag.EXEC_BROKER: fields.get(Tag.EXEC_BROKER, "INET")}
        if ticket.order_id:
            details[Tag.DISPLAY_INST] = nasdaq.accepted_display(terms, fields.get(Tag.DISPLAY_INST, "Y"))
            if terms.time_in_force is TimeInForce.IOC:
                details[Tag.TIME_IN_FORCE] = "3"
            if ticket.booked_price and Tag.DISPLAY_PRICE not in fields:
                details[Tag.PRICE] = write_price(ticket.booked_price)
        return details.items()

    def fill_details(self, event: Executed) -> Pairs:
        flag = [(Tag.LIQUIDITY_FLAG, nasdaq.routing_flag(event).decode())]
        routed = [
            (Tag.NO_CONTRA_BROKERS, "1"),
            (Tag.CONTRA_BROKER, _MARKET_IDS.get(event.market, event.market)),
        ]
        return flag + routed if event.market else flag

    def ending_details(self, event: Canceled | Rejected) -> Pairs:
        reason = nasdaq.reason_of(event)
        if isinstance(event, Rejected):
            extended = nasdaq.NUMBERED_REJECTS.get(reason, nasdaq.NUMBERED_REJECTS[Reason.OTHER])
            letter = event.code or nasdaq.LETTER_REJECTS.get(reason, b"O").decode()
            return [(Tag.TEXT, letter), (Tag.EXTENDED_REJECT_CODE, extended)]
        letter = "L" if reason is Reason.DISCONNECT else nasdaq.CANCEL_CODES[reason].decode()
        return [(Tag.TEXT, letter), (Tag.EXEC_RESTATEMENT_REASON, _PARTIAL_DECLINE if event.left else None)]

    def other_event(self, event: OrderEvent) -> None:
        if not isinstance(event, Broken):
            super().other_event(event)
            return
        ticket = ticket_of(event.order)
        ticket.fill(-event.quantity, event.price)
        details: Pairs = [
            (Tag.EXEC_TRANS_TYPE, 1),
            (Tag.EXEC_REF_ID, event.match),
            (Tag.LAST_SHARES, event.quantity),
            (Tag.LAST_PX, write_price(event.price)),
            (Tag.TEXT, nasdaq.BREAK_CODES[event.reason].decode()),
        ]
        self.report_order(event, self.status(ticket), self.status(ticket), details)


class FliteAccount(NasdaqFixAccount):
    routes_by_default: ClassVar[bool] = False
    post_only_by_firm: ClassVar[bool] = False
    conventions = _FLITE
    midpoint = Peg.FIXED_MIDPOINT

    def finish_terms(self, terms: Terms, tags: Tags, trade_now: bool | None) -> None:
        """MAT-1."""
        if terms.route not in ("", "INET"):
            terms.refuse(not_allowed("MAT-1", Reason.ROUTING, "FLITE does not route"))
        elif terms.random_range or any(tag in tags for tag in _DISCRETION_TAGS):
            terms.refuse(
                not_allowed("MAT-1", Reason.UNSUPPORTED, "FLITE has no discretion or random reserve")
            )
        elif terms.peg not in (Peg.NONE, Peg.FIXED_MIDPOINT):
            terms.refuse(
                not_allowed("MAT-1", Reason.PEGGING_NOT_ALLOWED, "FLITE's only peg is the fixed midpoint")
            )
        elif 0 < terms.max_floor < number(tags, Tag.ORDER_QTY):
            terms.refuse(not_allowed("MAT-1", Reason.RESERVE, "FLITE has no reserve"))
        terms.max_floor = 0
        # TN-5: by port for every type, by order for a Non-Displayed one. TN-4: in 2020, by neither.
        hidden = (terms.display is Display.HIDDEN or terms.peg is not Peg.NONE) and not terms.post_only
        if trade_now is not None and hidden:
            terms.trade_now = trade_now
        terms.trade_now = terms.trade_now and nasdaq.nasdaq(self.venue).profile.later_trade_now

    def is_instruction(self, message: Message, order: Order) -> bool:
        """Our convention for TN-4: a replace that changes nothing, with B in ExecInst."""
        fields = ticket_of(order).fields
        unchanged = not any(
            differs(fields, message, tag) for tag in (Tag.ORDER_QTY, Tag.PRICE) if tag in message
        )
        return unchanged and "B" in message.get(Tag.EXEC_INST, "").split()

    def carry_out_instruction(self, message: Message, order: Order) -> None:
        self.amend_in_place(message, order, ticket_of(order).fields)
        if order.open:
            nasdaq.nasdaq(self.venue).trade_now(order)


def _set_discretion(terms: Terms, tags: Tags) -> None:
    price = number(tags, Tag.PRICE)
    if Tag.DISPLAY_PRICE in tags or Tag.DISPLAY_EXEC_INST in tags:
        # The order's own price and peg are then the range's, and these tags say where it is shown.
        terms.discretion_price, terms.discretion_offset = price, terms.offset
        terms.discretion_peg = Peg.MIDPOINT if terms.peg is Peg.FIXED_MIDPOINT else terms.peg
        terms.peg = nasdaq.read_peg(terms, _DISPLAY_PEGS, tags.get(Tag.DISPLAY_EXEC_INST, "N"))
        terms.offset = number(tags, Tag.DISPLAY_PEG_DIFFERENCE)
        if terms.discretion_peg is Peg.MARKET_MAKER:
            terms.refuse(not_allowed("MMP-2", Reason.PEG, "a Market Maker Peg takes no discretion"))
    elif Tag.DISCRETION_INST in tags or Tag.DISCRETION_OFFSET in tags:
        width = number(tags, Tag.DISCRETION_OFFSET) * (1 if SIDES.get(tags[Tag.SIDE]) == "buy" else -1)
        if (
            tags.get(Tag.DISCRETION_INST) != "0"
            or not re.fullmatch(r"0?\.\d\d?0*", tags.get(Tag.DISCRETION_OFFSET, ""))
            or not width
        ):
            terms.refuse(not_emulated(Reason.UNSUPPORTED, "DiscretionInst other than 0 with 0.01 to 0.99"))
        elif terms.peg is Peg.NONE:
            terms.discretion_price = max(1, price + width)
        elif terms.peg in (Peg.PRIMARY, Peg.MIDPOINT):
            terms.discretion_peg, terms.discretion_offset = terms.peg, terms.offset + width
            terms.discretion_price = max(1, price + width) if price else 0
        else:
            terms.refuse(not_allowed("EMU-2", Reason.PEG, "this peg takes no DiscretionOffset"))
    if terms.discretion_price < 0:
        terms.refuse(invalid_field(Reason.PRICE, "Price", tags[Tag.PRICE]))

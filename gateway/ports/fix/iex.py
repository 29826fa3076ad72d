"""IEX's FIX."""

import re
from typing import ClassVar, Final

from engine.decisions import Reason, Refusal, invalid_field, not_allowed, not_emulated
from engine.events import Broken, Canceled, Executed, Liquidity, OrderEvent, Rejected
from engine.orders import Order, Side
from engine.terms import Conventions, Display, Peg, SelfMatch, Terms, TimeInForce
from gateway.errors import UserError
from gateway.ports.fix.account import FixAccount, Tags, number
from gateway.ports.fix.orders import check_locate, set_expiry
from gateway.ports.ticket import Ticket, ticket_of
from protocols.fix import dialect
from protocols.fix.codec import Message, Pairs
from protocols.fix.tags import MsgType, Tag
from protocols.fix.values import write_price

_CONVENTIONS: Final = Conventions()
_MARKET: Final = "IEXG"
_PEGS: Final = {"P": Peg.MARKET, "o": Peg.OFFSET, "R": Peg.PRIMARY, "M": Peg.MIDPOINT, "d": Peg.DISCRETIONARY}
_ROUTABLE: Final = frozenset("urst")
_NOT_EMULATED: Final = {
    "j": "the Discretionary Limit order",
    "z": "the Corporate Discretionary Peg",
    "Q": "the Market Maker Peg",
    "y": "the trade-at ISO",
}
_TIMES_IN_FORCE: Final = {
    "0": TimeInForce.MARKET_HOURS,
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "5": TimeInForce.MARKET_AND_POST,
    "6": TimeInForce.GOOD_TILL_TIME,
    "M": TimeInForce.SYSTEM_HOURS,
}
_SELF_MATCH: Final = {"": SelfMatch.CANCEL_OLDEST, "O": SelfMatch.CANCEL_OLDEST, "N": SelfMatch.CANCEL_NEWEST}
# LastLiquidityInd (851) and TradeLiquidityIndicator (9730). IEX-48: 9 is a fill taken on recheck.
_LIQUIDITY: Final = {
    Liquidity.ADDED: (1, "ML"),
    Liquidity.ADDED_HIDDEN: (1, "MI"),
    Liquidity.REMOVED: (2, "TL"),
    Liquidity.REMOVED_HIDDEN: (2, "TI"),
    Liquidity.RECHECKED: (9, "TL"),
    Liquidity.RECHECKED_HIDDEN: (9, "TI"),
}
_REJECT_REASONS: Final = {Reason.SYMBOL: 1, Reason.CLOSED: 2, Reason.QUANTITY: 3}
_BROKER_OPTION: Final = 4


class IexAccount(FixAccount):
    dialects: ClassVar = {"iex": dialect.IEX}
    echoed_tags = (
        *(Tag.ACCOUNT, Tag.SYMBOL, Tag.SYMBOL_SFX, Tag.SIDE, Tag.ORD_TYPE, Tag.PRICE, Tag.EXEC_INST),
        *(Tag.TIME_IN_FORCE, Tag.EXPIRE_TIME, Tag.MIN_QTY, Tag.MAX_FLOOR),
    )
    fixed_tags = (
        Tag.EXEC_INST,
        Tag.ORD_TYPE,
        Tag.RULE_80A,
        Tag.TIME_IN_FORCE,
        Tag.SYMBOL_SFX,
        Tag.MIN_QTY_INSTRUCTION,
    )
    kept_tags = (
        *(*echoed_tags, *fixed_tags, Tag.CL_ORD_ID, Tag.ORDER_QTY, Tag.PEG_DIFFERENCE, Tag.LOCATE_REQD),
        *(Tag.DISPLAY_RANGE, Tag.SELF_MATCH_PREVENTION, Tag.RETAIL_INSTRUCTION, Tag.ON_BEHALF_OF_COMP_ID),
    )

    @staticmethod
    def parse_reject_code(code: str) -> str:
        if not re.fullmatch("[0-9]", code):
            raise UserError(f"reject_code: on IEX a reject code is a digit, for tag 103, not {code!a}")
        return code

    def changeable_tags(self) -> tuple[Tag, ...]:
        return (*super().changeable_tags(), Tag.MIN_QTY, Tag.ACCOUNT, Tag.PEG_DIFFERENCE)

    def symbol(self, tags: Tags) -> str:
        return ".".join(tags[tag] for tag in (Tag.SYMBOL, Tag.SYMBOL_SFX) if tag in tags)

    def order_terms(self, tags: Tags) -> Terms:
        terms = self.new_terms(_CONVENTIONS, "")
        if not re.fullmatch(r'[^@,"|]{1,20}', tags[Tag.CL_ORD_ID]):
            terms.refuse(invalid_field(Reason.OTHER, "ClOrdID", tags[Tag.CL_ORD_ID][:40]))
        if tags.get(Tag.RULE_80A, "A") not in ("A", "P", "R"):
            terms.refuse(invalid_field(Reason.OTHER, "Rule80A", tags[Tag.RULE_80A][:8]))
        terms.refuse(_set_type(terms, tags))
        code = tags[Tag.TIME_IN_FORCE]
        if code in _TIMES_IN_FORCE:
            terms.time_in_force = _TIMES_IN_FORCE[code]
            set_expiry(terms, tags, self.day)
        elif code in ("2", "7"):
            terms.refuse(
                not_allowed(
                    "IEX-26", Reason.TIME_IN_FORCE, "IEX's auctions are not emulated, and take no peg"
                )
            )
        else:
            terms.refuse(invalid_field(Reason.TIME_IN_FORCE, "TimeInForce", code[:8]))
        check_locate(terms, tags)
        terms.offset = number(tags, Tag.PEG_DIFFERENCE)
        terms.minimum = number(tags, Tag.MIN_QTY)
        method = tags.get(Tag.MIN_QTY_INSTRUCTION, "C")
        terms.minimum_each, terms.cancel_below_minimum = bool(terms.minimum) and method != "C", method == "M"
        if method not in ("C", "M", "A") or terms.minimum < 0:
            terms.refuse(
                not_allowed("IEX-49", Reason.MINIMUM, "MinQty is not negative, and its method is C, M or A")
            )
        terms.refuse(_set_self_match(terms, tags.get(Tag.SELF_MATCH_PREVENTION)))
        return self.venue.admit(terms)

    def duplicate(self, message: Message) -> None:
        if message.get(Tag.POSS_RESEND) != "Y":
            self.enter(message, not_allowed("EMU-2", Reason.DUPLICATE, "the ClOrdID was already used"))

    def refuse_replace(self, message: Message, order: Order, tags: Tags) -> str:
        if Tag.ACCOUNT not in message:
            tags.pop(Tag.ACCOUNT, None)
        return (
            "OrderQty is less than CumQty" if number(tags, Tag.ORDER_QTY) < ticket_of(order).executed else ""
        )

    def fill_id(self, match: int, order: Order) -> str:
        return f"{match}{'B' if order.marking is Side.BUY else 'S'}"

    def header_for(self, ticket: Ticket) -> Pairs:
        return [(Tag.DELIVER_TO_COMP_ID, ticket.fields.get(Tag.ON_BEHALF_OF_COMP_ID))]

    def standing_details(self, order: Order, ticket: Ticket) -> Pairs:
        return [(Tag.RULE_80A, ticket.fields.get(Tag.RULE_80A, "A"))]

    def fill_details(self, event: Executed) -> Pairs:
        indicator, flag = _LIQUIDITY[event.liquidity]
        return [
            (Tag.LAST_MKT, _MARKET),
            (Tag.LAST_LIQUIDITY_IND, indicator),
            (Tag.TRADE_LIQUIDITY_INDICATOR, flag),
            (Tag.NO_CONTRA_BROKERS, 1),
            (Tag.CONTRA_BROKER, _MARKET),
        ]

    def ending_details(self, event: Canceled | Rejected) -> Pairs:
        """A cancel gives no reason."""
        assert event.decision is not None
        if isinstance(event, Canceled):
            return [(Tag.EXEC_RESTATEMENT_REASON, _BROKER_OPTION if event.left else None)]
        why = event.decision.render(event.facts, event.order.side.sign).encode("ascii", "replace").decode()
        return [
            (Tag.ORD_REJ_REASON, event.code or _REJECT_REASONS.get(event.decision.reason, 0)),
            (Tag.TEXT, why),
        ]

    def other_event(self, event: OrderEvent) -> None:
        if not isinstance(event, Broken):
            super().other_event(event)
            return
        order, ticket = event.order, ticket_of(event.order)
        bust: Pairs = [
            *self.header_for(ticket),
            *((Tag.EXEC_TRANS_TYPE, 1), (Tag.EXEC_ID, self.next_exec_id())),
            *((Tag.EXEC_REF_ID, self.fill_id(event.match, order)), (Tag.CL_ORD_ID, str(order.client_id))),
            *((Tag.ORDER_ID, ticket.order_id), (Tag.LAST_PX, write_price(event.price))),
            *((Tag.LAST_SHARES, event.quantity), (Tag.ORIG_TIME, self.utc(event.execution.time))),
            *((tag, ticket.fields[tag]) for tag in (Tag.SIDE, Tag.SYMBOL)),
            (Tag.TRANSACT_TIME, self.utc(event.time)),
            (Tag.TRADE_LIQUIDITY_INDICATOR, _LIQUIDITY[event.execution.liquidity][1]),
            *((Tag.NO_CONTRA_BROKERS, 1), (Tag.CONTRA_BROKER, _MARKET)),
        ]
        self.send(MsgType.TRADE_BUST, bust)


def _set_type(terms: Terms, tags: Tags) -> Refusal | None:
    order_type, instructions = tags[Tag.ORD_TYPE], tags[Tag.EXEC_INST].split()
    floor = number(tags, Tag.MAX_FLOOR) if Tag.MAX_FLOOR in tags else None
    terms.peg = next((_PEGS[code] for code in instructions if code in _PEGS), Peg.NONE)
    terms.iso = "f" in instructions
    terms.route = "router" if _ROUTABLE.intersection(instructions) else ""
    hidden = floor == 0 or (floor is None and order_type == "P")
    terms.display = Display.HIDDEN if hidden else Display.ANONYMOUS
    pegged = terms.peg is not Peg.NONE
    for code in instructions:
        if code in _NOT_EMULATED:
            return not_emulated(Reason.UNSUPPORTED, _NOT_EMULATED[code])
    if Tag.RETAIL_INSTRUCTION in tags:
        return not_emulated(Reason.RETAIL, "IEX's retail programme")
    if pegged and order_type != "P":
        return not_allowed("IEX-6", Reason.PEG, "a peg must have OrdType P")
    if order_type == "1":
        return not_emulated(Reason.UNSUPPORTED, "IEX's market order")
    if pegged and (terms.iso or terms.route):
        return None  # The rulebook names what is wrong with it.
    if (
        len(instructions) != 1
        or order_type != ("P" if pegged else "2")
        or not (pegged or terms.iso or terms.route or instructions == ["i"])
    ):
        return invalid_field(Reason.PEG, "OrdType and ExecInst", f"{order_type} {tags[Tag.EXEC_INST]}"[:40])
    if not pegged and (Tag.DISPLAY_RANGE in tags or (floor and floor < number(tags, Tag.ORDER_QTY))):
        return not_emulated(Reason.RESERVE, "IEX's reserve order")
    return None


def _set_self_match(terms: Terms, value: str | None) -> Refusal | None:
    if value is None:
        return None
    group, strategy = value[:2], value[2:]
    if len(group) < 2 or strategy not in (*_SELF_MATCH, "B", "S", "D"):
        return invalid_field(Reason.SELF_MATCH_SETTING, "self-match prevention value", value[:8])
    if group == "--":
        terms.self_match = SelfMatch.OFF
    elif strategy in _SELF_MATCH:
        terms.self_match, terms.self_match_group = _SELF_MATCH[strategy], group
    else:
        return not_emulated(Reason.SELF_MATCH_SETTING, "the self-match strategies B, S and D")
    return None

"""IEX's FIX."""

import re
from typing import ClassVar, Final, cast

from engine.decisions import Reason, not_allowed
from engine.events import Broken, Canceled, Executed, Liquidity, Rejected
from engine.iex.book import IexBook
from engine.orders import Order, Side
from engine.terms import Conventions, Terms
from gateway.common.errors import UserError
from gateway.config.ports import Port
from gateway.exchange.accounts.fix import iex_terms
from gateway.exchange.accounts.fix.account import FixAccount
from gateway.exchange.accounts.fix.orders import number, set_expiry, ticket_of
from gateway.exchange.accounts.fix.reports import last_fill
from gateway.exchange.state import DayState
from protocols.fix.codec import Message, brief
from protocols.fix.fields import Tags
from protocols.fix.packer import PairList
from protocols.fix.tags import MsgType, Tag
from protocols.fix.values import TIME

_CONVENTIONS: Final = Conventions()
_MARKET: Final = "IEXG"
_CONTRA_TAGS: Final = (Tag.NO_CONTRA_BROKERS, Tag.CONTRA_BROKER)
_CONTRA: Final[PairList] = [(Tag.NO_CONTRA_BROKERS, 1), (Tag.CONTRA_BROKER, _MARKET)]
_BUST_ECHOES: Final = (Tag.ACCOUNT, Tag.SIDE, Tag.SYMBOL, Tag.SYMBOL_SFX)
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
_ECHOED: Final[tuple[int, ...]] = (
    *(Tag.ACCOUNT, Tag.SYMBOL, Tag.SYMBOL_SFX, Tag.SIDE, Tag.ORD_TYPE, Tag.PRICE, Tag.EXEC_INST),
    *(Tag.TIME_IN_FORCE, Tag.EXPIRE_TIME, Tag.MIN_QTY, Tag.MAX_FLOOR, Tag.RULE_80A),
)
_FIXED: Final = (Tag.ORD_TYPE, Tag.RULE_80A, Tag.TIME_IN_FORCE, Tag.EXPIRE_TIME, Tag.MIN_QTY_INSTRUCTION)


class IexAccount(FixAccount):
    defaults: ClassVar[dict[int, str]] = {Tag.RULE_80A: "A", Tag.MIN_QTY_INSTRUCTION: "C"}
    longest: ClassVar[dict[int, int]] = {Tag.CL_ORD_ID: 20, Tag.ACCOUNT: 16, Tag.INVESTOR_ID: 20}
    echoed_tags: ClassVar[tuple[int, ...]] = _ECHOED
    cancel_reject_tags: ClassVar[tuple[int, ...]] = (Tag.ACCOUNT, Tag.SYMBOL_SFX)
    fixed_tags: ClassVar[tuple[int, ...]] = _FIXED
    kept_tags: ClassVar[tuple[int, ...]] = (
        *(*_ECHOED, *_FIXED, Tag.ORDER_QTY, Tag.PEG_DIFFERENCE, Tag.LOCATE_REQD, Tag.DISPLAY_RANGE),
        *(Tag.SELF_MATCH_PREVENTION, Tag.RETAIL_INSTRUCTION, Tag.ON_BEHALF_OF_COMP_ID),
    )
    own_tags: ClassVar[dict[str, tuple[int, ...]]] = {
        MsgType.EXECUTION_REPORT: (
            *(Tag.LAST_MKT, Tag.LAST_LIQUIDITY_IND, Tag.TRADE_LIQUIDITY_INDICATOR, *_CONTRA_TAGS),
            *(Tag.EXEC_RESTATEMENT_REASON, Tag.ORD_REJ_REASON, Tag.TEXT),
        ),
        MsgType.TRADE_BUST: (
            *(
                Tag.EXEC_TRANS_TYPE,
                Tag.EXEC_ID,
                Tag.EXEC_REF_ID,
                Tag.CL_ORD_ID,
                Tag.ORDER_ID,
                Tag.LAST_SHARES,
            ),
            *(Tag.LAST_PX, *_BUST_ECHOES, Tag.ORIG_TIME, Tag.TRANSACT_TIME, Tag.TRADE_LIQUIDITY_INDICATOR),
            *_CONTRA_TAGS,
        ),
    }

    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        self._took_crumbling: set[str] = set()  # The ExecIDs of such fills, since a bust repeats the flag.

    @staticmethod
    def parse_reject_code(code: str) -> str:
        if not re.fullmatch("[0-9]", code):
            raise UserError(f"reject_code: on IEX a reject code is a digit, for tag 103, not {code!a}")
        return code

    # Requests.

    def request(self, message: Message) -> None:
        message.read(Tag.TRANSACT_TIME, TIME)
        super().request(message)

    def changeable_tags(self) -> tuple[int, ...]:
        return (*super().changeable_tags(), Tag.MIN_QTY, Tag.ACCOUNT, Tag.PEG_DIFFERENCE)

    def symbol(self, tags: Tags) -> str:
        """A CMS suffix may come in a tag of its own."""
        return f"{tags[Tag.SYMBOL]} {tags[Tag.SYMBOL_SFX]}" if Tag.SYMBOL_SFX in tags else tags[Tag.SYMBOL]

    def order_terms(self, tags: Tags) -> Terms:
        terms = self.new_terms(_CONVENTIONS, "")
        iex_terms.set_terms(terms, tags)
        set_expiry(terms, tags, self.day)
        return self.venue.admit(terms)

    def duplicate(self, message: Message) -> None:
        self.enter(message, not_allowed("EMU-2", Reason.DUPLICATE, "the ClOrdID was already used"))

    def request_fault(self, message: Message) -> str:
        name = message[Tag.CL_ORD_ID]
        if not name.isalnum() and ("@" in name or "," in name or '"' in name or "|" in name):
            return "ClOrdID (11) holds an at sign, a comma, a double quote or a bar"
        return super().request_fault(message)

    def tags_to_match(self, message: Message, order: Order) -> tuple[int, ...]:
        if message.type == MsgType.ORDER_CANCEL_REQUEST:
            return (Tag.SIDE, Tag.ORDER_QTY)
        return super().tags_to_match(message, order)

    def amendment_fault(self, message: Message, order: Order) -> str:
        fault, ticket = super().amendment_fault(message, order), ticket_of(order)
        if fault or message.type == MsgType.ORDER_CANCEL_REQUEST:
            return fault
        if number(message, Tag.ORDER_QTY) < ticket.executed:
            return "OrderQty (38) is less than CumQty"
        if number(message, Tag.ORDER_QTY) < number(self.replacement_tags(message, order), Tag.MIN_QTY):
            return "OrderQty (38) is less than MinQty"
        if message[Tag.EXEC_INST] != ticket.get(Tag.EXEC_INST):
            return "ExecInst (18) differs from the order's"
        if Tag.MAX_FLOOR in message and bool(number(message, Tag.MAX_FLOOR)) != order.terms.displayed:
            return "MaxFloor (111) cannot hide an order, or display it"
        return ""

    def replacement_tags(self, message: Message, order: Order) -> Tags:
        tags = super().replacement_tags(message, order)
        if Tag.ACCOUNT not in message:
            tags.put(Tag.ACCOUNT, "")
        if number(tags, Tag.MAX_FLOOR):  # It was displayed in full, and stays so.
            tags.put(Tag.MAX_FLOOR, tags[Tag.ORDER_QTY])
        return tags

    # Reports.

    def header(self, tags: Tags) -> PairList:
        return [(Tag.DELIVER_TO_COMP_ID, tags.get(Tag.ON_BEHALF_OF_COMP_ID))]

    def fill_details(self, event: Executed) -> PairList:
        indicator, flag = _LIQUIDITY[event.liquidity]
        side = event.order.side
        if flag.startswith("T") and cast(IexBook, side.book).unstable is side.opposite:
            self._took_crumbling.add(_fill_id(event))
        return [
            (Tag.EXEC_ID, _fill_id(event)),
            (Tag.LAST_MKT, _MARKET),
            (Tag.LAST_LIQUIDITY_IND, indicator),
            (Tag.TRADE_LIQUIDITY_INDICATOR, self._flag(event)),
            *_CONTRA,
        ]

    def cancel_details(self, event: Canceled) -> PairList:
        """A cancel gives no reason."""
        return [(Tag.EXEC_RESTATEMENT_REASON, _BROKER_OPTION)] if event.left else []

    def reject_details(self, event: Rejected) -> PairList:
        assert event.decision is not None
        why = event.decision.render(event.facts, event.order.side.sign).encode("ascii", "replace").decode()
        code = event.code or _REJECT_REASONS.get(event.decision.reason, 0)
        return [(Tag.ORD_REJ_REASON, code), (Tag.TEXT, brief(why))]

    def broken(self, event: Broken) -> None:
        order, ticket, fill = event.order, ticket_of(event.order), event.execution
        bust: dict[int, str | int | None] = {
            **dict(self.header(ticket.tags())),
            Tag.EXEC_TRANS_TYPE: 1,
            Tag.EXEC_ID: self.next_exec_id(),
            Tag.EXEC_REF_ID: _fill_id(fill),
            Tag.CL_ORD_ID: str(order.client_id),
            Tag.ORDER_ID: ticket.order_id,
            **dict(last_fill(event)),
            **{tag: ticket.get(tag) for tag in _BUST_ECHOES},
            Tag.ORIG_TIME: self.utc(fill.time),
            Tag.TRANSACT_TIME: self.utc(event.time),
            Tag.TRADE_LIQUIDITY_INDICATOR: self._flag(fill),
            **dict(_CONTRA),
        }
        self.send(MsgType.TRADE_BUST, bust.items())

    def _flag(self, fill: Executed) -> str:
        return _LIQUIDITY[fill.liquidity][1] + "Q" * (_fill_id(fill) in self._took_crumbling)


def _fill_id(fill: Executed) -> str:
    return f"{fill.match}{'B' if fill.order.marking is Side.BUY else 'S'}"

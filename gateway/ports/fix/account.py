"""New, cancel and replace, and their Execution Reports, as every FIX port has them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from engine.decisions import Reason, Refusal
from engine.events import Accepted, Canceled, Executed, Modified, OrderEvent, Rejected
from engine.orders import Order, Side
from engine.prices import UNLIMITED
from engine.terms import Conventions, Terms
from gateway.ports.fix.session import FixSessionAccount
from gateway.ports.ticket import Ticket, ticket_of
from protocols.fix.codec import Message, Pairs
from protocols.fix.tags import MsgType, Tag, label
from protocols.fix.values import read_price, read_quantity, read_time, write_price

if TYPE_CHECKING:
    from gateway.ports.desk import Desk

SIDES: Final = {"1": Side.BUY, "2": Side.SELL, "5": Side.SELL_SHORT, "6": Side.SELL_SHORT_EXEMPT}

# ExecType and OrdStatus.
NEW, PARTIAL, FILLED, CANCELED, REPLACED, REJECTED, RESTATED = "0", "1", "2", "4", "5", "8", "D"
# CxlRejReason.
_TOO_LATE, _UNKNOWN_ORDER, _VENUE_OPTION = 0, 1, 2

# Tags that are compared by value, since clients write one number in several ways.
_NUMBERS: Final = {
    **dict.fromkeys((Tag.ORDER_QTY, Tag.MIN_QTY, Tag.MAX_FLOOR, Tag.DISPLAY_RANGE), read_quantity),
    **dict.fromkeys(
        (Tag.PRICE, Tag.PEG_DIFFERENCE, Tag.DISPLAY_PRICE, Tag.DISPLAY_PEG_DIFFERENCE), read_price
    ),
    Tag.DISCRETION_OFFSET: read_price,
    Tag.EXPIRE_TIME: read_time,
}

Tags = dict[int, str]


def number(tags: Tags, tag: Tag) -> int:
    """0 if absent. `request` has checked its form."""
    return _NUMBERS[tag](tags[tag]) if tag in tags else 0


def differs(old: Tags, new: Tags, tag: Tag) -> bool:
    return number(old, tag) != number(new, tag) if tag in _NUMBERS else old.get(tag) != new.get(tag)


class FixAccount(FixSessionAccount):
    unknown_order_id = "NONE"
    kept_tags: tuple[Tag, ...] = ()  # Of an order.
    echoed_tags: tuple[Tag, ...] = ()  # In each of its reports.
    fixed_tags: tuple[Tag, ...] = ()  # A replace that changes one is refused; others carry over.

    def __init__(self, desk: Desk, username: str) -> None:
        super().__init__(desk, username)
        self.used_ids: dict[str, str] = {}  # Each with the last status of the order that it named.
        self.last_exec_id = 0
        self._pending: tuple[Message, Order] | None = None  # The cancel or replace being carried out.

    # What a venue's dialect supplies.

    def order_terms(self, tags: Tags) -> Terms:
        return self.venue.admit(self.new_terms(Conventions(), ""))

    def limit(self, tags: Tags) -> int:
        return number(tags, Tag.PRICE) if Tag.PRICE in tags else UNLIMITED

    def symbol(self, tags: Tags) -> str:
        return tags[Tag.SYMBOL]

    def changeable_tags(self) -> tuple[Tag, ...]:
        return (Tag.ORDER_QTY, Tag.PRICE)

    def duplicate(self, message: Message) -> None:
        """Answers a New Order whose ClOrdID was already used."""

    def is_instruction(self, message: Message, order: Order) -> bool:
        """Whether a replace stands for a request that the dialect has no message for."""
        return False

    def carry_out_instruction(self, message: Message, order: Order) -> None:
        pass

    def fill_details(self, event: Executed) -> Pairs:
        return []

    def ending_details(self, event: Canceled | Rejected) -> Pairs:
        return []

    def header_for(self, ticket: Ticket) -> Pairs:
        return []

    # Requests.

    def request(self, message: Message) -> None:
        for tag, reader in _NUMBERS.items():
            if tag in self.kept_tags:
                message.read(tag, reader, 0)
        cl_ord_id = message[Tag.CL_ORD_ID]
        if message.type != MsgType.NEW_ORDER_SINGLE:
            self._amend(message)
        elif cl_ord_id in self.used_ids:
            self.found_duplicate(message)
            self.duplicate(message)
        else:
            self.used_ids[cl_ord_id] = REJECTED  # Until it is accepted.
            self.enter(message)

    def enter(self, message: Message, refusal: Refusal | None = None) -> None:
        tags = {int(tag): message[tag] for tag in self.kept_tags if tag in message}
        quantity, symbol = number(tags, Tag.ORDER_QTY), self.symbol(tags).encode("latin-1")
        terms, ticket = self.order_terms(tags), Ticket(tags, quantity)
        self.place(
            message[Tag.CL_ORD_ID],
            ticket,
            terms,
            symbol,
            SIDES.get(tags[Tag.SIDE]),
            quantity,
            self.limit(tags),
            refusal,
        )

    def found_duplicate(self, message: Message) -> None:
        what = f"the ClOrdID {message[Tag.CL_ORD_ID][:64]!a}"
        if "Y" in (message.get(Tag.POSS_RESEND), message.get(Tag.POSS_DUP_FLAG)):
            self.finding("resend", f"{what} was sent again, marked as a possible resend", benign=True)
        else:
            self.finding("reused_id", f"{what} was already used")

    def refuse_replace(self, message: Message, order: Order, tags: Tags) -> str:
        """Why the dialect does not allow this replace, if so."""
        return ""

    def keeps_priority(self, old: Tags, new: Tags) -> bool:
        changed = [tag for tag in self.changeable_tags() if differs(old, new, tag)]
        cut = number(new, Tag.ORDER_QTY) <= number(old, Tag.ORDER_QTY)
        return cut and set(changed) <= {Tag.ORDER_QTY, Tag.ACCOUNT}

    def replace(self, message: Message, order: Order) -> None:
        ticket = ticket_of(order)
        tags = ticket.fields | {int(tag): message[tag] for tag in self.changeable_tags() if tag in message}
        cause = self.refuse_replace(message, order, tags)
        quantity = number(tags, Tag.ORDER_QTY)
        if cause:
            self._cancel_reject(message, order, _VENUE_OPTION, cause)
        elif quantity > order.done and self.keeps_priority(ticket.fields, tags):
            self.amend_in_place(message, order, tags)
        else:
            new_ticket = Ticket(tags, quantity, ticket)
            new = self.replacement(
                order, message[Tag.CL_ORD_ID], new_ticket, self.order_terms(tags), quantity, self.limit(tags)
            )
            if self.disabled_firms and new.terms.firm in self.disabled_firms:
                self._cancel_reject(
                    message, order, _VENUE_OPTION, f"order entry is disabled for {new.terms.firm}"
                )
            else:
                self.venue.replace(order, new)

    def amend_in_place(self, message: Message, order: Order, tags: Tags) -> None:
        ticket = ticket_of(order)
        ticket.fields, ticket.quantity = tags, number(tags, Tag.ORDER_QTY)
        self.rename(order, message[Tag.CL_ORD_ID])
        self.venue.modify(order, order.marking, ticket.quantity)

    def _amend(self, message: Message) -> None:
        cl_ord_id, original = message[Tag.CL_ORD_ID], message[Tag.ORIG_CL_ORD_ID]
        is_cancel, order = message.type == MsgType.ORDER_CANCEL_REQUEST, self.orders.get(original)
        if cl_ord_id in self.used_ids:
            self.found_duplicate(message)
            if message.get(Tag.POSS_RESEND) != "Y":
                self._cancel_reject(message, order, _VENUE_OPTION, "the ClOrdID was already used")
            return
        self.used_ids[cl_ord_id] = REJECTED
        if order is None:
            known = original in self.used_ids
            self.found_no_order("Cancel" if is_cancel else "Replace", original, known)
            self._cancel_reject(
                message, None, _TOO_LATE if known else _UNKNOWN_ORDER, "the order is not open"
            )
            return
        fields = ticket_of(order).fields
        instructs = not is_cancel and self.is_instruction(message, order)
        for tag in (Tag.SIDE, Tag.SYMBOL, *(() if is_cancel or instructs else self.fixed_tags)):
            if tag in message and tag not in self.changeable_tags() and differs(fields, message, tag):
                self._cancel_reject(message, order, _VENUE_OPTION, f"{label(tag)} differs from the order's")
                return
        self._pending = (message, order)
        try:
            if is_cancel:
                self.venue.cancel(order)
            elif instructs:
                self.carry_out_instruction(message, order)
            else:
                self.replace(message, order)
            self.day.dispatch()
        finally:
            self._pending = None

    # Reports.

    def accepted(self, event: Accepted) -> None:
        ticket = ticket_of(event.order)
        ticket.order_id = ticket.order_id or event.reference
        ticket.leaves = event.quantity
        if event.price and event.price != abs(event.order.limit) and Tag.PRICE in ticket.fields:
            ticket.booked_price = event.price
        if event.replaces is None:
            self.report_order(event, NEW, NEW)
        else:
            self._replaced(event)

    def executed(self, event: Executed) -> None:
        ticket = ticket_of(event.order)
        ticket.fill(event.quantity, event.price)
        ticket.leaves = event.left
        status = PARTIAL if event.left else FILLED
        self.report_order(
            event, status, status, self.fill_details(event), self.fill_id(event.match, event.order)
        )

    def canceled(self, event: Canceled) -> None:
        ticket, order = ticket_of(event.order), event.order
        ticket.leaves = event.left
        if event.left:
            ticket.quantity -= event.quantity
            self.report_order(event, RESTATED, self.status(ticket), self.ending_details(event))
            return
        request = self._pending[0] if self._pending is not None and self._pending[1] is order else None
        by_request = (
            request is not None and event.decision is not None and event.decision.reason is Reason.USER
        )
        cl_ord_id = request[Tag.CL_ORD_ID] if request is not None and by_request else None
        details = [(Tag.ORIG_CL_ORD_ID, str(order.client_id)), *self.ending_details(event)]
        self.report_order(event, CANCELED, CANCELED, details, cl_ord_id=cl_ord_id)

    def rejected(self, event: Rejected) -> None:
        if self._pending is None:
            self.report_order(event, REJECTED, REJECTED, self.ending_details(event))
        else:
            self._cancel_reject(
                *self._pending, _VENUE_OPTION, str(dict(self.ending_details(event))[Tag.TEXT])
            )

    def other_event(self, event: OrderEvent) -> None:
        if isinstance(event, Modified):
            ticket_of(event.order).leaves = event.quantity
            self._replaced(event)

    def fill_id(self, match: int, order: Order) -> str:
        return str(match)

    def status(self, ticket: Ticket) -> str:
        if ticket.leaves:
            return PARTIAL if ticket.executed else NEW
        return FILLED if ticket.executed >= ticket.quantity else CANCELED

    def next_exec_id(self) -> str:
        self.last_exec_id += 1
        return f"R{self.last_exec_id}"

    def report_order(
        self,
        event: OrderEvent,
        exec_type: str,
        status: str,
        details: Pairs = (),
        exec_id: str | None = None,
        cl_ord_id: str | None = None,
    ) -> None:
        """`details` may add tags, or give other values to the usual ones."""
        order, ticket = event.order, ticket_of(event.order)
        filled = isinstance(event, Executed)
        if exec_type != REJECTED:
            self.used_ids[str(order.client_id)] = status
        body: dict[int, str | int | None] = {
            **dict(self.header_for(ticket)),
            Tag.ORDER_ID: ticket.order_id or self.unknown_order_id,
            Tag.CL_ORD_ID: cl_ord_id or str(order.client_id),
            Tag.EXEC_ID: exec_id or self.next_exec_id(),
            Tag.EXEC_TRANS_TYPE: 0,
            Tag.EXEC_TYPE: exec_type,
            Tag.ORD_STATUS: status,
            **{tag: ticket.fields.get(tag) for tag in self.echoed_tags},
            Tag.ORDER_QTY: ticket.quantity,
            Tag.LAST_SHARES: event.quantity if filled else 0,
            Tag.LAST_PX: write_price(event.price if filled else 0),
            Tag.LEAVES_QTY: ticket.leaves,
            Tag.CUM_QTY: ticket.executed,
            Tag.AVG_PX: write_price(ticket.average_price()),
            Tag.TRANSACT_TIME: self.utc(event.time),
            **dict(self.standing_details(order, ticket)),
            **dict(details),
        }
        self.send(MsgType.EXECUTION_REPORT, body.items())

    def standing_details(self, order: Order, ticket: Ticket) -> Pairs:
        return []

    def _replaced(self, event: OrderEvent) -> None:
        assert self._pending is not None
        original = self._pending[0][Tag.ORIG_CL_ORD_ID]
        self.used_ids[original] = REPLACED
        status = REPLACED if ticket_of(event.order).leaves else FILLED
        self.report_order(event, REPLACED, status, [(Tag.ORIG_CL_ORD_ID, original)])

    def _cancel_reject(self, message: Message, order: Order | None, reason: int, text: str) -> None:
        original = message[Tag.ORIG_CL_ORD_ID]
        status = self.used_ids.get(original, REJECTED) if order is None else self.status(ticket_of(order))
        self.send(
            MsgType.ORDER_CANCEL_REJECT,
            [
                (Tag.ORDER_ID, self.unknown_order_id if order is None else ticket_of(order).order_id),
                (Tag.CL_ORD_ID, message[Tag.CL_ORD_ID]),
                (Tag.ORIG_CL_ORD_ID, original),
                (Tag.ORD_STATUS, status),
                (Tag.CXL_REJ_RESPONSE_TO, 1 if message.type == MsgType.ORDER_CANCEL_REQUEST else 2),
                (Tag.CXL_REJ_REASON, reason),
                (Tag.TEXT, text),
            ],
        )

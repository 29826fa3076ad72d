"""Execution Reports and Cancel Rejects, as every FIX port has them."""

import re
from typing import ClassVar, Final

from engine.decisions import Reason
from engine.events import Accepted, Broken, Canceled, CancelPending, Executed, Modified, OrderEvent, Rejected
from engine.orders import Order
from gateway.config.ports import Port
from gateway.exchange.accounts.fix.orders import OWN_TAGS, FixTicket, Standing, ticket_of
from gateway.exchange.accounts.fix.session import FixSessionAccount
from gateway.exchange.accounts.ticket import Ticket
from gateway.exchange.state import DayState
from protocols.fix.codec import Message, brief
from protocols.fix.fields import Tags
from protocols.fix.packer import Draft, Packer, PairList
from protocols.fix.tags import MsgType, Tag
from protocols.fix.values import write_number, write_price

# ExecType and OrdStatus.
NEW: Final = "0"
PARTIAL: Final = "1"
FILLED: Final = "2"
CANCELED: Final = "4"
REPLACED: Final = "5"
PENDING_CANCEL: Final = "6"
REJECTED: Final = "8"
RESTATED: Final = "D"
# CxlRejReason.
TOO_LATE, UNKNOWN_ORDER, VENUE_OPTION = 0, 1, 2


class Amendment:
    """A cancel or a replace."""

    def __init__(self, request: Message, order: Order) -> None:
        self.request = request
        self.order = order


NO_ORDER: Final = Standing("", REJECTED)
_OWN_EXEC_ID: Final = re.compile(rb"\x0117=R(\d+)\x01")


class ReportingAccount(FixSessionAccount):
    unknown_order_id: ClassVar[str] = "NONE"
    echoed_tags: ClassVar[tuple[int, ...]] = ()  # Of an order, in each of its reports.
    cancel_reject_tags: ClassVar[tuple[int, ...]] = ()  # Of an order, in a Cancel Reject about it.
    # By message type, the tags that its details and its own messages add. The data dictionary lists them.
    own_tags: ClassVar[dict[str, tuple[int, ...]]] = {}

    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        # Once a dict has a key that is no text it keeps each hash in its table, which spares cache misses.
        self.used_ids: dict[str | None, Standing] = {None: NO_ORDER}
        self.amendment: Amendment | None = None  # The one being carried out.
        self._last_exec_id = 0

    # What a venue's dialect supplies. Details add tags to a report, or give the usual ones other values.

    def header(self, tags: Tags) -> PairList:
        """Further header fields for the answer to a message with these tags."""
        return []

    def order_details(self, order: Order) -> PairList:
        return []

    def fill_details(self, event: Executed) -> PairList:
        return []

    def cancel_details(self, event: Canceled) -> PairList:
        return []

    def reject_details(self, event: Rejected) -> PairList:
        """These include Text."""
        return []

    def broken(self, event: Broken) -> None:
        pass

    # Events.

    def accepted(self, event: Accepted) -> None:
        ticket = ticket_of(event.order)
        ticket.order_id = ticket.order_id or event.reference
        ticket.leaves = event.quantity
        if event.replaces is None:
            self.report_order(event, NEW, NEW, [])
        else:
            ticket_of(event.replaces).successor = event.order
            self._replaced(event)

    def executed(self, event: Executed) -> None:
        ticket = ticket_of(event.order)
        ticket.fill(event.quantity, event.price)
        ticket.leaves = event.left
        kind = PARTIAL if event.left else FILLED
        status = status_of(ticket) if event.left else FILLED  # A pending cancel outranks a partial fill.
        self.report_order(event, kind, status, [*last_fill(event), *self.fill_details(event)])
        if ticket.pending_cancel is not None and not event.left:
            self.cancel_reject(ticket.pending_cancel, TOO_LATE, "the order was filled")

    def canceled(self, event: Canceled) -> None:
        order, ticket, amendment = event.order, ticket_of(event.order), self.amendment
        ticket.leaves = event.left
        if event.left:
            ticket.quantity -= event.quantity
            self.report_order(event, RESTATED, status_of(ticket), self.cancel_details(event))
            return
        details: PairList = [
            (Tag.ORIG_CL_ORD_ID, str(order.client_id)),
            *self.cancel_details(event),
        ]
        requested = event.decision is not None and event.decision.reason is Reason.USER
        if requested and amendment is not None and amendment.order is order:
            details.append((Tag.CL_ORD_ID, amendment.request[Tag.CL_ORD_ID]))
        elif ticket.pending_cancel is not None:
            details.append((Tag.CL_ORD_ID, ticket.pending_cancel[Tag.CL_ORD_ID]))
        self.report_order(event, CANCELED, CANCELED, details)

    def rejected(self, event: Rejected) -> None:
        details = self.reject_details(event)
        if self.amendment is None:
            self.report_order(event, REJECTED, REJECTED, details)
        else:
            self.cancel_reject(self.amendment.request, VENUE_OPTION, str(dict(details)[Tag.TEXT]))

    def other_event(self, event: OrderEvent) -> None:
        if isinstance(event, Modified):
            ticket_of(event.order).leaves = event.quantity
            self._replaced(event)
        elif isinstance(event, Broken):
            self.broken(event)
        elif isinstance(event, CancelPending):
            self._cancel_pending(event)

    def _cancel_pending(self, event: CancelPending) -> None:
        """ENC-4. A purge or a disconnect leaves no request to answer."""
        order, ticket = event.order, ticket_of(event.order)
        details: PairList = [(Tag.ORIG_CL_ORD_ID, str(order.client_id))]
        if self.amendment is not None and ticket.pending_cancel is not None:
            self.cancel_reject(self.amendment.request, VENUE_OPTION, "a cancel is already pending")
        elif self.amendment is not None:
            request = ticket.pending_cancel = self.amendment.request
            details.append((Tag.CL_ORD_ID, request[Tag.CL_ORD_ID]))
            self.report_order(event, PENDING_CANCEL, PENDING_CANCEL, details)
        elif not event.repeated:
            self.report_order(event, PENDING_CANCEL, PENDING_CANCEL, details)

    # Messages.

    def next_exec_id(self) -> str:
        """For a report that is not a fill, whose id comes from the match number."""
        self._last_exec_id += 1
        return "R" + str(self._last_exec_id)

    def stream_restored(self, start: int) -> None:
        super().stream_restored(start)
        for number in _OWN_EXEC_ID.findall(self.stream.read(start, len(self.stream))):
            self._last_exec_id = max(self._last_exec_id, int(number))

    def report_packer(self, tags: Tags) -> Packer:
        """The Execution Report of an order whose form has these tags. `report_order` fills the gaps."""
        return Packer(
            [
                *self.header(tags),
                (Tag.ORDER_ID, self.unknown_order_id),
                (Tag.CL_ORD_ID, None),
                (Tag.EXEC_ID, None),
                (Tag.EXEC_TRANS_TYPE, 0),
                (Tag.EXEC_TYPE, None),
                (Tag.ORD_STATUS, None),
                *[(tag, tags.get(tag)) for tag in self.echoed_tags if tag in tags or tag in OWN_TAGS],
                *totals(Ticket({}, 0)).items(),
                (Tag.TRANSACT_TIME, None),
            ]
        )

    def report_order(
        self, event: OrderEvent, exec_type: str, status: str, details: PairList, order: Order | None = None
    ) -> None:
        order = order or event.order
        ticket, cl_ord_id = ticket_of(order), str(order.client_id)
        if exec_type != REJECTED:
            self._note_standing(ticket, cl_ord_id, status)
        own = self.order_details(order)
        report = Draft(ticket.form.report, own + details if own else details)
        if ticket.order_id:
            report.put(Tag.ORDER_ID, str(ticket.order_id))
        report.put(Tag.CL_ORD_ID, cl_ord_id)
        if not isinstance(event, Executed):
            report.put(Tag.EXEC_ID, self.next_exec_id())
        report.put(Tag.EXEC_TYPE, exec_type)
        report.put(Tag.ORD_STATUS, status)
        report.put(Tag.ACCOUNT, ticket.account)
        report.put(Tag.SYMBOL, ticket.symbol)
        report.put(Tag.PRICE, ticket.price)
        report.put(Tag.ORDER_QTY, write_number(ticket.quantity))
        report.put(Tag.LEAVES_QTY, write_number(ticket.leaves))
        if ticket.executed:
            report.put(Tag.CUM_QTY, write_number(ticket.executed))
            report.put(Tag.AVG_PX, write_price(ticket.average_price()))
        report.put(Tag.TRANSACT_TIME, self.utc(event.time))
        self.send_encoded(MsgType.EXECUTION_REPORT, report.encode())

    def cancel_reject(self, request: Message, reason: int, text: str) -> None:
        original = request[Tag.ORIG_CL_ORD_ID]
        standing, order = self.used_ids.get(original, NO_ORDER), self.orders.get(original)
        status = standing.status if order is None else status_of(ticket_of(order))
        self.send(
            MsgType.ORDER_CANCEL_REJECT,
            [
                *self.header(request),
                (Tag.ORDER_ID, standing.order_id or self.unknown_order_id),
                (Tag.CL_ORD_ID, request[Tag.CL_ORD_ID]),
                (Tag.ORIG_CL_ORD_ID, original),
                (Tag.ORD_STATUS, status),
                (Tag.CXL_REJ_RESPONSE_TO, 1 if request.type == MsgType.ORDER_CANCEL_REQUEST else 2),
                (Tag.CXL_REJ_REASON, reason),
                *zip(self.cancel_reject_tags, standing.echoed, strict=False),
                (Tag.TEXT, brief(text)),
            ],
        )

    def _note_standing(self, ticket: FixTicket, cl_ord_id: str, status: str) -> None:
        """The ticket leads to it, since a search of the whole day's ids would miss the cache."""
        standing = ticket.standing
        if standing is None or standing.cl_ord_id != cl_ord_id:
            standing = ticket.standing = self.used_ids[cl_ord_id] = Standing(cl_ord_id, status)
        standing.order_id, standing.status, standing.echoed = ticket.order_id, status, ticket.form.echoed
        if ticket.account:
            standing.echoed = tuple(ticket.get(tag) for tag in self.cancel_reject_tags)

    def _replaced(self, event: OrderEvent) -> None:
        assert self.amendment is not None
        ticket, original = ticket_of(event.order), self.amendment.request[Tag.ORIG_CL_ORD_ID]
        self._note_standing(ticket, original, REPLACED)
        ticket.quantity = ticket.executed + ticket.leaves  # OrderQty never falls below CumQty.
        status = REPLACED if ticket.leaves else FILLED
        self.report_order(event, REPLACED, status, [(Tag.ORIG_CL_ORD_ID, original)])


def totals(ticket: Ticket) -> dict[int, str | int | None]:
    """As in a report that is not a fill."""
    return {
        Tag.ORDER_QTY: ticket.quantity,
        Tag.LAST_SHARES: 0,
        Tag.LAST_PX: write_price(0),
        Tag.LEAVES_QTY: ticket.leaves,
        Tag.CUM_QTY: ticket.executed,
        Tag.AVG_PX: write_price(ticket.average_price()),
    }


def last_fill(event: Executed | Broken) -> PairList:
    return [(Tag.LAST_SHARES, event.quantity), (Tag.LAST_PX, write_price(event.price))]


def status_of(ticket: Ticket) -> str:
    if ticket.leaves and isinstance(ticket, FixTicket) and ticket.pending_cancel is not None:
        return PENDING_CANCEL
    if ticket.leaves:
        return PARTIAL if ticket.executed else NEW
    return FILLED if ticket.executed >= ticket.quantity else CANCELED

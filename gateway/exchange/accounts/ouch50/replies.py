"""Engine events as OUCH 5.0 messages."""

from typing import ClassVar, Final, cast

from engine.decisions import Decision, Facts, Reason
from engine.events import (
    Accepted,
    Broken,
    CancelDelayed,
    Canceled,
    CancelPending,
    Executed,
    Modified,
    OrderEvent,
    Refreshed,
    Rejected,
    Repriced,
    SelfMatched,
)
from engine.orders import Order
from gateway.common.errors import UserError
from gateway.exchange.accounts.nasdaq import (
    BREAK_CODES,
    CANCEL_CODES,
    LIQUIDITY_FLAGS,
    NUMBERED_REJECTS,
    SIDE_CODES,
    reason_of,
)
from gateway.exchange.accounts.ouch50.form import Form, strategy_code
from gateway.exchange.accounts.soup_account import SoupAccount
from protocols import ouch50
from protocols.native import ouch50 as write

NUMBER: Final = 0xFFFFFFFF

# An order's note is the Enter Order that entered it, or that would have.
read_note: Final = ouch50.ENTER_ORDER.reader("side", "symbol", "price", "cl_ord_id")

_system_event: Final = ouch50.SYSTEM_EVENT.writer()
_aiq_canceled: Final = ouch50.AIQ_CANCELED.writer()
_broken: Final = ouch50.BROKEN_TRADE.writer()
_modified: Final = ouch50.MODIFIED.writer()
_restated: Final = ouch50.RESTATED.writer()
_cancel_pending: Final = ouch50.CANCEL_PENDING.writer()
_cancel_reject: Final = ouch50.CANCEL_REJECT.writer()
write_rejected: Final = ouch50.REJECTED.writer()

_CANCEL_CODES: Final = CANCEL_CODES | {Reason.CROSS: b"I"}  # ENC-3
_REFRESH_TAGS: Final = ("secondary_ord_ref_num", "display_quantity", "display_price")
# By the reason for a restatement: its appendage without a UserRefIdx, and with one.
_RESTATED_TAGS: Final = {
    reason: (ouch50.appendage_writer(*names), ouch50.appendage_writer(*names, "user_ref_idx"))
    for reason, names in ((b"R", _REFRESH_TAGS), (b"P", _REFRESH_TAGS[2:]))
}


def form_of(order: Order) -> Form:
    form: Form = order.terms.wire
    return form


def number_of(order: Order) -> int:
    """A client id is the UserRefNum, with the UserRefIdx above it."""
    client_id: int = order.client_id
    return client_id & NUMBER


class Ouch50Replies(SoupAccount):
    other_types: ClassVar[bytes] = b"SQGK"  # Also the answers to a query, a disable and an enable.
    modify_appendage: bytes = b""  # Of the latest Modify...
    modified_id: object = None  # ...and its order. An earlier one may have waited for the open.

    def id_text(self, client_id: object) -> str:
        channel, number = divmod(cast(int, client_id), NUMBER + 1)
        return f"{channel}:{number}" if channel else str(number)

    @staticmethod
    def parse_reject_code(code: str) -> str:
        try:
            number = int(code, 16 if code.lower().startswith("0x") else 10)
        except ValueError:
            number = -1
        if not 0 <= number <= 0xFFFF:
            raise UserError(
                f"reject_code: on OUCH 5.0 a reject code is a number such as 0x0007, not {code!a}"
            )
        return str(number)

    def system_event(self, time: int, code: bytes) -> None:
        self.send(_system_event(time, code))

    def accepted(self, event: Accepted) -> None:
        order, old = event.order, event.replaces
        form: Form = order.terms.wire
        request: bytes = order.note
        price = event.price or _entered_price(request)
        display = b"Z" if event.display_price else form.display
        state, out = b"D" if event.dead else b"L", self.stream.new_message()
        # fmt: off
        if old is None:
            write.accepted(out, request, event.time, number_of(order), event.quantity, price,
                           form.time_in_force, display, event.reference, form.handling, state, form.accepted)
        else:
            write.replaced(out, request, event.time, number_of(old), number_of(order), event.quantity, price,
                           form.time_in_force, display, event.reference, form.handling, state, form.replaced)
        # fmt: on

    def canceled(self, event: Canceled) -> None:
        if event.on_arrival:
            return
        form: Form = event.order.terms.wire
        number, reason = number_of(event.order), _CANCEL_CODES[reason_of(event)]
        if isinstance(event, SelfMatched) and form.self_match_details:
            code = strategy_code(event.taker)
            flag = LIQUIDITY_FLAGS[event.liquidity]
            message = _aiq_canceled(
                event.time, number, event.quantity, reason, event.prevented, event.price, flag, code
            )
            self.send(message + form.if_channel)
        else:
            write.canceled(
                self.stream.new_message(), event.time, number, event.quantity, reason, form.if_channel
            )

    def executed(self, event: Executed) -> None:
        order, flag = event.order, LIQUIDITY_FLAGS[event.liquidity]
        out, number, tail = self.stream.new_message(), number_of(order), form_of(order).always
        write.executed(out, event.time, number, event.quantity, event.price, flag, event.match, tail)

    def rejected(self, event: Rejected) -> None:
        order = event.order
        assert event.decision is not None
        self.found_bad_field(order, event.decision, event.facts)
        code = (
            int(event.code)
            if event.code
            else NUMBERED_REJECTS.get(reason_of(event), NUMBERED_REJECTS[Reason.OTHER])
        )
        self.send(
            write_rejected(event.time, number_of(order), code, _cl_ord_id(order)) + form_of(order).if_channel
        )

    def found_bad_field(self, order: Order, decision: Decision, facts: Facts) -> None:
        """Where a field has no reject code of its own, the wire does not say which one was wrong."""
        if decision.reason in (Reason.OTHER, Reason.TIME_IN_FORCE) and decision.rule in ("EMU-2", "TIF-6"):
            cause = decision.render(facts, order.side.sign)
            self.finding("invalid_field", f"order {self.id_text(order.client_id)} was refused: {cause}")

    def other_event(self, event: OrderEvent) -> None:
        order, time = event.order, event.time
        form, number = form_of(order), number_of(order)
        if isinstance(event, Repriced) and not event.as_accepted:
            self._repriced(event, form, number)
        elif isinstance(event, Refreshed):
            self._restate(event, b"R", event.reference, event.quantity, event.price)
        elif isinstance(event, Modified):
            appendage = self.modify_appendage if order.client_id == self.modified_id else form.if_channel
            self.send(_modified(time, number, SIDE_CODES[event.marking], event.quantity) + appendage)
        elif isinstance(event, CancelDelayed) and not event.repeated:
            answer = _cancel_pending if isinstance(event, CancelPending) else _cancel_reject
            self.send(answer(time, number) + form.if_channel)
        elif isinstance(event, Broken):
            reason = BREAK_CODES[event.reason]
            self.send(_broken(time, number, event.match, reason, _cl_ord_id(order)) + form.if_channel)

    def _repriced(self, event: Repriced, form: Form, number: int) -> None:
        shown, was_shown = event.display_price, event.old_display_price
        slid = shown not in (0, event.price)
        display = b"Z" if slid else form.display
        out = self.stream.new_message()
        write.priority_update(out, event.time, number, event.price, display, event.reference, form.if_channel)
        # Where it is displayed at its ranked price, before and after, the update has said it all.
        if shown and shown != was_shown and (slid or was_shown != event.old_price):
            self._restate(event, b"P", shown)

    def _restate(self, event: OrderEvent, reason: bytes, *values: int) -> None:
        channel, (plain, with_channel) = form_of(event.order).channel, _RESTATED_TAGS[reason]
        appendage = with_channel(*values, channel) if channel else plain(*values)
        self.send(_restated(event.time, number_of(event.order), reason) + appendage)


def _entered_price(request: bytes) -> int:
    return cast(int, read_note(request)[2])


def _cl_ord_id(order: Order) -> bytes:
    return cast(bytes, read_note(cast(bytes, order.note))[-1])

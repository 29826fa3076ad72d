"""BOE messages as engine commands. Each waits its turn in the venue's queue (Rule 5.25)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Final, cast

from engine.cboe.queue import CAPACITY
from engine.cboe.venue import CboeVenue
from engine.decisions import Reason, Refusal, not_allowed, not_emulated
from gateway.ports.account import DISCONNECTED
from gateway.ports.boe import amendments, crosses, mass_cancel
from gateway.ports.boe.codes import PENDING, code_for
from gateway.ports.boe.lockouts import Lockouts
from gateway.ports.boe.replies import BoeReplies
from gateway.ports.boe.terms import SIDES, limit_of, make_terms, not_valid, symbol_of
from gateway.ports.ticket import Ticket
from protocols.boe import messages, session
from protocols.boe.layout import BitfieldMessage
from protocols.layout import Fields, Layout

if TYPE_CHECKING:
    from gateway.ports.desk import Desk

REPLAYING: Final = "replaying"
REPLAYED: Final = "replayed"

_COMPLEX: Final = not_emulated(Reason.UNSUPPORTED, "complex orders, COA, C-AIM, C-SAM and FLEX")
_DURING_REPLAY: Final = not_allowed("EMU-2", Reason.REPLAYING, "it was received during a replay")
_QUEUE_FULL: Final = not_allowed("EMU-3", Reason.THROTTLED, f"{CAPACITY} messages are already queued")


class BoeAccount(BoeReplies):
    routes_by_default: ClassVar[bool] = True

    def __init__(self, desk: Desk, username: str) -> None:
        super().__init__(desk, username)
        self.cboe = cast(CboeVenue, self.venue)
        self.used_ids: set[str] = set()  # Only to tell a late cancel from a mistaken one.
        self.cross_ids: set[str] = set()
        self.lockouts = Lockouts()
        self.replaying = False
        self._unanswered: Counter[str] = Counter()  # The ClOrdIDs of its messages in the queue.

    def default_firm(self) -> str:
        return self.username.partition(":")[0][:4]

    def signal(self, signal: str) -> None:
        if signal in (REPLAYING, REPLAYED):
            self.replaying = signal == REPLAYING
        elif signal == DISCONNECTED and self.settings.cancel_on_disconnect:
            # It takes its turn, or it would miss the orders that are still queued.
            self.cboe.queue.submit(0, partial(super().signal, signal))
        else:
            super().signal(signal)

    def handle(self, message: bytes) -> None:
        layout = messages.INBOUND.layout_of(message)
        fields, fault = (
            layout.read(message) if isinstance(layout, BitfieldMessage) else (layout.parse(message), "")
        )
        self.last_received = session.next_received(self.last_received, message)
        fields |= fields.pop("optional", {})
        queue, settings = self.cboe.queue, self.cboe.settings
        if self.replaying or len(queue) >= CAPACITY:
            self.refuse(layout, fields, _DURING_REPLAY if self.replaying else _QUEUE_FULL)
            return
        refusal = not_valid(fault) if fault else self._overlap(layout, fields)
        cost = settings.mass_cancel_time if _is_mass_cancel(layout, fields) else settings.message_time
        responds_to = self.cboe.auctions.get(fields.get("auction_id", 0))
        self._unanswered[fields.get("cl_ord_id", "")] += 1
        queue.submit(cost, partial(self._process, layout, fields, refusal), responds_to)

    def place_order(self, fields: Fields, refusal: Refusal | None) -> None:
        name, side, quantity = fields["cl_ord_id"], SIDES.get(fields["side"]), fields["order_qty"]
        self.used_ids.add(name)
        terms, ticket = make_terms(self, fields), Ticket(fields, quantity)
        self.place(name, ticket, terms, symbol_of(fields), side, quantity, limit_of(fields), refusal)

    def refuse(self, layout: Layout, fields: Fields, refusal: Refusal) -> None:
        """The reject that suits the message. An order's goes through the engine, into the history."""
        why: Fields = {
            "reason": code_for(refusal.decision),
            "text": refusal.decision.render(refusal.facts, 1),
        }
        if "cross_id" in layout.fields:
            self.place_order(crosses.agency_order(fields), refusal)
        elif "order_qty" in layout.fields:
            self.place_order(fields, refusal)
        elif layout is messages.MODIFY_ORDER:
            self.send(messages.USER_MODIFY_REJECTED, cl_ord_id=fields["cl_ord_id"], **why)
        elif layout is messages.CANCEL_ORDER:
            self.send(messages.CANCEL_REJECTED, fields, cl_ord_id=fields["orig_cl_ord_id"], **why)
        elif layout is messages.PURGE_ORDERS:
            self.send(messages.PURGE_REJECTED, fields, **why)
        elif layout is messages.NEW_COMPLEX_INSTRUMENT:
            self.send(
                messages.COMPLEX_INSTRUMENT_REJECTED, cl_ord_id=fields["cl_ord_id"], no_of_securities=0, **why
            )
        else:
            self._answer_reset(fields, why["reason"])

    def refuse_mistake(self, layout: Layout, fields: Fields, refusal: Refusal) -> None:
        """For a request that is not an order, and so would leave no trace in the history."""
        cause = refusal.decision.render(refusal.facts, 1)
        self.finding("rejected_request", f"{layout.name} was rejected: {cause}")
        self.refuse(layout, fields, refusal)

    def duplicate(self, name: str) -> Refusal:
        self.finding("reused_id", f"the id {name!a} is already in use")
        return not_allowed("EMU-2", Reason.DUPLICATE, "the id is already in use")

    def _overlap(self, layout: Layout, fields: Fields) -> Refusal | None:
        """Only a Modify that keeps its ClOrdID may follow a request that is still queued."""
        if layout is not messages.MODIFY_ORDER or fields["cl_ord_id"] == fields["orig_cl_ord_id"]:
            return None
        return Refusal(PENDING) if fields["orig_cl_ord_id"] in self._unanswered else None

    def _process(self, layout: Layout, fields: Fields, refusal: Refusal | None) -> None:
        self.day.dispatch()  # What an auction did just before is told first.
        name = fields.get("cl_ord_id", "")
        self._unanswered[name] -= 1
        if not self._unanswered[name]:
            del self._unanswered[name]
        if refusal is None and layout in _HANDLERS:
            (mass_cancel.cancel if _is_mass_cancel(layout, fields) else _HANDLERS[layout])(self, fields)
        elif "order_qty" in layout.fields:
            self.refuse(layout, fields, refusal or _COMPLEX)
        elif layout is messages.PURGE_ORDERS:
            self.refuse_mistake(layout, fields, not_valid("an order port takes no purge"))
        else:
            self.refuse_mistake(layout, fields, refusal or _COMPLEX)
        self.day.dispatch()

    def _new_order(self, fields: Fields) -> None:
        firm, name = fields.get("clearing_firm") or self.firm, fields["cl_ord_id"]
        root = self.cboe.class_of(fields.get("symbol", "")).name
        self.lockouts.reset(fields.get("risk_reset", ""), firm, root)
        self.place_order(
            fields, self.duplicate(name) if name in self.orders else self.lockouts.refusal(firm, root)
        )

    def _reset_risk(self, fields: Fields) -> None:
        self.lockouts.reset(fields["risk_reset"], fields["clearing_firm"] or self.firm, fields["risk_root"])
        self._answer_reset(fields, "Y")

    def _answer_reset(self, fields: Fields, result: str) -> None:
        layout = messages.RESET_RISK_ACKNOWLEDGMENT
        self.send(layout, risk_status_id=fields["risk_status_id"], risk_reset_result=result)


_HANDLERS: Final[dict[Layout, Callable[[BoeAccount, Fields], None]]] = {
    messages.NEW_ORDER: BoeAccount._new_order,
    messages.NEW_ORDER_CROSS: crosses.enter,
    messages.MODIFY_ORDER: amendments.modify,
    messages.CANCEL_ORDER: amendments.cancel,
    messages.RESET_RISK: BoeAccount._reset_risk,
}


def _is_mass_cancel(layout: Layout, fields: Fields) -> bool:
    return layout is messages.CANCEL_ORDER and not fields["orig_cl_ord_id"]

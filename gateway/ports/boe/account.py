"""BOE messages as engine commands. Each waits its turn in the venue's queue (Rule 5.25)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Final, cast

from engine.cboe.book import SeriesBook
from engine.cboe.paired import Cross
from engine.cboe.queue import CAPACITY
from engine.cboe.venue import CboeVenue
from engine.decisions import Decision, Reason, Refusal, not_allowed, not_emulated
from engine.orders import Order
from engine.prices import NO_PRICE, UNLIMITED
from gateway.ports.boe.replies import BoeReplies, code_for
from gateway.ports.boe.terms import MARKET, SIDES, check_id, make_terms
from gateway.ports.ticket import Ticket, ticket_of
from protocols.boe import messages, session
from protocols.boe.layout import BitfieldMessage
from protocols.layout import Fields, Layout

if TYPE_CHECKING:
    from gateway.ports.desk import Desk

REPLAYING: Final = "replaying"
REPLAYED: Final = "replayed"

_AIM, _SAM = "1", "3"
_MOST_CONTRAS: Final = 10
_LEGACY_MASS_CANCELS: Final = {"1": "AM", "2": "FM", "3": "AS", "4": "FS"}
_INSTRUCTION_CHOICES: Final = ("AF", "MSB", "NL", "BSC", "CP")  # Firms, acks, lockout, instruments, GTC.
_MASS_CANCELLED: Final = Decision("", "cancelled by a mass cancel request", Reason.USER)
_COMPLEX: Final = not_emulated(Reason.UNSUPPORTED, "complex orders, COA, C-AIM, C-SAM and FLEX")
_DUPLICATE: Final = not_allowed("EMU-2", Reason.DUPLICATE, "the id is already in use")


def _limit(fields: Fields) -> int:
    return (
        UNLIMITED
        if fields.get("ord_type") == MARKET or "price" not in fields
        else min(fields["price"], UNLIMITED - 1)
    )


class BoeAccount(BoeReplies):
    routes_by_default: ClassVar[bool] = True

    def __init__(self, desk: Desk, username: str) -> None:
        super().__init__(desk, username)
        self.cboe = cast(CboeVenue, self.venue)
        self.used_ids: set[str] = set()  # Only to tell a late cancel from a mistaken one.
        self.cross_ids: set[str] = set()
        self.locked_out: set[str] = set()
        self.replaying = False

    def default_firm(self) -> str:
        return self.username.partition(":")[0][:4]

    def signal(self, signal: str) -> None:
        if signal in (REPLAYING, REPLAYED):
            self.replaying = signal == REPLAYING
        else:
            super().signal(signal)

    def handle(self, message: bytes) -> None:
        layout = messages.INBOUND.layout_of(message)
        fields, fault = (
            layout.read(message) if isinstance(layout, BitfieldMessage) else (layout.parse(message), "")
        )
        self.last_received = session.next_received(self.last_received, message)
        fields |= fields.pop("optional", {})
        queue, settings, turned_away = self.cboe.queue, self.cboe.settings, None
        if self.replaying:
            turned_away = not_allowed("EMU-2", Reason.REPLAYING, "it was received during a replay")
        elif len(queue) >= CAPACITY:
            turned_away = not_allowed("EMU-3", Reason.THROTTLED, f"{CAPACITY} messages are already queued")
        if turned_away is not None:
            self._refuse(layout, fields, turned_away)
            return
        mass_cancel = layout is messages.CANCEL_ORDER and not fields["orig_cl_ord_id"]
        cost = settings.mass_cancel_time if mass_cancel else settings.message_time
        responds_to = self.cboe.auctions.get(fields.get("auction_id", 0))
        queue.submit(cost, partial(self._process, layout, fields, fault), responds_to)

    def _process(self, layout: Layout, fields: Fields, fault: str) -> None:
        self.day.dispatch()  # What an auction did just before is told first.
        handlers: dict[Layout, Callable[[Fields], None]] = {
            messages.NEW_ORDER: self._new_order,
            messages.NEW_ORDER_CROSS: self._cross,
            messages.MODIFY_ORDER: self._modify,
            messages.CANCEL_ORDER: self._cancel if fields.get("orig_cl_ord_id") else self._mass_cancel,
            messages.RESET_RISK: self._reset_risk,
        }
        if fault:
            self._refuse(layout, fields, not_allowed("EMU-2", Reason.OTHER, fault))
        elif layout is messages.PURGE_ORDERS:
            self._refuse(layout, fields, not_allowed("EMU-2", Reason.OTHER, "an order port takes no purge"))
        elif layout in handlers:
            handlers[layout](fields)
        else:
            self._refuse(layout, fields, _COMPLEX)
        self.day.dispatch()

    def _refuse(self, layout: Layout, fields: Fields, refusal: Refusal, code: str = "") -> None:
        """The reject that suits the message. An order's goes through the engine, into the history."""
        why: Fields = {
            "reason": code or code_for(refusal.decision.reason),
            "text": refusal.decision.render(refusal.facts, 1),
        }
        if "order_qty" in layout.fields:
            side = fields.get("side") or fields.get("cross_prioritization", "")
            self._place({"cl_ord_id": fields.get("cross_id"), **fields, "side": side}, refusal)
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
            self.send(messages.RESET_RISK_ACKNOWLEDGMENT, **fields, risk_reset_result="y")

    def _new_order(self, fields: Fields) -> None:
        firm, refusal = fields.get("clearing_firm") or self.firm, None
        if fields.get("risk_reset"):
            self.locked_out.discard(firm)
        if fields["cl_ord_id"] in self.orders:
            refusal = self._duplicate(fields["cl_ord_id"])
        self._place(fields, refusal or self._lockout(firm))

    def _place(self, fields: Fields, refusal: Refusal | None) -> None:
        self.used_ids.add(fields["cl_ord_id"])
        quantity, symbol = fields["order_qty"], fields.get("symbol", "").encode("latin-1")
        terms, ticket = make_terms(self, fields), Ticket(fields, quantity)
        self.place(
            fields["cl_ord_id"],
            ticket,
            terms,
            symbol,
            SIDES.get(fields["side"]),
            quantity,
            _limit(fields),
            refusal,
        )

    def _cross(self, fields: Fields) -> None:
        groups = fields.pop("groups")
        book, unlisted = self.desk.book_for(fields.get("symbol", "").encode("latin-1"))
        refusal = unlisted or self._check_cross(fields, groups) or self._lockout(self.firm)
        if refusal is not None or self.rejects_left:
            self._refuse(messages.NEW_ORDER_CROSS, fields, refusal or _DUPLICATE)
            return
        self.cross_ids.add(fields["cross_id"])
        legs: list[Order] = []
        for group in groups:
            # PreventMatch and attribution are the agency order's alone.
            shared = {
                name: value
                for name, value in fields.items()
                if not legs or name not in ("prevent_match", "attributed_quote")
            }
            leg = shared | group | {"order_qty": group["alloc_qty"], "legs": legs}
            terms, marking, quantity = make_terms(self, leg), SIDES[group["side"]], group["alloc_qty"]
            check_id(terms, "CrossID", fields["cross_id"])
            self.used_ids.add(group["cl_ord_id"])
            ticket = Ticket(leg, quantity)
            legs.append(
                Order(
                    self.participant,
                    group["cl_ord_id"],
                    ticket,
                    terms,
                    book.side_of(marking),
                    marking,
                    quantity,
                    _limit(fields),
                )
            )
        cross = Cross(legs[0], legs[1:])
        cross.solicitation = fields["cross_type"] == _SAM
        cross.last_priority = fields.get("last_priority") == "1"
        limit = fields.get("auto_match_price", 0) * legs[1].side.sign
        cross.auto_match_to = {"1": UNLIMITED, "2": limit}.get(fields.get("auto_match", ""), NO_PRICE)
        self.cboe.enter_cross(cross)

    def _check_cross(self, fields: Fields, groups: list[Fields]) -> Refusal | None:
        """CBOE-20."""
        ids, side = [group["cl_ord_id"] for group in groups], fields["cross_prioritization"]
        if fields["cross_type"] not in (_AIM, _SAM):
            return not_emulated(Reason.UNSUPPORTED, "crosses other than AIM and SAM")
        if (
            fields["cross_id"] in self.cross_ids
            or len(set(ids)) < len(ids)
            or any(name in self.orders for name in ids)
        ):
            return self._duplicate(fields["cross_id"])
        other = {"1": "2", "2": "1"}.get(side)
        if not 2 <= len(groups) <= 1 + _MOST_CONTRAS or [g["side"] for g in groups] != [side] + [other] * (
            len(groups) - 1
        ):
            return not_allowed(
                "CBOE-20", Reason.OTHER, "a cross is the agency order, then 1 to 10 opposite it"
            )
        if (
            not fields["order_qty"]
            == groups[0]["alloc_qty"]
            == sum(group["alloc_qty"] for group in groups[1:])
        ):
            return not_allowed("CBOE-20", Reason.OTHER, "each side of a cross must add up to OrderQty")
        choices = fields.get("auto_match", "") in ("", "0", "1", "2") and fields.get("last_priority", "") in (
            "",
            "0",
            "1",
        )
        if not choices or (fields.get("auto_match") == "2" and fields.get("auto_match_price", 0) <= 0):
            return not_allowed("CBOE-34", Reason.OTHER, "AutoMatch, its price or LastPriority is not valid")
        return None

    def _modify(self, fields: Fields) -> None:
        cl_ord_id, original = fields["cl_ord_id"], fields["orig_cl_ord_id"]
        order = self._changeable(messages.MODIFY_ORDER, fields)
        if order is None:
            return
        ticket = ticket_of(order)
        changes = {
            name: fields[name]
            for name in ("cl_ord_id", "order_qty", "price", "ord_type", "max_floor", "stop_px")
            if name in fields
        }
        new = ticket.fields | changes
        if new.get("ord_type") == MARKET and "price" not in changes:
            new.pop("price", None)
        terms, quantity = make_terms(self, new), new["order_qty"]
        self.modifying = (cl_ord_id, original)
        try:
            if cl_ord_id != original and cl_ord_id in self.orders:
                self._refuse(messages.MODIFY_ORDER, fields, self._duplicate(cl_ord_id))
            elif "order_qty" not in fields or ("price" not in fields and new.get("ord_type") != MARKET):
                self._refuse(
                    messages.MODIFY_ORDER,
                    fields,
                    not_allowed("EMU-2", Reason.OTHER, "OrderQty and Price are required"),
                )
            elif (
                order.done < quantity <= ticket.quantity
                and _limit(new) == abs(order.limit)
                and terms.refusal is None
            ):
                ticket.fields, ticket.quantity = new, quantity
                self.rename(order, cl_ord_id)
                self.venue.modify(order, order.marking, quantity)
            else:
                self.venue.replace(
                    order,
                    self.replacement(
                        order, cl_ord_id, Ticket(new, quantity, ticket), terms, quantity, _limit(new)
                    ),
                )
            self.used_ids.add(cl_ord_id)
            failed = self.orders.get(original) is order and ticket.fields is not new
            self.day.dispatch()
        finally:
            self.modifying = None
        if failed and fields.get("cancel_orig_on_reject") == "Y":
            self.venue.cancel(order)

    def _cancel(self, fields: Fields) -> None:
        order = self._changeable(messages.CANCEL_ORDER, fields)
        if order is not None:
            self.venue.cancel(order)

    def _changeable(self, layout: Layout, fields: Fields) -> Order | None:
        name = fields["orig_cl_ord_id"]
        order = self.orders.get(name)
        if order is None:
            self.found_no_order(layout.name, name, name in self.used_ids)
            code = "J" if name in self.used_ids else "O"
            self._refuse(layout, fields, not_allowed("EMU-2", Reason.OTHER, "no such order is open"), code)
        elif self.cboe.is_paired(order):
            self._refuse(
                layout, fields, not_allowed("CBOE-23", Reason.OTHER, "a paired order cannot be changed")
            )
            return None
        return order

    def _mass_cancel(self, fields: Fields) -> None:
        instruction, fault = _read_mass_cancel(fields)
        if fault:
            self._refuse(messages.CANCEL_ORDER, fields, not_allowed("EMU-2", Reason.OTHER, fault))
            return
        by_firm, acks, lockout, instruments, _ = list(instruction)
        firm, root = fields.get("clearing_firm") if by_firm == "F" else None, fields.get("risk_root")
        orders = [
            order
            for order in self.orders.values()
            if instruments != "C"
            and (not firm or order.terms.firm == firm)
            and (not root or cast(SeriesBook, order.side.book).option_class.name == root)
            and not self.cboe.is_paired(order)
        ]
        self.venue.cancel_all(orders, _MASS_CANCELLED)
        self.unacknowledged = set(orders) if acks == "S" else set()
        self.day.dispatch()
        self.unacknowledged = set()
        if lockout == "L":
            self.locked_out.add(firm or self.firm)
        if acks != "M":
            count = len(orders)
            self.send(
                messages.MASS_CANCEL_ACKNOWLEDGMENT,
                mass_cancel_id=fields["mass_cancel_id"],
                cancelled_order_count=count,
            )

    def _reset_risk(self, fields: Fields) -> None:
        self.locked_out.discard(fields["clearing_firm"] or self.firm)
        self.send(
            messages.RESET_RISK_ACKNOWLEDGMENT, risk_status_id=fields["risk_status_id"], risk_reset_result="Y"
        )

    def _lockout(self, firm: str) -> Refusal | None:
        if firm in self.locked_out:
            return not_allowed(
                "EMU-7", Reason.LOCKED_OUT, f"a mass cancel locked {firm} out until a risk reset"
            )
        return None

    def _duplicate(self, name: str) -> Refusal:
        self.finding("reused_id", f"the id {name!a} is already in use")
        return _DUPLICATE


def _read_mass_cancel(fields: Fields) -> tuple[str, str]:
    """All five characters of MassCancelInst, and what is wrong with the request, if anything."""
    given, legacy = fields.get("mass_cancel_inst", ""), fields.get("mass_cancel", "")
    if bool(given) == bool(legacy):
        return "", "give OrigClOrdID, or one of MassCancelInst and MassCancel"
    if legacy:
        given = _LEGACY_MASS_CANCELS.get(legacy, "?") + (
            "L" if fields.get("mass_cancel_lockout") == "1" else ""
        )
    instruction = given + "".join(choices[0] for choices in _INSTRUCTION_CHOICES[len(given) :])
    if len(instruction) > 5 or any(
        c not in choices for c, choices in zip(instruction, _INSTRUCTION_CHOICES, strict=False)
    ):
        return "", "the mass cancel instruction is not valid"
    if instruction[0] == "F" and "clearing_firm" not in fields:
        return "", "a mass cancel by firm needs ClearingFirm"
    if instruction[1] != "M" and not fields.get("mass_cancel_id"):
        return "", "a single acknowledgment needs MassCancelID"
    return instruction, "a lockout needs a mass cancel by firm" if instruction[2] == "L" and instruction[
        0
    ] != "F" else ""

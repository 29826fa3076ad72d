"""New, cancel and replace, as every FIX port has them."""

from typing import ClassVar, Final

from engine.decisions import Reason, Refusal, not_allowed
from engine.orders import Order
from engine.prices import UNLIMITED
from engine.terms import Terms
from gateway.common.symbols import usual_spelling
from gateway.config.ports import Port
from gateway.exchange.accounts.account import MOST_TERMS
from gateway.exchange.accounts.fix.orders import (
    OWN_TAGS,
    SIDES,
    FixTicket,
    Form,
    check_numbers,
    differs,
    number,
    numeric,
    ticket_of,
)
from gateway.exchange.accounts.fix.reports import (
    NO_ORDER,
    TOO_LATE,
    UNKNOWN_ORDER,
    VENUE_OPTION,
    Amendment,
    ReportingAccount,
)
from gateway.exchange.state import DayState
from protocols.fix.codec import Message
from protocols.fix.fields import Tags, slots_of
from protocols.fix.tags import MsgType, Tag, label
from protocols.fix.values import write_number

_LONGEST_KEY: Final = 512  # Nothing is kept for tags that are longer in all.


class FixAccount(ReportingAccount):
    kept_tags: ClassVar[tuple[int, ...]] = ()  # Of an order.
    fixed_tags: ClassVar[tuple[int, ...]] = ()  # A replace that changes one is refused; others carry over.
    defaults: ClassVar[dict[int, str]] = {}
    longest: ClassVar[dict[int, int]] = {}

    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        self._numeric_slots = numeric(self.kept_tags)
        self._form_tags = [tag for tag in dict.fromkeys(self.kept_tags) if tag not in OWN_TAGS]
        self._form_slots = slots_of(self._form_tags)
        self._longest = list(self.longest.items())
        self._forms: dict[bytes, Form] = {}

    # What a venue's dialect supplies.

    def order_terms(self, tags: Tags) -> Terms:
        """The tags are a form's, with those that `terms_need` names."""
        raise NotImplementedError

    def terms_need(self, tags: Tags) -> tuple[int, ...]:
        """Those of an order's own tags that `order_terms` must see, where its form has these."""
        return (Tag.ORDER_QTY,) if Tag.MAX_FLOOR in tags else ()

    def limit(self, tags: Tags) -> int:
        return number(tags, Tag.PRICE) if Tag.PRICE in tags else UNLIMITED

    def symbol(self, tags: Tags) -> str:
        return tags[Tag.SYMBOL]

    def changeable_tags(self) -> tuple[int, ...]:
        return (Tag.ORDER_QTY, Tag.PRICE)

    def duplicate(self, message: Message) -> None:
        """Answers a New Order whose ClOrdID was already used, and that is not marked as a resend."""

    def request_fault(self, message: Message) -> str:
        """What is wrong with a new order, cancel or replace, whichever order it is for."""
        for tag, most in self._longest:
            if len(message.get(tag)) > most:
                return f"{label(tag)} is longer than {most} characters"
        return ""

    def tags_to_match(self, message: Message, order: Order) -> tuple[int, ...]:
        """Those that a cancel or replace may give only with the order's own value."""
        if message.type == MsgType.ORDER_CANCEL_REQUEST:
            return (Tag.SIDE,)
        return (Tag.SIDE, *[tag for tag in self.fixed_tags if tag not in self.changeable_tags()])

    def amendment_fault(self, message: Message, order: Order) -> str:
        """Why a cancel or replace does not fit its order."""
        ticket = ticket_of(order)
        for tag in self.tags_to_match(message, order):
            own = write_number(ticket.quantity) if tag == Tag.ORDER_QTY else ticket.get(tag)
            if tag in message and differs(tag, own, message[tag]):
                return _differing(tag)
        named, listed = self.symbol(message), order.side.book.security.symbol
        if named == listed or usual_spelling(named) == listed or named == self.symbol(ticket.tags()):
            return ""
        return _differing(Tag.SYMBOL)

    def replacement_tags(self, message: Message, order: Order) -> Tags:
        tags = ticket_of(order).tags()
        for tag in self.changeable_tags():
            if tag in message:
                tags.put(tag, message[tag])
        return tags

    def replace(self, message: Message, order: Order) -> None:
        ticket, tags = ticket_of(order), self.replacement_tags(message, order)
        quantity = number(tags, Tag.ORDER_QTY)
        changed = {tag for tag in self.changeable_tags() if differs(tag, ticket.get(tag), tags.get(tag))}
        leaves, least = quantity - ticket.executed, order.minimum if order.terms.cancel_below_minimum else 1
        if changed <= {Tag.ORDER_QTY, Tag.ACCOUNT} and least <= leaves <= order.open:
            self.amend_in_place(message, order, tags, leaves)
            return
        # The engine's size also covers shares lost to self-match prevention or to a broken trade.
        size = quantity + order.done - ticket.executed if quantity > 0 else quantity
        new_ticket = FixTicket(self._form(tags), tags, quantity, ticket)
        terms = self._terms(new_ticket)
        new = self.replacement(order, message[Tag.CL_ORD_ID], new_ticket, terms, size, self.limit(tags))
        if terms.firm in self.disabled_firms:
            self.cancel_reject(message, VENUE_OPTION, f"order entry is disabled for {terms.firm}")
        else:
            self.venue.replace(order, new)

    # What they share.

    def request(self, message: Message) -> None:
        check_numbers(message, self._numeric_slots)
        is_new = message.type == MsgType.NEW_ORDER_SINGLE
        if not self.claim_id(message):
            if _marked_as_resend(message):
                return
            if is_new:
                self.duplicate(message)
            else:
                self.cancel_reject(message, VENUE_OPTION, "the ClOrdID was already used")
        elif is_new:
            fault = self.request_fault(message)
            self.enter(message, not_allowed("EMU-2", Reason.OTHER, fault) if fault else None)
        else:
            self._amend(message)

    def claim_id(self, message: Message) -> bool:
        """False, with a finding, if the ClOrdID was already used."""
        cl_ord_id, used = message[Tag.CL_ORD_ID], len(self.used_ids)
        self.used_ids.setdefault(cl_ord_id, NO_ORDER)
        if len(self.used_ids) > used:
            return True
        what = f"the ClOrdID {cl_ord_id[:64]!a}"
        if _marked_as_resend(message):
            self.finding("resend", f"{what} was sent again, marked as a possible resend", benign=True)
        else:
            self.finding("reused_id", f"{what} was already used")
        return False

    def enter(self, message: Message, refusal: Refusal | None) -> None:
        quantity, symbol = number(message, Tag.ORDER_QTY), self.symbol(message).encode("latin-1")
        ticket = FixTicket(self._form(message), message, quantity)
        terms, side, limit = self._terms(ticket), SIDES.get(message[Tag.SIDE]), self.limit(message)
        self.place(message[Tag.CL_ORD_ID], ticket, terms, symbol, side, quantity, limit, refusal)

    def amend_in_place(self, message: Message, order: Order, tags: Tags, leaves: int) -> None:
        ticket_of(order).set_tags(self._form(tags), tags)
        self.rename(order, message[Tag.CL_ORD_ID])
        self.venue.modify(order, order.marking, order.done + leaves)

    def _form(self, tags: Tags) -> Form:
        key = tags.key(self._form_slots)
        form = self._forms.get(key)
        if form is None:
            shared = Tags()
            for tag in self._form_tags:
                shared.put(tag, tags.get(tag) or self.defaults.get(tag, ""))
            echoed = tuple(shared.get(tag) for tag in self.cancel_reject_tags)
            form = Form(key, shared, self.terms_need(shared), self.report_packer(shared), echoed)
            if len(self._forms) >= MOST_TERMS:
                self._forms.clear()
            if len(key) <= _LONGEST_KEY:
                self._forms[key] = form
        return form

    def _terms(self, ticket: FixTicket) -> Terms:
        key, own = ticket.form.key, ticket.form.terms_need
        for tag in own:
            key += b"\0" + ticket.get(tag).encode("latin-1")
        terms = self.known_terms.get(key)
        if terms is None or 0 < terms.expire_time <= self.core.now:  # Only that check depends on the time.
            terms = self.order_terms(ticket.tags(own))
            if len(key) <= _LONGEST_KEY:
                self.remember(key, terms)
        return terms

    def _amend(self, message: Message) -> None:
        original, is_cancel = message[Tag.ORIG_CL_ORD_ID], message.type == MsgType.ORDER_CANCEL_REQUEST
        order = self.orders.get(original)
        if order is None:
            known = self.used_ids.get(original, NO_ORDER) is not NO_ORDER
            self.found_no_order("Cancel" if is_cancel else "Replace", original[:64], known)
            self.cancel_reject(message, TOO_LATE if known else UNKNOWN_ORDER, "the order is not open")
            return
        if fault := self.request_fault(message) or self.amendment_fault(message, order):
            self.cancel_reject(message, VENUE_OPTION, fault)
            return
        self.amendment = Amendment(message, order)
        try:
            if is_cancel:
                self.venue.cancel(order)
            elif (refusal := self.venue.change_refusal(order)) is not None:
                self.cancel_reject(message, TOO_LATE, refusal.decision.render(refusal.facts, order.side.sign))
            else:
                self.replace(message, order)
            self.day.dispatch()
        finally:
            self.amendment = None


def _differing(tag: int) -> str:
    return f"{label(tag)} differs from the order's"


def _marked_as_resend(message: Message) -> bool:
    return "Y" in (message.get(Tag.POSS_RESEND), message.get(Tag.POSS_DUP_FLAG))

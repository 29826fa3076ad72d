"""OUCH 5.0 messages as engine commands."""

from collections import defaultdict
from typing import Final, cast

from librt.strings import read_u16_be

from engine import lookahead
from engine.decisions import Decision, Reason, Refusal, invalid_field, not_allowed
from engine.orders import Order
from engine.prices import MAX_PRICE, UNLIMITED
from engine.terms import Terms
from gateway.common.errors import UserError
from gateway.common.symbols import parse_symbol
from gateway.config.ports import Port
from gateway.exchange.accounts.nasdaq import NUMBERED_REJECTS, SIDE_CODES, SIDES, is_text, may_modify
from gateway.exchange.accounts.ouch50.form import Form, channel_appendage, echo, make_terms, value_refusal
from gateway.exchange.accounts.ouch50.numbers import UsedNumbers
from gateway.exchange.accounts.ouch50.replies import NUMBER, Ouch50Replies, form_of, read_note, write_rejected
from gateway.exchange.state import DayState
from protocols import ouch50
from protocols.layout import Fields, Layout
from protocols.native.ouch50 import read_cancel_order, read_enter_order

_ENTER: Final = ord(ouch50.ENTER_ORDER.code)
_CANCEL: Final = ord(ouch50.CANCEL_ORDER.code)
_ENTER_SIZE: Final = int(ouch50.ENTER_ORDER.size)
_CANCEL_SIZE: Final = int(ouch50.CANCEL_ORDER.size)
_CL_ORD_ID: Final = int(ouch50.ENTER_ORDER.fields["cl_ord_id"].offset)
_SYMBOL_AT: Final = int(ouch50.ENTER_ORDER.fields["symbol"].offset)
_SYMBOL_END: Final = _SYMBOL_AT + int(ouch50.ENTER_ORDER.fields["symbol"].size)
_FLAGS: Final = "time_in_force..cross_type"
_FLAGS_AT: Final = int(ouch50.ENTER_ORDER.span(_FLAGS).offset)

_write_enter: Final = ouch50.ENTER_ORDER.writer(_FLAGS)
_read_modify: Final = ouch50.MODIFY_ORDER.reader("user_ref_num", "side", "quantity")
_read_replace: Final = ouch50.REPLACE_ORDER.reader(
    "orig_user_ref_num", "user_ref_num", "quantity", "price", "time_in_force..iso_eligibility", "cl_ord_id"
)
_read_mass_cancel: Final = ouch50.MASS_CANCEL.reader("user_ref_num", "firm", "symbol")
_read_switch: Final = ouch50.DISABLE_ORDER_ENTRY.reader("user_ref_num", "firm")
_mass_cancel_response: Final = ouch50.MASS_CANCEL_RESPONSE.writer()
_disable_response: Final = ouch50.DISABLE_RESPONSE.writer()
_enable_response: Final = ouch50.ENABLE_RESPONSE.writer()
_query_response: Final = ouch50.ACCOUNT_QUERY_RESPONSE.writer()

# A replace keeps each tag that it leaves out, but for these; the last two it may send but not change.
_NOT_INHERITED: Final = ("shares_located", "locate_broker", "side")
_NOT_REPLACED: Final = ("customer_type", "group_id")
_MASS_CANCELLED: Final = Decision("MOD-1", "cancelled by a mass cancel request", Reason.USER)


def _is(message: bytes, kind: int, size: int) -> bool:
    return len(message) >= size and message[0] == kind


def _limit(price: int) -> int:
    return UNLIMITED if price in ouch50.MARKET_PRICES else min(price, UNLIMITED - 1)


class Ouch50Account(Ouch50Replies):
    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        self.channels: defaultdict[int, UsedNumbers] = defaultdict(UsedNumbers)

    def handle(self, message: bytes) -> None:
        kind = message[0]
        if kind == _ENTER:
            self._enter(message)
        elif kind == _CANCEL:
            self._cancel(message)
        else:
            layout = ouch50.INBOUND.layout_of(message)
            if layout is ouch50.REPLACE_ORDER:
                self._replace(message)
            elif layout is ouch50.MODIFY_ORDER:
                self._modify(message)
            elif layout is ouch50.MASS_CANCEL:
                self._mass_cancel(message)
            elif layout is ouch50.ACCOUNT_QUERY:
                self._query(message)
            else:
                self._switch_order_entry(layout, message)

    def look_ahead(self, messages: list[bytes]) -> None:
        if len(self.books) >= lookahead.MANY_BOOKS:
            symbols = [
                message[_SYMBOL_AT:_SYMBOL_END] for message in messages if _is(message, _ENTER, _ENTER_SIZE)
            ]
            lookahead.before_entering(self.books, symbols)
        elif len(self.orders) < lookahead.MANY_ORDERS:
            return
        cancelled: list[object] = [
            read_cancel_order(message)[0] for message in messages if _is(message, _CANCEL, _CANCEL_SIZE)
        ]
        lookahead.before_cancelling(self.orders, cancelled)

    def _enter(self, message: bytes) -> None:
        if len(message) < _ENTER_SIZE + 2:
            ouch50.appendage_of(ouch50.ENTER_ORDER, message)
        number, side, quantity, symbol, price = read_enter_order(message)
        key = message[_FLAGS_AT:_CL_ORD_ID]
        if len(message) != _ENTER_SIZE + 2 or read_u16_be(message, _ENTER_SIZE):  # It has an appendage.
            key += message[_ENTER_SIZE:]
        terms = self.known_terms.get(key)
        if terms is None:
            tags, fault = ouch50.read_tags(
                ouch50.appendage_of(ouch50.ENTER_ORDER, message), ouch50.ENTER_TAGS
            )
            terms = self._terms(message[_FLAGS_AT:_CL_ORD_ID].decode("latin-1"), tags, fault)
            self.remember(key, terms)
        form: Form = terms.wire
        if number <= form.numbers.highest:
            self._found_old_number(message, form.numbers, number)
            return
        form.numbers.use(number)
        limit = price if price <= MAX_PRICE else _limit(price)
        refusal = None
        if not is_text(message, _CL_ORD_ID, _ENTER_SIZE):
            refusal = invalid_field(Reason.OTHER, "ClOrdID", message[_CL_ORD_ID:_ENTER_SIZE])
        client_id: int = form.first_id + number
        self.place(client_id, message, terms, symbol, SIDES.get(side), quantity, limit, refusal)

    def _query(self, message: bytes) -> None:
        tags = self._tags(ouch50.ACCOUNT_QUERY, message, ouch50.CHANNEL_TAGS)
        if tags is not None:
            channel = tags.get("user_ref_idx", 0)
            following = min(self.channels[channel].highest + 1, NUMBER)
            self.send(_query_response(self.core.now, following) + channel_appendage(channel))

    def _cancel(self, message: bytes) -> None:
        channel = 0
        if len(message) != _CANCEL_SIZE:
            tags = self._tags(ouch50.CANCEL_ORDER, message, ouch50.CHANNEL_TAGS)
            if tags is None:
                return
            channel = tags.get("user_ref_idx", 0)
        number, size = read_cancel_order(message)
        order = self._order("Cancel", channel, number)
        if order is not None:
            self.venue.cancel(order, size)

    def _modify(self, message: bytes) -> None:
        tags = self._tags(ouch50.MODIFY_ORDER, message, ouch50.MODIFY_TAGS)
        if tags is None:
            return
        number, side, quantity = _read_modify(message)
        channel = tags.get("user_ref_idx", 0)
        order = self._order("Modify", channel, number)
        if order is not None:
            self.modify_appendage = echo(tags, ouch50.MODIFY_TAGS) if channel else b""
            self.modified_id = order.client_id
            self.modify(order, side, quantity)

    def _replace(self, message: bytes) -> None:
        elements = ouch50.appendage_of(ouch50.REPLACE_ORDER, message)
        old_number, number, quantity, price, flags, cl_ord_id = _read_replace(message)
        tags, fault = ouch50.read_tags(elements, ouch50.REPLACE_TAGS)
        if fault and ouch50.channel_of(elements) is None:
            self._found_ignored(ouch50.REPLACE_ORDER, fault)
            return
        if not is_text(cl_ord_id, 0, len(cl_ord_id)):
            fault = fault or f"{cl_ord_id.decode('latin-1')!a} is not a valid ClOrdID"
        channel = tags.get("user_ref_idx", 0)
        numbers = self.channels[channel]
        if number <= numbers.highest:
            self._found_old_number(message, numbers, number)
            return
        old = self._order("Replace", channel, old_number)
        if old is None:
            return
        marking = SIDES.get(tags["side"].encode("latin-1")) if "side" in tags else old.marking
        if not may_modify(old.marking, marking):
            marking, fault = old.marking, fault or "a replace may not turn the order's side"
        assert marking is not None
        terms = self._replacement_terms(form_of(old), flags.decode("latin-1"), tags, fault)
        symbol = read_note(cast(bytes, old.note))[1]
        note = _write_enter(number, SIDE_CODES[marking], quantity, symbol, price, b"", cl_ord_id)
        new = self.replacement(old, (channel << 32) + number, note, terms, quantity, _limit(price))
        new.marking = marking
        if terms.firm in self.disabled_firms:
            numbers.use(number)
            cause = f"order entry is disabled for {terms.firm}"
            self.venue.reject(new, not_allowed("EMU-7", Reason.REPLACE_NOT_ALLOWED, cause))
        elif (refusal := self.venue.change_refusal(old)) is not None:
            numbers.use(number)
            self.venue.reject(new, refusal)
        elif self.venue.replace(old, new):
            numbers.use(number)
        elif terms.refusal is not None:
            self.found_bad_field(new, terms.refusal.decision, terms.refusal.facts)

    def _replacement_terms(self, old: Form, flags: str, changes: Fields, fault: str) -> Terms:
        tags = {name: value for name, value in old.tags.items() if name not in _NOT_INHERITED}
        tags |= {name: value for name, value in changes.items() if name not in _NOT_REPLACED}
        time_in_force, display, iso = list(flags)
        flags = time_in_force + display + old.flags[2] + iso + old.flags[4]
        key = repr((flags, tags, fault)).encode()
        terms = self.known_terms.get(key)
        if terms is None:
            terms = self._terms(flags, tags, fault)
            self.remember(key, terms)
        return terms

    def _mass_cancel(self, message: bytes) -> None:
        tags, fault = ouch50.read_tags(
            ouch50.appendage_of(ouch50.MASS_CANCEL, message), ouch50.MASS_CANCEL_TAGS
        )
        number, firm, symbol = _read_mass_cancel(message)
        wanted, refusal = None, value_refusal(tags)
        try:
            wanted = parse_symbol(symbol.decode("latin-1")) if symbol.strip(b" ") else None
        except UserError as error:
            refusal = not_allowed("EMU-2", Reason.SYMBOL, str(error))
        name = self._begin_request(message, number, firm, tags, fault, refusal)
        if name is None:
            return
        self.send(
            _mass_cancel_response(self.core.now, number, firm, symbol) + echo(tags, ouch50.MASS_CANCEL_TAGS)
        )
        side, group = tags.get("side", "").encode("latin-1"), tags.get("group_id")
        matching = [
            order
            for order in self.orders.values()
            if order.terms.firm == name
            and (wanted is None or order.side.book.security.symbol == wanted)
            and (not side or SIDE_CODES[order.marking] == side)
            and (group is None or form_of(order).tags.get("group_id", 0) == group)
        ]
        self.venue.cancel_all(matching, _MASS_CANCELLED)

    def _switch_order_entry(self, layout: Layout, message: bytes) -> None:
        tags, fault = ouch50.read_tags(ouch50.appendage_of(layout, message), ouch50.CHANNEL_TAGS)
        number, firm = _read_switch(message)
        name = self._begin_request(message, number, firm, tags, fault)
        if name is None:
            return
        if layout is ouch50.DISABLE_ORDER_ENTRY:
            self.disabled_firms.add(name)
        else:
            self.disabled_firms.discard(name)
        response = _disable_response if layout is ouch50.DISABLE_ORDER_ENTRY else _enable_response
        self.send(response(self.core.now, number, firm) + echo(tags, ouch50.CHANNEL_TAGS))

    def _begin_request(
        self,
        message: bytes,
        number: int,
        firm: bytes,
        tags: Fields,
        fault: str,
        refusal: Refusal | None = None,
    ) -> str | None:
        """Uses up the number of a request about a firm. The firm's name, if the request is to go on."""
        channel = tags.get("user_ref_idx", 0)
        numbers = self.channels[channel]
        if number <= numbers.highest:
            self._found_old_number(message, numbers, number)
            return None
        numbers.use(number)
        name = firm.decode("latin-1").rstrip(" ")
        refusal = not_allowed("EMU-2", Reason.OTHER, fault) if fault else self.firm_refusal(name) or refusal
        if refusal is None:
            return name or self.firm
        self.finding("rejected_request", f"request {number}: {refusal.decision.render(refusal.facts, 1)}")
        code = NUMBERED_REJECTS[refusal.decision.reason]
        self.send(write_rejected(self.core.now, number, code, b" " * 14) + channel_appendage(channel))
        return None

    def _terms(self, flags: str, tags: Fields, fault: str) -> Terms:
        return make_terms(self, Form(flags, tags, self.channels[tags.get("user_ref_idx", 0)]), fault)

    def _tags(self, layout: Layout, message: bytes, allowed: frozenset[str]) -> Fields | None:
        """For a request that has no reject. None if it must be ignored; a stray tag does not stop it."""
        elements = ouch50.appendage_of(layout, message, optional=True)
        tags, fault = ouch50.read_tags(elements, allowed)
        if fault and ouch50.channel_of(elements) is None:
            self._found_ignored(layout, fault)
            return None
        if (refusal := value_refusal(tags)) is not None:
            self._found_ignored(layout, refusal.decision.render(refusal.facts, 1))
            return None
        if fault:
            self.finding("malformed", f"{layout.name}: {fault}")
        return tags

    def _found_ignored(self, layout: Layout, fault: str) -> None:
        self.finding("malformed", f"{layout.name}: {fault}, so the message was ignored")

    def _order(self, request: str, channel: int, number: int) -> Order | None:
        client_id = (channel << 32) + number if channel else number
        order = self.orders.get(client_id)
        if order is None:
            self.found_no_order(request, client_id, self.channels[channel].was_used(number))
        return order

    def _found_old_number(self, message: bytes, numbers: UsedNumbers, number: int) -> None:
        self.found_reused(
            message, f"UserRefNum {number}", "reused_id" if numbers.was_used(number) else "regressed_id"
        )

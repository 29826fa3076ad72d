"""The RASH port. It tells a client nothing of reprices, slides after entry or refreshes."""

from typing import ClassVar, Final, cast

from engine.decisions import Reason, invalid_field, not_allowed, not_emulated
from engine.events import Accepted, Broken, Canceled, Executed, OrderEvent, Rejected
from engine.prices import UNLIMITED
from engine.terms import Cross, Peg, Terms
from engine.times import MILLISECOND
from gateway.exchange.accounts import nasdaq
from gateway.exchange.accounts.nasdaq import BREAK_CODES, CANCEL_CODES, LETTER_REJECTS, SIDES, reason_of
from gateway.exchange.accounts.token_account import TokenAccount
from protocols import rash
from protocols.layout import Fields
from protocols.native import rash as native
from protocols.native.digits import NOT_DIGITS

_ENTER_ORDER: Final = rash.ENTER_ORDER
_CANCEL_ORDER: Final = rash.CANCEL_ORDER
_ENTER: Final = ord(rash.ENTER_ORDER.code)
_CANCEL: Final = ord(rash.CANCEL_ORDER.code)
_ENTER_SIZE: Final = int(rash.ENTER_ORDER.size)
_CANCEL_SIZE: Final = int(rash.CANCEL_ORDER.size)
_SPECIAL_TIMES_IN_FORCE: Final = range(99_960, nasdaq.MARKET_HOURS)
_ON_CROSS: Final = {99_991: Cross.OPEN, 99_992: Cross.CLOSE}
_DISCRETION_PEGS: Final = {"N": Peg.NONE, **nasdaq.PEGS}
_PEGS: Final = {**_DISCRETION_PEGS, "Q": Peg.MARKET_MAKER}

_TYPE: Final = "time_in_force..display"
_ATTRIBUTES: Final = "peg_type..route_dest"
_SYSTEM_EVENT: Final = rash.SYSTEM_EVENT.template()
_REJECTED: Final = rash.REJECTED.template()
_BROKEN: Final = rash.BROKEN_TRADE.template()
_read_accepted: Final = rash.ACCEPTED.reader(_TYPE, _ATTRIBUTES)


class _Echo:
    """The runs of an Accepted that are the same for every order with these terms."""

    def __init__(self, terms: Terms, fields: Fields) -> None:
        accepted = fields | {
            "timestamp": 0,
            "order_reference_number": 0,
            "time_in_force": 0 if terms.immediate and not terms.on_cross_only else fields["time_in_force"],
            "firm": terms.firm,
            "display": nasdaq.accepted_display(terms, fields["display"]),
        }
        runs = _read_accepted(rash.ACCEPTED.build(**accepted))
        self.type: bytes = runs[0]
        self.attributes: bytes = runs[1]


class RashAccount(TokenAccount):
    """An order's note is the message that entered it."""

    type_offset: ClassVar[int] = 8
    routes_by_default: ClassVar[bool] = True
    post_only_by_firm: ClassVar[bool] = True

    def handle(self, message: bytes) -> None:
        if message[0] == _CANCEL:
            if len(message) != _CANCEL_SIZE:
                rash.CANCEL_ORDER.parse(message)
            token, shares = native.read_cancel_order(message)
            self.cancel(token, _CANCEL_ORDER.parse(message)["shares"] if shares == NOT_DIGITS else shares)
            return
        layout = _ENTER_ORDER if message[0] == _ENTER else rash.INBOUND.layout_of(message)
        if len(message) < _ENTER_SIZE:
            layout.parse(message)
        token, side, shares, symbol, price, key = native.read_enter_order(message)
        if shares == NOT_DIGITS or price == NOT_DIGITS:
            fields = layout.parse(message)  # It names the field, unless the number only has leading spaces.
            shares, price = fields["shares"], fields["price"]
        if not price or layout is not _ENTER_ORDER or len(message) > _ENTER_SIZE:
            key += (message[:1] if price else message[:1].lower()) + message[_ENTER_SIZE:]
        terms = self.known_terms.get(key)
        if terms is None:
            terms = self._terms(layout.parse(message))
            self.remember(key, terms)
        if self.is_new(token, message):
            self.used_tokens.add(token)
            self.place(token, message, terms, symbol, SIDES.get(side), shares, price or UNLIMITED)

    def _terms(self, fields: Fields) -> Terms:
        terms = self.new_terms(nasdaq.RASH, fields["firm"])
        venue = nasdaq.declaration(self.venue)
        if not nasdaq.set_cross_handling(terms, fields["display"], venue):
            nasdaq.set_display(
                terms, nasdaq.plain_display(terms, fields["display"], venue.rash_displays), Peg.MIDPOINT
            )
        nasdaq.set_seconds_in_force(terms, fields["time_in_force"])
        on_cross = _ON_CROSS.get(fields["time_in_force"]) if venue.crosses else None
        if on_cross is None and fields["time_in_force"] in _SPECIAL_TIMES_IN_FORCE:
            terms.refuse(not_emulated(Reason.TIME_IN_FORCE, "the times in force from 99960 to 99997"))
        nasdaq.set_iso(terms, fields.get("iso_eligibility", "N"))
        nasdaq.set_cross(terms, fields.get("cross_type", "N"), venue, nasdaq.MANAGED_CROSSES)
        if on_cross is not None:
            nasdaq.set_on_cross_only(terms, on_cross)
        peg = nasdaq.read_peg(terms, _PEGS, fields["peg_type"])
        if peg is Peg.NONE and terms.cross is Cross.OPEN and not (fields["price"] or terms.imbalance_only):
            peg = Peg.MARKET  # OPN-7: what a market order becomes if it misses the cross.
        if terms.peg is Peg.NONE:
            terms.peg = peg
        elif peg is not Peg.NONE and peg is not Peg.MIDPOINT:
            terms.refuse(not_allowed("MAT-3", Reason.PEG, "a midpoint Display cannot have another Peg Type"))
        terms.offset = _offset(terms, fields, "peg_difference")
        terms.discretion_price = fields["discretion_price"]
        terms.discretion_peg = nasdaq.read_peg(terms, _DISCRETION_PEGS, fields["discretion_peg_type"])
        terms.discretion_offset = _offset(terms, fields, "discretion_peg_difference")
        terms.minimum = fields["min_qty"]
        terms.max_floor = fields["max_floor"]
        terms.random_range = fields["random_reserve"]
        if fields["trade_now"] in ("B", "N"):
            terms.trade_now = fields["trade_now"] == "B"  # TN-3
        elif fields["trade_now"]:
            terms.refuse(invalid_field(Reason.OTHER, "Trade Now flag", fields["trade_now"]))
        self.set_route(terms, fields["route_dest"])
        terms.wire = _Echo(self.venue.admit(terms), fields)
        return terms

    def system_event(self, time: int, code: bytes) -> None:
        self.send(_SYSTEM_EVENT % (time // MILLISECOND, code))

    def accepted(self, event: Accepted) -> None:
        order = event.order
        echo, request = cast(_Echo, order.terms.wire), cast(bytes, order.note)
        time, shown = event.time // MILLISECOND, order.display_size or event.quantity
        out = self.stream.new_message()
        start = self.framer.begin_sequenced(out)
        # fmt: off
        if request[0] == _ENTER:
            native.accepted(out, request, time, event.quantity, event.price, echo.type, event.reference,
                            order.minimum, shown, echo.attributes)
        else:
            native.accepted_with_cross(out, request, time, event.quantity, event.price, echo.type,
                                       event.reference, order.minimum, shown, echo.attributes)
        # fmt: on
        self.framer.end_sequenced(out, start)

    def canceled(self, event: Canceled) -> None:
        out, token = self.stream.new_message(), cast(bytes, event.order.client_id)
        start = self.framer.begin_sequenced(out)
        native.canceled(out, event.time // MILLISECOND, token, event.quantity, CANCEL_CODES[reason_of(event)])
        self.framer.end_sequenced(out, start)

    def executed(self, event: Executed) -> None:
        time, token = event.time // MILLISECOND, cast(bytes, event.order.client_id)
        flag = nasdaq.routing_flag(event, _entered_shares(event.order.note))
        out = self.stream.new_message()
        start = self.framer.begin_sequenced(out)
        native.executed(out, time, token, event.quantity, event.price, flag, event.match)
        self.framer.end_sequenced(out, start)

    def rejected(self, event: Rejected) -> None:
        code = event.code.encode() or LETTER_REJECTS.get(reason_of(event), b"O")
        self.send(_REJECTED % (event.time // MILLISECOND, event.order.client_id, code))

    def other_event(self, event: OrderEvent) -> None:
        if isinstance(event, Broken):
            code = BREAK_CODES[event.reason]
            self.send(_BROKEN % (event.time // MILLISECOND, event.order.client_id, event.match, code))


def _entered_shares(request: bytes) -> int:
    shares = native.read_shares(request)
    return int(rash.INBOUND.layout_of(request).parse(request)["shares"]) if shares == NOT_DIGITS else shares


def _offset(terms: Terms, fields: Fields, name: str) -> int:
    sign, difference = fields[f"{name}_sign"], int(fields[name])
    if sign not in ("+", "-") and (sign or difference):
        terms.refuse(invalid_field(Reason.PEG, "sign", sign))
    return -difference if sign == "-" else difference

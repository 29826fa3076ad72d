"""Modify Order and Cancel Order, for one order."""

from typing import Final

from engine.cboe.complex.book import ComplexBook
from engine.decisions import Reason, Refusal, invalid_field, not_allowed
from engine.orders import Order
from engine.prices import UNLIMITED
from gateway.exchange.accounts.boe.codes import TOO_LATE, UNKNOWN_ORDER
from gateway.exchange.accounts.boe.orders import BoeOrders, check_price, limit_of, underlying_of
from gateway.exchange.accounts.boe.terms import MARKET, not_valid
from gateway.exchange.accounts.ticket import Ticket, ticket_of
from protocols.boe.packing import Request

_CHANGEABLE: Final = ("cl_ord_id", "order_qty", "frequent_trader_id")
# An ISO marking vouches for one message only. No open order has the last two.
_NOT_INHERITED: Final = ("price", "ord_type", "exec_inst", "max_floor", "stop_px")
_PAIRED: Final = not_allowed("CBOE-23", Reason.OTHER, "a paired order cannot be changed")
_INCOMPLETE: Final = not_valid("OrderQty and Price are required")
_ID_KEPT: Final = not_allowed("EMU-2", Reason.DUPLICATE, "only a cut in size may keep its ClOrdID")


def cancel(account: BoeOrders, request: Request) -> None:
    order = _changeable(account, request)
    if order is not None:
        account.venue.cancel(order)


def modify(account: BoeOrders, request: Request) -> None:
    order, fields = _changeable(account, request), request.fields
    if order is None:
        return
    fields["clearing_firm"] = order.terms.firm
    account.modifying = fields
    try:
        modified = _amend(account, order, request)
        account.day.dispatch()
    finally:
        account.modifying = None
    account.used_ids.add(fields["cl_ord_id"])
    if not modified:
        after_reject(account, request)


def after_reject(account: BoeOrders, request: Request) -> None:
    """With CancelOrigOnReject, a rejected Modify leaves no live order behind."""
    order = account.orders.get(request.fields["orig_cl_ord_id"])
    if order is None or account.cboe.is_paired(order):
        return
    if request.fields.get("cancel_orig_on_reject") == "Y":
        account.venue.cancel(order)


def _amend(account: BoeOrders, order: Order, request: Request) -> bool:
    fields, ticket = request.fields, ticket_of(order)
    name: str = fields["cl_ord_id"]
    if name != order.client_id and name in account.orders:
        account.refuse(request, account.duplicate(name))
        return False
    if fields.get("order_qty") == 0:
        account.venue.cancel(order)
        return True
    refusal = _check(account, order, request)
    if refusal is not None:
        account.refuse_mistake(request, refusal)
        return False
    new, is_complex = ticket.fields.copy(), isinstance(order.side.book, ComplexBook)
    for key in _NOT_INHERITED:
        new.pop(key, None)
    for key in _CHANGEABLE + _NOT_INHERITED:
        if key in fields:
            new[key] = fields[key]
    if "ord_type" in ticket.fields and "ord_type" not in new:
        new["ord_type"] = "2"
    entered: bytes = new["terms_key"]
    terms = account.terms_for(entered and entered + request.key, new, is_complex)
    quantity: int = new["order_qty"]
    limit = limit_of(new, is_complex)
    same_price = order.limit == (limit if limit == UNLIMITED else order.side.orient(limit))
    cut = same_price and quantity < order.quantity
    if name == order.client_id and not cut:
        account.finding("reused_id", f"a modify of {name!a} kept its ClOrdID, but was not only a cut in size")
        account.refuse(request, _ID_KEPT)
        return False
    relabelled = new.get("frequent_trader_id") != ticket.fields.get("frequent_trader_id")
    keeps_place = cut or (same_price and quantity == order.quantity and relabelled)
    if keeps_place and order.done < quantity and terms.refusal is None:
        ticket.fields, ticket.quantity = new, quantity
        account.rename(order, name)
        account.venue.modify(order, order.marking, quantity)
        return True
    note = Ticket(new, quantity, ticket)
    return account.venue.replace(order, account.replacement(order, name, note, terms, quantity, limit))


def _check(account: BoeOrders, order: Order, request: Request) -> Refusal | None:
    fields = request.fields
    if "order_qty" not in fields or ("price" not in fields and fields.get("ord_type") != MARKET):
        return _INCOMPLETE
    if fields.get("cancel_orig_on_reject", "") not in ("", "N", "Y"):
        return invalid_field(Reason.OTHER, "CancelOrigOnReject", fields["cancel_orig_on_reject"])
    refusal = account.check_id("ClOrdID", fields["cl_ord_id"]) or check_price(fields)
    if refusal is None and account.lockouts.any() and account.version.number == 3:
        return account.lockouts.refusal(order.terms.firm, underlying_of(order.side.book))
    return refusal


def _changeable(account: BoeOrders, request: Request) -> Order | None:
    name: str = request.fields["orig_cl_ord_id"]
    order = account.orders.get(name)
    if order is None:
        was_used = name in account.used_ids
        account.found_no_order(request.layout.name, name, was_used)
        account.refuse(request, Refusal(TOO_LATE if was_used else UNKNOWN_ORDER))
    elif account.cboe.is_paired(order):
        account.refuse_mistake(request, _PAIRED)
        return None
    return order

"""A client for Cboe Options over BOE: simple and complex orders, crosses, and responses to auctions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

from gateway.clients.boe_session import BoeSession, Returns
from gateway.clients.errors import Unsupported
from gateway.clients.orders import NASDAQ_ONLY, Codes, Message, Order, OrderClient, Report, names_of
from protocols.boe import messages
from protocols.boe.fields import FIELDS, Text
from protocols.boe.layout import BitfieldMessage, Framed
from protocols.boe.version import BOE2, Version
from protocols.layout import Fields, Layout

CAPACITIES = {
    "customer": "C",
    "professional": "U",
    "firm": "F",
    "broker-dealer": "B",
    "market-maker": "M",
    "away-market-maker": "N",
    "joint-back-office": "J",
    "affiliate": "L",
}
_SIDES = {"buy": "1", "sell": "2"}
_TIMES_IN_FORCE: Mapping[str | int, str] = {"day": "0", "ioc": "3", "fok": "4"}
_CROSS_TYPES = {"aim": "1", "sam": "3"}
_OSI = re.compile(r"(?:O:)?([A-Z0-9]{1,6}) *([0-9]{6})([CP])([0-9]{8})")
_REPEATING = ("groups", "legs", "leg_position_effects")
_RETURNS: Returns = {
    messages.ORDER_ACKNOWLEDGMENT: ("price", "leaves_qty"),
    messages.CROSS_ORDER_ACKNOWLEDGMENT: ("price", "alloc_qty"),
    messages.ORDER_MODIFIED: ("price", "leaves_qty", "orig_cl_ord_id"),
    messages.ORDER_RESTATED: ("leaves_qty", "working_price"),
    messages.ORDER_EXECUTION: (
        *("side", "symbol", "contra_capacity", "auction_id", "cross_exclusion_indicator"),
        *("multileg_reporting_type", "secondary_exec_id"),
    ),
}


def _codes(table: str) -> Codes:
    return {name: tuple(codes.split(",")) for name, _, codes in (row.partition("=") for row in table.split())}


@dataclass(frozen=True)
class Cross:
    """`agency` has the stop price. Of a contra order only the side, quantity and capacity are sent."""

    auction: str  # "aim" or "sam"
    agency: Order
    contras: tuple[Order, ...]
    auto_match: bool | int = False  # at any price, or as far as this one
    last_priority: bool = False
    wire: Mapping[str, Any] = field(default_factory=dict)


class Leg(NamedTuple):
    side: str
    ratio: int
    symbol: str


class BoeClient(OrderClient):
    """A symbol may be Cboe's or an OSI symbol."""

    protocol = "boe"
    version: ClassVar[Version] = BOE2
    reasons: ClassVar[Mapping[str, Codes]] = {
        "rejected": _codes(
            "other=Z duplicate=D halted=H quantity=M symbol=Y crossed=x routing=R too-late=J unknown-order=O "
            "post-only-book=W pending=P locked-out=f,s open-orders=o throttled=K replaying=y"
        ),
        "canceled": _codes(
            "user=U no-liquidity=N ioc=N expired=X supervisory=A halted=H self-match=V "
            "post-only-book=W,w post-only-away=L"
        ),
    }
    # BaseLiquidityIndicator, then SubLiquidityIndicator.
    liquidities = _codes("added=A removed=R routed=X aim=Cb sam=Cs sum=CB auction=C maker=A taker=R")
    unreported = frozenset({"auction_started", "auction_ended", "auction_canceled"})

    def __init__(self, host: str, port: int, username: str, password: str = "", **options: Any) -> None:
        self.session = BoeSession(
            host, port, username, password, **{"returns": _RETURNS, "version": self.version, **options}
        )
        self.last_id = 0
        self._read = 0
        self._open: dict[str, int] = {}  # Order Cancelled does not say how much it removed.
        self._even: set[str] = set()  # Complex orders at a net price of 0, which would read as no price.
        self._agencies: dict[str, str] = {}  # by CrossID

    @property
    def connected(self) -> bool:
        return self.session.connected

    @property
    def received(self) -> int:
        return self._read

    def resumed(self, sent: int) -> None:
        self._read = sent - len(self.session.replayed)

    async def connect(self) -> None:
        await self.session.connect()

    async def disconnect(self, *, logout: bool = True) -> None:
        await self.session.disconnect(logout=logout)

    def close(self) -> None:
        self.session.close()

    def send(self, layout: Layout, **fields: Any) -> None:
        """Fixed and optional fields are given alike. Text stands for a number where one is needed."""
        fixed = {name: _typed(name, value) for name, value in fields.items()}
        optional = [name for name in fields if name not in layout.fields and name not in _REPEATING]
        if isinstance(layout, BitfieldMessage):
            fixed["optional"] = {name: fixed.pop(name) for name in optional}
        elif optional and self.version.number == 3:
            raise self.lacks(f"field {optional[0]} on {layout.name}")
        try:
            self.session.send(layout, **fixed)
        except ValueError as error:
            raise Unsupported(f"{layout.name}: {error}") from None
        self.sent += 1

    async def receive(self) -> Message:
        message = await self.session.receive()
        self._read += 1
        return message

    def enter(self, order: Order) -> str:
        self.refuse(order, "hidden", "peg", "offset", "discretion", "discretion_peg", "discretion_offset")
        self.refuse(order, "trade_now", "minimum_method", "group", *NASDAQ_ONLY)
        if order.tif not in _TIMES_IN_FORCE:
            raise self.lacks(f"time in force {order.tif}")
        where = "P" if order.post_only else "R" if order.route else "B"
        given = {
            "clearing_firm": order.firm,
            "min_qty": order.minimum,
            "max_floor": order.show,
            "display_range": order.random,
            "rout_strategy": order.route,
            "auction_id": order.auction,
            "attributed_quote": "Y" * order.attributable,
        }
        fields = self._party(order) | _terms(order) | {name: value for name, value in given.items() if value}
        fields |= _series(order.symbol) | {"time_in_force": _TIMES_IN_FORCE[order.tif]}
        fields["routing_inst"] = where + ("S" if order.expose else "L")
        fields |= order.wire
        self.send(
            self._layout(messages.NEW_COMPLEX_ORDER if order.legs else messages.NEW_ORDER, fields), **fields
        )
        return str(order.wire.get("cl_ord_id", fields["cl_ord_id"]))

    def define(self, legs: Sequence[Leg]) -> str:
        """Asks for a complex instrument. The `accepted` report's message has its `symbol` and its `legs`."""
        named = [_series(leg.symbol) for leg in legs]
        by_osi = any("strike_price" in series for series in named)
        groups = [
            {
                "leg_symbol": series["symbol"],
                "leg_ratio_qty": leg.ratio,
                "leg_side": self.code(_SIDES, leg.side, "leg"),
            }
            | (_osi_leg(series) if by_osi else {})
            for leg, series in zip(legs, named, strict=True)
        ]
        name = self._next_id()
        self.send(self.version.layout(messages.NEW_COMPLEX_INSTRUMENT), cl_ord_id=name, legs=groups)
        return name

    def cross(self, cross: Cross) -> list[str]:
        """Gives the ids of the agency order and of each contra order."""
        agency = cross.agency
        self.refuse(agency, "tif", "hidden", "post_only", "iso", "peg", "show", "minimum", "route", "expose")
        groups: list[Fields] = [
            self._party(replace(order, legs=agency.legs))
            | {"alloc_qty": order.quantity, "give_up_firm_id": agency.firm}
            for order in (agency, *cross.contras)
        ]
        names: list[str] = [group["cl_ord_id"] for group in groups]
        fields: Fields = {
            "cross_id": f"X{names[0]}",
            "cross_type": _CROSS_TYPES[cross.auction],
            "cross_prioritization": groups[0]["side"],
            "price": agency.price or 0,
            "order_qty": agency.quantity,
            **_series(agency.symbol),
            "groups": groups,
            "last_priority": "1" if cross.last_priority else "0",
            "attributed_quote": "Y" if agency.attributable else "N",
        }
        if cross.auto_match is True:
            fields["auto_match"] = "1"
        elif cross.auto_match is not False:
            fields |= {"auto_match": "2", "auto_match_price": cross.auto_match}
        fields |= cross.wire
        if agency.legs and self.version.number == 3:
            fields.setdefault("leg_position_effects", "O" * agency.legs * len(groups))
        role = messages.NEW_ORDER_CROSS_MULTILEG if agency.legs else messages.NEW_ORDER_CROSS
        self.send(self.version.layout(role), **fields)
        self._agencies[fields["cross_id"]] = names[0]
        return names

    def cancel(self, order_id: str, down_to: int = 0) -> None:
        if down_to:
            raise self.lacks("partial cancel; replace the order with a smaller one")
        self.send(self.version.layout(messages.CANCEL_ORDER), orig_cl_ord_id=order_id)

    def replace(self, order_id: str, order: Order) -> str:
        """Modify Order, which changes the size and the price."""
        fields = {
            "cl_ord_id": self._next_id(order),
            "orig_cl_ord_id": order_id,
            **_terms(order),
            **order.wire,
        }
        self.send(self.version.layout(messages.MODIFY_ORDER), **fields)
        return str(fields["cl_ord_id"])

    def mass_cancel(
        self, *, symbol: str = "", side: str | None = None, group: int | None = None, firm: str = ""
    ) -> None:
        """`symbol` is a class. Each cancel is reported, and then the request is acknowledged."""
        if side is not None or group is not None:
            raise self.lacks("mass cancel by side or group")
        self._send_mass_cancel(
            mass_cancel_inst="FB" if firm else "AB",
            mass_cancel_id=f"M{self.sent + 1}",
            clearing_firm=firm,
            risk_root=symbol,
        )

    async def reports(self) -> list[Report]:
        message = await self.receive()
        fields = message.fields
        report = partial(Report, order_id=fields.get("cl_ord_id") or None, message=message)
        if message.name.endswith("Rejected"):
            name = self._agencies.get(fields.get("cross_id", "")) or fields.get("cl_ord_id") or None
            return [
                report("rejected", order_id=name, reasons=names_of(self.reasons["rejected"], message.reason))
            ]
        if message.name.endswith("Cancelled"):
            reasons = names_of(self.reasons["canceled"], message.reason)
            names = [group["cl_ord_id"] for group in fields.get("groups", [fields])]
            left = {
                name: self._open.pop(name, None) for name in names if len(names) == 1 or name in self._open
            }
            return [
                report("canceled", order_id=name, quantity=size, reasons=reasons)
                for name, size in left.items()
            ]
        if message.name == messages.CROSS_ORDER_ACKNOWLEDGMENT.name:
            sizes = {group["cl_ord_id"]: group["alloc_qty"] for group in message.groups}
            self._open |= sizes
            return [
                report("accepted", order_id=name, quantity=size, price=message.price)
                for name, size in sizes.items()
            ]
        if message.name.endswith("Instrument Accepted"):
            return [report("accepted")]
        if fields.get("multileg_reporting_type") in ("2", "4"):
            side = "buy" if message.side == _SIDES["buy"] else "sell"
            return [report("leg", side=side, quantity=message.last_shares, price=message.last_px)]
        if message.name == messages.TRADE_CANCEL_OR_CORRECT.name:
            return [
                report(
                    "broken", quantity=message.last_shares, price=message.last_px, match=message.exec_ref_id
                )
            ]
        if "leaves_qty" not in fields:
            return [report("acknowledged")]
        return [self._change(message, report)]

    def _change(self, message: Message, report: partial[Report]) -> Report:
        """A message that says how much of an order is open now."""
        before = self._open.pop(message.fields.get("orig_cl_ord_id") or message.cl_ord_id, 0)
        if message.leaves_qty:
            self._open[message.cl_ord_id] = message.leaves_qty
        if message.name == messages.ORDER_EXECUTION.name:
            flags = names_of(
                self.liquidities, message.base_liquidity_indicator + message.sub_liquidity_indicator
            )
            size, price = message.last_shares, message.last_px
            return report("executed", quantity=size, price=price, liquidities=flags, match=message.exec_id)
        if message.name != messages.ORDER_RESTATED.name:
            kind = "replaced" if message.name == messages.ORDER_MODIFIED.name else "accepted"
            even = message.cl_ord_id in self._even
            self._even.discard(message.cl_ord_id)
            return report(kind, quantity=message.leaves_qty, price=message.price or (0 if even else None))
        if message.reason == "W":
            return report("canceled", quantity=before - message.leaves_qty, reasons=("self-match",))
        return report("repriced", price=message.working_price)

    def _party(self, order: Order) -> Fields:
        if order.side not in _SIDES:
            raise self.lacks("short sale")
        capacity = CAPACITIES[order.capacity or "firm"]
        effect = {"leg_position_effects": "O" * order.legs} if order.legs else {"open_close": "O"}
        return {"cl_ord_id": self._next_id(order), "side": _SIDES[order.side], "capacity": capacity, **effect}

    def _layout(self, role: Framed, fields: Fields) -> Framed:
        return role

    def _send_mass_cancel(self, **fields: Any) -> None:
        self.send(messages.CANCEL_ORDER, orig_cl_ord_id="", **fields)

    def _next_id(self, order: Order | None = None) -> str:
        self.last_id += 1
        if order is not None and order.legs and order.price == 0:
            self._even.add(str(self.last_id))
        return str(self.last_id)


def _terms(order: Order) -> Fields:
    """What a Modify Order states too."""
    price = {"ord_type": "1"} if order.price is None else {"price": order.price}
    return {"order_qty": order.quantity, **price} | ({"exec_inst": "f"} if order.iso else {})


def _series(symbol: str) -> Fields:
    osi = _OSI.fullmatch(symbol)
    if osi is None:
        return {"symbol": symbol}
    root, expiry, kind, strike = osi.groups()
    terms = {"maturity_date": int(f"20{expiry}"), "strike_price": 10 * int(strike)}
    return {"symbol": root, "put_or_call": "1" if kind == "C" else "0", **terms}


def _osi_leg(series: Fields) -> Fields:
    return {
        "leg_cfi_code": {"0": "OP", "1": "OC"}.get(series.get("put_or_call", ""), ""),
        "leg_maturity_date": series.get("maturity_date", 0),
        "leg_strike_price": series.get("strike_price", 0),
    }


def _typed(name: str, value: Any) -> Any:
    numeric = name in FIELDS and not isinstance(FIELDS[name].subcon, Text)
    if not (numeric and isinstance(value, str)):
        return value
    try:
        return int(value)
    except ValueError:
        raise Unsupported(f"{name} is a whole number, not {value!r}") from None

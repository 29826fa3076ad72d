"""What a stream's messages say became of orders, with all that is mere wording left out.

Two releases agree on a day if they agree on these, however else their bytes differ. A reject states no fate:
an order that was refused, in whatever way, never existed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial

from protocols.layout import Direction, Layout

Fate = tuple[object, ...]
Reader = Callable[[bytes], Iterable[Fate]]
# For a message: each fate that it states, as a word and then the names of the fields that make it.
Table = Mapping[Layout, tuple[str, ...]]


def fates_in(protocol: str, framing: str, messages: Iterable[bytes]) -> Counter[Fate]:
    """`messages` are as the stream stores them. Their order within one input is wording too."""
    read = _reader(protocol, framing)
    fates = (fate for message in messages for fate in read(message))
    return Counter(_netted(fates) if protocol == "itch" else fates)


def _netted(fates: Iterable[Fate]) -> Iterator[Fate]:
    """A feed may reach one book by other steps: 200 added and 100 of them cancelled is 100 added."""
    added: dict[object, tuple[object, object, int]] = {}
    reduced: Counter[object] = Counter()
    for fate in fates:
        match fate:
            case ("added", locate, reference, bytes(shares), price):
                added[reference] = locate, price, int.from_bytes(shares)
            case ("reduced", reference, bytes(shares)):
                reduced[reference] += int.from_bytes(shares)
            case ("deleted", reference):
                del reduced[reference]
                if added.pop(reference, None) is None:
                    yield fate
            case _:
                yield fate
    for reference, (locate, price, size) in added.items():
        if left := size - reduced.pop(reference, 0):
            yield "added", locate, reference, left, price
    for reference, size in reduced.items():
        yield "reduced", reference, size


@cache
def _reader(protocol: str, framing: str) -> Reader:
    if protocol in ("fix", "flite", "drop"):
        return _fix
    if protocol not in _TABLES:
        return lambda message: ()
    direction, table = _TABLES[protocol]()
    envelope = (
        slice(None)
        if protocol in ("boe", "boe3")
        else slice(1, -1)
        if framing == "souptcp"
        else slice(3, None)
    )
    return partial(_by_table, direction, table, envelope)


def _by_table(direction: Direction, table: Table, envelope: slice, stored: bytes) -> Iterator[Fate]:
    message = stored[envelope]
    layout = direction.layout_of(message)
    for fate in table.get(layout, ()):
        word, *names = fate.split()
        fields = (layout.fields[name] for name in names)
        yield word, *(message[field.offset : field.offset + field.size] for field in fields)


def _ouch50() -> tuple[Direction, Table]:
    from protocols import ouch50 as m

    booked = "user_ref_num quantity price order_reference_number order_state"
    return m.OUTBOUND, {
        m.ACCEPTED: (f"accepted {booked}",),
        m.REPLACED: (f"replaced {booked}",),
        m.CANCELED: ("canceled user_ref_num quantity",),
        m.AIQ_CANCELED: ("canceled user_ref_num decrement_shares",),
        m.EXECUTED: ("executed user_ref_num quantity price match_number",),
        m.BROKEN_TRADE: ("broken user_ref_num match_number",),
        m.PRIORITY_UPDATE: ("repriced user_ref_num price order_reference_number",),
        m.MODIFIED: ("modified user_ref_num side quantity",),
    }


def _ouch42() -> tuple[Direction, Table]:
    from protocols import ouch42 as m

    booked = "token shares price order_reference_number order_state"
    return m.OUTBOUND, {
        m.ACCEPTED: (f"accepted {booked}",),
        m.REPLACED: (f"replaced {booked}",),
        **dict.fromkeys((m.CANCELED, m.AIQ_CANCELED), ("canceled token decrement_shares",)),
        m.EXECUTED: ("executed token shares price match_number",),
        m.BROKEN_TRADE: ("broken token match_number",),
        m.PRIORITY_UPDATE: ("repriced token price order_reference_number",),
        m.MODIFIED: ("modified token side shares",),
    }


def _rash() -> tuple[Direction, Table]:
    from protocols import rash as m

    accepted = ("accepted token shares price order_reference_number",)
    return m.OUTBOUND, {
        **dict.fromkeys((m.ACCEPTED, m.ACCEPTED_WITH_CROSS), accepted),
        m.CANCELED: ("canceled token shares",),
        m.EXECUTED: ("executed token shares price match_number",),
        m.BROKEN_TRADE: ("broken token match_number",),
    }


def _itch() -> tuple[Direction, Table]:
    from protocols import itch50 as m

    added = ("added stock_locate order_reference_number shares price",)
    executed = ("executed order_reference_number executed_shares match_number",)
    return m.MESSAGES, {
        **dict.fromkeys((m.ADD_ORDER, m.ADD_ORDER_WITH_MPID), added),
        **dict.fromkeys((m.ORDER_EXECUTED, m.ORDER_EXECUTED_WITH_PRICE), executed),
        m.ORDER_CANCEL: ("reduced order_reference_number canceled_shares",),
        m.ORDER_DELETE: ("deleted order_reference_number",),
        m.ORDER_REPLACE: (
            "deleted original_order_reference_number",
            "added stock_locate new_order_reference_number shares price",
        ),
        m.TRADE: ("traded stock_locate shares price match_number",),
        m.CROSS_TRADE: ("crossed stock_locate shares price match_number",),
        m.BROKEN_TRADE: ("broken match_number",),
    }


def _boe() -> tuple[Direction, Table]:
    from protocols.boe import messages as m

    return m.OUTBOUND, {
        m.ORDER_ACKNOWLEDGMENT: ("accepted cl_ord_id order_id",),
        m.CROSS_ORDER_ACKNOWLEDGMENT: ("accepted cross_id auction_id",),
        m.COMPLEX_INSTRUMENT_ACCEPTED: ("defined cl_ord_id symbol",),
        m.ORDER_MODIFIED: ("modified cl_ord_id order_id",),
        m.ORDER_RESTATED: ("restated cl_ord_id",),
        m.ORDER_CANCELLED: ("canceled cl_ord_id",),
        m.CROSS_ORDER_CANCELLED: ("canceled cross_id",),
        m.ORDER_EXECUTION: ("executed cl_ord_id exec_id last_shares last_px leaves_qty",),
        m.TRADE_CANCEL_OR_CORRECT: ("broken cl_ord_id exec_ref_id",),
    }


def _boe3() -> tuple[Direction, Table]:
    from protocols.boe3.version import BOE3

    return BOE3.outbound, {BOE3.layout(role): fates for role, fates in _boe()[1].items()}


def _fix(stored: bytes) -> Iterator[Fate]:
    from protocols.fix.codec import Message
    from protocols.fix.tags import MsgType, Tag
    from protocols.fix.values import PRICE, QUANTITY

    message = Message(stored)
    is_report = message.type == MsgType.EXECUTION_REPORT
    if message.type == MsgType.TRADE_BUST or (is_report and message.get(Tag.EXEC_TRANS_TYPE) == "1"):
        yield "broken", message.get(Tag.ORDER_ID), message.get(Tag.EXEC_REF_ID)
    elif is_report and message.get(Tag.EXEC_TYPE) != "8":
        sizes = (message.read(tag, QUANTITY, 0) for tag in (Tag.LEAVES_QTY, Tag.CUM_QTY, Tag.LAST_SHARES))
        yield "reported", message.get(Tag.ORDER_ID), *sizes, message.read(Tag.LAST_PX, PRICE, 0)


_TABLES = {"ouch50": _ouch50, "ouch42": _ouch42, "rash": _rash, "itch": _itch, "boe": _boe, "boe3": _boe3}

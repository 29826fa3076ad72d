"""An order as its tags, and those tags that mean the same on every venue."""

from collections.abc import Iterable
from typing import Final, cast

from mypy_extensions import mypyc_attr

from engine.decisions import Reason, not_allowed
from engine.orders import Order, Side
from engine.terms import Terms, TimeInForce
from engine.times import DAY
from gateway.common.symbols import usual_spelling
from gateway.exchange.accounts.ticket import Ticket
from gateway.exchange.state import DayState
from protocols.fix.codec import Message
from protocols.fix.fields import TAGS_BY_SLOT, Tags, slot_of, slots_of
from protocols.fix.packer import Packer
from protocols.fix.tags import Tag
from protocols.fix.values import NUMBER, PRICE, QUANTITY, TIME, Reader

SIDES: Final = {"1": Side.BUY, "2": Side.SELL, "5": Side.SELL_SHORT, "6": Side.SELL_SHORT_EXEMPT}
SWEEP: Final = "f"  # In ExecInst.

# These differ from one order to the next, so its ticket has them. The rest are its form's.
OWN_TAGS: Final = (Tag.ACCOUNT, Tag.SYMBOL, Tag.ORDER_QTY, Tag.PRICE)

_NUMBERS: Final[dict[int, Reader]] = {
    **dict.fromkeys((Tag.ORDER_QTY, Tag.MIN_QTY, Tag.MAX_FLOOR, Tag.DISPLAY_RANGE), QUANTITY),
    **dict.fromkeys((Tag.PRICE, Tag.PEG_DIFFERENCE, Tag.DISCRETION_OFFSET), PRICE),
    **dict.fromkeys((Tag.DISPLAY_PRICE, Tag.DISPLAY_PEG_DIFFERENCE), PRICE),
    Tag.GROUP_ID: QUANTITY,
    Tag.EXPIRE_TIME: TIME,
}
_READERS: Final = [_NUMBERS.get(tag, NUMBER) for tag in TAGS_BY_SLOT]  # The same, by slot.
_NO_FIELDS: Final[dict[int, str]] = {}  # A ticket has a form instead.
_SHARED: Final[dict[str, str]] = {}
_MOST_SHARED: Final = 16_384
_LONGEST_SHARED: Final = 32


class Form:
    """An order's tags but for `OWN_TAGS`. Clients repeat a few combinations all day, so orders share one."""

    def __init__(
        self, key: bytes, tags: Tags, terms_need: tuple[int, ...], report: Packer, echoed: tuple[str, ...]
    ) -> None:
        self.key = key
        self.tags = tags
        self.terms_need = terms_need  # Those of `OWN_TAGS` on which its terms depend.
        self.report = report
        self.echoed = echoed  # In a Cancel Reject, for an order that names no Account.


@mypyc_attr(acyclic=True)  # There is one for each order of the day, and the collector need not walk them.
class Standing:
    """What was last said of the order that a ClOrdID named."""

    def __init__(self, cl_ord_id: str, status: str) -> None:
        self.cl_ord_id = cl_ord_id
        self.order_id = 0
        self.status = status
        self.echoed: tuple[str, ...] = ()  # The values of `cancel_reject_tags`.


class FixTicket(Ticket):
    """`quantity` is OrderQty, which the venue lowers when it cancels part of the order."""

    def __init__(self, form: Form, tags: Tags, quantity: int, earlier: Ticket | None = None) -> None:
        super().__init__(_NO_FIELDS, quantity, earlier)
        self.entered = quantity
        self.standing: Standing | None = None
        self.successor: Order | None = None
        self.pending_cancel: Message | None = None  # The request, while it waits for a cross.
        self.set_tags(form, tags)

    def set_tags(self, form: Form, tags: Tags) -> None:
        self.form = form
        self.account = _shared(tags.get(Tag.ACCOUNT))
        self.symbol = _shared(tags[Tag.SYMBOL])
        self.order_qty = _shared(tags[Tag.ORDER_QTY])
        self.price = _shared(tags.get(Tag.PRICE))

    def get(self, tag: int) -> str:
        """As the client last gave it. Empty if absent."""
        if tag == Tag.ACCOUNT:
            return self.account
        if tag == Tag.SYMBOL:
            return self.symbol
        if tag == Tag.ORDER_QTY:
            return self.order_qty
        return self.price if tag == Tag.PRICE else self.form.tags.get(tag)

    def tags(self, own: tuple[int, ...] = OWN_TAGS) -> Tags:
        """A copy of its form's, with these of its own."""
        tags = self.form.tags.copy()
        for tag in own:
            tags.put(tag, self.get(tag))
        return tags


def _shared(text: str) -> str:
    """One object for equal texts, to keep a resting order small."""
    if not 0 < len(text) <= _LONGEST_SHARED:
        return text
    if len(_SHARED) >= _MOST_SHARED:
        _SHARED.clear()
    return _SHARED.setdefault(text, text)


def ticket_of(order: Order) -> FixTicket:
    return cast(FixTicket, order.note)


def numeric(tags: Iterable[int]) -> bytes:
    """The slots of those of these tags that hold numbers, in the order in which they are checked."""
    return slots_of(tag for tag in _NUMBERS if tag in tags)


def check_numbers(message: Message, slots: bytes) -> None:
    """Raises `Invalid` if one of these `numeric` tags is not a number."""
    values = message.by_slot
    for slot in slots:
        if len(values[slot]):
            message.read(TAGS_BY_SLOT[slot], _READERS[slot])


def number(tags: Tags, tag: int) -> int:
    """0 if absent."""
    return _number(tag, tags.get(tag))


def _number(tag: int, text: str) -> int:
    return _READERS[slot_of(tag)].of(text) if text else 0


def instructions(tags: Tags) -> list[str]:
    return tags.get(Tag.EXEC_INST).split()


def differs(tag: int, old: str, new: str) -> bool:
    """By meaning, since clients spell one value in several ways. An absent one is empty."""
    if old == new:
        return False
    if tag == Tag.EXEC_INST:  # N says that there is no peg, and a sweep belongs to one message (TT-4).
        return bool((set(old.split()) ^ set(new.split())) - {"N", SWEEP})
    if tag == Tag.SYMBOL:
        return usual_spelling(old) != usual_spelling(new)
    return tag not in _NUMBERS or _number(tag, old) != _number(tag, new)


def set_expiry(terms: Terms, tags: Tags, day: DayState) -> None:
    """ExpireTime is in exchange time, as TransactTime is."""
    if terms.time_in_force is TimeInForce.GOOD_TILL_TIME:
        terms.expire_time = number(tags, Tag.EXPIRE_TIME) - day.midnight_utc
        if not day.core.now < terms.expire_time < DAY:
            cause = "ExpireTime must be later today by the exchange's clock"
            terms.refuse(not_allowed("EMU-2", Reason.TIME_IN_FORCE, cause))


def check_locate(terms: Terms, tags: Tags) -> None:
    if tags[Tag.SIDE] in ("5", "6") and tags.get(Tag.LOCATE_REQD) != "N":
        terms.refuse(not_allowed("EMU-2", Reason.LOCATE, "a short sale needs LocateReqd (114) N"))

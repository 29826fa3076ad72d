"""Recognizes the orders of an earlier day in a FIX engine's resend.

An engine that keeps its numbers across a reset logs on with a high one. The venue asks for the gap, as it
must, and the engine sends its old orders again.
"""

from collections.abc import Iterable

from engine.times import MILLISECOND, SECOND
from protocols.fix import checks
from protocols.fix.codec import Invalid, Message
from protocols.fix.tags import MsgType, Tag
from protocols.fix.values import TIME


def is_old_order(message: Message, first_logon: int, day_age: int, yesterdays: Iterable[bytes]) -> bool:
    """`first_logon` is the MsgSeqNum of the day's first Logon, and `day_age` is in real nanoseconds."""
    if message.type != MsgType.NEW_ORDER_SINGLE or message.get(Tag.POSS_DUP_FLAG) != "Y":
        return False
    try:
        if checks.sequence_of(message) >= first_logon:
            return False
        # Both times are the client's, so it does not matter how wrong its clock is.
        age = message.read(Tag.SENDING_TIME, TIME) - message.read(Tag.ORIG_SENDING_TIME, TIME)
    except Invalid:
        return False
    first_sent = message[Tag.ORIG_SENDING_TIME]
    if age - (MILLISECOND if "." in first_sent else SECOND) > day_age:
        return True
    same = (Tag.SENDING_TIME, first_sent), (Tag.CL_ORD_ID, message.get(Tag.CL_ORD_ID))
    time, name = (f"\x01{int(tag)}={value}\x01".encode("latin-1") for tag, value in same)
    return any(name in old and time in old for old in yesterdays)

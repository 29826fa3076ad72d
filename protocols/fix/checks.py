"""Checks of an inbound message that need no session state. Each raises `Invalid`."""

from typing import Final

from protocols.fix.codec import BEGIN_STRING, Invalid, Message, quoted
from protocols.fix.dialect import Dialect
from protocols.fix.tags import MsgType, RejectReason, Tag, label
from protocols.fix.values import FLAG, NUMBER, SECOND, TIME

_LONGEST_HEARTBEAT: Final = 24 * 3600
_SESSION_TYPES: Final = frozenset("012345Aj")


def wrong_value(message: Message, tag: int, complaint: str) -> Invalid:
    cause = f"{label(tag)} is {quoted(message.get(tag))}, {complaint}"
    return Invalid(RejectReason.VALUE_OUT_OF_RANGE, tag, cause)


def sequence_of(message: Message) -> int:
    """A message that fails this cannot even be rejected."""
    if message.need(Tag.BEGIN_STRING) != BEGIN_STRING:
        raise wrong_value(message, Tag.BEGIN_STRING, f"but only {BEGIN_STRING} is emulated")
    return message.read(Tag.MSG_SEQ_NUM, NUMBER)


def venue_named(logon: Message, dialect: Dialect) -> str:
    """Which of its CompIDs the venue goes by on this connection."""
    target = logon.get(Tag.TARGET_COMP_ID)
    return target if target in dialect.other_comp_ids else dialect.comp_id


def check_comp_ids(message: Message, venue: str, account: str) -> None:
    _check_comp_id(message, Tag.SENDER_COMP_ID, account)
    _check_comp_id(message, Tag.TARGET_COMP_ID, venue)


def _check_comp_id(message: Message, tag: int, expected: str) -> None:
    if message.need(tag) != expected:
        cause = f"{label(tag)} is {quoted(message[tag])}, not {expected}"
        raise Invalid(RejectReason.COMP_ID, tag, cause, "wrong_comp_id")


def check_header(message: Message, dialect: Dialect, venue: str, account: str, now: int) -> None:
    if message.fault is not None:
        known = message.type in dialect.required or message.type in _SESSION_TYPES
        if fault := message.fault if known else message.fault_in_any_type:
            raise fault
    check_comp_ids(message, venue, account)
    sent = message.read(Tag.SENDING_TIME, TIME)
    if dialect.max_clock_skew is not None and abs(sent - now) > dialect.max_clock_skew * SECOND:
        cause = f"SendingTime (52) is off by more than {dialect.max_clock_skew:g} seconds"
        raise Invalid(RejectReason.SENDING_TIME, Tag.SENDING_TIME, cause)
    check_duplicate(message)
    if message.late_header is not None:
        raise message.late_header


def check_duplicate(message: Message) -> None:
    if Tag.POSS_DUP_FLAG not in message:
        return
    # A gap fill has no original, and engines differ on whether it carries the time of one.
    resent = message.read(Tag.POSS_DUP_FLAG, FLAG) and message.type != MsgType.SEQUENCE_RESET
    if resent and message.read(Tag.ORIG_SENDING_TIME, TIME) > message.read(Tag.SENDING_TIME, TIME):
        cause = "OrigSendingTime (122) is later than SendingTime (52)"
        raise Invalid(RejectReason.SENDING_TIME, Tag.ORIG_SENDING_TIME, cause)


def logon_terms(message: Message, dialect: Dialect) -> tuple[int, bool]:
    """The heartbeat interval, and whether both sequence numbers start again."""
    for tag in dialect.logon_requires:
        message.need(tag)
    if message.read(Tag.ENCRYPT_METHOD, NUMBER, 0):
        raise wrong_value(message, Tag.ENCRYPT_METHOD, "but there is no encryption")
    interval = message.read(Tag.HEART_BT_INT, NUMBER)
    if interval > _LONGEST_HEARTBEAT:
        raise wrong_value(message, Tag.HEART_BT_INT, "which is more than a day")
    reset = dialect.honours_reset and message.read(Tag.RESET_SEQ_NUM_FLAG, FLAG, 0) != 0
    if reset and sequence_of(message) != 1:
        raise wrong_value(message, Tag.MSG_SEQ_NUM, "but a reset starts at 1")
    return interval, reset


def account_of(raw: bytes, dialect: Dialect) -> str:
    """The SenderCompID of a connection's first message. If this raises, close without a reply."""
    message = Message(raw)
    if message.type != MsgType.LOGON:
        cause = f"the first message is of type {quoted(message.type)}, not a Logon"
        raise Invalid(RejectReason.INVALID_MSG_TYPE, Tag.MSG_TYPE, cause, "wrong_type")
    account, lengths = message.need(Tag.SENDER_COMP_ID), dialect.account_length
    if len(account) not in lengths or not (account.isascii() and account.isprintable()):
        raise wrong_value(message, Tag.SENDER_COMP_ID, f"not {lengths[0]} to {lengths[-1]} ASCII characters")
    check_comp_ids(message, venue_named(message, dialect), account)
    return account

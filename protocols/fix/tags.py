"""The tags, message types and session reject reasons that the venues use."""

from enum import IntEnum, StrEnum
from typing import Final


class Tag:
    """No enum, because compiled code takes these as literals but must look up and unbox a member."""

    ACCOUNT: Final = 1
    AVG_PX: Final = 6
    BEGIN_SEQ_NO: Final = 7
    BEGIN_STRING: Final = 8
    BODY_LENGTH: Final = 9
    CHECK_SUM: Final = 10
    CL_ORD_ID: Final = 11
    CUM_QTY: Final = 14
    END_SEQ_NO: Final = 16
    EXEC_ID: Final = 17
    EXEC_INST: Final = 18
    EXEC_REF_ID: Final = 19
    EXEC_TRANS_TYPE: Final = 20
    HANDL_INST: Final = 21
    LAST_CAPACITY: Final = 29
    LAST_MKT: Final = 30
    LAST_PX: Final = 31
    LAST_SHARES: Final = 32
    MSG_SEQ_NUM: Final = 34
    MSG_TYPE: Final = 35
    NEW_SEQ_NO: Final = 36
    ORDER_ID: Final = 37
    ORDER_QTY: Final = 38
    ORD_STATUS: Final = 39
    ORD_TYPE: Final = 40
    ORIG_CL_ORD_ID: Final = 41
    ORIG_TIME: Final = 42
    POSS_DUP_FLAG: Final = 43
    PRICE: Final = 44
    REF_SEQ_NUM: Final = 45
    RULE_80A: Final = 47
    SENDER_COMP_ID: Final = 49
    SENDER_SUB_ID: Final = 50
    SENDING_TIME: Final = 52
    SIDE: Final = 54
    SYMBOL: Final = 55
    TARGET_COMP_ID: Final = 56
    TARGET_SUB_ID: Final = 57
    TEXT: Final = 58
    TIME_IN_FORCE: Final = 59
    TRANSACT_TIME: Final = 60
    SYMBOL_SFX: Final = 65
    TRADE_DATE: Final = 75
    EXEC_BROKER: Final = 76
    POSS_RESEND: Final = 97
    ENCRYPT_METHOD: Final = 98
    CXL_REJ_REASON: Final = 102
    ORD_REJ_REASON: Final = 103
    HEART_BT_INT: Final = 108
    CLIENT_ID: Final = 109
    MIN_QTY: Final = 110
    MAX_FLOOR: Final = 111
    TEST_REQ_ID: Final = 112
    LOCATE_REQD: Final = 114
    ON_BEHALF_OF_COMP_ID: Final = 115
    ORIG_SENDING_TIME: Final = 122
    GAP_FILL_FLAG: Final = 123
    EXPIRE_TIME: Final = 126
    DELIVER_TO_COMP_ID: Final = 128
    DELIVER_TO_SUB_ID: Final = 129
    RESET_SEQ_NUM_FLAG: Final = 141
    EXEC_TYPE: Final = 150
    LEAVES_QTY: Final = 151
    SECONDARY_ORDER_ID: Final = 198
    PEG_DIFFERENCE: Final = 211
    REF_TAG_ID: Final = 371
    REF_MSG_TYPE: Final = 372
    SESSION_REJECT_REASON: Final = 373
    CONTRA_BROKER: Final = 375
    EXEC_RESTATEMENT_REASON: Final = 378
    BUSINESS_REJECT_REASON: Final = 380
    NO_CONTRA_BROKERS: Final = 382
    DISCRETION_INST: Final = 388
    DISCRETION_OFFSET: Final = 389
    CXL_REJ_RESPONSE_TO: Final = 434
    # From later versions of FIX, or the venues' own.
    MASS_CANCEL_REJECT_REASON: Final = 532
    LAST_LIQUIDITY_IND: Final = 851
    SELF_MATCH_PREVENTION: Final = 7928
    DISPLAY_RANGE: Final = 8020
    INVESTOR_ID: Final = 8484
    DISPLAY_INST: Final = 9140
    CROSS_TRADE_FLAG: Final = 9355
    DISPLAY_EXEC_INST: Final = 9391
    DISPLAY_PRICE: Final = 9392
    MARKETABILITY: Final = 9395
    DISPLAY_PEG_DIFFERENCE: Final = 9396
    RETAIL_INSTRUCTION: Final = 9416
    MIN_QTY_INSTRUCTION: Final = 9500
    WORKING_PRICE: Final = 9690
    TRADE_LIQUIDITY_INDICATOR: Final = 9730
    LIQUIDITY_FLAG: Final = 9882
    USER_REF_NUM: Final = 20001
    OUCH_HANDLE_INST: Final = 20003
    RETAIL_DESIGNATION: Final = 20006
    ORIG_USER_REF_NUM: Final = 20007
    DISCRETION_PRICE: Final = 20009
    GROUP_ID: Final = 20107
    LOCATE_BROKER: Final = 21002
    PURGE_REQUEST_TYPE: Final = 22202
    PURGE_RESPONSE: Final = 22203
    EXTENDED_REJECT_CODE: Final = 22204


class MsgType(StrEnum):
    HEARTBEAT = "0"
    TEST_REQUEST = "1"
    RESEND_REQUEST = "2"
    REJECT = "3"
    SEQUENCE_RESET = "4"
    LOGOUT = "5"
    EXECUTION_REPORT = "8"
    ORDER_CANCEL_REJECT = "9"
    LOGON = "A"
    NEW_ORDER_SINGLE = "D"
    ORDER_CANCEL_REQUEST = "F"
    ORDER_CANCEL_REPLACE_REQUEST = "G"
    BUSINESS_MESSAGE_REJECT = "j"
    PURGE_REQUEST = "PQ"
    PURGE_RESPONSE = "PR"
    TRADE_BUST = "UCC"


class RejectReason(IntEnum):
    INVALID_TAG = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_FOR_THIS_TYPE = 2
    UNDEFINED_TAG = 3
    NO_VALUE = 4
    VALUE_OUT_OF_RANGE = 5
    BAD_FORMAT = 6
    DECRYPTION = 7
    SIGNATURE = 8
    COMP_ID = 9
    SENDING_TIME = 10
    INVALID_MSG_TYPE = 11


TAG_NAMES: Final[dict[int, str]] = {
    tag: name.title().replace("_", "").replace("Id", "ID")
    for name, tag in vars(Tag).items()
    if name.isupper()
}

HEADER_TAGS: Final = frozenset(
    {8, 9, 34, 35, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129}
    | {142, 143, 144, 145, 212, 213, 347, 369, 370}
)
LAST_STANDARD_TAG: Final = 446

# FIX 4.2 has no Password or NewPassword, but engines send those of later versions, or RawData.
PASSWORD, NEW_PASSWORD, RAW_DATA_LENGTH, RAW_DATA = 554, 925, 95, 96
SECRET_TAGS = (PASSWORD, NEW_PASSWORD, RAW_DATA)

# A data field may hold any byte, so the field before it gives its length.
DATA_AFTER_LENGTH: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446} | {
    n: n + 1 for n in range(348, 365, 2)
}


def is_defined_type(msg_type: str) -> bool:
    """Whether FIX 4.2 has this message type. It leaves those that start with U to the parties."""
    standard = "0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm"
    return (len(msg_type) == 1 and msg_type in standard) or msg_type.startswith("U")


def label(tag: int) -> str:
    return f"{TAG_NAMES[tag]} ({tag})" if tag in TAG_NAMES else f"tag {tag}"

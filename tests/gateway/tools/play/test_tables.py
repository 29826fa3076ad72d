"""LOBSTER and Databento."""

from datetime import date

import pytest

from gateway.common.errors import UserError
from tests.gateway.vendors import DELIVERIES, databento, dbn

NAME = "AAPL_2012-06-21_34200000_37800000_message_50.csv"
LOBSTER = """\
34200.5,1,7,100,5853300,1
34201,2,7,10,5853300,1
34202,4,7,20,5853300,1
34203,5,0,30,5853450,-1
34204,6,-1,900,5853300,-1
34205,7,0,0,-1,-1
34206,7,0,0,1,-1
35821.088778456004,3,7,70,5853300,1
"""
LOBSTER_ROWS = [
    "09:30:00.500000000,AAPL,add,7,buy,100,585.33",
    "09:30:01,AAPL,reduce,7,buy,10,585.33",
    "09:30:02,AAPL,execute,7,buy,20,585.33",
    "09:30:03,AAPL,hidden-trade,,sell,30,585.345",
    "09:30:05,AAPL,halt",
    "09:30:06,AAPL,resume",
    "09:57:01.088778456,AAPL,delete,7,buy,70,585.33",
]


@pytest.mark.parametrize(
    "text",
    [
        LOBSTER,
        LOBSTER.replace("\n", ",null\n"),
        "Time;Type;ID;Size;Price;Side\r\n" + LOBSTER.replace(",", ";"),
    ],
    ids=["as delivered", "with a firm", "with a header"],
)
def test_lobster(listed, text):
    assert listed(text, NAME) == LOBSTER_ROWS
    assert "1 row of crosses" in listed.said


def test_a_renamed_lobster_file_needs_its_symbol(listed):
    with pytest.raises(UserError, match="give that with --symbol"):
        listed(LOBSTER)
    assert listed(LOBSTER, symbols={"AAPL"}) == LOBSTER_ROWS


def test_a_bad_lobster_row(listed):
    with pytest.raises(UserError, match=":9: the row has 3 cells"):
        listed(LOBSTER + "35822,1,8", NAME)
    assert listed(LOBSTER + "35822,1,8", NAME, skip_bad_rows=True) == LOBSTER_ROWS


TEN = 1_580_396_400  # 2020-01-30 15:00 UTC
MIDNIGHT_UTC = -15 * 3600
SNAPSHOT, LAST = databento.F_SNAPSHOT, databento.F_LAST


def record(second, action, side="N", order=0, size=0, cents=None, flags=0, instrument=13):
    time, price = (TEN + second) * 10**9, databento.UNDEF_PRICE if cents is None else cents * 10**7
    kinds = databento.Action(action), databento.Side(side)
    return databento.MBOMsg(2, instrument, time, order, price, size, *kinds, time, flags=flags)


def mbo(*records):
    return dbn("mbo", [record(*one) for one in records], [("AAPL", 13), ("MSFT", 14)])


@pytest.mark.parametrize("delivery", DELIVERIES)
def test_nasdaqs_messages_as_databento_has_them(listed, delivery):
    data = mbo(
        (MIDNIGHT_UTC, "R"),
        (1, "A", "B", 7, 100, 1000),
        (1, "A", "B", 7, 100, 5000, 0, 14),
        *((2, "T", "A", 0, 30, 1000), (2, "F", "B", 7, 30, 1000), (2, "C", "B", 7, 30, 1000)),
        (3, "T", "N", 0, 5, 1001),
        (4, "C", "B", 7, 20, 1000),
        (5, "C", "B", 7, 50, 1000),
    )
    assert listed(DELIVERIES[delivery](data), symbols={"AAPL"}) == [
        "10:00:01,AAPL,add,7,buy,100,10.00",
        "10:00:02,AAPL,execute,7,buy,30,10.00",
        "10:00:03,AAPL,hidden-trade,,,5,10.01",
        "10:00:04,AAPL,reduce,7,buy,20,10.00",
        "10:00:05,AAPL,delete,7,buy,50,10.00",
    ]
    assert all(f"{words}." in listed.said for words in ("of other symbols", "that repeat what a fill says"))


def actions(rows):
    return [row.split(",", 2)[2] for row in rows]


def test_one_trade_with_several_fills_and_a_hidden_rest(listed):
    data = mbo(
        *((1, "A", "A", 1, 100, 1000), (1, "A", "A", 2, 100, 1000), (2, "T", "B", 9, 150, 1000)),
        *((2, "F", "B", 9, 150, 1000), (2, "F", "A", 1, 100, 1000), (2, "F", "A", 2, 40, 1000)),
        *((2, "C", "A", 1, 100, 1000), (2, "M", "A", 2, 60, 1000)),
    )
    assert actions(listed(data))[2:] == [
        "execute,1,sell,100,10.00",
        "execute,2,sell,40,10.00",
        "hidden-trade,,sell,10,10.00",
    ]


def test_only_a_cut_in_size_keeps_an_orders_place(listed):
    changes = [
        (1, "M", "B", 1, size, cents) for size, cents in ((100, 1000), (60, 1000), (80, 1000), (70, 999))
    ]
    assert actions(listed(mbo(*changes, (2, "R")))) == [
        "add,1,buy,100,10.00",
        "reduce,1,buy,40,10.00",
        "replace,1,buy,80,10.00,1",
        "replace,1,buy,70,9.99,1",
        "clear",
    ]


@pytest.mark.parametrize("day", [None, date(2020, 1, 30)])
def test_a_snapshot_opens_the_book_and_a_later_one_corrects_it(listed, day):
    def snapshot(second, *orders):
        adds = [
            (second, "A", "B", order, 100, 1000, SNAPSHOT | LAST * (order == orders[-1])) for order in orders
        ]
        return (second, "R", "N", 0, 0, None, SNAPSHOT), *adds

    data = mbo(*snapshot(MIDNIGHT_UTC, 1, 2), (1, "A", "B", 3, 100, 1000), *snapshot(2, 1, 3, 4))
    assert [row[:21] for row in listed(data, day=day)] == [
        *(f"10:00:01,AAPL,add,{order},b" for order in (1, 2, 3)),
        "10:00:02,AAPL,delete,",
        "10:00:02,AAPL,add,4,b",
    ]


def test_a_live_session_names_its_symbols_as_it_goes(listed):
    raw = databento.SType.RAW_SYMBOL
    mapping = databento.SymbolMappingMsg(0, 99, 0, raw, "IBM", raw, "IBM", 0, 0)
    data = dbn(
        "mbo", [databento.SystemMsg(0, "Heartbeat"), mapping, record(1, "A", "B", 1, 5, 1000, 0, 99)], []
    )
    assert listed(data) == ["10:00:01,IBM,add,1,buy,5,10.00"]
    assert "1 record of other schemas" in listed.said


def test_dollars_with_an_exponent(listed):
    text = "ts_event,action,side,price,size,order_id,symbol\n2020-01-30T15:00:00Z,A,B,7.7E+00,5,1,F\n"
    assert listed(text) == ["10:00:00,F,add,1,buy,5,7.70"]


def test_two_days_need_a_choice(listed):
    data = mbo((1, "A", "B", 1, 100, 1000), (86_401, "A", "B", 2, 100, 1000))
    with pytest.raises(UserError, match=r"record 2: .* choose one day with --date"):
        listed(data)
    assert listed(data, day=date(2020, 1, 31)) == ["10:00:01,AAPL,add,2,buy,100,10.00"]


@pytest.mark.parametrize("damage", [bytes(56), b"\x05\xa0" + bytes(54)], ids=["no length", "too short"])
def test_a_damaged_dbn_record(listed, damage):
    good = mbo((1, "A", "B", 1, 100, 1000))
    with pytest.raises(UserError, match=f"offset {len(good)}: a DBN record is damaged"):
        listed(good + damage)
    assert len(listed(good + damage, skip_bad_rows=True)) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,symbol,bid,ask\n10:00,A,1,2\n", "quotes go to `venuesim inject`"),
        (dbn("mbp-1", []), "has the schema mbp-1"),
        (mbo((1, "A", "B", 0, 100, 1000, databento.F_TOB)), "no order flow.*a price level, not an order"),
        (mbo((1, "A", "B", 1, 100)), "record 1: the order has no price"),
        ("", "is empty"),
    ],
    ids=["quotes", "DBN quotes", "top of book", "no price", "empty"],
)
def test_what_is_not_order_flow(listed, content, cause):
    with pytest.raises(UserError, match=cause):
        listed(content)

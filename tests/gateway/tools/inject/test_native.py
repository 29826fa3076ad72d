"""Quotes as vendors deliver them."""

import pytest

from gateway.common.errors import UserError
from tests.gateway import pcaps
from tests.gateway.vendors import DELIVERIES, as_parquet, databento, dbn, zipped

TEN = 1_580_396_400 * 10**9  # 2020-01-30 15:00 UTC
LOBSTER = "AMZN_2012-06-21_34200000_57600000_{}_1.csv"


def quote(instrument, time, bid, ask):
    level = databento.BidAskPair(bid, ask, 100, 200)
    add, side = databento.Action.ADD, databento.Side.BID
    return databento.MBP1Msg(2, instrument, time, bid, 100, add, side, 0, time, levels=level)


QUOTES = dbn(
    "mbp-1",
    [quote(13, TEN, 320_800_000_000, 322_400_000_000), quote(7, TEN + 5, 10**10, databento.UNDEF_PRICE)],
    [("AAPL", 13), ("F", 7)],
)
ROWS = ["10:00:00,AAPL,NASDAQ,320.80,100,322.40,200", "10:00:00.000000005,F,NASDAQ,10.00,100,,"]


@pytest.mark.parametrize("delivery", DELIVERIES)
def test_every_delivery_of_databentos_quotes(listed, delivery):
    assert listed(DELIVERIES[delivery](QUOTES)) == ROWS
    assert listed(DELIVERIES[delivery](QUOTES), symbols={"F"}) == ROWS[1:]


def test_a_cut_dbn_file_gives_what_is_whole_when_asked(listed):
    with pytest.raises(UserError, match=f"offset {len(QUOTES) - 80}: it ends 77 bytes into a record"):
        listed(QUOTES[:-3])
    assert listed(QUOTES[:-3], skip_bad_rows=True) == ROWS[:1]
    assert "Skipped 1 bad row" in listed.said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_parquet(QUOTES)[:-20], "is a Parquet file that is damaged or cut short"),
        (QUOTES[:40], "its DBN metadata cannot be read"),
        (dbn("mbo", []), "give it to `venuesim play`"),
        (pcaps.classic([bytes(60)])[:-1], "the capture is cut short.*--skip-bad-rows plays what is whole"),
    ],
    ids=["Parquet", "metadata", "orders", "capture"],
)
def test_what_cannot_be_read_is_named(listed, content, cause):
    with pytest.raises(UserError, match=cause):
        listed(content)


def test_lobsters_zip_with_a_time_finer_than_a_nanosecond(listed):
    archive = {
        LOBSTER.format("message"): "35821.088778456004,1,11885113,21,2238100,1\n",
        LOBSTER.format("orderbook"): "2239500,100,2238100,21\n",
        "LOBSTER_SampleFiles_ReadMe.txt": "",
    }
    assert listed(zipped(archive), "sample.zip") == ["09:57:01.088778456,AMZN,NASDAQ,223.81,21,223.95,100"]


def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(listed):
    with pytest.raises(UserError, match="is not a time"):
        listed("time,symbol,bid,ask\n45699.3958333333,A,1,2\n")


def test_exponents_that_a_program_wrote(listed):
    rows = listed("time,symbol,bid,ask\n10:00,A,7.7E+00,1.87E+02\n10:00:01.1234567891,A,1E+01,1.5e1\n")
    assert rows == ["10:00:00,A,NYSE,7.70,100,187.00,100", "10:00:01.123456789,A,NYSE,10.00,100,15.00,100"]

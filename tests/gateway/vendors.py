"""Writes files with the vendors' and formats' own libraries."""

import io
from compression import zstd
from datetime import date, timedelta
from types import SimpleNamespace

import pyarrow.csv
import pyarrow.parquet
import pytest

from tests.gateway.zips import zipped

databento = pytest.importorskip("databento_dbn", reason="Databento's library has no build for Python 3.15")


def dbn(schema, records, symbols=(("AAPL", 13),), day=date(2020, 1, 30)):
    """Each symbol has its instrument id on that UTC day and the next."""
    mappings = [
        SimpleNamespace(
            raw_symbol=name,
            intervals=[SimpleNamespace(start_date=day, end_date=day + timedelta(2), symbol=str(number))],
        )
        for name, number in symbols
    ]
    kinds = {"stype_in": databento.SType.RAW_SYMBOL, "stype_out": databento.SType.INSTRUMENT_ID}
    metadata = databento.Metadata("XNAS.ITCH", 0, schema=databento.Schema(schema), mappings=mappings, **kinds)
    return bytes(metadata.encode()) + b"".join(map(bytes, records))


def as_text(data, encoding, pretty):
    output, none = io.BytesIO(), databento.Compression.NONE
    with databento.Transcoder(output, databento.Encoding(encoding), none, pretty, pretty) as transcoder:
        transcoder.write(data)
    return output.getvalue()


def as_parquet(data):
    """With timestamps in UTC and prices as floats, as Databento's client writes it."""
    pyarrow.parquet.write_table(
        pyarrow.csv.read_csv(io.BytesIO(as_text(data, "csv", True))), out := io.BytesIO()
    )
    return out.getvalue()


# Every way in which Databento delivers the records of a DBN file.
DELIVERIES = {
    "dbn": bytes,
    "dbn.zst": zstd.compress,
    "zip": lambda data: zipped({"metadata.json": "{}", "xnas-itch-20200130.dbn.zst": zstd.compress(data)}),
    "csv": lambda data: as_text(data, "csv", True),
    "raw csv.zst": lambda data: zstd.compress(as_text(data, "csv", False)),
    "json": lambda data: as_text(data, "json", True),
    "raw json": lambda data: as_text(data, "json", False),
    "parquet": as_parquet,
    "zipped parquet": lambda data: zipped({"day.parquet": as_parquet(data)}),
}

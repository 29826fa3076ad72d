"""A Parquet file as a table of text, so that its columns are read like those of any other."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from gateway.common import packing
from gateway.common.errors import UserError
from gateway.common.textfile import InputFile
from gateway.tools.inject.table import LOOK_AHEAD, Cells, Table

_BATCH = 8192


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1")


class Parquet(Table):
    kind = "Parquet"

    def __init__(self, file: InputFile) -> None:
        super().__init__(file.name, [], iter(()))
        self._file = file
        self._arrow = packing.library("pyarrow", file.name, "a Parquet file")
        try:
            self._source = packing.library("pyarrow.parquet", file.name, "a Parquet file").ParquetFile(
                file.seekable(), buffer_size=1 << 20, pre_buffer=False
            )
            self.names = list(self._source.schema_arrow.names)
        except self._arrow.ArrowException, OSError, ValueError:
            raise UserError(f"{file.name}: is a Parquet file that is damaged or cut short") from None
        self._batches = self._read()
        self._first = next(self._batches, [])

    def place(self) -> str:
        return f"{self.name}: row {self.line}"

    @property
    def sample(self) -> list[Cells]:
        return self._first[:LOOK_AHEAD]

    def __iter__(self) -> Iterator[Cells]:
        for cells in chain(self._first, chain.from_iterable(self._batches)):
            self.line += 1
            yield cells

    def _read(self) -> Iterator[list[Cells]]:
        rows = 0
        try:
            for batch in self._source.iter_batches(_BATCH, use_threads=False):
                rows += len(batch)
                self._file.report(rows / self._source.metadata.num_rows)
                yield list(map(list, zip(*map(self._texts, batch.columns), strict=True)))
        except self._arrow.ArrowException, OSError, ValueError:
            self._file.give_up(f"the Parquet data is damaged after row {rows}")

    def _texts(self, column: Any) -> list[str]:
        types = self._arrow.types
        if types.is_nested(column.type):
            return [""] * len(column)
        if types.is_float64(column.type):  # Arrow would give large ones an exponent.
            return ["" if value is None else repr(value) for value in column.to_pylist()]
        if types.is_timestamp(column.type) and column.type.tz:
            column = column.cast(self._arrow.timestamp(column.type.unit, "UTC"))
        return list(column.cast("string").fill_null("").to_pylist())

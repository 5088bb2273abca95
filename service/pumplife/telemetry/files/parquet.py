"""A Parquet file as columns of text, a batch at a time. Line numbers are row numbers."""

import contextlib
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.tables.table import HEAD_ROWS, Table
from pumplife.telemetry.files.blocks import Block
from pumplife.telemetry.files.sources import Source

_BATCH_CELLS = 400_000
_BUFFER_BYTES = 1 << 16  # for each column; without it, Arrow holds a whole row group


@dataclass
class Parquet(Source):
    """A Parquet file. Its typed cells are written as text, so that every rule for CSV holds for it too."""

    @property
    def names(self) -> list[str]:
        """Its own name, then the values in partition folders such as "tag=P1_Speed"."""
        folders = (folder.partition("=") for folder in reversed(self.path.parts[:-1]))
        return [*super().names, *(value for _, equals, value in folders if equals)]

    def head(self, known: Collection[str]) -> Table:
        """The column names, and the first rows."""
        with self._opened() as file:
            header = file.schema_arrow.names
            columns = next(_batches(file, range(len(header)), HEAD_ROWS), {})
            rows = zip(*(each.fill_null("").to_pylist() for each in columns.values()), strict=True)
            body = [[cell.strip() for cell in row] for row in rows]
        return Table(str(self), ",", [], header, 1, 0, list(range(1, len(body) + 1)), body)

    def blocks(self, head: Table, wanted: Collection[int], *, ragged: bool) -> Iterator[Block]:
        """The `wanted` columns. The others are not read from the disk."""
        with self._opened() as file:
            done = 0
            for columns in _batches(file, wanted, max(1000, _BATCH_CELLS // len(wanted))):
                if rows := len(next(iter(columns.values()))):
                    done += rows
                    self.done = min(1, done / max(file.metadata.num_rows, 1))
                    yield Block(np.arange(done - rows + 1, done + 1), columns)

    def stores_numbers(self, columns: Collection[int]) -> bool:
        """Whether none of these columns is text."""
        with self._opened() as file:
            types = [file.schema_arrow.field(number).type for number in columns]
        return all(pa.types.is_primitive(each) or pa.types.is_decimal(each) for each in types)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        try:
            with pq.ParquetFile(
                self.path, buffer_size=_BUFFER_BYTES, pre_buffer=False, coerce_int96_timestamp_unit="us"
            ) as file:
                if len(set(names := file.schema_arrow.names)) < len(names):
                    raise UserError(f"{self}: two columns have the same name. Rename one.")
                yield file
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise UserError(
                f"{self}: the Parquet file is damaged, cut short or encrypted ({type(error).__name__}). "
                "Copy or export it again."
            ) from None


def _batches(file: pq.ParquetFile, wanted: Collection[int], rows: int) -> Iterator[dict[int, pa.Array]]:
    names = {number: file.schema_arrow.names[number] for number in wanted}
    # Spark and Hive write UTC in this old type, which has no place to say so.
    in_utc = {each.path for each in file.schema if each.physical_type == "INT96"}
    # One row group at a time: over the whole file, Arrow keeps what it has read.
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(rows, [group], list(names.values()), use_threads=False):
            yield {n: _as_text(batch.column(name), in_utc=name in in_utc) for n, name in names.items()}


def _as_text(column: pa.Array, *, in_utc: bool) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type):
        # Without its zone, a zoned timestamp is in UTC. One that has none is local time, as in a CSV file.
        written = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(written, "Z", "") if column.type.tz or in_utc else written
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structures and bytes hold no signal
        return pa.nulls(len(column), pa.string())

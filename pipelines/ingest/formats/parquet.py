"""Parquet files. Numbers and times keep their types."""

from __future__ import annotations

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .. import limits
from ..cells.raw_table import RawTable
from ..options import ReadOptions
from ..source import Source

PARQUET_MARK = b"PAR1"
ARRIVAL = "meterproof_arrival"
"""In the copy of a query's rows, the column of `RawTable.arrivals`."""


def parse_parquet(source: Source, options: ReadOptions) -> RawTable:
    try:
        file = pq.ParquetFile(pa.BufferReader(source.content), arrow_extensions_enabled=False)
        sizes = file.metadata
        unpacked = sum(sizes.row_group(group).total_byte_size for group in range(sizes.num_row_groups))
        too_many = sizes.num_rows > limits.MAX_ROWS or sizes.num_rows * sizes.num_columns > limits.MAX_CELLS
        if too_many or unpacked > limits.MAX_UNPACKED_BYTES:
            raise source.fault(
                f"the table is over the limit of {limits.MAX_ROWS:,} rows, {limits.MAX_CELLS:,} cells "
                f"or {limits.MAX_UNPACKED_BYTES / 1e6:,.0f} MB unpacked."
            )
        table = file.read(use_threads=False)
        columns: dict[str, pd.Series] = {}
        for name, column in zip(table.column_names, table.columns, strict=True):
            is_index = name.startswith("__index_level")
            if name != ARRIVAL and not (is_index and pa.types.is_integer(column.type)):
                columns |= _plain_columns("time" if is_index else name, column.combine_chunks())
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise source.fault(f"the Parquet file is damaged or cut off ({str(error)[:100]}).") from None
    cells = pd.DataFrame(columns)
    cells.index += 1
    arrivals = pd.Series(table[ARRIVAL].to_numpy(), cells.index) if ARRIVAL in table.column_names else None
    return RawTable(source.name, cells, options, decisions={"format": "Parquet"}, arrivals=arrivals)


def _plain_columns(name: str, column: pa.Array) -> dict[str, pd.Series]:
    column = column.storage if isinstance(column, pa.ExtensionArray) else column
    kind = column.type
    if pa.types.is_struct(kind) and [part.name for part in kind] == ["left", "right"]:
        return _plain_columns("start", column.field("left")) | _plain_columns("end", column.field("right"))
    if pa.types.is_nested(kind):
        return {}
    if pa.types.is_timestamp(kind):
        return {name: column.cast(pa.timestamp("us", kind.tz and "UTC"), safe=False).to_pandas()}
    if kind == pa.float32():
        # Through text, so that 0.1 stays 0.1.
        column = column.cast(pa.string())
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return {name: column.cast(pa.float64()).to_pandas()}
    text = pc.utf8_trim_whitespace(column.cast(pa.large_string()))
    return {name: pd.Series(text.fill_null(""), dtype="str")}

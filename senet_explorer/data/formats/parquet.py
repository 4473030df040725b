"""Parquet files."""

from __future__ import annotations

import io
from dataclasses import replace

import pyarrow as pa

from ...core.labels import tidy
from .. import limits
from ..tables.arrays import arrow_column, table_of
from ..tables.cells import Cells
from ..tables.headers import to_table
from ..tables.table import ReadOptions, Table, unique_names
from .source import Format, Source, decoding


def _read(source: Source, options: ReadOptions) -> Table:
    import pyarrow.parquet

    with decoding():
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.content))
    about = file.metadata
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    limits.check_cells(about.num_rows, about.num_columns)
    limits.check_cells(sum(group.column(j).num_values for group in groups for j in range(group.num_columns)))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    with decoding():
        table = file.read()
    names, notes = unique_names([tidy(title) for title in table.column_names])
    columns = []
    for title, values in zip(names, table.columns, strict=True):
        if pa.types.is_nested(values.type):
            notes.append(f"Skipped the column {title!r}, whose cells are lists or records.")
        else:
            columns.append(arrow_column(title, values.combine_chunks()))
    if options.transpose and columns:
        rows = [[column.name, *column.labels] for column in columns]
        cells = Cells.from_rows(rows, table.num_rows + 1)
        turned = to_table(
            replace(cells, notes=tuple(notes), options=replace(options, transpose=False)), source.name
        )
        return replace(turned, options=options)
    return table_of(source.name, columns, table.num_rows, notes, options)


FORMAT = Format(
    "Parquet", lambda source: source.content.startswith(b"PAR1") and b"\0" in source.content, _read
)

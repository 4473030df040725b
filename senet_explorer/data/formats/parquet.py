"""Parquet files."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import limits
from ..tables.orientation import oriented
from ..tables.table import ReadOptions, Table, table_of
from ..tables.typed import as_index, typed_columns
from .source import Format, Source, decoding

_UNNAMED = "__index_level_"


def _check_text(content: bytes, about: Any) -> None:
    """A text that repeats is stored once, so its size in the file says little. Measure it unexpanded."""
    import pyarrow.parquet

    size = 0
    for j in range(about.num_columns if about.num_row_groups else 0):
        chunks = [about.row_group(i).column(j) for i in range(about.num_row_groups)]
        path, kind = chunks[0].path_in_schema, chunks[0].physical_type
        if kind == "FIXED_LEN_BYTE_ARRAY":
            size += about.schema.column(j).length * sum(chunk.num_values for chunk in chunks)
        elif kind == "BYTE_ARRAY":
            at_most = sum(chunk.num_values * chunk.total_uncompressed_size for chunk in chunks)
            if at_most < limits.MAX_UNPACKED_BYTES / about.num_columns:
                continue
            coded = not any(name.startswith("DELTA") for chunk in chunks for name in chunk.encodings)
            file = pyarrow.parquet.ParquetFile(
                io.BytesIO(content), metadata=about, read_dictionary=[path] * coded
            )
            for batch in file.iter_batches(65_536 if coded else 64, columns=[path]):
                limits.check_unpacked_size(size := size + sum(map(_expanded_size, batch.columns)))
        limits.check_unpacked_size(size)


def _expanded_size(values: pa.Array) -> int:
    if pa.types.is_dictionary(values.type) and not pa.types.is_decimal(values.type.value_type):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0
    if pa.types.is_struct(values.type):
        return sum(map(_expanded_size, values.flatten()))
    return _expanded_size(values.values) if hasattr(values, "values") else values.nbytes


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
        _check_text(source.content, about)
        table = file.read()
        pandas = table.schema.pandas_metadata or {}
        index, declared = pandas.get("index_columns", []), pandas.get("columns", [])
        # Arrow restores only categories of text. Those of numbers are in pandas's own record.
        coded = {each.get("field_name") for each in declared if each.get("pandas_type") == "categorical"}
        named = [
            (title, values.dictionary_encode() if title in coded else values)
            for title, values in zip(table.column_names, table.columns, strict=True)
        ]
    levels = [(title, values) for title, values in named if title in index]
    for span in index:
        # pandas stores an index of evenly spaced numbers as its ends.
        if isinstance(span, dict) and (span["name"] or (span["start"], span["step"]) != (0, 1)):
            numbers = range(span["start"], span["stop"], span["step"])
            if len(numbers) == table.num_rows:
                levels.append((span["name"] or _UNNAMED, np.array(numbers)))
    notes: list[str] = []
    columns = [
        replace(column, name="index", unnamed=True) if column.name.startswith(_UNNAMED) else column
        for column in as_index(typed_columns(levels, notes))
    ]
    columns += typed_columns([(title, values) for title, values in named if title not in index], notes)
    return oriented(table_of(source.name, columns, table.num_rows, notes, options), options)


FORMAT = Format(
    "Parquet", lambda source: source.content.startswith(b"PAR1") and b"\0" in source.content, _read
)

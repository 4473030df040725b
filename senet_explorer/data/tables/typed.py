"""Columns from values whose type the file declares. None is turned into text and guessed again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.labels import tidy
from ...core.types import Matrix, is_sparse
from .. import limits
from .numerals import has_codes, normalised, plain_numbers
from .table import Column, SparseValues, number_label
from .vocabulary import MAX_GUESSED_CATEGORIES


class UnusableError(Exception):
    """Says what a column holds that cannot be used."""


def typed_columns(named: Iterable[tuple[str, Any]], notes: list[str]) -> list[Column]:
    """A column from each NumPy, pandas or Arrow vector. One that cannot be used is skipped, with a note."""
    columns = []
    for title, values in named:
        name = tidy(title)
        try:
            columns.append(_from_arrow(name, _as_arrow(values), notes))
        except UnusableError as error:
            notes.append(f"Skipped {name!r}, which holds {error}.")
    return columns


def of_numbers(name: str, values: np.ndarray, **fields: Any) -> Column:
    numbers = values.astype(float, copy=False)
    if np.isinf(numbers).any():
        text = pa.array([number_label(value) or None for value in numbers], pa.string())
        return Column(name, np.where(np.isinf(numbers), np.nan, numbers), text, **fields)
    return Column(name, numbers, **fields)


def of_words(name: str, words: Iterable[str | None], **fields: Any) -> Column:
    return Column(name, None, pa.array([word or None for word in words], pa.string()), **fields)


def of_matrix(names: Sequence[str], matrix: Matrix, **fields: Any) -> list[Column]:
    """One column a name. Those of a sparse matrix stay sparse."""
    if not is_sparse(matrix):
        limits.check_cells(*matrix.shape)
        return [of_numbers(name, matrix[:, j], **fields) for j, name in enumerate(names)]
    from scipy import sparse

    limits.check_sparse(matrix.shape[0], matrix.shape[1], matrix.nnz)
    stored = sparse.csc_array(matrix, dtype=float)
    stored.sum_duplicates()
    stored.data = np.where(np.isinf(stored.data), np.nan, stored.data)
    return [Column(name, SparseValues(stored, j), **fields) for j, name in enumerate(names)]


def as_index(columns: Sequence[Column]) -> list[Column]:
    """A data frame's index describes its rows, and is never the response or a feature."""
    return [replace(c, role="id" if len(columns) == 1 and c.is_distinct else "meta") for c in columns]


def _as_arrow(values: Any) -> pa.Array:
    if isinstance(values, pa.ChunkedArray):
        return values.combine_chunks()
    if isinstance(values, pa.Array):
        return values
    if values.dtype.kind == "c":
        raise UnusableError("complex numbers")
    if isinstance(values, np.ndarray):
        # NumPy pads bytes with NULs, and Arrow takes only this machine's byte order.
        values = (
            values.tolist() if values.dtype.kind in "SU" else values.astype(values.dtype.newbyteorder("="))
        )
    try:
        return _as_arrow(pa.array(values, from_pandas=True))
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        raise UnusableError("values of mixed or unusual kinds") from None


def _from_arrow(name: str, values: pa.Array, notes: list[str]) -> Column:
    kind, types = values.type, pa.types
    if types.is_dictionary(kind):
        levels = [label or None for label in _from_arrow(name, values.dictionary, []).labels]
        return Column(name, None, pa.array(levels, pa.string()).take(values.indices))
    if types.is_integer(kind):
        return Column(name, values.to_numpy(zero_copy_only=False).astype(float), values.cast(pa.string()))
    if types.is_boolean(kind):
        return Column(name, None, values.cast(pa.string()))
    if types.is_floating(kind) or types.is_decimal(kind) or types.is_null(kind):
        exact = values.cast(pa.string()) if types.is_decimal(kind) else values
        return of_numbers(name, exact.cast(pa.float64()).to_numpy(zero_copy_only=False))
    if types.is_duration(kind):
        notes.append(f"The durations in {name!r} are counted in seconds.")
        return of_numbers(name, values.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    if types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        raise UnusableError("lists or records")
    try:
        text = pc.utf8_trim_whitespace(values.cast(pa.string()))
    except pa.ArrowException:
        raise UnusableError("bytes that are not text") from None
    if types.is_timestamp(kind) or types.is_time(kind):
        text = pc.replace_substring_regex(text, r"( 00:00:00)?\.0+$| 00:00:00$", "")
    column = of_words(name, normalised(text, "NFC").to_pylist())
    return column if types.is_temporal(kind) else _unless_measurements(column, notes)


def _unless_measurements(column: Column, notes: list[str]) -> Column:
    """Text stays text, and so do codes such as "7" or "001". Only what cannot be a code becomes a number."""
    assert column.text is not None
    numbers = plain_numbers(column.text)
    if numbers is None or has_codes(column.text):
        return column
    if not np.nansum(numbers % 1) and len(column.levels) <= MAX_GUESSED_CATEGORIES:
        return column
    notes.append(f"{column.name!r} is saved as text, but holds only numbers, and was read as numbers.")
    return Column(column.name, numbers, column.text)

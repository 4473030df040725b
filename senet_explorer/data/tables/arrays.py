"""Making one table out of typed arrays: a matrix or image stack and the vectors that go with it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.labels import tidy
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from .numerals import decimal_mark, read_column
from .table import Column, ReadOptions, Table, number_label, unique_names
from .vocabulary import ID_NAMES, RESPONSE_NAMES, key

Arrays = dict[str, np.ndarray]
_AXIS_NAMES = re.compile("feature|column|variable|wave|freq|time|axis")


def arrow_column(name: str, values: pa.Array) -> Column:
    kind = values.type
    if pa.types.is_integer(kind):
        return Column(name, values.to_numpy(zero_copy_only=False).astype(float), values.cast(pa.string()))
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return _column(name, values.cast(pa.float64()).to_numpy(zero_copy_only=False))
    text = pc.utf8_trim_whitespace(values.cast(pa.string()))
    return read_column(name, text, decimal_mark(text))


def _column(name: str, values: np.ndarray) -> Column:
    if values.dtype.kind == "c":
        raise InputError(f"{name!r} holds complex numbers. Save their real part or their modulus.")
    if values.dtype.kind not in "biuf":
        return arrow_column(name, pa.array(values.astype(str).tolist(), pa.string()))
    numbers = values.astype(float, copy=False)
    if np.isinf(numbers).any():
        text = pa.array([number_label(value) or None for value in numbers], pa.string())
        return Column(name, np.where(np.isinf(numbers), np.nan, numbers), text)
    return Column(name, numbers)


def table_of(name: str, columns: list[Column], rows: int, notes: list[str], options: ReadOptions) -> Table:
    if not rows or not columns:
        raise InputError("The file has no rows of data.")
    names, repeats = unique_names([column.name for column in columns])
    named = {title: replace(column, name=title) for title, column in zip(names, columns, strict=True)}
    return Table(name, named, np.arange(1, rows + 1), notes=(*notes, *repeats), options=options)


def from_arrays(arrays: Arrays, notes: list[str], name: str, options: ReadOptions) -> Table:
    """The largest array gives the features, and each vector with one value a row gives a column."""
    arrays = {title: _flat_if_vector(array) for title, array in _split_records(arrays).items()}
    arrays = _join_train_and_test(arrays)
    parts = tuple(title for title, array in arrays.items() if array.ndim > 1 and array.dtype.kind in "biufc")
    if options.part is not None and options.part not in parts:
        raise InputError(f"The file has no matrix {options.part!r}. It has {quote_some(parts) or 'none'}.")
    vectors = {title: array for title, array in arrays.items() if array.ndim == 1}
    features: list[Column] = []
    used: set[str] = set()
    if parts:
        part = options.part or max(parts, key=lambda title: (key(title) == "x", arrays[title].size))
        stack = arrays[part]
        transpose = options.transpose
        if transpose is None and (transpose := _rows_come_last(stack, vectors)):
            notes = [*notes, f"The observations were taken to run along the last axis of {part!r}."]
        stack = np.moveaxis(stack, -1, 0) if transpose else stack
        features, used = _features(part, stack, arrays)
        rows, options = len(stack), replace(options, part=part, transpose=transpose)
    elif vectors:
        rows = max(map(len, vectors.values()))
    else:
        raise InputError(" ".join(["The file holds no array of numbers.", *notes]))
    beside = [title for title, vector in vectors.items() if len(vector) == rows and title not in used]
    if unused := [title for title in arrays if title not in {*used, *beside}]:
        shapes = [f"{title} ({' × '.join(map(str, arrays[title].shape)) or 'one value'})" for title in unused]
        notes = [
            *notes,
            f"Not used, since they are not one value for each of {rows} rows: {quote_some(shapes)}.",
        ]
    columns = [_column(tidy(title), vectors[title]) for title in beside] + features
    return replace(table_of(name, columns, rows, notes, options), parts=parts)


def _flat_if_vector(array: np.ndarray) -> np.ndarray:
    return array.ravel() if array.ndim == 2 and 1 in array.shape else array


def _split_records(arrays: Arrays) -> Arrays:
    plain: Arrays = {}
    for title, array in arrays.items():
        plain |= {field: array[field] for field in array.dtype.names} if array.dtype.names else {title: array}
    return plain


def _join_train_and_test(arrays: Arrays) -> Arrays:
    """X_train and X_test become X, and so on, with a split column to tell their rows apart."""
    joined, sizes = dict(arrays), set()
    for title, train in arrays.items():
        partner = title.replace("train", "test").replace("Train", "Test")
        stem = re.sub("_?[Tt]rain_?", "", title) or "X"
        test = arrays.get(partner)
        if partner == title or test is None or stem in arrays or not train.ndim or not test.ndim:
            continue
        if train.shape[1:] != test.shape[1:]:
            return arrays
        del joined[title], joined[partner]
        joined[stem] = np.concatenate([train, test])
        sizes.add((len(train), len(test)))
    if len(sizes) != 1 or "split" in arrays:
        return arrays
    return joined | {"split": np.repeat(["train", "test"], sizes.pop())}


def _rows_come_last(stack: np.ndarray, vectors: Arrays) -> bool:
    """MATLAB users stack images as h x w x n, and genes are often kept in rows."""
    named = [vector for title, vector in vectors.items() if _is_response(title)]
    others = [vector for title, vector in vectors.items() if not _AXIS_NAMES.search(key(title))]
    lengths = {len(vector) for vector in named or others if named or vector.dtype.kind != "U"}
    return len(stack) not in lengths and stack.shape[-1] in lengths


def _is_response(title: str) -> bool:
    return key(title.rpartition(".")[2]) in RESPONSE_NAMES


def _features(part: str, stack: np.ndarray, arrays: Arrays) -> tuple[list[Column], set[str]]:
    """The stack's columns, and the names of the arrays that went into them."""
    shape = tuple(length for length in stack.shape[1:] if length > 1) or (1,)
    if len(shape) > 3:
        raise InputError(f"{part!r} has shape {stack.shape}; a stack of volumes, with 4 axes, is the most.")
    width = int(np.prod(shape))
    limits.check_cells(len(stack), width)
    flat = stack.reshape(len(stack), width)
    if len(shape) == 1:
        for title, names in arrays.items():
            telling = _AXIS_NAMES.search(key(title)) or (width != len(stack) and not _is_response(title))
            if (
                names.shape == shape
                and telling
                and key(title) not in ID_NAMES[:2]
                and len(set(names)) == width
            ):
                labels = _column(title, names).labels
                return [_column(tidy(labels[j]), flat[:, j]) for j in range(width)], {part, title}
        return [_column(f"x{j + 1}", flat[:, j]) for j in range(width)], {part}

    mask = next(
        (title for title, array in arrays.items() if "mask" in key(title) and array.shape == shape), None
    )
    inside = np.ones(shape, dtype=bool) if mask is None else np.nan_to_num(arrays[mask]) != 0
    letters = "src"[-len(shape) :]
    digits = len(str(max(shape)))
    columns = []
    for j, position in zip(np.flatnonzero(inside), np.argwhere(inside).tolist(), strict=True):
        title = "".join(f"{letter}{at + 1:0{digits}}" for letter, at in zip(letters, position, strict=True))
        columns.append(replace(_column(title, flat[:, j]), position=tuple(position)))
    return columns, {part, mask or part}


def with_columns_of(table: Table, other: Table) -> Table:
    """`table` with the columns of a file that has the same rows: a response for a bare image stack, say."""
    if len(other) != len(table):
        raise InputError(f"{other.name} has {len(other):,} rows, but {table.name} has {len(table):,}.")
    added = list(other.columns.values())
    if len(added) == 1 and added[0].name in ("column 1", "X"):
        added = [replace(added[0], name="response")]
    notes = [*table.notes, f"The rows of {other.name} were paired with these in order."]
    notes += [f"{other.name}: {note}" for note in other.notes]
    joined = table_of(table.name, [*added, *table.columns.values()], len(table), notes, table.options)
    return replace(table, columns=joined.columns, notes=joined.notes)

"""Making one table out of typed arrays: a matrix or image stack and the vectors that go with it."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...core.labels import tidy
from ...core.types import Matrix, dense, is_sparse
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from .orientation import places_features
from .table import Column, ReadOptions, Table, table_of
from .typed import of_matrix, of_numbers, typed_columns
from .vocabulary import ID_NAMES, RESPONSE_NAMES, key

# NumPy arrays and sparse matrices.
Arrays = dict[str, Matrix]
_AXIS_NAMES = re.compile("feature|column|variable|wave|freq|time|axis")
_MOST_OUTCOMES = 50


def from_arrays(arrays: Arrays, notes: list[str], name: str, options: ReadOptions) -> Table:
    """The largest array gives the features, and each vector with one value a row gives a column."""
    arrays = {title: _flat_if_vector(array) for title, array in _split_records(arrays).items()}
    arrays = _join_train_and_test(arrays)
    parts = tuple(title for title, array in arrays.items() if array.ndim > 1 and array.dtype.kind in "biuf")
    complex_names = [title for title, array in arrays.items() if array.dtype.kind == "c" and array.ndim > 1]
    if (
        complex_names
        and (not parts or any(key(title) == "x" for title in complex_names))
        and not options.part
    ):
        raise InputError(
            f"{complex_names[0]!r} holds complex numbers. Save their real part or their modulus."
        )
    if options.part is not None and options.part not in parts:
        raise InputError(f"The file has no matrix {options.part!r}. It has {quote_some(parts) or 'none'}.")
    vectors = {title: array for title, array in arrays.items() if array.ndim == 1}
    features: list[Column] = []
    used: set[str] = set()
    if parts:
        part = options.part or max(parts, key=lambda title: _promise(title, arrays[title], vectors))
        stack = arrays[part]
        transpose = options.transpose
        if transpose is None and (transpose := _rows_come_last(stack, vectors)):
            notes = [*notes, f"The observations were taken to run along the last axis of {part!r}."]
        if transpose:
            stack = stack.T if is_sparse(stack) else np.moveaxis(stack, -1, 0)
        features, used = _features(part, stack, arrays)
        rows, options = stack.shape[0], replace(options, part=part, transpose=transpose)
    elif vectors:
        rows = max(map(len, vectors.values()))
    else:
        raise InputError(" ".join(["The file holds no array of numbers.", *notes]))
    outcomes = _outcomes(arrays, rows, used) if features else []
    if outcomes and not any(column.position for column in features):
        features = [replace(column, role="feature") for column in features]
    beside = [title for title, vector in vectors.items() if len(vector) == rows and title not in used]
    if unused := [title for title in arrays if title not in {*used, *beside}]:
        shapes = [f"{title} ({' × '.join(map(str, arrays[title].shape)) or 'one value'})" for title in unused]
        notes = [
            *notes,
            f"Not used, since they are not one value for each of {rows} rows: {quote_some(shapes)}.",
        ]
    notes = list(notes)
    # Flags count as 0 and 1, as they do in a matrix.
    named = [(t, vectors[t].astype(int) if vectors[t].dtype == bool else vectors[t]) for t in beside]
    columns = typed_columns(named, notes) + outcomes + features
    return replace(table_of(name, columns, rows, notes, options), parts=parts)


def _outcomes(arrays: Arrays, rows: int, used: set[str]) -> list[Column]:
    """With no vector to predict, the columns of narrow matrices such as Y are offered. Adds to `used`."""
    vectors = [t for t, a in arrays.items() if a.shape == (rows,) and a.dtype.kind != "U" and t not in used]
    if any(map(_is_response, vectors)):
        return []
    columns = []
    for title, matrix in arrays.items():
        if title in used or matrix.ndim != 2 or is_sparse(matrix) or matrix.dtype.kind not in "biuf":
            continue
        if vectors and not _is_response(title):
            continue
        matrix = matrix if len(matrix) == rows else matrix.T
        if len(matrix) != rows or (width := matrix.shape[1]) > _MOST_OUTCOMES:
            continue
        naming = [
            t for t, a in arrays.items() if a.shape == (width,) and a.dtype.kind == "U" and t not in used
        ]
        naming = [t for t in naming if t.startswith(f"{title}.")] or naming * (width != rows)
        names = arrays[naming[0]] if naming else [f"{title}{j + 1}" for j in range(width)]
        columns += of_matrix(list(map(tidy, names)), matrix, role="annotation")
        used.update([title, *naming[:1]])
    return columns


def _promise(title: str, matrix: Matrix, vectors: Arrays) -> tuple[bool, bool, int]:
    """How likely the matrix is to hold the features."""
    lengths = {len(vector) for name, vector in vectors.items() if _is_response(name)}
    return key(title) == "x", bool(lengths & set(matrix.shape)), math.prod(matrix.shape)


def _flat_if_vector(array: Matrix) -> Matrix:
    if array.ndim != 2 or 1 not in array.shape:
        return array
    limits.check_cells(math.prod(array.shape))
    return dense(array).ravel()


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
        if is_sparse(train) or is_sparse(test):
            from scipy import sparse

            joined[stem] = sparse.vstack([sparse.csr_array(train), sparse.csr_array(test)])
        else:
            joined[stem] = np.concatenate([train, test])
        sizes.add((train.shape[0], test.shape[0]))
    if len(sizes) != 1 or "split" in arrays:
        return arrays
    return joined | {"split": np.repeat(["train", "test"], sizes.pop())}


def _rows_come_last(stack: np.ndarray, vectors: Arrays) -> bool:
    """MATLAB users stack images as h x w x n, and genes are often kept in rows."""
    named = [vector for title, vector in vectors.items() if _is_response(title)]
    others = [vector for title, vector in vectors.items() if not _names_features(title, vector)]
    lengths = {len(vector) for vector in named or others if named or vector.dtype.kind != "U"}
    return stack.shape[0] not in lengths and stack.shape[-1] in lengths


def _names_features(title: str, vector: np.ndarray) -> bool:
    return bool(_AXIS_NAMES.search(key(title))) or places_features(title, vector)


def _is_response(title: str) -> bool:
    return key(title.rpartition(".")[2]) in RESPONSE_NAMES


def _features(part: str, stack: np.ndarray, arrays: Arrays) -> tuple[list[Column], set[str]]:
    """The stack's columns, and the names of the arrays that went into them."""
    shape = tuple(length for length in stack.shape[1:] if length > 1) or (1,)
    if len(shape) > 3:
        raise InputError(f"{part!r} has shape {stack.shape}; a stack of volumes, with 4 axes, is the most.")
    rows, width = stack.shape[0], math.prod(shape)
    if not is_sparse(stack):
        limits.check_cells(rows, width)
    flat = stack if is_sparse(stack) else stack.reshape(rows, width)
    if len(shape) == 1:
        for title, names in sorted(arrays.items(), key=lambda item: not item[0].startswith(f"{part}.")):
            telling = names.shape == shape and (
                _names_features(title, names) or (width != rows and not _is_response(title))
            )
            if (
                telling
                and names.dtype.kind in "iufSU"
                and key(title) not in ID_NAMES[:2]
                and len(set(names)) == width
            ):
                labels = typed_columns([(title, names)], [])[0].labels
                return of_matrix([tidy(label) for label in labels], flat), {part, title}
        limits.check_cells(0, width)
        return of_matrix([f"x{j + 1}" for j in range(width)], flat), {part}

    mask = next(
        (title for title, array in arrays.items() if "mask" in key(title) and array.shape == shape), None
    )
    inside = np.ones(shape, dtype=bool) if mask is None else np.nan_to_num(dense(arrays[mask])) != 0
    letters = "src"[-len(shape) :]
    digits = len(str(max(shape)))
    columns = []
    for j, position in zip(np.flatnonzero(inside), np.argwhere(inside).tolist(), strict=True):
        title = "".join(f"{letter}{at + 1:0{digits}}" for letter, at in zip(letters, position, strict=True))
        columns.append(of_numbers(title, flat[:, j], position=tuple(position)))
    return columns, {part, mask or part}

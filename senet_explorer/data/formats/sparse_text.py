"""Sparse matrices saved as text: libsvm and Matrix Market. They stay sparse."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.types import Floats
from ...errors import InputError
from .. import limits
from ..tables.arrays import from_arrays
from ..tables.table import ReadOptions, Table, table_of
from ..tables.typed import of_matrix, of_numbers
from .encodings import read_text
from .source import DamageError, Format, Source, decoding

_NUMBER = r"[+-]?(?:[\d.]+(?:[eE][+-]?\d+)?|(?i:nan|inf))"
_ROW = re.compile(rf"{_NUMBER}(?:[ \t]+(?:qid|\d+):{_NUMBER})*")


def _is_libsvm(source: Source) -> bool:
    # The head may end in the middle of a pair.
    head = re.sub(r"\s\S{0,60}\Z", "", source.head) if len(source.head) > 30_000 else source.head
    rows = list(filter(None, (line.partition("#")[0].strip() for line in head.split("\n")[:50])))
    sure = source.suffix in (".svm", ".libsvm", ".svmlight")
    return any(":" in row for row in rows) and (any if sure else all)(map(_ROW.fullmatch, rows))


def _parse_libsvm(text: str) -> tuple[Any, Floats, Floats]:
    """The matrix, the labels and any queries. Predicting must not wait for scikit-learn to load."""
    from scipy import sparse

    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    lines = pc.utf8_trim_whitespace(pc.replace_substring_regex(lines, "#.*", "") if "#" in text else lines)
    fields = pc.utf8_split_whitespace(lines.filter(pc.not_equal(lines, "")))
    pairs = pc.list_slice(fields, 1)
    rows, parts = (
        pc.list_parent_indices(pairs).to_numpy(),
        pc.split_pattern(pairs.flatten(), ":", max_splits=1),
    )
    if (pc.list_value_length(parts).to_numpy() != 2).any():
        raise ValueError("each value needs its feature's number and a colon before it")
    names, values = pc.list_element(parts, 0), pc.list_element(parts, 1).cast(pa.float64()).to_numpy()
    is_query = pc.equal(names, "qid").to_numpy(zero_copy_only=False)
    rows, places = rows[~is_query], names.filter(~is_query).cast(pa.float64()).to_numpy()
    if (places < 0).any() or (places % 1).any() or (np.diff(places)[np.diff(rows) == 0] <= 0).any():
        raise ValueError("the numbers of the features in a row must ascend from 0 or 1")
    if (last := places.max(initial=0)) > limits.MAX_COLUMNS:
        raise InputError(f"A feature's number is past the limit of {limits.MAX_COLUMNS:,} columns.")
    X = sparse.csr_array((values[~is_query], (rows, places.astype(np.int64))), (len(fields), int(last) + 1))
    return X, pc.list_element(fields, 0).cast(pa.float64()).to_numpy(), values[is_query]


def _read_libsvm(source: Source, options: ReadOptions) -> Table:
    limits.check_sparse(source.content.count(b"\n"), 0, source.content.count(b":"))
    text, notes = read_text(source.content, options.encoding)
    try:
        X, y, queries = _parse_libsvm(text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source.name} breaks the rules of libsvm files: {error}.") from None
    # Features keep the file's numbers, so two files agree even if one never mentions a feature.
    wanted = [int(name[1:]) for name in options.wanted if re.fullmatch(r"x\d{1,9}", name)]
    first = 0 if 0 in wanted or (X.indices == 0).any() else 1
    width = max([X.shape[1], *(j + 1 for j in wanted)])
    limits.check_sparse(len(y), width - first, X.nnz)
    X.resize(len(y), width)
    columns = [of_numbers("y", y, role="response")]
    if len(queries) == len(y):
        columns.append(of_numbers("qid", queries, role="meta"))
    columns += of_matrix([f"x{j}" for j in range(first, width)], X[:, first:], role="feature")
    return table_of(source.name, columns, len(y), notes, replace(options, transpose=None))


def _read_matrix_market(source: Source, options: ReadOptions) -> Table:
    from scipy.io import mmread

    text, notes = read_text(source.content, options.encoding)
    text = text.lstrip()
    line = re.search(r"(?m)^[ \t]*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?[ \t]*$", text)
    if line is None:
        raise DamageError("it does not give the matrix's size")
    rows, columns = int(line[1]), int(line[2])
    if line[3] is None:
        limits.check_cells(rows * columns)
    else:
        limits.check_sparse(max(rows, columns), min(rows, columns), int(line[3]))
    with decoding():
        matrix = mmread(io.BytesIO(text.encode()))
    return from_arrays({"X": matrix}, notes, source.name, options)


LIBSVM = Format("libsvm", _is_libsvm, _read_libsvm)
MATRIX_MARKET = Format(
    "Matrix Market", lambda source: source.head.startswith("%%MatrixMarket"), _read_matrix_market
)

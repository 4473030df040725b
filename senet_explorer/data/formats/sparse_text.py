"""Sparse matrices saved as text: libsvm and Matrix Market. They stay sparse."""

from __future__ import annotations

import io
import re
from dataclasses import replace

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


def _read_libsvm(source: Source, options: ReadOptions) -> Table:
    from sklearn.datasets import load_svmlight_file

    text, notes = read_text(source.content, options.encoding)
    limits.check_sparse(text.count("\n"), 0, text.count(":"))
    try:
        X, y, queries = load_svmlight_file(io.BytesIO(text.encode()), zero_based=True, query_id=True)
    except OverflowError:
        raise InputError(f"A feature's number is past the limit of {limits.MAX_COLUMNS:,} columns.") from None
    except ValueError as error:
        raise InputError(f"{source.name} breaks the rules of libsvm files: {error}") from None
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

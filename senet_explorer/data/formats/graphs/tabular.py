"""Edge lists and adjacency matrices, from the cells of a CSV file or a sheet."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ....core.types import Floats
from ....errors import InputError
from ....graphs.edges import check_edge_count, edge_arrays
from ...tables import numerals
from ...tables.cells import Cells
from ...tables.spreadsheet import to_csv
from ...tables.table import ChoiceNeededError, ReadOptions, places, quote_some
from .. import workbook
from ..array_files import NPY, read_npy
from ..delimited import read_delimited
from ..encodings import decode
from ..source import Source
from .matching import GraphFormat, ImportedGraph, Matcher, assemble

if TYPE_CHECKING:
    import networkx as nx

MAX_ADJACENCY_FEATURES = 5000
# What networkx's write_edgelist puts after each edge.
NETWORKX_DATA = re.compile(r" \{(?:'weight': (?:np\.\w+\()?([^,})]+)\)?)?\}(?=\r?$)", re.MULTILINE)
END_HEADER = re.compile(
    r"#?\s*(source|target|from|to|src|dst|start|end|parent|child|[abijuv]|"
    r"(node|vertex|feature|name|gene|protein|var|variable|v|x|id)[ _.]?[012ab])",
    re.IGNORECASE,
)
WEIGHT_HEADER = re.compile(r"(edge[ _.]?)?weights?|w", re.IGNORECASE)


def write_edges(graph: nx.Graph, names: Sequence[str]) -> bytes:
    pairs, weights = edge_arrays(graph)
    rows = [(names[j], names[k], w) for (j, k), w in zip(pairs.tolist(), weights.tolist(), strict=True)]
    return to_csv(["source", "target", "weight"], rows)


def write_adjacency(graph: nx.Graph, names: Sequence[str]) -> bytes:
    if len(names) > MAX_ADJACENCY_FEATURES:
        raise InputError(f"Past {MAX_ADJACENCY_FEATURES:,} features, save an edge list in place of a matrix.")
    pairs, weights = edge_arrays(graph)
    matrix = np.zeros((len(names), len(names)))
    matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = weights
    lines = ([name, *(w or 0 for w in row.tolist())] for name, row in zip(names, matrix, strict=True))
    return to_csv(["", *names], lines)


def cells_of(source: Source) -> Cells:
    """The cells of a sheet, a NumPy matrix or a file of text."""
    if workbook.FORMAT.recognises(source):
        return workbook.read_workbook(source.content, ReadOptions())[0]
    if source.content.startswith(NPY):
        array = read_npy(io.BytesIO(source.content))
        if array.ndim != 2:
            raise InputError(f"The array has {array.ndim} dimensions, not 2.")
        rows = (array.astype(int) if array.dtype == bool else array).astype(str).tolist()
        return Cells.from_rows(rows, array.shape[1])
    text, notes = decode(source.content)
    text = NETWORKX_DATA.sub(lambda match: f" {match[1] or 1}", text)
    return replace(read_delimited(text.encode(), ReadOptions()), notes=tuple(notes))


def _read(source: Source, matcher: Matcher) -> ImportedGraph:
    """The graph in an edge list or an adjacency matrix, whichever the cells hold."""
    cells = cells_of(source).trimmed()
    if not len(cells):
        raise InputError("The file is empty.")
    text = np.column_stack([column.to_numpy(zero_copy_only=False) for column in cells.columns])
    filled = (text != "").sum(axis=1)
    # Titles, comments and footnotes fill one cell. So does a feature without edges, which needs no row.
    remark = (filled < 2) | [row[0].startswith("# ") and matcher.find(row[0]) is None for row in text]
    remark &= [matcher.hits(row) == 0 if skip else False for row, skip in zip(text, remark, strict=True)]
    if remark.all():
        raise InputError("An edge list needs two names a row, and an adjacency matrix one row a feature.")
    if remark.any():
        skipped = places(cells.unit, cells.origins[remark].tolist())
        cells = cells.noting(f"Skipped {skipped}, with no edge.").take(np.flatnonzero(~remark)).trimmed()
        text = text[~remark][:, (text[~remark] != "").any(axis=0)]
    if matcher.hits(text[0]) > 3 and "" in text[0]:
        # The names of a matrix's rows stand under its blank corner, wherever that is.
        order = np.argsort(text[0] != "", kind="stable")
        cells, text = replace(cells, columns=[cells.columns[j] for j in order]), text[:, order]
    return _adjacency(cells, text, matcher) or _edge_list(cells, text, matcher)


def _adjacency(cells: Cells, text: np.ndarray, matcher: Matcher) -> ImportedGraph | None:
    height, width = text.shape
    across, down = text[0, 1:].tolist(), text[1:, 0].tolist()
    notes = list(cells.notes)
    if height == width == len(matcher.names) and _only_numbers(cells, 0, 0) and not matcher.hits(across[1:]):
        top, left, rows, columns = 0, 0, matcher.names, matcher.names
        notes.append("The matrix has no names, so its rows were taken in the order of the features.")
    elif width > 2 and _alike(across, down, matcher):
        top, left, rows, columns = 1, 1, down, across
    elif height == width + 1 and matcher.hits(text[0]) > max(2, width / 2) and _only_numbers(cells, 1, 0):
        top, left, rows, columns = 1, 0, text[0].tolist(), text[0].tolist()
    elif (width > 8 and _only_numbers(cells, 1, 1)) or matcher.hits(text[0]) > 3:
        raise InputError(
            f"This looks like a matrix of {height:,} × {width:,} cells. An adjacency matrix needs the same "
            f"names along its top and side, or else {len(matcher.names):,} rows and columns, one a feature."
        )
    else:
        return None

    matrix = np.nan_to_num(_numbers(cells, top, range(left, width)))
    if rows == columns and _is_laplacian(matrix):
        matrix = np.diag(matrix.diagonal()) - matrix
        notes.append("Each row sums to 0, so the matrix was read as a Laplacian.")
    check_edge_count(int(np.count_nonzero(matrix)) // 2)
    edges = ((rows[i], columns[j], float(matrix[i, j])) for i, j in np.argwhere(matrix))
    return assemble(edges, [*columns, *rows], matcher, notes)[0]


def _alike(across: list[str], down: list[str], matcher: Matcher) -> bool:
    """Whether the names along the top are, in the main, those down the side."""
    top, side = (
        {name if (j := matcher.find(name)) is None else j for name in names} for names in (across, down)
    )
    distinct = len(top) == len(across) and len(side) == len(down)
    return distinct and len(top & side) > max(1, len(top | side) / 2)


def _is_laplacian(matrix: Floats) -> bool:
    diagonal = matrix.diagonal()
    off = matrix - np.diag(diagonal)
    return bool(diagonal.any() and (off <= 0).all() and np.allclose(-off.sum(axis=1), diagonal, 1e-6, 0))


def _edge_list(cells: Cells, text: np.ndarray, matcher: Matcher) -> ImportedGraph:
    width = text.shape[1]
    if width < 2:
        raise InputError("An edge list needs two names a row.")
    head = text[0].tolist()
    called = [j for j in range(width) if END_HEADER.fullmatch(head[j]) and matcher.find(head[j]) is None]
    # Names are words where possible: a weight of 1 must not pass for the feature called "1".
    worded = [j for j in range(width) if matcher.hits(text[:, j]) and not _only_numbers(cells, 1, j, j + 1)]
    first, second = called[:2] if len(called) > 1 else worded[:2] if len(worded) > 1 else (0, 1)
    rest = [j for j in range(width) if j not in (first, second)]
    numeric = [
        j for j in rest if any(text[1:, j] if len(text) > 1 else head[j]) and _mostly_numbers(cells, j)
    ]

    unknown = not any(matcher.find(head[j]) is not None or head[j].isdecimal() for j in (first, second))
    titled = any(not _only_numbers(cells.take(np.arange(1)), 0, j, j + 1) for j in numeric)
    top = int(len(called) > 1 or titled or (unknown and not numeric and len(text) > 1))
    notes = list(cells.notes)
    if top and len(called) < 2 and not titled:
        notes.append(f"The first row ({quote_some(head)}) was taken as a header.")
    if top:
        numeric = [j for j in rest if WEIGHT_HEADER.fullmatch(head[j])] or [j for j in numeric if head[j]]
    if len(numeric) > 1:
        raise InputError("Several columns hold numbers. Give the one with the weights the header 'weight'.")
    if top and numeric and not WEIGHT_HEADER.fullmatch(head[numeric[0]]):
        notes.append(f"The weights were taken from the column {head[numeric[0]]!r}.")
    if unused := [head[j] if top else f"column {j + 1}" for j in rest if j not in numeric and head[j]]:
        notes.append(f"Not used: {quote_some(unused)}.")

    body = text[top:]
    if not len(body):
        return assemble([], matcher.names, matcher, [*notes, "The file lists no edges."])[0]
    weights = _numbers(cells, top, numeric)[:, 0] if numeric else np.ones(len(body))
    for i in np.flatnonzero(np.isnan(weights) & (body[:, first] != "") & (body[:, second] != ""))[:1]:
        raise InputError(f"The edge in {cells.unit} {cells.origins[top + i]} has no weight.")
    edges = zip(body[:, first], body[:, second], weights.tolist(), strict=True)
    return assemble(edges, body[:, [first, second]].ravel(), matcher, notes)[0]


def _only_numbers(cells: Cells, top: int, left: int, right: int | None = None) -> bool:
    return not any(numerals.classify(column[top:])[1].any() for column in cells.columns[left:right][:20])


def _mostly_numbers(cells: Cells, column: int) -> bool:
    numbers, words = numerals.classify(cells.columns[column])
    return bool(np.count_nonzero(~np.isnan(numbers)) >= max(1, words.sum()))


def _numbers(cells: Cells, top: int, columns: Sequence[int]) -> Floats:
    """The numbers below row `top`, NaN in blank cells."""
    flat = pa.concat_arrays([cells.columns[j][top:] for j in columns])
    doubtful = ".," if cells.options.separator == ";" else ","
    try:
        numbers = numerals.read_column("weight", flat, numerals.decimal_mark(flat), doubtful=doubtful).numbers
    except ChoiceNeededError as error:
        cause = str(error).partition(" Say which")[0]
        raise InputError(f"{cause} Write it with another number of decimals, or with no mark.") from None
    if numbers is None:
        numbers = numerals.classify(flat)[0]
    height = len(cells) - top
    for position in np.flatnonzero(np.isnan(numbers)):
        if cell := flat[int(position)].as_py():
            line = cells.origins[top + position % height]
            raise InputError(f"The weight {cell!r} in {cells.unit} {line} is not a number.")
    return numbers.reshape(len(columns), height).T


FORMAT = GraphFormat("an edge list or adjacency matrix", lambda source: True, _read)

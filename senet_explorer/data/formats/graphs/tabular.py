"""Edge lists and adjacency matrices, from the cells of a CSV file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....core.notes import Caution
from ....core.types import Floats
from ....core.wording import places, quote_some
from ....errors import InputError
from ....graphs.edges import edge_arrays
from ...tables import numerals
from ...tables.cells import Cells
from ...tables.spreadsheet import to_csv
from ...tables.table import ChoiceNeededError, ReadOptions
from .. import workbook
from ..catalogue import format_of
from ..delimited import split_text
from ..encodings import read_text
from ..source import Source
from .matching import ImportedGraph, Matcher, assemble, lost_signs, numbered

if TYPE_CHECKING:
    import networkx as nx

_EXAMINED_ROWS = 5000
MAX_ADJACENCY_FEATURES = 5000
# What networkx's write_edgelist puts after each edge.
NETWORKX_DATA = re.compile(r" \{(?:'weight': (?:np\.\w+\()?([^,})]+)\)?)?\}(?=\r?$)", re.MULTILINE)
END_HEADER = re.compile(
    r"#?\s*(source|target|from|to|src|dst|start|end|parent|child|[abijuv]|"
    r"(node|vertex|feature|name|gene|protein|var|variable|v|x|id)[ _.]?[012ab])",
    re.IGNORECASE,
)
_ID_HEADER = re.compile(
    r"(?<![a-z])ids?(?![a-z])|entrez|interactor|pubmed|pmid|taxid|organism", re.IGNORECASE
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
    """The cells of a sheet, a file of text, or a table in any other format."""
    format = format_of(source)
    if format is workbook.FORMAT:
        return workbook.read_workbook(source, ReadOptions())[0]
    if format is not None:
        table = format.read(source, ReadOptions(transpose=False))
        return Cells.from_table(table, header=list(table.columns)[:2] != ["x1", "x2"])
    text, notes = read_text(source.content)
    if " {" in source.head:
        text = NETWORKX_DATA.sub(lambda match: f" {match[1] or 1}", text)
    return replace(split_text(text, ReadOptions()), notes=tuple(notes))


def _text(cells: Cells) -> np.ndarray:
    return np.column_stack([column.to_numpy(zero_copy_only=False) for column in cells.columns])


def read(source: Source, matcher: Matcher) -> ImportedGraph:
    """The graph in an edge list or an adjacency matrix, whichever the file holds."""
    cells = cells_of(source).trimmed()
    if not len(cells):
        raise InputError("The file is empty.")
    # Titles, comments and footnotes fill one cell. So does a feature without edges, which needs no row.
    filled = sum((pc.binary_length(column).to_numpy() > 0).astype(np.int32) for column in cells.columns)
    commented = pc.starts_with(cells.columns[0], "# ").to_numpy(zero_copy_only=False)
    suspects = np.flatnonzero((filled < 2) | commented)
    remarks = suspects[[matcher.hits(row) == 0 for row in _text(cells.take(suspects))]]
    if len(remarks) == len(cells):
        raise InputError("An edge list needs two names a row, and an adjacency matrix one row a feature.")
    if len(remarks):
        note = f"Skipped {places(cells.unit, cells.origins[remarks].tolist())}, with no edge."
        cells = cells.noting(note).take(np.delete(np.arange(len(cells)), remarks)).trimmed()
    head = cells.row(0)
    if matcher.hits(head) > 3 and "" in head:
        # The names of a matrix's rows stand under its blank corner, wherever that is.
        cells = cells.select(np.argsort([name != "" for name in head], kind="stable").tolist())
    # A matrix is about square, so the first rows of a long file show all that there is to find out.
    text = _text(cells.take(np.arange(min(len(cells), 2 * len(head) + _EXAMINED_ROWS))))
    return _adjacency(cells, text, matcher) or _edge_list(cells, text, matcher)


def _adjacency(cells: Cells, text: np.ndarray, matcher: Matcher) -> ImportedGraph | None:
    height, width = len(cells), text.shape[1]
    across, down = text[0, 1:].tolist(), text[1:, 0].tolist()
    notes = list(cells.notes)
    if height == width == len(matcher.names) and _only_numbers(cells, 0, 0) and not matcher.hits(across[1:]):
        top, left, rows, columns = 0, 0, matcher.names, matcher.names
        notes.append(Caution("The matrix has no names, so its rows were taken in the order of the features."))
    elif width > 2 and height == len(text) and _alike(across, down, matcher):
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
    ends = np.argwhere(matrix) + np.array([len(columns), 0])
    return assemble([*columns, *rows], ends, matrix[matrix != 0], matcher, notes)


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


def _ends(cells: Cells, text: np.ndarray, called: list[int], matcher: Matcher) -> tuple[int, int]:
    """The two columns whose values name the most features. Those `called` ends come first."""

    def hits(j: int) -> int:
        return matcher.hits(cells.columns[j].unique().to_pylist())

    if len(called) > 1 and hits(called[0]) and hits(called[1]):
        return called[0], called[1]
    # Names are words where possible: a weight of 1 must not pass for the feature called "1".
    columns = range(text.shape[1])
    worded = [j for j in columns if not _only_numbers(cells, 1, j, j + 1)]
    for candidates in (worded, [j for j in columns if _ID_HEADER.search(text[0, j])]):
        found = {j: times for j in candidates if (times := hits(j))}
        ranked = sorted(found, key=lambda j: -found[j])
        named = {j: np.array([matcher.find(cell) for cell in text[:200, j]], dtype=float) for j in ranked}
        for j in ranked[1:]:
            # A gene's symbol and its id are one end, named twice.
            if 2 * (named[j] == named[ranked[0]]).sum() < len(named[j]) - 1 or len(ranked) == 2:
                return min(ranked[0], j), max(ranked[0], j)
    return (called[0], called[1]) if len(called) > 1 else (0, 1)


def _edge_list(cells: Cells, text: np.ndarray, matcher: Matcher) -> ImportedGraph:
    width = text.shape[1]
    if width < 2:
        raise InputError("An edge list needs two names a row.")
    head = text[0].tolist()
    called = [j for j in range(width) if END_HEADER.fullmatch(head[j]) and matcher.find(head[j]) is None]
    first, second = _ends(cells, text, called, matcher)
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
        weighing = [j for j in rest if WEIGHT_HEADER.fullmatch(head[j])]
        numeric = (
            weighing
            or [j for j in numeric if head[j].lower() in ("score", "confidence") and "-" not in text[1:, j]]
            or [j for j in numeric if head[j] and not _ID_HEADER.search(head[j]) and "-" not in text[1:, j]]
        )
    if len(numeric) > 1:
        raise InputError("Several columns hold numbers. Give the one with the weights the header 'weight'.")
    if top and numeric and not WEIGHT_HEADER.fullmatch(head[numeric[0]]):
        notes.append(f"The weights were taken from the column {head[numeric[0]]!r}.")
    if unused := [head[j] if top else f"column {j + 1}" for j in rest if j not in numeric and head[j]]:
        notes.append(f"Not used: {quote_some(unused)}.")
        kinds = [set(text[top:, j]) for j in rest if j not in numeric]
        notes += [] if numeric else lost_signs(kind for each in kinds if len(each) < 30 for kind in each)

    if len(cells) == top:
        return assemble(matcher.names, np.zeros((0, 2), dtype=np.int64), None, matcher, notes)
    labels, ends = numbered(cells.columns[first][top:], cells.columns[second][top:])
    weights = _numbers(cells, top, numeric)[:, 0] if numeric else None
    if weights is not None:
        named = np.array([label != "" for label in labels])[ends].all(axis=1)
        for i in np.flatnonzero(np.isnan(weights) & named)[:1]:
            raise InputError(f"The edge in {cells.unit} {cells.origins[top + i]} has no weight.")
    return assemble(labels, ends, weights, matcher, notes)


def _only_numbers(cells: Cells, top: int, left: int, right: int | None = None) -> bool:
    return not any(
        numerals.classify(column[top : top + _EXAMINED_ROWS])[1].any()
        for column in cells.columns[left:right][:20]
    )


def _mostly_numbers(cells: Cells, column: int) -> bool:
    numbers, words = numerals.classify(cells.columns[column][:_EXAMINED_ROWS])
    return bool(np.count_nonzero(~np.isnan(numbers)) >= max(1, words.sum()))


def _numbers(cells: Cells, top: int, columns: Sequence[int]) -> Floats:
    """The numbers below row `top`, NaN in blank cells."""
    flat = pa.concat_arrays([cells.columns[j][top:] for j in columns])
    typed = None if cells.typed is None else cells.typed[top:, list(columns)].T.ravel()
    mark = numerals.decimal_mark(
        flat[: 100 * _EXAMINED_ROWS], None if typed is None else typed[: 100 * _EXAMINED_ROWS]
    )
    doubtful = ".," if cells.options.separator == ";" else ","
    try:
        numbers = numerals.read_column("weight", flat, mark, doubtful=doubtful, typed=typed).numbers
    except ChoiceNeededError as error:
        cause = str(error).partition(" Say which")[0]
        raise InputError(f"{cause} Write it with another number of decimals, or with no mark.") from None
    if numbers is None:
        numbers = numerals.classify(flat)[0]
    height = len(cells) - top
    for position in np.flatnonzero(np.isnan(numbers) & (pc.binary_length(flat).to_numpy() > 0))[:1]:
        cell, line = flat[int(position)].as_py(), cells.origins[top + position % height]
        raise InputError(f"The weight {cell!r} in {cells.unit} {line} is not a number.")
    return numbers.reshape(len(columns), height).T

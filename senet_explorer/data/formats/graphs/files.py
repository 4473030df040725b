"""Graph files in and out. The content decides the format, not the file's name."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from ....errors import InputError
from ....graphs.edges import edge_arrays
from ...tables.spreadsheet import to_csv

if TYPE_CHECKING:
    import networkx as nx

    from ...tables.cells import Cells
    from .matching import ImportedGraph

Format = Literal["edges", "adjacency", "graphml"]
MAX_GRAPH_BYTES = 100_000_000
MAX_ADJACENCY_FEATURES = 5000
# What networkx's write_edgelist puts after each edge.
NETWORKX_DATA = re.compile(r" \{(?:'weight': (?:np\.\w+\()?([^,})]+)\)?)?\}(?=\r?$)", re.MULTILINE)


def read_graph(content: bytes, name: str, feature_names: Sequence[str]) -> ImportedGraph:
    """The graph in an edge list, an adjacency matrix or a GraphML file, matched to the features by name.

    The result has `graph`, `unmatched` (the file's names that are no feature) and `notes` for the user.
    """
    from ...readers import reporting_damage
    from .graphml import read_graphml
    from .matching import Matcher
    from .tabular import read_cells

    matcher = Matcher(feature_names)
    with reporting_damage(name):
        source = open_source(content)
        imported = read_graphml(source, matcher) if isinstance(source, str) else read_cells(source, matcher)
    imported.graph.name = name
    return imported


def open_source(content: bytes) -> Cells | str:
    """The cells of a table or a NumPy matrix, or the text of an XML file."""
    from ... import limits
    from ...tables.cells import Cells
    from ...tables.table import ReadOptions
    from ..array_files import read_npy
    from ..delimited import decode, read_delimited

    if content.startswith(b"\x1f\x8b"):
        content = limits.gunzip(content)
    if len(content) > MAX_GRAPH_BYTES:
        raise InputError(f"A graph file may hold up to {MAX_GRAPH_BYTES // limits.MEGABYTE} MB.")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from ..workbook import read_workbook

        return read_workbook(content, ReadOptions())[0]
    if content.startswith(b"\x93NUMPY"):
        array = read_npy(io.BytesIO(content))
        if array.ndim != 2:
            raise InputError(f"The array has {array.ndim} dimensions, not 2.")
        rows = (array.astype(int) if array.dtype == bool else array).astype(str).tolist()
        return Cells.from_rows(rows, array.shape[1])
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", content, re.IGNORECASE)
    text, notes = decode(content, declared[1].decode() if declared else None)
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)", text):
        return text
    text = NETWORKX_DATA.sub(lambda match: f" {match[1] or 1}", text)
    return replace(read_delimited(text.encode(), ReadOptions()), notes=tuple(notes))


def write_graph(graph: nx.Graph, feature_names: Sequence[str], format: Format = "edges") -> bytes:
    """A CSV edge list, a CSV adjacency matrix or GraphML. Only GraphML keeps the graph's options."""
    names = [str(name) for name in feature_names]
    if len(names) != len(graph) or len(set(names)) != len(names):
        raise InputError(f"The graph needs a different name for each of its {len(graph):,} nodes.")
    if format == "graphml":
        from .graphml import write_graphml

        return write_graphml(graph, names)
    pairs, weights = edge_arrays(graph)
    if format == "edges":
        rows = [(names[j], names[k], w) for (j, k), w in zip(pairs.tolist(), weights.tolist(), strict=True)]
        return to_csv(["source", "target", "weight"], rows)
    if format != "adjacency":
        raise InputError(f"Unknown graph format {format!r}; choose from edges, adjacency and graphml.")
    if len(names) > MAX_ADJACENCY_FEATURES:
        raise InputError(f"Past {MAX_ADJACENCY_FEATURES:,} features, save an edge list in place of a matrix.")
    matrix = np.zeros((len(names), len(names)))
    matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = weights
    lines = ([name, *(w or 0 for w in row.tolist())] for name, row in zip(names, matrix, strict=True))
    return to_csv(["", *names], lines)

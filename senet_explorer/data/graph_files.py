"""Graph files in and out. The content decides the format, not the file's name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import InputError
from .formats.graphs.catalogue import FORMATS, WRITERS
from .formats.graphs.matching import ImportedGraph, Matcher
from .formats.source import Source, reporting_damage
from .limits import MAX_GRAPH_BYTES, MEGABYTE
from .tables.table import list_some

if TYPE_CHECKING:
    import networkx as nx


def read_graph(content: bytes, name: str, feature_names: Sequence[str]) -> ImportedGraph:
    """The graph in an edge list, an adjacency matrix or a GraphML file, matched to the features by name.

    The result has `graph`, `unmatched` (the file's names that are no feature) and `notes` for the user.
    """
    with reporting_damage(name):
        source = Source.unpacked(content, name)
        if len(source.content) > MAX_GRAPH_BYTES:
            raise InputError(f"A graph file may hold up to {MAX_GRAPH_BYTES // MEGABYTE} MB.")
        format = next(format for format in FORMATS if format.recognises(source))
        imported = format.read(source, Matcher(feature_names))
    imported.graph.name = name
    return imported


def write_graph(graph: nx.Graph, feature_names: Sequence[str], format: str = "edges") -> bytes:
    """A CSV edge list, a CSV adjacency matrix or GraphML. Only GraphML keeps the graph's options."""
    names = [str(name) for name in feature_names]
    if len(names) != len(graph) or len(set(names)) != len(names):
        raise InputError(f"The graph needs a different name for each of its {len(graph):,} nodes.")
    if format not in WRITERS:
        raise InputError(f"Unknown graph format {format!r}; choose from {list_some(WRITERS)}.")
    return WRITERS[format](graph, names)

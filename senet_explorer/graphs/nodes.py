"""Which feature each node of a graph stands for."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import labels
from ..core.types import Ints, Structure
from ..core.wording import count, quote_some
from ..errors import InputError

if TYPE_CHECKING:
    import networkx as nx

# The key of `graph.graph` under which a graph on 0 to p - 1 keeps the labels of what it was made from.
NAMES = "feature_names"
_MISMATCH = "The graph does not match the columns"


def index_of(values: Any) -> list[Any] | None:
    """The labels of a dict, or of the rows of something from pandas."""
    return (
        list(values) if isinstance(values, dict) else list(values.index) if hasattr(values, "iloc") else None
    )


def remember_names(graph: nx.Graph, names: Any) -> nx.Graph:
    """Note the index or columns that the graph was made from, so that it suits columns in another order."""
    if names is not None and not labels.is_numbering(names):
        graph.graph[NAMES] = [labels.tidy(name) for name in names]
    return graph


def node_features(graph: nx.Graph, p: int, columns: Sequence[Any] | None) -> Ints:
    """The feature of each node, or -1 for a node of a larger network that is no feature."""
    if graph.is_directed():
        raise InputError(
            "The graph is directed; neighbours have no direction, so pass graph.to_undirected()."
        )
    nodes = list(graph)
    named = None if columns is None or labels.is_numbering(columns) else list(columns)
    if named is not None:
        named = _without_steps(named, graph.graph.get(NAMES, nodes))
    positions = labels.as_positions(nodes)
    counted = positions is not None and all(isinstance(node, Integral) for node in nodes) and 0 in graph
    if counted and named is not None and len(own := graph.graph.get(NAMES, ())) == len(nodes):
        if labels.Labels(named).hits(own) and not labels.agree(own, named):
            return _by_name([own[node] for node in nodes], named)
    elif named is not None and (found := labels.Labels(named).partners(nodes)).max(initial=-1) >= 0:
        if not counted:
            return _by_name(nodes, named)
        if len(nodes) == p and found.min() >= 0:
            if (found != positions).any():
                labels.warn(
                    "The graph's nodes, 0 to p - 1, were matched to the columns' names, not positions."
                )
            return found
    if len(nodes) != p:
        unnamed = named is None and positions is None and not _is_lattice(nodes)
        raise InputError(
            f"{_MISMATCH}: it has {len(nodes)} nodes and X has {p} columns. "
            + (f"{labels.NO_NAMES}." if unnamed else "A feature without neighbours needs a node too.")
        )
    if positions is not None:
        return positions
    if not _is_lattice(nodes):
        labels.warn_of_order("The graph's nodes", nodes, named)
    return np.arange(p)


def _without_steps(columns: list[Any], names: Sequence[Any]) -> list[Any]:
    """A `ColumnTransformer` renames "TP53" to "scaler__TP53", and the graph may know only the former."""
    if not all(isinstance(column, str) and "__" in column for column in columns):
        return columns
    bare = [column.partition("__")[2] for column in columns]
    return bare if labels.Labels(bare).hits(names) > labels.Labels(columns).hits(names) else columns


def _by_name(nodes: list[Any], columns: list[Any]) -> Ints:
    index = labels.Labels(columns)
    if index.repeated:
        raise InputError(f"{_MISMATCH}: more than one column is called {quote_some(index.repeated)}.")
    found = index.partners(nodes)
    strangers = [node for node, at in zip(nodes, found, strict=True) if at < 0]
    covered = len(np.unique(found[found >= 0]))
    if covered + len(strangers) < len(nodes):
        twice = columns[int(np.bincount(found[found >= 0]).argmax())]
        raise InputError(f"{_MISMATCH}: more than one node is called {twice!r}.")
    if len(nodes) > len(columns):
        labels.warn(
            f"The graph covers {covered:,} of the {count(len(columns), 'feature')}. Left out, "
            f"with their edges, {count(len(strangers), 'node')} that name no column: {quote_some(strangers)}."
        )
    elif covered < len(columns):
        absent = quote_some(columns[at] for at in np.setdiff1d(np.arange(len(columns)), found))
        unknown = f"some nodes are column names, but not {quote_some(strangers)}, and " if strangers else ""
        raise InputError(
            f"{_MISMATCH}: {unknown}it has no node for {absent}. A feature without neighbours needs a node "
            "too: call graph.add_nodes_from(X.columns)."
        )
    return found


def _is_lattice(nodes: list[Any]) -> bool:
    """Whether the nodes are cells in the order of an array's, as `networkx.grid_2d_graph` makes them."""
    whole = all(isinstance(node, tuple) and all(isinstance(at, Integral) for at in node) for node in nodes)
    return whole and nodes == sorted(nodes)


def on_features(graph: nx.Graph, p: int, columns: Sequence[Any] | None) -> nx.Graph:
    """The graph with the nodes 0 to p - 1, in the order of the columns; itself if it is so already."""
    if columns is None and len(graph) == p and not graph.is_directed() and labels.is_numbering(graph):
        return graph
    feature = node_features(graph, p, columns)
    if labels.is_numbering(graph) and np.array_equal(feature, np.arange(p)):
        return graph
    position = {node: j for node, j in zip(graph, feature.tolist(), strict=True) if j >= 0}
    placed = graph.__class__()
    placed.graph.update({k: v for k, v in graph.graph.items() if k not in ("shape", "cells", NAMES)})
    placed.add_nodes_from(range(p))
    placed.add_nodes_from((j, graph.nodes[node]) for node, j in position.items())
    edges = graph.edges(position, data=True)
    placed.add_edges_from((position[a], position[b], data) for a, b, data in edges if b in position)
    if (diagonal := graph.graph.get("diagonal")) is not None:
        kept = feature >= 0
        placed.graph["diagonal"] = np.bincount(feature[kept], np.asarray(diagonal)[kept], p).tolist()
    if recipe := graph.graph.get("recipe"):
        edits = [[act, [position[j] for j in at if j in position], w] for act, at, w in recipe["edits"]]
        placed.graph["recipe"] = {**recipe, "edits": edits}
    return remember_names(placed, columns)


def in_column_order(structure: Structure, p: int, columns: Sequence[Any] | None) -> Structure:
    """A graph or a labelled matrix brought into the order of the columns. Other structures as they are."""
    if hasattr(structure, "is_directed"):
        return on_features(structure, p, columns)
    if not hasattr(structure, "iloc") or structure.ndim != 2:
        return structure
    down, across = list(structure.index), list(structure.columns)
    what, cure = "the structure matrix", "structure.to_numpy()"
    # A matrix with names on one side only has the other side in the same order.
    down, across = (
        (across if labels.is_numbering(down) else down),
        (down if labels.is_numbering(across) else across),
    )
    rows = labels.column_order(down, columns, what, cure)
    matrix = np.asarray(structure)
    if (
        turned := labels.order(across, down, "The top of the structure matrix", "its rows", cure)
    ) is not None:
        matrix = matrix[:, turned]
    return matrix if rows is None or matrix.shape[0] != matrix.shape[1] else matrix[np.ix_(rows, rows)]


def on_named_features(structure: Structure, names: Sequence[str]) -> Structure:
    """Like `in_column_order` for a data set's names. Here the nodes 0 to p - 1 are always positions."""
    plain = hasattr(structure, "is_directed") and NAMES not in structure.graph
    counted = plain and set(structure) == set(range(len(names)))
    return in_column_order(structure, len(names), None if counted else names)

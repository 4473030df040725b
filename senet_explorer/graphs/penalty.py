"""The matrix Λ that a graph stands for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..core.instance import Edges
from ..core.types import Ints, Matrix, Structure
from ..core.validation import numbers
from ..errors import InputError
from .edges import edge_arrays, from_edges

if TYPE_CHECKING:
    import networkx as nx


def normalized(graph: nx.Graph, on: bool = True) -> nx.Graph:
    """A copy whose Λ is scaled to a unit diagonal: the normalised Laplacian, with 0 at isolated nodes."""
    copy = graph.copy()
    copy.graph["normalized"] = bool(on)
    return copy


def shuffled(structure: Structure, order: Ints) -> Structure:
    """The same shape of graph or matrix, in which feature `order[j]` stands where feature j stood."""
    back = np.argsort(order)
    if not hasattr(structure, "edges"):
        return None if structure is None else sparse.csr_array(structure)[back][:, back]
    pairs, weights = edge_arrays(structure)
    options = {key: structure.graph.get(key) for key in ("second_differences", "normalized")}
    if (diagonal := structure.graph.get("diagonal")) is not None:
        options["diagonal"] = np.asarray(diagonal)[back].tolist()
    return from_edges(len(order), order[pairs], weights, **options)


def penalty_matrix(graph: nx.Graph) -> Matrix:
    """Sparse Λ in the graph's node order: the signed Laplacian, changed by these keys of `graph.graph`.

    "second_differences": D'D, where D has the Laplacian's rows of the nodes with two or more neighbours.
    "diagonal": one number a node, added to the diagonal.
    "normalized": rows and columns divided by the square root of the diagonal.
    """
    matrix = edges_of(graph, np.arange(len(graph))).laplacian(len(graph))
    if graph.graph.get("second_differences"):
        # A row holds its diagonal entry and one entry a neighbour.
        differences = matrix[np.flatnonzero((matrix != 0).sum(axis=1) > 2)]
        matrix = differences.T @ differences
    if graph.graph.get("diagonal") is not None:
        matrix = matrix + sparse.diags_array(np.asarray(graph.graph["diagonal"], dtype=float))
    if graph.graph.get("normalized"):
        root = np.sqrt(matrix.diagonal())
        scaling = sparse.diags_array(np.divide(1, root, out=np.zeros_like(root), where=root > 0))
        matrix = scaling @ matrix @ scaling
    return sparse.csr_array(matrix)


def edges_of(graph: nx.Graph, feature: Ints) -> Edges:
    """The graph's edges between features, given the feature of each node."""
    if graph.is_directed():
        raise InputError(
            "The graph is directed; neighbours have no direction, so pass graph.to_undirected()."
        )
    position = dict(zip(graph, feature.tolist(), strict=True))
    # Given the view itself, `list` would walk the graph once more for its length.
    listed = list(iter(graph.edges(data="weight", default=1.0)))
    weights = numbers([weight for *_, weight in listed], "The graph's edge weights")
    if not np.isfinite(weights).all():
        a, b, weight = listed[int(np.argmin(np.isfinite(weights)))]
        raise InputError(
            f"The graph's edge from {a!r} to {b!r} has the weight {weight}; weights must be finite."
        )
    ends = np.array([(position[a], position[b]) for a, b, _ in listed], dtype=np.int64).reshape(-1, 2)
    loops = ends[:, 0] == ends[:, 1]
    if (weights[loops] < 0).any():
        raise InputError("The graph joins a node to itself with a negative weight; remove that loop.")
    # A feature never differs from itself, so a loop adds nothing.
    kept = (weights != 0) & ~loops
    return Edges(ends[kept], weights[kept])

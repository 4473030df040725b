"""The matrix Λ that a graph stands for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..core.types import Matrix

if TYPE_CHECKING:
    import networkx as nx


def normalized(graph: nx.Graph, on: bool = True) -> nx.Graph:
    """A copy whose Λ is scaled to a unit diagonal: the normalised Laplacian, with 0 at isolated nodes."""
    copy = graph.copy()
    copy.graph["normalized"] = bool(on)
    return copy


def penalty_matrix(graph: nx.Graph) -> Matrix:
    """Sparse Λ in the graph's node order: the signed Laplacian, changed by these keys of `graph.graph`.

    "second_differences": D'D, where D has the Laplacian's rows of the nodes with two or more neighbours.
    "diagonal": one number a node, added to the diagonal.
    "normalized": rows and columns divided by the square root of the diagonal.
    """
    from scipy import sparse

    from .resolving import laplacian

    matrix = sparse.csr_array(laplacian(graph))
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

"""Graphs on the features 0 to p - 1, to and from arrays of edges."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints
from ..errors import InputError

if TYPE_CHECKING:
    import networkx as nx

# networkx spends about 400 bytes on an edge.
MAX_EDGES = 2_000_000


def from_edges(p: int, pairs: ArrayLike = (), weights: ArrayLike = 1.0, **attributes: Any) -> nx.Graph:
    """The graph on 0 to p - 1 with one edge for each row of `pairs`, and `attributes` in `graph.graph`."""
    import networkx as nx

    ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    check_edge_count(len(ends))
    strengths = np.broadcast_to(np.asarray(weights, dtype=float), len(ends))
    graph = nx.Graph(**attributes)
    graph.add_nodes_from(range(p))
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), strengths.tolist(), strict=True))
    return graph


def edge_arrays(graph: nx.Graph) -> tuple[Ints, Floats]:
    """The ends (edges x 2, as positions in the graph's node order) and the weights of the edges.

    The parallel edges of a multigraph become one, with their total weight, which gives the same penalty.
    """
    position = {node: j for j, node in enumerate(graph)}
    rows = [(position[a], position[b], weight) for a, b, weight in graph.edges(data="weight", default=1.0)]
    table = np.array(rows, dtype=float).reshape(-1, 3)
    pairs, weights = table[:, :2].astype(np.int64), table[:, 2].copy()
    return merge_parallel(pairs, weights, list(graph)) if graph.is_multigraph() else (pairs, weights)


def merge_parallel(pairs: Ints, weights: Floats, names: Sequence[Any]) -> tuple[Ints, Floats]:
    distinct, which = np.unique(np.sort(pairs, axis=1), axis=0, return_inverse=True)
    positive, negative = (
        np.bincount(which.ravel(), part, len(distinct)) for part in (weights.clip(min=0), weights.clip(max=0))
    )
    for a, b in distinct[(positive > 0) & (negative < 0)][:1]:
        raise InputError(
            f"The edges between {names[a]!r} and {names[b]!r} have opposite signs, so they cannot merge."
        )
    return distinct, (positive + negative).astype(float)


def check_count(value: int, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise InputError(f"The number of {what} must be a whole number of at least 1, not {value!r}.")
    return int(value)


def check_edge_count(count: int, advice: str = "") -> None:
    if count > MAX_EDGES:
        raise InputError(f"This graph would pass the limit of {MAX_EDGES:,} edges. {advice}".strip())

"""Graphs that follow from a shape alone: chains, grids, trees, groups and their products.

Chains and grids note their "shape" in `graph.graph`, and a masked grid its "cells", for drawing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Ints
from ..errors import InputError
from .edges import check_count, check_edge_count, edge_arrays, from_edges
from .nodes import index_of, remember_names

if TYPE_CHECKING:
    import networkx as nx

# For each dimension and number of neighbours: along how many axes one step may move at once.
AXES_A_STEP = {2: {4: 1, 8: 2}, 3: {6: 1, 18: 2, 26: 3}}


def empty(p: int) -> nx.Graph:
    """No edges, so no quadratic penalty at all. For a ridge penalty pass `structure=None` instead."""
    return from_edges(check_count(p, "features"), name="No edges")


def chain(p: int) -> nx.Graph:
    """Each feature joined to the next.

    >>> list(chain(3).edges)
    [(0, 1), (1, 2)]
    """
    nodes = np.arange(check_count(p, "features"))
    return from_edges(p, np.column_stack([nodes[:-1], nodes[1:]]), name="Chain", shape=[int(p)])


def cycle(p: int) -> nx.Graph:
    """A chain whose last feature is joined to the first."""
    graph = chain(p)
    if p > 2:
        graph.add_edge(p - 1, 0, weight=1.0)
    graph.name = "Cycle"
    return graph


def second_differences(p: int) -> nx.Graph:
    """A chain marked so that Λ = D'D, where (Db)_j = b_(j-1) - 2 b_j + b_(j+1). Lines cost nothing."""
    if check_count(p, "features") < 3:
        raise InputError(f"Second differences need at least 3 features, not {p}.")
    graph = chain(p)
    graph.graph["second_differences"] = True
    return graph


def grid(rows: int, columns: int, *, neighbors: int = 4, mask: ArrayLike | None = None) -> nx.Graph:
    """Pixels numbered row by row, each joined to its 4 or 8 neighbours.

    With a `mask` (rows x columns), only the pixels where it is true are features.
    """
    shape = check_count(rows, "rows"), check_count(columns, "columns")
    return lattice(_cells(shape, mask), neighbors=neighbors)


def grid3d(
    slices: int, rows: int, columns: int, *, neighbors: int = 6, mask: ArrayLike | None = None
) -> nx.Graph:
    """Voxels numbered slice by slice and row by row, each joined to its 6, 18 or 26 neighbours."""
    shape = check_count(slices, "slices"), check_count(rows, "rows"), check_count(columns, "columns")
    return lattice(_cells(shape, mask), neighbors=neighbors)


def lattice(cells: ArrayLike, *, neighbors: int | None = None) -> nx.Graph:
    """The grid on features that lie at `cells` (p x 2 or p x 3 whole numbers), in any order."""
    points = np.asarray(cells, dtype=float)
    if points.ndim != 2 or points.shape[1] not in AXES_A_STEP or not len(points):
        raise InputError(f"Grid cells need one row a feature and 2 or 3 columns, not shape {points.shape}.")
    if not np.isfinite(points).all() or (points != np.rint(points)).any():
        raise InputError("Grid cells must be whole numbers.")
    choices = AXES_A_STEP[points.shape[1]]
    neighbors = min(choices) if neighbors is None else neighbors
    if neighbors not in choices:
        allowed = " or ".join(map(str, choices))
        raise InputError(f"A {points.shape[1]}-D grid has {allowed} neighbours, not {neighbors!r}.")

    # An empty border keeps a step from wrapping round to the next row.
    shifted = (points - points.min(axis=0)).astype(np.int64) + 1
    padded = tuple(shifted.max(axis=0) + 2)
    keys = np.ravel_multi_index(tuple(shifted.T), padded)
    if len(np.unique(keys)) < len(keys):
        raise InputError("Two features lie in the same grid cell.")
    order = np.argsort(keys)
    pairs = []
    for step in product((-1, 0, 1), repeat=len(padded)):
        if step > (0,) * len(padded) and np.count_nonzero(step) <= choices[neighbors]:
            wanted = np.ravel_multi_index(tuple((shifted + step).T), padded)
            nearest = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
            found = np.flatnonzero(keys[nearest] == wanted)
            pairs.append(np.column_stack([found, nearest[found]]))
    shape = [int(side) - 2 for side in padded]
    name = f"{' × '.join(map(str, shape))} grid, {neighbors} neighbours"
    graph = from_edges(len(keys), np.concatenate(pairs), name=name, shape=shape)
    flat = np.ravel_multi_index(tuple(shifted.T - 1), shape)
    if not np.array_equal(flat, np.arange(np.prod(shape))):
        graph.graph["cells"] = flat.tolist()
    return graph


def cartesian_product(first: nx.Graph, second: nx.Graph) -> nx.Graph:
    """A copy of `second` at each node of `first`. Node i of one and j of the other is i * len(second) + j."""
    size = len(second)
    (outer, outer_weights), (inner, inner_weights) = edge_arrays(first), edge_arrays(second)
    check_edge_count(len(outer) * size + len(inner) * len(first))
    across = outer * size + np.arange(size)[:, None, None]
    within = inner + size * np.arange(len(first))[:, None, None]
    graph = from_edges(
        len(first) * size,
        np.concatenate([across.reshape(-1, 2), within.reshape(-1, 2)]),
        np.concatenate([np.tile(outer_weights, size), np.tile(inner_weights, len(first))]),
        name=f"{first.name or 'Graph'} × {(second.name or 'graph').lower()}",
    )
    shapes = [
        part.graph.get("shape", [len(part)]) if "cells" not in part.graph else [len(part)]
        for part in (first, second)
    ]
    shape = shapes[0] + shapes[1]
    graph.graph["shape"] = shape if len(shape) <= 3 else [len(first), size]
    return graph


def tree(p: int, branching: int = 2) -> nx.Graph:
    """A tree filled level by level, with feature 0 at the root, as wavelet coefficients are ordered."""
    children = np.arange(1, check_count(p, "features"))
    parents = (children - 1) // check_count(branching, "branches")
    return from_edges(p, np.column_stack([parents, children]), name="Tree")


def groups(labels: Iterable[Hashable]) -> nx.Graph:
    """Every two features with the same label joined. A label of None or NaN means no group."""
    members: dict[Hashable, list[int]] = {}
    names, labels = index_of(labels), list(labels.values() if isinstance(labels, dict) else labels)
    for j, label in enumerate(labels):
        # pandas' NA is neither equal nor unequal to itself.
        if label is not None and str(label == label) == "True":
            members.setdefault(label, []).append(j)
    check_edge_count(sum(len(group) * (len(group) - 1) // 2 for group in members.values()))
    pairs = [pair for group in members.values() for pair in combinations(group, 2)]
    return remember_names(from_edges(check_count(len(labels), "features"), pairs, name="Groups"), names)


def _cells(shape: tuple[int, ...], mask: ArrayLike | None) -> Ints:
    kept = np.ones(shape, dtype=bool) if mask is None else np.asarray(mask, dtype=bool)
    if kept.shape != shape:
        raise InputError(f"The mask has shape {kept.shape}, but the grid has shape {shape}.")
    if not kept.any():
        raise InputError("The mask leaves no cell of the grid.")
    return np.argwhere(kept)

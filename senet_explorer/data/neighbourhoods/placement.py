"""Which picture suits a structure, and where its nodes lie when it is drawn as a network."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, prod, sqrt
from typing import TYPE_CHECKING

import numpy as np

from ...core.types import Floats, Ints, Structure
from ...graphs.edges import edge_arrays
from ..dataset import Dataset, Layout

if TYPE_CHECKING:
    import networkx as nx

# Width over height of the space that a network is drawn in.
ASPECT = 2.2
MAX_ON_CIRCLE = 24
MAX_WITH_SPRINGS = 300
PIVOTS = 24
RELAXATIONS = 60


def is_graph(structure: Structure) -> bool:
    return hasattr(structure, "edges")


def curve_layout(p: int) -> Layout:
    return Layout("curve", np.arange(1.0, p + 1)[:, None], "Feature")


def image_layout(shape: Sequence[int], cells: Sequence[int] | None = None) -> Layout:
    """An image or a volume, with features at the flat `cells`, or else at all of them row by row."""
    flat = np.arange(np.prod(shape)) if cells is None else np.asarray(cells)
    positions = np.column_stack(np.unravel_index(flat, tuple(shape))).astype(float)
    return Layout("image" if len(shape) == 2 else "volume", positions)


def layout_for(dataset: Dataset, structure: Structure) -> Layout:
    """The data's own layout where the structure agrees with it or says nothing; else the structure's."""
    own, p = dataset.layout, len(dataset.feature_names)
    if own.space is not None:
        return own
    if not is_graph(structure):
        return Layout() if own.kind == "network" else own
    if shape := structure.graph.get("shape"):
        if len(shape) == 1:
            return own if own.kind == "curve" else curve_layout(p)
        cells = structure.graph.get("cells")
        if p == (prod(shape) if cells is None else len(cells)):
            layout = image_layout(shape, cells)
            same = own.positions is not None and np.array_equal(
                own.positions - own.positions.min(axis=0), np.asarray(layout.positions)
            )
            return own if same and own.kind == layout.kind else layout
    if own.kind == "network" or _joins_neighbours(own, edge_arrays(structure)[0]):
        return own
    return Layout("network")


def node_positions(dataset: Dataset, structure: Structure) -> Floats:
    """(x, y) a feature. A node's own "pos" comes first."""
    p = len(dataset.feature_names)
    placed = [place for _, place in structure.nodes(data="pos")] if is_graph(structure) else [None] * p
    if None not in placed:
        return np.array(placed, dtype=float)
    layout = layout_for(dataset, structure)
    if layout.positions is None:
        layout = dataset.layout
    if layout.positions is None:
        positions = _arranged(structure) if is_graph(structure) else _in_order(p)
    elif layout.kind == "curve":
        positions = _in_order(p)[np.argsort(np.argsort(layout.positions.ravel(), kind="stable"))]
    elif layout.space is not None:
        # Axial slices, as seen from above.
        upright = layout.space.upright(layout.positions, over_mean=False).cells
        positions = mosaic(upright[:, ::-1] * [1.0, -1.0, 1.0])[0][:, ::-1] * [1.0, -1.0]
    elif layout.kind in ("image", "volume"):
        cells = layout.positions if layout.kind == "image" else mosaic(layout.positions)[0]
        positions = cells[:, ::-1] * [1.0, -1.0]
    else:
        positions = layout.positions.astype(float)
    for j, place in enumerate(placed):
        if place is not None:
            positions[j] = place
    return positions


def with_positions(graph: nx.Graph, positions: Floats) -> nx.Graph:
    """A copy whose nodes keep these places."""
    copy = graph.copy()
    for node, (x, y) in zip(copy, positions.tolist(), strict=True):
        copy.nodes[node]["pos"] = (x, y)
    return copy


def mosaic(voxels: Floats, aspect: float = ASPECT) -> tuple[Floats, Floats, tuple[int, int]]:
    """A volume's slices side by side: each voxel's (row, column), each slice's corner, and their size."""
    cells = (voxels - voxels.min(axis=0)).astype(np.int64)
    slices, rows, columns = (cells.max(axis=0) + 1).tolist()
    gap = ceil(max(rows, columns) / 8)
    pitch = np.array([rows + 2 * gap, columns + gap])
    across = min(range(1, slices + 1), key=lambda n: max(n * pitch[1] / aspect, ceil(slices / n) * pitch[0]))
    corners = np.column_stack(np.divmod(np.arange(slices), across)) * pitch.astype(float)
    return corners[cells[:, 0]] + cells[:, 1:], corners, (rows, columns)


def typical_spacing(positions: Floats) -> float:
    """The median distance from a node to the nearest other."""
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    return float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])) if len(distinct) > 1 else 1.0


def _joins_neighbours(layout: Layout, pairs: Ints) -> bool:
    """Whether nearly all edges are short in the layout, so that it still shows the structure."""
    if not len(pairs) or layout.positions is None:
        return not len(pairs)
    ranks = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in layout.positions.T])
    return bool(np.mean(np.abs(ranks[pairs[:, 0]] - ranks[pairs[:, 1]]).max(axis=1) <= 2) >= 0.8)


def _circle(p: int) -> Floats:
    angle = 2 * np.pi * np.arange(p) / p
    return np.column_stack([np.sin(angle), np.cos(angle)]) * (0.5 / np.sin(np.pi / p) if p > 1 else 0)


def _in_order(p: int) -> Floats:
    """An oval, or for many nodes lines that turn at each end, so that the next node is always near."""
    if p <= MAX_ON_CIRCLE:
        return _circle(p) * [1.6, 1]
    across = ceil(sqrt(ASPECT * p))
    row, column = np.divmod(np.arange(p), across)
    return np.column_stack([np.where(row % 2, across - 1 - column, column), -row]).astype(float)


def _arranged(graph: nx.Graph) -> Floats:
    """Each connected part on its own, the parts laid in rows from the largest down."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    pairs, p = edge_arrays(graph)[0], len(graph)
    if not len(pairs) or (p <= MAX_ON_CIRCLE / 2):
        return _in_order(p)
    adjacency = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))), shape=(p, p))
    adjacency = adjacency + adjacency.T
    labels = connected_components(adjacency)[1]
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    parts.sort(key=len, reverse=True)
    drawings = [_spread(adjacency[part][:, part]) if len(part) > 2 else _circle(len(part)) for part in parts]
    sizes = [np.ptp(drawing, axis=0) + (1.6 if len(drawing) > 1 else 1) for drawing in drawings]
    width = sqrt(1.2 * ASPECT * sum(size.prod() for size in sizes))
    positions, x, y, height = np.zeros((p, 2)), 0.0, 0.0, 0.0
    for part, drawing, size in zip(parts, drawings, sizes, strict=True):
        if x and x + size[0] > width:
            x, y, height = 0.0, y - height, 0.0
        positions[part] = drawing - [drawing[:, 0].min(), drawing[:, 1].max()] + [x, y]
        x, height = x + size[0], max(height, size[1])
    return positions


def _spread(adjacency: Structure) -> Floats:
    """Places for one connected part, about one unit apart."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    p = adjacency.shape[0]
    if p <= MAX_ON_CIRCLE and adjacency.nnz >= p * (p - 1) / 2:
        return _circle(p)
    if p > 2 * MAX_ON_CIRCLE and adjacency.nnz == 2 * (p - 1):
        levels = list(nx.bfs_layers(nx.from_scipy_sparse_array(adjacency), 0))
        if len(levels) < sqrt(p):
            return _relaxed(_rings(levels, p))
    # Classical scaling of the distances to a few far-apart nodes.
    distances = [shortest_path(adjacency, unweighted=True, indices=0)]
    for _ in range(min(PIVOTS, p) - 1):
        distances.append(
            shortest_path(adjacency, unweighted=True, indices=np.min(distances, axis=0).argmax())
        )
    squared = np.square(distances).T
    squared -= squared.mean(axis=0)
    points = np.linalg.svd(squared - squared.mean(axis=1, keepdims=True), full_matrices=False)[0][:, :2]
    points = points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.01, points.shape)
    if p <= MAX_WITH_SPRINGS:
        springs = nx.spring_layout(nx.from_scipy_sparse_array(adjacency), pos=dict(enumerate(points)), seed=0)
        points = np.array([springs[j] for j in range(p)])
    return _relaxed((points - points.mean(axis=0)) / points.std(axis=0) * [0.55, 0.28] * sqrt(p))


def _rings(levels: list[list[int]], p: int) -> Floats:
    """A bushy tree, one level a ring. A full level lies just outside its parents."""
    points = np.zeros((p, 2))
    for depth, level in enumerate(levels):
        expected = len(levels[depth - 1]) ** 2 / len(levels[depth - 2]) if depth == len(levels) - 1 > 1 else 0
        angle = 2 * np.pi * (np.arange(len(level)) + 0.5) / max(len(level), expected)
        points[level] = np.column_stack([1.8 * np.sin(angle), np.cos(angle)]) * depth / len(levels)
    return points * 0.8 * sqrt(p)


def _relaxed(points: Floats) -> Floats:
    """Nodes less than one unit apart pushed away from each other, so that none hides another."""
    from scipy.spatial import KDTree

    for _ in range(RELAXATIONS):
        first, second = KDTree(points).query_pairs(0.95, output_type="ndarray").T
        apart = points[first] - points[second]
        length = np.linalg.norm(apart, axis=1, keepdims=True)
        push = 0.4 * apart * (1 - length) / np.maximum(length, 1e-9)
        np.add.at(points, first, push)
        np.subtract.at(points, second, push)
    return points

"""Graphs from the coordinates of the features, in space or on the sphere."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats
from ..errors import InputError
from .edges import check_count, check_edge_count, from_edges
from .nodes import index_of, remember_names

if TYPE_CHECKING:
    import networkx as nx

EARTH_RADIUS_KM = 6371.0088


def nearest_neighbors(coordinates: ArrayLike, k: int, *, sphere: bool = False) -> nx.Graph:
    """Each feature joined to its k nearest; an edge stands if either end chose it.

    `coordinates` has one row a feature. With `sphere`, the rows are (latitude, longitude) in degrees.
    """
    from scipy.spatial import KDTree

    points = _points(coordinates, sphere)
    p = len(points)
    if check_count(k, "neighbours") >= p:
        raise InputError(f"With {p} features, each has at most {p - 1} neighbours, not {k}.")
    check_edge_count(p * k)
    nearest = KDTree(points).query(points, k + 1)[1]
    # Among coincident points, a point need not be its own first neighbour.
    others = nearest != np.arange(p)[:, None]
    rows, ranks = np.nonzero(others & (others.cumsum(axis=1) <= k))
    graph = from_edges(p, np.column_stack([rows, nearest[rows, ranks]]), name=f"{k} nearest neighbours")
    return remember_names(graph, index_of(coordinates))


def within_radius(coordinates: ArrayLike, radius: float, *, sphere: bool = False) -> nx.Graph:
    """Every two features at most `radius` apart joined.

    With `sphere`, the rows are (latitude, longitude) in degrees and `radius` is in kilometres on the Earth.
    """
    from scipy.spatial import KDTree

    if not 0 < radius < np.inf:
        raise InputError(f"The radius must be a positive number, not {radius!r}.")
    index = KDTree(_points(coordinates, sphere))
    reach = 2 * np.sin(min(radius / EARTH_RADIUS_KM, np.pi) / 2) if sphere else radius
    # Points on a lattice lie at exactly the radius, and rounding must not pick among them.
    reach *= 1 + 1e-9
    check_edge_count((index.count_neighbors(index, reach) - index.n) // 2)
    pairs = index.query_pairs(reach, output_type="ndarray")
    graph = from_edges(index.n, pairs, name=f"Neighbours within {radius:g}{' km' if sphere else ''}")
    return remember_names(graph, index_of(coordinates))


def _points(coordinates: ArrayLike, sphere: bool) -> Floats:
    """Points whose straight-line distances rank as the wanted distances do."""
    try:
        points = np.asarray(coordinates, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("Coordinates must be numbers, one row a feature.") from error
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or not points.size or not np.isfinite(points).all():
        raise InputError("Coordinates must be finite numbers, one row a feature.")
    if not sphere:
        return points
    if points.shape[1] != 2 or (np.abs(points[:, 0]) > 90).any():
        raise InputError("On the sphere, give two columns in degrees: latitude (−90 to 90), then longitude.")
    latitude, longitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

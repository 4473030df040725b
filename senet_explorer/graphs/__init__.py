"""Feature graphs. Each generator returns a networkx graph on 0 to p - 1 with a "weight" on every edge."""

from ..data.formats.graphs.files import read_graph, write_graph
from ..data.neighbourhoods.named import from_name
from ..data.neighbourhoods.suggestion import suggest
from .learned import correlation, relearn
from .penalty import normalized, penalty_matrix
from .regular import cartesian_product, chain, cycle, empty, grid, grid3d, groups, second_differences, tree
from .spatial import nearest_neighbors, within_radius

__all__ = [
    "cartesian_product",
    "chain",
    "correlation",
    "cycle",
    "empty",
    "from_name",
    "grid",
    "grid3d",
    "groups",
    "nearest_neighbors",
    "normalized",
    "penalty_matrix",
    "read_graph",
    "relearn",
    "second_differences",
    "suggest",
    "tree",
    "within_radius",
    "write_graph",
]

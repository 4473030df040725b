"""Feature graphs. Each generator returns a networkx graph on 0 to p - 1 with a "weight" on every edge."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .learned import correlation, relearn
from .penalty import normalized, penalty_matrix
from .regular import cartesian_product, chain, cycle, empty, grid, grid3d, groups, second_differences, tree
from .spatial import nearest_neighbors, within_radius

if TYPE_CHECKING:
    from ..data.graph_files import read_graph, write_graph
    from ..data.neighbourhoods.named import from_name
    from ..data.neighbourhoods.suggestion import suggest

# These stand on data/, which stands on the modules here, so they are fetched when first asked for.
_FROM_DATA = {
    "read_graph": "graph_files",
    "write_graph": "graph_files",
    "from_name": "neighbourhoods.named",
    "suggest": "neighbourhoods.suggestion",
}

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


def __getattr__(name: str) -> Any:
    if name not in _FROM_DATA:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"..data.{_FROM_DATA[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""Feature graphs. Each generator returns a networkx graph on 0 to p - 1 with a "weight" on every edge."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .learned import correlation, relearn
from .regular import cartesian_product, chain, cycle, empty, grid, grid3d, groups, second_differences, tree
from .spatial import nearest_neighbors, within_radius

if TYPE_CHECKING:
    from ..data.graph_files import read_graph, write_graph
    from ..data.neighbourhoods.named import from_name
    from ..data.neighbourhoods.suggestion import suggest
    from .penalty import normalized, penalty_matrix

# Fetched when first asked for: data/ stands on the modules here, and reading a file must not wait for SciPy.
_LATE = {
    "read_graph": "..data.graph_files",
    "write_graph": "..data.graph_files",
    "from_name": "..data.neighbourhoods.named",
    "suggest": "..data.neighbourhoods.suggestion",
    "normalized": ".penalty",
    "penalty_matrix": ".penalty",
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
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LATE[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

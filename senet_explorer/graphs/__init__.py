"""Feature graphs. Each generator returns a networkx graph on 0 to p - 1 with a "weight" on every edge."""

from .regular import cartesian_product, chain, cycle, empty, grid, grid3d, groups, second_differences, tree

__all__ = [
    "cartesian_product",
    "chain",
    "cycle",
    "empty",
    "grid",
    "grid3d",
    "groups",
    "second_differences",
    "tree",
]

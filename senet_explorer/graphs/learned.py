"""The signed correlation graph, which is learned from the data and so must be learned again in each fold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import labels
from ..core.types import Floats, Matrix, Structure
from ..errors import InputError
from .edges import check_count, check_edge_count, from_edges
from .editing import Edit, apply_edit
from .nodes import remember_names

if TYPE_CHECKING:
    import networkx as nx

# The weight is infinite at a correlation of 1. This cap holds it to about 1000.
MAX_CORRELATION = 0.999
ROUNDING = 1e-12
MAX_DENSE_CELLS = 100_000_000
CELLS_A_BLOCK = 4_000_000


def correlation(
    X: Matrix,
    *,
    threshold: float = 0.0,
    neighbors: int | None = None,
    diagonal: bool = False,
    sample_weight: ArrayLike | None = None,
) -> nx.Graph:
    """Columns with correlation ρ joined by the weight 2ρ / (1 − ρ²), after Tutz and Ulbricht (2009).

    An edge needs |ρ| >= `threshold` and, with `neighbors`, to be among that many strongest of either end.
    Their penalty, the sum over pairs of (b_j − b_k)² / (1 − ρ) + (b_j + b_k)² / (1 + ρ), is the signed
    Laplacian of the complete graph plus 2 / (1 + |ρ|) for each pair on the diagonal. `diagonal` adds that
    part, over all pairs.

    |ρ| is capped at 0.999. A constant column has no edges. A missing value counts as its column's mean.
    """
    if not 0 <= threshold <= 1:
        raise InputError(f"The correlation threshold must lie between 0 and 1, not {threshold!r}.")
    if neighbors is not None:
        neighbors = check_count(neighbors, "neighbours")
    columns = unit_columns(X, labels.by_row(sample_weight, X, "sample_weight"))
    p = columns.shape[1]
    pairs, correlations, ridge = [], [], np.zeros(p)
    for block in np.array_split(np.arange(p), min(p, 1 + p * p // CELLS_A_BLOCK)):
        rho = columns[:, block].T @ columns
        rho[np.arange(len(block)), block] = 0
        size = np.abs(rho)
        # The 2 taken off is the pair of a column with itself.
        ridge[block] = (2 / (1 + np.minimum(size, MAX_CORRELATION))).sum(axis=1) - 2
        keep = size > max(threshold - ROUNDING, ROUNDING)
        if neighbors is not None and neighbors < p:
            strongest = np.zeros_like(keep)
            np.put_along_axis(strongest, np.argpartition(-size, neighbors - 1)[:, :neighbors], True, axis=1)
            keep &= strongest
        else:
            keep &= block[:, None] < np.arange(p)
        rows, others = np.nonzero(keep)
        pairs.append(np.column_stack([block[rows], others]))
        correlations.append(rho[rows, others])
        check_edge_count(sum(map(len, pairs)), "Raise the threshold, or keep fewer neighbours.")

    capped = np.clip(np.concatenate(correlations), -MAX_CORRELATION, MAX_CORRELATION)
    graph = from_edges(p, np.concatenate(pairs), 2 * capped / (1 - capped**2), name="Correlation")
    options = {"threshold": float(threshold), "neighbors": neighbors, "diagonal": bool(diagonal)}
    graph.graph["recipe"] = {"correlation": options, "edits": []}
    if diagonal:
        graph.graph["diagonal"] = ridge.tolist()
    return remember_names(graph, getattr(X, "columns", None))


def relearn(structure: Structure, X: Matrix, sample_weight: ArrayLike | None = None) -> Structure:
    """A correlation graph learned again from these rows, its edits replayed. Other structures as they are."""
    recipe = getattr(structure, "graph", {}).get("recipe")
    if not recipe:
        return structure
    graph = correlation(X, sample_weight=sample_weight, **recipe["correlation"])
    if len(graph) != len(structure):
        raise InputError(f"The graph has {len(structure)} nodes, but the data have {len(graph)} features.")
    for step in recipe["edits"]:
        apply_edit(graph, Edit(*step))
    graph.graph = structure.graph | graph.graph | {"recipe": recipe}
    return graph


def unit_columns(X: Matrix, sample_weight: ArrayLike | None) -> Floats:
    """Columns whose inner products are the weighted correlations; zeros for a constant column."""
    if hasattr(X, "toarray") and X.shape[0] * X.shape[1] > MAX_DENSE_CELLS:
        raise InputError(
            f"Correlations need the sparse data as a full table, of at most {MAX_DENSE_CELLS:,} cells."
        )
    try:
        values = np.array(X.toarray() if hasattr(X, "toarray") else X, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("Correlations need a table of numbers.") from error
    if values.ndim != 2 or not values.size or np.isinf(values).any():
        raise InputError("Correlations need a table of finite numbers, one column a feature.")
    weights = np.ones(len(values)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    if weights.shape != (len(values),) or not np.isfinite(weights).all() or (weights < 0).any():
        raise InputError("sample_weight needs one finite, non-negative number a row.")
    known = ~np.isnan(values)
    values[~known] = 0
    total = weights @ known
    mean = np.divide(weights @ values, total, out=np.zeros_like(total), where=total > 0)
    centred = (values - mean) * known * np.sqrt(weights)[:, None]
    length = np.linalg.norm(centred, axis=0)
    varies = length > ROUNDING * np.abs(mean) * np.sqrt(total)
    return np.divide(centred, length, out=np.zeros_like(centred), where=varies)

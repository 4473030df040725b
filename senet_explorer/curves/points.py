"""The checked data of a curve problem."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..core.types import Floats, Ints
from ..losses import Loss
from ..problem import Problem

# Points closer than this share of the interquartile range have columns that the tracer cannot tell apart.
_TWINS = 1e-7


class CurveData:
    """`X` has one row a point, and `y` is coded. `distinct` has one row for each point, in sort order."""

    noun: ClassVar[str]
    # Whether the objective has a lambda2 term.
    has_ridge: ClassVar[bool]

    def __init__(self, X: Any, y: ArrayLike, loss: Loss, sample_weight: ArrayLike | None) -> None:
        checked = Problem(as_table(X), y, loss, sample_weight=sample_weight)
        self.X: Floats = checked.X if isinstance(checked.X, np.ndarray) else checked.X.toarray()
        self.y, self.sample_weight = checked.y, checked.sample_weight
        self.loss, self.classes, self.encode = checked.loss, checked.classes, checked.encode
        self._columns = tuple(X.columns) if hasattr(X, "columns") else None
        self._labels = np.asarray(y).reshape(len(self.y))
        # Rows without weight are as good as absent, so no knot or support vector may sit on them.
        rows = np.flatnonzero(self.sample_weight)
        self.distinct: Ints = rows[np.unique(self.X[rows], axis=0, return_index=True)[1]]

    def separate(self) -> Ints:
        """The distinct rows, in sort order, without those that all but repeat an earlier one."""
        points = self.X[self.distinct]
        low, high = np.quantile(points, [0.25, 0.75], axis=0)
        unit = np.where(high > low, high - low, np.ptp(points, axis=0))
        pairs = KDTree((points - low) / np.where(unit > 0, unit, 1.0)).query_pairs(_TWINS)
        kept = np.ones(len(points), dtype=bool)
        for first, twin in sorted(pairs):
            kept[twin] &= ~kept[first]
        return self.distinct[kept]


def as_table(X: Any) -> Any:
    """One column of points may be given as a plain list."""
    try:
        flat = not hasattr(X, "columns") and np.ndim(X) < 2
    except ValueError:
        return X
    return np.reshape(np.asarray(X), (-1, 1)) if flat else X

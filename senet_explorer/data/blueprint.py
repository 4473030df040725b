"""What a model expects of new rows, and how it makes them ready."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.labels import by_row, columns_for
from ..core.types import Floats, Ints, Matrix
from ..core.validation import gappy_matrix
from ..errors import InputError
from .missing import Imputation
from .preprocessing import Learned


@dataclass(frozen=True, eq=False)
class Blueprint:
    """All that the training rows taught the preprocessing, and none of those rows.

    The model's features are the positions `kept` among `size` raw ones. A data frame is matched by `columns`.
    """

    feature_names: tuple[str, ...]
    columns: tuple[Any, ...] | None
    size: int
    kept: Ints | None
    learned: Learned | None
    imputation: Imputation
    response_name: str = "y"
    categories: dict[str, tuple[str, ...]] = field(default_factory=dict)
    role_names: dict[str, str] = field(default_factory=dict)
    value_unit: str = ""
    # Where the features lie: along an axis in this unit, or on a brain image's `grid`.
    axis_unit: str = ""
    positions: Floats | None = None
    grid: dict[str, Any] | None = None

    @property
    def needs_runs(self) -> bool:
        return self.learned is not None and self.learned.preprocessing.is_within_runs

    def __call__(self, X: Matrix, groups: ArrayLike | None = None) -> Matrix:
        """Raw rows as the coefficients see them. Steps within runs take the runs as `groups`."""
        runs = None if groups is None else np.asarray(by_row(groups, X, "groups")).astype(str)
        matrix = gappy_matrix(columns_for(self._with_indicators(X), self.columns))
        if self.kept is not None and matrix.shape[1] == self.size:
            matrix = matrix[:, self.kept]
        if matrix.shape[1] != len(self.feature_names):
            raise InputError(f"X has {matrix.shape[1]} columns, but the model was fitted on {self.size}.")
        return self.imputation.apply(matrix if self.learned is None else self.learned.apply(matrix, runs))

    def _with_indicators(self, X: Any) -> Any:
        """A level that training never saw is a gap."""
        coded = {
            f"{name}={level}": (X[name].astype(str) == level).where(X[name].astype(str).isin(levels))
            for name, levels in self.categories.items()
            if hasattr(X, "iloc") and name in X
            for level in levels
        }
        return X.assign(**coded) if coded else X

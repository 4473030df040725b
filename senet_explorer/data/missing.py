"""Filling missing values with what the training rows say."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.types import Floats


@dataclass(frozen=True, eq=False)
class Imputation:
    """One filling value a feature."""

    values: Floats

    @classmethod
    def learn(cls, X: Floats, weights: Floats | None = None) -> Imputation:
        """The (weighted) mean of each column's observed values, or 0 where it has none.

        Pass training rows only, so that held-out rows cannot leak into a fit.
        """
        weights = np.ones(len(X)) if weights is None else np.asarray(weights, dtype=float)
        observed = ~np.isnan(X)
        mass = weights @ observed
        totals = weights @ np.where(observed, X, 0.0)
        return cls(np.divide(totals, mass, out=np.zeros(X.shape[1]), where=mass > 0))

    def apply(self, X: Floats) -> Floats:
        """`X` with each NaN filled; `X` itself when it has none."""
        missing = np.isnan(X)
        return np.where(missing, self.values, X) if missing.any() else X

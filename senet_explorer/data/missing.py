"""Filling missing values with what the training rows say."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.types import Floats, Ints, Matrix, is_sparse


def gaps_by_row(X: Matrix) -> Ints:
    """How many values each row lacks."""
    if not is_sparse(X):
        return np.isnan(X).sum(axis=1)
    stored = X.tocoo()
    return np.bincount(stored.row[np.isnan(stored.data)], minlength=X.shape[0])


def has_gaps(X: Matrix) -> bool:
    return bool(np.isnan(X.data if is_sparse(X) else X).any())


@dataclass(frozen=True, eq=False)
class Imputation:
    """One filling value a feature."""

    values: Floats

    @classmethod
    def learn(cls, X: Matrix, weights: Floats | None = None) -> Imputation:
        """The (weighted) mean of each column's observed values, or 0 where it has none.

        Pass training rows only, so that held-out rows cannot leak into a fit.
        """
        n, p = X.shape
        weights = np.ones(n) if weights is None else np.asarray(weights, dtype=float)
        if is_sparse(X):
            stored = X.tocoo()
            gap, weight = np.isnan(stored.data), weights[stored.row]
            mass: np.ndarray = weights.sum() - np.bincount(stored.col, weight * gap, p)
            totals: np.ndarray = np.bincount(stored.col, weight * np.where(gap, 0.0, stored.data), p)
        else:
            observed = ~np.isnan(X)
            mass, totals = weights @ observed, weights @ np.where(observed, X, 0.0)
        return cls(np.divide(totals, mass, out=np.zeros(p), where=mass > 0))

    def apply(self, X: Matrix) -> Matrix:
        """`X` with each NaN filled; `X` itself when it has none."""
        if not has_gaps(X):
            return X
        if not is_sparse(X):
            return np.where(np.isnan(X), self.values, X)
        filled = X.tocsr(copy=True)
        filled.data = np.where(np.isnan(filled.data), self.values[filled.indices], filled.data)
        return filled

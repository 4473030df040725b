"""Weighted statistics of the columns of a dense or sparse matrix."""

import numpy as np
from scipy import sparse

from .types import Floats, Matrix


def means(X: Matrix, weight: Floats) -> Floats:
    return weight @ X / weight.sum()


def squares(X: Matrix, weight: Floats) -> Floats:
    """The weighted sum of squares of each column."""
    return weight @ X.power(2) if sparse.issparse(X) else np.einsum("i,ij,ij->j", weight, X, X)


def centred_squares(X: Floats, weight: Floats, mean: Floats) -> Floats:
    """`squares` of dense X less `mean`, a few rows at a time, so that X is never copied whole."""
    total, step = np.zeros(len(mean)), max(8, 2**15 // len(mean))
    for first in range(0, len(X), step):
        total += squares(X[first : first + step] - mean, weight[first : first + step])
    return total


def spreads(X: Matrix, weight: Floats) -> Floats:
    """Standard deviations, exactly 0 for columns that are constant up to rounding."""
    mean = means(X, weight)
    if sparse.issparse(X):
        stored = X.tocoo()
        row_weight, p = weight[stored.row], X.shape[1]
        present = np.bincount(stored.col, row_weight * (stored.data - mean[stored.col]) ** 2, minlength=p)
        absent = np.maximum(weight.sum() - np.bincount(stored.col, row_weight, minlength=p), 0)
        has_zeros = np.bincount(stored.col, row_weight > 0, minlength=p) < np.count_nonzero(weight)
        total = present + has_zeros * absent * mean**2
    else:
        total = centred_squares(X, weight, mean)
    return without_rounding(np.sqrt(total / weight.sum()), mean)


def scales(X: Matrix, weight: Floats) -> Floats:
    """What standardising divides each column by: its spread, or 1 if it is constant."""
    spread = spreads(X, weight)
    return np.where(spread > 0, spread, 1.0)


def without_rounding(spread: Floats, mean: Floats) -> Floats:
    return np.where(spread > 1e-13 * np.abs(mean), spread, 0.0)

"""How far rows lie within the training data's principal components (T²), and from them (Q)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.types import Floats, Ints, Matrix, dense, is_sparse

REASONS = ("is extreme among the training rows (T²", "is unlike the training rows (Q")
_MOST_COMPONENTS, _EXPLAINED = 15, 0.999
_MOST_ROWS, _FOLDS = 1000, 10


@dataclass(frozen=True, eq=False)
class Components:
    """Of the features over their `scale`, less `centre`. `limits` are those of T² and of Q."""

    scale: Floats
    centre: Floats
    directions: Floats
    variances: Floats
    limits: Floats

    def distances(self, X: Matrix) -> Floats:
        """T² and Q as multiples of their limits, one row for each of X's."""
        X = _scaled(X, self.scale)
        if is_sparse(X):
            scores = X @ self.directions.T - self.directions @ self.centre
            whole = X.multiply(X).sum(axis=1) - 2 * (X @ self.centre) + self.centre @ self.centre
            beyond = np.maximum(whole - (scores**2).sum(axis=1), 0.0)
        else:
            scores = (X - self.centre) @ self.directions.T
            beyond = ((X - self.centre - scores @ self.directions) ** 2).sum(axis=1)
        return np.column_stack([(scores**2 / self.variances).sum(axis=1), beyond]) / self.limits

    def moved_to(self, X: Matrix) -> Components:
        """Centred on a few rows from another instrument, with limits that allow for what they show."""
        rows, count = dense(_scaled(X, self.scale)), X.shape[0]
        moved = replace(self, centre=rows.mean(axis=0))
        # As if each row had been left out of the centre.
        own = moved.distances(X) * (count / (count - 1)) ** 2
        return replace(moved, limits=self.limits * np.maximum(limits_of(own), 1 + 1 / count))


def learn_components(X: Matrix, scale: Floats, units: Ints) -> tuple[Components, Floats] | None:
    """Also each row's distances, from components that were found without its unit; None with under 4
    units."""
    random = np.random.default_rng(0)
    rows = np.sort(random.permutation(X.shape[0])[:_MOST_ROWS])
    if len(np.unique(units[rows])) < 4:
        return None
    some, folds = _scaled(X[rows], scale), random.permutation(units.max() + 1)[units[rows]] % _FOLDS
    mean = np.asarray(some.mean(axis=0)).ravel()
    some = some if is_sparse(some) else some - mean
    # Every fold's components come from a part of the same products.
    products = dense(some @ some.T)

    def found(own: Ints, count: int | None = None) -> Components:
        part = products[np.ix_(own, own)]
        sizes, vectors = np.linalg.eigh(part - part.mean(axis=0) - part.mean(axis=1)[:, None] + part.mean())
        sizes, vectors = np.maximum(sizes[::-1], 0.0), vectors[:, ::-1]
        if count is None:
            count = min(
                np.searchsorted(sizes.cumsum(), _EXPLAINED * sizes.sum()) + 1, _MOST_COMPONENTS, len(own) // 5
            )
        kept = np.flatnonzero(sizes[:count] > 1e-12 * np.trace(part))
        centre = np.asarray(some[own].mean(axis=0)).ravel() + (0.0 if is_sparse(some) else mean)
        directions = (some[own].T @ (vectors[:, kept] / np.sqrt(sizes[kept]))).T
        return Components(
            scale, centre, np.ascontiguousarray(directions), sizes[kept] / (len(own) - 1), np.ones(2)
        )

    whole = found(np.arange(len(rows)))
    distances = whole.distances(X)
    for fold in np.unique(folds):
        without = found(np.flatnonzero(folds != fold), len(whole.variances))
        distances[rows[folds == fold]] = without.distances(X[rows[folds == fold]])
    # Where the components hold everything, Q is mere rounding.
    limits = np.maximum(limits_of(distances), [1e-9, 1e-9 * whole.variances.sum() + 1e-30])
    return replace(whole, limits=limits), distances / limits


def limits_of(distances: Floats) -> Floats:
    """Three standard deviations up on the log scale, judged so that outliers do not count, and above 98%."""
    n, logs = len(distances), np.log(np.maximum(distances, 1e-300))
    middle, upper, most = np.quantile(logs, [0.5, 0.841, 0.98], axis=0)
    # A distance that most rows have at zero, as with rare categories, has no spread to go by.
    spread = np.minimum(upper - middle, 3.0) * (1 + 4 / n)
    return np.exp(np.maximum(middle + 3 * spread, most if n >= 100 else upper))


def _scaled(X: Matrix, scale: Floats) -> Matrix:
    return X.multiply(1 / scale).tocsr() if is_sparse(X) else X / scale

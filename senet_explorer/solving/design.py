"""What every program of one problem shares: its rows, centred, and the shape of its loss."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import columns
from .._types import Floats
from .shapes import shape_of

if TYPE_CHECKING:
    from ..problem import Problem


class Design:
    """The rows that have weight. Column p of `rows` is the intercept's (zeros if there is none).

    A *point* is (coefficients, centred intercept less the guess[, the L-infinity bound]).
    """

    def __init__(self, problem: Problem) -> None:
        self.kept = np.flatnonzero(problem.sample_weight)
        X = problem.X if len(self.kept) == len(problem.y) else problem.X[self.kept]
        n, self.p = X.shape
        self.loss, self.fit_intercept = problem.loss, problem.fit_intercept
        self.y, self.weight = problem.y[self.kept], problem.sample_weight[self.kept]
        self.flip = self.y if self.loss.classification else np.ones(n)
        self.shape = shape_of(self.loss, self.y, self.weight, self.fit_intercept)
        self.scale, self.l1 = problem.scale, problem.penalty_weight * problem.scale
        self.laplacian, self.edges = problem.laplacian, problem._edges

        self.mean = np.zeros(self.p)
        if sparse.issparse(X):
            # Centring would fill the matrix in.
            self.rows = sparse.hstack([X, np.full((n, 1), float(self.fit_intercept))], format="csr")
            self.squares = columns.squares(self.rows, self.weight)
            return
        if self.fit_intercept:
            self.mean = columns.means(X, self.weight)
        self.rows = np.empty((n, self.p + 1))
        np.subtract(X, self.mean, out=self.rows[:, :-1])
        self.rows[:, -1] = self.fit_intercept
        self.squares = columns.squares(self.rows, self.weight)
        constant = columns.without_rounding(np.sqrt(self.squares[:-1] / self.weight.sum()), self.mean) == 0
        self.rows[:, np.flatnonzero(constant)] = self.squares[np.flatnonzero(constant)] = 0.0

    def predictor(self, point: Floats) -> Floats:
        return self.rows @ point[: self.p + 1] + self.shape.guess

    def intercepts(self, points: Floats | sparse.csr_array) -> Floats:
        """The intercept in the user's terms, of one point or of one a row."""
        form = np.zeros(points.shape[-1])
        form[: self.p + 1] = *-self.mean, self.fit_intercept
        return points @ form + self.shape.guess

    def spline_slope(self, f: Floats) -> Floats:
        """The derivative of the loss that the tracer follows."""
        shape = self.shape
        return (
            shape.gain
            * self.flip
            * (shape.level(self.flip * (f - shape.centre) / shape.width) + shape.offset)
        )

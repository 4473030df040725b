"""What every program of one problem shares: its rows, centred, and the shape of its loss."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from ..core import columns
from ..core.faces import Faces, cube
from ..core.instance import Instance
from ..core.types import Floats, Matrix
from ..losses.risk_sets import RiskSets
from .shapes import shape_of
from .stepper.columns import Columns


class Design:
    """The rows that have weight. Column p of `rows` is the intercept's (zeros if there is none).

    A *point* is (coefficients, centred intercept less the guess[, how far each group of faces has risen]).
    A predictor f leaves out the offset.
    """

    def __init__(self, instance: Instance) -> None:
        self.kept = np.flatnonzero(instance.sample_weight)
        X = instance.X if len(self.kept) == len(instance.y) else instance.X[self.kept]
        n, self.p = X.shape
        self.loss, self.fit_intercept = instance.loss, instance.fit_intercept
        self.y, self.weight = instance.y[self.kept], instance.sample_weight[self.kept]
        self.flip = self.y if self.loss.classification else np.ones(n)
        self.offset, self.tilt = (
            np.zeros(n) if values is None else values[self.kept]
            for values in (instance.offset, instance.tilt)
        )
        self.shape = shape_of(self.loss, self.y, self.weight, self.fit_intercept, self.offset)
        self.instance, self.concave = instance, instance.concave
        self.is_convex = not self.concave and self.loss.convex
        self.is_traceable = self.is_convex and (self.loss.exact_path or self.loss.spline_path)
        self.has_elbow = self.loss.piecewise_linear and self.loss.summed
        # Whether the stepper knows all that the problem has.
        self.is_plain = self.is_convex and not (
            instance.faces or self.tilt.any() or self.loss.spline_error is not None
        )
        self.scale, self.l1 = instance.scale, instance.penalty_weight * instance.scale
        self.laplacian, self.edges = instance.laplacian, instance.edges

        # Centring would fill a sparse matrix in.
        self._X, self.sparse = X, sparse.issparse(X)
        self.entries = X.size
        is_free = self.fit_intercept or self.loss.survival
        self.mean = columns.means(X, self.weight) if is_free and not self.sparse else np.zeros(self.p)
        # Risks are relative to the mean row's, so that those of different fits can be compared.
        self._zero = columns.means(X, self.weight) if self.loss.survival else self.mean
        total = self.weight.sum()
        squares = (
            columns.squares(X, self.weight)
            if self.sparse
            else columns.centred_squares(X, self.weight, self.mean)
        )
        self._constant = np.flatnonzero(columns.without_rounding(np.sqrt(squares / total), self.mean) == 0)
        self.squares = np.append(squares, total * self.fit_intercept)
        self.squares[self._constant] = 0.0

    @cached_property
    def faces(self) -> tuple[Faces, ...]:
        """The instance's, and then the L-infinity penalty's unless those replace it."""
        own = self.instance.faces
        return own if any(faces.price == "lambda_inf" for faces in own) else (*own, cube(self.scale))

    def majorised(self, shares: Floats, tilt: Floats) -> Design:
        """The convex problem with these shares of the l1 weights, and this much more tilt."""
        twin = copy.copy(self)
        twin.l1, twin.tilt, twin.concave, twin.is_convex = self.l1 * shares, self.tilt + tilt, None, True
        twin.loss = self.loss.convex_part
        return twin

    @cached_property
    def risk_sets(self) -> RiskSets:
        return self.loss.risk_sets(self.y, self.weight)

    def with_rows(self, X: Floats) -> Design:
        """The same penalties on as many other rows, which are not centred."""
        twin = copy.copy(self)
        twin._X, twin.sparse, twin.mean = X, False, np.zeros(self.p)
        twin.rows = twin.dense_rows(self.p + 1)
        return twin

    def base_level(self, tau: float) -> Floats:
        """What is added to a row's level to give its slope."""
        return self.tilt + (self.shape.offset if self.loss.quantile is None else -tau)

    @cached_property
    def rows(self) -> Matrix:
        """Made on demand: a path in s needs only its own, scaled copy."""
        if self.sparse:
            return sparse.hstack(
                [self._X, np.full((len(self.y), 1), float(self.fit_intercept))], format="csr"
            )
        return self.dense_rows(self.p + 1)

    @cached_property
    def columns(self) -> Columns:
        """`rows` as the stepper reads them, each column stored at unit length."""
        if self.sparse:
            norm = np.sqrt(columns.squares(self.rows, np.ones(len(self.y))))
            return Columns(sparse.csr_array(sparse.diags_array(_reciprocal(norm)) @ self.rows.T), norm)
        matrix = np.empty((self.p + 1, len(self.y)))
        # In tiles, which stay in the cache.
        for first in range(0, self.p, 256):
            tile = slice(first, min(first + 256, self.p))
            matrix[tile] = (self._X[:, tile] - self.mean[tile]).T
        matrix[self.p], matrix[self._constant] = self.fit_intercept, 0.0
        norm = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
        matrix *= _reciprocal(norm)[:, None]
        return Columns(matrix, norm, matrix.astype(np.float32))

    def dense_rows(self, width: int) -> Floats:
        """A fresh copy of dense `rows`, with columns of zeros added up to `width`."""
        rows = np.empty((len(self.y), width))
        np.subtract(self._X, self.mean, out=rows[:, : self.p])
        rows[:, self.p], rows[:, self.p + 1 :], rows[:, self._constant] = self.fit_intercept, 0.0, 0.0
        return rows

    def predictor(self, point: Floats) -> Floats:
        return self.rows @ point[: self.p + 1] + self.shape.guess

    def intercepts(self, points: Floats | sparse.csr_array) -> Floats:
        """The intercept in the user's terms, of one point or of one a row."""
        form = np.zeros(points.shape[-1])
        form[: self.p + 1] = *-self._zero, self.fit_intercept
        return points @ form + self.shape.guess

    def spline_slope(self, f: Floats) -> Floats:
        """The derivative of the loss that the tracer follows."""
        shape = self.shape
        return (
            shape.gain
            * self.flip
            * (shape.level(self.flip * (f - shape.centre) / shape.width) + shape.offset)
        )


def _reciprocal(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)

"""Orders 1 and 2, whose knots can be taken from the data."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import PPoly

from ..core.types import Floats
from ..curves.fit import Terms
from ..curves.points import CurveData
from ..curves.traced import Basis
from ..fit import Fit
from ..problem import Problem
from .fit import SplineFit, one_column


class TruncatedPowers(Basis[SplineFit]):
    """A step or a hinge at each inner point. Order 2 has x too, unpenalised, as its first column."""

    def __init__(self, curves: CurveData, order: int) -> None:
        self.curves, self._free = curves, order - 1
        x, sites = curves.X[:, 0], curves.X[curves.distinct, 0]
        self._origin, self._end = sites[0], sites[-1]
        # Steps at neighbours differ however close they are; hinges do not.
        if self._free and len(separate := curves.separate()) > 2:
            sites = curves.X[separate, 0]
        self._knots = sites[1 : len(sites) - self._free]
        self.position = np.arange(-self._free, len(self._knots))
        # Hinges are all nearly one line. The line is free, so taking it out changes only the conditioning.
        self._trend = np.zeros((2, len(self._knots)))
        if self._free:
            share = curves.sample_weight / curves.sample_weight.sum()
            mean = share @ (x - self._origin)
            centred = x - self._origin - mean
            level, slope = np.stack([share, share * centred / (share @ centred**2)]) @ self.design(x)[:, 1:]
            self._trend = np.stack([level - mean * slope, slope])
        self.problem = Problem(
            self.design(x),
            curves.y,
            curves.loss,
            sample_weight=curves.sample_weight,
            penalty_weight=self.position >= 0,
        )

    def design(self, X: ArrayLike) -> Floats:
        x = one_column(X)[:, None]
        if not self._free:
            return (x >= self._knots).astype(float)
        columns = np.maximum(x - np.append(self._origin, self._knots), 0.0)
        columns[:, :1] = x - self._origin
        columns[:, 1:] -= np.hstack([np.ones_like(x), x - self._origin]) @ self._trend
        return columns

    def terms(self, intercept: Floats, coef: sparse.csr_array) -> Terms:
        jumps = sparse.csr_array(coef[:, self._free :]).sorted_indices()
        polynomial = np.column_stack([intercept, coef[:, : self._free].toarray()])
        return Terms(polynomial - jumps @ self._trend[: self._free + 1].T, self._knots, jumps)

    def _fit(self, fit: Fit, terms: Terms) -> SplineFit:
        # The last piece needs a width even when its knot is the last point.
        edges = np.concatenate(
            [[self._origin], self._knots[terms.coef.indices], [2 * self._end - self._origin]]
        )
        rows = [np.cumsum(np.append(terms.polynomial[0, -1], terms.coef.data))]
        if self._free:
            rows.append(np.cumsum(np.append(terms.polynomial[0, 0], (rows[0] * np.diff(edges))[:-1])))
        return SplineFit(self.curves, fit, terms, PPoly(np.array(rows), edges))

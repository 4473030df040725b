"""Least squares with piecewise polynomials, in local bases: truncated powers are too ill-conditioned."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..core.types import Floats, Ints
from ..errors import SolverError


class Pieces:
    """The ascending points `x`, with weights, cut at `knots`, which lie strictly between their ends.

    The *top* derivative is the (order - 1)th. A *smooth* function may jump in that alone, and a *bent* one
    also has kinks: jumps in the derivative below it. Both have B-spline coefficients.
    """

    def __init__(self, x: Floats, weight: Floats, knots: Floats, order: int) -> None:
        self.weight, self.edges, self._order = weight, np.concatenate([x[:1], knots, x[-1:]]), order
        self._x, self._piece = x, np.searchsorted(knots, x, side="right")
        self._breaks = self._repeated(1)
        self._basis = _bases(self._breaks, order, self._piece, x)[-1]
        self._factor = _cholesky(_gram(self._piece, self._basis, weight, len(knots) + order))

    def _repeated(self, times: int) -> Floats:
        return np.repeat(self.edges, [self._order, *[times] * (len(self.edges) - 2), self._order])

    def fit(self, y: Floats, prices: Floats) -> Floats:
        """The smooth f that minimises half its squared error plus `prices` times its top jumps."""
        pull = _moments(self._piece, self._basis, self.weight * y, len(prices) + self._order)
        cost = _adjoint(prices)
        for span in _spans(self._breaks, self._order, self._order - 1)[::-1]:
            cost = _adjoint(cost / span)
        return lapack.dpbtrs(self._factor, pull - cost, lower=1)[0]

    def values(self, coef: Floats) -> Floats:
        return _combined(self._piece, self._basis, coef)

    def jumps(self, coef: Floats) -> Floats:
        """Those of the top derivative."""
        return np.diff(self._derivatives(coef)[-1])

    def taylor(self, coef: Floats) -> Floats:
        """f and its derivatives, a row each, at the left end of each piece."""
        pieces = np.arange(len(self.edges) - 1)
        bases = _bases(self._breaks, self._order, pieces, self.edges[:-1])[::-1]
        return np.array(
            [_combined(pieces, *each) for each in zip(bases, self._derivatives(coef), strict=True)]
        )

    def _derivatives(self, coef: Floats) -> list[Floats]:
        found = [coef]
        for span in _spans(self._breaks, self._order, self._order - 1):
            found.append(np.diff(found[-1]) / span)
        return found

    def bend(self, y: Floats, prices: Floats, stiffness: Floats) -> tuple[Floats, Floats]:
        """As `fit` for a bent f, whose kinks cost `stiffness` / 2 times their square.

        Returns the kinks and the top jumps.
        """
        order, breaks, size = self._order, self._repeated(2), 2 * len(prices) + self._order
        basis, forms = _bases(breaks, order, 2 * self._piece, self._x)[-1], np.ones((1, size))
        # The derivative below the top is a line on each piece. These are the steps between the lines' ends.
        for span in [*_spans(breaks, order, order - 2), 1.0]:
            none = np.zeros((1, forms.shape[1] - 1))
            forms = (np.vstack([none, forms[:, 1:]]) - np.vstack([forms[:, :-1], none])) / span
        starts, before = np.arange(0, forms.shape[1], 2), np.arange(1, forms.shape[1], 2)
        kink, top = forms[:, before], forms[:, starts] / np.diff(self.edges)
        gram = _gram(2 * self._piece, basis, self.weight, size) + _gram(before, kink, stiffness, size)
        pull = _moments(2 * self._piece, basis, self.weight * y, size)
        pull -= _moments(starts, top, _adjoint(prices), size)
        coef = lapack.dpbtrs(_cholesky(gram), pull, lower=1)[0]
        return _combined(before, kink, coef), np.diff(_combined(starts, top, coef))


def _bases(breaks: Floats, order: int, first: Ints, x: Floats) -> list[Floats]:
    """For each order up to this one, the B-splines that are not zero at each x, by de Boor's recurrence."""
    around, found = breaks[first + np.arange(1, 2 * order - 1)[:, None]], [np.ones((1, len(x)))]
    for degree in range(1, order):
        left, right = around[order - 1 - degree : order - 1], around[order - 1 : order - 1 + degree]
        shared, basis = found[-1] / (right - left), np.zeros((degree + 1, len(x)))
        basis[:-1] = (right - x) * shared
        basis[1:] += (x - left) * shared
        found.append(basis)
    return found


def _spans(breaks: Floats, order: int, count: int) -> list[Floats]:
    """What the differences of the coefficients are divided by, for each of so many derivatives in turn."""
    size = len(breaks) - order
    return [(breaks[order:-j] - breaks[j:size]) / (order - j) for j in range(1, count + 1)]


def _combined(first: Ints, basis: Floats, coef: Floats) -> Floats:
    return (basis * coef[first + np.arange(len(basis))[:, None]]).sum(axis=0)


def _adjoint(values: Floats) -> Floats:
    """The transpose of taking differences."""
    padded = np.concatenate([[0.0], values, [0.0]])
    return padded[:-1] - padded[1:]


def _moments(first: Ints, basis: Floats, values: Floats, size: int) -> Floats:
    """B'v, where row i of B holds `basis` in the columns from `first[i]`."""
    return np.sum([np.bincount(first + k, column * values, size) for k, column in enumerate(basis)], axis=0)


def _gram(first: Ints, basis: Floats, weight: Floats, size: int) -> Floats:
    """The diagonal of B'WB and those below it."""
    bands = np.zeros((len(basis), size))
    for k, column in enumerate(basis):
        weighted, places = column * weight, first + k
        for band in range(len(basis) - k):
            bands[band] += np.bincount(places, weighted * basis[k + band], size)
    return bands


def _cholesky(bands: Floats) -> Floats:
    # Knots can outnumber the points between them. A trace of ridge then gives a long step in the
    # direction that the data do not see, and that step ends when it removes a knot.
    diagonal = bands[0] + 1e-20 * bands[0].max()
    for ridge in (1e-15, 1e-13, 1e-10):
        bands[0] = diagonal * (1 + ridge)
        factor, failed = lapack.dpbtrf(bands, lower=1)
        if not failed:
            return factor
    raise SolverError("The knots are too close together for double precision.")

"""Least squares with piecewise quadratics, in local bases: truncated powers are too ill-conditioned."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..core.types import Floats, Ints
from ..errors import SolverError


class Pieces:
    """The ascending points `x`, with weights, cut at `knots`, which lie strictly between their ends.

    A *smooth* function has a continuous slope, and one B-spline coefficient a piece plus two. A *bent*
    one is only continuous, and has Bernstein coefficients: two a piece plus one.
    """

    def __init__(self, x: Floats, weight: Floats, knots: Floats) -> None:
        self.weight, self.edges = weight, np.concatenate([x[:1], knots, x[-1:]])
        self.widths = self.edges[1:] - self.edges[:-1]
        padded = np.concatenate([[0.0], self.widths, [0.0]])
        self._pairs = padded[:-1] + padded[1:]
        self._share = padded[:-1] / self._pairs
        self._piece = np.searchsorted(knots, x, side="right")
        self._u = (x - self.edges[self._piece]) / self.widths[self._piece]
        left = (1 - self._u) ** 2 * (1 - self._share[self._piece])
        right = self._u**2 * self._share[self._piece + 1]
        self._basis = left, 1 - left - right, right
        self._factor = _cholesky(_gram(self._piece, self._basis, weight, len(knots) + 3))

    def fit(self, y: Floats, prices: Floats) -> Floats:
        """The smooth f that minimises half its squared error plus `prices` times the jumps in f''."""
        pull = _moments(self._piece, self._basis, self.weight * y, len(prices) + 3)
        cost = 2 * _adjoint(_adjoint(_adjoint(prices) / self.widths) / self._pairs)
        return lapack.dpbtrs(self._factor, pull - cost, lower=1)[0]

    def values(self, coef: Floats) -> Floats:
        left, middle, right = self._basis
        return left * coef[self._piece] + middle * coef[self._piece + 1] + right * coef[self._piece + 2]

    def taylor(self, coef: Floats) -> tuple[Floats, Floats, Floats]:
        """f, f' and f'' at the left end of each piece."""
        steps = coef[1:] - coef[:-1]
        slopes = 2 * steps / self._pairs
        return (coef[:-1] + self._share * steps)[:-1], slopes[:-1], (slopes[1:] - slopes[:-1]) / self.widths

    def bend(self, y: Floats, prices: Floats, stiffness: Floats) -> tuple[Floats, Floats]:
        """As `fit` for a bent f, whose jumps in f' cost `stiffness` / 2 times their square.

        Returns the jumps in f' and in f''.
        """
        u, widths, size = self._u, self.widths, 2 * len(prices) + 3
        basis = (1 - u) ** 2, 2 * u * (1 - u), u**2
        kink = 2 / widths[:-1], -2 / widths[:-1] - 2 / widths[1:], 2 / widths[1:]
        before, starts = np.arange(1, size - 2, 2), np.arange(0, size - 1, 2)
        gram = _gram(2 * self._piece, basis, self.weight, size) + _gram(before, kink, stiffness, size)
        curvature = 2 / widths**2, -4 / widths**2, 2 / widths**2
        pull = _moments(2 * self._piece, basis, self.weight * y, size)
        pull -= _moments(starts, curvature, _adjoint(prices), size)
        coef = lapack.dpbtrs(_cholesky(gram), pull, lower=1)[0]
        kinks, curvatures = (
            form[0] * coef[first] + form[1] * coef[first + 1] + form[2] * coef[first + 2]
            for form, first in ((kink, before), (curvature, starts))
        )
        return kinks, np.diff(curvatures)


def _adjoint(values: Floats) -> Floats:
    """The transpose of taking differences."""
    padded = np.concatenate([[0.0], values, [0.0]])
    return padded[:-1] - padded[1:]


def _moments(first: Ints, basis: tuple[Floats, ...], values: Floats, size: int) -> Floats:
    """B'v, where row i of B holds `basis` in the three columns from `first[i]`."""
    return np.sum([np.bincount(first + k, column * values, size) for k, column in enumerate(basis)], axis=0)


def _gram(first: Ints, basis: tuple[Floats, ...], weight: Floats, size: int) -> Floats:
    """The diagonal of B'WB and the two below it."""
    bands = np.zeros((3, size))
    for k, column in enumerate(basis):
        weighted, places = column * weight, first + k
        for band in range(3 - k):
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

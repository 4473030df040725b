"""The relative violation of the optimality conditions, at one point or along a run of them.

The check and hinge losses and the fused edges have kinks, where the slope cannot be read from the fit.
The solver names a slope for each, as a *level* from 0 (the slope on the left) to 1 (on the right); the
check takes nothing on trust, since a false level shows as a gap or as an imbalance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import columns
from .._types import Floats, Ints, Matrix
from . import kernels

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True)
class Claim:
    """Points claimed to be optimal: a row of `coef` and one of each of `values` a point.

    `levels` holds the first point's, for the rows that have weight and then the edges; row i of `changes`
    has those that differ at point i. Further columns of either, and of `coef`, are ignored.
    """

    coef: sparse.csr_array
    intercept: Floats
    values: dict[str, Floats]
    levels: Floats
    changes: sparse.csr_array


def _dense(matrix: sparse.csr_array, rows: slice, wanted: Ints, first: Floats | None = None) -> Floats:
    """Some columns of consecutive rows. With `first`, the rows are changes to be carried down from it."""
    column = np.full(matrix.shape[1], -1)
    column[wanted] = np.arange(len(wanted))
    out = np.zeros((rows.stop - rows.start, len(wanted)))
    if first is not None:
        out[0] = first[wanted]
    starts = matrix.indptr[rows.start : rows.stop + 1].astype(np.int64)
    entries = slice(starts[0], starts[-1])
    positions = matrix.indices[entries].astype(np.int32, copy=False)
    kernels.fill(out, starts - starts[0], positions, matrix.data[entries], column, first is not None)
    return out


def _touched(matrix: sparse.csr_array, rows: slice) -> np.ndarray:
    mask = np.zeros(matrix.shape[1], dtype=bool)
    mask[matrix.indices[matrix.indptr[rows.start] : matrix.indptr[rows.stop]]] = True
    return mask


def _kinks(u: Floats, level: Floats, tau: Floats, weight: Floats) -> Floats:
    out = np.empty((len(u), 3))
    kernels.kinks(np.ascontiguousarray(u), level, np.ascontiguousarray(tau), weight, out)
    return out.T


def _times(left: Floats, right: Matrix) -> Floats:
    return np.ascontiguousarray(left @ right)


class Checker:
    def __init__(self, problem: Problem) -> None:
        kept = problem.sample_weight > 0
        X = problem.X if kept.all() else problem.X[np.flatnonzero(kept)]
        self._loss, self._y, self._weight = problem.loss, problem.y[kept], problem.sample_weight[kept]
        self._intercept, self._p = problem.fit_intercept, X.shape[1]
        weight, total, scale = self._weight, self._weight.sum(), problem.scale
        # The intercept absorbs a shift of the columns; making one keeps large means from hiding errors.
        self._mean = np.zeros(self._p)
        if self._intercept and not sparse.issparse(X):
            self._mean = columns.means(X, weight)
            X = X - self._mean
        self._X = X
        self._spread = np.sqrt(columns.squares(X, weight) / total)
        spread = columns.without_rounding(self._spread, self._mean) / scale
        typical = np.exp(np.log(spread[spread > 0]).mean()) if spread.any() else 1.0
        self._spread = np.where(spread > 0, spread, typical) * scale

        self._null, self._force = self._null_model()
        edges, degree = problem._edges, np.zeros(self._p)
        self._edges = edges
        if edges is not None:
            degree = np.bincount(edges.ends.ravel(), np.repeat(np.abs(edges.weights), 2), minlength=self._p)
        matrix = problem.laplacian
        self._penalties = kernels.Penalties(
            l1=problem.penalty_weight * scale,
            scale=scale,
            reach=self._force * self._spread,
            degree=degree * scale,
            starts=matrix.indptr.astype(np.int64),
            positions=matrix.indices.astype(np.int64),
            values=matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale[matrix.indices],
        )

    def _null_model(self) -> tuple[float, float]:
        """The sizes of the loss, and of the sum of its slopes, when no feature is used."""
        loss, y, weight = self._loss, self._y, self._weight
        total = float(weight.sum())
        if loss.classification or loss.name == "poisson":
            slope = 1.0 if loss.classification else float(np.sqrt(weight @ y**2 / total)) or 1.0
            return total * slope, total * slope
        f = np.full(len(y), np.median(y) * self._intercept)
        slope = 1.0 if loss.piecewise_linear else float(np.sqrt(weight @ loss.slope(y, f) ** 2 / total))
        rounding = 0.0 if loss.piecewise_linear else 1e-6 * abs(f[0])
        return float(weight @ loss.value(y, f)), total * (slope + rounding or 1.0)

    def errors(self, claim: Claim, first: int = 0, slope: Callable[[Floats], Floats] | None = None) -> Floats:
        """The error at each point from `first` on. `slope` replaces the derivative of a smooth loss."""
        count, (n, p) = len(claim.intercept), self._X.shape
        length = (
            int(np.clip(min(2 * np.sqrt(n), 2e5 / p), 16, 256)) if n > 128 else int(np.clip(1e5 / p, 16, 256))
        )
        levels, done, errors = claim.levels.copy(), 0, [np.zeros(0)]
        for start in range(first, count, length):
            entries = slice(done, done := claim.changes.indptr[start])
            levels[claim.changes.indices[entries]] = claim.changes.data[entries]
            errors.append(self._block(claim, slice(start, min(start + length, count)), levels, slope)[0])
        return np.concatenate(errors)

    def gradient(self, claim: Claim) -> Floats:
        """The gradient of all but the l1 and L-infinity penalties, at the first point."""
        return self._block(claim, slice(0, 1), claim.levels, None)[1][0]

    def _block(
        self, claim: Claim, rows: slice, levels: Floats, slope: Callable[[Floats], Floats] | None
    ) -> tuple[Floats, Floats]:
        support = np.flatnonzero(_touched(claim.coef, rows)[: self._p])
        coef = _dense(claim.coef, rows, support)
        values = {name: column[rows] for name, column in claim.values.items()}
        intercept = claim.intercept[rows] + coef @ self._mean[support]
        if self._loss.piecewise_linear:
            gradient, net, (value, gap, excess) = self._kinked_loss(
                claim, rows, levels, support, coef, intercept
            )
        else:
            f = _times(coef, self._X[:, support].T) + intercept[:, None]
            slopes = self._loss.slope(self._y, f) if slope is None else slope(f)
            slopes *= self._weight
            gradient, net = _times(slopes, self._X), slopes.sum(axis=1)
            value, gap, excess = np.zeros((3, len(coef)))

        if self._edges is not None and values["lambda_tv"].any():
            scale, n = self._penalties.scale, len(self._y)
            differences = self._edges.differences(self._p) @ sparse.diags_array(scale)
            level = _dense(claim.changes, rows, n + np.arange(differences.shape[0]), levels)
            u, half = coef @ differences[:, support].T, np.full(len(coef), 0.5)
            edge_value, edge_gap, edge_excess = _kinks(u, level, half, 2 * np.abs(self._edges.weights))
            # At lambda_tv = 0 the levels carry no weight.
            weight = values["lambda_tv"]
            value, gap = value + weight * edge_value, gap + weight * edge_gap
            excess = excess + edge_excess * (weight / weight.max()) ** 2
            gradient += weight[:, None] * (level @ differences)

        weights = np.column_stack(
            [values[name] for name in ("lambda1", "lambda2", "lambda_inf", "lambda_tv")]
        )
        out = np.empty((len(coef), 3))
        kernels.stationarity(gradient, coef, support, weights, self._penalties, np.empty(self._p), out)
        imbalance, bound_gap, penalty = out.T
        # A fit is a sum of terms this large, and cannot be more exact than their rounding.
        magnitude = (
            np.abs(claim.intercept[rows]) + np.abs(coef) @ (self._spread + np.abs(self._mean))[support]
        )
        size = value + penalty + 1e-3 * self._null + 1e-5 * self._force * magnitude
        if not self._loss.piecewise_linear:
            size += self._null
        relative_gap = np.abs(gap + bound_gap) / np.maximum(size, 1e-300)
        parts = [imbalance, relative_gap, np.sqrt(excess), np.abs(net) * self._intercept / self._force]
        return np.max(parts, axis=0), gradient

    def _kinked_loss(
        self, claim: Claim, rows: slice, levels: Floats, support: Ints, coef: Floats, intercept: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The gradient, the sum of the slopes, and `kernels.kinks`' three sums, for each point."""
        X, y, weight, n = self._X, self._y, self._weight, len(self._y)
        # The hinge is the check loss of the margin at tau = 1.
        flip = y if self._loss.classification else np.ones(n)
        tau = np.ones(len(coef)) if self._loss.classification else claim.values["tau"][rows]
        near = self._near_elbow(claim, rows, levels, support, coef, intercept) if n > 128 else np.arange(n)
        X_near = X if len(near) == n else X[near]
        u = _times(coef, X_near[:, support].T)
        u += intercept[:, None]
        u -= y[near]
        u *= flip[near]
        slopes = _dense(claim.changes, rows, near, levels)
        sums = _kinks(u, slopes, tau, weight[near])
        slopes *= flip[near]
        gradient, net = _times(slopes, X_near), slopes.sum(axis=1)
        if len(near) < n:
            # The other rows stay on the side that their level names, so their loss is linear.
            pulls = np.stack([levels[:n], np.ones(n)]) * weight * flip
            pulls[:, near] = 0.0
            mix = np.column_stack([np.ones(len(tau)), -tau])
            far_gradient, far_net = mix @ (pulls @ X), mix @ pulls.sum(axis=1)
            sums[0] += (
                np.einsum("ij,ij->i", far_gradient[:, support], coef)
                + far_net * intercept
                - mix @ (pulls @ y)
            )
            gradient, net = gradient + far_gradient, net + far_net
        return gradient, net, sums

    def _near_elbow(
        self, claim: Claim, rows: slice, levels: Floats, support: Ints, coef: Floats, intercept: Floats
    ) -> Ints:
        """The rows that Cauchy-Schwarz cannot keep on their level's side of the elbow at all these points."""
        n, middle = len(self._y), len(coef) // 2
        centre = np.zeros(self._p)
        centre[support] = coef[middle]
        u = (self._X @ centre + intercept[middle] - self._y) * (self._y if self._loss.classification else 1.0)
        radius = np.linalg.norm((coef - coef[middle]) * self._spread[support], axis=1).max()
        clear = np.abs(u) > radius * self._row_norms + np.abs(intercept - intercept[middle]).max()
        return np.flatnonzero(
            ~clear | (np.abs(levels[:n] - (u > 0)) > 1e-12) | _touched(claim.changes, rows)[:n]
        )

    @cached_property
    def _row_norms(self) -> Floats:
        return np.sqrt(columns.squares(self._X.T, self._spread**-2.0))

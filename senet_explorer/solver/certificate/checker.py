"""The relative violation of the optimality conditions, at one point or along a run of them.

The check and hinge losses and the fused edges have kinks, where the slope cannot be read from the fit.
The solver names a slope for each, as a *level* from 0 (the slope on the left) to 1 (on the right); the
check takes nothing on trust, since a false level shows as a gap or as an imbalance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ...core import columns
from ...core.instance import Edges, Instance
from ...core.types import Floats, Ints, Matrix
from ...losses import Psi
from ...losses.risk_sets import events
from . import blocks, kernels
from .faces import FaceCheck

_PENALTIES = ("lambda1", "lambda2", "lambda_inf", "lambda_tv")
# Up to these sizes, checking everything is quicker than finding what can be passed over.
_FEW_ROWS, _FEW_COLUMNS = 128, 1000
_SHORT_CHORD = 12


@dataclass(frozen=True)
class Claim:
    """Points claimed to be optimal: a row of `coef` and one of each of `values` a point.

    `levels` holds the first point's, for the rows that have weight and then the edges; row i of `changes`
    has those that differ at point i. Further columns of either, and of `coef`, are ignored, but for
    the multipliers of the instance's faces: `faces` says where those of each begin.
    """

    coef: sparse.csr_array
    intercept: Floats
    values: dict[str, Floats]
    levels: Floats
    changes: sparse.csr_array
    faces: dict[int, int] = field(default_factory=dict)


class Checker:
    def __init__(self, instance: Instance) -> None:
        kept = instance.sample_weight > 0
        X = instance.X if kept.all() else instance.X[np.flatnonzero(kept)]
        self._loss, self._y, self._weight = instance.loss, instance.y[kept], instance.sample_weight[kept]
        self._intercept, self._p = instance.fit_intercept, X.shape[1]
        self._instance, self._offset = instance, 0.0 if instance.offset is None else instance.offset[kept]
        self._tilt, self._elbow = (
            None if instance.tilt is None else instance.tilt[kept],
            self._y - self._offset,
        )
        self._plain = not (
            instance.faces or instance.concave or self._tilt is not None or not self._loss.convex
        )
        weight, total, scale = self._weight, self._weight.sum(), instance.scale
        # The intercept absorbs a shift of the columns; making one keeps large means from hiding errors.
        self._mean, self._spread = np.zeros(self._p), np.sqrt(columns.squares(X, weight) / total)
        if (self._intercept or self._loss.survival) and not sparse.issparse(X):
            mean = columns.means(X, weight)
            if (np.abs(mean) > 0.5 * self._spread).any():
                X, self._mean = X - mean, mean
                self._spread = np.sqrt(columns.squares(X, weight) / total)
        self._X = X
        spread = columns.without_rounding(self._spread, self._mean) / scale
        typical = np.exp(np.log(spread[spread > 0]).mean()) if spread.any() else 1.0
        self._spread = np.where(spread > 0, spread, typical) * scale

        self._null, self._force = self._null_model()
        self._faces = [FaceCheck(faces, self._mean, self._spread) for faces in instance.faces]
        edges, degree = instance.edges, np.zeros(self._p)
        self._edges = edges
        if edges is not None:
            degree = np.bincount(edges.ends.ravel(), np.repeat(np.abs(edges.weights), 2), minlength=self._p)
        matrix = instance.laplacian
        self._coupled = np.count_nonzero(matrix.data) > np.count_nonzero(matrix.diagonal())
        self._penalties = kernels.Penalties(
            l1=instance.penalty_weight * scale,
            scale=scale,
            reach=self._force * self._spread,
            degree=degree * scale,
            stiffness=matrix.diagonal() * scale**2,
            starts=matrix.indptr.astype(np.uint32),
            positions=matrix.indices.astype(np.uint32),
            values=matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale[matrix.indices],
        )

    def _null_model(self) -> tuple[float, float]:
        """The sizes of the loss, and of the sum of its slopes, when no feature is used."""
        loss, y, weight = self._loss, self._y, self._weight
        total = float(weight.sum())
        if not loss.summed:
            return float(np.abs(self._elbow - np.median(self._elbow) * self._intercept).max()), 1.0
        if loss.survival:
            mass = float(weight @ events(y))
            return mass, float(np.sqrt(mass * total))
        if loss.classification and loss.spline_error is not None:
            slope = float(np.abs(loss.slope(y, 0 * y)).max()) or 1.0
            return total * slope, total * slope
        if loss.classification or loss.link == "log":
            slope = 1.0 if loss.classification else float(np.sqrt(weight @ y**2 / total)) or 1.0
            return total * slope, total * slope
        f = np.full(len(y), np.median(self._elbow) * self._intercept) + self._offset
        slope = 1.0 if loss.piecewise_linear else float(np.sqrt(weight @ loss.slope(y, f) ** 2 / total))
        rounding = 0.0 if loss.piecewise_linear else 1e-6 * abs(f[0])
        return float(weight @ np.abs(loss.value(y, f))), total * (slope + rounding or 1.0)

    def errors(self, claim: Claim, first: int = 0, slope: Callable[[Floats], Floats] | None = None) -> Floats:
        """The error at each point from `first` on. `slope` replaces the derivative of a smooth loss."""
        count, (n, p) = len(claim.intercept), self._X.shape
        # Long blocks suit matrix products; short ones let most rows of tall data be passed over.
        screens = self._loss.piecewise_linear and n > _FEW_ROWS
        length = int(np.clip(min(8 * np.sqrt(n) if screens else 256, 6e5 / p, 2e7 / n), 16, 512))
        levels, done, errors = claim.levels.copy(), 0, [np.zeros(0)]
        starts = list(range(first, count, length))
        # At lambda1 = 0 no column can be passed over, so the end of a wide path is checked apart.
        if p > _FEW_COLUMNS and starts and starts[-1] < count - 1 and not claim.values["lambda1"][-1]:
            starts.append(count - 1)
        for start, stop in pairwise([*starts, count]):
            entries = slice(done, done := claim.changes.indptr[start])
            levels[claim.changes.indices[entries]] = claim.changes.data[entries]
            errors.append(self._block(claim, slice(start, stop), levels, slope)[0])
        return np.concatenate(errors)

    def gradient(self, claim: Claim) -> Floats:
        """The gradient of all but the l1 and L-infinity penalties, at the first point."""
        return self._block(claim, slice(0, 1), claim.levels, None)[1][0]

    def _block(
        self, claim: Claim, rows: slice, levels: Floats, slope: Callable[[Floats], Floats] | None
    ) -> tuple[Floats, Floats]:
        # Picking out columns pays only if few are used.
        few = 8 * (claim.coef.indptr[rows.stop] - claim.coef.indptr[rows.stop - 1]) < self._p
        support = np.flatnonzero(blocks.touched(claim.coef, rows)[: self._p]) if few else np.arange(self._p)
        coef = blocks.dense(claim.coef, rows, support)
        weights = np.column_stack([claim.values[name][rows] for name in _PENALTIES])
        intercept = claim.intercept[rows] + coef @ self._mean[support]
        if not self._loss.summed:
            slopes, X, sums = np.zeros((len(coef), len(self._y))), self._X, np.zeros((4, len(coef)))
        elif self._loss.piecewise_linear:
            slopes, X, sums = self._kinked_loss(claim, rows, levels, support, coef, intercept)
        else:
            f = blocks.fitted(self._X, support, coef, intercept)
            weight = self._weight
            slopes = (
                self._loss.gradient(self._y, f + self._offset, weight) if slope is None else slope(f) * weight
            )
            X, sums = self._X, np.zeros((4, len(coef)))
            sums[0], sums[3] = self._null, slopes.sum(axis=1)

        penalties, places = self._penalties, support
        if few and X is self._X and (near := self._near_bound(slopes, support, weights)) is not None:
            X, penalties, places = X[:, near], penalties.among(near), np.searchsorted(near, support)
        gradient = np.ascontiguousarray(slopes @ X)
        if self._edges is not None and weights[:, 3].any():
            gradient += self._fused_penalty(self._edges, claim, rows, levels, support, coef, sums)
        trespass = np.zeros(len(coef))
        if not self._plain:
            gradient += self._tangents(claim, rows, support, coef, intercept, sums)
            trespass = self._add_faces(claim, rows, levels, support, coef, intercept, gradient, sums)
            weights[:, 2] *= all(check.faces.price != "lambda_inf" for check in self._faces)
        out = np.empty((len(coef), 3))
        kernels.stationarity(
            gradient, coef, places.astype(np.uint32), weights, penalties, np.zeros(X.shape[1]), out
        )

        (value, gap, excess, net), (imbalance, bound_gap, penalty) = sums, out.T
        # A fit is a sum of terms this large, and cannot be more exact than their rounding.
        magnitude = (
            np.abs(claim.intercept[rows]) + np.abs(coef) @ (self._spread + np.abs(self._mean))[support]
        )
        size = value + penalty + 1e-3 * self._null + 1e-5 * self._force * magnitude
        relative_gap = np.abs(gap + bound_gap) / np.maximum(size, 1e-300)
        parts = [imbalance, relative_gap, np.sqrt(excess), np.abs(net) * self._intercept / self._force]
        parts.append(trespass / np.maximum(magnitude + self._null / self._force, 1e-300))
        return np.max(parts, axis=0), gradient

    def _tangents(
        self, claim: Claim, rows: slice, support: Ints, coef: Floats, intercept: Floats, sums: Floats
    ) -> Floats:
        """The gradient of the linear and the concave parts, which is read from the fit alone."""
        instance, gradient, tilt = self._instance, np.zeros((len(coef), self._p)), self._tilt
        if isinstance(self._loss, Psi):
            margins = self._y * (blocks.fitted(self._X, support, coef, intercept) + self._offset)
            tilt = claim.values["tau"][rows, None] * (margins < -1e-9)
        if tilt is not None:
            slopes = np.atleast_2d(tilt * self._weight * (self._y if self._loss.classification else 1.0))
            gradient += slopes @ self._X
            sums[3] += slopes.sum(axis=1)
        if instance.concave:
            lambda1 = claim.values["lambda1"][rows, None]
            share = instance.concave.slope(np.abs(coef), instance.thresholds(lambda1)[:, support])
            gradient[:, support] -= lambda1 * self._penalties.l1[support] * np.sign(coef) * (1 - share)
        return gradient

    def _add_faces(
        self,
        claim: Claim,
        rows: slice,
        levels: Floats,
        support: Ints,
        coef: Floats,
        intercept: Floats,
        gradient: Floats,
        sums: Floats,
    ) -> Floats:
        """Add their part to `gradient` and `sums`; return how far each point breaks a constraint."""
        worst = np.zeros(len(coef))
        for index, check in enumerate(self._faces):
            multipliers, name = np.zeros((len(coef), len(check.faces))), check.faces.price
            if index in claim.faces:
                terms = claim.faces[index] + np.arange(len(check.faces))
                multipliers = blocks.dense(claim.changes, rows, terms, levels)
            price = np.ones(len(coef)) if name in (None, "loss") else claim.values[str(name)][rows]
            pull, cost, gap, trespass = check(support, coef, intercept, multipliers, price)
            gradient += pull[:, :-1]
            sums += [cost, gap, 0 * gap, pull[:, -1]]
            worst = np.maximum(worst, trespass)
        return worst

    def _kinked_loss(
        self, claim: Claim, rows: slice, levels: Floats, support: Ints, coef: Floats, intercept: Floats
    ) -> tuple[Floats, Matrix, Floats]:
        """Two factors of the loss's gradient; then `blocks.kinks`' three sums and the sum of the slopes."""
        X, y, weight, n = self._X, self._y, self._weight, len(self._y)
        # The hinge is the check loss of the margin at tau = 1.
        flip = y if self._loss.classification else np.ones(n)
        tau = np.ones(len(coef)) if self._loss.classification else claim.values["tau"][rows]
        screens = n > _FEW_ROWS and len(coef) > 2
        near = self._near_elbow(claim, rows, levels, support, coef, intercept) if screens else np.arange(n)
        X_near = X if len(near) == n else X[near]
        u = blocks.fitted(X_near, support, coef, intercept)
        u -= self._elbow[near]
        u *= flip[near]
        slopes = blocks.dense(claim.changes, rows, near, levels)
        sums = blocks.kinks(u, slopes, tau, weight[near])
        slopes *= flip[near]
        sums = np.vstack([sums, slopes.sum(axis=1)])
        if len(near) == n:
            return slopes, X, sums
        # The other rows keep to their level's side: their loss is linear, and two rows sum it up.
        pulls = np.stack([levels[:n], np.ones(n)]) * weight * flip
        pulls[:, near] = 0.0
        mix, summary = np.column_stack([np.ones(len(tau)), -tau]), pulls @ X
        far_net = mix @ pulls.sum(axis=1)
        sums[0] += (mix * (coef @ summary[:, support].T - pulls @ self._elbow)).sum(
            axis=1
        ) + far_net * intercept
        sums[3] += far_net
        stacked = (
            sparse.vstack([X_near, summary], format="csr")
            if sparse.issparse(X)
            else np.vstack([X_near, summary])
        )
        return np.hstack([slopes, mix]), stacked, sums

    def _fused_penalty(
        self,
        edges: Edges,
        claim: Claim,
        rows: slice,
        levels: Floats,
        support: Ints,
        coef: Floats,
        sums: Floats,
    ) -> Floats:
        """Its gradient. Its value, gap and excess are added to `sums`."""
        differences = edges.differences(self._p) @ sparse.diags_array(self._penalties.scale)
        level = blocks.dense(claim.changes, rows, len(self._y) + np.arange(len(edges.weights)), levels)
        u, weight = coef @ differences[:, support].T, claim.values["lambda_tv"][rows]
        parts = blocks.kinks(u, level, np.full(len(coef), 0.5), 2 * np.abs(edges.weights))
        # At lambda_tv = 0 the levels carry no weight.
        sums[:3] += parts * [weight, weight, (weight / weight.max()) ** 2]
        return weight[:, None] * (level @ differences)

    def _near_elbow(
        self, claim: Claim, rows: slice, levels: Floats, support: Ints, coef: Floats, intercept: Floats
    ) -> Ints:
        """The rows that Cauchy-Schwarz cannot keep on their level's side of the elbow at all these points."""
        n, points = len(self._y), np.column_stack([coef * self._spread[support], intercept])
        side, moves = 2 * levels[:n] - 1, blocks.touched(claim.changes, rows)[:n]
        moves |= ~(np.abs(np.abs(side) - 1) < 1e-12)
        side *= self._y if self._loss.classification else 1.0
        near = np.arange(n)
        # One long chord clears most rows cheaply, and short ones most of the rest.
        for stride in (len(coef), _SHORT_CHORD):
            corners, strays = blocks.chords(points, stride)
            X = self._X if len(near) == n else self._X[near]
            room = (blocks.fitted(X, support, coef[corners], intercept[corners]) - self._elbow[near]) * side[
                near
            ]
            clear = np.minimum(room[1:], room[:-1]) > strays[:, None] * self._row_norms[near]
            near = near[moves[near] | ~clear.all(axis=0)]
        return near

    def _near_bound(self, slopes: Floats, support: Ints, weights: Floats) -> Ints | None:
        """Likewise the columns that may reach lambda1, if l1 alone acts on a zero coefficient."""
        lambda1, lambda2 = weights.T[:2]
        plain = lambda1.all() and not weights[:, 2:].any() and not (self._coupled and lambda2.any())
        if not (plain and self._plain) or self._p <= _FEW_COLUMNS or len(slopes) <= 2:
            return None
        root = np.sqrt(self._weight)
        pulls = slopes / lambda1[:, None]
        corners, strays = blocks.chords(pulls / root, _SHORT_CHORD)
        force = np.abs(pulls[corners] @ self._X)
        reach = np.maximum(force[1:], force[:-1]) + np.outer(strays * np.linalg.norm(root), self._spread)
        near = ~(reach.max(axis=0) < self._penalties.l1)
        near[support] = True
        return np.flatnonzero(near) if 4 * near.sum() < self._p else None

    @cached_property
    def _row_norms(self) -> Floats:
        return np.sqrt(1 + columns.squares(self._X.T, self._spread**-2.0))

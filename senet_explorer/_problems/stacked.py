"""Several predictors that constrain each other, stacked into one instance for the one tracer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core import columns, faces, validation
from ..core.faces import Faces
from ..core.instance import Edges
from ..core.outputs import Joint, Quantiles, in_order
from ..core.types import Floats, Ints, Matrix
from ..errors import InputError
from ..losses import Check, Loss
from ..problem import Problem
from ..solver.origin import Origin, Stack
from ..solver.prepared import Prepared
from ..solver.ranges import round_up
from ..solver.shapes import quantile


class _Stacked(Problem):
    """The variables are each predictor's coefficients, and then each one's intercept for centred columns."""

    def _prepare(self, count: int) -> None:
        self._count, p = count, len(self.scale)
        centres = self.fit_intercept and not sparse.issparse(self.X)
        self._mean = columns.means(self.X, self.sample_weight) if centres else np.zeros(p)
        centred = self.X - self._mean if centres else self.X
        if centres:
            # A constant column leaves only rounding, which must not pass for data.
            centred *= columns.spreads(self.X, self.sample_weight) > 0
        self._centred = sparse.csr_array(centred)

    def _mixes(self, mix: ArrayLike, rows: Matrix, constant: ArrayLike) -> sparse.csr_array:
        """For each row of `mix`, that mix over the predictors of `rows @ coef + constant * intercept`."""
        column = sparse.csr_array(
            np.broadcast_to(constant, rows.shape[0])[:, None] * float(self.fit_intercept)
        )
        return sparse.hstack([sparse.kron(mix, rows), sparse.kron(mix, column)], format="csr")

    def _stack(self, chosen: Ints, shift: Floats, own: tuple[Faces, ...], **changes: Any) -> None:
        """Row c n + i of the whole stack is row i under predictor c; the instance has the `chosen` ones."""
        single, k, (n, p) = self._typical.instance, self._count, self.X.shape
        each, edges = np.eye(k), single.edges

        def spread(values: Floats, intercepts: float) -> Floats:
            return np.append(np.tile(values, k), np.full(k, intercepts))

        if edges is not None:
            edges = Edges(np.vstack([edges.ends + c * p for c in range(k)]), np.tile(edges.weights, k))
        sizes = sparse.vstack([sparse.diags_array(self.scale), -sparse.diags_array(self.scale)])
        cubes = Faces.through_zero(self._mixes(each, sizes, 0.0), "maximum", "lambda_inf", k)
        own += (replace(cubes, subjects=np.tile(np.arange(k * p).reshape(k, p), 2).ravel()),)
        bounds = None
        if self.bounds is not None:
            bounds = np.tile(self.bounds[0], k), np.tile(self.bounds[1], k)
            own += (faces.box(spread(self.bounds[0], -np.inf), spread(self.bounds[1], np.inf)),)
        instance = replace(
            single,
            X=self._mixes(each, self._centred, 1.0)[chosen],
            sample_weight=self.sample_weight[chosen % n],
            penalty_weight=spread(self.penalty_weight, 0.0),
            scale=spread(self.scale, 1.0),
            fit_intercept=False,
            laplacian=sparse.block_diag([*[self.laplacian] * k, sparse.csr_array((k, k))], format="csr"),
            edges=edges,
            offset=None,
            faces=own,
            **changes,
        )
        stack = Stack(
            sparse.csr_array(self._mixes(each, -self._mean[None], 1.0).T),
            shift,
            chosen % n,
            replace(single, y=self.y),
        )
        self._origin = Origin(
            Prepared(instance), self._origin.columns, self.classes, bounds, self.outputs, stack
        )


class JointProblem(_Stacked):
    """All classes at once. Their predictors sum to zero, and `lambda_group` draws neighbours together."""

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        loss: Loss,
        structure: Any,
        lambda_group: float,
        order: Sequence[Any],
        **options: Any,
    ) -> None:
        if not loss.fits_jointly:
            raise InputError(f"The joint model needs a hinge loss, plain, squared or Huberized, not {loss}.")
        self._order, self.lambda_group = list(order), validation.amount(lambda_group, "lambda_group")
        super().__init__(X, y, loss, structure, **options)
        if self.bounds is not None:
            raise InputError(
                "The joint model's coefficients sum to zero, so they cannot all be non-negative."
            )
        k, p = int(self.y.max()) + 1, len(self.scale)
        self._prepare(k)
        self._typical = Prepared(replace(self._typical.instance, y=np.where(self.y == 0, 1.0, -1.0)))
        identity = sparse.eye_array(p + 1, p, format="csr")[: p + self.fit_intercept]
        is_intercept = np.arange(identity.shape[0]) == p
        sums = self._mixes(np.outer([1.0, -1.0], np.ones(k)), identity, is_intercept)
        # With standardised columns, the intercept that counts is the one at their means.
        self._centre = columns.means(self.X, self.sample_weight) * (self.standardize and self.fit_intercept)
        sizes = sparse.vstack(
            [sparse.diags_array(self.scale), (self._centre - self._mean)[None]], format="csr"
        )
        steps = np.kron(np.diff(np.eye(k), axis=0), [[1.0], [-1.0]])
        differences = self._mixes(steps, sizes[: identity.shape[0]], is_intercept)
        own = (
            Faces.through_zero(sums, "constraint"),
            Faces.through_zero(differences, "face", "lambda_group", k - 1),
        )
        chosen = np.flatnonzero(self.y != np.arange(k)[:, None])
        self._stack(chosen, np.zeros(k), own, y=np.full(len(chosen), -1.0))

    def _classes(self, labels: np.ndarray) -> np.ndarray:
        classes = in_order(validation.many_classes(labels, self.sample_weight), self._order)
        self.outputs = Joint(classes, self.loss)
        return classes

    def _lambda_group(self, given: float | None) -> float:
        return self.lambda_group if given is None else validation.amount(given, "lambda_group")

    def weight_range(self, name: str) -> tuple[float, float]:
        if name != "lambda_group":
            return super().weight_range(name)
        # At zero, the link between two neighbours must carry the net pull on all classes to one side.
        mass = (self.y != np.arange(self._count)[:, None]) * self.sample_weight
        total = mass.sum(axis=1, keepdims=True) * self.fit_intercept
        pulls = np.hstack([(mass @ self.X - total * self._centre) / self.scale, total])
        high = round_up(float(np.abs(np.cumsum(pulls - pulls.mean(axis=0), axis=0)).sum(axis=1).max()))
        return high / 1e4, high


class QuantilesProblem(_Stacked):
    """The check losses of several quantiles, summed. No two cross on a training row."""

    def __init__(
        self, X: Matrix, y: ArrayLike, loss: Loss, structure: Any, taus: Sequence[float], **options: Any
    ) -> None:
        if loss.quantile is None:
            raise InputError(f"Several quantiles need the check loss, not {loss}.")
        levels = sorted({float(Check(tau).tau) for tau in taus})
        if len(levels) < 2:
            raise InputError(f"quantiles must list at least two different ones, not {taus!r}.")
        self.outputs = Quantiles(tuple(levels))
        super().__init__(X, y, loss, structure, **options)
        k, n = len(levels), len(self.y)
        self._prepare(k)
        target, kept = (
            self.y if self.offset is None else self.y - self.offset,
            np.flatnonzero(self.sample_weight),
        )
        shift = np.array([quantile(target, self.sample_weight, tau) for tau in levels]) * self.fit_intercept
        order = self._mixes(-np.diff(np.eye(k), axis=0), self._centred[kept], 1.0)
        walls = replace(Faces.through_zero(order, "constraint"), ends=np.repeat(np.diff(shift), len(kept)))
        # The check loss at any tau is the median's plus a straight line.
        tilt, y = np.repeat(0.5 - np.array(levels), n), (target - shift[:, None]).ravel()
        self._stack(np.arange(k * n), shift, (walls,), y=y, loss=Check(), tilt=tilt)

    def _tau(self, tau: float) -> float:
        raise InputError("These quantiles are fitted together, so tau can be neither set nor moved.")

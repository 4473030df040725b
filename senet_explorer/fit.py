"""One fitted model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .core import validation
from .core.labels import by_row, columns_for
from .core.outputs import Outputs, predicted, probabilities
from .core.setting import WEIGHTS, Setting
from .core.shown import Shown
from .core.types import Floats, Ints, Matrix
from .errors import InputError
from .solver.certificate.checker import Claim
from .solver.objective import objective
from .solver.origin import Origin
from .solver.segments import Start


class Fit(Shown):
    """What `Problem.solve` and `Path.at` return.

    `coef` and `intercept` are in the data's own units. `s` is the l1 norm reached, which is below a budget
    that does not bind. `tau` is None unless the loss has one. `exact` is False for a point that was read
    off an approximate path, and with a spline of your own loss. `local` says that the problem is not convex,
    so that a better optimum may exist. With `outputs`, `coef` has a row and `intercept` an entry for each.
    """

    # What new rows go through first, if the fit comes from a search that preprocessed its own.
    preprocess: Callable[[Matrix], Matrix] | None = None
    # The same for the fit of a workflow, which also picks their columns.
    blueprint: Callable[[Matrix], Matrix] | None = None

    def __init__(
        self,
        origin: Origin,
        setting: Setting,
        point: Floats,
        start: Start | Callable[[], Start],
        exact: bool = True,
    ) -> None:
        self._design = design = origin.prepared.design
        # A concave penalty has no budget: s only chose lambda1.
        self._origin, self._setting = origin, replace(setting, s=None) if design.concave else setting
        self._start, self._variables = start, point[: design.p].copy()
        self._constant = float(design.intercepts(point))
        self.coef: Floats = origin.coef(point)
        self.intercept: Any = origin.intercept(point) if origin.stack else self._constant
        self.outputs: Outputs | None = origin.outputs
        self.s = float(design.l1 @ np.abs(self._now()))
        self.lambda1, self.lambda2 = setting.lambda1, setting.lambda2
        self.lambda_inf, self.lambda_tv = setting.lambda_inf, setting.lambda_tv
        self.lambda_group = setting.lambda_group
        self.tau = setting.tau if hasattr(design.loss, "tau") and not origin.stack else None
        self.exact, self.local = exact and design.loss.spline_error is None, not design.is_convex

    def __repr__(self) -> str:
        sizes = f"s={self.s:.6g}, lambda1={self.lambda1:.6g}, lambda2={self.lambda2:.6g}"
        used = f"{np.count_nonzero(self.coef)} of {self.coef.size} coefficients non-zero"
        return f"Fit({sizes}, {used}{', a local optimum' * self.local})"

    @property
    def objective(self) -> float:
        """The loss plus the penalties. It has the lambda1 term only if lambda1, not s, was given."""
        return objective(self._design, self._setting, self._now(), self._fitted())

    @property
    def kkt_error(self) -> float:
        """The relative violation of the optimality conditions, on the data as given and the true loss."""
        error = float(self._origin.prepared.checker.errors(self._claim())[0])
        budget = self._setting.s
        if budget is None or self.s == budget:
            return error
        spent = float(self._design.l1 @ np.abs(self._now()))
        # Overspending is infeasible; underspending is optimal only if lambda1 is 0.
        if spent > budget:
            return max(error, (spent - budget) / spent)
        saved = self.lambda1 * (budget - spent)
        return max(error, saved / (abs(self.objective) + self.lambda1 * budget)) if saved else error

    @property
    def correlations(self) -> Floats:
        """The generalised correlations: +-lambda1 for a non-zero coefficient, and within that for the rest.

        A feature at the L-infinity maximum may lie outside; an unpenalised one has 0.
        """
        design = self._design
        gradient = self._origin.prepared.checker.gradient(self._claim())
        return self._origin.shaped(-gradient / np.where(design.l1 > 0, design.l1, design.scale))

    @property
    def elbow(self) -> Ints:
        """The rows with a residual of 0 (check loss), a margin of 1 (hinge), or the largest residual."""
        design = self._design
        if not design.loss.piecewise_linear:
            return np.zeros(0, np.int64)
        miss = np.abs(design.y - design.offset - self._fitted())
        rounding = 1e-9 * design.shape.width + 1e-13 * (abs(self._constant) + np.abs(design.y))
        away = miss if design.loss.summed else miss.max() - miss
        return np.unique(self._origin.rows[design.kept[away <= rounding]])

    @property
    def at_maximum(self) -> Ints:
        """The features tied at the largest absolute coefficient, on the scale that the penalties act on."""
        size = np.abs(self.coef) * self._origin.shaped(self._design.scale)
        return np.flatnonzero((size >= size.max(axis=-1, keepdims=True) * (1 - 1e-9)) & (size > 0))

    def decision_function(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """The linear predictor, with a column for each of the `outputs` if there are any.

        A data frame's columns are matched by name if the problem's have names. The offset is 0 unless given.
        """
        chosen = self.blueprint(X) if self.blueprint else columns_for(X, self._origin.columns)
        matrix, _ = validation.design_matrix(chosen)
        n, p = matrix.shape
        if p != self.coef.shape[-1]:
            raise InputError(f"X has {p} columns, but the model was fitted on {self.coef.shape[-1]}.")
        f = (matrix if self.preprocess is None else self.preprocess(matrix)) @ self.coef.T + self.intercept
        return f if offset is None else (f.T + validation.offsets(by_row(offset, X, "offset"), n)).T

    def predict(self, X: Matrix, offset: ArrayLike | None = None) -> np.ndarray:
        """Fitted values: class labels for a classification loss, and the mean count for `Poisson`."""
        return predicted(
            self.decision_function(X, offset), self._origin.loss, self._origin.classes, self.outputs
        )

    def predict_proba(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """The probabilities of the classes, in their order, from a logistic fit."""
        return probabilities(self.decision_function(X, offset), self._origin.loss, self.outputs)

    def _now(self) -> Floats:
        """The instance's variables, with the coefficients as they stand: the user may have changed them."""
        return np.concatenate([self.coef.ravel(), self._variables[self.coef.size :]])

    def _fitted(self) -> Floats:
        return (self._origin.prepared.instance.X @ self._now() + self._intercept())[self._design.kept]

    def _intercept(self) -> float:
        return self._constant if self._origin.stack else self.intercept

    @cached_property
    def _warm(self) -> Start:
        start = self._start if isinstance(self._start, Start) else self._start()
        return replace(start, basis=replace(start.basis, lambda1=self.lambda1))

    def _claim(self) -> Claim:
        values = {name: np.array([getattr(self._setting, name)]) for name in WEIGHTS}
        levels = self._warm.basis.level
        coef, no_changes = sparse.csr_array(self._now()[None]), sparse.csr_array((1, len(levels)))
        faces = self._warm.layout.first_terms(self._design)
        return Claim(coef, np.array([self._intercept()]), values, levels, no_changes, faces)


def warm_start(fit: Fit | None, origin: Origin) -> Start | None:
    """The solver's state at a fit, if that is one of the same problem."""
    return fit._warm if fit is not None and fit._origin is origin else None

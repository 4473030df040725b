"""One fitted model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .certificate.checker import Claim
from .core import validation
from .core.labels import columns_for
from .core.setting import WEIGHTS, Setting
from .core.shown import Shown
from .core.types import Floats, Ints, Matrix
from .errors import InputError
from .losses import Check, Logistic, Poisson
from .solving.legs import Start
from .solving.objective import objective
from .solving.prepared import Prepared


@dataclass(frozen=True, eq=False)
class Origin:
    """What a fit knows of its problem: the solver's view of it, and the user's labels."""

    prepared: Prepared
    columns: tuple[Any, ...] | None
    classes: np.ndarray | None


class Fit(Shown):
    """What `Problem.solve` and `Path.at` return.

    `coef` and `intercept` are in the data's own units. `s` is the l1 norm reached, which is below a budget
    that does not bind. `tau` is None unless the loss is `Check`. `exact` is False for a point that was
    read off an approximate path.
    """

    def __init__(
        self,
        origin: Origin,
        setting: Setting,
        point: Floats,
        start: Start | Callable[[], Start],
        exact: bool = True,
    ) -> None:
        self._origin, self._setting, self._start = origin, setting, start
        self._design = design = origin.prepared.design
        self.coef: Floats = point[: design.p].copy()
        self.intercept = float(design.intercepts(point))
        self.s = float(design.l1 @ np.abs(self.coef))
        self.lambda1, self.lambda2 = setting.lambda1, setting.lambda2
        self.lambda_inf, self.lambda_tv = setting.lambda_inf, setting.lambda_tv
        self.tau = setting.tau if isinstance(design.loss, Check) else None
        self.exact = exact

    def __repr__(self) -> str:
        sizes = f"s={self.s:.6g}, lambda1={self.lambda1:.6g}, lambda2={self.lambda2:.6g}"
        return f"Fit({sizes}, {np.count_nonzero(self.coef)} of {len(self.coef)} coefficients non-zero)"

    @property
    def objective(self) -> float:
        """The loss plus the penalties. It has the lambda1 term only if lambda1, not s, was given."""
        return objective(self._design, self._setting, self.coef, self._fitted())

    @property
    def kkt_error(self) -> float:
        """The relative violation of the optimality conditions, on the data as given and the true loss."""
        error = float(self._origin.prepared.checker.errors(self._claim())[0])
        budget = self._setting.s
        if budget is None or self.s == budget:
            return error
        spent = float(self._design.l1 @ np.abs(self.coef))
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
        return -self._origin.prepared.checker.gradient(self._claim()) / np.where(
            design.l1 > 0, design.l1, design.scale
        )

    @property
    def elbow(self) -> Ints:
        """The rows with a residual of 0 (check loss) or a margin of 1 (hinge loss)."""
        design = self._design
        if not design.loss.piecewise_linear:
            return np.zeros(0, np.int64)
        residual = design.y - self._fitted()
        rounding = 1e-9 * design.shape.width + 1e-13 * (abs(self.intercept) + np.abs(design.y))
        return design.kept[np.abs(residual) <= rounding]

    @property
    def at_maximum(self) -> Ints:
        """The features tied at the largest absolute coefficient, on the scale that the penalties act on."""
        size = np.abs(self.coef) * self._design.scale
        return np.flatnonzero((size >= size.max() * (1 - 1e-9)) & (size > 0))

    def decision_function(self, X: Matrix) -> Floats:
        """The linear predictor. A data frame's columns are matched by name if the problem's have names."""
        matrix, _ = validation.design_matrix(columns_for(X, self._origin.columns))
        if matrix.shape[1] != len(self.coef):
            raise InputError(
                f"X has {matrix.shape[1]} columns, but the model was fitted on {len(self.coef)}."
            )
        return matrix @ self.coef + self.intercept

    def predict(self, X: Matrix) -> np.ndarray:
        """Fitted values: class labels for a classification loss, and the mean count for `Poisson`."""
        f, classes = self.decision_function(X), self._origin.classes
        if classes is not None:
            return classes[(f > 0).astype(int)]
        return np.exp(f) if isinstance(self._design.loss, Poisson) else f

    def predict_proba(self, X: Matrix) -> Floats:
        """The probabilities of the two classes, in sort order, from a logistic fit."""
        if not isinstance(self._design.loss, Logistic):
            raise InputError("Only the logistic loss gives probabilities.")
        f = self.decision_function(X)
        return np.exp(-np.logaddexp(0.0, np.column_stack([f, -f])))

    def _fitted(self) -> Floats:
        return (self._origin.prepared.instance.X @ self.coef + self.intercept)[self._design.kept]

    @cached_property
    def _warm(self) -> Start:
        start = self._start if isinstance(self._start, Start) else self._start()
        return replace(start, basis=replace(start.basis, lambda1=self.lambda1))

    def _claim(self) -> Claim:
        values = {name: np.array([getattr(self._setting, name)]) for name in WEIGHTS}
        levels = self._warm.basis.level
        coef, no_changes = sparse.csr_array(self.coef[None]), sparse.csr_array((1, len(levels)))
        return Claim(coef, np.array([self.intercept]), values, levels, no_changes)


def warm_start(fit: Fit | None, origin: Origin) -> Start | None:
    """The solver's state at a fit, if that is one of the same problem."""
    return fit._warm if fit is not None and fit._origin is origin else None

"""A fitted model that predicts from raw rows. It needs no solver, and holds no training row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import outputs as predictors
from ..core.labels import by_row
from ..core.types import Floats, Matrix
from ..core.validation import offsets
from ..data.blueprint import Blueprint
from ..losses import Loss


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """What `Workflow.fit` returns.

    `coef` and `intercept` act on the rows after the steps, which the methods apply for you. With `outputs`,
    such as pairs of classes, they have a row and an entry for each. `at` has the weights of the fit, and
    `description` says how it was made. A data frame's columns are matched by name, and gaps are filled with
    the training means. `groups` are needed only by steps within runs.
    """

    blueprint: Blueprint
    coef: Floats
    intercept: Any
    loss: Loss
    classes: np.ndarray | None
    outputs: predictors.Outputs | None
    at: dict[str, float]
    description: dict[str, Any]

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self.blueprint.feature_names

    def decision_function(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """The linear predictor, with a column for each of the `outputs` if there are any."""
        f = self.blueprint(X, groups) @ self.coef.T + self.intercept
        return f if offset is None else (f.T + offsets(by_row(offset, X, "offset"), len(f))).T

    def predict(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> np.ndarray:
        """Class labels for a classification loss, and else the fitted mean or quantiles."""
        f = self.decision_function(X, offset, groups)
        return predictors.predicted(f, self.loss, self.classes, self.outputs)

    def predict_proba(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """The probabilities of the `classes`, from a logistic fit."""
        return predictors.probabilities(self.decision_function(X, offset, groups), self.loss, self.outputs)

    def __repr__(self) -> str:
        at = "".join(f", {name}={value:.6g}" for name, value in self.at.items())
        return (
            f"FittedModel({self.loss.phrase}{at}, {np.count_nonzero(self.coef)} of {self.coef.size} non-zero)"
        )

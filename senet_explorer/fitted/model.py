"""A fitted model that predicts from raw rows. It needs no solver, and holds no training row."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import outputs as predictors
from ..core import validation
from ..core.labels import by_row
from ..core.types import Floats, Matrix
from ..data.blueprint import Blueprint
from ..data.limits import file_bytes
from ..data.writing import write_file
from ..errors import InputError
from ..losses import Logistic, Loss
from . import file
from .intervals import Intervals
from .outliers import REASONS, Components

NO_FOLDS = "This model was made without folds, so it has no {}. Tune it by cross-validation (--cv) for those."
FEWEST_STANDARDS = 3
# A prediction is unusual this share of the training range beyond either end of that.
_BEYOND = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """What `Workflow.fit` returns.

    `coef` and `intercept` act on the rows after the steps, which the methods apply for you. With `outputs`,
    such as pairs of classes, they have a row and an entry for each. `at` has the weights of the fit,
    `description` says how it was made, and `scores` how well it did. A data frame's columns are matched by
    name, and gaps are filled with the training means. `groups` are needed only by steps within runs.
    """

    blueprint: Blueprint
    coef: Floats
    intercept: Any
    loss: Loss
    classes: np.ndarray | None
    outputs: predictors.Outputs | None
    at: dict[str, float]
    description: dict[str, Any]
    scores: dict[str, Any] = field(default_factory=dict)
    # The least and the largest training response.
    span: tuple[float, float] | None = None
    components: Components | None = None
    intervals: Intervals | None = None
    # The slope and the intercept that turn a margin into log odds, where the loss does not give those.
    platt: tuple[float, float] | None = None
    # For censored times: rows of a time, and the logarithm of the cumulative hazard then at a risk of 1.
    hazard: Floats | None = None

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self.blueprint.feature_names

    def decision_function(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """The linear predictor, with a column for each of the `outputs` if there are any."""
        return self.linear(self.blueprint(X, groups), by_row(offset, X, "offset"))

    def predict(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> np.ndarray:
        """Class labels for a classification loss, and else the fitted mean, quantiles or relative risk."""
        return predictors.predicted(
            self.decision_function(X, offset, groups), self.loss, self.classes, self.outputs
        )

    def predict_proba(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """The probabilities of the `classes`: a logistic fit's own, or else calibrated on the tuning's
        folds."""
        return self.probabilities(self.decision_function(X, offset, groups))

    def predict_interval(
        self, X: Matrix, level: float = 0.9, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """A lower and an upper limit for each row, between which its response lies with the chance
        `level`."""
        ready = self.blueprint(X, groups)
        return self.interval(ready, self.linear(ready, by_row(offset, X, "offset")), level)

    def predict_survival(
        self, X: Matrix, times: ArrayLike, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """Each row's chance of survival at each of `times`; NaN past the last training time."""
        return self.survival(self.decision_function(X, offset, groups), times)

    def unusual(
        self, X: Matrix, offset: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> list[str]:
        """For each row, why its prediction should not be trusted; empty if nothing is amiss."""
        ready = self.blueprint(X, groups)
        return self.reasons(ready, self.linear(ready, by_row(offset, X, "offset")))

    def corrected(self, X: Matrix, y: ArrayLike, groups: ArrayLike | None = None) -> FittedModel:
        """The model for another instrument, from a few of its rows with known responses: the standards.

        It corrects the bias, and the slope if that predicts left-out standards better. The intervals and the
        limits of unusual rows are renewed.
        """
        if self.classes is not None or self.loss.link != "identity" or "offset" in self.blueprint.role_names:
            raise InputError(
                "Standards can correct only a model that predicts plain numbers, with no offset."
            )
        ready = self.blueprint(X, groups)
        known = validation.one_each(validation.numbers(by_row(y, X, "y"), "y"), ready.shape[0], "y", "rows")
        validation.require_finite(known, "The standards' response")
        if len(known) < FEWEST_STANDARDS:
            raise InputError(f"It takes {FEWEST_STANDARDS} standards or more, and there are {len(known)}.")
        # A model of another quantile than the median keeps its distance from the middle of the responses.
        lean = (
            self.intervals.centre * self.intervals.spread(np.zeros(1), np.zeros((1, 2)))[0]
            if self.intervals
            else 0.0
        )
        bias, slope, left_out = _straightened(self.central(self.linear(ready)), known - lean)
        done = {
            "standards": len(known),
            "bias": bias,
            "slope": slope,
            "rmse": float(np.sqrt(np.mean(left_out**2))),
        }
        return replace(
            self,
            coef=slope * self.coef,
            intercept=slope * self.intercept + bias,
            description=self.description | {"correction": done},
            scores={"source": "left-out standards", "rmse": done["rmse"]},
            components=self.components and self.components.moved_to(ready),
            intervals=Intervals.even(left_out + lean, lean),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file, which `FittedModel.load` and `senet-explorer predict` read."""
        write_file(path, file.write_model(self))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> FittedModel:
        """The model in a file that `save`, `fit --save-model` or the page wrote."""
        return cls(**file.read_model(file_bytes(path), os.path.basename(path)))

    # The rest takes rows that are `ready`, having been through the steps, and their linear predictor `f`.

    def linear(self, ready: Matrix, offset: ArrayLike | None = None) -> Floats:
        f = ready @ self.coef.T + self.intercept
        return f if offset is None else (f.T + validation.offsets(offset, len(f))).T

    def central(self, f: Floats) -> Floats:
        """The numeric prediction; of several quantiles, the most central."""
        return self.loss.mean(
            f[:, self.outputs.central] if isinstance(self.outputs, predictors.Quantiles) else f
        )

    @property
    def has_probabilities(self) -> bool:
        return self.loss.link == "logit" or self.platt is not None

    def probabilities(self, f: Floats) -> Floats:
        if self.classes is None or self.loss.link == "logit":
            return predictors.probabilities(f, self.loss, self.outputs)
        if self.platt is None:
            raise InputError(NO_FOLDS.format("probabilities"))
        return np.exp(log_probabilities(self.platt[0] * f + self.platt[1], self.outputs))

    def survival(self, f: Floats, times: ArrayLike) -> Floats:
        if self.hazard is None:
            raise InputError("Only a model of censored times gives the chance of survival at given times.")
        wanted = np.array([validation.amount(time, "Each time") for time in np.ravel(times).tolist()])
        known, logs = self.hazard.T
        then = np.append(-np.inf, logs)[known.searchsorted(wanted, "right")]
        return np.where(wanted > known[-1], np.nan, np.exp(-np.exp(np.minimum(f[:, None] + then, 700.0))))

    @property
    def usual_times(self) -> tuple[float, ...]:
        """Round times near the quartiles of the training events'."""
        if self.hazard is None:
            return ()
        return tuple(sorted({float(f"{t:.2g}") for t in np.quantile(self.hazard[:-1, 0], [0.25, 0.5, 0.75])}))

    def interval(self, ready: Matrix, f: Floats, level: float) -> Floats:
        if self.classes is not None:
            raise InputError("Classes have probabilities, not intervals.")
        if self.hazard is not None:
            raise InputError("Censored times have chances of survival, not intervals.")
        if self.intervals is None:
            raise InputError(NO_FOLDS.format("intervals"))
        predictions = self.central(f)
        spread = self.intervals.spread(predictions, self.distances(ready))
        ends = predictions[:, None] + spread[:, None] * self.intervals.limits(level)
        return np.maximum(ends, 0.0) if self.loss.link == "log" else ends

    def distances(self, ready: Matrix) -> Floats:
        return np.zeros((ready.shape[0], 2)) if self.components is None else self.components.distances(ready)

    def reasons(self, ready: Matrix, f: Floats) -> list[str]:
        distances = self.distances(ready)
        found: list[list[str]] = [[] for _ in distances]
        for row, kind in np.argwhere(distances > 1):
            found[row].append(f"The row {REASONS[kind]} is {distances[row, kind]:,.1f} times its limit).")
        if self.span is not None:
            (low, high), predictions = self.span, self.central(f)
            for row in np.flatnonzero(
                np.abs(predictions - (low + high) / 2) > (0.5 + _BEYOND) * (high - low)
            ):
                found[row].append(
                    f"The prediction is far outside the training range, {low:.4g} to {high:.4g}."
                )
        return list(map(" ".join, found))

    def __repr__(self) -> str:
        at = "".join(f", {name}={value:.6g}" for name, value in self.at.items())
        return (
            f"FittedModel({self.loss.phrase}{at}, {np.count_nonzero(self.coef)} of {self.coef.size} non-zero)"
        )


def log_probabilities(odds: Floats, outputs: predictors.Outputs | None) -> Floats:
    """From the log odds of the second class, of each pair's later class, or of each class."""
    if isinstance(outputs, predictors.Pairs):
        return replace(outputs, loss=Logistic()).scores(odds)
    scores = odds if outputs else np.column_stack([0 * odds, odds])
    return scores - np.logaddexp.reduce(scores, axis=-1, keepdims=True)


def _straightened(x: Floats, y: Floats) -> tuple[float, float, Floats]:
    """The bias and the slope that take x to y, and each row's residual when it is left out."""
    n, away = len(y), x - x.mean()
    shifted = (y - x - np.mean(y - x)) * n / (n - 1)
    if n >= 5 and (leverage := 1 / n + away**2 / (away @ away or np.inf)).max() < 0.99 and away.any():
        slope = away @ y / (away @ away)
        turned = (y - y.mean() - slope * away) / (1 - leverage)
        # On so few rows a slope must earn its place.
        if slope > 0 and turned @ turned < 0.75 * shifted @ shifted:
            return float(y.mean() - slope * x.mean()), float(slope), turned
    return float(np.mean(y - x)), 1.0, shifted

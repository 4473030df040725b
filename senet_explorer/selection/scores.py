"""Scores of held-out predictions, for many models at once."""

from __future__ import annotations

import numpy as np

from ..core.outputs import Outputs
from ..core.types import Floats
from ..errors import InputError
from ..losses import Loss, Maximum, Poisson
from .folds import Split

LABELS = {
    "loss": "loss",
    "misclassification": "misclassification",
    "auc": "AUC",
    "squared-error": "squared error",
    "absolute-error": "absolute error",
}


def scores_for(loss: Loss, outputs: Outputs | None = None) -> tuple[str, ...]:
    """The names of the scores that suit this loss, with one predictor or with several `outputs`."""
    if loss.classification:
        return ("loss", "misclassification") if outputs else ("loss", "misclassification", "auc")
    return ("loss",) if outputs else ("loss", "squared-error", "absolute-error")


def require_score(score: str, loss: Loss, outputs: Outputs | None = None) -> None:
    if score not in (suited := scores_for(loss, outputs)):
        what = f"{loss.name} loss" + (f" with {len(outputs.names)} predictors" if outputs else "")
        raise InputError(f"The score {score!r} does not suit the {what}; choose from {', '.join(suited)}.")


def evaluate(
    score: str, loss: Loss, y: Floats, f: Floats, weights: Floats, outputs: Outputs | None = None
) -> tuple[Floats, Floats]:
    """The score of each row of `f` (models x observations), and its standard error over observations.

    `y` is as `Problem.encode` gives it. An AUC is NaN unless both classes are present.
    """
    if score == "auc":
        return _auc(y, f, weights)
    if score == "loss" and isinstance(loss, Maximum):
        return loss.value(y, f)[:, weights > 0].max(axis=1), np.zeros(len(f))
    # An overflowing Poisson mean is an infinitely bad model, not a fault.
    with np.errstate(over="ignore", invalid="ignore"):
        if outputs is None:
            return weighted_mean(_errors(score, loss, y, f).T, weights)
        errors = outputs.losses(y, f) if score == "loss" else 1.0 * (outputs.scores(f).argmax(axis=-1) != y)
        return weighted_mean(errors.T, weights)


def weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean over the first axis and its standard error. A NaN makes its mean NaN."""
    values, share = values[weights > 0], weights[weights > 0] / weights.sum()
    mean = np.tensordot(share, values, axes=1)
    with np.errstate(invalid="ignore"):
        variance = np.tensordot(share, (values - mean) ** 2, axes=1)
    return mean, np.sqrt(variance / max(len(share) - 1, 1))


def pool(table: Floats, fold_weights: Floats, splits: list[Split]) -> tuple[Floats, Floats]:
    """The mean and its standard error, from each fold's own pair along the second axis of `table`."""
    if len(splits) == 1:
        return table[0, 0], table[0, 1]
    mean, error = weighted_mean(table[:, 0], fold_weights)
    # Repeats bring no new rows, so they must not shrink the standard error.
    held_out = np.concatenate([test for _, test in splits])
    distinct_folds = len(splits) * len(np.unique(held_out)) / len(held_out)
    return mean, error * np.sqrt((len(splits) - 1) / max(distinct_folds - 1, 1))


def mean_response(loss: Loss, f: Floats) -> Floats:
    """Predictions on the scale of y; classes as -1 and +1."""
    if loss.classification:
        return np.where(f > 0, 1.0, -1.0)
    return np.exp(f) if isinstance(loss, Poisson) else f


def _errors(score: str, loss: Loss, y: Floats, f: Floats) -> Floats:
    if score == "loss":
        return loss.value(y, f)
    residual = np.abs(y - mean_response(loss, f))
    if score == "misclassification":
        return residual / 2
    return residual**2 if score == "squared-error" else residual


def _auc(y: Floats, f: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted chance that a positive outranks a negative, ties counting half; DeLong's error."""
    positive, negative = (y > 0) & (weights > 0), (y < 0) & (weights > 0)
    if not positive.any() or not negative.any():
        return np.full(len(f), np.nan), np.full(len(f), np.nan)
    area, error = weighted_mean(
        _placements(f[:, positive], f[:, negative], weights[negative]), weights[positive]
    )
    _, other = weighted_mean(
        _placements(f[:, negative], f[:, positive], weights[positive]), weights[negative]
    )
    return area, np.hypot(error, other)


def _placements(f: Floats, rivals: Floats, weights: Floats) -> Floats:
    """The share of `rivals` that lies below each value of `f`, as observations x models."""
    order = np.argsort(rivals, axis=1)
    ranked = np.take_along_axis(rivals, order, axis=1)
    below = np.pad(np.cumsum(weights[order], axis=1), ((0, 0), (1, 0))) / weights.sum()
    return np.transpose(
        [
            (share[row.searchsorted(values, "left")] + share[row.searchsorted(values, "right")]) / 2
            for values, row, share in zip(f, ranked, below, strict=True)
        ]
    )

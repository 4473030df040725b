"""The one list of scores: what each is called, where it applies, and how it is computed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.outputs import Outputs
from ..core.types import Floats
from ..errors import InputError
from ..losses import Check, Loss
from .folds import Split
from .survival import concordance


class Training(NamedTuple):
    """What an information criterion is made of. `loss` is the mean over the `n` rows."""

    loss: Floats
    deviance: Floats
    freedom: Floats
    n: int
    variance: float


@dataclass(frozen=True)
class Score:
    """`needs` is one of the `facts` of the response, and `sign` turns the score so that less is better.

    Tuning on held-out rows scores many models at once, by `errors(loss, y, f)` or by `ranks(y, f, weights)`.
    An information criterion has a `criterion`. An `Assessment` reports the weighted mean of its `terms`, or
    the `root` of that, or else its `summary`.
    """

    label: str
    needs: str = "any"
    sign: int = 1
    errors: Callable[[Loss, Floats, Floats], Floats] | None = None
    ranks: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]] | None = None
    criterion: Callable[[Training], Floats] | None = None
    terms: Callable[[Any], tuple[Floats, Floats]] | None = None
    root: bool = False
    summary: Callable[[Any], Any] = lambda assessment: None
    # Whether it is a share from 0 to 1, and whether it means anything for a prediction without features.
    is_share: bool = False
    has_chance: bool = True

    def of(self, assessment: Any) -> float | None:
        if not self.terms:
            return self.summary(assessment)
        values, weights = self.terms(assessment)
        mean = np.average(values, weights=weights)
        return np.sqrt(mean) if self.root else mean


def facts(classes: bool, quantile: float | None, survival: bool) -> set[str]:
    return {
        "any",
        "classes" if classes else "survival" if survival else "numbers",
        *["quantile"] * (quantile is not None),
    }


def suits(score: str, loss: Loss) -> bool:
    if SCORES[score].criterion:
        return score in loss.criteria
    # Noise added to the response could take it out of the range of a log link.
    return SCORES[score].needs in facts(loss.classification, loss.quantile, loss.survival) | {
        "noise" * (loss.link != "log")
    }


def scores_for(loss: Loss, outputs: Outputs | None = None) -> tuple[str, ...]:
    """The scores that can tune this loss on held-out rows, with one predictor or with several `outputs`."""
    return tuple(
        name for name in (("loss", "misclassification") if outputs else HELD_OUT) if suits(name, loss)
    )


def require_score(score: str, loss: Loss, outputs: Outputs | None = None) -> None:
    if score not in (suited := scores_for(loss, outputs)):
        what = f"{loss.name} loss" + (f" with {len(outputs.names)} predictors" if outputs else "")
        raise InputError(f"The score {score!r} does not suit the {what}; choose from {', '.join(suited)}.")


def evaluate(
    score: str,
    loss: Loss,
    y: Floats,
    f: Floats,
    weights: Floats,
    outputs: Outputs | None = None,
    seen: tuple[Floats, Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """The score of each row of `f` (models x observations), and its standard error over observations.

    `y` is as `Problem.encode` gives it. An AUC is NaN unless both classes are present. With the `seen`
    rows' y, f and weights, a partial likelihood is what these rows add to theirs (Verweij and van
    Houwelingen, 1993), since a fold alone has too few rows for risk sets.
    """
    if ranks := SCORES[score].ranks:
        return ranks(y, f, weights)
    if loss.survival:
        mean, error = weighted_mean(loss.values(y, f, weights).T, weights)
        if seen is not None:
            every = [np.concatenate(both, axis=-1) for both in zip(seen, (y, f, weights), strict=True)]
            mean = (loss.values(*every) @ every[2] - loss.values(*seen) @ seen[2]) / weights.sum()
        return mean, error
    if score == "loss" and not loss.summed:
        return loss.value(y, f)[:, weights > 0].max(axis=1), np.zeros(len(f))
    # A few models at a time, since the errors take several temporaries as large as their predictors.
    parts = np.array_split(f, min(f.size // 250_000 + 1, len(f) or 1))
    with np.errstate(over="ignore", invalid="ignore"):
        mean, error = np.hstack(
            [weighted_mean(_errors(score, loss, y, part, outputs).T, weights) for part in parts]
        )
    return mean, error


def can_rank(score: str, y: Floats, weights: Floats) -> bool:
    """False if the score compares pairs of rows, and these have none."""
    ranks = SCORES[score].ranks
    return ranks is None or not np.isnan(ranks(y, np.zeros((1, len(y))), weights)[0][0])


def scorer(
    score: str, loss: Loss, y: Floats, f: Floats, outputs: Outputs | None
) -> Callable[[Floats], Floats]:
    """The score of each row of `f` as a function of the weights, turned so that less is better."""
    errors, sign = SCORES[score].errors, SCORES[score].sign
    if errors is None or not loss.summed or loss.survival:
        return lambda weights: np.nan_to_num(sign * evaluate(score, loss, y, f, weights, outputs)[0])
    each = np.nan_to_num(_errors(score, loss, y, f, outputs), nan=1e100, posinf=1e100)
    return lambda weights: each @ weights / (weights.sum() or 1.0)


def _errors(score: str, loss: Loss, y: Floats, f: Floats, outputs: Outputs | None) -> Floats:
    errors = SCORES[score].errors
    assert errors is not None
    # An overflowing Poisson mean is an infinitely bad model, not a fault.
    with np.errstate(over="ignore", invalid="ignore"):
        if outputs is None:
            return errors(loss, y, f)
        return outputs.losses(y, f) if score == "loss" else 1.0 * (outputs.scores(f).argmax(axis=-1) != y)


def weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean over the first axis and its standard error. A NaN makes its mean NaN."""
    values, share = values[weights > 0], weights[weights > 0] / weights.sum()
    mean = (values.T @ share).T
    with np.errstate(invalid="ignore"):
        variance = (((values - mean) ** 2).T @ share).T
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


def _placements(f: Floats, others: Floats, weights: Floats) -> Floats:
    """The share of `others` that lies below each value of `f`, as observations x models."""
    if f.shape[1] * others.shape[1] <= 2000:
        # Few pairs are quicker to compare than to sort, model by model.
        return (1 + np.sign(f[:, :, None] - others[:, None]) @ weights / weights.sum()).T / 2
    order = np.argsort(others, axis=1)
    ranked = np.take_along_axis(others, order, axis=1)
    below = np.pad(np.cumsum(weights[order], axis=1), ((0, 0), (1, 0))) / weights.sum()
    return np.transpose(
        [
            (share[row.searchsorted(values, "left")] + share[row.searchsorted(values, "right")]) / 2
            for values, row, share in zip(f, ranked, below, strict=True)
        ]
    )


def _r2(a: Any) -> float | None:
    spread = np.average((a.observed - np.average(a.observed, weights=a.weights)) ** 2, weights=a.weights)
    return 1 - np.average(a.residuals**2, weights=a.weights) / spread if np.ptp(a.observed) else None


def _spread(values: Floats, a: Any) -> float:
    """The standard deviation, with n - 1 for the n different rows."""
    n, centred = len(np.unique(a.rows)), values - np.average(values, weights=a.weights)
    return float(np.sqrt(np.average(centred**2, weights=a.weights) * n / max(n - 1, 1)))


def _rpd(a: Any) -> float | None:
    return _spread(a.observed, a) / error if (error := _spread(a.residuals, a)) > 0 else None


def _slope(a: Any) -> float | None:
    """Of the observed values on the predicted ones."""
    x = a.predicted - np.average(a.predicted, weights=a.weights)
    return (
        (a.weights * x) @ a.observed / (a.weights @ x**2)
        if np.ptp(a.predicted) > 1e-9 * np.ptp(a.observed)
        else None
    )


def _concordance(a: Any) -> float | None:
    (value,), _ = concordance(a.observed, a.predictor[None], a.weights)
    return None if np.isnan(value) else value


def _recall(of: int) -> Callable[[Any], float | None]:
    def share(a: Any) -> float | None:
        own = a.observed == of
        return (
            np.average(a.predicted[own] == of, weights=a.weights[own])
            if len(a.classes) == 2 and own.any()
            else None
        )

    return share


def _balanced(a: Any) -> tuple[Floats, Floats]:
    codes = a.observed.astype(int)
    return 1.0 * (a.residuals == 0), a.weights / np.bincount(codes, a.weights)[codes]


def _share(label: str, needs: str, summary: Callable[[Any], Any], sign: int = 1) -> Score:
    return Score(label, needs, sign, summary=summary, is_share=True, has_chance=False)


SCORES = {
    "loss": Score("loss", errors=lambda loss, y, f: loss.value(y, f)),
    "misclassification": Score(
        "misclassification", "classes", errors=lambda loss, y, f: 1.0 * (loss.predict(f) != y)
    ),
    "squared-error": Score("squared error", "numbers", errors=lambda loss, y, f: (y - loss.mean(f)) ** 2),
    "absolute-error": Score("absolute error", "numbers", errors=lambda loss, y, f: np.abs(y - loss.mean(f))),
    "sic": Score("SIC", criterion=lambda t: np.log(t.loss) + np.log(t.n) * t.freedom / (2 * t.n)),
    "gacv": Score("GACV", criterion=lambda t: t.n * t.loss / (t.n - t.freedom)),
    "aic": Score("AIC", criterion=lambda t: t.deviance + 2 * t.freedom),
    "bic": Score("BIC", criterion=lambda t: t.deviance + np.log(t.n) * t.freedom),
    "cp": Score("Cp", criterion=lambda t: 2 * t.loss + 2 * t.variance * t.freedom / t.n),
    "gdf": Score("Data perturbation (GDF)", "noise"),
    "rmse": Score("RMSE", "numbers", terms=lambda a: (a.residuals**2, a.weights), root=True),
    "r2": Score("R²", "numbers", -1, summary=_r2),
    "mae": Score("MAE", "numbers", terms=lambda a: (np.abs(a.residuals), a.weights)),
    "bias": Score(
        "Bias", "numbers", summary=lambda a: -np.average(a.residuals, weights=a.weights), has_chance=False
    ),
    "sep": Score("SEP", "numbers", summary=lambda a: _spread(a.residuals, a)),
    "rpd": Score("RPD", "numbers", -1, summary=_rpd),
    "slope": Score("Slope", "numbers", summary=_slope, has_chance=False),
    "check_loss": Score(
        "Check loss", "quantile", terms=lambda a: (Check(a.tau).value(a.residuals, 0), a.weights)
    ),
    "coverage": _share("Coverage", "quantile", lambda a: np.average(a.residuals <= 0, weights=a.weights)),
    "band_coverage": _share(
        "Band's coverage", "quantile", lambda a: a.aim and np.average(a.in_band, weights=a.weights)
    ),
    "accuracy": Score(
        "Accuracy", "classes", -1, terms=lambda a: (1.0 * (a.residuals == 0), a.weights), is_share=True
    ),
    "balanced_accuracy": Score("Balanced accuracy", "classes", -1, terms=_balanced, is_share=True),
    "sensitivity": _share("Sensitivity", "classes", _recall(1), -1),
    "specificity": _share("Specificity", "classes", _recall(0), -1),
    "auc": Score(
        "AUC",
        "classes",
        -1,
        ranks=_auc,
        summary=lambda a: a.roc and np.trapezoid(*a.roc[::-1]),
        is_share=True,
    ),
    "concordance": Score(
        "Concordance", "survival", -1, ranks=concordance, summary=_concordance, is_share=True
    ),
}
HELD_OUT = tuple(name for name, score in SCORES.items() if score.errors or score.ranks)
WITHOUT_FOLDS = (*(name for name, score in SCORES.items() if score.criterion), "gdf")

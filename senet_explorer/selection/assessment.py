"""Predictions for rows that a fit never saw, and the scores that people quote for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.outputs import Outputs, Quantiles
from ..core.types import Floats, Ints, Matrix, Structure
from ..data.preprocessing import StepsLike
from ..errors import InputError, SolverError
from ..fit import Fit
from ..losses import Check, Loss
from ..losses.risk_sets import events
from ..presets import Model
from ..problem import Problem
from . import scores
from .folds import FoldsLike, Split
from .grid import predictors
from .parallel import Failure, OnProgress, Pulse, run_tasks
from .recipe import NO_ROWS, Recipe

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["held-out", "out-of-fold", "nested"]
BY_ROW = ("rows", "folds", "observed", "predicted", "predictor", "weights")


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """One prediction for each of `rows`, which was held out in the fold of that number in `folds`.

    With `classes`, `observed` and `predicted` are positions among them, and of two the second is positive.
    `predictor` is the linear one; with more classes, the observed class's lead over the best other.
    Of several quantiles, `in_band` says whether the row lies between the outer two, and `aim` how often it
    should. With `survival`, a censored time is negative in `observed`, and `predicted` is a relative risk.
    """

    kind: Kind
    rows: Ints
    folds: Ints
    observed: Floats
    predicted: Floats
    predictor: Floats
    weights: Floats
    classes: tuple[str, ...] = ()
    tau: float | None = None
    in_band: Floats | None = None
    aim: float | None = None
    survival: bool = False

    @cached_property
    def scores(self) -> dict[str, float]:
        """Weighted, over all the predictions together. A score that these rows cannot give is absent."""
        return self.scores_named(scores.SCORES)

    def scores_named(self, names: Iterable[str]) -> dict[str, float]:
        facts = scores.facts(bool(self.classes), self.tau, self.survival)
        found = {name: each.of(self) for name in names if (each := scores.SCORES[name]).needs in facts}
        return {name: float(value) for name, value in found.items() if value is not None}

    @property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.weights))

    @property
    def residuals(self) -> Floats:
        return self.observed - self.predicted

    @cached_property
    def roc(self) -> tuple[Floats, Floats] | None:
        """The false and the true positive rate at each threshold; None unless both of two classes occur."""
        if len(self.classes) != 2 or not np.ptp(self.observed):
            return None
        # Fits that differ by the solver's rounding alone must tie.
        level = np.unique(-self.predictor.round(7), return_inverse=True)[1]
        false, true = (np.append(0, np.bincount(level, self.weights * (self.observed == k))) for k in (0, 1))
        return false.cumsum() / false.sum(), true.cumsum() / true.sum()

    def weighted_by(self, counts: np.ndarray) -> Assessment:
        """Each prediction so many times, as in a resample."""
        kept = np.flatnonzero(counts)
        parts: dict[str, Any] = {name: getattr(self, name)[kept] for name in self._by_row}
        return replace(self, **parts | {"weights": parts["weights"] * counts[kept]})

    def by_chance(self) -> dict[str, float]:
        """The scores of the best prediction that is the same for every row."""
        y, weights = self.observed, self.weights

        def of(constant: float) -> dict[str, float]:
            return replace(self, predicted=np.full(len(y), constant), predictor=np.zeros(len(y))).scores

        if self.survival:
            found = of(1.0)
        elif self.classes:
            found = of(float(np.bincount(y.astype(int), weights).argmax()))
        else:
            median, quantile = np.quantile(y, [0.5, self.tau or 0.5], weights=weights, method="inverted_cdf")
            found = of(quantile) | {"mae": of(median)["mae"]}
            found |= {k: v for k, v in of(np.average(y, weights=weights)).items() if k in ("rmse", "r2")}
        return {name: value for name, value in found.items() if scores.SCORES[name].has_chance}

    @property
    def _by_row(self) -> tuple[str, ...]:
        return BY_ROW if self.in_band is None else (*BY_ROW, "in_band")

    @property
    def confusion(self) -> Ints:
        """How many predictions there are of each observed class (rows) and predicted class (columns)."""
        k = len(self.classes)
        if not k:
            raise InputError("Only classes have a confusion matrix.")
        return np.bincount((self.observed * k + self.predicted).astype(int), minlength=k * k).reshape(k, k)

    def is_paired_with(self, other: Assessment) -> bool:
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in ("rows", "folds"))

    def minus(self, other: Assessment, score: str) -> tuple[float, float]:
        """This score less the other's, and the standard error of that paired difference.

        The error is taken over the folds, or over the rows of a single split.
        """
        if not self.is_paired_with(other):
            raise InputError("A paired difference needs predictions for the same rows in the same folds.")
        if self.survival and score in self.scores:
            return self._jackknifed(other, score)
        if score not in self.scores or not (terms := scores.SCORES[score].terms):
            raise InputError(f"{score!r} is no mean of these rows' errors, so it has no paired difference.")
        (ours, weights), (theirs, _) = terms(self), terms(replace(other, tau=self.tau))
        parts = [np.flatnonzero(self.folds == fold) for fold in np.unique(self.folds)]
        table = np.array([scores.weighted_mean((ours - theirs)[part], weights[part]) for part in parts])
        mass = np.array([weights[part].sum() for part in parts])
        difference, error = scores.pool(table, mass, [(NO_ROWS, self.rows[part]) for part in parts])
        # The difference of two roots is that of their squares over their sum.
        over = (self.scores[score] + other.scores[score] if scores.SCORES[score].root else 0.0) or 1.0
        # Folds that all differ alike leave an error of mere rounding.
        return float(difference / over), float(error / over) * bool(error > 1e-12 * abs(difference))

    def _jackknifed(self, other: Assessment, score: str) -> tuple[float, float]:
        """For a score of pairs: one fold is left out at a time, or a twentieth of a single split."""
        blocks = self.folds if np.ptp(self.folds) else np.arange(len(self.rows)) % 20
        ours, theirs = (
            np.array(
                [each.weighted_by(blocks != block).scores.get(score, np.nan) for block in np.unique(blocks)]
            )
            for each in (self, other)
        )
        repeats = len(self.rows) / len(np.unique(self.rows))
        # Repeats bring no new rows, so they must not shrink the standard error.
        error = np.sqrt(repeats * (len(ours) - 1) * np.nanvar(ours - theirs))
        return self.scores[score] - other.scores[score], float(error)

    def to_frame(self) -> pd.DataFrame:
        """One row a prediction."""
        import pandas as pd

        return pd.DataFrame(self.columns)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        columns: dict[str, np.ndarray] = {"row": self.rows, "fold": self.folds + 1}
        columns |= {"weight": self.weights} if self.is_weighted else {}
        if self.survival:
            return columns | {
                "time": np.abs(self.observed),
                "event": events(self.observed),
                "risk": self.predicted,
            }
        if not self.classes:
            return columns | {
                "observed": self.observed,
                "predicted": self.predicted,
                "residual": self.residuals,
            }
        observed, predicted = np.array(self.classes)[np.array([self.observed, self.predicted], dtype=int)]
        return columns | {"observed": observed, "predicted": predicted, "score": self.predictor}

    def __repr__(self) -> str:
        listed = ", ".join(f"{scores.SCORES[name].label} {value:.4g}" for name, value in self.scores.items())
        return f"<{self.kind.capitalize()} scores of {len(np.unique(self.rows)):,} rows: {listed}>"


def of_predictor(
    f: Floats, y: Floats, rows: Ints, weights: Floats, loss: Loss, outputs: Outputs | None, classes: Any
) -> Assessment:
    """Of one split. `y` is as `Problem.encode` gives it. Of several quantiles, the most central counts."""
    counted = weights > 0
    f, y, rows, weights = f[counted], y[counted], rows[counted], weights[counted]
    band: tuple[Any, ...] = ()
    if isinstance(outputs, Quantiles):
        band = 1.0 * ((f[:, 0] <= y) & (y <= f[:, -1])), outputs.taus[-1] - outputs.taus[0]
        f, loss, outputs = f[:, outputs.central], Check(outputs.taus[outputs.central]), None
    if outputs is not None:
        votes, own = outputs.scores(f), np.eye(len(classes), dtype=bool)[y.astype(int)]
        predicted, f = (
            votes.argmax(axis=1).astype(float),
            votes[own] - np.where(own, -np.inf, votes).max(axis=1),
        )
    elif classes is not None:
        y, predicted = (y > 0).astype(float), (loss.predict(f) > 0).astype(float)
    else:
        predicted = loss.mean(f)
    names = () if classes is None else tuple(map(str, classes))
    found = Assessment(
        "held-out", rows, np.zeros_like(rows), y, predicted, f, weights, names, loss.quantile, *band
    )
    return replace(found, survival=loss.survival)


def of_fit(
    problem: Problem,
    fit: Fit,
    design: Matrix,
    y: ArrayLike,
    rows: Ints,
    weights: Floats,
    offset: Floats | None,
) -> Assessment:
    """Of a fit on the rows of `design`, which are ready for it and which it never saw."""
    (f,) = predictors(design, np.array([fit.intercept]), fit.coef[None], offset)
    loss = problem.loss.at(fit.tau)
    return of_predictor(f, problem.encode(y), rows, weights, loss, problem.outputs, problem.classes)


def joined(parts: Sequence[Assessment], kind: Kind) -> Assessment:
    """The assessments of several folds as one."""
    if len(parts) == 1:
        return parts[0]
    whole: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0]._by_row
    }
    whole["folds"] = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    return replace(parts[0], kind=kind, **whole)


def measure_of(model: Model) -> str:
    """The score by which models for this purpose are compared."""
    if model.loss.classification:
        return "accuracy" if model.class_weight is None else "balanced_accuracy"
    if model.loss.survival:
        return "concordance"
    return "rmse" if model.loss.quantile in (None, 0.5) else "check_loss"


def assess(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    at: Mapping[str, float],
    folds: FoldsLike = 10,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> Assessment:
    """Refit one model in each fold, and predict the rows that the fold holds out.

    `at` holds the keywords of `Problem.solve`, such as a choice's `params`. If these folds chose them, the
    scores flatter a little. The other options are `cross_validate`'s.
    """
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    splits = recipe.splits(folds, groups, seed, X)
    return out_of_fold(recipe, splits, dict(at), n_jobs, cluster, progress)


def out_of_fold(
    recipe: Recipe,
    splits: list[Split],
    at: dict[str, Any],
    n_jobs: int | None,
    cluster: Any,
    progress: OnProgress,
) -> Assessment:
    work, scored = partial(_refit, recipe, at), recipe.scorable(splits)
    parts = run_tasks(work, scored, list, n_jobs=n_jobs, cluster=cluster, progress=progress)
    return joined(without_failures(parts), "out-of-fold")


def without_failures(outcomes: list[Any]) -> list[Any]:
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, Failure):
            raise SolverError(f"Fold {number} failed, so there are no scores: {outcome.message}")
    return outcomes


def _refit(recipe: Recipe, at: dict[str, Any], split: Split, pulse: Pulse) -> Assessment:
    problem, design = recipe(*split)
    return of_unseen(recipe, problem, problem.solve(**at, progress=pulse), design, split[1])


def of_unseen(recipe: Recipe, problem: Problem, fit: Fit, design: Matrix, rows: Ints) -> Assessment:
    return of_fit(
        problem, fit, design, recipe.y[rows], rows, recipe.sample_weight[rows], recipe.offset_at(rows)
    )

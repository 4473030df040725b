"""What a fitted model learns from the folds about its own errors: intervals, probabilities and limits."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.types import Floats, Ints
from ..data.dataset import Dataset
from ..fitted.intervals import Intervals, terms
from ..fitted.model import FittedModel, log_probabilities
from ..fitted.outliers import Components, learn_components
from ..losses import Check
from ..problem import Problem
from ..selection import CrossValidation
from ..selection.assessment import without_failures
from ..selection.folds import Split, group_codes
from ..selection.grid import predictors
from ..selection.parallel import Pulse, run_tasks
from ..selection.recipe import Recipe
from ..selection.tuning import choices

# Widths vary only with this many residuals, and only if that fits their sizes better by this share.
_FEWEST_FOR_SHAPE, _GAIN = 80, 0.02
_SIZES = Check(0.8)
_MOST_RESIDUALS = 5000


def components_of(dataset: Dataset, standardize: bool) -> tuple[Components, Floats] | None:
    """Of the training rows, with each one's distances. The columns of a plain table have units of their
    own."""
    rows = dataset.training
    scale = dataset.scale(standardize or dataset.layout.kind not in ("curve", "image", "volume"))
    units = group_codes(None if dataset.groups is None else dataset.groups[rows], rows.sum())
    return learn_components(dataset.filled[rows], scale, units if units.max() >= 3 else np.arange(len(units)))


def calibrated(model: FittedModel, analysis: Any, given: dict[str, Any], **workers: Any) -> FittedModel:
    """`given` has the training rows and the folds, as keywords of `cross_validate`."""
    dataset, found = analysis.dataset, analysis.components
    y = dataset.y[dataset.training]
    span = (
        None
        if dataset.task != "regression" or dataset.offset is not None
        else (float(y.min()), float(y.max()))
    )
    model = replace(model, span=span, components=found and found[0])
    if (
        (analysis.map is None and analysis.out_of_fold is None)
        or model.loss.link == "logit"
        or model.loss.survival
    ):
        return model
    rows, f = _unchosen_predictors(analysis, given, **workers)
    if model.classes is not None:
        return replace(model, platt=_platt(f, analysis.problem.encode(y)[rows], model))
    predictions = model.central(f)
    distances = np.zeros((len(rows), 2)) if found is None else found[1][rows]
    is_centred = model.outputs is None and model.loss.quantile in (None, 0.5)
    intervals = _intervals(y[rows] - predictions, predictions, distances, is_centred)
    return replace(model, intervals=_less_one(intervals) if analysis.rule else intervals)


def _less_one(intervals: Intervals) -> Intervals:
    """Count the best residual as the worst. The folds that choose for a row were fitted on it, which
    flatters a little."""
    z = intervals.residuals.copy()
    sizes = np.abs(z - intervals.centre)
    z[sizes.argmin()] = z[sizes.argmax()]
    return replace(intervals, residuals=np.sort(z))


def _unchosen_predictors(
    analysis: Any, given: dict[str, Any], n_jobs: int | None = -1, cluster: Any = None, progress: Any = None
) -> tuple[Ints, Floats]:
    """Each fold's rows are predicted at the weights that the other folds choose.

    At the weights that all folds chose, their residuals would be too small.
    """
    found, folds = analysis.map, {name: given.pop(name) for name in ("folds", "groups", "seed")}
    recipe, at = Recipe(**given), analysis.workflow.weights
    if isinstance(found, CrossValidation) and len(found.splits) > 1 and analysis.rule:
        tasks = [(split, _chosen_without(found, split, analysis.rule)) for split in _once_each(found.splits)]
    else:
        splits = recipe.splits(**folds)
        tasks = [(split, at) for split in _once_each(recipe.scorable(splits))]
    parts = run_tasks(
        partial(_predictors, recipe), tasks, list, n_jobs=n_jobs, cluster=cluster, progress=progress
    )
    rows, f = np.concatenate([test for (_, test), _ in tasks]), np.concatenate(without_failures(parts))
    kept = np.random.default_rng(0).permutation(np.flatnonzero(recipe.sample_weight[rows]))[:_MOST_RESIDUALS]
    return rows[kept], f[kept]


def _once_each(splits: list[Split]) -> list[Split]:
    """The first repeat."""
    seen, kept = np.zeros(1 + max(test.max() for _, test in splits), dtype=bool), []
    for split in splits:
        if not seen[split[1]].any():
            seen[split[1]] = True
            kept.append(split)
    return kept


def _chosen_without(found: CrossValidation, split: Split, rule: str) -> dict[str, float]:
    others = [place for place, other in enumerate(found.splits) if other is not split]
    # A cell that the whole map has no score for must not win on some of the folds.
    table = np.where(np.isnan(found.values), np.nan, found.tables[found.score][others])
    splits, weights = [found.splits[place] for place in others], found.fold_weights[others]
    rest = replace(found, splits=splits, tables={found.score: table}, fold_weights=weights)
    return choices(rest.scored_by(found.score))[rule].params


def _predictors(recipe: Recipe, task: tuple[Split, dict[str, Any]], pulse: Pulse) -> Floats:
    (train, test), at = task
    problem, design = recipe(train, test)
    fit = problem.solve(**at, progress=pulse)
    return predictors(design, np.array([fit.intercept]), fit.coef[None], recipe.offset_at(test))[0]


def _intervals(residuals: Floats, predictions: Floats, distances: Floats, is_centred: bool) -> Intervals:
    """The widths take their shape from a quantile regression of the residuals' sizes, if that helps."""
    centre = 0.0 if is_centred else float(np.median(residuals))
    even, sizes, knot = (
        Intervals.even(residuals, centre),
        np.abs(residuals - centre),
        float(np.median(predictions)),
    )
    usual = float(np.quantile(sizes, _SIZES.tau))
    if len(sizes) < _FEWEST_FOR_SHAPE or not usual:
        return even

    def shaped(rows: Any) -> Intervals:
        design = terms(predictions[rows], distances[rows], knot)[:, 1:]
        # Distance may only widen an interval, or a row far from the training data would get a narrow one.
        bounds = np.array([-np.inf, -np.inf, 0.0, 0.0]), None
        fit = Problem(design, sizes[rows] / usual, _SIZES, standardize=True, bounds=bounds).solve(lambda1=2.0)
        return replace(even, shape=usual * np.append(fit.intercept, fit.coef), knot=knot, floor=usual / 4)

    spread, part = np.empty(len(sizes)), np.arange(len(sizes)) % 5
    for own in (part == each for each in range(5)):
        spread[own] = shaped(~own).spread(predictions[own], distances[own])
    if _SIZES.value(sizes, spread).mean() > (1 - _GAIN) * _SIZES.value(sizes, usual).mean():
        return even
    scaled = np.sort(residuals / spread)
    return replace(
        shaped(slice(None)), residuals=scaled, centre=0.0 if is_centred else float(np.median(scaled))
    )


def _platt(f: Floats, y: Floats, model: FittedModel) -> tuple[float, float]:
    """Platt's (1999) scaling, with his softened targets, so that separable classes do not get certainty."""
    from scipy.optimize import minimize

    codes = (y if model.outputs else y > 0).astype(int)
    k, size = len(np.asarray(model.classes)), np.abs(f).mean() or 1.0
    counts = np.bincount(codes, minlength=k)[codes, None]
    targets = (1 + counts * np.eye(k)[codes]) / (counts + k)

    def loss(values: Floats) -> float:
        return float(
            -(targets * log_probabilities(values[0] * f / size + values[1], model.outputs)).sum(axis=1).mean()
        )

    shift = (0.0, 0.0) if model.outputs else (None, None)
    slope, intercept = minimize(loss, [1.0, 0.0], bounds=[(0.0, None), shift]).x
    return float(slope / size), float(intercept)

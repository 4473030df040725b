"""The tests of significance, as loops over an analysis's own tuning."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.outputs import Joint, Pairs
from ..core.types import Floats, Ints
from ..selection import confirmation, permutation
from ..selection.folds import fitting_count
from ..selection.parallel import OnProgress, Pulse, waiting
from ..selection.scores import SCORES
from ..selection.tuning import Tuning

# A half only proposes regions, for which a coarse tuning does. Its folds, and its values of s and of the
# weight:
_FOLDS, _BUDGETS, _WEIGHTS = 3, 30, 5
# A permutation is tuned no further if a glance leaves it this share and these many errors behind the data.
_BEHIND, _ERRORS = 0.2, 2.0


def permuted(analysis: Any, permutations: int, **workers: Any) -> permutation.PermutationTest:
    dataset, tuning = analysis.dataset, analysis.tuning
    rows = dataset.training
    groups = None if dataset.groups is None else dataset.groups[rows]
    design = permutation.Design.of(dataset.y[rows], groups, tuning.time_order)
    with _quietly():
        glance, score = _glance(analysis, **workers), (tuning.score, SCORES[tuning.score].sign)
        work = partial(_tuned_badness, _bare(analysis), design.is_one_to_one, glance)
        found = permutation.permutation_test(work, design, score, permutations, tuning.seed, **workers)
    return replace(
        found,
        arrangements=design.arrangements(dataset.y[rows]),
        screened=glance is not None,
        has_covariates=bool(analysis.model.unpenalized),
    )


class _Glance(NamedTuple):
    """A tuning on a few cells of the data's own map, and the best that it finds on the data."""

    tuning: Tuning
    observed: float


def _glance(analysis: Any, progress: OnProgress = None, **workers: Any) -> _Glance | None:
    """None if it would save little."""
    tuning, preset = analysis.tuning, analysis.model.preset
    if (
        tuning.weights is not None
        or tuning.score != tuning.fold_score
        or not (preset.has_l1 and preset.second)
    ):
        return None
    bare, workers = _bare(analysis), workers | {"progress": waiting(progress)}
    found = analysis.map or bare.score_map(**workers)
    weights = found.weights[np.linspace(0, len(found.weights) - 1, 7).round().astype(int)[1::2]]
    s = np.append(found.s[:: len(found.s) // _BUDGETS + 1], found.s[-1])
    coarse = bare.changed(tuning=replace(bare.tuning, s=s, weights=weights))
    found = coarse.score_map(**workers)
    return _Glance(coarse.tuning, float(found.badness[found.best.cell]))


def confirmed(analysis: Any, **workers: Any) -> confirmation.Confirmation:
    dataset, rows = analysis.dataset, analysis.dataset.training
    groups = None if dataset.groups is None else dataset.groups[rows]
    units = confirmation.split_units(groups, rows.sum(), analysis.tuning.time_order)
    problem, strata = analysis.problem, dataset.y[rows] if dataset.classes else None
    weights = np.ones(rows.sum()) if dataset.weights is None else dataset.weights[rows]
    given = dataset.filled[rows], _responses(analysis), weights, units, analysis.neighbours, problem.scale
    with _quietly():
        propose = partial(_tuned_coef, _bare(analysis))
        return confirmation.confirm(
            propose, confirmation.Evidence(*given), strata, analysis.tuning.seed, **workers
        )


def _bare(analysis: Any) -> Any:
    """Without its results, which a cluster need not be sent."""
    return replace(analysis, found={}).changed(tuning=replace(analysis.tuning, on_held_out=False))


def _tuned_badness(
    analysis: Any, is_one_to_one: bool, glance: _Glance | None, source: Ints, pulse: Pulse
) -> float:
    """A response takes its weight and its exposure along, where it goes to just one row."""
    dataset, order = analysis.dataset, np.arange(len(analysis.dataset.y))
    order[dataset.training] = order[dataset.training][source]
    moved = ("y", "weights", "offset") if is_one_to_one else ("y",)
    parts = {name: values[order] for name in moved if (values := getattr(dataset, name)) is not None}
    analysis = replace(analysis, dataset=replace(dataset, **parts), found={})
    if glance is not None:
        found = analysis.changed(tuning=glance.tuning).score_map(n_jobs=1, progress=pulse)
        rough, error = float(found.badness[found.best.cell]), found.best.standard_error or 0.0
        if rough - glance.observed > _BEHIND * abs(rough) + _ERRORS * error:
            return rough
    found = analysis.score_map(n_jobs=1, progress=pulse)
    return float(found.badness[found.best.cell])


def _tuned_coef(analysis: Any, half: Ints, pulse: Pulse) -> Floats:
    dataset, tuning = analysis.dataset, analysis.tuning
    rows, others = np.flatnonzero(dataset.training)[half], np.ones(len(dataset.y), dtype=bool)
    others[rows] = False
    groups = dataset.groups[rows] if dataset.groups is not None and tuning.grouped else None
    folds = fitting_count(_FOLDS, dataset.y[rows], bool(dataset.classes), groups)
    tuning = replace(tuning, s=tuning.s or _BUDGETS, weights=tuning.weights or _WEIGHTS)
    part = replace(analysis, dataset=replace(dataset, held_out=others), found={})
    return (
        part.changed(tuning=replace(tuning, folds=folds, repeats=1))
        .tuned(n_jobs=1, progress=pulse)
        .solution.coef
    )


def _responses(analysis: Any) -> Floats:
    """What each predictor is there to predict, on a scale that least squares can test."""
    problem, dataset = analysis.problem, analysis.dataset
    y, outputs = problem.encode(dataset.y[dataset.training]), problem.outputs
    if isinstance(outputs, Pairs):
        return np.array([np.where(np.isin(y, pair), y == pair[1], np.nan) for pair in outputs.pairs])
    if isinstance(outputs, Joint):
        return 1.0 * (y == np.arange(len(outputs.classes))[:, None])
    if (loss := problem.loss).survival:
        offset, weights = 0 * y if problem.offset is None else problem.offset, problem.sample_weight
        # Martingale residuals.
        y = -loss.gradient(y, offset, weights) / np.where(weights > 0, weights, 1.0)
    elif dataset.offset is not None:
        y = -analysis.model.loss.slope(y, dataset.offset[dataset.training] + _null_intercept(analysis))
    return np.tile(y, (len(outputs.names) if outputs else 1, 1))


def _null_intercept(analysis: Any) -> float:
    return float(np.mean(analysis.problem.solve(s=0.0).intercept))


@contextmanager
def _quietly() -> Iterator[None]:
    """On permuted responses the best model is often on the edge. Enter it outside the worker threads."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Fold .* failed|The best model is on the edge")
        yield

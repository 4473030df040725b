"""Tuning several penalties on the same folds, and testing them on rows that the tuning never saw."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..errors import InputError
from ..fit import Fit
from ..presets import PRESETS, Model
from . import scores
from .cross_validation import NO_AUC, CrossValidation, cross_validate_problems, pool
from .folds import FoldsLike, Split, make_splits
from .grid import Axis
from .parallel import OnProgress, Progress, waiting
from .recipe import NO_ROWS, Recipe

if TYPE_CHECKING:
    import pandas as pd

PENALTIES = ("lasso", "ridge", "elastic-net", "structured")


@dataclass(frozen=True, eq=False)
class Entry:
    """One penalty's map, its fit at the best point, and its score on unseen rows if there were any."""

    tuning: CrossValidation
    fit: Fit
    test_score: float | None = None
    test_standard_error: float | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """An `Entry` for each penalty's name."""

    entries: dict[str, Entry]

    def __getitem__(self, penalty: str) -> Entry:
        return self.entries[penalty]

    def to_frame(self) -> pd.DataFrame:
        """One row a penalty. `tuned_score` is the best of many: only `test_score` is a test error."""
        import pandas as pd

        rows = {
            PRESETS[penalty].label: {
                "tuned_score": entry.tuning.best.score,
                "tuned_standard_error": entry.tuning.best.standard_error,
                "test_score": entry.test_score,
                "test_standard_error": entry.test_standard_error,
                "non_zero": np.count_nonzero(entry.fit.coef),
                **entry.tuning.best.params,
            }
            for penalty, entry in self.entries.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").dropna(axis=1, how="all")


def compare(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    penalties: Sequence[str] = PENALTIES,
    folds: FoldsLike = 10,
    test: FoldsLike = None,
    score: str = "loss",
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> Comparison:
    """Cross-validate `model` with each of the `penalties` on the same folds.

    `test` gives an honest error. With a mask of test rows (or any single split), the tuning and the fits
    see only the other rows. With several folds, the whole tuning is repeated inside each: nested
    cross-validation. `folds` then splits the training rows. The other options are `cross_validate`'s.
    """
    if isinstance(penalties, str) or not penalties:
        raise InputError(f"penalties must list at least one of {', '.join(PRESETS)}.")
    model = Recipe(X, y, model, None, sample_weight).model
    recipes = {
        name: Recipe(X, y, replace(model, penalty=name), structure, sample_weight) for name in penalties
    }
    labels = np.asarray(y)
    outer: list[Split] = []
    if test is not None:
        outer = make_splits(test, labels, classification=model.loss.classification, groups=groups, seed=seed)
    # The first of these gives the fits that are shown.
    parts = outer if len(outer) == 1 else [(np.arange(len(labels)), NO_ROWS), *outer]
    if isinstance(folds, Iterator):
        folds = list(folds)
    inner = [
        make_splits(
            folds,
            labels[rows],
            classification=model.loss.classification,
            groups=None if groups is None else np.asarray(groups)[rows],
            seed=seed,
        )
        for rows, _ in parts
    ]
    options = {"score": score, "s": s, "weights": weights, "n_jobs": n_jobs, "cluster": cluster}
    entries: dict[str, Entry] = {}
    steps = count()
    for name, recipe in recipes.items():
        runs = []
        for part, splits in zip(parts, inner, strict=True):
            report = _within(progress, next(steps), len(recipes) * len(parts), entries)
            runs.append(_tune_and_test(recipe, *part, splits, options, report))
        entries[name] = Entry(*runs[0][:2])
        if outer:
            mass = np.array([recipe.sample_weight[rows].sum() for _, rows in outer])
            mean, error = pool(np.array([tested for *_, tested in runs[-len(outer) :]]), mass, outer)
            entries[name] = Entry(*runs[0][:2], float(mean[0]), float(error[0]))
    return Comparison(entries)


def _tune_and_test(
    recipe: Recipe,
    rows: Ints,
    unseen: Ints,
    splits: list[Split],
    options: dict[str, Any],
    progress: OnProgress,
) -> tuple[CrossValidation, Fit, tuple[Floats, Floats] | None]:
    seen = Recipe(
        recipe.named(recipe.X[rows]),
        recipe.y[rows],
        recipe.model,
        recipe.structure,
        recipe.sample_weight[rows],
    )
    tuning = cross_validate_problems(
        seen,
        seen.y,
        penalty=seen.model.penalty,
        folds=splits,
        sample_weight=seen.sample_weight,
        progress=progress,
        **options,
    )
    fit = tuning.fit(progress=waiting(progress))
    if len(unseen) == 0:
        return tuning, fit, None
    problem, design = recipe(rows, unseen)
    f = design @ fit.coef.T + fit.intercept
    y, weights = problem.encode(recipe.y[unseen]), recipe.sample_weight[unseen]
    tested = scores.evaluate(tuning.score, problem.loss, y, f[None], weights, problem.outputs)
    if tuning.score == "auc" and np.isnan(tested[0]).any():
        raise InputError(NO_AUC)
    return tuning, fit, tested


def _within(progress: OnProgress, step: int, steps: int, entries: dict[str, Entry]) -> OnProgress:
    """Reports one tuning's progress as a part of the whole, never going back."""
    if progress is None:
        return None
    furthest = 0.0

    def report(inner: Progress) -> None:
        nonlocal furthest
        furthest = max(furthest, inner.fraction)
        progress(Progress(round(100 * (step + furthest)), 100 * steps, lambda: Comparison(dict(entries))))

    return report

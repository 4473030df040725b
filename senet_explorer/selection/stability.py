"""How much a fit moves when its rows are resampled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..data.preprocessing import StepsLike
from ..errors import InputError, SolverError
from ..presets import Model
from .folds import group_codes, require_count
from .maps import warn_of
from .parallel import Failure, OnProgress, Pulse, run_tasks
from .recipe import Recipe


@dataclass(frozen=True, eq=False)
class Stability:
    """Coefficients refitted on bootstrap resamples, as resamples x features.

    Penalised estimates are biased, so the bands describe stability. They are not confidence intervals.
    """

    coefs: Floats
    failures: tuple[str, ...] = ()
    seed: int | None = None

    @property
    def frequency(self) -> Floats:
        """The share of resamples in which each feature is selected."""
        return np.mean(self.coefs != 0, axis=0)

    def band(self, share: float = 0.9) -> tuple[Floats, Floats]:
        """Each coefficient's lower and upper limit over the central `share` of the resamples."""
        if not 0 < share <= 1:
            raise InputError(f"share must be above 0 and at most 1, not {share!r}.")
        low, high = np.quantile(self.coefs, [(1 - share) / 2, (1 + share) / 2], axis=0)
        return low, high


def bootstrap(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    at: Mapping[str, float],
    resamples: int = 100,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> Stability:
    """Refit one model on rows drawn with replacement: whole groups if given, else within each class.

    `at` holds the keywords of `Problem.solve`, such as a choice's `params`. Resamples that cannot be
    fitted are listed in `failures`, with a warning.
    """
    require_count("resamples", resamples, 2)
    require_count("The seed", seed, 0)
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    # Bad data should be named once, not fail every resample.
    recipe.whole()
    units = group_codes(recipe.by_row(groups, "groups"), len(recipe.y))
    strata = np.zeros(units.max() + 1, dtype=np.int64)
    if recipe.model.loss.classification and groups is None:
        strata = np.unique(recipe.y, return_inverse=True)[1]
    work = partial(_refit, recipe, dict(at), units, strata)
    seeds = np.random.SeedSequence(seed).spawn(resamples)
    result = run_tasks(work, seeds, _assemble, n_jobs=n_jobs, cluster=cluster, progress=progress)
    if len(result.coefs) == 0:
        raise SolverError(f"No resample could be fitted. {result.failures[0]}")
    warn_of(result.failures)
    return replace(result, seed=seed)


def _refit(
    recipe: Recipe, at: dict[str, Any], units: Ints, strata: Ints, seed: np.random.SeedSequence, pulse: Pulse
) -> Floats:
    random = np.random.default_rng(seed)
    members = [np.flatnonzero(strata == stratum) for stratum in range(strata.max() + 1)]
    drawn = np.concatenate([random.choice(pool, len(pool)) for pool in members])
    counts = np.bincount(drawn, minlength=len(strata))[units]
    # A row drawn twice becomes a row of twice the weight: the same objective on a third fewer rows.
    rows = np.flatnonzero(counts)
    if recipe.model.loss.classification and len(lost := np.setdiff1d(recipe.y, recipe.y[rows])):
        raise InputError(f"It has no row of class '{lost[0]}'.")
    X = recipe.X[rows]
    problem, _ = recipe.build(
        X, recipe.y[rows], (recipe.sample_weight * counts)[rows], X[:0], recipe.offset_at(rows)
    )
    return problem.solve(**at, progress=pulse).coef


def _assemble(outcomes: list[Any]) -> Stability:
    failures = (
        f"Resample {number} failed and is left out: {outcome.message}"
        for number, outcome in enumerate(outcomes, 1)
        if isinstance(outcome, Failure)
    )
    return Stability(np.array([coef for coef in outcomes if isinstance(coef, np.ndarray)]), tuple(failures))

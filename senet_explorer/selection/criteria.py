"""Choosing without folds: degrees of freedom, and the information criteria built on them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Matrix, Structure
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..fit import Fit
from ..losses import Squared
from ..path import Path
from ..presets import Model
from ..problem import Problem
from .freedom import degrees_of_freedom, require_one_predictor
from .grid import Axis, Grid, make_grid
from .grid_search import GridSearch, warn_of_edge
from .maps import ScoreMap, describe_failures
from .noise import pilot_fit
from .parallel import OnProgress, Pulse, waiting
from .recipe import Recipe
from .scores import SCORES, Training

if TYPE_CHECKING:
    import pandas as pd

# Each point costs a factorisation, where cross-validation only needs a product.
DEFAULT_S = 80
# Least squares estimates the noise only if it leaves this many residual degrees of freedom.
LEAST_RESIDUAL_FREEDOM = 10
_WIDE = (
    "These features can fit the rows exactly, which {} would reward, so models with more than {} degrees "
    "of freedom are left out. Prefer cross-validation here."
)


def information_criteria(problem: Problem, path: Path, *, variance: float | None = None) -> pd.DataFrame:
    """The degrees of freedom and each criterion that applies, at every breakpoint of a path of `problem`.

    `variance` is the noise variance for Cp, estimated from the data when it is None.
    """
    import pandas as pd

    require_one_predictor(problem, "An information criterion")
    names = problem.loss.criteria
    if "cp" in names:
        variance = noise_variance(problem, variance)
    along = "s" if path.along == "lambda1" else path.along
    values = np.unique(getattr(path, along))
    loss, freedom = _measure(problem, (path.at(**{along: value}) for value in values), lambda: None)
    columns = {name: _criterion(name, problem, loss, freedom, variance) for name in names}
    return pd.DataFrame({along: values, "loss": loss, "degrees_of_freedom": freedom, **columns})


def criterion_map(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    criterion: str | None = None,
    variance: float | None = None,
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> ScoreMap:
    """An information criterion over the grid of `cross_validate`, from one path a row.

    "sic" and "gacv" apply to the check loss; "aic" and "bic" to the squared, logistic and Poisson
    losses; "cp" to the squared loss, with the noise `variance` given or estimated. The default is the
    first that applies. With as many features as rows, all but Cp leave out the models that have more
    than n / 2 degrees of freedom.
    """
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    problem, _ = recipe.whole()
    require_one_predictor(problem, "An information criterion")
    names = problem.loss.criteria
    if not names:
        raise InputError(
            f"The {problem.loss.name} loss is no likelihood, so no information criterion applies. "
            "Use cross-validation or data perturbation."
        )
    name = criterion or names[0]
    if name not in names:
        raise InputError(
            f"{name!r} does not apply to the {problem.loss.name} loss; choose from {', '.join(names)}."
        )
    if name == "cp":
        variance = noise_variance(problem, variance, progress)
    search = GridSearch(n_jobs, cluster, progress)

    def assemble(grid: Grid, outcomes: list[Any]) -> ScoreMap:
        loss, freedom, ends = *np.full((2, *grid.shape), np.nan), np.zeros(len(grid.weights))
        for strip, outcome in zip(grid.strips, outcomes, strict=True):
            if isinstance(outcome, tuple):
                loss[strip].flat, freedom[strip].flat, ends[strip] = outcome
        values = _criterion(name, problem, loss, freedom, variance)
        n = row_count(problem)
        left_out = (freedom > n / 2) & (name != "cp") & (problem.X.shape[1] >= n - 1)
        values[left_out] = np.nan
        return ScoreMap(
            problem=problem,
            grid=grid,
            score=name,
            values=values,
            ends=ends,
            degrees_of_freedom=freedom,
            failures=describe_failures(grid, outcomes, "The path"),
            remarks=(_WIDE.format(SCORES[name].label, n // 2),) * bool(left_out.any()),
        )

    def fill(grid: Grid) -> ScoreMap:
        return search.run(grid, range(1), partial(_measure_strip, recipe, grid), partial(assemble, grid))

    grid = make_grid(problem, recipe.model.preset, DEFAULT_S if s is None else s, weights, waiting(progress))
    return warn_of_edge(recipe.finished(search.explore(grid, fill)))


def noise_variance(problem: Problem, given: float | None, progress: OnProgress = None) -> float:
    """The variance of the noise in y, for a row of average weight.

    It comes from least squares if there are rows to spare, else from the residuals of a
    cross-validated lasso.
    """
    if given is not None:
        if not 0 < given < np.inf:
            raise InputError(f"variance must be a positive, finite number, not {given!r}.")
        return float(given)
    n, p = row_count(problem), problem.X.shape[1]
    if n - p - 1 >= LEAST_RESIDUAL_FREEDOM:
        pilot = Problem(
            problem.X, problem.y, Squared(), sample_weight=problem.sample_weight, offset=problem.offset
        )
        fit = pilot.solve(progress=waiting(progress))
    else:
        pilot, fit = pilot_fit(problem.X, problem, Model(Squared(), "lasso", standardize=True), progress)
    (loss,), (freedom,) = _measure(pilot, [fit], lambda: None)
    return 2 * loss * n / max(n - freedom, 1)


def row_count(problem: Problem) -> int:
    return int(np.count_nonzero(problem.sample_weight))


def _measure_strip(
    recipe: Recipe, grid: Grid, task: tuple[int, slice], pulse: Pulse
) -> tuple[Floats, Floats, float]:
    problem, _ = recipe.whole()
    fits, end = grid.fits(problem, task[1], pulse)
    return *_measure(problem, fits, pulse), end


def _measure(problem: Problem, fits: Iterable[Fit], pulse: Pulse) -> tuple[Floats, Floats]:
    """The mean training loss and the degrees of freedom of each fit."""
    rows: list[tuple[float, float]] = []
    last = None
    for fit in fits:
        pulse()
        if last is not None and fit.intercept == last.intercept and np.array_equal(fit.coef, last.coef):
            rows.append(rows[-1])
            continue
        each = problem.loss.at(fit.tau).value(problem.y, fit.decision_function(problem.X, problem.offset))
        rows.append((np.average(each, weights=problem.sample_weight), degrees_of_freedom(problem, fit)))
        last = fit
    return np.array(rows)[:, 0], np.array(rows)[:, 1]


def _criterion(name: str, problem: Problem, loss: Floats, freedom: Floats, variance: float | None) -> Floats:
    """`loss` is the mean training loss. A fit with a degree of freedom for every row gets no value."""
    n, formula = row_count(problem), SCORES[name].criterion
    assert formula is not None
    with np.errstate(divide="ignore", invalid="ignore"):
        deviance = problem.loss.deviance(loss, problem.sample_weight)
        values = formula(Training(loss, deviance, freedom, n, variance or 0.0))
    return values if name == "cp" else np.where((freedom < n - 1e-6) & np.isfinite(values), values, np.nan)

"""Generalised degrees of freedom: measuring by refits how far predictions follow perturbed data.

After Ye (1998), Shen and Huang (2006) and, for classes, Wang and Shen (2006).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..data.preprocessing import Preprocessing, StepsLike
from ..errors import InputError
from ..presets import Model
from ..problem import Problem
from .criteria import DEFAULT_S, noise_variance
from .folds import require_count
from .freedom import require_one_predictor
from .grid import Axis, Grid, make_grid, predictors
from .grid_search import GridSearch, warn_of_edge
from .maps import ScoreMap, describe_failures
from .noise import class_chances
from .parallel import Failure, OnProgress, Pulse, waiting
from .recipe import Recipe
from .scores import suits

# The size of a perturbation, as a share of the noise.
SIZE = 0.5


def perturbation_map(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    perturbations: int = 20,
    random_design: bool = False,
    variance: float | None = None,
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> ScoreMap:
    """Estimated prediction error over the grid of `cross_validate`, by data perturbation.

    The score is the training error (squared error, or misclassification for classes) plus
    2/n sum_i cov(y_i, fitted_i). The covariances, and with them `degrees_of_freedom`, come from paths
    on `perturbations` noisy copies of y. `random_design` adds a term for new rows of X, at twice the
    cost. `variance` is that of the noise in a numeric y, estimated from the data when it is None.
    """
    require_count("perturbations", perturbations, 2)
    require_count("The seed", seed, 0)
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    problem, design = recipe.whole()
    require_one_predictor(problem, "Data perturbation")
    if not suits("gdf", problem.loss):
        what = problem.loss.words.response
        raise InputError(
            f"Perturbing {what} by normal noise would make them negative. Use AIC or BIC instead."
        )
    random = np.random.default_rng(seed)
    response = problem.encode(recipe.y)
    if problem.loss.classification:
        copies = _redraw_classes(response, class_chances(problem, progress), perturbations, random)
    else:
        copies = _add_noise(response, noise_variance(problem, variance, progress), perturbations, random)
    partners = random.integers(len(response), size=copies.y.shape) if random_design else None
    # The copies change the labels and the design that is ready, so neither may be worked on again.
    ready = recipe.changed(
        X=design,
        model=replace(recipe.model, class_weight=None),
        sample_weight=recipe.score_weight,
        preprocessing=Preprocessing(),
    )
    first, search = GridSearch(n_jobs, cluster, waiting(progress)), GridSearch(n_jobs, cluster, progress)

    def fill(grid: Grid) -> ScoreMap:
        originals = first.run(grid, range(1), partial(_original, ready, grid), list)
        study = _Study(ready, design, grid, response, copies, partners, originals)
        return search.run(grid, range(perturbations), study, partial(_assemble, problem, study))

    grid = make_grid(problem, recipe.model.preset, DEFAULT_S if s is None else s, weights, waiting(progress))
    return warn_of_edge(recipe.finished(search.explore(grid, fill)))


class _Copies(NamedTuple):
    """Perturbed responses, as copies x rows.

    Summed over the copies, `contrast` times a row's fitted value is its slope on that row's response.
    `variance` is that of the real response, row by row.
    """

    y: Floats
    contrast: Floats
    variance: Floats


def _add_noise(y: Floats, variance: float, count: int, random: np.random.Generator) -> _Copies:
    if variance == 0:
        raise InputError("The response shows no noise to perturb it by. Give its variance.")
    noise = SIZE * np.sqrt(variance) * random.standard_normal((count, len(y)))
    centred = noise - noise.mean(axis=0)
    return _Copies(y + noise, centred / np.sum(centred**2, axis=0), np.full(len(y), variance))


def _redraw_classes(y: Floats, chance: Floats, count: int, random: np.random.Generator) -> _Copies:
    """Each label is, with probability SIZE, drawn afresh with the `chance` of being positive."""
    chance = np.clip(chance, 1e-9, 1 - 1e-9)
    blend = (1 - SIZE) * (y > 0) + SIZE * chance
    copies = np.where(random.random((count, len(y))) < blend, 1.0, -1.0)
    # Many labels never flip in a few copies, so the slope divides by their known variance.
    contrast = (copies - copies.mean(axis=0)) / ((count - 1) * 4 * blend * (1 - blend))
    return _Copies(copies, contrast, 4 * chance * (1 - chance))


def _original(
    recipe: Recipe, grid: Grid, task: tuple[int, slice], pulse: Pulse
) -> tuple[Floats, Floats, float]:
    return grid.coefficients(recipe.whole()[0], task[1], pulse)


@dataclass(frozen=True, eq=False)
class _Study:
    """Gives one copy's share of the optimism and of the degrees of freedom, at the points of one strip."""

    recipe: Recipe
    design: Matrix
    grid: Grid
    y: Floats
    copies: _Copies
    partners: Ints | None
    originals: list[Any]

    def __call__(self, task: tuple[int, slice], pulse: Pulse) -> Floats | Failure:
        copy, strip = task
        original = self.originals[strip.start]
        if isinstance(original, Failure):
            return original
        fitted = self.predict(self.design, self._refit(self.design, copy, strip, pulse))
        slopes = fitted * self.copies.contrast[copy] * (self.recipe.sample_weight > 0)
        optimism = 2 * self.mean(slopes * self.copies.variance)
        if self.partners is not None:
            moved = self.design + SIZE * (self.design[self.partners[copy]] - self.design)
            refit = self._refit(moved, copy, strip, pulse)
            unseen, seen = (
                self.mean((self.predict(rows, original) - self.predict(rows, refit)) ** 2)
                for rows in (self.design, moved)
            )
            optimism = optimism + (unseen - seen) / len(self.partners)
        return np.array([optimism, slopes.sum(axis=1)])

    def predict(self, design: Matrix, fits: tuple[Floats, Floats, float]) -> Floats:
        return self.recipe.model.loss.predict(predictors(design, *fits[:2], self.recipe.offset))

    def mean(self, squares: Floats) -> Floats:
        """Over the rows; a wrong class is off by 2, so its square counts 4."""
        scale = 4 if self.recipe.model.loss.classification else 1
        return np.average(squares, axis=1, weights=self.recipe.sample_weight) / scale

    def _refit(self, X: Matrix, copy: int, strip: slice, pulse: Pulse) -> tuple[Floats, Floats, float]:
        problem, _ = self.recipe.build(
            X, self.copies.y[copy], self.recipe.sample_weight, X, self.recipe.offset
        )
        return self.grid.coefficients(problem, strip, pulse)


def _assemble(problem: Problem, study: _Study, outcomes: list[Any]) -> ScoreMap:
    grid, count = study.grid, len(study.copies.y)
    risk, freedom = np.full((2, *grid.shape), np.nan)
    ends = np.zeros(len(grid.weights))
    for index, (strip, original) in enumerate(zip(grid.strips, study.originals, strict=True)):
        shares = outcomes[index :: len(grid.strips)]
        if all(isinstance(share, np.ndarray) for share in shares):
            optimism, freedom[strip].flat = np.sum(shares, axis=0)
            risk[strip].flat = study.mean((study.y - study.predict(study.design, original)) ** 2) + optimism
            ends[strip] = original[2]
    return ScoreMap(
        problem=problem,
        grid=grid,
        score="gdf",
        values=risk,
        ends=ends,
        degrees_of_freedom=freedom,
        failures=describe_failures(grid, outcomes, "Perturbation"),
        remarks=(f"A Monte Carlo estimate from {count} perturbations.",),
    )

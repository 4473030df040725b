"""Cross-validation on whole paths: one path for each fold and value of the second weight."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..core.validation import offsets
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..presets import Model
from ..problem import Problem
from . import scores
from .folds import FoldsLike, Split, make_splits, scorable
from .grid import Axis, Grid, make_grid, predictors
from .grid_search import GridSearch, warn_of_edge
from .maps import Choice, ScoreMap, describe_failures
from .parallel import OnProgress, Pulse, waiting
from .recipe import NO_ROWS, Recipe, row_weights

Builder: TypeAlias = Callable[[Ints, Ints], tuple[Problem, Matrix]]
NO_AUC = "AUC needs both classes in each held-out fold. Use stratified or fewer folds, or another score."
# How many held-out predictors a map keeps.
MOST_PREDICTORS = 4_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidation(ScoreMap):
    """The mean held-out score over the folds, each weighing as much as its held-out rows.

    The standard error is taken over the folds, or over the held-out rows of a single split. The
    best score has been tuned, so it is no estimate of the test error.
    """

    splits: list[Split]
    # For each score, (folds, 2, weights, s): a fold's mean and that mean's standard error over its rows.
    tables: dict[str, Floats]
    fold_weights: Floats
    # Positions in the map, (k, 2), of models that every fold has scored; on a large map, an even choice.
    cells: Ints | None = None
    # Their linear predictors in single precision: (k, the held-out rows of each split in turn[, outputs]).
    predictors: np.ndarray | None = None

    @property
    def fold_scores(self) -> Floats:
        """Folds x weights x s."""
        return self.tables[self.score][:, 0]

    @cached_property
    def one_se(self) -> Choice:
        """At the best weight, the smallest s within one standard error; for a ridge, the largest weight."""
        row, column = self.best.cell
        close = self.badness <= self.badness[row, column] + (self.best.standard_error or 0.0)
        if self.grid.has_l1:
            return self.choice(row, close[row].argmax())
        return self.choice(np.flatnonzero(close[:, 0])[-1], 0)

    def scored_by(self, score: str) -> CrossValidation:
        """The same folds and fits under another score, at no further cost."""
        scores.require_score(score, self.problem.loss, self.problem.outputs)
        if score not in self.tables:
            raise InputError(NO_AUC)
        values, error = scores.pool(self.tables[score], self.fold_weights, self.splits)
        return replace(self, score=score, values=values, standard_error=error)


def cross_validate(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    folds: FoldsLike = 10,
    score: str = "loss",
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> CrossValidation:
    """Score every model on a grid of s and the penalty's second weight on held-out rows.

    Whatever is learned from data is learned inside each training fold: scales, adaptive weights,
    class weights, the filling of NaN in `X`, the preprocessing, and a correlation graph.

    Parameters
    ----------
    model : the loss and the named penalty; median regression with the structured elastic net by default.
    structure : as for `Problem`, or a function from a fold's training design to one.
    folds : a count, `Folds(...)`, "loo", a mask of held-out rows, (train, test) pairs of row positions
        or a scikit-learn splitter. Rows that share a value of `groups` stay together.
    score : "loss", "misclassification", "auc", "squared-error" or "absolute-error".
    s, weights : the values on each axis, or how many to take from the data. Without `weights`, the grid
        widens while the best model is on its edge and the score still improves; with them, an edge warns.
    offset : added to each row's predictor; for counts, the logarithm of the exposure.
    preprocess : steps such as "snv" or ["msc", "savgol:11:2:1"]. The result's fits apply them to new rows.
    n_jobs, cluster : local threads (-1 for all cores), or a Dask client, cluster or scheduler address.
    progress : called with a `Progress`, possibly from a worker thread. Raise inside it to cancel.
    """
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    classes = recipe.model.loss.classification
    result = cross_validate_problems(
        recipe,
        recipe.y,
        penalty=recipe.model.penalty,
        folds=make_splits(folds, recipe.y, classification=classes, groups=groups, seed=seed, X=X),
        score=score,
        s=s,
        weights=weights,
        sample_weight=recipe.score_weight,
        offset=recipe.offset,
        n_jobs=n_jobs,
        cluster=cluster,
        progress=progress,
    )
    return warn_of_edge(recipe.finished(result))


def cross_validate_problems(
    build: Builder,
    y: ArrayLike,
    *,
    penalty: str = "structured",
    folds: FoldsLike = 10,
    score: str = "loss",
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> CrossValidation:
    """`cross_validate` for problems that you build yourself, such as kernel models.

    `build(train, test)` takes row positions and returns the `Problem` on the training rows and the
    design matrix of the held-out ones. It is also called once with all rows and an empty `test`, for
    the grid and the final fit. Here `penalty` only names the axes, and `sample_weight` and `offset` act
    only on the held-out rows.
    """
    labels = np.asarray(y)
    problem, _ = build(np.arange(len(labels)), NO_ROWS)
    scores.require_score(score, problem.loss, problem.outputs)
    splits = make_splits(folds, labels, classification=problem.loss.classification, groups=groups, seed=seed)
    response, row_weight = problem.encode(labels), row_weights(sample_weight, len(labels))
    splits = scorable(splits, row_weight)
    shift = None if offset is None else offsets(offset, len(labels))
    names = scores.scores_for(problem.loss, problem.outputs)
    if any(len(np.unique(response[test][row_weight[test] > 0])) < 2 for _, test in splits):
        names = tuple(name for name in names if name != "auc")
    if score not in names:
        raise InputError(NO_AUC)
    search = GridSearch(n_jobs, cluster, progress)

    def fill(grid: Grid) -> CrossValidation:
        scorer = _FoldScorer(build, splits, grid, response, row_weight, names, shift)
        return search.run(grid, range(len(splits)), scorer, partial(_assemble, problem, scorer, score))

    return search.explore(
        make_grid(problem, Model(penalty=penalty).preset, s, weights, waiting(progress)), fill
    )


class _Scored(NamedTuple):
    # (scores, mean and standard error, points of the strip)
    table: Floats
    end: float
    # For every `stride`-th point of the strip.
    predictors: np.ndarray
    stride: int


@dataclass(eq=False)
class _FoldScorer:
    """Scores one strip of one fold. A fold's strips share its problem, until the next fold begins."""

    build: Builder
    splits: list[Split]
    grid: Grid
    y: Floats
    weights: Floats
    names: tuple[str, ...]
    offset: Floats | None

    def __post_init__(self) -> None:
        self._built: dict[int, tuple[Problem, Matrix]] = {}
        self._locks = [threading.Lock() for _ in self.splits]

    def __reduce__(self) -> tuple[type, tuple]:
        return _FoldScorer, (
            self.build,
            self.splits,
            self.grid,
            self.y,
            self.weights,
            self.names,
            self.offset,
        )

    def __call__(self, task: tuple[int, slice], pulse: Pulse) -> _Scored:
        fold, strip = task
        problem, design = self._fold(fold)
        intercepts, coefs, end = self.grid.coefficients(problem, strip, pulse)
        test = self.splits[fold][1]
        f = predictors(design, intercepts, coefs, None if self.offset is None else self.offset[test])
        table = [
            scores.evaluate(name, problem.loss, self.y[test], f, self.weights[test], problem.outputs)
            for name in self.names
        ]
        stride = self.stride(f[0].size // len(test)) if self.grid.has_l1 else 1
        with np.errstate(over="ignore"):
            return _Scored(np.array(table), end, f[::stride].astype(np.float32), stride)

    def stride(self, outputs: int) -> int:
        """A power of two, so that a grid which has grown can thin what was kept before."""
        numbers = outputs * sum(len(test) for _, test in self.splits) * np.prod(self.grid.shape)
        return 2 ** int(np.ceil(np.log2(max(numbers / MOST_PREDICTORS, 1))))

    def _fold(self, fold: int) -> tuple[Problem, Matrix]:
        with self._locks[fold]:
            self._built.pop(fold - 1, None)
            built = self._built[fold] = self._built.get(fold) or self.build(*self.splits[fold])
            return built


def _assemble(problem: Problem, scorer: _FoldScorer, score: str, outcomes: list[Any]) -> CrossValidation:
    grid, strips = scorer.grid, scorer.grid.strips
    pending = np.reshape([outcome is None for outcome in outcomes], (-1, len(strips))).any(axis=1)
    # Rows are only comparable on the same folds, so an unfinished map keeps to the finished ones.
    kept = [0] if pending.all() else np.flatnonzero(~pending).tolist()
    tables = np.full((len(scorer.names), len(kept), 2, *grid.shape), np.nan)
    ends = np.zeros(len(grid.weights))
    for place, fold in enumerate(kept):
        for index, strip in enumerate(strips):
            outcome = outcomes[fold * len(strips) + index]
            if isinstance(outcome, _Scored):
                tables[:, place, :, strip] = outcome.table.reshape(len(scorer.names), 2, -1, len(grid.s))
                ends[strip] = np.maximum(ends[strip], outcome.end)
    splits = [scorer.splits[fold] for fold in kept]
    fold_weights = np.array([scorer.weights[test].sum() for _, test in splits])
    values, error = scores.pool(tables[scorer.names.index(score)], fold_weights, splits)
    by_fold = [outcomes[fold * len(strips) : (fold + 1) * len(strips)] for fold in kept]
    cells, held_out = _predictors(grid, by_fold, values)
    return CrossValidation(
        problem=problem,
        grid=grid,
        score=score,
        values=values,
        standard_error=error,
        ends=ends,
        failures=describe_failures(grid, outcomes, "Fold"),
        splits=splits,
        tables=dict(zip(scorer.names, tables, strict=True)),
        fold_weights=fold_weights,
        cells=cells,
        predictors=held_out,
    )


def _predictors(grid: Grid, by_fold: list[list[Any]], values: Floats) -> tuple[Any, Any]:
    """The cells that every fold has scored and kept, and their held-out predictors."""
    whole = {
        index: parts
        for index, parts in enumerate(zip(*by_fold, strict=True))
        if all(isinstance(part, _Scored) for part in parts)
    }
    if not whole:
        return None, None
    stride = max(part.stride for parts in whole.values() for part in parts)
    places, blocks = np.arange(values.size).reshape(grid.shape), []
    for parts in whole.values():
        blocks.append(np.concatenate([part.predictors[:: stride // part.stride] for part in parts], axis=1))
    flat = np.concatenate([places[grid.strips[index]].ravel()[::stride] for index in whole])
    held_out, scored = np.concatenate(blocks), np.flatnonzero(~np.isnan(values.ravel()[flat]))
    scored = scored[:: -(-held_out.size // MOST_PREDICTORS)]
    return np.column_stack(np.unravel_index(flat[scored], grid.shape)), held_out[scored]

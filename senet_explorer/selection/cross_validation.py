"""Cross-validation on whole paths: one path for each fold and value of the second weight."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..core.validation import offsets
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..path import Path
from ..presets import Model
from ..problem import Problem
from . import scores
from .folds import FoldsLike, Split, make_splits, scorable
from .grid import Axis, Grid, end_of, make_grid, predictors, reach_of
from .grid_search import GridSearch, warn_of_edge
from .maps import Choice, ScoreMap, describe_failures
from .parallel import Failure, OnProgress, Pulse, waiting
from .recipe import NO_ROWS, Recipe, row_weights
from .search import Reach, Search, curve_of, further

Builder: TypeAlias = Callable[[Ints, Ints], tuple[Problem, Matrix]]
NO_PAIRS = {
    "auc": "AUC needs both classes in each held-out fold. Use stratified or fewer folds, or another score.",
    "concordance": "Concordance needs an event and a later time in each fold. Use fewer folds, or the loss.",
}
_OTHER_GUIDE = "The search went by another score, so an untried model may do better by this one."
# How many held-out predictors a map keeps.
MOST_PREDICTORS = 4_000_000
# The folds' problems are kept from one round of a search to the next if their data have no more entries.
_MOST_KEPT = 4e7
# So are the paths that may have to go on, up to this many breakpoints times features.
_MOST_PAUSED = 2e7
# On data with no more entries than this, the whole map costs hardly more than a search.
_TRIFLE = 2000
# With fewer entries than this, a whole path costs less than stopping to look at its scores.
_SHORT = 6000
# Fewer held-out rows than this cannot tell that a path has passed its best.
_FEW_ROWS = 8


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
            raise InputError(NO_PAIRS[score])
        values, error = scores.pool(self.tables[score], self.fold_weights, self.splits)
        remarks = tuple(each for each in self.remarks if each != _OTHER_GUIDE)
        if self.untried is not None and score != "loss" and (score != self.score or remarks != self.remarks):
            remarks += (_OTHER_GUIDE,)
        return replace(self, score=score, values=values, standard_error=error, remarks=remarks)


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
    search: bool = False,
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
    score : "loss", "misclassification", "auc", "concordance", "squared-error" or "absolute-error".
    s, weights : the values on each axis, or how many to take from the data. Without `weights`, the grid
        widens while the best model is on its edge and the score still improves; with them, an edge warns.
    offset : added to each row's predictor; for counts, the logarithm of the exposure.
    preprocess : steps such as "snv" or ["msc", "savgol:11:2:1"]. The result's fits apply them to new rows.
    search : look for the best model and leave the hopeless ones untried, which is quicker.
    n_jobs, cluster : local threads (-1 for all cores), or a Dask client, cluster or scheduler address.
    progress : called with a `Progress`, possibly from a worker thread. Raise inside it to cancel.
    """
    recipe = Recipe(X, y, model, structure, sample_weight, offset, preprocess)
    result = cross_validate_problems(
        recipe,
        recipe.y,
        penalty=recipe.model.penalty,
        folds=recipe.splits(folds, groups, seed, X),
        score=score,
        s=s,
        weights=weights,
        sample_weight=recipe.score_weight,
        offset=recipe.offset,
        search=search,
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
    search: bool = False,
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
    problem, _ = build(np.arange(len(np.asarray(y))), NO_ROWS)
    labels = np.asarray(problem.loss.coded(y))
    scores.require_score(score, problem.loss, problem.outputs)
    splits = make_splits(
        folds,
        labels,
        classification=problem.loss.classification,
        survival=problem.loss.survival,
        groups=groups,
        seed=seed,
    )
    response, row_weight = problem.encode(labels), row_weights(sample_weight, len(labels))
    splits = scorable(splits, row_weight)
    shift = None if offset is None else offsets(offset, len(labels))
    names = scores.scores_for(problem.loss, problem.outputs)
    names = tuple(
        name for name in names if all(scores.can_rank(name, response[t], row_weight[t]) for _, t in splits)
    )
    if score not in names:
        raise InputError(NO_PAIRS[score])
    runner = GridSearch(n_jobs, cluster, progress)

    built: dict[int, tuple[Problem, Matrix]] = {}

    def fill(grid: Grid) -> CrossValidation:
        searches = search and grid.has_l1 and problem.X.size > _TRIFLE
        keeps = searches and len(splits) * problem.X.size <= _MOST_KEPT
        # The loss is the steadier guide, so it has a say under any score.
        guides = tuple({"loss", score}) * searches
        scorer = _FoldScorer(build, splits, grid, response, row_weight, names, shift, guides, keeps, built)
        plan = scorer.wanted if searches else None
        return runner.run(grid, range(len(splits)), scorer, partial(_assemble, problem, scorer, score), plan)

    return runner.explore(
        make_grid(problem, Model(penalty=penalty).preset, s, weights, waiting(progress)), fill
    )


class _Scored(NamedTuple):
    # (scores, mean and standard error, the first points of the strip)
    table: Floats
    end: float
    # For every `stride`-th of those points.
    predictors: np.ndarray
    stride: int


@dataclass(eq=False)
class _FoldScorer:
    """Scores one strip of one fold. Unless it `keeps` them all, a fold's problem lasts until the next's."""

    build: Builder
    splits: list[Split]
    grid: Grid
    y: Floats
    weights: Floats
    names: tuple[str, ...]
    offset: Floats | None
    guides: tuple[str, ...]
    keeps: bool
    built: dict[int, tuple[Problem, Matrix]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._locks = [threading.Lock() for _ in self.splits]
        self._paused: dict[tuple[int, int], tuple[Path, int]] = {}
        self.fold_weights = np.array([self.weights[test].sum() for _, test in self.splits])
        self.sizes = np.array([len(test) for _, test in self.splits])

    def __reduce__(self) -> tuple[type, tuple]:
        return _FoldScorer, tuple(getattr(self, each.name) for each in fields(self)[:-1])

    def __call__(self, task: tuple, pulse: Pulse) -> _Scored:
        fold, strip = task[:2]
        columns, probe = task[2] if len(task) > 2 else Reach(len(self.grid.s))
        grid, (problem, design), test = self.grid, self._fold(fold), self.splits[fold][1]
        offset, y, weights = (
            None if self.offset is None else self.offset[test],
            self.y[test],
            self.weights[test],
        )

        def scored(intercepts: Floats, coefs: Floats, names: tuple[str, ...]) -> tuple[Floats, Floats]:
            f = predictors(design, intercepts, coefs, offset)
            seen = None
            if problem.loss.survival:
                seen = (
                    problem.y,
                    predictors(problem.X, intercepts, coefs, problem.offset),
                    problem.sample_weight,
                )
            table = [
                scores.evaluate(name, problem.loss, y, f, weights, problem.outputs, seen) for name in names
            ]
            return np.array(table), f

        if not grid.has_l1:
            table, f = scored(*grid.coefficients(problem, strip, pulse)[:2], self.names)
            return _Scored(table, np.inf, _single(f), 1)
        # Thinned paths cannot go on.
        resumes = not hasattr(problem, "parts")
        if (paused := self._paused.pop((fold, strip.start), None)) is not None:
            path = paused[0].resume(between=grid.span(columns), progress=pulse)
        else:
            is_blind = probe and (len(test) < _FEW_ROWS or not resumes)
            columns = len(grid.s) if is_blind or problem.X.size < _SHORT else columns
            path = grid.trace(problem, strip.start, pulse, columns)
        while True:
            columns = max(columns, int(np.searchsorted(grid.s, reach_of(path), "right")))
            # Past the end of the path, every column is the same.
            places = np.minimum(np.arange(columns), np.searchsorted(grid.s, end_of(path)))
            solutions = path.coef_at(grid.s[: places[-1] + 1])
            if not probe or columns == len(grid.s):
                break
            curve = curve_of(scored(*solutions, ("loss",))[0], np.ones(1), self.sizes.sum())
            if curve.enough(grid.s, curve):
                break
            columns = further(grid.s, columns, 2 if columns > curve.place + 1 else 4)
            path = path.resume(between=grid.span(columns), progress=pulse)
        size = len(path) * problem.X.shape[1] if self.keeps and resumes and columns < len(grid.s) else 0
        if size and size + sum(held for _, held in list(self._paused.values())) < _MOST_PAUSED:
            self._paused[fold, strip.start] = path, size
        table, f = scored(*solutions, self.names)
        stride = self._stride(f[0].size // len(test))
        return _Scored(table[..., places], end_of(path), _single(f[places[::stride]]), stride)

    def wanted(self, outcomes: list[Any]) -> dict[tuple[int, int], Reach]:
        """The next round of a search."""
        (tables, covered), wanted = self.tabulated(outcomes), dict[tuple[int, int], Reach]()
        for name in self.guides:
            table = tables[self.names.index(name)] * np.reshape([scores.SCORES[name].sign, 1], (2, 1, 1))
            for place, reach in (
                Search(self.grid.s, table, covered, self.fold_weights, self.sizes).wanted().items()
            ):
                wanted[place] = max(reach, wanted.get(place, reach))
        return wanted

    def tabulated(self, outcomes: list[Any]) -> tuple[Floats, Ints]:
        """(scores, folds, 2, weights, s); and how many columns each fold and row has, or -1 if it failed."""
        grid, strips = self.grid, self.grid.strips
        tables = np.full((len(self.names), len(self.splits), 2, *grid.shape), np.nan)
        covered = np.zeros((len(self.splits), len(grid.weights)), dtype=np.int64)
        for index, outcome in enumerate(outcomes):
            fold, strip = index // len(strips), strips[index % len(strips)]
            if isinstance(outcome, Failure):
                covered[fold, strip] = -1
            elif outcome is not None:
                table = outcome.table.reshape(len(self.names), 2, strip.stop - strip.start, -1)
                tables[:, fold, :, strip, : table.shape[-1]], covered[fold, strip] = table, table.shape[-1]
        return tables, covered

    def _stride(self, outputs: int) -> int:
        """A power of two, so that a grid which has grown can thin what was kept before."""
        numbers = outputs * self.sizes.sum() * np.prod(self.grid.shape)
        return 2 ** int(np.ceil(np.log2(max(numbers / MOST_PREDICTORS, 1))))

    def _fold(self, fold: int) -> tuple[Problem, Matrix]:
        with self._locks[fold]:
            if (built := self.built.get(fold)) is None:
                if not self.keeps:
                    self.built.clear()
                built = self.built[fold] = self.build(*self.splits[fold])
            return built


def _single(f: Floats) -> np.ndarray:
    with np.errstate(over="ignore"):
        return f.astype(np.float32)


def _assemble(problem: Problem, scorer: _FoldScorer, score: str, outcomes: list[Any]) -> CrossValidation:
    grid, strips, (tables, covered) = scorer.grid, scorer.grid.strips, scorer.tabulated(outcomes)
    # Rows are only comparable on the same folds, so an unfinished map keeps to the finished ones.
    leader = np.count_nonzero(np.where(covered.max(axis=0) > 0, covered, 0), axis=0).argmax()
    counts = covered[:, leader] if scorer.guides else covered.all(axis=1)
    kept = np.flatnonzero(counts).tolist() or [0]
    by_fold = [outcomes[fold * len(strips) : (fold + 1) * len(strips)] for fold in kept]
    ends = np.zeros(len(grid.weights))
    for strip, parts in zip(strips, zip(*by_fold, strict=True), strict=True):
        if all(isinstance(part, _Scored) for part in parts):
            ends[strip] = max(part.end for part in parts)
    tried = (np.arange(len(grid.s)) < covered[kept].min(axis=0)[:, None]) | (covered.min(axis=0) < 0)[:, None]
    splits, tables = [scorer.splits[fold] for fold in kept], tables[:, kept]
    values, error = scores.pool(tables[scorer.names.index(score)], scorer.fold_weights[kept], splits)
    cells, held_out = _predictors(grid, by_fold, values)
    return CrossValidation(
        problem=problem,
        grid=grid,
        score=score,
        values=values,
        standard_error=error,
        ends=ends,
        failures=describe_failures(grid, outcomes, "Fold"),
        untried=None if tried.all() else ~tried,
        splits=splits,
        tables=dict(zip(scorer.names, tables, strict=True)),
        fold_weights=scorer.fold_weights[kept],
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
    places, blocks, kept = np.arange(values.size).reshape(grid.shape), [], []
    for index, parts in whole.items():
        each = [part.predictors[:: stride // part.stride] for part in parts]
        shared = min(map(len, each))
        blocks.append(np.concatenate([part[:shared] for part in each], axis=1))
        kept.append(places[grid.strips[index]].ravel()[::stride][:shared])
    flat, held_out = np.concatenate(kept), np.concatenate(blocks)
    scored = np.flatnonzero(~np.isnan(values.ravel()[flat]))[:: -(-held_out.size // MOST_PREDICTORS)]
    return np.column_stack(np.unravel_index(flat[scored], grid.shape)), held_out[scored]

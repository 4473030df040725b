"""scikit-learn's PLS and linear SVM, tuned on our folds, by our score and with our preprocessing."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ..core import columns
from ..core.outputs import Outputs, Pairs, Quantiles
from ..core.types import Floats, Ints, Matrix, dense, is_sparse
from ..losses import Check, Hinge, Loss
from ..problem import Problem
from . import scores
from .assessment import Assessment, joined, of_predictor, without_failures
from .folds import Split
from .headline import Candidates
from .parallel import OnProgress, Pulse, run_tasks
from .recipe import Recipe

MOST_COMPONENTS = 50
# Multiples of the C at which a row of usual length can just reach its margin alone.
_COSTS = np.logspace(-3, 4, 15)
_MOST_DENSE_CELLS = 50_000_000
_MOST_KERNEL_ROWS = 10_000
# For each row. A large C on classes that overlap can take libsvm far longer than it is worth.
_MOST_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Tuned:
    """The best value, its cross-validated score with a standard error, and its out-of-fold predictions."""

    place: int
    score: tuple[float, float]
    assessment: Assessment
    candidates: Candidates


class Baseline:
    """The usual method for the problem that `recipe` makes, with one tuning parameter among `values`."""

    def __init__(self, recipe: Recipe, problem: Problem) -> None:
        self.recipe, self.classes, self.y = recipe, problem.classes, problem.encode(recipe.y)
        self.loss: Loss = problem.loss
        self.outputs: Outputs | None = None
        if self.classes is None:
            self.name, self.label, self.parameter = "pls", "PLS", "components"
            self.values: Floats = np.arange(1.0, min(MOST_COMPONENTS, *problem.X.shape) + 1)
            if isinstance(problem.outputs, Quantiles):
                self.loss = Check(problem.outputs.taus[problem.outputs.central])
        else:
            self.name, self.label, self.parameter, self.loss = "svm", "Linear SVM", "C", Hinge()
            spreads = columns.spreads(problem.X, problem.sample_weight) / problem.scale
            self.values = _COSTS / ((spreads**2).sum() * problem.sample_weight.mean() or 1.0)
            if len(self.classes) > 2:
                self.outputs = Pairs(self.classes, self.loss)

    @property
    def obstacle(self) -> str | None:
        """Why it cannot be fitted to these data."""
        n, p = self.recipe.X.shape
        if self.loss.survival:
            return "PLS is left out: it cannot fit censored times."
        if self.classes is None and is_sparse(self.recipe.X) and n * p > _MOST_DENSE_CELLS:
            return "PLS is left out: it would need these sparse data as a full table."
        if self.classes is not None and n > _MOST_KERNEL_ROWS:
            return f"The linear SVM is left out: it is fitted to {_MOST_KERNEL_ROWS:,} rows at most."
        return None

    def notes(self, place: int) -> tuple[str, ...]:
        recipe, notes = self.recipe, []
        if self.classes is None and np.ptp(recipe.sample_weight[recipe.sample_weight > 0]):
            notes.append("PLS cannot weigh its rows, so the weights act on its scores only.")
        if self.classes is not None and recipe.offset is not None:
            notes.append("The linear SVM has no offset.")
        if place + 1 == len(self.values) and (self.classes is not None or place + 1 == MOST_COMPONENTS):
            notes.append(f"The best {self.parameter} is the largest that was tried.")
        return tuple(notes)

    def tune(
        self, splits: list[Split], score: str, n_jobs: int | None, cluster: Any, progress: OnProgress
    ) -> Tuned:
        """Among equal scores the simplest model wins."""
        splits = self.recipe.scorable(splits)
        work = partial(_predictors, self)
        found = without_failures(
            run_tasks(work, splits, list, n_jobs=n_jobs, cluster=cluster, progress=progress)
        )
        tests = [test for _, test in splits]
        table = np.array([self.score(score, f, test) for f, test in zip(found, tests, strict=True)])
        means, errors = scores.pool(
            table, np.array([self.recipe.score_weight[t].sum() for t in tests]), splits
        )
        place = int(np.nanargmin(scores.SCORES[score].sign * means))
        parts = [self.assessment(f[place], test) for f, test in zip(found, tests, strict=True)]
        rows, kind = np.concatenate(tests), (self.loss, self.outputs, self.classes)
        candidates = Candidates(self.recipe, np.concatenate(found, axis=1), tests, self.y[rows], kind, score)
        return Tuned(
            place, (float(means[place]), float(errors[place])), joined(parts, "out-of-fold"), candidates
        )

    def score(self, score: str, f: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return scores.evaluate(
            score, self.loss, self.y[rows], f, self.recipe.score_weight[rows], self.outputs
        )

    def assessment(self, f: Floats, rows: Ints) -> Assessment:
        weights = self.recipe.sample_weight[rows]
        return of_predictor(f, self.y[rows], rows, weights, self.loss, self.outputs, self.classes)

    def fit(self, train: Ints, test: Ints, values: Floats, pulse: Pulse) -> tuple[Floats, Floats]:
        """For each of `values`, the coefficients and the predictor of the `test` rows."""
        recipe = self.recipe
        weights = recipe.training_weights(train, test)
        train, weights = train[weights > 0], weights[weights > 0]
        ready = recipe.preprocessing.learn(recipe.X[train], weights).apply
        X, others, y = ready(recipe.X[train]), ready(recipe.X[test]), self.y[train]
        weights = weights * recipe.model.class_factors(recipe.y[train], weights)
        scale = columns.scales(X, weights) if recipe.model.standardize else np.ones(X.shape[1])
        X = X.multiply(1 / scale).tocsr() if is_sparse(X) else X / scale
        offset = np.zeros(len(self.y)) if recipe.offset is None or self.classes is not None else recipe.offset
        is_counts = self.loss.link == "log"
        if self.classes is None:
            y = y / np.exp(offset[train]) if is_counts else y - offset[train]
            intercepts, coefs = _pls(dense(X), y, values, self.loss.quantile or 0.5)
        else:
            intercepts, coefs = _svm(X, y, weights, values, pulse)
        coefs = coefs / scale
        f = np.array([others @ coef.T + intercept for intercept, coef in zip(intercepts, coefs, strict=True)])
        if is_counts:
            # A straight line can predict a rate below 0.
            f = np.log(np.maximum(f, y.mean() / 100))
        return coefs, f if self.outputs else f + offset[test]


@contextmanager
def quietly() -> Iterator[None]:
    """Without scikit-learn's warnings about the far ends of a grid. Enter it outside the worker threads."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "y residual is constant|Solver terminated early")
        yield


def _predictors(baseline: Baseline, split: Split, pulse: Pulse) -> Floats:
    return baseline.fit(*split, baseline.values, pulse)[1]


def _pls(X: Floats, y: Floats, counts: Floats, tau: float) -> tuple[Floats, Floats]:
    """The components are nested, so one fit serves every count. For a quantile, the intercept moves."""
    from sklearn.cross_decomposition import PLSRegression

    mean = X.mean(axis=0)
    most = int(min(counts.max(), np.linalg.matrix_rank(X - mean)))
    coefs = np.zeros((len(counts), X.shape[1]))
    if most and np.ptp(y):
        pls = PLSRegression(most, scale=False).fit(X, y)
        coefs = np.cumsum(pls.x_rotations_ * pls.y_loadings_, axis=1).T[
            np.minimum(counts, most).astype(int) - 1
        ]
    left = y - coefs @ X.T
    return left.mean(axis=1) if tau == 0.5 else np.quantile(left, tau, axis=1), coefs


def _svm(X: Matrix, y: Floats, weights: Floats, costs: Floats, pulse: Pulse) -> tuple[Floats, Floats]:
    """With more than two classes, one row for each pair, positive for the later class."""
    from sklearn.svm import SVC

    mean = np.zeros(X.shape[1]) if is_sparse(X) else X.mean(axis=0)
    X = X if is_sparse(X) else X - mean
    pairs = list(combinations(np.unique(y), 2))
    intercepts, coefs = np.zeros((len(costs), len(pairs))), np.zeros((len(costs), len(pairs), X.shape[1]))
    for k, pair in enumerate(pairs):
        rows = np.flatnonzero(np.isin(y, pair))
        part = X[rows]
        products = dense(part @ part.T)
        for place, cost in enumerate(costs):
            pulse()
            svm = SVC(C=cost, kernel="precomputed", max_iter=_MOST_STEPS * len(rows))
            svm.fit(products, y[rows], weights[rows])
            coefs[place, k] = svm.dual_coef_[0] @ part[svm.support_]
            intercepts[place, k] = svm.intercept_[0] - coefs[place, k] @ mean
    return (intercepts, coefs) if len(pairs) > 1 else (intercepts[:, 0], coefs[:, 0])

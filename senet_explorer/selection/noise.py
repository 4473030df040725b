"""Rough first fits, from which the criteria and the perturbations learn how noisy the response is."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..core import columns
from ..core.types import Floats, Matrix
from ..fit import Fit
from ..losses import Logistic
from ..presets import Model
from ..problem import Problem
from .cross_validation import cross_validate_problems
from .folds import fitting_count
from .parallel import OnProgress, waiting
from .recipe import Recipe


def pilot_fit(X: Matrix, problem: Problem, model: Model, progress: OnProgress) -> tuple[Problem, Fit]:
    """Another model of the problem's response, tuned by five-fold cross-validation on one core."""
    pulse = waiting(progress)
    tuned = cross_validate_problems(
        Recipe(X, problem.y, model, None, problem.sample_weight, problem.offset),
        problem.y,
        penalty=model.penalty,
        folds=fitting_count(5, problem.y, model.loss.classification),
        weights=8,
        sample_weight=problem.sample_weight,
        offset=problem.offset,
        n_jobs=1,
        progress=pulse,
    )
    return tuned.problem, tuned.fit(progress=pulse)


def class_chances(problem: Problem, progress: OnProgress) -> Floats:
    """Each row's chance of the positive class, by a logistic ridge on the standardised features."""
    n, p = problem.X.shape
    X = principal_scores(problem.X, problem.sample_weight) if p > n else problem.X
    _, fit = pilot_fit(X, problem, Model(Logistic(), "ridge", standardize=p <= n), progress)
    return expit(fit.decision_function(X, problem.offset))


def principal_scores(X: Matrix, weight: Floats) -> Floats:
    """At most n columns, on which a ridge predicts just as it does on all of standardised X."""
    spread = columns.spreads(X, weight)
    factor = np.divide(1.0, spread, out=np.zeros(len(spread)), where=spread > 0)
    if sparse.issparse(X):
        scaled = X @ sparse.diags_array(factor)
        products = (scaled @ scaled.T).toarray()
    else:
        scaled = (X - columns.means(X, weight)) * factor
        products = scaled @ scaled.T
    sizes, directions = np.linalg.eigh(products)
    kept = sizes >= 1e-12 * sizes[-1]
    return directions[:, kept] * np.sqrt(sizes[kept])

"""What Slawski, zu Castell and Tutz (2010) prove of least squares, in our scaling of the objective."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .core import validation
from .core.labels import by_column
from .core.types import Floats, Matrix, Structure, dense
from .errors import InputError
from .losses import Squared
from .problem import Problem

__all__ = ["irrepresentable", "modified_correlation"]


def modified_correlation(
    X: Matrix, structure: Structure = None, *, lambda2: float, standardize: bool = False
) -> Floats:
    """The features' correlations as the fit meets them: X'X + lambda2 Lambda, scaled to a unit diagonal.

    The columns are centred. An edge of the same sign as a correlation weakens that correlation.
    """
    problem, Z = _centred(X, structure, standardize, None)
    matrix = Z.T @ Z + validation.amount(lambda2, "lambda2") * problem.laplacian.toarray()
    if not (sizes := np.sqrt(matrix.diagonal())).all():
        raise InputError(f"Column {sizes.argmin()} is constant and not penalised, so it has no correlation.")
    return matrix / np.outer(sizes, sizes)


def irrepresentable(
    X: Matrix,
    coef: ArrayLike,
    structure: Structure = None,
    *,
    ratio: float = 0.0,
    penalty_weight: ArrayLike | None = None,
    standardize: bool = False,
) -> Floats:
    """How hard each false feature is pulled in, as a share of the l1 penalty that holds it out.

    `coef` is the truth, and `ratio` is lambda2 / lambda1. With ever more rows like these, exactly the true
    features can be selected if every value is below 1, and cannot if one is above. True features get 0.
    """
    problem, Z = _centred(X, structure, standardize, penalty_weight)
    truth = validation.numbers(by_column(coef, getattr(X, "columns", None), "coef"), "coef")
    validation.require_finite(truth, "coef")
    truth = validation.one_each(truth, Z.shape[1], "coef", "columns") * problem.scale
    true, weights = truth != 0, problem.penalty_weight
    if true.any() and np.linalg.matrix_rank(Z[:, true]) < true.sum():
        raise InputError("The true features are collinear in these rows, so the condition does not apply.")
    smoothing, products = validation.amount(ratio, "ratio") * (problem.laplacian @ truth), Z.T @ Z[:, true]
    shrinkage = np.linalg.solve(products[true], (weights * np.sign(truth) + smoothing)[true])
    pull = np.abs(products @ shrinkage - smoothing)
    return np.where(true, 0.0, np.divide(pull, weights, out=np.full(len(pull), np.inf), where=weights > 0))


def _centred(
    X: Matrix, structure: Structure, standardize: bool, weights: ArrayLike | None
) -> tuple[Problem, Floats]:
    """The columns in the units that the penalties act on."""
    y = np.zeros(np.shape(X)[:1])
    problem = Problem(X, y, Squared(), structure, standardize=standardize, penalty_weight=weights)
    rows = dense(problem.X)
    return problem, (rows - rows.mean(axis=0)) / problem.scale

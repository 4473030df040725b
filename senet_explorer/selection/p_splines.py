"""P-spline signal regression (Marx and Eilers, 1999), as a baseline for features on a curve."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.types import Floats, Ints, Matrix
from ..fit import Fit
from ..problem import Problem
from .baselines import Baseline
from .grid import predictors
from .parallel import Pulse
from .recipe import NO_ROWS, Recipe

_MOST_SEGMENTS = 40
# Second differences leave a straight line free, along which classes could be separable.
_RIDGE = 1e-8


def spline_basis(positions: Floats) -> tuple[Floats, Floats]:
    """Cubic B-splines on even knots, a row a feature; and the penalty on their second differences."""
    from scipy.interpolate import BSpline

    segments = int(np.clip(len(positions) // 2, 1, _MOST_SEGMENTS))
    places = (positions - positions.min()) / np.ptp(positions) * segments
    basis = BSpline.design_matrix(places, np.arange(-3.0, segments + 4), 3).toarray()
    differences = np.diff(np.eye(segments + 3), 2, axis=0)
    return basis, differences.T @ differences + _RIDGE * np.eye(segments + 3)


class PSplines(Baseline):
    """The coefficients are a smooth curve over `positions`, under the model's own loss."""

    name, label, parameter = "p-splines", "P-splines", "lambda2"

    def __init__(self, recipe: Recipe, problem: Problem, positions: Floats) -> None:
        self.recipe, self.classes, self.y = recipe, problem.classes, problem.encode(recipe.y)
        self.loss, self.outputs = problem.loss, problem.outputs
        self._basis, self._penalty = spline_basis(positions)
        low, high = self._problem(np.arange(len(self.y)), NO_ROWS)[0].weight_range("lambda2")
        # The smoothest come first, and win ties.
        self.values = np.geomspace(10 * high, low, round(2 * np.log10(10 * high / low)) + 1)

    @property
    def obstacle(self) -> None:
        return None

    def notes(self, place: int) -> tuple[str, ...]:
        return ("The best λ₂ is the smallest that was tried.",) * (place + 1 == len(self.values))

    def fit(self, train: Ints, test: Ints, values: Floats, pulse: Pulse) -> tuple[Floats, Floats]:
        problem, design = self._problem(train, test)
        found: list[Fit] = []
        for value in values:
            found.append(problem.solve(lambda2=value, start=found[-1] if found else None, progress=pulse))
        intercepts, coefs = np.array([fit.intercept for fit in found]), np.array([fit.coef for fit in found])
        f = predictors(design, intercepts, coefs, self.recipe.offset_at(test)) if len(test) else np.zeros(0)
        return coefs @ self._basis.T, f

    def _problem(self, train: Ints, test: Ints) -> tuple[Problem, Matrix]:
        recipe, weights = self.recipe, self.recipe.training_weights(train, test)
        ready = recipe.preprocessing.learn(recipe.X[train], weights).apply
        X, others = (ready(recipe.X[rows]) @ self._basis for rows in (train, test))
        model = replace(
            recipe.model, penalty="generalised-ridge", standardize=False, unpenalized=(), non_negative=False
        )
        return model.problem(X, recipe.y[train], self._penalty, weights, recipe.offset_at(train)), others

"""Penalty weights learned from a pilot fit: the adaptive structured elastic net."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .core import validation
from .core.types import Floats, Matrix, Structure
from .errors import InputError
from .problem import Problem
from .ranges import weight_range

if TYPE_CHECKING:
    from .presets import Model

# A pilot coefficient of 0 would give an infinite weight; this keeps such a feature out until the very end.
_LARGEST_RATIO = 1e8


def adaptive_weights(pilot: Problem, *, gamma: float = 1.0, lambda2: float | None = None) -> Floats:
    """|b_j| ** -gamma, for b the ridge fit of `pilot`: a generalised ridge if `pilot` has a structure.

    `lambda2` defaults to the middle of `pilot`'s range. No weight exceeds 1e8 times the smallest.
    """
    gamma = validation.amount(gamma, "gamma")
    if lambda2 is None:
        lambda2 = float(np.sqrt(np.prod(weight_range(pilot, "lambda2"))))
    size = np.abs(pilot.solve(lambda2=lambda2).coef) * pilot.scale
    if not size.any():
        return np.ones(len(size))
    return size.max() ** -gamma / np.maximum((size / size.max()) ** gamma, 1 / _LARGEST_RATIO)


def build_problem(
    model: Model, X: Matrix, y: ArrayLike, structure: Structure, sample_weight: ArrayLike | None
) -> Problem:
    """The work of `Model.problem`."""

    def problem(structure: Structure, penalty_weight: Floats | None = None) -> Problem:
        return Problem(
            X,
            y,
            model.loss,
            structure,
            sample_weight=sample_weight,
            penalty_weight=penalty_weight,
            standardize=model.standardize,
            fit_intercept=model.fit_intercept,
        )

    weights = None
    if model.preset.adaptive:
        if model.pilot not in ("ridge", "generalised-ridge"):
            raise InputError(f'The pilot must be "ridge" or "generalised-ridge", not {model.pilot!r}.')
        pilot = problem(structure if model.pilot == "generalised-ridge" else None)
        weights = adaptive_weights(pilot, gamma=model.gamma, lambda2=model.pilot_lambda2)
    if len(model.unpenalized):
        p = np.shape(X)[-1]
        if not all(0 <= j < p for j in model.unpenalized):
            raise InputError(f"unpenalized must list positions from 0 to {p - 1}, not {model.unpenalized}.")
        weights = np.ones(p) if weights is None else weights
        weights[list(model.unpenalized)] = 0.0
    return problem(structure if model.preset.uses_graph else None, weights)

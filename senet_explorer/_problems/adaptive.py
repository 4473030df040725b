"""Penalty weights learned from a pilot fit: the adaptive structured elastic net."""

from __future__ import annotations

import numpy as np

from ..core import validation
from ..core.types import Floats
from ..problem import Problem
from ..solver.ranges import typical_lambda2

# A pilot coefficient of 0 would give an infinite weight; this keeps such a feature out until the very end.
_LARGEST_RATIO = 1e8


def adaptive_weights(pilot: Problem, *, gamma: float = 1.0, lambda2: float | None = None) -> Floats:
    """|b_j| ** -gamma, for b the ridge fit of `pilot`: a generalised ridge if `pilot` has a structure.

    `lambda2` defaults to where loss and penalty curve alike. No weight exceeds 1e8 times the smallest.
    """
    gamma = validation.amount(gamma, "gamma")
    if lambda2 is None:
        lambda2 = float(np.sqrt(np.prod(typical_lambda2(pilot._typical))))
    size = np.abs(np.atleast_2d(pilot.solve(lambda2=lambda2).coef)).max(axis=0) * pilot.scale
    if not size.any():
        return np.ones(len(size))
    return size.max() ** -gamma / np.maximum((size / size.max()) ** gamma, 1 / _LARGEST_RATIO)

"""Cross-validation of curves, through that of linear models."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from ..core.types import Floats, Ints
from ..errors import SolverError
from ..selection import CrossValidation, cross_validate_problems
from ..selection.folds import require_count
from ..selection.grid import Axis
from .path import CurvePath
from .problem import CurveProblem

_WEIGHTS = 7
_BLENDED = "The scores come from fits interpolated between exact solves; the chosen fit is exact."


class _Predictions:
    """A curve problem as a linear one whose coefficients are its predictions at `points`.

    Free knots differ from fit to fit, so there are no columns that every model of a fold shares.
    """

    def __init__(self, curves: CurveProblem, points: Floats, max_active: int) -> None:
        self.curves, self._points, self._max_active = curves, points, max_active
        self.X = sparse.eye_array(len(points), format="csr")
        self.loss, self.y, self.sample_weight = curves.loss, curves.y, curves.sample_weight
        self.encode, self.solve = curves.encode, curves.solve

    def path(self, along: str, **options: Any) -> _PredictedPath:
        if "between" not in options:
            # This path sets the grid, which need not go on to interpolate the data.
            points = len(self.curves._distinct)
            options["max_active"] = min(
                self._max_active, points if self.curves.has_ridge else max(points // 2, 3)
            )
        path = self.curves.path(along, **options)
        return _PredictedPath(path, self._points, path.s, path.finished)


@dataclass(frozen=True)
class _PredictedPath:
    path: CurvePath
    points: Floats
    s: Floats
    finished: bool

    def coef_at(self, s: Floats) -> tuple[Floats, Floats]:
        reached = self.finished | (s <= self.s[-1] * (1 + 1e-12))
        # A NaN leaves a regression model unscored, but would count as a class.
        if self.path.problem.loss.classification and not reached.all():
            raise SolverError(self.path.stop_reason)
        f = np.full((len(s), len(self.points)), np.nan)
        f[reached] = self.path.decision_at(s[reached], self.points)
        return np.zeros(len(s)), f


def _build(curves: CurveProblem, max_active: int, train: Ints, test: Ints) -> tuple[Any, sparse.csr_array]:
    if len(test):
        fold = _Predictions(curves._on_rows(train), curves.X[test], max_active)
    else:
        fold = _Predictions(curves, curves.X, max_active)
    return fold, fold.X


def cross_validate(
    curves: CurveProblem, weights: Axis = None, max_active: int = 100, **options: Any
) -> CrossValidation:
    require_count("max_active", max_active, 1)
    if (curves.has_ridge and weights is None) or isinstance(weights, Integral):
        count = _WEIGHTS if weights is None else int(weights)
        require_count("As a count of values, weights", count, 2)
        weights = np.geomspace(*curves.lambda2_range(), count)
    result = cross_validate_problems(
        partial(_build, curves, max_active),
        curves._labels,
        penalty="structured" if curves.has_ridge else "lasso",
        weights=weights,
        sample_weight=curves.sample_weight,
        **options,
    )
    return replace(result, remarks=(_BLENDED,)) if getattr(curves, "order", 0) == 3 else result

"""What lets curves be cross-validated as linear models are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..core.types import Floats
from ..errors import SolverError
from .path import CurvePath
from .points import CurveData


class Predictions:
    """A curve problem as a linear one whose coefficients are its predictions at `points`.

    Free knots differ from fit to fit, so there are no columns that every model of a fold shares.
    """

    outputs, offset, is_convex, is_large, is_tall = None, None, True, False, False

    def __init__(
        self,
        curves: CurveData,
        path: Callable[..., CurvePath],
        solve: Callable[..., Any],
        points: Floats,
        max_active: int,
    ) -> None:
        self.curves, self._points, self._max_active = curves, points, max_active
        self.X = sparse.eye_array(len(points), format="csr")
        self.loss, self.y, self.sample_weight = curves.loss, curves.y, curves.sample_weight
        self.encode, self.solve, self._path = curves.encode, solve, path

    def path(self, along: str, **options: Any) -> _PredictedPath:
        # Curves are always traced exactly.
        options = {
            name: value for name, value in options.items() if name not in ("method", "solves_per_decade")
        }
        if "between" not in options:
            # This path sets the grid, which need not go on to interpolate the data.
            points = len(self.curves.distinct)
            options["max_active"] = min(
                self._max_active, points if self.curves.has_ridge else max(points // 2, 3)
            )
        path = self._path(along, **options)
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

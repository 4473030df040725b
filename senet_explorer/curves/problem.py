"""Points, a response and a loss, from which curves are fitted."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from ..core.types import Ints, Matrix
from ..errors import InputError
from .path import CurvePath, FitType
from .points import CurveData
from .predictions import Predictions

if TYPE_CHECKING:
    from ..selection import CrossValidation


# A path on more than `_MANY` places stops at `_USUAL_LIMIT` terms unless told otherwise.
_MANY, _USUAL_LIMIT = 500, 100
_MOST_CELLS = 1e8
_WEIGHTS = 7
_BLENDED = "The scores come from fits interpolated between exact solves; the chosen fit is exact."


class CurveProblem(CurveData, ABC, Generic[FitType]):
    """The base of `SplineProblem` and `KernelProblem`."""

    def path(self, along: str = "s", *, max_active: int | None = None, **options: Any) -> CurvePath[FitType]:
        """As `Problem.path`. `max_active` limits the knots or support vectors.

        On more than 500 distinct points, an s path that is given no limit stops at 100 of them;
        `resume()` takes it further.
        """
        limited = options.get("between") is not None or options.get("max_seconds") is not None
        if along in ("s", "lambda1") and not limited and len(self.distinct) > _MANY and max_active is None:
            max_active = _USUAL_LIMIT
        return self._trace(along, max_active=max_active, **self._allowed(options, along))

    def solve(self, **options: Any) -> FitType:
        """The optimum at `s` or `lambda1`, as from `Problem.solve`."""
        return self._solve(**self._allowed(options))

    def cross_validate(self, **options: Any) -> CrossValidation:
        """Choose s, and lambda2 for a kernel, on held-out rows. `.fit()` on the result gives the curve.

        It takes the options of `selection.cross_validate`, where `weights` means lambda2. Unless `s`
        is given, its grid ends where a path on all the rows has `max_active` (100) terms.
        """
        from ..selection import cross_validate_problems
        from ..selection.folds import require_count

        weights, max_active = options.pop("weights", None), options.pop("max_active", _USUAL_LIMIT)
        require_count("max_active", max_active, 1)
        if (self.has_ridge and weights is None) or isinstance(weights, Integral):
            count = _WEIGHTS if weights is None else int(weights)
            require_count("As a count of values, weights", count, 2)
            weights = np.geomspace(*self.lambda2_range(), count)
        result = cross_validate_problems(
            partial(self._fold, max_active),
            self._labels,
            penalty="structured" if self.has_ridge else "lasso",
            weights=weights,
            sample_weight=self.sample_weight,
            **options,
        )
        return replace(result, remarks=(_BLENDED,)) if getattr(self, "order", 0) >= 3 else result

    def as_linear(self) -> Any:
        """What stands for this problem in a map of scores."""
        return Predictions(self, self.path, self.solve, self.X, _USUAL_LIMIT)

    def _fold(self, max_active: int, train: Ints, test: Ints) -> tuple[Any, Matrix]:
        curves, points = (self._on_rows(train), self.X[test]) if len(test) else (self, self.X)
        fold = Predictions(curves, curves.path, curves.solve, points, max_active)
        return fold, fold.X

    def lambda2_range(self) -> tuple[float, float]:
        """The stretch of lambda2 over which the fit changes."""
        raise InputError(f"A model with {self.noun}s has no lambda2.")

    def _allowed(self, options: dict[str, Any], along: str = "s") -> dict[str, Any]:
        for name in ("lambda_inf", "lambda_tv", *(() if self.has_ridge else ("lambda2",))):
            if name == along or options.pop(name, 0):
                raise InputError(f"A model with {self.noun}s has no {name}.")
        return options

    def _require_room(self, advice: str) -> None:
        if len(self.y) * len(self.distinct) > _MOST_CELLS:
            raise InputError(
                f"{len(self.y):,} rows at {len(self.distinct):,} distinct points need a matrix of more than "
                f"{_MOST_CELLS:,.0f} cells. {advice}"
            )

    @abstractmethod
    def _trace(self, along: str, **options: Any) -> CurvePath[FitType]: ...

    @abstractmethod
    def _solve(self, **options: Any) -> FitType: ...

    @abstractmethod
    def _on_rows(self, rows: Ints) -> CurveProblem[FitType]:
        """The same model on some of the rows, with nothing learned from the others."""

"""Points, a response and a loss, from which curves are fitted."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Generic

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..core.types import Floats, Ints
from ..errors import InputError
from ..losses import Loss
from ..problem import Problem
from .path import CurvePath, FitType

if TYPE_CHECKING:
    from ..selection import CrossValidation

# A path on more than `_MANY` places stops at `_USUAL_LIMIT` terms unless told otherwise.
_MANY, _USUAL_LIMIT = 500, 100
_MOST_CELLS = 1e8
# Points closer than this share of the interquartile range have columns that the tracer cannot tell apart.
_TWINS = 1e-7


class CurveProblem(ABC, Generic[FitType]):
    """The base of `SplineProblem` and `KernelProblem`. `X` has one row a point, and `y` is coded."""

    noun: ClassVar[str]
    # Whether the objective has a lambda2 term.
    has_ridge: ClassVar[bool]

    def __init__(self, X: Any, y: ArrayLike, loss: Loss, sample_weight: ArrayLike | None) -> None:
        checked = Problem(as_table(X), y, loss, sample_weight=sample_weight)
        self.X: Floats = checked.X if isinstance(checked.X, np.ndarray) else checked.X.toarray()
        self.y, self.sample_weight = checked.y, checked.sample_weight
        self.loss, self.classes, self.encode = checked.loss, checked.classes, checked.encode
        self._columns = checked._columns
        self._labels = np.asarray(y).reshape(len(self.y))
        # Rows without weight are as good as absent, so no knot or support vector may sit on them.
        rows = np.flatnonzero(self.sample_weight)
        self._distinct: Ints = rows[np.unique(self.X[rows], axis=0, return_index=True)[1]]

    def path(self, along: str = "s", *, max_active: int | None = None, **options: Any) -> CurvePath[FitType]:
        """As `Problem.path`. `max_active` limits the knots or support vectors.

        On more than 500 distinct points, an s path that is given no limit stops at 100 of them;
        `resume()` takes it further.
        """
        limited = options.get("between") is not None or options.get("max_seconds") is not None
        if along in ("s", "lambda1") and not limited and len(self._distinct) > _MANY and max_active is None:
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
        from .validation import cross_validate

        return cross_validate(self, **options)

    def lambda2_range(self) -> tuple[float, float]:
        """The stretch of lambda2 over which the fit changes."""
        raise InputError(f"A model with {self.noun}s has no lambda2.")

    def _separate(self) -> Ints:
        """The distinct rows, in sort order, without those that all but repeat an earlier one."""
        points = self.X[self._distinct]
        low, high = np.quantile(points, [0.25, 0.75], axis=0)
        unit = np.where(high > low, high - low, np.ptp(points, axis=0))
        pairs = KDTree((points - low) / np.where(unit > 0, unit, 1.0)).query_pairs(_TWINS)
        kept = np.ones(len(points), dtype=bool)
        for first, twin in sorted(pairs):
            kept[twin] &= ~kept[first]
        return self._distinct[kept]

    def _allowed(self, options: dict[str, Any], along: str = "s") -> dict[str, Any]:
        for name in ("lambda_inf", "lambda_tv", *(() if self.has_ridge else ("lambda2",))):
            if name == along or options.pop(name, 0):
                raise InputError(f"A model with {self.noun}s has no {name}.")
        return options

    def _require_room(self, advice: str) -> None:
        if len(self.y) * len(self._distinct) > _MOST_CELLS:
            raise InputError(
                f"{len(self.y):,} rows at {len(self._distinct):,} distinct points need a matrix of more than "
                f"{_MOST_CELLS:,.0f} cells. {advice}"
            )

    @abstractmethod
    def _trace(self, along: str, **options: Any) -> CurvePath[FitType]: ...

    @abstractmethod
    def _solve(self, **options: Any) -> FitType: ...

    @abstractmethod
    def _on_rows(self, rows: Ints) -> CurveProblem[FitType]:
        """The same model on some of the rows, with nothing learned from the others."""


def as_table(X: Any) -> Any:
    """One column of points may be given as a plain list."""
    try:
        flat = not hasattr(X, "columns") and np.ndim(X) < 2
    except ValueError:
        return X
    return np.reshape(np.asarray(X), (-1, 1)) if flat else X

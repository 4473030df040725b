"""A path of curves or surfaces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints
from ..events import Event
from ..path import Progress
from .fit import CurveFit, Terms
from .points import CurveData

OUT_OF_PRECISION = "The path stopped where double precision could no longer certify it."

FitType = TypeVar("FitType", bound=CurveFit)
OnProgress: TypeAlias = Callable[[Progress], None] | None


class CurvePath(ABC, Generic[FitType]):
    """The solutions at each breakpoint, by ascending `values` of `along`. Attributes are as on `Path`."""

    problem: CurveData
    along: str
    values: Floats
    s: Floats
    lambda1: Floats
    lambda2: Floats
    tau: Floats
    stop_reason: str
    finished: bool
    exact: bool

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        span = f"{self.along} from {self.values[0]:.6g} to {self.values[-1]:.6g}"
        return f"CurvePath({span}, {len(self)} breakpoints, up to {self.counts.max()} {self.problem.noun}s)"

    @property
    def places(self) -> Floats:
        """What each column of `coef` belongs to: a knot's x, or a row's position for a kernel."""
        return self.terms.places

    @cached_property
    def coef(self) -> Floats:
        """Breakpoints by `places`."""
        return self.terms.coef.toarray()

    @property
    def counts(self) -> Ints:
        """The number of knots or support vectors at each breakpoint."""
        return np.diff(self.terms.coef.indptr)

    @abstractmethod
    def at(self, **value: float) -> FitType:
        """The fit at one value of the moving parameter, such as `at(s=2)`. An s path takes lambda1 too."""

    @abstractmethod
    def decision_at(self, values: ArrayLike, X: ArrayLike) -> Floats:
        """f at the points `X`, one row for each of many values of the moving parameter."""

    @abstractmethod
    def resume(
        self,
        *,
        between: tuple[float, float] | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        progress: OnProgress = None,
    ) -> CurvePath[FitType]:
        """This path and what follows it, to the end or to new limits."""

    @property
    @abstractmethod
    def events(self) -> tuple[tuple[Event, ...], ...]:
        """What happens at each breakpoint. A feature's index is a position in `places`."""

    @property
    @abstractmethod
    def approximation_error(self) -> float:
        """0 for an exact path, and otherwise the largest `kkt_error` found along it."""

    @property
    @abstractmethod
    def terms(self) -> Terms: ...

"""Curves whose places are known beforehand, so that they are a `Problem` with one column a place."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core import validation
from ..core.types import Floats, Ints
from ..errors import InputError, SolverError
from ..events import Event
from ..fit import Fit
from ..path import Path, Progress
from ..problem import Problem
from ..solver.shapes import shape_of
from .fit import CurveFit, Terms
from .path import OUT_OF_PRECISION, CurvePath, FitType, OnProgress
from .points import CurveData

# The terms may be this many times larger than the fit that they add up to.
_MOST_CANCELLATION = 2e9


class Basis(ABC, Generic[FitType]):
    """The columns of a curve problem. `position` gives each column's position among the places."""

    curves: CurveData
    problem: Problem
    position: Ints

    @abstractmethod
    def design(self, X: ArrayLike) -> Floats:
        """The columns at new points."""

    @abstractmethod
    def terms(self, intercept: Floats, coef: sparse.csr_array) -> Terms: ...

    @abstractmethod
    def _fit(self, fit: Fit, terms: Terms) -> FitType: ...

    def wrap(self, fit: Fit) -> FitType:
        return self._fit(fit, self.terms(np.array([fit.intercept]), sparse.csr_array(fit.coef[None])))

    @cached_property
    def ceiling(self) -> float:
        """The s beyond which the terms cancel so heavily that rounding would show in the fit."""
        problem = self.problem
        largest = np.abs(problem.X).max(axis=0)[problem.penalty_weight > 0].max()
        kept = problem.sample_weight > 0
        shape = shape_of(problem.loss, problem.y[kept], problem.sample_weight[kept], problem.fit_intercept)
        return _MOST_CANCELLATION * shape.width / (float(largest) or 1.0)

    def solve(self, start: CurveFit | None = None, **options: Any) -> FitType:
        fit = self.problem.solve(start=_source(start), **options)
        if fit.s > self.ceiling * (1 + 1e-9):
            raise SolverError(
                f"Beyond s = {self.ceiling:.3g} this model cannot be fitted in double precision."
            )
        return self.wrap(fit)

    def trace(
        self, along: str, start: CurveFit | None = None, progress: OnProgress = None, **options: Any
    ) -> TracedPath[FitType]:
        if along not in ("s", "lambda1"):
            path = self.problem.path(along, start=_source(start), progress=self.relay(progress), **options)
            return TracedPath(self, path)
        limits = {name: options.pop(name, None) for name in ("between", "max_active", "max_seconds")}
        return self.descend(partial(self.problem.path, "s", **options), None, progress, **limits)

    def descend(
        self,
        trace: Callable[..., Path],
        known: Path | None,
        progress: OnProgress,
        between: tuple[float, float] | None,
        **limits: Any,
    ) -> TracedPath[FitType]:
        """Run `trace` to the limits. If that fails, go on from `known` in stages, as far as they hold."""
        end = min(self.ceiling, np.inf if between is None else validation.interval(between, "s")[1])
        limits["progress"] = self.relay(progress)
        try:
            path = trace(between=(0.0, end), **limits)
        except SolverError:
            path = known or trace(between=(0.0, min(end, 1e-12 * self.ceiling)))
            for growth in (8.0, 2.0):
                with suppress(SolverError):
                    while not path.finished and 0 < (reached := path.s[-1]) < end * (1 - 1e-9):
                        path = path.resume(between=(0.0, min(end, growth * reached)), **limits)
                        if path.s[-1] < min(end, growth * reached) * (1 - 1e-9):
                            break
        spent = between is not None and path.s[-1] >= max(between) * (1 - 1e-9)
        as_asked = spent or f"{limits['max_active']} active" in path.stop_reason or "time" in path.stop_reason
        return TracedPath(self, path, stuck=not (path.finished or as_asked))

    def relay(self, progress: OnProgress) -> OnProgress:
        """A callback that passes on the path so far as a path of curves."""

        def relayed(report: Progress) -> None:
            def so_far() -> Any:
                path = report.path()
                return None if path is None else TracedPath(self, path)

            if progress is not None:
                progress(replace(report, path=so_far))

        return relayed


def _source(fit: CurveFit | None) -> Fit | None:
    return fit._source if fit is not None and isinstance(fit._source, Fit) else None


class TracedPath(CurvePath[FitType]):
    def __init__(self, basis: Basis[FitType], path: Path, stuck: bool = False) -> None:
        self._basis, self._path, self._stuck, self.problem = basis, path, stuck, basis.curves
        self.along, self.values, self.s, self.tau = path.along, path.values, path.s, path.tau
        self.lambda1, self.lambda2 = path.lambda1, path.lambda2
        self.finished, self.exact = path.finished, path.exact
        words = path.stop_reason.replace("active feature", self.problem.noun)
        # Columns that differ only by rounding are one to the tracer, so its last lambda1 may hide a tiny one.
        words = words.replace("reached 0,", "reached 0 to within rounding,")
        self.stop_reason = (
            OUT_OF_PRECISION if stuck else words.replace("penalised feature", self.problem.noun)
        )

    @property
    def intercept(self) -> Floats:
        """The constant of the polynomial part: for a spline, its value at the smallest x."""
        return self.terms.polynomial[:, 0]

    def at(self, **value: float) -> FitType:
        try:
            return self._basis.wrap(self._path.at(**value))
        except InputError as error:
            advice = self.stop_reason + " Call resume() for more." * (not self._stuck)
            raise InputError(
                str(error).replace(f"{self._path.stop_reason} Call resume() for more.", advice)
            ) from None

    def decision_at(self, values: ArrayLike, X: ArrayLike) -> Floats:
        intercepts, coefs = self._path.coef_at(validation.numbers(values, self.along))
        used = coefs.any(axis=0)
        return coefs[:, used] @ self._basis.design(X)[:, used].T + intercepts[:, None]

    def resume(
        self,
        *,
        between: tuple[float, float] | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        progress: OnProgress = None,
    ) -> TracedPath[FitType]:
        if self.finished or self._stuck:
            return self
        limits = {"max_active": max_active, "max_seconds": max_seconds}
        return self._basis.descend(self._path.resume, self._path, progress, between, **limits)

    @cached_property
    def events(self) -> tuple[tuple[Event, ...], ...]:
        def placed(event: Event) -> Event:
            feature = event.kind.startswith("feature")
            return event._replace(index=int(self._basis.position[event.index])) if feature else event

        return tuple(
            tuple(event for event in map(placed, group) if event.index != -1) for group in self._path.events
        )

    @property
    def approximation_error(self) -> float:
        return self._path.approximation_error

    @cached_property
    def terms(self) -> Terms:
        return self._basis.terms(self._path.intercept, self._path.sparse_coef)

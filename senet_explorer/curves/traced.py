"""Curves whose places are known beforehand, so that they are a `Problem` with one column a place."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import validation
from .._types import Floats, Ints
from ..errors import InputError, SolverError
from ..events import Event
from ..fit import Fit
from ..path import Path, Progress
from ..problem import Problem
from .fit import CurveFit, Terms
from .path import CurvePath, FitType, OnProgress
from .problem import CurveProblem

_PRECISION = "The path stopped where double precision could no longer certify it."


class Basis(ABC, Generic[FitType]):
    """The columns of a curve problem. `position` gives each column's position among the places."""

    curves: CurveProblem[FitType]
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

    def solve(self, start: CurveFit | None = None, **options: Any) -> FitType:
        return self.wrap(self.problem.solve(start=_source(start), **options))

    def trace(
        self, along: str, start: CurveFit | None = None, progress: OnProgress = None, **options: Any
    ) -> TracedPath[FitType]:
        try:
            path = self.problem.path(along, start=_source(start), progress=self.relay(progress), **options)
        except SolverError:
            if along not in ("s", "lambda1"):
                raise
            first = self.problem.path("s", **(options | {"max_active": 1, "max_seconds": None}))
            return self.salvage(first, options.get("between"), options.get("max_active"), progress)
        return TracedPath(self, path)

    def salvage(
        self, path: Path, between: tuple[float, float] | None, max_active: int | None, progress: OnProgress
    ) -> TracedPath[FitType]:
        """Extend a path in certified stages, and keep all that comes before the stage that fails."""
        end = np.inf if between is None else max(between)
        for growth in (8.0, 2.0):
            try:
                while not path.finished and path.s[-1] < end * (1 - 1e-12):
                    stage = min(end, growth * path.s[-1]) or None
                    path = path.resume(
                        between=(0.0, stage) if stage else None,
                        max_active=max_active if stage else 2,
                        progress=self.relay(progress),
                    )
                    if path.s[-1] < (stage or np.finfo(float).tiny) * (1 - 1e-9):
                        break
                return TracedPath(self, path)
            except SolverError:
                continue
        return TracedPath(self, path, stuck=True)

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
        self.stop_reason = _PRECISION if stuck else words.replace("penalised feature", self.problem.noun)

    @property
    def intercept(self) -> Floats:
        """The constant of the polynomial part: for a spline, its value at the smallest x."""
        return self._terms.polynomial[:, 0]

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
        basis = self._basis
        try:
            path = self._path.resume(
                between=between,
                max_active=max_active,
                max_seconds=max_seconds,
                progress=basis.relay(progress),
            )
        except SolverError:
            return basis.salvage(self._path, between, max_active, progress)
        return TracedPath(basis, path)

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
    def _terms(self) -> Terms:
        return self._basis.terms(self._path.intercept, self._path.sparse_coef)

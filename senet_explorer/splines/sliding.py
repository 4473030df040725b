"""Order 3 and above: the path of splines with free knots, as exact solves at about each event."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import PPoly

from ..core import validation
from ..core.limits import Limits
from ..core.types import Floats
from ..curves.fit import Solved, Terms
from ..curves.path import OUT_OF_PRECISION, CurvePath, OnProgress
from ..curves.points import CurveData
from ..errors import InputError, SolverError
from ..events import Event
from ..path import Progress
from . import algorithm2
from .correlation import Correlation
from .fit import SplineFit, one_column
from .free_knots import Points, Spline, interpolant

_ENDED = "λ₁ reached 0, so a larger s changes nothing."
# lambda1 is followed down to this multiple of the rounding error in a correlation.
_FLOOR = 1e4


@dataclass(frozen=True, eq=False)
class Stop:
    """What is kept of a solution: nothing as long as the data. `taylor` has f's derivatives by piece."""

    lambda1: float
    s: float
    knots: Floats
    jumps: Floats
    taylor: Floats


class FreeKnots:
    """The data as the solver takes them: x from 0, repeats pooled, and the best polynomial out of y."""

    def __init__(self, curves: CurveData, order: int) -> None:
        self._factorials = np.cumprod([1, *range(1, order)])
        self.curves, kept = curves, curves.sample_weight > 0
        self.origin, self._end = curves.X[curves.distinct[[0, -1]], 0]
        x, site = np.unique(curves.X[kept, 0] - self.origin, return_inverse=True)
        weight, y = np.bincount(site, curves.sample_weight[kept]).astype(float), curves.y[kept]
        means = np.bincount(site, curves.sample_weight[kept] * y) / weight
        self._within = float(curves.sample_weight[kept] @ (y - means[site]) ** 2 / 2)
        plain = Spline(Points(x, means - means[0], weight, order), 0.0, np.zeros(0), np.zeros(0))
        self._trend = Polynomial(np.ravel(plain.pieces.taylor(plain.coef)) / self._factorials) + means[0]
        # What is left of an exact polynomial is rounding, and deserves no knots.
        rounding = np.abs(plain.residual).max() <= 1e-13 * np.abs(means).max()
        self.points = Points(x, plain.residual * (not rounding), weight, order)
        self.first = self.stop(algorithm2.start(self.points))

    def stop(self, spline: Spline) -> Stop:
        left = spline.pieces.edges[:-1]
        taylor = spline.pieces.taylor(spline.coef) + [
            self._trend.deriv(k)(left) for k in range(self.points.order)
        ]
        return Stop(spline.lambda1, spline.s, spline.knots, spline.jumps, taylor)

    def spline(self, stop: Stop) -> Spline:
        return Spline(self.points, stop.lambda1, stop.knots, np.sign(stop.jumps))

    def function(self, stop: Stop) -> PPoly:
        edges = np.concatenate([[self.origin], self.origin + stop.knots, [self._end]])
        return PPoly((stop.taylor / self._factorials[:, None])[::-1], edges)

    def terms(self, stops: list[Stop]) -> Terms:
        knots, jumps = (
            np.concatenate([getattr(stop, name) for stop in stops]) for name in ("knots", "jumps")
        )
        starts = np.cumsum([0, *(len(stop.knots) for stop in stops)])
        coef = sparse.csr_array((jumps, np.arange(len(jumps)), starts), shape=(len(stops), len(jumps)))
        return Terms(
            np.array([stop.taylor[:, 0] for stop in stops]) / self._factorials, self.origin + knots, coef
        )

    def fit(self, spline: Spline, with_penalty: bool) -> SplineFit:
        stop = self.stop(spline)
        objective = spline.objective + self._within - (0.0 if with_penalty else spline.lambda1 * spline.s)
        solved = Solved(spline.s, spline.lambda1, objective, self.relative(spline.excess, spline.lambda1))
        return SplineFit(self.curves, solved, self.terms([stop]), self.function(stop))

    def relative(self, excess: float, lambda1: float) -> float:
        """A violation as a share of lambda1, or near the end of a thousandth of the first lambda1."""
        return max(excess, 0.0) / (max(lambda1, 1e-3 * self.first.lambda1) or 1.0)

    def trace(self, along: str, start: object = None, **options: Any) -> SlidingPath:
        if along not in ("s", "lambda1"):
            raise InputError(
                f'A spline with free knots has a path along "s" or "lambda1" only, not {along!r}.'
            )
        if any(options.pop(name, None) is not None for name in ("s", "lambda1", "tau")):
            raise InputError("This path takes no s, lambda1 or tau: trace it, and then use path.at().")
        return SlidingPath(self, [self.first], "").resume(**options)

    def solve(
        self,
        s: float | None = None,
        lambda1: float | None = None,
        start: object = None,
        progress: OnProgress = None,
    ) -> SplineFit:
        if s is not None and lambda1 is not None:
            raise InputError("Give s or lambda1, not both: each determines the other.")
        name, value = ("lambda1", lambda1 or 0.0) if s is None else ("s", s)
        value = validation.amount(value, name)
        limits = Limits(value if name == "s" else None, None, np.inf)
        path = SlidingPath(self, [self.first], "").extended(limits, progress, value * (name == "lambda1"))
        return path.at(**{name: value})


class SlidingPath(CurvePath[SplineFit]):
    """Knots slide, so the path curves between breakpoints. `at` solves exactly; `decision_at` blends."""

    def __init__(self, model: FreeKnots, stops: list[Stop], stop_reason: str) -> None:
        self._model, self._stops, self.problem = model, stops, model.curves
        self.along, self.exact, self.stop_reason = "s", False, stop_reason
        self.values = self.s = np.maximum.accumulate([stop.s for stop in stops])
        self.lambda1 = np.array([stop.lambda1 for stop in stops])
        self.lambda2, self.tau = np.zeros(len(stops)), np.full(len(stops), np.nan)
        self.finished = bool(self.lambda1[-1] == 0)

    def resume(
        self,
        *,
        between: tuple[float, float] | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        progress: OnProgress = None,
    ) -> SlidingPath:
        return self.extended(Limits.of(between, max_active, max_seconds), progress)

    def extended(self, limits: Limits, progress: OnProgress, lowest: float = 0.0) -> SlidingPath:
        model, stops = self._model, list(self._stops)
        spline, floor = model.spline(stops[-1]), _FLOOR * model.points.rounding
        while not (reason := _limit_reached(spline, limits, lowest)):
            if progress:
                fall = np.log(stops[0].lambda1 / spline.lambda1) / np.log(stops[0].lambda1 / floor or 2.0)
                fraction = float(np.clip(max(fall, len(spline.knots) / (limits.active or np.inf)), 0, 0.99))
                so_far: Any = partial(SlidingPath, model, list(stops), "The path is still being traced.")
                progress(Progress(fraction, len(stops), so_far))
            try:
                following = algorithm2.advance(spline) if spline.lambda1 > floor else interpolant(spline)
            except SolverError:
                following = None
            if following is None:
                return SlidingPath(model, stops, OUT_OF_PRECISION)
            spline = following
            stops.append(model.stop(spline))
        return SlidingPath(model, stops, reason)

    def at(self, **value: float) -> SplineFit:
        if set(value) not in ({"s"}, {"lambda1"}):
            raise InputError("This path moves along s: call at() with s or lambda1 alone.")
        ((name, number),) = value.items()
        number = validation.amount(number, name)
        place = float(self._locate(name, np.array([number]))[0])
        before, after = self._stops[int(place)], self._stops[int(np.ceil(place))]
        model = self._model
        if before is after:
            spline = model.spline(before)
            if name == "lambda1" and number > before.lambda1:
                spline = Spline(model.points, number, spline.knots, spline.signs)
        elif name == "lambda1":
            spline = algorithm2.move(model.spline(before), number)
        else:
            spline = _spend(model.spline(before), model.spline(after), number)
        return model.fit(spline, with_penalty=name == "lambda1")

    def decision_at(self, values: ArrayLike, X: ArrayLike) -> Floats:
        s, x = np.atleast_1d(validation.numbers(values, "s")), one_column(X)
        validation.require_finite(s, "s")
        place = self._locate("s", s)
        ends = np.array([np.floor(place), np.ceil(place)], dtype=int)
        used, which = np.unique(ends, return_inverse=True)
        before, after = np.array([self._model.function(self._stops[i])(x) for i in used])[
            which.reshape(2, -1)
        ]
        return before + (place % 1)[:, None] * (after - before)

    @cached_property
    def events(self) -> tuple[tuple[Event, ...], ...]:
        events = [[Event("solved" if i else "start")] for i in range(len(self))]
        events[-1].append(Event("end"))
        return tuple(map(tuple, events))

    @cached_property
    def approximation_error(self) -> float:
        """The largest `kkt_error` of `decision_at`, halfway between breakpoints, over all possible knots."""
        points, worst = self._model.points, 0.0
        before = self._model.spline(self._stops[0])
        for after in map(self._model.spline, self._stops[1:]):
            between = Correlation(
                points.x, points.weight * (before.residual + after.residual) / 2, points.order
            )
            lambda1, signs = (before.lambda1 + after.lambda1) / 2, np.append(before.signs, after.signs)
            shortfall = lambda1 - signs * between.at(np.append(before.knots, after.knots))[0]
            # A knot that comes or goes in this step matters only as much as it weighs.
            sizes = np.abs(np.append(before.jumps, after.jumps))
            excess = max(between.largest - lambda1, float(shortfall @ sizes / (sizes.sum() or 1.0)))
            worst, before = max(worst, self._model.relative(excess, lambda1)), after
        return worst

    @cached_property
    def terms(self) -> Terms:
        return self._model.terms(self._stops)

    def _locate(self, name: str, numbers: Floats) -> Floats:
        """Each number's place among the breakpoints, as a position with a fraction."""
        axis, wanted = (self.s, numbers) if name == "s" else (-self.lambda1, -numbers)
        outside = (numbers < 0) | ((wanted > axis[-1] + 1e-12 * abs(axis[-1])) & (not self.finished))
        if outside.any():
            advice = " Call resume() for more." * (self.stop_reason != OUT_OF_PRECISION)
            raise InputError(
                f"{name} = {numbers[outside][0]:g} is outside this path, which ends at {abs(axis[-1]):g}. "
                f"{self.stop_reason}{advice}"
            )
        return np.interp(wanted, axis, np.arange(len(axis)))


def _limit_reached(spline: Spline, limits: Limits, lowest: float) -> str | None:
    if spline.lambda1 <= lowest:
        return _ENDED if spline.s else "No knot improves the fit, so the path is a single point."
    if limits.s is not None and spline.s >= limits.s:
        return f"The path stopped on passing its limit of s = {limits.s:g}."
    if limits.active is not None and len(spline.knots) >= limits.active:
        return f"The path stopped at its limit of {limits.active} knots."
    return "The path stopped at its time limit." if time.monotonic() > limits.deadline else None


def _spend(under: Spline, over: Spline, s: float) -> Spline:
    """The optimum with total variation s, from optima on both sides of it, by false position."""
    misses, last = [under.s - s, over.s - s], -1
    ends = [under, over]
    for _ in range(40):
        share = misses[0] / (misses[0] - misses[1])
        lambda1 = ends[0].lambda1 + share * (ends[1].lambda1 - ends[0].lambda1)
        spline = algorithm2.move(ends[int(share > 0.5 and ends[1].lambda1 > 0)], lambda1)
        if abs(spline.s - s) <= 1e-10 * s:
            return spline
        side = int(spline.s > s)
        # The Illinois rule: an end that keeps its place counts for less.
        misses[1 - side] /= 2 if side == last else 1
        ends[side], misses[side], last = spline, spline.s - s, side
    return ends[0]

"""A path of solutions along one parameter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .core import validation
from .core.limits import Limits
from .core.setting import Setting
from .core.shown import Shown
from .core.types import Floats, Ints
from .errors import InputError
from .events import Event, list_events
from .fit import Fit
from .solver.certification import claim_of
from .solver.intercepts import loose_points, may_be_loose, to_middle
from .solver.origin import Origin
from .solver.progress import Report, Trace
from .solver.segments import Segment, Start, join
from .solver.tracer.program import Basis


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is given. `path()` is the s path so far, and None for other work."""

    fraction: float
    breakpoints: int
    path: Callable[[], Path | None]


class Path(Shown):
    """What `Problem.path` returns: the solution at each breakpoint, by ascending `values` of `along`.

    Between breakpoints the solution is linear in that parameter (for lambda2, in its reciprocal); only
    the middle of an interval of optimal intercepts may bend there. A value repeats where the solution jumps,
    or where lambda1 drops while it stands still.

    `finished` says that the path was not cut short. Where `exact` is False, the path is exact up to the value
    `exact_until`, and `approximation_error` says how far off the rest is. A `local` path joins local optima,
    and the true one may jump between them. With `outputs`, the coefficients and intercepts have another axis.
    """

    def __init__(self, origin: Origin, trace: Trace) -> None:
        self._origin, self._design = origin, origin.prepared.design
        self._setting, self._segments, self._rest = trace.setting, trace.segments, trace.rest
        self._sampled, self._traced = trace.sampled > 0, len(trace.segments) - trace.sampled
        self._rough = trace.rough
        self._places = join(trace.segments, self._sampled)
        self.along, self.stop_reason, self.finished = trace.along, trace.stop_reason, trace.rest is None
        traces_loss = self._design.loss.exact_path and self._design.loss.spline_error is None
        self.exact, self.local = traces_loss and not self._sampled, not self._design.is_convex
        self.outputs = origin.outputs
        self.s, self.lambda1, self.lambda2, self.lambda_inf, self.lambda_tv, self.tau = map(
            self._value, ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv", "tau")
        )
        self.lambda_group, self.strength = self._value("lambda_group"), self._value("strength")
        if self.along == "s":
            self.s = np.maximum.accumulate(self.s)
        self.values: Floats = self.s if self.along == "s" else self._value(self.along)
        breakpoints = int(np.count_nonzero(self._places[:, 0] < self._traced)) * traces_loss
        self.exact_until = float(self.values[max(breakpoints - 1, 0)])

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        points = f"{len(self)} {'local optima' if self.local else 'breakpoints'}"
        return f"Path({self.along} from {self.values[0]:.6g} to {self.values[-1]:.6g}, {points})"

    @cached_property
    def intercept(self) -> Floats:
        """One a breakpoint."""
        if self._origin.stack:
            return self._origin.intercept(self._points)
        return self._gathered(lambda segment: segment.intercept) + self._shifts

    @cached_property
    def sparse_coef(self) -> sparse.csr_array:
        """`coef` without its zeros, for paths that are long and wide. Several outputs lie side by side."""
        return self._points[:, : self._origin.size].sorted_indices()

    @cached_property
    def coef(self) -> Floats:
        """Breakpoints by features."""
        return self._origin.coef(self._points.toarray())

    @cached_property
    def events(self) -> tuple[tuple[Event, ...], ...]:
        """What happens at each breakpoint, as the parameter grows. Ties give several events at once."""
        adrift = (self._shifts[:-1] != 0) | (self._shifts[1:] != 0)
        return list_events(
            *(self._design, self._segments, self._places, self.sparse_coef, self._sampled),
            *(self._origin.rows, adrift & self._design.has_elbow),
        )

    @cached_property
    def approximation_error(self) -> float:
        """0 for an exact path. Otherwise the largest `kkt_error` found on it: at the breakpoints of a
        spline's path, or halfway between the exact solves of a grid. With a spline of your own loss it
        is that spline's `error`."""
        if self.exact:
            return 0.0
        if (error := self._design.loss.spline_error) is not None and not self._sampled:
            return error
        if self._sampled:
            name = "lambda1" if self.along == "s" and not self.local else self.along
            first = max(int(np.count_nonzero(self._places[:, 0] < self._traced)) - 1, 0)
            ends = (self.lambda1 if name == "lambda1" else self.values)[first:]
            product = ends[:-1] * ends[1:] * (self._setting.leading(name) == "lambda2")
            halfway = np.where(product > 0, np.sqrt(product), (ends[:-1] + ends[1:]) / 2)
            return max((self.at(**{name: value}).kkt_error for value in halfway), default=0.0)
        return max(
            float(
                self._origin.prepared.checker.errors(
                    claim_of(self._design, segment), segment.order.min()
                ).max()
            )
            for segment in self._segments
        )

    def at(self, **value: float) -> Fit:
        """The fit at one value of the moving parameter, such as `at(s=0.1)`. An s path takes lambda1 too."""
        allowed = ("s", "lambda1") if self.along == "s" else (self.along,)
        if len(value) != 1 or next(iter(value)) not in allowed:
            raise InputError(
                f"This path moves along {self.along}: call at() with {' or '.join(allowed)} alone."
            )
        ((name, number),) = value.items()
        number = validation.amount(number, name)
        (i,), (j,), (share,), (dual_share,) = self._locate(name, np.array([number]))
        point = (1 - share) * self._point(i) + share * self._point(j)
        lambda1 = float((1 - dual_share) * self.lambda1[i] + dual_share * self.lambda1[j])
        setting = self._setting.changed(name, number)
        if setting.s is not None:
            setting = setting.changed("lambda1", lambda1)
        is_solved = share in (0, 1) and not self._rough
        exact = self.exact or (self._sampled and (is_solved or self._places[j, 0] < self._traced))
        start, point = partial(self._start, setting, i, j, dual_share, point), point.copy()
        if self._sampled:
            point[self._design.p] += (1 - share) * self._shifts[i] + share * self._shifts[j]
        if self._loose[i] or self._loose[j]:
            point[self._design.p] += to_middle(self._design, point[None], np.array([setting.tau]))[0]
        return Fit(self._origin, setting, point, start, exact)

    def coef_at(self, values: ArrayLike) -> tuple[Floats, Floats]:
        """The intercepts, and the coefficients a row, at many values of the moving parameter."""
        numbers = np.atleast_1d(validation.numbers(values, self.along))
        validation.require_finite(numbers, self.along)
        i, j, share, _ = self._locate(self.along, numbers)
        if len(self._segments) == 1:
            # Reading the track as it is spares a copy of the whole path.
            x, rows = self._segments[0].track.x, self._places[:, 1]
        else:
            x, rows = self._points, np.arange(len(self))
        ends = x[np.concatenate([rows[i], rows[j]])].toarray().reshape(2, len(share), x.shape[1])
        points = (1 - share[:, None]) * ends[0] + share[:, None] * ends[1]
        return self._intercepts(i, j, share, points), self._origin.coef(points)

    def resume(
        self,
        *,
        between: tuple[float, float] | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        min_lambda1: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Path:
        """This path and what follows it, to the end or to new limits, which are those of `Problem.path`."""
        if self._rest is None:
            return self
        limits = Limits.of(between, max_active, max_seconds, min_lambda1)
        return Path(self._origin, self._rest.resume(limits, reporter(self._origin, progress)))

    def _blend(self, i: Ints, j: Ints, share: Floats) -> sparse.csr_array:
        """The matrix that takes values at the breakpoints to values that far from i towards j."""
        mix = np.column_stack([1 - share, share]).ravel()
        places = np.column_stack([i, j]).ravel(), np.arange(0, len(mix) + 1, 2)
        return sparse.csr_array((mix, *places), shape=(len(share), len(self)))

    def _intercepts(self, i: Ints, j: Ints, share: Floats, points: Floats | None = None) -> Floats:
        """That far from i towards j. The middle of an interval of intercepts also bends on the way."""

        def between(values: Floats) -> Floats:
            return ((1 - share) * values[i].T + share * values[j].T).T

        if not self._loose.any():
            return between(self.intercept)
        # Any optimal intercept leads to the middle, but a line between separate solves needs their middles.
        shifts = between(self._shifts) if self._sampled else np.zeros(len(i))
        ends = self._loose[i], self._loose[j]
        if len(loose := np.flatnonzero(ends[0] & ends[1] if self._sampled else ends[0] | ends[1])):
            found = (
                (self._blend(i, j, share)[loose] @ self._points).toarray()
                if points is None
                else points[loose]
            )
            found[:, self._design.p] += shifts[loose]
            shifts[loose] += to_middle(self._design, found, between(self.tau)[loose])
        return between(self._gathered(lambda segment: segment.intercept)) + shifts

    def _value(self, name: str) -> Floats:
        return self._gathered(lambda segment: segment.values[name])

    def _gathered(self, column: Callable[[Segment], np.ndarray]) -> np.ndarray:
        return np.concatenate([column(segment)[points] for segment, points in self._points_by_segment])

    @cached_property
    def _loose(self) -> np.ndarray:
        """The breakpoints at which more than one intercept may be optimal."""
        if not may_be_loose(self._design):
            return np.zeros(len(self), dtype=bool)
        return self._gathered(partial(loose_points, self._design))

    @cached_property
    def _shifts(self) -> Floats:
        shifts = np.zeros(len(self))
        # Along tau the intercept jumps across its interval, and both ends are breakpoints.
        if len(loose := np.flatnonzero(self._loose)) and (self.along != "tau" or self._sampled):
            shifts[loose] = to_middle(self._design, self._points[loose], self.tau[loose])
        return shifts

    @cached_property
    def _points_by_segment(self) -> list[tuple[Segment, Ints]]:
        return [
            (segment, self._places[self._places[:, 0] == which, 1])
            for which, segment in enumerate(self._segments)
        ]

    @cached_property
    def _points(self) -> sparse.csr_array:
        blocks = [
            segment.track.x
            if np.array_equal(points, np.arange(len(segment.track)))
            else segment.track.x[points]
            for segment, points in self._points_by_segment
        ]
        return blocks[0] if len(blocks) == 1 else sparse.vstack(blocks, format="csr")

    def _point(self, i: int) -> Floats:
        which, point = self._places[i]
        return self._segments[which].track.x_at(point)

    def _locate(self, name: str, numbers: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The breakpoints around each number; how far between them the solution and multipliers are."""
        axis, wanted, reciprocal = self.values, numbers, self._setting.leading(name) == "lambda2"
        if name == "lambda1":
            axis, wanted = np.maximum.accumulate(-self.lambda1), -numbers
        low = -np.inf if name == "lambda1" else axis[0]
        high = np.inf if self.along == "s" and self.finished else axis[-1]
        outside = (wanted < low - 1e-12 * abs(low)) | (wanted > high + 1e-12 * abs(high))
        if outside.any():
            ends = sorted(np.abs(axis[[0, -1]]))
            advice = "" if self.finished else f" {self.stop_reason} Call resume() for more."
            raise InputError(
                f"{name} = {numbers[outside][0]:g} is outside this path, "
                f"which runs from {ends[0]:g} to {ends[1]:g}.{advice}"
            )
        j = np.clip(np.searchsorted(axis, wanted, side="right"), min(1, len(axis) - 1), len(axis) - 1)
        i = np.maximum(j - 1, 0)
        left, right, wanted = axis[i], axis[j], np.clip(wanted, axis[0], axis[-1])
        with np.errstate(divide="ignore", invalid="ignore"):
            share = dual_share = np.where(right > left, (wanted - left) / (right - left), 1.0)
            if reciprocal and self._sampled:
                logarithmic = np.log(wanted / left) / np.log(right / left)
                share = dual_share = np.where((left > 0) & (right > left), logarithmic, share)
            elif reciprocal:
                share = np.where(wanted > 0, share * right / wanted, 0.0)
        if name == "lambda1":
            share = dual_share = np.where(numbers > self.lambda1[0], 0.0, share)
        return i, j, np.minimum(share, 1.0), dual_share

    def _start(self, setting: Setting, i: int, j: int, share: float, point: Floats) -> Start:
        """The basis on the stretch from breakpoint i to j."""
        (first, a), (second, b) = self._places[[i, j]]
        segment = self._segments[first]
        shares = np.array([1 - share, share])
        levels = np.stack([segment.track.levels_at(a), self._segments[second].track.levels_at(b)])
        level = shares @ levels
        if setting.leading(self.along) == "lambda_tv" and setting.lambda_tv > 0:
            # An edge's multiplier is linear along the path; its level is that over lambda_tv.
            edges = slice(segment.layout.observations, segment.layout.observations + segment.layout.edges)
            level[edges] = (shares * self.lambda_tv[[i, j]] / setting.lambda_tv) @ levels[:, edges]
        states, m = segment.states(a), len(point)
        sign = np.where(point != 0, np.sign(point), states[:m]).astype(np.int8)
        basis = Basis(point, sign, states[m:-1], level)
        return Start(segment.layout, replace(basis, binding=setting.s is not None and setting.lambda1 > 0))


def reporter(origin: Origin, progress: Callable[[Progress], None] | None) -> Report:
    """The user's callback, as the solvers call it."""
    if progress is None:
        return None

    def report(fraction: float, breakpoints: int, so_far: Callable[[], Trace | None]) -> None:
        def path() -> Path | None:
            return None if (trace := so_far()) is None else Path(origin, trace)

        progress(Progress(fraction, breakpoints, path))

    return report

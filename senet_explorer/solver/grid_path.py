"""The path in s beyond the tracer's reach: certified solves on a grid of lambda1."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import SolverError
from .cox import stepping_for
from .newton import Separable
from .prepared import Prepared
from .progress import NOTHING_HELPS, REACHED_ZERO, UNDER_WAY, Report, Trace, limit_reached
from .segments import Segment
from .stepped import GRID_TOLERANCE, ROUGH_TOLERANCE, certified, extrapolated
from .stepping import Solution, Stepping

# The grid's points lie evenly for this many decades below the largest lambda1, and then ever further apart.
_EVEN_DECADES = 2
# They go straight to 0 once that would add less than this share to s; on a coarse grid, a larger one.
_NEAR_THE_END = 0.05
_MOST_DECADES = 12
_SEPARABLE = "{}: the loss has no minimum, so the path ends where it has fallen to its limit."


@dataclass(frozen=True)
class GridPath:
    """`top` is the largest lambda1. The tracer found the first `traced` segments. `last` has two solves."""

    prepared: Prepared
    setting: Setting
    per_decade: int
    rough: bool = False
    top: float = 0.0
    segments: tuple[Segment, ...] = ()
    traced: int = 0
    last: tuple[Solution, ...] = ()

    def resume(self, limits: Limits, report: Report) -> Trace:
        return self.run(limits, report, may_give_up=False)

    def run(self, limits: Limits, report: Report, may_give_up: bool) -> Trace:
        """A failure ends the path; if it `may_give_up`, that or a cost above the tracer's raises."""

        def pulse() -> None:
            if report:
                count = sum(len(segment.order) for segment in grid.segments)
                report(grid._fraction(limits), count, lambda: grid._trace(UNDER_WAY) if count else None)

        grid, pulse = self, self.prepared.costs.stepping_pulse(pulse, may_give_up)
        stepping = stepping_for(self.prepared.design, self.setting, pulse, self.rough)
        grid = self if self.last else self._begun(stepping)
        while (trace := grid._ending(stepping, limits)) is None:
            try:
                solution, segment = grid._next(stepping, limits)
            except SolverError as error:
                if may_give_up:
                    raise
                return grid._trace(f"The path stopped where no further point could be certified. {error}")
            if limits.active and np.count_nonzero(solution.x[:-1] * self.prepared.design.l1) > limits.active:
                return grid._trace(limits.stopped_at("active"))
            grid = replace(grid, segments=(*grid.segments, segment), last=(grid.last[-1], solution))
            pulse()
        return trace

    def _begun(self, stepping: Stepping) -> GridPath:
        if self.segments:
            segment = self.segments[-1]
            end = stepping.guess(segment.start_at(segment.order[-1]))
            return replace(self, top=float(segment.values["lambda1"][segment.order[0]]), last=(end, end))
        null = stepping.null
        null, segment = self._solved(stepping, replace(self.setting, s=0.0), null)
        return replace(self, top=null.lambda1, segments=(segment,), last=(null, null))

    def _ending(self, stepping: Stepping, limits: Limits) -> Trace | None:
        last = self.last[-1]
        if last.f is not None and stepping.separates(last):
            cause = Separable(self.prepared.design.loss.survival).cause
            return replace(self._trace(_SEPARABLE.format(cause)), rest=None)
        if last.lambda1 == 0:
            return replace(self._trace(REACHED_ZERO if last.s else NOTHING_HELPS), rest=None)
        reason = limit_reached(limits, last.s, last.lambda1)
        return self._trace(reason) if reason else None

    def _next(self, stepping: Stepping, limits: Limits) -> tuple[Solution, Segment]:
        before, last = self.last
        depth = np.log10(self.top / last.lambda1)
        decades = (np.floor(depth * self.per_decade + 0.3) + 1) / self.per_decade
        if depth > _EVEN_DECADES - 1e-9:
            decades = depth + min(1.0, (3 + 2 * (depth - _EVEN_DECADES)) / self.per_decade)
        lambda1 = self.top * 10.0**-decades
        left = (last.s - before.s) * last.lambda1 / (before.lambda1 - last.lambda1 or np.nan)
        is_near_end = left < _NEAR_THE_END * max(1, 6 / self.per_decade) * last.s
        if depth > _EVEN_DECADES - 1e-9 and (is_near_end or depth > _MOST_DECADES):
            lambda1 = 0.0
        if lambda1 < limits.lambda1 * (1 + 1e-9):
            lambda1 = limits.lambda1
        guess = extrapolated(stepping, before, last, lambda1)
        found = self._solved(stepping, self.setting.changed("lambda1", lambda1), guess)
        if limits.s is None or self.rough or found[0].s <= limits.s:
            return found
        guess = stepping.between(last, found[0], (limits.s - last.s) / (found[0].s - last.s))
        return self._solved(stepping, replace(self.setting, s=limits.s), guess)

    def _solved(self, stepping: Stepping, setting: Setting, guess: Solution) -> tuple[Solution, Segment]:
        tolerance = ROUGH_TOLERANCE if self.rough else GRID_TOLERANCE
        return certified(self.prepared, stepping, setting, guess, tolerance)

    def _fraction(self, limits: Limits) -> float:
        if not self.last or not self.top:
            return 0.0
        last, end = self.last[-1], limits.lambda1 or 1e-3 * self.top
        done = np.log(self.top / max(last.lambda1, end)) / max(np.log(self.top / end), 1e-9)
        return float(np.clip(max(done, last.s / limits.s if limits.s else 0.0), 0.0, 0.99))

    def _trace(self, reason: str) -> Trace:
        sampled = len(self.segments) - self.traced
        return Trace("s", self.setting, list(self.segments), reason, self, sampled, self.rough)

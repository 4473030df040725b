"""The path in s beyond the tracer's reach: certified solves on a grid of lambda1."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import SolverError
from .prepared import Prepared
from .progress import NOTHING_HELPS, REACHED_ZERO, UNDER_WAY, Report, Trace
from .segments import Leg
from .stepped import GRID_TOLERANCE, certified, extrapolated
from .stepping import Solution, Stepping

# The rungs lie evenly for this many decades below the largest lambda1, and then ever further apart.
_EVEN_DECADES = 2
# They go straight to 0 once that would add less than this share to s; on a coarse ladder, a larger one.
_NEAR_THE_END = 0.05
_MOST_DECADES = 12
_SEPARABLE = "The classes are separable: the loss has no minimum, so the path ends where it has fallen to 0."


@dataclass(frozen=True)
class Ladder:
    """`top` is the largest lambda1. The first `traced` legs are the tracer's; `last` has two solutions."""

    prepared: Prepared
    setting: Setting
    per_decade: int
    top: float = 0.0
    legs: tuple[Leg, ...] = ()
    traced: int = 0
    last: tuple[Solution, ...] = ()

    def resume(self, limits: Limits, report: Report) -> Trace:
        return self.run(limits, report, may_give_up=False)

    def run(self, limits: Limits, report: Report, may_give_up: bool) -> Trace:
        """A failure ends the path; if it `may_give_up`, that or a cost above the tracer's raises."""

        def pulse() -> None:
            if report:
                count = sum(len(leg.order) for leg in ladder.legs)
                report(ladder._fraction(limits), count, lambda: ladder._trace(UNDER_WAY) if count else None)

        ladder, pulse = self, self.prepared.costs.stepping_pulse(pulse, may_give_up)
        stepping = Stepping(self.prepared.design, self.setting, pulse)
        ladder = self if self.last else self._begun(stepping)
        while (trace := ladder._ending(stepping, limits)) is None:
            try:
                solution, leg = ladder._next(stepping, limits)
            except SolverError as error:
                if may_give_up:
                    raise
                return ladder._trace(f"The path stopped where no further point could be certified. {error}")
            if limits.active and np.count_nonzero(solution.x[:-1] * self.prepared.design.l1) > limits.active:
                return ladder._trace(limits.stopped_at("active"))
            ladder = replace(ladder, legs=(*ladder.legs, leg), last=(ladder.last[-1], solution))
            pulse()
        return trace

    def _begun(self, stepping: Stepping) -> Ladder:
        if self.legs:
            leg = self.legs[-1]
            end = stepping.guess(leg.start_at(leg.order[-1]))
            return replace(self, top=float(leg.values["lambda1"][leg.order[0]]), last=(end, end))
        null = stepping.null
        null, leg = certified(self.prepared, stepping, replace(self.setting, s=0.0), null, GRID_TOLERANCE)
        return replace(self, top=null.lambda1, legs=(leg,), last=(null, null))

    def _ending(self, stepping: Stepping, limits: Limits) -> Trace | None:
        last = self.last[-1]
        if last.f is not None and stepping.separates(last):
            return replace(self._trace(_SEPARABLE), rest=None)
        if last.lambda1 == 0:
            return replace(self._trace(REACHED_ZERO if last.s else NOTHING_HELPS), rest=None)
        if limits.s is not None and last.s >= limits.s:
            return self._trace(limits.stopped_at("s"))
        if last.lambda1 <= limits.lambda1:
            return self._trace(limits.stopped_at("lambda1"))
        if time.monotonic() > limits.deadline and last.s > 0:
            return self._trace(limits.stopped_at("deadline"))
        return None

    def _next(self, stepping: Stepping, limits: Limits) -> tuple[Solution, Leg]:
        before, last = self.last
        depth = np.log10(self.top / last.lambda1)
        rung = (np.floor(depth * self.per_decade + 0.3) + 1) / self.per_decade
        if depth > _EVEN_DECADES - 1e-9:
            rung = depth + min(1.0, (3 + 2 * (depth - _EVEN_DECADES)) / self.per_decade)
        lambda1 = self.top * 10.0**-rung
        left = (last.s - before.s) * last.lambda1 / (before.lambda1 - last.lambda1 or np.nan)
        is_near_end = left < _NEAR_THE_END * max(1, 6 / self.per_decade) * last.s
        if depth > _EVEN_DECADES - 1e-9 and (is_near_end or depth > _MOST_DECADES):
            lambda1 = 0.0
        if lambda1 < limits.lambda1 * (1 + 1e-9):
            lambda1 = limits.lambda1
        guess = extrapolated(stepping, before, last, lambda1)
        found = certified(
            self.prepared, stepping, self.setting.changed("lambda1", lambda1), guess, GRID_TOLERANCE
        )
        if limits.s is None or found[0].s <= limits.s:
            return found
        guess = stepping.between(last, found[0], (limits.s - last.s) / (found[0].s - last.s))
        return certified(self.prepared, stepping, replace(self.setting, s=limits.s), guess, GRID_TOLERANCE)

    def _fraction(self, limits: Limits) -> float:
        if not self.last or not self.top:
            return 0.0
        last, end = self.last[-1], limits.lambda1 or 1e-3 * self.top
        done = np.log(self.top / max(last.lambda1, end)) / max(np.log(self.top / end), 1e-9)
        return float(np.clip(max(done, last.s / limits.s if limits.s else 0.0), 0.0, 0.99))

    def _trace(self, reason: str) -> Trace:
        return Trace("s", self.setting, list(self.legs), reason, self, len(self.legs) - self.traced)

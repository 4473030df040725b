"""The path in s where the tracer cannot follow: optima, perhaps local ones, on a grid of lambda1."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import SolverError
from . import local
from .certification import certify, first_success
from .lines import Attempt
from .newton import Separable
from .prepared import Prepared
from .progress import NOTHING_HELPS, REACHED_ZERO, UNDER_WAY, Report, Trace, limit_reached
from .segments import Segment, Start
from .tracer.program import Tolerances

# The grid is even for so many decades below the largest lambda1, then takes long steps, and ends at 0.
_EVEN_DECADES, _MOST_DECADES = 2.5, 5
_SEPARABLE = "The classes become separable here, and the loss then has no minimum."


@dataclass(frozen=True)
class LocalPath:
    """`convex` is the solution without the concave parts at the last lambda1, and `top` the largest."""

    prepared: Prepared
    setting: Setting
    per_decade: int
    top: float = 0.0
    convex: Start | None = None
    segments: tuple[Segment, ...] = ()

    def resume(self, limits: Limits, report: Report) -> Trace:
        def pulse() -> None:
            if report:
                done = min(len(path.segments) / (_EVEN_DECADES * self.per_decade + 7), 0.99)
                report(done, len(path.segments), lambda: path._trace(UNDER_WAY) if path.segments else None)

        def task(tolerances: Tolerances, warm: Start | None) -> LocalPath:
            return path._longer(limits, warm, Attempt(tolerances, pulse))

        path = self
        while (trace := path._ending(limits)) is None:
            try:
                longer = first_success(task, path.convex)
            except (Separable, SolverError) as error:
                if not path.segments:
                    raise
                if isinstance(error, Separable):
                    return replace(path._trace(_SEPARABLE), rest=None)
                return path._trace(f"The path stopped where no further point could be certified. {error}")
            design = self.prepared.design
            if np.count_nonzero(longer.segments[-1].track.x_at(0)[: design.p] * design.l1) > (
                limits.active or np.inf
            ):
                return path._trace(limits.stopped_at("active"))
            path = longer
        return trace

    def _longer(self, limits: Limits, warm: Start | None, attempt: Attempt) -> LocalPath:
        design = self.prepared.design
        if self.convex is None:
            top = local.convex(design, replace(self.setting, s=0.0), None, attempt).basis.lambda1
            lambda1 = top = top * (1 + 1e-9)
        else:
            top, lambda1 = self.top, self._below(self.convex.basis.lambda1, limits.lambda1)
        setting = self.setting.changed("lambda1", lambda1)
        convex = local.convex(design, setting, warm, attempt)
        convex = Start(convex.layout, replace(convex.basis, lambda1=lambda1))
        found = convex
        if not design.concave and lambda1:
            # With l1 itself, a budget is what the page and selection ask for, and it jumps less.
            setting = replace(setting, s=float(design.l1 @ np.abs(convex.basis.x[: design.p])))
            if self.segments and setting.s <= self._spent() * (1 + 1e-9):  # type: ignore[operator]
                return replace(self, convex=convex)
            found = local.convex(design, setting, convex if setting.s else None, attempt)
        segment = certify(
            self.prepared, Segment.single(design, local.refined(design, setting, found, attempt), setting)
        )
        return replace(self, top=top, convex=convex, segments=(*self.segments, segment))

    def _below(self, lambda1: float, least: float) -> float:
        depth = np.log10(self.top / lambda1)
        step = 1 / self.per_decade if depth < _EVEN_DECADES else 0.5
        return max(float(lambda1 * 10.0**-step * (depth < _MOST_DECADES)), least)

    def _spent(self) -> float:
        return max(float(segment.values["s"][0]) for segment in self.segments)

    def _ending(self, limits: Limits) -> Trace | None:
        if self.convex is None:
            return None
        if self.convex.basis.lambda1 == 0:
            return replace(self._trace(REACHED_ZERO if self._spent() else NOTHING_HELPS), rest=None)
        reason = limit_reached(limits, self._spent(), self.convex.basis.lambda1)
        return self._trace(reason) if reason else None

    def _trace(self, reason: str) -> Trace:
        return Trace("s", self.setting, list(self.segments), reason, self, len(self.segments))

"""The path in s: lambda1 falls from the null model to 0, or to a limit from which it can go on."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import SolverError
from .certification import certify, first_success
from .costs import SECOND, Outgrown, can_step, require_memory
from .encoding import Encoding, Layout
from .grid_path import GridPath
from .lines import Attempt, descent
from .local_path import LocalPath
from .prepared import Prepared
from .progress import NOTHING_HELPS, REACHED_ZERO, UNDER_WAY, ProgressReporter, Report, Trace
from .segments import Segment
from .tracer import workspace
from .tracer.program import BUDGET_STOPS, NO_BUDGET, Tolerances
from .tracer.tracer import Tracer


def trace(
    prepared: Prepared, setting: Setting, limits: Limits, report: Report, per_decade: int | None, rough: bool
) -> Trace:
    """With `per_decade`, a grid of that many solves a decade of lambda1 takes over where it is cheaper."""
    design = prepared.design
    if per_decade and prepared.costs.is_long(rough):
        return LocalPath(prepared, setting, per_decade, rough).resume(limits, report)
    if not (per_decade and can_step(design, setting) and prepared.costs.is_large(limits.active)):
        per_decade = None
        if limits.s is None and limits.deadline == np.inf and not limits.lambda1:
            require_memory(design, setting, limits.active)
    elif not design.loss.exact_path:
        # A spline's path would be no more exact than the grid, whose points are.
        if stepped := _stepped(GridPath(prepared, setting, per_decade, rough), limits, report):
            return stepped
        per_decade = None
    layout = Layout.of(design, setting)
    encoding = Encoding(design, layout, setting.lambda2)

    def task(tolerances: Tolerances, _: object) -> Trace:
        tracer = descent(encoding, setting, Attempt(tolerances, ProgressReporter(report).pulse))
        unit = encoding.objective_unit
        down = Descent(prepared, setting, layout, unit, -tracer["t"], tracer, per_decade, rough)
        return down.run(limits, report)

    return first_success(task)


def _stepped(grid: GridPath, limits: Limits, report: Report) -> Trace | None:
    """None if the tracer has to do it after all."""
    can_trace = grid.prepared.costs.can_trace
    try:
        return grid.run(limits, report, may_give_up=can_trace)
    except (SolverError, Outgrown):
        if can_trace:
            return None
        raise


@dataclass
class Descent:
    """A tracer on its way down. `checked` of its points are certified."""

    prepared: Prepared
    setting: Setting
    layout: Layout
    objective_unit: float
    top: float
    tracer: Tracer
    per_decade: int | None
    rough: bool = False
    checked: int = 0

    def resume(self, limits: Limits, report: Report) -> Trace:
        try:
            return replace(self, tracer=self.tracer.suspended()).run(limits, report)
        except SolverError:
            return trace(self.prepared, self.setting, limits, report, self.per_decade, self.rough)

    def run(self, limits: Limits, report: Report) -> Trace:
        tracer = self.tracer
        tracer.set(max_active=limits.active or self.prepared.design.p + 1, budget_role=NO_BUDGET)
        tracer.set(t_end=max(-limits.lambda1 / self.objective_unit, tracer["t"]))
        if limits.s is not None:
            tracer.set(budget=limits.s, budget_role=BUDGET_STOPS)
        for _ in tracer.run():
            if time.monotonic() > limits.deadline and tracer.spent() > 0:
                return self._path(limits.stopped_at("deadline"))
            if self.per_decade and self._is_outrun(self.per_decade):
                segments = tuple(self._segments())
                grid = GridPath(
                    self.prepared, self.setting, self.per_decade, self.rough, segments=segments, traced=1
                )
                if stepped := _stepped(grid, limits, report):
                    return stepped
                self.per_decade = None
            if report:
                report(self._fraction(limits), int(tracer["points"]), self._so_far)
        if tracer.status == workspace.AT_BUDGET:
            return self._path(limits.stopped_at("s"))
        if tracer.status == workspace.AT_ACTIVE_LIMIT:
            return self._path(limits.stopped_at("active"))
        return self._path(limits.stopped_at("lambda1") if tracer["t"] < 0 else None)

    def _is_outrun(self, per_decade: int) -> bool:
        """Whether the tracer has cost clearly more than a grid would have by now."""
        points = per_decade * np.log10(self.top / max(-self.tracer["t"], 1e-300))
        return (
            self.tracer.spent() > 0
            and self.tracer.work > SECOND / 10 + points * self.prepared.costs.grid_point / 6
        )

    def _so_far(self) -> Trace:
        return self._path(UNDER_WAY)

    def _fraction(self, limits: Limits) -> float:
        """A guess, since the number of breakpoints is not known beforehand."""
        decades = np.log10(self.top / max(-self.tracer["t"], 1e-300))
        active = self.tracer["active"] / (limits.active or self.prepared.design.p)
        spent = self.tracer.spent() / limits.s if limits.s else 0.0
        return float(np.clip(max((decades / (decades + 1) + active) / 2, spent), 0.0, 0.99))

    def _segments(self) -> list[Segment]:
        track = self.tracer.track()
        lambda1 = np.abs(track.t) * self.objective_unit
        segment = Segment.of(self.prepared.design, self.layout, track, self.setting, lambda1=lambda1)
        # The path begins at the smallest lambda1 that keeps the null model.
        moved = np.flatnonzero(track.spent)
        first = moved[0] - 1 if len(moved) else len(track) - 1
        segment = certify(
            self.prepared,
            replace(segment, order=segment.order[first:]),
            # A wrong pivot would leave its trace at the end, which is all that a rough path has checked.
            len(track) - 1 if self.rough else max(first, self.checked),
            spline=True,
        )
        self.checked = len(track)
        return [segment]

    def _path(self, cut_short: str | None) -> Trace:
        segments = self._segments()
        rest = None if cut_short is None else replace(self, tracer=self.tracer.suspended())
        return Trace("s", self.setting, segments, cut_short or self._ending(segments[0]), rest)

    def _ending(self, segment: Segment) -> str:
        design = self.prepared.design
        if not segment.values["s"][-1]:
            return NOTHING_HELPS
        last = segment.track.x_at(len(segment.track) - 1)
        if (
            design.loss.classification
            and not design.loss.exact_path
            and np.abs(design.spline_slope(design.predictor(last))).max() < 1e-9
        ):
            return (
                f"The classes are separable: the {design.loss.name} loss has no minimum, so the path ends "
                "where every margin has passed the spline's last knot."
            )
        return REACHED_ZERO

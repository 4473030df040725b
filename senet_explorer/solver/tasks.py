"""Certified solutions, and certified paths in a second parameter, each by the cheaper solver."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core.setting import Setting
from ..errors import SolverError
from . import local, routes, stepped
from .certification import certify, first_success
from .costs import SECOND, Allowance, Outgrown, can_step, is_square, require_memory
from .lines import Attempt
from .prepared import Prepared
from .progress import ProgressReporter, Report, Trace
from .segments import Segment, Start
from .tracer.program import Tolerances

# Up to this cost the tracer is always used.
_TRIFLE = SECOND / 20
_LAST_RESORT = 60 * SECOND


@dataclass
class _Solves:
    """One solve after another. Once the tracer has been outgrown, the stepper goes first."""

    prepared: Prepared
    progress: ProgressReporter
    tolerance: float = stepped.TOLERANCE
    steps: bool = False

    def at(self, setting: Setting, start: Start | None) -> tuple[Start, Segment]:
        costs = self.prepared.costs
        if self.prepared.design.loss.survival:
            if can_step(self.prepared.design, setting):
                with suppress(SolverError):
                    return stepped.solve(self.prepared, setting, start, self.progress.pulse, self.tolerance)
        elif can_step(self.prepared.design, setting) and costs.tracing() > _TRIFLE:
            allowance = max(_TRIFLE, 3 * costs.grid_point)
            traces = not (self.steps or is_square(self.prepared.design))
            if traces and _least_tracing(self.prepared, setting, start) < allowance:
                with suppress(Outgrown):
                    return self._traced(setting, start, allowance)
            try:
                pulse = costs.stepping_pulse(self.progress.pulse, costs.can_trace)
                found, self.steps = stepped.solve(self.prepared, setting, start, pulse, self.tolerance), True
                return found
            except (SolverError, Outgrown) as failure:
                self.steps = False
                if not costs.can_trace:
                    # The tracer may still manage, if few features are active.
                    with suppress(Outgrown):
                        if _least_tracing(self.prepared, setting, start) < _LAST_RESORT:
                            return self._traced(setting, start, _LAST_RESORT)
                    raise SolverError(f"No result could be certified as optimal. {failure}") from failure
        if _is_ridge(setting):
            require_memory(self.prepared.design, setting, None)
        return self._traced(setting, start, np.inf)

    def _traced(self, setting: Setting, start: Start | None, work: float) -> tuple[Start, Segment]:
        design, allowance = self.prepared.design, Allowance(work)
        route = routes.solve if design.is_convex else local.solve

        def task(tolerances: Tolerances, warm: Start | None) -> tuple[Start, Segment]:
            solution = route(design, setting, warm, Attempt(tolerances, self.progress.pulse, allowance))
            return solution, certify(self.prepared, Segment.single(design, solution, setting))

        return first_success(task, start)


def _is_ridge(setting: Setting) -> bool:
    return setting.s is None and not setting.lambda1


def _least_tracing(prepared: Prepared, setting: Setting, start: Start | None) -> float:
    """What the tracer is sure to cost: its copies of the data, and an inverse for the active features."""
    copies = 100.0 * prepared.design.entries
    if start is None:
        return copies + (prepared.costs.tracing() if _is_ridge(setting) else 0.0)
    return copies + float(np.count_nonzero(start.basis.x)) ** 3 / 4


def solve(prepared: Prepared, setting: Setting, start: Start | None, report: Report) -> tuple[Setting, Start]:
    """The solution, and the setting with lambda1 filled in."""
    solution, segment = _Solves(prepared, ProgressReporter(report)).at(setting, start)
    return setting.changed("lambda1", segment.values["lambda1"][0]), solution


def across(
    prepared: Prepared,
    setting: Setting,
    along: str,
    between: tuple[float, float],
    start: Start | None,
    here: float | None,
    report: Report,
    may_sample: bool,
) -> Trace:
    """`here` is the value of the moving parameter at `start`."""
    (low, high), progress, costs, design = between, ProgressReporter(report), prepared.costs, prepared.design
    if start is None or here is None or not low <= here <= high or here == 0:
        start, here = None, high
    reason = f"The path covers its range, from {low:g} to {high:g}."
    is_large = may_sample and can_step(design, setting.changed(along, high)) and costs.is_large()
    is_long = may_sample and costs.is_long()
    bends = setting.leading(along) == "lambda2" and not design.loss.piecewise_linear
    if design.is_traceable and not bends and not is_long:
        allowance = Allowance(SECOND / 4 + 5 * costs.grid_point if is_large else np.inf)

        def task(tolerances: Tolerances, warm: Start | None) -> list[Segment]:
            first = setting.changed(along, high if warm is None else here)
            attempt = Attempt(tolerances, progress.pulse, allowance)
            segments = routes.across(design, first, along, between, warm, attempt, progress.note)
            progress.note(0.9)
            return [certify(prepared, segment, spline=True) for segment in segments]

        with suppress(Outgrown):
            if _least_tracing(prepared, setting, start) < allowance.left:
                return Trace(along, setting, first_success(task, start), reason)
    grid = routes.grid(along, low, high, coarse=is_large or is_long or not design.is_convex)
    solves = _Solves(prepared, progress, stepped.GRID_TOLERANCE)
    segments = _sampled(solves, setting, along, grid, here, start if is_large or is_long else None)
    return Trace(along, setting, segments, reason, sampled=len(segments))


def _sampled(
    solves: _Solves, setting: Setting, along: str, grid: list[float], here: float, start: Start | None
) -> list[Segment]:
    """A solve at `here` and at each value of the grid: outward from `start`, or else from the top down."""
    values, found = sorted({*grid, here}), dict[int, tuple[Start, Segment]]()
    first = len(values) - 1 if start is None else values.index(here)
    for index in [*range(first, -1, -1), *range(first + 1, len(values))]:
        solves.progress.note(len(found) / len(values))
        near = start if index == first else found[index + (1 if index < first else -1)][0]
        found[index] = solves.at(setting.changed(along, values[index]), near)
    return [found[index][1] for index in range(len(values))]

"""Certified solutions, and certified paths in a second parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..core.setting import Setting
from ..fit import Fit
from ..path import Path
from ..tracer.program import Tolerances
from . import routes
from .assurance import certify, first_success
from .legs import Leg, Start
from .lines import Attempt
from .meter import Callback, Meter

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True)
class _Known:
    """Stands in for a lambda, which would keep a fit from being pickled."""

    start: Start

    def __call__(self) -> Start:
        return self.start


def _point(problem: Problem, setting: Setting, start: Start | None, meter: Meter) -> tuple[Start, Leg]:
    def task(tolerances: Tolerances, warm: Start | None) -> tuple[Start, Leg]:
        solution = routes.solve(problem._design, setting, warm, Attempt(tolerances, meter.pulse))
        return solution, certify(problem, Leg.single(problem._design, solution, setting))

    return first_success(task, start)


def solve(problem: Problem, setting: Setting, start: Start | None, progress: Callback) -> Fit:
    solution, leg = _point(problem, setting, start, Meter(progress))
    return Fit(
        problem, setting.changed("lambda1", leg.values["lambda1"][0]), solution.basis.x, _Known(solution)
    )


def across(
    problem: Problem,
    setting: Setting,
    along: str,
    between: tuple[float, float],
    start: Start | None,
    near: Fit | None,
    progress: Callback,
) -> Path:
    (low, high), meter = between, Meter(progress)
    # The value of the moving parameter at the fit to start from, if it is of use.
    here = getattr(near, along) if start is not None else None
    if here is None or not low <= here <= high or here == 0:
        start, here = None, high
    reason = f"The path covers its range, from {low:g} to {high:g}."

    if along == "lambda2" and not problem.loss.piecewise_linear:
        grid, legs = sorted({*routes.lambda2_grid(low, high), here}, reverse=True), []
        start = None
        for done, value in enumerate(grid):
            meter.note(done / len(grid))
            start, leg = _point(problem, setting.changed(along, value), start, meter)
            legs.append(leg)
        return Path(problem, along, setting, legs[::-1], reason)

    def task(tolerances: Tolerances, warm: Start | None) -> list[Leg]:
        first = setting.changed(along, high if warm is None else here)
        legs = routes.across(
            problem._design, first, along, between, warm, Attempt(tolerances, meter.pulse), meter.note
        )
        meter.note(0.9)
        return [certify(problem, leg, spline=True) for leg in legs]

    return Path(problem, along, setting, first_success(task, start), reason)

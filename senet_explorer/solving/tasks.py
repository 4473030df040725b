"""Certified solutions, and certified paths in a second parameter."""

from __future__ import annotations

from ..core.setting import Setting
from ..tracer.program import Tolerances
from . import routes
from .assurance import certify, first_success
from .legs import Leg, Start
from .lines import Attempt
from .meter import Meter, Report, Trace
from .prepared import Prepared


def _point(prepared: Prepared, setting: Setting, start: Start | None, meter: Meter) -> tuple[Start, Leg]:
    def task(tolerances: Tolerances, warm: Start | None) -> tuple[Start, Leg]:
        solution = routes.solve(prepared.design, setting, warm, Attempt(tolerances, meter.pulse))
        return solution, certify(prepared, Leg.single(prepared.design, solution, setting))

    return first_success(task, start)


def solve(prepared: Prepared, setting: Setting, start: Start | None, report: Report) -> tuple[Setting, Start]:
    """The solution, and the setting with lambda1 filled in."""
    solution, leg = _point(prepared, setting, start, Meter(report))
    return setting.changed("lambda1", leg.values["lambda1"][0]), solution


def across(
    prepared: Prepared,
    setting: Setting,
    along: str,
    between: tuple[float, float],
    start: Start | None,
    here: float | None,
    report: Report,
) -> Trace:
    """`here` is the value of the moving parameter at `start`."""
    (low, high), meter = between, Meter(report)
    if start is None or here is None or not low <= here <= high or here == 0:
        start, here = None, high
    reason = f"The path covers its range, from {low:g} to {high:g}."

    if along == "lambda2" and not prepared.instance.loss.piecewise_linear:
        grid, legs = sorted({*routes.lambda2_grid(low, high), here}, reverse=True), []
        start = None
        for done, value in enumerate(grid):
            meter.note(done / len(grid))
            start, leg = _point(prepared, setting.changed(along, value), start, meter)
            legs.append(leg)
        return Trace(along, setting, legs[::-1], reason, sampled=True)

    def task(tolerances: Tolerances, warm: Start | None) -> list[Leg]:
        first = setting.changed(along, high if warm is None else here)
        legs = routes.across(
            prepared.design, first, along, between, warm, Attempt(tolerances, meter.pulse), meter.note
        )
        meter.note(0.9)
        return [certify(prepared, leg, spline=True) for leg in legs]

    return Trace(along, setting, first_success(task, start), reason)

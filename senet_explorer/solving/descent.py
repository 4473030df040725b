"""The path in s: lambda1 falls from the null model to 0, or to a limit from which it can go on."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import InputError, SolverError
from ..losses import Logistic
from ..tracer import workspace
from ..tracer.program import BUDGET_STOPS, NO_BUDGET, Tolerances
from ..tracer.tracer import Tracer
from .assurance import certify, first_success
from .encoding import Encoding, Layout
from .legs import Leg
from .lines import Attempt, descent
from .meter import Meter, Report, Trace
from .prepared import Prepared


def require_memory(prepared: Prepared, setting: Setting, max_active: int | None) -> None:
    """Refuse a path that is bound to outgrow this machine."""
    n, p = prepared.instance.X.shape
    dense_solution = setting.lambda2 > 0 or setting.lambda_tv > 0 or setting.lambda_inf > 0
    active = min(p if dense_solution else min(n, p), max_active or p)
    # The inverse with room to grow and a spare, the breakpoints, and working copies of dense data.
    needed = 8 * (5 * active**2 + (0 if sparse.issparse(prepared.instance.X) else 4 * n * p))
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        return
    if needed > memory:
        raise InputError(
            f"With up to {active:,} active features this needs about {needed / 1e9:,.0f} GB of memory, "
            f"and the machine has {memory / 1e9:,.0f} GB. Limit the path with max_active, use fewer "
            "features, or pass X as a sparse matrix."
        )


def trace(prepared: Prepared, setting: Setting, limits: Limits, report: Report) -> Trace:
    if limits.s is None and limits.deadline == np.inf:
        require_memory(prepared, setting, limits.active)
    layout = Layout.of(prepared.design, setting)
    encoding = Encoding(prepared.design, layout, setting.lambda2)

    def task(tolerances: Tolerances, _: object) -> Trace:
        tracer = descent(encoding, setting, Attempt(tolerances, Meter(report).pulse))
        return Descent(prepared, setting, layout, encoding.objective_unit, -tracer["t"], tracer).run(
            limits, report
        )

    return first_success(task)


@dataclass
class Descent:
    """A tracer on its way down. `checked` of its points are certified."""

    prepared: Prepared
    setting: Setting
    layout: Layout
    objective_unit: float
    top: float
    tracer: Tracer
    checked: int = 0

    def resume(self, limits: Limits, report: Report) -> Trace:
        try:
            return replace(self, tracer=self.tracer.suspended()).run(limits, report)
        except SolverError:
            return trace(self.prepared, self.setting, limits, report)

    def run(self, limits: Limits, report: Report) -> Trace:
        tracer = self.tracer
        tracer.set(max_active=limits.active or self.prepared.design.p + 1, budget_role=NO_BUDGET)
        if limits.s is not None:
            tracer.set(budget=limits.s, budget_role=BUDGET_STOPS)
        for _ in tracer.run():
            if time.monotonic() > limits.deadline and tracer.spent() > 0:
                return self._path("The path stopped at its time limit.")
            if report:
                report(self._fraction(limits), int(tracer["points"]), self._so_far)
        if tracer.status == workspace.AT_BUDGET:
            return self._path(f"The path stopped at its limit of s = {limits.s:g}.")
        if tracer.status == workspace.AT_ACTIVE_LIMIT:
            return self._path(f"The path stopped at its limit of {limits.active} active features.")
        return self._path(None)

    def _so_far(self) -> Trace:
        return self._path("The path is still being traced.")

    def _fraction(self, limits: Limits) -> float:
        """A guess, since the number of breakpoints is not known beforehand."""
        decades = np.log10(self.top / max(-self.tracer["t"], 1e-300))
        active = self.tracer["active"] / (limits.active or self.prepared.design.p)
        spent = self.tracer.spent() / limits.s if limits.s else 0.0
        return float(np.clip(max((decades / (decades + 1) + active) / 2, spent), 0.0, 0.99))

    def _path(self, cut_short: str | None) -> Trace:
        track = self.tracer.track()
        lambda1 = np.abs(track.t) * self.objective_unit
        leg = Leg.of(self.prepared.design, self.layout, track, self.setting, lambda1=lambda1)
        # The path begins at the smallest lambda1 that keeps the null model.
        moved = np.flatnonzero(track.spent)
        first = moved[0] - 1 if len(moved) else len(track) - 1
        leg = certify(
            self.prepared, replace(leg, order=leg.order[first:]), max(first, self.checked), spline=True
        )
        self.checked = len(track)
        rest = None if cut_short is None else replace(self, tracer=self.tracer.suspended())
        return Trace("s", self.setting, [leg], cut_short or self._ending(leg), rest)

    def _ending(self, leg: Leg) -> str:
        design = self.prepared.design
        if not leg.values["s"][-1]:
            return "No penalised feature improves the fit, so the path is a single point."
        last = leg.track.x_at(len(leg.track) - 1)
        if (
            isinstance(design.loss, Logistic)
            and np.abs(design.spline_slope(design.predictor(last))).max() < 1e-9
        ):
            return (
                "The classes are separable: the logistic loss has no minimum, so the path ends where every "
                "margin has passed the spline's last knot."
            )
        return "λ₁ reached 0, so a larger s changes nothing."

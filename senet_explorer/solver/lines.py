"""The straight lines through an encoded problem that paths and solutions are made of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.setting import Setting
from ..core.types import Floats
from .costs import Allowance
from .encoding import Encoding
from .tracer.program import BUDGET_HOLDS, BUDGET_STOPS, NO_BUDGET, Basis, Line, Tolerances, gradient
from .tracer.tracer import Tracer


@dataclass(frozen=True)
class Attempt:
    """One try at a task. `pulse` is called between chunks of work, and may raise to cancel.

    A `rough` one may stop at an error that is small beside that of interpolating between its solves.
    """

    tolerances: Tolerances
    pulse: Callable[[], None]
    allowance: Allowance = field(default_factory=Allowance)
    rough: bool = False

    @property
    def is_first(self) -> bool:
        """Later tries take no short cut."""
        return self.tolerances == Tolerances()

    def finish(self, tracer: Tracer) -> Tracer:
        charged = 0.0
        for _ in tracer.run():
            self.pulse()
            self.allowance.spend(tracer.work - charged)
            charged = tracer.work
        self.allowance.left -= tracer.work - charged
        return tracer


def _residual(encoding: Encoding, basis: Basis, weight: Floats, cost: Floats) -> Floats:
    """What to take from the cost for `basis` to be optimal."""
    slope, bound = gradient(encoding.program, basis, weight, cost), basis.lambda1 * encoding.program.l1
    return np.where(basis.sign != 0, slope + bound * basis.sign, np.where(np.abs(slope) > bound, slope, 0.0))


def descent(encoding: Encoding, setting: Setting, attempt: Attempt) -> Tracer:
    """A tracer set to lower lambda1 = -t from the null model until it meets `setting`."""
    program = encoding.program
    weight, cost = encoding.parameters(setting)
    basis, penalised = encoding.empty_basis(setting), program.l1 > 0
    slope = gradient(program, basis, weight, cost)
    noise = attempt.tolerances.slack * program.dual_size
    if np.abs(slope[~penalised]).max() > noise / 10:
        residual = np.where(penalised, 0.0, slope)
        line = Line(weight, cost - residual, cost_rate=residual, free_only=True)
        basis = attempt.finish(Tracer(program, line, basis, attempt.tolerances)).basis()
        slope = gradient(program, basis, weight, cost)
    pulls = penalised & (np.abs(slope) > noise)
    largest = float(np.max(np.abs(slope[pulls]) / program.l1[pulls], initial=0.0))
    end = -setting.lambda1 / encoding.objective_unit
    begin, offsets = min(-1.25 * largest, end), encoding.term_weights(setting)[1]
    line = Line(weight, cost, lambda1_rate=-1.0, begin=begin, end=end, offsets=offsets)
    if setting.s is not None:
        line = replace(line, budget=setting.s, budget_role=BUDGET_STOPS)
    return Tracer(program, line, basis, attempt.tolerances)


def from_nothing(encoding: Encoding, setting: Setting, attempt: Attempt) -> Basis:
    """The optimal basis at `setting`, in the user's units."""
    basis = attempt.finish(descent(encoding, setting, attempt)).basis()
    return encoding.release(replace(basis, binding=setting.s is not None and basis.lambda1 > 0))


def from_basis(encoding: Encoding, setting: Setting, start: Basis, attempt: Attempt) -> Basis:
    """The same, from the basis of any nearby problem: whatever keeps it from optimality shrinks to zero."""
    program = encoding.program
    basis = encoding.adopt(start, relocate=not encoding.design.loss.exact_path)
    basis = replace(
        basis, binding=setting.s is not None and basis.lambda1 > 0 and bool(program.l1 @ basis.sign**2)
    )
    if setting.s is not None and not basis.binding:
        basis = replace(basis, lambda1=0.0)
    weight, cost = encoding.parameters(setting)
    residual = _residual(encoding, basis, weight, cost)
    line = Line(weight, cost - residual, cost_rate=residual)
    if setting.s is None:
        change = setting.lambda1 / encoding.objective_unit - basis.lambda1
        line = replace(line, lambda1=basis.lambda1, lambda1_rate=change)
    else:
        spent = float(program.l1 @ np.abs(basis.x))
        budget = spent if basis.binding else max(spent, setting.s)
        line = replace(line, budget=budget, budget_rate=setting.s - budget, budget_role=BUDGET_HOLDS)
    return encoding.release(attempt.finish(Tracer(program, line, basis, attempt.tolerances)).basis())


def sweep(
    encoding: Encoding, setting: Setting, start: Basis, along: str, to: float, attempt: Attempt
) -> Tracer:
    """Move one parameter from its value in `setting` to `to`, from the optimal basis `start`.

    |t| is the parameter, but for lambda2: there it multiplies all the rest of the objective instead.
    """
    lambda1 = setting.lambda1 / encoding.objective_unit
    fixed: dict[str, Any] = {"budget_role": NO_BUDGET}
    if setting.s is not None:
        fixed, lambda1 = {"budget": setting.s, "budget_role": BUDGET_HOLDS}, 0.0
    if setting.leading(along) == "lambda2":
        begin, end = 1.0, getattr(setting, along) / to
        weight_rate, cost_rate = encoding.parameters(setting)
        weight, cost = 0 * weight_rate, 0 * cost_rate
        # In a mix, lambda1 keeps step with lambda2.
        lambda1, lambda1_rate = (lambda1, 0.0) if along == "strength" else (0.0, lambda1)
    else:
        begin, end, lambda1_rate = getattr(setting, along), to, 0.0
        if along == "strength":
            lambda1, lambda1_rate = 0.0, setting.alpha / encoding.objective_unit
        weight, cost = encoding.parameters(setting.changed(along, 0))
        far = max(begin, end)
        far_weight, far_cost = encoding.parameters(setting.changed(along, far))
        weight_rate, cost_rate = (far_weight - weight) / far, (far_cost - cost) / far
    way = 1.0 if end >= begin else -1.0
    rates = way * weight_rate, way * cost_rate
    line = Line(weight, cost, *rates, lambda1, way * lambda1_rate, begin=way * begin, end=way * end, **fixed)
    return attempt.finish(Tracer(encoding.program, line, encoding.adopt(start), attempt.tolerances))

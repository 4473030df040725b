"""A problem as the stepper takes it, and the stepper's answers in the user's terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.setting import Setting
from ..core.types import Floats
from .costs import Costs
from .design import Design
from .encoding import AT_ELBOW, FIRST_LOSS_PIECE, Layout
from .newton import quadratic_model
from .segments import Start
from .stepper.accelerated import Accelerated, Stalled
from .stepper.program import Program, Rows
from .stepper.stepper import Stepper
from .tracer.program import Basis

# A variable that Lambda leaves free is held to its last value by this share of its curvature.
_HOLD = 1e-2
_HUGE = 1e100


class Solution(NamedTuple):
    """A point in the user's units. A mere guess may lack the pulls, and what follows `s`.

    `top` is the largest generalised correlation.
    """

    lambda1: float
    x: Floats
    pull: Any = None
    s: float = 0.0
    f: Any = None
    top: float = 0.0


class Misfit:
    """The design's loss, as a function of the linear predictor less the guess at the intercept."""

    def __init__(self, design: Design, setting: Setting) -> None:
        self._design, shape = design, design.shape
        self._loss = design.loss.at(setting.tau)
        self.curved = not design.loss.exact_path
        # A row's pull is `unit * (level + offset)`.
        self.unit = design.weight * design.flip * shape.gain
        self.offset = design.base_level(setting.tau)
        self._base = design.offset + shape.guess
        (first, low), (last, high) = shape.vertices[0], shape.vertices[-1]
        softness = (last - first) / (high - low) if high > low else 1.0
        levels = np.array([[-np.inf if shape.left else low], [np.inf if shape.right else high]])
        self._rows = Rows(
            shape.centre - shape.guess + np.zeros(len(design.y)),
            softness * shape.width / np.abs(self.unit),
            *np.sort(self.unit * (levels + self.offset), axis=0),
        )

    def value(self, f: Floats) -> float:
        design = self._design
        with np.errstate(over="ignore"):
            return self._loss.total(design.y, f + self._base, design.weight)

    def slope(self, f: Floats) -> Floats:
        design = self._design
        return design.weight * self._loss.slope(design.y, f + self._base)

    def near(self, f: Floats, caution: float = 1.0) -> Rows:
        if not self.curved:
            return self._rows
        design, unbounded = self._design, np.full(len(f), np.inf)
        f = np.clip(f + design.shape.guess, -500, 500)
        shape, curvature = quadratic_model(design, f)
        centre = f - design.shape.guess - design.flip * shape.offset / caution
        return Rows(centre, 1 / (caution * curvature), -unbounded, unbounded)


class Stepping:
    """Solves at any lambda1, with the other weights as in `setting`."""

    def __init__(self, design: Design, setting: Setting, pulse: Callable[[], None]) -> None:
        self._design, self._misfit, self.pulse = design, Misfit(design, setting), pulse
        self._l1, n, p = np.append(design.l1, 0.0), len(design.y), design.p
        # Absolute row sums bound Lambda from above.
        stiffness = np.append(setting.lambda2 * abs(design.laplacian).sum(axis=1) * design.scale**2, 0.0)
        norm = design.columns.factor
        give = np.divide(norm**2, stiffness, out=np.zeros(p + 1), where=stiffness > 0)
        softness = design.shape.width / (design.shape.gain * design.weight.mean())
        typical = np.median(give[give > 0]) * np.count_nonzero(give) / n if give.any() else 0.0
        stiffness = np.maximum(stiffness, _HOLD * norm**2 / (softness + typical))
        self._unit = unit = 1 / np.sqrt(np.where(stiffness > 0, stiffness, 1.0))
        factor = sparse.diags_array(unit[:p] * design.scale * np.sqrt(setting.lambda2), shape=(p + 1, p))
        reach = np.where(norm > 0, norm, np.exp(np.log(norm[norm > 0]).mean()) if norm.any() else 1.0)
        self._program = program = Program(
            replace(design.columns, factor=norm * unit),
            sparse.csr_array(factor @ design.laplacian @ factor.T),
            self._l1 * unit,
            reach * unit,
            self._misfit,
        )
        most = Costs(design).most_products
        bend = 1 / softness / (4 if self._misfit.curved and design.loss.classification else 1)
        self._stepper = Accelerated(program, bend, most) if most else Stepper(program)

    def at(self, lambda1: float, guess: Solution, tolerance: float, budget: float | None = None) -> Solution:
        """With a `budget`, lambda1 is only where the search for its multiplier begins."""
        start = guess.x / self._unit, guess.pull
        # Newton's last step overshoots the tolerance for nothing, while gradients pay for every digit.
        aim = tolerance * (20 if isinstance(self._stepper, Accelerated) and tolerance < 1e-6 else 1)
        try:
            point = self._stepper.minimise(lambda1, *start, aim, self.pulse, budget)
        except Stalled as stalled:
            self._stepper = Stepper(self._program)
            point = self._stepper.minimise(lambda1, stalled.x, None, tolerance, self.pulse, budget)
        x = point.x * self._unit
        force = np.abs(point.push + point.bend) / self._unit
        top = np.max(force[self._l1 > 0] / self._l1[self._l1 > 0], initial=0.0)
        return Solution(point.lambda1, x, point.pull, float(self._l1 @ np.abs(x)), point.f, float(top))

    @cached_property
    def null(self) -> Solution:
        """The fit with s = 0, at a lambda1 that keeps it so."""
        found = self.at(_HUGE, Solution(_HUGE, 0 * self._unit), 1e-11)
        return found._replace(lambda1=found.top)

    def guess(self, start: Start) -> Solution:
        """From a point of any nearby problem."""
        basis, misfit, n = start.basis, self._misfit, len(self._design.y)
        x, kinked = basis.x[: len(self._unit)], self._design.loss.piecewise_linear
        pull = misfit.unit * (basis.level[:n] + misfit.offset) if kinked else None
        return Solution(basis.lambda1, x, pull, float(self._l1 @ np.abs(x)))

    def between(self, a: Solution, b: Solution, share: float) -> Solution:
        """On the line from a to b, or past its ends, where a coefficient that reaches zero stays there."""
        x = a.x + share * (b.x - a.x)
        if not 0 <= share <= 1:
            x[(x * (a if share < 0 else b).x <= 0) & (self._l1 > 0)] = 0.0
        pull = b.pull if a.pull is None or b.pull is None else a.pull + share * (b.pull - a.pull)
        return Solution(a.lambda1 + share * (b.lambda1 - a.lambda1), x, pull, float(self._l1 @ np.abs(x)))

    def spending(self, solution: Solution, s: float) -> Solution:
        """With the penalised coefficients scaled to use up s."""
        return solution._replace(x=np.where(self._l1 > 0, s / solution.s, 1.0) * solution.x, s=s)

    def separates(self, solution: Solution) -> bool:
        """Whether a loss without a minimum has fallen to nothing."""
        value, endless = self._misfit.value, self._misfit.curved and self._design.loss.classification
        return endless and value(solution.f) < 1e-12 * value(0 * solution.f)

    def release(self, solution: Solution) -> Start:
        design, shape, x = self._design, self._design.shape, solution.x
        level = solution.pull / self._misfit.unit - self._misfit.offset
        if design.loss.piecewise_linear:
            piece = AT_ELBOW - (level < 1e-14) + (level > 1 - 1e-14)
        else:
            u = design.flip * (solution.f + shape.guess - shape.centre) / shape.width
            piece = FIRST_LOSS_PIECE + shape.locate(u)
        return Start(
            Layout(len(level), 0), Basis(x, np.sign(x).astype(np.int8), piece, level, solution.lambda1)
        )

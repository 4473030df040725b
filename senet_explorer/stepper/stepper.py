"""Alternates a proximal step, which finds the active variables and rows, with a Newton step on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.types import Floats
from ..errors import SolverError
from .direction import Direction, newton_direction
from .gram import gram_of
from .program import Point, Program, Rows
from .proximal import proximal_step

_MOST_STEPS, _STEERING_STEPS, _ROUNDED_STEPS = 400, 20, 60


class Stepper:
    """Solves one program at one value of lambda1 after another."""

    def __init__(self, program: Program) -> None:
        self._program, self._gram = program, gram_of(program.columns)
        x, f = map(np.zeros, program.columns.matrix.shape)
        self._known, self._bound, self._columns = Point(x, f, f, x, x, x, 0.0), x, program.columns
        self._null, self._null_pull = program.misfit.value(f), np.linalg.norm(program.misfit.slope(f))

    def minimise(
        self,
        lambda1: float,
        x: Floats,
        pull: Floats | None,
        tolerance: float,
        pulse: Callable[[], None],
        budget: float | None = None,
    ) -> tuple[Point, float]:
        """From a guess at x, and perhaps at the pulls, until the relative imbalance is below `tolerance`.

        The first steps steer lambda1 towards spending a `budget`, which they may miss. Returns lambda1 too.
        """
        program, self._bound = self._program, lambda1 * self._program.l1
        point, steady = self._first_step(x, pull), False
        for count in range(_MOST_STEPS):
            if count == _ROUNDED_STEPS:
                # Where the objective is all but flat, single precision hides the way down.
                self._columns = replace(program.columns, single=None)
                self._program = program = program._replace(columns=self._columns)
                # Rounding may also have set a floor. The certificate judges what is left.
                point, tolerance = self._refreshed(point), max(tolerance, 1e-8)
            budget = budget if count < _STEERING_STEPS else None
            to_spend = None if budget is None else budget - float(program.l1 @ np.abs(point.x))
            overspent = abs(to_spend) / budget / 3 if budget and to_spend else 0.0
            error = max(self._error(point), overspent)
            if error <= tolerance < error + 10 * point.drift:
                point = self._refreshed(point)
                error = max(self._error(point), overspent)
            if error + 10 * point.drift <= tolerance:
                self._known = point
                return point, lambda1
            pulse()
            # While the active set moves, an accurate direction is wasted.
            accuracy = max(1e-5 if steady else 0.03, min(0.3 * tolerance / (error or tolerance), 0.3))
            if 100 * point.drift > max(accuracy * error, tolerance):
                point = self._refreshed(point)
            direction = newton_direction(program, self._gram, point, self._bound, accuracy, pulse, to_spend)
            if not -lambda1 / 2 <= direction.lambda1 <= lambda1:
                budget = None
                continue
            lambda1, budget = lambda1 + direction.lambda1, budget if direction.lambda1 else None
            self._bound = lambda1 * program.l1
            self._columns = program.columns.rounded() if direction.benign else program.columns
            before, point = point, self._search(point, direction)
            steady = np.array_equal(np.sign(before.x), np.sign(point.x))
        raise SolverError("Newton's method did not converge.")

    def _first_step(self, x: Floats, pull: Floats | None) -> Point:
        known, program = self._known, self._program
        f = known.f + self._columns.combine(x - known.x)
        if program.misfit.curved and not program.misfit.value(f) <= self._null:
            x, f, pull = 0 * x, 0 * f, None
        pull = program.misfit.slope(f) if pull is None else pull
        change = np.linalg.norm(x - known.x) / (np.linalg.norm(x) + np.linalg.norm(known.x) or 1.0)
        drift = known.drift + self._columns.rounding * change
        return self._descend(known._replace(x=x, f=f, bend=program.quadratic @ x, drift=drift), pull)

    def _refreshed(self, point: Point) -> Point:
        columns = self._program.columns
        push = columns.against(point.pull)
        imbalance = point.imbalance + push - point.push
        return point._replace(f=columns.combine(point.x), push=push, imbalance=imbalance, drift=0.0)

    def _value(self, point: Point) -> float:
        penalty = point.x @ point.bend / 2 + self._bound @ np.abs(point.x)
        return self._program.misfit.value(point.f) + float(penalty)

    def _error(self, point: Point) -> float:
        """The imbalance of the variables, and of the rows that have no kink, over the forces at work."""
        misfit, reach = self._program.misfit, self._program.reach
        pull = np.linalg.norm(point.pull) + 1e-6 * self._null_pull + 1e-300
        force = np.linalg.norm((np.abs(point.bend) + self._bound * (point.x != 0)) / reach) + 1e-2 * pull
        imbalance = np.linalg.norm(point.imbalance / reach) - 1e-14 * np.linalg.norm(point.x / reach)
        mismatch = (misfit.slope(point.f) - point.pull)[misfit.near(point.f).softness > 0]
        return float(max(imbalance / force, (np.linalg.norm(mismatch) - 1e-14 * self._null_pull) / pull, 0.0))

    def _is_no_worse(self, point: Point, than: Point, slack: float = 1e-11) -> bool:
        value = self._value(than)
        return bool(self._value(point) <= value + slack * (abs(value) + 1e-3 * abs(self._null)))

    def _step(self, known: Point, start: Floats, pull: Floats, rows: Rows) -> Point:
        return proximal_step(self._program, self._gram, self._columns, known, start, pull, rows, self._bound)

    def _search(self, point: Point, direction: Direction) -> Point:
        """The proximal step from the farthest place along a direction at which that is a gain."""
        share, least = 1.0, np.linalg.norm(point.imbalance) / (np.linalg.norm(direction.x) or 1e-300)
        while share == 1 or share > max(least, 1e-9):
            x = point.x + share * direction.x
            x[(x * point.x < 0) & (self._bound > 0)] = 0.0
            rows = self._program.misfit.near(point.f + share * direction.f)
            trial = self._step(point, x, point.pull + share * direction.pull, rows)
            # Among equal values, a step that unsettles the point could go round in circles.
            calmer = np.linalg.norm(trial.imbalance) <= np.linalg.norm(point.imbalance)
            if self._is_no_worse(trial, point, 1e-11 if calmer else -1e-14):
                return trial
            share /= 3
        return self._descend(point, point.pull)

    def _descend(self, point: Point, pull: Floats) -> Point:
        """A proximal step always descends, unless a curved loss strays too far from its model."""
        misfit = self._program.misfit
        for caution in 4.0 ** np.arange(30):
            trial = self._step(point, point.x, pull, misfit.near(point.f, caution))
            if not misfit.curved or self._is_no_worse(trial, point):
                return trial
        raise SolverError("Newton's method found no way down.")

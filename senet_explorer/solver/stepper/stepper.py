"""Alternates a proximal step, which finds the active variables and rows, with a Newton step on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.types import Floats
from ...errors import SolverError
from .direction import Direction, newton_direction
from .gram import gram_of
from .program import Point, Program, Rows
from .proximal import Guess, proximal_step

_MOST_STEPS, _ROUNDED_STEPS = 400, 60
# The proximal step repairs a few crossed kinks, so a search begins at least this far past the best place.
_BOLD = 4.0


class Stepper:
    """Solves one program at one value of lambda1 after another."""

    def __init__(self, program: Program) -> None:
        self._program, self._gram = program, gram_of(program.columns)
        x, f = map(np.zeros, program.columns.matrix.shape)
        self._known, self._columns = Point(x, f, f, x, x, x, 0.0, 0.0), program.columns
        self._budget: float | None = None
        self._boldness = _BOLD
        self._null, self._null_pull = program.misfit.value(f), np.linalg.norm(program.misfit.slope(f))

    def minimise(
        self,
        lambda1: float,
        x: Floats,
        pull: Floats | None,
        tolerance: float,
        pulse: Callable[[], None],
        budget: float | None = None,
    ) -> Point:
        """From a guess at x, and perhaps at the pulls, until the relative imbalance is below `tolerance`.

        With a `budget`, which x must keep, lambda1 is only a guess too.
        """
        program, self._budget, self._boldness = self._program, budget, _BOLD
        point, steady = self._first_step(x, pull, lambda1), False
        for count in range(_MOST_STEPS):
            if count == _ROUNDED_STEPS:
                # Where the objective is all but flat, single precision hides the way down.
                self._columns = replace(program.columns, single=None)
                self._program = program = program._replace(columns=self._columns)
                # Rounding may also have set a floor. The certificate judges what is left.
                point, tolerance = self._refreshed(point), max(tolerance, 1e-8)
            error = self._error(point)
            if error <= tolerance < error + 10 * point.drift:
                point = self._refreshed(point)
                error = self._error(point)
            if error + 10 * point.drift <= tolerance:
                self._known = point
                return point
            pulse()
            # While the active set moves, an accurate direction is wasted.
            accuracy = max(1e-5 if steady else 0.03, min(0.3 * tolerance / (error or tolerance), 0.3))
            if 100 * point.drift > max(accuracy * error, tolerance):
                point = self._refreshed(point)
            to_spend = -self._overspent(point) if budget and point.lambda1 else None
            bound = point.lambda1 * program.l1
            direction = newton_direction(program, self._gram, point, bound, accuracy, pulse, to_spend)
            self._columns = program.columns.rounded() if direction.benign else program.columns
            before, point = point, self._search(point, direction)
            steady = np.array_equal(np.sign(before.x), np.sign(point.x))
        raise SolverError("Newton's method did not converge.")

    def _first_step(self, x: Floats, pull: Floats | None, lambda1: float) -> Point:
        known, program = self._known, self._program
        f = known.f + self._columns.combine(x - known.x)
        if program.misfit.curved and not program.misfit.value(f) <= self._null:
            x, f, pull = 0 * x, 0 * f, None
        pull = program.misfit.slope(f) if pull is None else pull
        change = np.linalg.norm(x - known.x) / (np.linalg.norm(x) + np.linalg.norm(known.x) or 1.0)
        drift = known.drift + self._columns.rounding * change
        price = 0.0 if self._budget else lambda1
        start = known._replace(x=x, f=f, bend=program.quadratic @ x, drift=drift, lambda1=price)
        return self._descend(start, Guess(x, pull, lambda1))

    def _refreshed(self, point: Point) -> Point:
        columns = self._program.columns
        push = columns.against(point.pull)
        imbalance = point.imbalance + push - point.push
        return point._replace(f=columns.combine(point.x), push=push, imbalance=imbalance, drift=0.0)

    def _overspent(self, point: Point) -> float:
        return float(self._program.l1 @ np.abs(point.x)) - (self._budget or 0.0)

    def _value(self, point: Point) -> float:
        penalty = point.x @ point.bend / 2 + point.lambda1 * self._overspent(point)
        return self._program.misfit.value(point.f) + float(penalty)

    def _error(self, point: Point) -> float:
        """The imbalance of the variables, and of the rows that have no kink, over the forces at work."""
        misfit, reach = self._program.misfit, self._program.reach
        pull = np.linalg.norm(point.pull) + 1e-6 * self._null_pull + 1e-300
        prices = self._program.l1 * (point.x != 0)
        force = np.linalg.norm((np.abs(point.bend) + point.lambda1 * prices) / reach) + 1e-2 * pull
        imbalance = np.linalg.norm(point.imbalance / reach) - 1e-14 * np.linalg.norm(point.x / reach)
        mismatch = (misfit.slope(point.f) - point.pull)[misfit.near(point.f).softness > 0]
        error = max(imbalance / force, (np.linalg.norm(mismatch) - 1e-14 * self._null_pull) / pull, 0.0)
        if self._budget:
            missed = abs(self._overspent(point)) if point.lambda1 else self._overspent(point)
            error = max(error, (missed - 1e-15 * point.lambda1 * (prices @ prices)) / self._budget / 3)
        return float(error)

    def _is_no_worse(self, point: Point, than: Point, slack: float = 1e-11) -> bool:
        value = self._value(than)
        return bool(self._value(point) <= value + slack * (abs(value) + 1e-3 * abs(self._null)))

    def _step(self, known: Point, guess: Guess, rows: Rows) -> Point:
        return proximal_step(self._program, self._gram, self._columns, known, guess, rows, self._budget)

    def _best_share(self, point: Point, direction: Direction) -> float:
        """Where the objective is least along a direction, to a factor of 2.

        Newton's step is blind to kinks and may go far too far, and a proximal step from there is slow.
        """
        program, moving = self._program, np.flatnonzero(direction.x)
        rows, x, dx = program.misfit.near(point.f), point.x[moving], direction.x[moving]
        is_free = (rows.low < point.pull) & (point.pull < rows.high)
        df = (
            direction.f
            if is_free.all()
            else np.where(is_free, direction.f, self._columns.combine(direction.x))
        )
        slope, curvature = point.bend[moving] @ dx, direction.curvature
        prices = point.lambda1 * program.l1[moving]

        def value(share: float) -> float:
            penalty = share * (slope + share * curvature / 2) + prices @ np.abs(x + share * dx)
            return program.misfit.value(point.f + share * df) + float(penalty)

        share, least = 1.0, value(1.0)
        while share > 1e-7 and (shorter := value(share / 2)) < least - 1e-12 * abs(least):
            share, least = share / 2, shorter
        return share

    def _search(self, point: Point, direction: Direction) -> Point:
        """The proximal step from the farthest place along a direction at which that is a gain."""
        least = np.linalg.norm(point.imbalance) / (np.linalg.norm(direction.x) or 1e-300)
        best = 1.0 if self._program.misfit.curved else self._best_share(point, direction)
        share = first = min(self._boldness * best, 1.0)
        while share == first or share > max(least, 1e-9):
            x = point.x + share * direction.x
            x[(x * point.x < 0) & (point.lambda1 * self._program.l1 > 0)] = 0.0
            rows = self._program.misfit.near(point.f + share * direction.f)
            lambda1 = max(point.lambda1 + share * direction.lambda1, 0.0)
            trial = self._step(point, Guess(x, point.pull + share * direction.pull, lambda1), rows)
            # Among equal values, a step that unsettles the point could go round in circles.
            calmer = np.linalg.norm(trial.imbalance) <= np.linalg.norm(point.imbalance)
            if self._is_no_worse(trial, point, 1e-11 if calmer else -1e-14):
                self._boldness = max(_BOLD, share / best * (2 if share == first < 1 else 1))
                return trial
            share /= 3
        return self._descend(point, Guess(point.x, point.pull, point.lambda1))

    def _descend(self, point: Point, guess: Guess) -> Point:
        """A proximal step always descends, unless a curved loss strays too far from its model."""
        misfit = self._program.misfit
        for caution in 4.0 ** np.arange(30):
            trial = self._step(point, guess, misfit.near(point.f, caution))
            if not misfit.curved or self._is_no_worse(trial, point):
                return trial
        raise SolverError("Newton's method found no way down.")

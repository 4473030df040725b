"""Accelerated proximal gradient for a smooth loss, with restarts (O'Donoghue and Candès, 2015).

It needs only products with the data, so it suits problems with too many rows to factor their matrix.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.types import Floats, Ints
from .program import Point, Program

# Variables whose force is within this share of their bound take part in a round.
_NEAR = 0.8
# A round gains at most this factor, since its products are in single precision.
_GAIN = 1e-4


class Stalled(Exception):
    """The products have run out, at the point `x`."""

    def __init__(self, x: Floats) -> None:
        self.x = x


class Accelerated:
    """`Stepper`'s twin. One solve may take `most` products with all the columns."""

    def __init__(self, program: Program, curvature: float, most: float) -> None:
        """`curvature` is that of a typical row's loss."""
        self._program, self._most, self._left = program, most, most
        metric = curvature * program.columns.factor**2 + program.quadratic.diagonal()
        self._metric, self._steepness = np.where(metric > 0, metric, 1.0), 1.0
        self._null_pull = np.linalg.norm(program.misfit.slope(np.zeros(program.columns.matrix.shape[1])))

    def minimise(
        self,
        lambda1: float,
        x: Floats,
        pull: Floats | None,
        tolerance: float,
        pulse: Callable[[], None],
        budget: float | None = None,
    ) -> Point:
        """In rounds, each among the variables that are in use or close to it, and checked against all."""
        program, self._left, x = self._program, self._most, x.copy()
        while True:
            f, bend = program.columns.combine(x), program.quadratic @ x
            push = program.columns.against(pull := program.misfit.slope(f))
            force, bound = push + bend, lambda1 * program.l1
            imbalance = np.where(x != 0, force + bound * np.sign(x), force - np.clip(force, -bound, bound))
            size = np.linalg.norm((np.abs(bend) + bound * (x != 0)) / program.reach)
            size += 1e-2 * (np.linalg.norm(pull) + 1e-6 * self._null_pull) + 1e-300
            error = float(np.linalg.norm(imbalance / program.reach))
            is_spent = budget is None or not lambda1 or program.l1 @ np.abs(x) >= budget * (1 - 1e-10)
            point = Point(x, pull, f, push, bend, imbalance, 0.0, lambda1)
            if error <= tolerance * size and is_spent:
                return point
            self._left -= 2
            near = np.flatnonzero((x != 0) | (np.abs(force) >= _NEAR * bound))
            # While many variables wait to enter, others are likely to follow them.
            gain = 0.03 if np.linalg.norm((imbalance / program.reach)[x == 0]) > error / 3 else _GAIN
            enough = max(tolerance * size / 2, gain * error)
            x[near], lambda1 = self._round(point, near, float(enough), pulse, budget)

    def _round(
        self, start: Point, near: Ints, enough: float, pulse: Callable[[], None], budget: float | None
    ) -> tuple[Floats, float]:
        program, lambda1 = self._program, start.lambda1
        columns, quadratic = program.columns.rounded().among(near), program.quadratic[near][:, near]
        metric, l1, reach, slope = (
            self._metric[near],
            program.l1[near],
            program.reach[near],
            program.misfit.slope,
        )
        x, f, pull, push = start.x[near], start.f, start.pull, start.push[near]
        ahead, f_ahead, age, cost = x, f, 0, len(near) / len(start.x) / 4
        while True:
            pulse()
            if self._left < 0:
                start.x[near] = x
                raise Stalled(start.x)
            force = push + quadratic @ ahead
            self._steepness *= 0.85
            while True:
                stiffness = self._steepness * metric
                aim = ahead - force / stiffness
                lambda1 = lambda1 if budget is None else _price(np.abs(aim), l1, stiffness, budget)
                step = aim - np.clip(aim, -lambda1 * l1 / stiffness, lambda1 * l1 / stiffness) - ahead
                change, self._left = columns.combine(step), self._left - 2 * cost - 0.01
                with np.errstate(over="ignore", invalid="ignore"):
                    bend = (slope(f_ahead + change) - pull) @ change + step @ (quadratic @ step)
                if bend <= (room := stiffness @ step**2) or self._left < 0:
                    break
                self._steepness *= np.clip(np.nan_to_num(bend / room, nan=10.0), 1.5, 10.0)
            moved, f_moved = ahead + step, f_ahead + change
            if np.linalg.norm(stiffness * step / reach) <= enough:
                return moved, lambda1
            age = 0 if (stiffness * step) @ (moved - x) < 0 else age + 1
            momentum = age / (age + 3)
            ahead, f_ahead = moved + momentum * (moved - x), f_moved + momentum * (f_moved - f)
            x, f, before, pull = moved, f_moved, pull, slope(f_ahead)
            push = push + columns.against(pull - before)


def _price(size: Floats, l1: Floats, stiffness: Floats, budget: float) -> float:
    """The least lambda1 at which soft thresholding keeps to the budget (Michelot, 1986)."""
    paying = l1 > 0
    while paying.any():
        price = (l1[paying] @ size[paying] - budget) / np.sum(l1[paying] ** 2 / stiffness[paying])
        still = paying & (size * stiffness > price * l1)
        if price <= 0 or np.array_equal(still, paying) or not still.any():
            return max(float(price), 0.0)
        paying = still
    return 0.0

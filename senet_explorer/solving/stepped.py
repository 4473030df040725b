"""One certified solution by the stepper, at a given lambda1 or at a budget s."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.setting import Setting
from ..errors import SolverError
from .assurance import certify
from .legs import Leg, Start
from .newton import Separable
from .prepared import Prepared
from .stepping import Solution, Stepping

# A solve from far away gets there through rough solves, each at this share of the last lambda1.
_STRIDE, _ROUGH = 0.3, 1e-2
# Below this share of the largest lambda1, the next stride goes to 0.
_FLOOR = 1e-4
# Steering may leave the bracket, so only the first few solves do it.
_STEERED = 4
# The relative imbalance at which the stepper stops: for one fit, and for each point of a grid.
TOLERANCE, GRID_TOLERANCE = 1e-10, 5e-9


def certified(
    prepared: Prepared, stepping: Stepping, setting: Setting, guess: Solution, tolerance: float
) -> tuple[Solution, Leg]:
    """The solution at `setting`, from a guess nearby, made more accurate for as long as the check asks."""
    last_try = tolerance / 500
    while True:
        if setting.s is None:
            guess = stepping.at(setting.lambda1, guess, tolerance)
        else:
            guess = _at_budget(stepping, setting.s, guess, tolerance)
        try:
            return guess, certify(prepared, Leg.single(prepared.design, stepping.release(guess), setting))
        except SolverError:
            if tolerance < last_try:
                raise
            tolerance /= 30


def solve(
    prepared: Prepared, setting: Setting, start: Start | None, pulse: Callable[[], None], tolerance: float
) -> tuple[Start, Leg]:
    stepping = Stepping(prepared.design, setting, pulse)
    guess = _approach(stepping, setting) if start is None else stepping.guess(start)
    solution, leg = certified(prepared, stepping, setting, guess, tolerance)
    if setting.s is None and not setting.lambda1 and stepping.separates(solution):
        raise Separable
    return stepping.release(solution), leg


def extrapolated(stepping: Stepping, before: Solution, last: Solution, lambda1: float) -> Solution:
    """A guess from the last two solutions on the way down."""
    if before.lambda1 == last.lambda1:
        return last
    return stepping.between(
        before, last, min((lambda1 - before.lambda1) / (last.lambda1 - before.lambda1), 3)
    )


def _approach(stepping: Stepping, setting: Setting) -> Solution:
    before = last = stepping.null
    if setting.s is None and not setting.lambda1:
        return last
    least, enough = (
        max(setting.lambda1, _FLOOR * last.lambda1),
        np.inf if setting.s is None else setting.s / 2,
    )
    while (lambda1 := _STRIDE * last.lambda1) > least and last.s < enough:
        before, last = last, stepping.at(lambda1, extrapolated(stepping, before, last, lambda1), _ROUGH)
    return last


def _at_budget(stepping: Stepping, s: float, guess: Solution, tolerance: float) -> Solution:
    """Near the answer the stepper steers lambda1 itself. Secant steps on s against lambda1 get it there."""
    before = under = stepping.null
    top, over, widths = under.lambda1, None, [np.inf, np.inf, np.inf]
    if s == 0 or top == 0:
        return under
    lambda1 = min(guess.lambda1, top) if guess.s else top / 2
    for count in range(200):
        last = stepping.at(lambda1, guess, tolerance, s if lambda1 and count < _STEERED else None)
        lambda1 = last.lambda1
        if last.lambda1 == 0 and last.s <= s:
            return last
        if abs(last.s - s) <= 10 * tolerance * s:
            return stepping.spending(last, s)
        under, over = (last, over) if last.s < s else (under, last)
        if count == 0 and last.s > 0 and lambda1 > 0:
            # With no second point nearby, take s to grow as top / lambda1 - 1 does.
            guess = stepping.spending(last, s)._replace(lambda1=top / (1 + (top / lambda1 - 1) * s / last.s))
        elif last.s != before.s:
            guess = stepping.between(before, last, (s - before.s) / (last.s - before.s))
        else:
            guess = last._replace(lambda1=-1.0)
        if over is None and not _STRIDE * lambda1 < guess.lambda1 < lambda1:
            to_zero = lambda1 < _FLOOR * top and guess.lambda1 <= 0
            guess = last._replace(lambda1=0.0 if to_zero else _STRIDE * lambda1)
        elif over is not None:
            widths.append(under.lambda1 - over.lambda1)
            chord = stepping.between(under, over, (s - under.s) / (over.s - under.s))
            if widths[-1] <= tolerance * under.lambda1:
                # The solution jumps here, and every point of the jump is optimal.
                return stepping.spending(chord, s)._replace(f=last.f)
            if not over.lambda1 < guess.lambda1 < under.lambda1:
                guess = chord if widths[-1] < widths[-3] / 2 else stepping.between(under, over, 0.5)
            elif abs(last.s - s) > abs(before.s - s) / 2 and widths[-1] > widths[-3] / 2:
                guess = stepping.between(under, over, 0.5)
        before, lambda1 = last, guess.lambda1
    raise SolverError("No lambda1 was found that spends the budget.")

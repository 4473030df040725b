"""One certified solution by the stepper, at a given lambda1 or at a budget s."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.setting import Setting
from ..errors import SolverError
from .certification import certify
from .cox import stepping_for
from .newton import Separable
from .prepared import Prepared
from .segments import Segment, Start
from .stepping import Solution, Stepping

# A solve from far away gets there through rough solves, each at this share of the last lambda1.
_STRIDE, _ROUGH = 0.3, 1e-2
# Below this share of the largest lambda1, the next stride goes to 0.
_FLOOR = 1e-4
# The relative imbalance at which the stepper stops: for one fit, and for each point of a grid.
TOLERANCE, GRID_TOLERANCE = 1e-10, 5e-9
# And for a rough grid, whose points go unchecked.
ROUGH_TOLERANCE = 1e-2


def certified(
    prepared: Prepared, stepping: Stepping, setting: Setting, guess: Solution, tolerance: float
) -> tuple[Solution, Segment]:
    """The solution at `setting`, from a guess nearby, made more accurate for as long as the check asks."""
    last_try = tolerance / 500
    while True:
        if setting.s is None:
            guess = stepping.at(setting.lambda1, guess, tolerance)
        else:
            guess = _at_budget(stepping, setting.s, guess, tolerance)
        segment = Segment.single(prepared.design, stepping.release(guess), setting)
        try:
            return guess, segment if tolerance == ROUGH_TOLERANCE else certify(prepared, segment)
        except SolverError:
            if tolerance < last_try:
                raise
            tolerance /= 30


def solve(
    prepared: Prepared, setting: Setting, start: Start | None, pulse: Callable[[], None], tolerance: float
) -> tuple[Start, Segment]:
    stepping = stepping_for(prepared.design, setting, pulse)
    guess = stepping.null if start is None else stepping.guess(start)
    if start is None and setting.s is None and setting.lambda1:
        guess = _approach(stepping, guess, setting.lambda1)
    solution, segment = certified(prepared, stepping, setting, guess, tolerance)
    if setting.s is None and not setting.lambda1 and stepping.separates(solution):
        raise Separable(prepared.design.loss.survival)
    return stepping.release(solution), segment


def extrapolated(stepping: Stepping, before: Solution, last: Solution, lambda1: float) -> Solution:
    """A guess from the last two solutions on the way down."""
    if before.lambda1 == last.lambda1:
        return last
    return stepping.between(
        before, last, min((lambda1 - before.lambda1) / (last.lambda1 - before.lambda1), 3)
    )


def _approach(stepping: Stepping, last: Solution, lambda1: float, enough: float = np.inf) -> Solution:
    """Rough solves on the way down to `lambda1`, until one spends `enough`."""
    before, least = last, max(lambda1, _FLOOR * stepping.null.lambda1)
    while (lambda1 := _STRIDE * last.lambda1) > least and last.s < enough:
        before, last = last, stepping.at(lambda1, extrapolated(stepping, before, last, lambda1), _ROUGH)
    return last


def _at_budget(stepping: Stepping, s: float, guess: Solution, tolerance: float) -> Solution:
    if s == 0 or stepping.null.lambda1 == 0:
        return stepping.null
    guess = _approach(stepping, guess if guess.s else stepping.null, 0.0, s / 2)
    if guess.s < (s / 2 if guess.lambda1 else s):
        # The path may well end before s.
        guess = stepping.at(0.0, guess, tolerance)
        if guess.s <= s:
            return guess
    found = stepping.at(guess.lambda1, stepping.spending(guess, s), tolerance, s)
    return stepping.spending(found, s) if found.s > (0 if found.lambda1 else s) else found

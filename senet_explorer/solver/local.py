"""Local optima of SCAD, MCP and the psi loss.

Each starts from the convex fit, with l1 or the hinge. The concave part is then replaced by its tangent and
the problem solved exactly, again and again, which never raises the objective.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.setting import Setting
from ..core.types import Floats
from ..errors import SolverError
from ..losses import Psi
from . import routes
from .design import Design
from .lines import Attempt
from .objective import objective_at
from .segments import Start

_MOST_ROUNDS = 600
# A margin this near zero counts as positive, in the certificate too.
_ZERO = 1e-9
# A jump of the solution is placed to this share of lambda1.
_NARROW = 1e-4


def convex(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    """The optimum without the concave parts."""
    return _optimum(design.majorised(np.ones(design.p), 0 * design.y), setting, start, attempt)


def _optimum(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    if start is not None:
        # A basis may be singular under other weights, or without its budget.
        with suppress(SolverError):
            return routes.solve(design, setting, start, attempt)
    return routes.solve(design, setting, None, attempt)


def solve(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    if design.concave and setting.s is not None:
        return _at_budget(design, setting, setting.s, start, attempt)
    return refined(design, setting, convex(design, setting, start, attempt), attempt)


def refined(design: Design, setting: Setting, found: Start, attempt: Attempt) -> Start:
    """The local optimum to which the convex one leads."""

    def step(shares: Floats, tilt: Floats) -> Start:
        attempt.pulse()
        return _optimum(design.majorised(shares, tilt), setting, found, attempt)

    def gain(trial: Start) -> float:
        before, after = (objective_at(design, setting, each.basis.x) for each in (found, trial))
        return (before - after) / (abs(before) or 1.0)

    last_shares, last_tilt, trail = np.ones(design.p), 0 * design.y, list[Floats]()
    for _ in range(_MOST_ROUNDS):
        shares, tilt = _shares(design, setting, found.basis.x), _tilt(design, setting, found.basis.x, -_ZERO)
        if np.abs(shares - last_shares).max() <= 1e-9 and np.array_equal(tilt, last_tilt):
            # A margin of 0 sits on a ridge of the loss, whose other side may lead further down.
            tilt = _tilt(design, setting, found.basis.x, _ZERO)
            if np.array_equal(tilt, last_tilt) or gain(trial := step(shares, tilt)) <= 1e-12:
                return found
        elif (
            len(trail) == 2 and gain(trial := step(leap := _leap(trail[0], trail[1], shares), tilt)) >= -1e-14
        ):
            shares = leap
        else:
            trial = step(shares, tilt)
        found, last_shares, last_tilt = trial, shares, tilt
        trail = [*trail, shares] if len(trail) < 2 else [shares]
    raise SolverError("The local linear approximations did not settle.")


def _shares(design: Design, setting: Setting, point: Floats) -> Floats:
    if not design.concave or not setting.lambda1:
        return np.ones(design.p)
    return design.concave.slope(np.abs(point[: design.p]), design.instance.thresholds(setting.lambda1))


def _tilt(design: Design, setting: Setting, point: Floats, below: float) -> Floats:
    if not isinstance(design.loss, Psi):
        return 0 * design.y
    return np.where(design.y * (design.predictor(point) + design.offset) < below, setting.tau, 0.0)


def _leap(first: Floats, second: Floats, third: Floats) -> Floats:
    """Where a geometric sequence ends (Varadhan and Roland, 2008). It only speeds away from a saddle."""
    step, bend = second - first, third - 2 * second + first
    length = np.clip(np.linalg.norm(step) / (np.linalg.norm(bend) or np.inf), 1.0, 1e3)
    return np.clip(first + 2 * length * step + length**2 * bend, 0.0, 1.0)


def _at_budget(design: Design, setting: Setting, s: float, start: Start | None, attempt: Attempt) -> Start:
    """At a lambda1 that spends s. Where the solution jumps past s, the one just before the jump."""
    near = convex(design, replace(setting, s=0.0), None, attempt)

    def spent(found: Start) -> float:
        return float(design.l1 @ np.abs(found.basis.x[: design.p]))

    def at(lambda1: float) -> Start:
        nonlocal near
        weights = replace(setting, s=None, lambda1=lambda1)
        near = convex(design, weights, near, attempt)
        found = refined(design, weights, near, attempt)
        return Start(found.layout, replace(found.basis, lambda1=lambda1))

    top = lambda1 = near.basis.lambda1 * (1 + 1e-9)
    if s and start is not None and 0 < start.basis.lambda1 < top:
        lambda1 = start.basis.lambda1
    under, over = at(lambda1), None
    while spent(under) > s:
        if lambda1 > 1e3 * top:
            raise SolverError("No lambda1 was found that keeps to the budget.")
        over, under = under, at(lambda1 := 1.5 * lambda1)
    for count in range(200):
        high = under.basis.lambda1
        if spent(under) >= s * (1 - 1e-7) or high == 0:
            break
        if over is None:
            lambda1 = high / 1.5 if high > 1e-2 * top else high / 5 if high > 1e-6 * top else 0.0
        elif high - (low := over.basis.lambda1) <= _NARROW * high or high < 1e-9 * top:
            break
        else:
            chord = (s * (1 - 1e-8) - spent(under)) / (spent(over) - spent(under))
            lambda1 = high + (low - high) * (0.5 if count % 3 == 2 else chord)
        found = at(lambda1)
        under, over = (found, over) if spent(found) <= s else (under, found)
    return under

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
from .newton import Separable
from .objective import objective_at
from .segments import Start

_MOST_ROUNDS = 600
# A margin this near zero counts as positive, in the certificate too.
_ZERO = 1e-9
# A jump of the solution is placed to this share of lambda1.
_NARROW = 1e-4
EVEN_DECADES, _MOST_DECADES, _PER_DECADE = 2.5, 5, 15
# Once the convex fit spends this many times s, no less penalised local optimum is expected within s.
OVERSHOOT = 2
# A path halves a steep stretch so often, and a search for s begins with the same points.
HALVINGS = 3


def convex(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    """The optimum without the concave parts."""
    if design.is_convex:
        return _optimum(design, setting, start, attempt)
    return _optimum(design.majorised(np.ones(design.p), 0 * design.y), setting, start, attempt)


def _optimum(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    if start is not None:
        # A basis may be singular under other weights, or without its budget.
        with suppress(SolverError):
            return routes.solve(design, setting, start, attempt)
    return routes.solve(design, setting, None, attempt)


def solve(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    if design.concave and setting.s is not None:
        return _at_budget(design, setting, setting.s, attempt)
    return refined(design, setting, convex(design, setting, start, attempt), attempt)


def refined(design: Design, setting: Setting, found: Start, attempt: Attempt) -> Start:
    """The local optimum to which the convex one leads."""
    if design.is_convex:
        return found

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


def below(top: float, lambda1: float, per_decade: int) -> float:
    """The next lambda1 of a grid that is even at first, then takes long steps, and ends at 0."""
    depth = np.log10(top / lambda1)
    step = 1 / per_decade if depth < EVEN_DECADES else 0.5
    return float(lambda1 * 10.0**-step * (depth < _MOST_DECADES - 1e-9))


def spent(design: Design, found: Start) -> float:
    return float(design.l1 @ np.abs(found.basis.x[: design.p]))


def _at_budget(design: Design, setting: Setting, s: float, attempt: Attempt) -> Start:
    """The least penalised optimum within s: one that spends s, or else the one just before a jump past it.

    A concave penalty may spend less as lambda1 falls, so the search climbs the path's own grid from below.
    """
    near = convex(design, replace(setting, s=0.0), None, attempt)
    grid = [top := near.basis.lambda1 * (1 + 1e-9)]

    def at(lambda1: float) -> tuple[Start, float]:
        nonlocal near
        weights = replace(setting, s=None, lambda1=lambda1)
        try:
            near = convex(design, weights, near, attempt)
            found = refined(design, weights, near, attempt)
        except Separable:
            return near, np.inf
        return Start(found.layout, replace(found.basis, lambda1=lambda1)), spent(design, found)

    if s:
        near = convex(design, replace(setting, s=OVERSHOOT * s), near, attempt)
    while s and grid[-1] > near.basis.lambda1:
        grid.append(below(top, grid[-1], _PER_DECADE))
    low, high, excess = 0.0, grid.pop(), np.inf
    under, used = at(high)
    while used > s * (1 + 1e-9):
        if high > 1e3 * top:
            raise SolverError("No lambda1 was found that keeps to the budget.")
        low, high, excess = high, grid.pop() if grid else 1.5 * high, used
        under, used = at(high)
    most = used
    for count in range(200):
        if used >= s * (1 - 1e-7) or high - low <= _NARROW * high or high <= 1e-9 * top:
            break
        chord = (s * (1 - 1e-8) - used) / (excess - used)
        lambda1 = high + (low - high) * (0.5 if count < HALVINGS or count % 3 == 2 or not chord else chord)
        found, size = at(lambda1)
        if size <= s:
            under, high, used, most = (
                found if size >= most * (1 - 1e-9) else under,
                lambda1,
                size,
                max(most, size),
            )
        else:
            low, excess = lambda1, size
    return under

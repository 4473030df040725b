"""The proximal step: the exact minimiser when Q is replaced by the identity about a start.

The variables then separate, so the dual is a piecewise quadratic problem in the rows' pulls alone.
A budget is one more row, and lambda1 its pull.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.types import Floats
from .columns import Columns
from .gram import Bordered, Gram, least_in_box
from .program import Point, Program, Rows

_MOST_STEPS = 60


class Guess(NamedTuple):
    """The start, and where the search in the dual begins."""

    x: Floats
    pull: Floats
    lambda1: float


def proximal_step(
    program: Program,
    gram: Gram,
    columns: Columns,
    known: Point,
    guess: Guess,
    rows: Rows,
    budget: float | None,
) -> Point:
    """Products are taken with the changes from `known`, so `columns` may be rounded."""
    pull, lambda1, l1 = rows.clip(guess.pull), guess.lambda1, program.l1
    unbounded = (l1 == 0) | (budget is None and lambda1 == 0)
    aim = guess.x - program.quadratic @ guess.x
    u, bound = aim - known.push - columns.against(pull - known.pull), lambda1 * l1
    x = _shrink(u, bound)
    f = known.f + columns.combine(x - known.x)
    moves = float(np.linalg.norm(x - known.x) + np.linalg.norm(aim - u - known.push))
    goal = pull
    for _ in range(_MOST_STEPS):
        active, signs = (x != 0) | unbounded, np.sign(x)
        gram.follow(active)
        offset, low, high = rows.centre + rows.softness * pull, rows.low - pull, rows.high - pull
        # A shortened step leaves rows just off their bounds, to which most of them will return.
        start = np.where((goal == rows.low) | (goal == rows.high), goal - pull, 0.0)
        if budget is None:
            step, rise = least_in_box(gram, rows.softness, offset - f, low, high, start), 0.0
            fall = gram.times(step)
        else:
            bordered = Bordered(gram, columns, l1 * signs)
            softness, slope = np.append(rows.softness, 0.0), np.append(offset - f, budget - l1 @ np.abs(x))
            box = np.append(low, -lambda1), np.append(high, np.inf)
            both = least_in_box(bordered, softness, slope, *box, np.append(start, 0.0))
            step, rise, fall = both[:-1], float(both[-1]), bordered.times(both)[:-1]
        goal = np.where(step <= low, rows.low, np.where(step >= high, rows.high, np.nan))
        du, widening, share = -columns.against(step), rise and rise * l1, 1.0
        moved = _shrink(u + du, bound + widening)
        changed = (np.sign(moved) != signs) & ~unbounded
        done = not changed.any()
        if not done:
            base, curvature = step @ offset + rise * (budget or 0.0), step**2 @ rows.softness
            # A variable that is zero at both ends of the step is zero all along it.
            some = np.flatnonzero((x != 0) | (moved != 0))
            along = u[some], du[some], bound[some], rise and rise * l1[some]
            if (share := _length(*along, float(base), float(curvature))) < 1:
                moved = _shrink(u + share * du, bound + share * widening)
                changed = (np.sign(moved) != signs) & ~unbounded
        f, foreseen = f - share * fall, du - widening * signs if rise else du
        if not done:
            # G accounts for all but the variables that came, went or changed sign.
            f += columns.combine(np.where(changed, moved - x - share * foreseen * active, 0.0))
        moves += share * float(np.linalg.norm(du) + (rise and np.linalg.norm(widening * signs)))
        u, x, step = u + share * du, moved, share * step
        pull = np.where(step <= low, rows.low, np.where(step >= high, rows.high, rows.clip(pull + step)))
        if rise:
            lambda1 += share * rise
            bound = lambda1 * l1
        if done or share == 0:
            break
    bend, size = program.quadratic @ x, float(np.linalg.norm(x) + np.linalg.norm(aim - u))
    drift = known.drift + columns.rounding * moves / max(size, moves, 1e-300)
    return Point(x, pull, f, aim - u, bend, aim - x + bend, drift, lambda1)


def _shrink(u: Floats, bound: Floats) -> Floats:
    return u - np.minimum(np.maximum(u, -bound), bound)


def _length(
    u: Floats, du: Floats, bound: Floats, widening: Floats | float, base: float, curvature: float
) -> float:
    """Where, from 0 to 1, the dual's slope along a step comes to zero. That slope is piecewise linear."""
    widens = np.ndim(widening) > 0

    def slope(share: float) -> tuple[float, float]:
        x = _shrink(u + share * du, bound + share * widening if widens else bound)
        dx = du - widening * np.sign(x) if widens else du
        return base + share * curvature + float(dx @ x), curvature + dx @ (dx * (x != 0))

    first, low, high, share = slope(0.0)[0], 0.0, 1.0, 1.0
    if first >= 0:
        return 0.0
    for _ in range(50):
        value, rate = slope(share)
        if abs(value) <= -0.1 * first or (share == 1 and value < 0):
            break
        low, high = (low, share) if value > 0 else (share, high)
        share = share - value / rate if rate > 0 else low
        share = share if low < share < high else (low + high) / 2
    return share

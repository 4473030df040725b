"""The proximal step: the exact minimiser when Q is replaced by the identity about a start.

The variables then separate, so the dual is a piecewise quadratic problem in the rows' pulls alone.
"""

from __future__ import annotations

import numpy as np

from ..core.types import Floats
from .columns import Columns
from .gram import Gram, least_in_box
from .program import Point, Program, Rows

_MOST_STEPS = 60


def proximal_step(
    program: Program,
    gram: Gram,
    columns: Columns,
    known: Point,
    start: Floats,
    pull: Floats,
    rows: Rows,
    bound: Floats,
) -> Point:
    """`pull` is a guess. Products are taken with the changes from `known`, so `columns` may be rounded."""
    pull, unbounded = rows.clip(pull), bound == 0
    aim = start - program.quadratic @ start
    u = aim - known.push - columns.against(pull - known.pull)
    x = _shrink(u, bound)
    f = known.f + columns.combine(x - known.x)
    moves = float(np.linalg.norm(x - known.x) + np.linalg.norm(aim - u - known.push))
    for _ in range(_MOST_STEPS):
        active = (x != 0) | unbounded
        gram.follow(active)
        offset, low, high = rows.centre + rows.softness * pull, rows.low - pull, rows.high - pull
        step = least_in_box(gram, rows.softness, offset - f, low, high)
        du, share, signs = -columns.against(step), 1.0, np.sign(x)
        moved = _shrink(u + du, bound)
        changed = (np.sign(moved) != signs) & ~unbounded
        done = not changed.any()
        if (
            not done
            and (share := _length(u, du, bound, float(step @ offset), float(step**2 @ rows.softness))) < 1
        ):
            moved = _shrink(u + share * du, bound)
            changed = (np.sign(moved) != signs) & ~unbounded
        f = f - share * gram.times(step)
        if not done:
            # G accounts for all but the variables that came, went or changed sign.
            f += columns.combine(np.where(changed, moved - x - share * du * active, 0.0))
        moves += share * float(np.linalg.norm(du))
        u, x, step = u + share * du, moved, share * step
        pull = np.where(step <= low, rows.low, np.where(step >= high, rows.high, rows.clip(pull + step)))
        if done or share == 0:
            break
    bend, size = program.quadratic @ x, float(np.linalg.norm(x) + np.linalg.norm(aim - u))
    drift = known.drift + columns.rounding * moves / max(size, moves, 1e-300)
    return Point(x, pull, f, aim - u, bend, aim - x + bend, drift)


def _shrink(u: Floats, bound: Floats) -> Floats:
    return u - np.minimum(np.maximum(u, -bound), bound)


def _length(u: Floats, du: Floats, bound: Floats, base: float, curvature: float) -> float:
    """Where, from 0 to 1, the dual's slope along a step comes to zero. That slope is piecewise linear."""

    def slope(share: float) -> tuple[float, float]:
        x = _shrink(u + share * du, bound)
        return base + share * curvature + float(du @ x), curvature + du @ (du * (x != 0))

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

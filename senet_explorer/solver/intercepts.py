"""A loss that is straight on both sides can leave a whole interval of intercepts optimal.

The solvers stop at one of its ends, where a classifier may put every row in one class. Fits take its middle.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..core.types import Floats, dense
from .design import Design
from .segments import Segment

_ROUNDING = 1e-10
# One row inside the bend of a smooth loss fixes the intercept, so a few are looked at first.
_FIRST_ROWS = 32


def may_be_loose(design: Design) -> bool:
    loss, shape = design.loss.convex_part, design.shape
    is_known = loss.exact_path and loss.summed and loss.spline_error is None
    return design.fit_intercept and is_known and not (shape.left or shape.right)


def loose_points(design: Design, segment: Segment) -> np.ndarray:
    """False for the points at which a row is held on the elbow, and so fixes the intercept."""
    track, n = segment.track, segment.layout.observations
    loose = np.ones(len(track), dtype=bool)
    if design.has_elbow:
        held = (np.abs(track.levels.data - 0.5) < 0.5 - 1e-6) & (track.levels.indices < n)
        loose[np.searchsorted(track.levels.indptr, np.flatnonzero(held), "right") - 1] = False
        loose[0] = not (np.abs(track.start_levels[:n] - 0.5) < 0.5 - 1e-6).any()
    return loose


def to_middle(design: Design, points: Floats | sparse.csr_array, tau: Floats) -> Floats:
    """What to add to the intercept of each point, one a row, to reach the middle of its interval."""
    shifts, shape, n = np.zeros(len(tau)), design.shape, len(design.y)
    if not may_be_loose(design):
        return shifts
    (first, low), (last, high) = shape.vertices[0], shape.vertices[-1]
    centre, rising = shape.centre - shape.guess + np.zeros(n), design.flip > 0
    # The loss of each row bends between these two predictors.
    begin = centre + shape.width * np.where(rising, first, -last)
    end = centre + shape.width * np.where(rising, last, -first)
    slack, mass = _ROUNDING * shape.width, (high - low) * design.weight
    before = design.weight @ np.where(rising, low, -high)
    # The psi loss is flat there only where it is the hinge.
    chosen, step = np.flatnonzero(design.loss.convex | (tau == 0)), max(1, 2**18 // max(n, design.p))
    for some in (chosen[start : start + step] for start in range(0, len(chosen), step)):
        block = dense(points[some])[:, : design.p + 1]
        if last > first:
            few = slice(None, None, -(-n // _FIRST_ROWS))
            f = block @ design.rows[few].T
            free = ~((begin[few] + slack < f) & (f < end[few] - slack)).any(axis=1)
            some, block = some[free], block[free]
        f = block @ design.rows.T
        offset = shape.offset if design.loss.quantile is None else -tau[some]
        leftmost = before + offset * (design.weight @ design.flip)
        for way, passed, room in ((1, f >= end - slack, begin - f), (-1, f > begin + slack, f - end)):
            is_flat = np.abs(leftmost + passed @ mass) <= _ROUNDING * mass.sum()
            reach = np.where(passed == (way > 0), np.inf, room).min(axis=1)
            shifts[some] += way * np.where(is_flat & (slack < reach) & (reach < np.inf), reach / 2, 0.0)
    return shifts

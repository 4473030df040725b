"""The steps of Algorithm 2 in Rosset and Zhu (2007), for splines of order 3 or more.

The algorithm holds each knot where it entered, which is not optimal. So here a step only predicts the
next lambda1 and the next knot, and `free_knots.optimise` then corrects the prediction.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.types import Floats
from ..errors import SolverError
from .correlation import Correlation
from .free_knots import Points, Spline, extended, optimise
from .polynomials import crossings, derivative, product, value

# One step multiplies lambda1 by a factor between these, so that knots neither leap nor crawl.
_LONGEST_STEP, _SHORTEST_STEP = 0.8, 0.93
_NONE = np.zeros(0)


class KnotEvent(NamedTuple):
    """The next event. `knot` and `sign` hold one value if a knot enters, and none if one leaves."""

    lambda1: float
    knot: Floats
    sign: Floats


def start(points: Points) -> Spline:
    """The least-squares polynomial, at the smallest lambda1 for which it is optimal."""
    return Spline(points, Spline(points, 0.0, _NONE, _NONE).correlation.largest, _NONE, _NONE)


def next_event(spline: Spline) -> KnotEvent:
    """Steps 2(a) to 2(d): with the knots held still, the first lambda1 at which one enters or leaves."""
    points, pieces, now = spline.points, spline.pieces, spline.lambda1
    rate = pieces.fit(np.zeros(len(points.x)), spline.signs)
    with np.errstate(divide="ignore", invalid="ignore"):
        leaving = now - spline.jumps / pieces.jumps(rate)
    best = KnotEvent(float(leaving[leaving < now * (1 - 1e-9)].max(initial=0.0)), _NONE, _NONE)
    # At any lambda1 the correlation is base + lambda1 * drift.
    change = -points.weight * pieces.values(rate)
    base = Correlation(points.x, points.weight * spline.residual - now * change, points.order)
    drift = Correlation(points.x, change, points.order)
    for sign in (1.0, -1.0):
        places, entering = _entries(base, drift, sign)
        # At a knot the ratio is 0 / 0, which rounding turns into a maximum.
        near = 1e-5 * (points.x[-1] - points.x[0])
        vacant = np.searchsorted(spline.knots, places - near) == np.searchsorted(spline.knots, places + near)
        entering = np.where(vacant & (entering < now * (1 - 1e-9)), entering, 0.0)
        if entering.max(initial=0.0) > best.lambda1:
            best = KnotEvent(float(entering.max()), places[[entering.argmax()]], np.array([sign]))
    return best


def _entries(base: Correlation, drift: Correlation, sign: float) -> tuple[Floats, Floats]:
    """The local maxima of their (23) or (24), a ratio of polynomials in each gap, and its values."""
    top, bottom = base.powers[:, 1:-1], -drift.powers[:, 1:-1]
    bottom[0] += sign
    # The leading terms cancel.
    rise = (product(derivative(top), bottom) - product(top, derivative(bottom)))[:-1]
    gap, step, kinds = crossings(rise, base.gaps[1:-1])
    above, below = value(top[:, gap], step), value(bottom[:, gap], step)
    found = (kinds > 0) & (sign * below > 0)
    return (base.x[gap + 1] + step)[found], above[found] / below[found]


def advance(spline: Spline) -> Spline:
    """The optimum at about the next event."""
    step, now = next_event(spline), spline.lambda1
    lambda1 = float(np.clip(0.99 * step.lambda1, _LONGEST_STEP * now, _SHORTEST_STEP * now))
    knot, sign = (step.knot, step.sign) if step.lambda1 > lambda1 else (_NONE, _NONE)
    try:
        return optimise(extended(spline, lambda1, knot, sign))
    except SolverError:
        return move(move(spline, np.sqrt(lambda1 * now)), lambda1)


def move(spline: Spline, lambda1: float) -> Spline:
    """The optimum at a nearby lambda1."""
    return optimise(extended(spline, lambda1, _NONE, _NONE))

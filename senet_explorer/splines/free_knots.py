"""The optimal spline of order 3 or more at one lambda1, with its knots anywhere.

It is optimal when the residual's correlation c(t) equals lambda1 times the jump's sign at each knot, and
|c(t)| <= lambda1 for every other t. So each knot must sit on a summit of |c|, and it moves as lambda1 does.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.types import Floats
from ..errors import SolverError
from .correlation import Correlation
from .pieces import Pieces

# The excess of |c| over lambda1, as a share of it, that is aimed at, and the most that is accepted.
_TARGET, _ACCEPTED = 1e-8, 1e-6
_ROUNDS = 80
_TWINS = 1e-3


@dataclass(frozen=True, eq=False)
class Points:
    """Distinct ascending x, with the mean response and the total weight at each; and the spline's order."""

    x: Floats
    y: Floats
    weight: Floats
    order: int = 3

    @cached_property
    def rounding(self) -> float:
        """How far rounding alone can move a correlation."""
        return float(4e-16 * (self.weight @ np.abs(self.y)) * (self.x[-1] - self.x[0]) ** (self.order - 1))


class Spline:
    """The best spline with these knots and these signs of the jumps in its top derivative."""

    def __init__(self, points: Points, lambda1: float, knots: Floats, signs: Floats) -> None:
        self.points, self.lambda1, self.knots, self.signs = points, lambda1, knots, signs
        self.pieces = Pieces(points.x, points.weight, knots, points.order)
        self.coef = self.pieces.fit(points.y, lambda1 * signs)
        self.jumps = self.pieces.jumps(self.coef)
        self.s = float(np.abs(self.jumps).sum())

    @cached_property
    def residual(self) -> Floats:
        return self.points.y - self.pieces.values(self.coef)

    @cached_property
    def objective(self) -> float:
        return float(self.points.weight @ self.residual**2 / 2 + self.lambda1 * self.s)

    @cached_property
    def correlation(self) -> Correlation:
        return Correlation(self.points.x, self.points.weight * self.residual, self.points.order)

    @cached_property
    def excess(self) -> float:
        """By how much the optimality conditions fail, in the units of lambda1."""
        at_knots = self.correlation.at(self.knots)[0] - self.lambda1 * np.sign(self.jumps)
        return float(max(self.correlation.largest - self.lambda1, np.abs(at_knots).max(initial=0.0)))

    def within(self, share: float) -> bool:
        return self.excess <= share * self.lambda1 + self.points.rounding


def refit(points: Points, lambda1: float, knots: Floats, signs: Floats, sizes: Floats) -> Spline:
    """Go from jumps of these `sizes` towards the best ones, removing each knot whose jump reaches zero."""
    knots, first = np.unique(np.clip(knots, points.x[1], points.x[-2]), return_index=True)
    signs, sizes = signs[first], sizes[first]
    while True:
        spline = Spline(points, lambda1, knots, signs)
        wanted = signs * spline.jumps
        wrong = wanted <= 0
        if not wrong.any():
            return spline
        reach = np.divide(sizes, sizes - wanted, out=np.where(wrong, 0.0, np.inf), where=wrong & (sizes > 0))
        kept = reach > reach.min()
        knots, signs, sizes = knots[kept], signs[kept], (sizes + reach.min() * (wanted - sizes))[kept]


def extended(spline: Spline, lambda1: float, knots: Floats, signs: Floats) -> Spline:
    """Refit with more knots on offer."""
    sizes = np.concatenate([np.abs(spline.jumps), np.zeros(len(knots))])
    return refit(
        spline.points, lambda1, np.append(spline.knots, knots), np.append(spline.signs, signs), sizes
    )


def optimise(spline: Spline) -> Spline:
    """The optimum at the spline's lambda1, starting from it."""
    for _ in range(_ROUNDS):
        if spline.within(_TARGET):
            break
        before = spline
        spline = _add_summits(spline, vacant_only=True)
        spline = _slide(spline) or _add_summits(spline, vacant_only=False)
        if spline.within(_ACCEPTED) and spline.excess >= before.excess:
            break
    if not spline.within(_ACCEPTED):
        raise SolverError(f"The optimality conditions are violated by {spline.excess / spline.lambda1:.1e}.")
    # Twins either side of a summit are optimal to within the tolerance, but are one knot to the eye.
    apart = _apart(spline, _TWINS)
    if apart.all():
        return spline
    joined = _join(spline, apart, spline.lambda1)
    joined = _slide(joined) or joined
    return joined if joined.excess <= spline.excess or joined.within(_TARGET) else spline


def _apart(spline: Spline, share: float) -> np.ndarray:
    """Whether each knot is no twin of the one before, as equal knots within `share` of the range are.

    A slight knot may lie further off, since joining it changes the spline as little.
    """
    x, sizes = spline.points.x, np.abs(spline.jumps)
    balance = np.minimum(sizes[:-1], sizes[1:]) / np.maximum(sizes[:-1], sizes[1:])
    far = np.diff(spline.knots) * np.sqrt(np.maximum(balance, 1e-3)) > share * (x[-1] - x[0])
    return np.append(True, far | (np.diff(spline.signs) != 0))


def _add_summits(spline: Spline, vacant_only: bool) -> Spline:
    places, heights, kinds = spline.correlation.turns
    wanted = kinds * heights > spline.lambda1 * (1 + _TARGET) + spline.points.rounding / 2
    if vacant_only and len(places):
        wanted[spline.correlation.summits(spline.knots, spline.signs)] = False
    return extended(spline, spline.lambda1, places[wanted], kinds[wanted]) if wanted.any() else spline


def _merge(spline: Spline) -> Spline:
    """Knots on the two sides of one summit stand for a single knot between them."""
    if not len(spline.knots) or not len(spline.correlation.turns[0]):
        return spline
    summits = spline.correlation.summits(spline.knots, spline.signs)
    # On a plateau, where the data are interpolated, rounding alone makes the summits.
    flat = np.abs(spline.correlation.turns[1][summits]) <= spline.lambda1 + spline.points.rounding
    starts = np.append(True, (np.diff(summits) != 0) | (np.diff(spline.signs) != 0) | flat[1:])
    return spline if starts.all() else _join(spline, starts, spline.lambda1)


def _join(spline: Spline, starts: np.ndarray, lambda1: float) -> Spline:
    """Refit with each run of knots, from one of `starts` to the next, at its centre of mass."""
    group, sizes = np.cumsum(starts) - 1, np.abs(spline.jumps)
    totals = np.bincount(group, sizes).astype(float)
    knots = np.bincount(group, sizes * spline.knots) / totals
    return refit(spline.points, lambda1, knots, spline.signs[starts], totals)


def _slide(spline: Spline) -> Spline | None:
    """A Newton step in the knots' places, if it is an improvement.

    To first order, moving a knot with jump b by d puts a kink of -b d in the spline.
    """
    start = _merge(spline)
    points, correlation, sizes = start.points, start.correlation, np.abs(start.jumps)
    if not len(sizes) or not len(correlation.turns[0]):
        return None
    _, slope, curvature = correlation.at(start.knots)
    distance = np.abs(correlation.turns[0][correlation.summits(start.knots, start.signs)] - start.knots)
    # The curvature jumps about from gap to gap, so its mean on the way to the summit guides better.
    far = distance > 1e-9 * (points.x[-1] - points.x[0])
    curvature = np.abs(np.divide(slope, distance, out=curvature, where=far))
    kinks, jumps = start.pieces.bend(points.y, start.lambda1 * start.signs, curvature / sizes)
    step = -kinks * start.signs / np.maximum(start.signs * jumps, sizes / 2)
    for share in (1.0, 0.4):
        trial = refit(points, start.lambda1, start.knots + share * step, start.signs, sizes)
        gain = 1 - trial.objective / spline.objective
        if gain > 1e-13 or (gain > -1e-13 and trial.excess < spline.excess / 2):
            return trial
    return None


def interpolant(spline: Spline) -> Spline | None:
    """The limit at lambda1 = 0 of an optimal spline that is nearly there, if it can be certified."""
    points = spline.points
    if not len(spline.knots):
        return None
    # No function through the points has less variation than either: s only grows, and duality.
    least = max(spline.s, float(points.weight @ (points.y * spline.residual)) / spline.correlation.largest)
    for share in (_TWINS, 0.0):
        limit = _join(spline, _apart(spline, share), 0.0)
        for _ in range(6):
            if np.abs(limit.residual).max() <= 1e-11 * np.abs(points.y).max():
                if limit.s <= least * (1 + 1e-6):
                    return limit
                break
            nothing = np.zeros(len(limit.knots))
            # The data may leave a knot free to move, and a trace of stiffness keeps it still.
            stiffness = 1e-9 * points.weight.mean() * (points.x[-1] - points.x[0]) ** (2 * points.order - 4)
            kinks, _ = limit.pieces.bend(points.y, nothing, nothing + stiffness)
            limit = refit(points, 0.0, limit.knots - kinks / limit.jumps, limit.signs, np.abs(limit.jumps))
    return None

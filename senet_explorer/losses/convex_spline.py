"""A convex quadratic spline through a convex function, with as many knots as a tolerance asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

Floats: TypeAlias = NDArray[np.float64]

_MOST_KNOTS, _PROBES = 1000, 64


@dataclass(frozen=True, eq=False)
class ConvexSpline:
    """Its slope is linear between the knots and constant beyond. `first` is its value at the first."""

    knots: Floats
    slopes: Floats
    first: float

    def slope(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.slopes)

    def curvature(self, x: Floats) -> Floats:
        return np.pad(np.diff(self.slopes) / np.diff(self.knots), 1)[np.searchsorted(self.knots, x)]

    def value(self, x: Floats) -> Floats:
        rises = np.diff(self.knots) * (self.slopes[1:] + self.slopes[:-1]) / 2
        heights = self.first + np.append(0.0, np.cumsum(rises))
        left = np.maximum(np.searchsorted(self.knots, x) - 1, 0)
        return heights[left] + (x - self.knots[left]) * (self.slopes[left] + self.slope(x)) / 2


def fit_spline(
    function: Callable[[Floats], ArrayLike], low: float, high: float, tolerance: float
) -> tuple[ConvexSpline, float]:
    """The spline, and its largest difference from the function at 64 places between any two knots."""

    def evaluate(x: Floats) -> Floats:
        values = np.asarray(function(x.ravel()), dtype=float)
        if values.shape != (x.size,) or not np.isfinite(values).all():
            raise InputError(
                f"The loss must give one finite number for each entry of an array from {low:g} to {high:g}."
            )
        return values.reshape(x.shape)

    ends = np.linspace(low, high, 9)
    while len(ends) < _MOST_KNOTS:
        probes = np.linspace(ends[:-1], ends[1:], _PROBES + 1, axis=1)
        values = evaluate(probes)
        _require_convex(np.append(probes[:, :-1], high), np.append(values[:, :-1], values[-1, -1]))
        spline = _through(ends, evaluate)
        misses = spline.value(probes) - values
        if (error := float(np.abs(misses).max())) <= tolerance:
            return _levelled(spline, tolerance), error
        own = np.abs(misses - misses[:, :1]).max(axis=1)
        ends = np.union1d(ends, probes[own >= min(tolerance, own.max() / 2), _PROBES // 2])
    raise InputError(f"A tolerance of {tolerance:g} needs over {_MOST_KNOTS} knots. Allow a larger one.")


def _levelled(spline: ConvexSpline, tolerance: float) -> ConvexSpline:
    """A loss that still falls at an end would fall for ever. If it has all but stopped, it is made to."""
    knots, slopes, first, width = spline.knots, spline.slopes, spline.first, np.ptp(spline.knots)
    if max(slopes[0], -slopes[-1]) * width > 100 * tolerance:
        raise InputError(
            f"The loss must reach its minimum, or level off, between {knots[0]:g} and {knots[-1]:g}."
        )
    if slopes[-1] < 0:
        knots, slopes = np.append(knots, knots[-1] + width / 100), np.append(slopes, 0.0)
    if slopes[0] > 0:
        first -= slopes[0] * width / 200
        knots, slopes = np.append(knots[0] - width / 100, knots), np.append(0.0, slopes)
    return ConvexSpline(knots, slopes, first)


def _require_convex(x: Floats, values: Floats) -> None:
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    bulge = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    if bulge.max() > 1e-12 * np.abs(values).max():
        raise InputError(f"The loss must be convex, but it bends down at {x[1 + bulge.argmax()]:.3g}.")


def _through(ends: Floats, evaluate: Callable[[Floats], Floats]) -> ConvexSpline:
    """Schumaker's (1983): the function's values and slopes at the ends, and one more knot between two."""
    widths, values = np.diff(ends), evaluate(ends)
    nudge = 1e-4 * np.minimum(np.append(widths, np.inf), np.append(np.inf, widths))
    before, after = np.maximum(ends - nudge, ends[0]), np.minimum(ends + nudge, ends[-1])
    slopes = np.maximum.accumulate((evaluate(after) - evaluate(before)) / (after - before))
    chords, turns = np.diff(values) / widths, np.diff(slopes)
    # A knot on an end would be a kink, whose slope the certificate could not read.
    share = np.clip((slopes[1:] - chords) / np.where(turns > 0, turns, 1.0), 0.02, 0.98)
    inner = np.clip(2 * chords - slopes[1:] + share * turns, slopes[:-1], slopes[1:])
    knots = np.append(np.column_stack([ends[:-1], ends[:-1] + share * widths]), ends[-1])
    slopes = np.append(np.column_stack([slopes[:-1], inner]), slopes[-1])
    # Differences leave rounding in the slopes, which would turn straight stretches into curved ones.
    grain = 2.0 ** np.floor(np.log2(np.abs(slopes).max() or 1.0) - 26)
    slopes = np.round(slopes / grain) * grain
    bends = np.diff(slopes) / np.diff(knots)
    needed = np.concatenate([[True], ~np.isclose(bends[1:], bends[:-1], rtol=1e-6, atol=0), [True]])
    return ConvexSpline(knots[needed], slopes[needed], float(values[0]))

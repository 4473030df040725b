"""The correlation of a residual with every possible knot at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..core.types import Floats, Ints


def _tail_sums(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]


class Correlation:
    """c(t) = sum_i r_i (x_i - t)_+^2 / 2, for ascending x. It is a quadratic between neighbouring points.

    `value` and `slope` are taken at the points, and `curvature` on the gaps between them.
    """

    def __init__(self, x: Floats, r: Floats) -> None:
        self.x, self.gaps = x, x[1:] - x[:-1]
        self.curvature = _tail_sums(r[1:])
        self.slope = np.append(-_tail_sums(self.curvature * self.gaps), 0.0)
        self.value = np.append(-_tail_sums((self.slope[:-1] + self.slope[1:]) / 2 * self.gaps), 0.0)

    def at(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """c, c' and c''."""
        gap = np.clip(np.searchsorted(self.x, t, side="right") - 1, 0, len(self.gaps) - 1)
        step, curvature = t - self.x[gap], self.curvature[gap]
        slope = self.slope[gap] + step * curvature
        return self.value[gap] + step * (self.slope[gap] + slope) / 2, slope, curvature

    @cached_property
    def turns(self) -> tuple[Floats, Floats, Floats]:
        """Where c turns, its value there, and +1 at a maximum or -1 at a minimum.

        A residual that no quadratic can improve makes c monotone on the two outer gaps.
        """
        rising = self.slope[1:-1] > 0
        gap = np.flatnonzero(rising[:-1] != rising[1:]) + 1
        before, after = self.slope[gap], self.slope[gap + 1]
        step = self.gaps[gap] * before / (before - after)
        return self.x[gap] + step, self.value[gap] + before * step / 2, np.where(before > 0, 1.0, -1.0)

    @property
    def largest(self) -> float:
        """The maximum of |c| over all t."""
        return float(max(np.abs(self.turns[1]).max(initial=0.0), np.abs(self.value).max()))

    def summits(self, t: Floats, signs: Floats) -> Ints:
        """The position in `turns` of the one reached by climbing sign * c from each t."""
        places, _, kinds = self.turns
        right = np.minimum(np.searchsorted(places, t), len(places) - 1)
        return np.where(kinds[right] == signs, right, np.maximum(right - 1, 0))

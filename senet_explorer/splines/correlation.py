"""The correlation of a residual with every possible knot at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..core.types import Floats, Ints
from .polynomials import crossings, derivative, value


def _tail_sums(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]


class Correlation:
    """c(t) = sum_i r_i (x_i - t)_+^k / k!, for ascending x and k = order - 1.

    It is a polynomial on each gap between neighbouring points, whose coefficients are `powers`.
    """

    def __init__(self, x: Floats, r: Floats, order: int) -> None:
        self.x, self.gaps = x, x[1:] - x[:-1]
        powers = (-1) ** (order - 1) * _tail_sums(r[1:])[None]
        for _ in range(order - 1):
            higher = powers / np.arange(1, len(powers) + 1)[:, None]
            powers = np.vstack([-_tail_sums(self.gaps * value(higher, self.gaps)), higher])
        self.powers, self._slope = powers, derivative(powers)

    def at(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """c, c' and c''."""
        gap = np.clip(np.searchsorted(self.x, t, side="right") - 1, 0, len(self.gaps) - 1)
        step, slope = t - self.x[gap], self._slope[:, gap]
        return value(self.powers[:, gap], step), value(slope, step), value(derivative(slope), step)

    @cached_property
    def turns(self) -> tuple[Floats, Floats, Floats]:
        """Where c turns, its value there, and +1 at a maximum or -1 at a minimum.

        A residual that no polynomial can improve makes c monotone on the two outer gaps.
        """
        gap, step, kinds = crossings(self._slope[:, 1:-1], self.gaps[1:-1], self._slope[0, 2:])
        return self.x[gap + 1] + step, value(self.powers[:, gap + 1], step), kinds

    @property
    def largest(self) -> float:
        """The maximum of |c| over all t."""
        return float(max(np.abs(self.turns[1]).max(initial=0.0), np.abs(self.powers[0]).max()))

    def summits(self, t: Floats, signs: Floats) -> Ints:
        """The position in `turns` of the one reached by climbing sign * c from each t."""
        places, _, kinds = self.turns
        right = np.minimum(np.searchsorted(places, t), len(places) - 1)
        return np.where(kinds[right] == signs, right, np.maximum(right - 1, 0))

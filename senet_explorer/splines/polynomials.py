"""One polynomial for each gap between points. Row j of `powers` multiplies the step into the gap to the j."""

from __future__ import annotations

import numpy as np

from ..core.types import Floats, Ints


def value(powers: Floats, step: Floats) -> Floats:
    total = powers[-1] + 0 * step
    for row in powers[-2::-1]:
        total = total * step + row
    return total


def derivative(powers: Floats) -> Floats:
    return powers[1:] * np.arange(1, len(powers))[:, None]


def product(first: Floats, second: Floats) -> Floats:
    total = np.zeros((len(first) + len(second) - 1, first.shape[1]))
    for power, row in enumerate(first):
        total[power : power + len(second)] += row * second
    return total


def crossings(powers: Floats, widths: Floats, ends: Floats | None = None) -> tuple[Ints, Floats, Floats]:
    """Where each changes its sign, in ascending order: the gap, the step, and +1 if it falls or else -1.

    `ends` are the values at the gaps' right ends, where those are known better than rounding leaves them.
    """
    chain = [powers]
    while len(chain[-1]) > 1:
        chain.append(derivative(chain[-1]))
    # Only a polynomial whose higher terms can outweigh its first has a root.
    near = np.abs(powers[0]) <= 1.001 * widths * value(np.abs(powers[1:]), widths)
    gaps = np.flatnonzero(near if ends is None else near | ((powers[0] > 0) != (ends > 0)))
    cuts = np.stack([np.zeros(len(gaps)), widths[gaps]])
    # Between the roots of all its derivatives, a polynomial neither turns nor changes its bend.
    for own, slope in zip(chain[-2::-1], chain[:0:-1], strict=True):
        is_above = value(own[:, gaps], cuts) > 0
        if own is powers and ends is not None:
            is_above = np.where(cuts == widths[gaps], ends[gaps] > 0, is_above)
        column, row = np.nonzero((is_above[:-1] != is_above[1:]).T)
        gap = gaps[column]
        steps = _root(own[:, gap], slope[:, gap], cuts[row, column], cuts[row + 1, column])
        found = np.zeros_like(cuts[1:])
        found[row, column] = steps
        cuts = np.sort(np.vstack([cuts, found[found.any(axis=1)]]), axis=0)
    return gap, steps, np.where(is_above[row, column], 1.0, -1.0)


def _root(powers: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    """From the steeper end, Newton's method cannot overshoot."""
    step = np.where(np.abs(value(slope, low)) > np.abs(value(slope, high)), low, high)
    for _ in range(1 if len(powers) == 2 else 30):
        rise, before = value(slope, step), step
        step = np.clip(step - value(powers, step) / np.where(rise != 0, rise, np.inf), low, high)
        if (np.abs(step - before) <= 1e-9 * (high - low)).all():
            break
    return step

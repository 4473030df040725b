"""Judging predicted risks against censored times: Harrell's concordance, and Kaplan-Meier curves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.types import Floats, Ints
from ..losses.risk_sets import RiskSets, events

_NAMES = {1: ("All",), 2: ("Low risk", "High risk"), 3: ("Low risk", "Middle", "High risk")}
# With fewer events than this, three groups would have too few each.
_EVENTS_FOR_THREE = 60


def concordance(y: Floats, f: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of `f`, the weighted share of comparable pairs in which the earlier event has the higher
    risk; ties in risk count half. The error is that of a share of the events. NaN without such a pair."""
    sets = RiskSets(y, weights, False)
    rank, weight, fails = sets.group, sets.weight, sets.weight * sets.event
    pairs = fails @ (weight.sum() - np.cumsum(np.bincount(rank, weight))[rank])
    if not pairs > 1e-12 * weight.sum() ** 2:
        return np.full(len(f), np.nan), np.full(len(f), np.nan)
    # Fits that differ by the solver's rounding alone must tie. Ties are sorted both ways, to count half.
    f = f[:, sets.order].round(7)
    order = np.vstack([f.argsort(kind="stable"), len(rank) - 1 - f[:, ::-1].argsort(kind="stable")])
    right, rank = np.zeros(len(order)), rank.astype(np.min_scalar_type(rank[-1]))
    # Each pair is counted at the highest bit in which its two ranks of time differ.
    for bit in range(int(rank[-1]).bit_length()):
        block, is_later = rank >> bit >> 1, rank >> bit & 1
        rows = np.take_along_axis(order, block[order].argsort(kind="stable"), axis=1)
        later, earlier = weight * is_later, fails * (1 - is_later)
        others = np.append(0.0, np.cumsum(later))[block.searchsorted(block)]
        right += (earlier[rows] * np.cumsum(later[rows], axis=1)).sum(axis=1) - earlier @ others
    share = np.clip(right.reshape(2, -1).mean(axis=0) / pairs, 0.0, 1.0)
    return share, np.sqrt(share * (1 - share) / sets.event.sum())


class Curve(NamedTuple):
    """A group's chance of survival from each of `times` on, and the times of its rows."""

    name: str
    times: Floats
    survival: Floats
    y: Floats

    @property
    def censored(self) -> tuple[Floats, Floats]:
        """Where on the curve its rows were censored."""
        times = np.abs(self.y[~events(self.y)])
        return times, self.survival[self.times.searchsorted(times, "right") - 1]

    def at_risk(self, times: Floats) -> Ints:
        return np.count_nonzero(np.abs(self.y) >= times[:, None], axis=1)


def kaplan_meier(name: str, y: Floats, weights: Floats) -> Curve:
    times, place = np.unique(np.abs(y), return_inverse=True)
    at_risk = np.cumsum(np.bincount(place, weights)[::-1])[::-1]
    survival = np.cumprod(1 - np.bincount(place, weights * events(y)) / at_risk)
    return Curve(name, np.append(0.0, times), np.append(1.0, survival), y)


def risk_groups(y: Floats, f: Floats, weights: Floats, rows: Ints) -> list[Curve]:
    """Halves or thirds by predicted risk, the lowest first. A row that was predicted again counts once."""
    once = np.unique(rows, return_index=True)[1]
    y, f, weights = y[once], f[once].round(7), weights[once]
    count = 3 if events(y).sum() >= _EVENTS_FOR_THREE else 2
    groups = np.quantile(f, np.arange(1, count) / count).searchsorted(f)
    masks = [groups == group for group in np.unique(groups)]
    return [kaplan_meier(n, y[own], weights[own]) for n, own in zip(_NAMES[len(masks)], masks, strict=True)]


def round_times(curves: list[Curve]) -> Floats:
    """About five, from 0 on, at which to give the numbers at risk."""
    last = max(curve.times[-1] for curve in curves) or 1.0
    steps = 10 ** np.floor(np.log10(last / 5.5)) * np.array([1, 2, 2.5, 5, 10])
    return np.arange(0, last * (1 + 1e-9), steps[steps >= last / 5.5][0])

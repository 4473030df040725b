"""Censored times, and the sums over risk sets that make Cox's partial likelihood.

A response has one number a row: the time of the event, or minus the time of censoring. Sums are kept as
logarithms, since risks can differ by more than floating point holds.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Floats: TypeAlias = NDArray[np.float64]


def signed(time: Any, event: Any) -> Floats:
    """The response of these times, which ended in the event or else were censored."""
    try:
        time, event = np.asarray(time, dtype=float), np.asarray(event, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Times must be numbers, and events true or false: {error}.") from error
    if (time < 0).any():
        raise InputError(f"A survival time cannot be negative, but one is {np.nanmin(time):g}.")
    if len(other := event[~np.isin(event, (0, 1))]):
        raise InputError(f"Events must be true or 1, and censored rows false or 0, but one is {other[0]:g}.")
    return np.where(event == 1, np.abs(time), -np.abs(time))


def events(y: Floats) -> NDArray[np.bool_]:
    """The sign bit also tells a row that was censored at time 0."""
    return ~np.signbit(y)


class Sums(NamedTuple):
    """Logarithms, in the order of `RiskSets`. A group's risk is `own`, and that of all later ones `later`.

    Each event has the risk set `at_risk`, and adds `steps` to the hazard. `before` is the hazard that has
    gathered before each group, and `exposure` all that its rows have met.
    """

    risk: Floats
    own: Floats
    later: Floats
    at_risk: Floats
    steps: Floats
    before: Floats
    exposure: Floats


class RiskSets:
    """The rows that have weight, in `order` of time. Events at one time form a group, ahead of the rows that
    are censored then. Each other row is a group of its own. Predictors run along the last axis of `f`."""

    def __init__(self, y: Floats, weights: Floats, efron: bool) -> None:
        order = np.lexsort((~events(y), np.abs(y)))
        self.order = order = order[weights[order] > 0]
        self.time, self.event, self.weight = np.abs(y[order]), events(y[order]), weights[order]
        opens = np.ones(len(order), dtype=bool)
        opens[1:] = (np.diff(self.time) > 0) | ~self.event[1:]
        self.starts, self.group = np.flatnonzero(opens), np.cumsum(opens) - 1
        self.sizes = np.bincount(self.group)
        place = np.arange(len(order)) - self.starts[self.group]
        # Efron lets tied events leave the risk set evenly. Each has the group's mean weight, as in R.
        self.staying = np.log1p(-place / self.sizes[self.group] * efron)
        self._mass = np.log(np.bincount(self.group, self.weight) / self.sizes)[self.group]

    def by_group(self, logs: Floats) -> Floats:
        tied = len(self.starts) < len(self.order)
        return np.logaddexp.reduceat(logs, self.starts, axis=-1) if tied else logs

    def _sets(self, f: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        risk = f[..., self.order] + np.log(self.weight)
        own = self.by_group(risk)
        later = _preceding(own[..., ::-1])[..., ::-1]
        return risk, own, later, np.logaddexp(later[..., self.group], own[..., self.group] + self.staying)

    def sums(self, f: Floats) -> Sums:
        risk, own, later, at_risk = self._sets(f)
        steps = np.where(self.event, self._mass - at_risk, -np.inf)
        before = _preceding(self.by_group(steps))
        exposure = np.logaddexp(before, self.by_group(steps + self.staying))
        return Sums(risk, own, later, at_risk, steps, before, exposure)

    def values(self, f: Floats) -> Floats:
        """Each row's term, before its weight. That of a censored row is 0."""
        out = np.zeros(f.shape)
        if len(self.order):
            mean = np.add.reduceat(self._sets(f)[3], self.starts, axis=-1) / self.sizes
            out[..., self.order] = np.where(self.event, mean[..., self.group] - f[..., self.order], 0.0)
        return out

    def gradient(self, sums: Sums) -> Floats:
        """In their `order`: minus the rows' weighted martingale residuals."""
        return np.exp(sums.risk + sums.exposure[..., self.group]) - self.weight * self.event

    def baseline(self, f: Floats) -> Floats:
        """Rows of a time and the logarithm of the cumulative hazard at f = 0: each event's, and the last."""
        hazard = np.logaddexp.accumulate(self.by_group(self.sums(f).steps))
        kept = np.append(np.flatnonzero(self.event[self.starts]), -1)
        return np.column_stack([self.time[self.starts], hazard])[kept]


def _preceding(logs: Floats) -> Floats:
    """The logarithm of the sum of all that come before each entry."""
    out = np.full(logs.shape, -np.inf)
    out[..., 1:] = np.logaddexp.accumulate(logs[..., :-1], axis=-1)
    return out

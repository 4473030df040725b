"""The partial likelihood's second-order expansion, as a sum of squares.

Its Hessian ties every row to every other. But a risk set's variance grows by one square for each group that
joins it, as in Welford's update. So the Hessian is a weighted sum of n squared *contrasts*: each row less
the rest of its group, and each group less all later rows, with means weighted by risk.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..core.types import Floats, dense
from ..losses.risk_sets import RiskSets, Sums
from .design import Design
from .shapes import Shape


class Contrasts:
    """`weight` has one entry a contrast. That of a whole group stands in the place of its last row."""

    def __init__(self, sets: RiskSets, sums: Sums) -> None:
        self._sets, group, self.gradient = sets, sets.group, sets.gradient(sums)
        self._last = sets.starts + sets.sizes - 1
        whole = np.logaddexp(sums.own, sums.later)
        self._share = np.exp(sums.own - whole)
        joining = sets.by_group(sums.steps + sets.staying - sums.at_risk)
        self.weight = np.zeros(len(group))
        self.weight[self._last] = np.exp(sums.own + sums.later + np.logaddexp(sums.before - whole, joining))
        self._tied = tied = np.flatnonzero(sets.sizes[group] > 1)
        if len(tied):
            risk = np.maximum(np.exp(sums.risk - sums.own[group])[tied], 1e-200)
            self._goes_on = np.append(np.diff(group[tied]) == 0, False)
            self._inner_share = risk / _backward(1.0 * self._goes_on, risk[:, None])[:, 0]
            inner = np.exp(sums.risk + sums.exposure[group])[tied] * (1 - self._inner_share)
            self.weight[tied[self._goes_on]] = inner[self._goes_on]

    def of(self, columns: Floats) -> Floats:
        """The contrasts of each column, whose rows are in the order of the risk sets."""
        tied, share = self._tied, self._share
        out, means = np.empty_like(columns), columns
        if len(tied):
            means = columns.copy()
            means[tied] = _backward(1 - self._inner_share, self._inner_share[:, None] * columns[tied])
            out[tied[:-1]] = columns[tied[:-1]] - means[tied[1:]]
            means = means[self._sets.starts]
        out[self._last[:-1]] = means[:-1] - _backward(1 - share, share[:, None] * means)[1:]
        out[-1] = 0.0
        return out

    def slopes(self) -> Floats:
        """The loss's derivative in each contrast, from that in each row."""
        tied, gradient, out = self._tied, self.gradient, np.zeros(len(self.gradient))
        if len(tied):
            rest = _backward(1.0 * self._goes_on, gradient[tied, None])[:, 0]
            out[tied] = gradient[tied] - self._inner_share * rest
        own = np.add.reduceat(gradient, self._sets.starts)
        out[self._last] = own - self._share * np.cumsum(own[::-1])[::-1]
        return out


def least_squares(design: Design, f: Floats) -> tuple[Design, Shape, Floats]:
    """The expansion about f for the tracer: a design of contrasts, their loss and their weights."""
    sets = design.risk_sets
    contrasts = Contrasts(sets, sets.sums(f + design.offset))
    slopes, weight = contrasts.slopes(), contrasts.weight
    weight = np.maximum(weight, np.maximum(1e-4 * np.abs(slopes), 1e-14 * (weight.max() or 1.0)))
    centre = contrasts.of(f[sets.order, None])[:, 0]
    shape = Shape(((0.0, 0.0),), centre, 0.0, offset=slopes / weight, left=1.0, right=1.0)
    return design.with_rows(contrasts.of(dense(design.rows[sets.order][:, :-1]))), shape, weight


def ordered(design: Design, f: Floats, within: float = 1e-7) -> bool:
    """Whether the loss has made all but this share of its fall to that of risks in the order of the times."""
    sets, ranked = design.risk_sets, np.empty(len(f))
    ranked[sets.order] = -50.0 * sets.group
    here, null, least = sets.values(np.stack([f, 0 * f, ranked])) @ design.weight
    return bool(abs(here - least) < within * (null - least - 1e-9 * null))


def _backward(carried: Floats, terms: Floats) -> Floats:
    """Row i is `terms[i]` plus `carried[i]` times row i + 1."""
    bands = np.stack([-np.roll(carried, 1), np.ones(len(carried))])
    return lapack.dtbtrs(bands, terms, diag="U")[0] if terms.size else terms

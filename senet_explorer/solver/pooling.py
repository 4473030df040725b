"""The exact optimum of the check or the hinge loss on tall data, after Portnoy and Koenker (1997).

Newton steps on a smoothed loss find the rows near the elbow. The others are pooled into a few mean rows,
whose loss is at most theirs, and the same while all of a pool stay on one side of the elbow.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..core.setting import Setting
from ..core.types import Floats, Ints
from ..errors import SolverError
from .design import Design
from .encoding import Encoding, Layout
from .lines import Attempt, from_nothing
from .objective import penalty
from .reduction import curvature_of, newton_step, with_rows, with_terms
from .tracer.program import Basis

_MOST_STEPS, _MOST_ROUNDS = 40, 30
# Where many rows tie on the elbow, the band of the smoothing cannot be narrowed to a few of them.
_NARROWEST = 1e-4
# Such rows are pooled by their smoothed slope, in this many steps.
_SLOPES = 16


def optimum(design: Design, layout: Layout, setting: Setting, start: Basis | None, attempt: Attempt) -> Basis:
    n, p = len(design.y), design.p
    few = min(int(max(10 * p, np.sqrt(n * p) / 4)), n // 3)
    u, band = _smoothed(design, layout, setting, start, few, attempt)
    pools = 2 * np.rint(_SLOPES * _level(u, band)).astype(np.int64) + (design.flip > 0)
    alone = np.zeros(n, dtype=bool)
    alone[np.argpartition(np.abs(u), 2 * few)[: 2 * few]] = True
    for _ in range(_MOST_ROUNDS):
        attempt.pulse()
        pools = _renumbered(np.where(alone, pools.max() + np.cumsum(alone), pools))
        basis = _pooled(design, layout, setting, pools, attempt)
        u, level = _distances(design, basis.x), basis.level[pools]
        strays = ~alone & np.where(u > 0, level < 1 - 1e-12, level > 1e-12) & (np.abs(u) > 1e-11)
        if not strays.any():
            return with_terms(basis, layout, design, basis.piece[pools], level)
        if np.count_nonzero(strays) <= few:
            alone |= strays
        else:
            pools = 2 * pools + strays
    raise SolverError("The pooled rows did not settle on their sides of the elbow.")


def _renumbered(pools: Ints) -> Ints:
    return (np.cumsum(np.bincount(pools) > 0) - 1)[pools]


def _distances(design: Design, point: Floats) -> Floats:
    """Of each row from the elbow, in typical residuals."""
    return design.flip * (design.predictor(point) - design.shape.centre) / design.shape.width


def _level(u: Floats, band: float) -> Floats:
    return np.clip(u / (2 * band) + 0.5, 0.0, 1.0)


def _pooled(design: Design, layout: Layout, setting: Setting, pools: Ints, attempt: Attempt) -> Basis:
    mass, p = np.bincount(pools, design.weight).astype(float), design.p
    mean = sparse.csc_array((design.weight / mass[pools], pools, np.arange(len(pools) + 1)))
    y = np.sign(mean @ design.y) if design.loss.classification else mean @ design.y
    small = with_rows(design, (mean @ design.rows)[:, :p], y, mass, offset=mean @ design.offset)
    basis = from_nothing(
        Encoding(small, replace(layout, observations=len(y)), setting.lambda2), setting, attempt
    )
    basis.x[p] = small.intercepts(basis.x) - design.shape.guess
    return basis


def _smoothed(
    design: Design, layout: Layout, setting: Setting, start: Basis | None, few: int, attempt: Attempt
) -> tuple[Floats, float]:
    """The distances at the optimum of a loss whose elbow is rounded over a band, and that band.

    The band narrows as the steps shorten, until about `few` rows are left in it.
    """
    weight, p, width = design.weight, design.p, design.shape.width
    point, basis, band = np.zeros(layout.variables(design)), None, 1.0
    if start is not None:
        spent = design.l1 @ np.abs(start.x[:p])
        point = start.x * (setting.s / spent if setting.s is not None and spent > setting.s else 1.0)
        band = 0.25
    u, base = _distances(design, point), design.base_level(setting.tau)

    def value(point: Floats, u: Floats) -> float:
        level = _level(u, band)
        each = (level + base) * u + band * level * (1 - level)
        return width * float(weight @ each) + penalty(design, setting, point[:p])

    for _ in range(_MOST_STEPS):
        attempt.pulse()
        inside = np.flatnonzero(np.abs(u) < band)
        # An even sample of them gives the curvature well enough.
        some = inside[:: len(inside) // (4 * few) + 1]
        hessian = curvature_of(design.rows[some], weight[some]) * len(inside) / max(len(some), 1)
        hessian += np.diag(design.squares * 0.05 / len(u))
        gradient = (weight * design.flip * (_level(u, band) + base)) @ design.rows
        model = point, gradient, hessian / (2 * band * width)
        basis = newton_step(design, layout, setting, model, basis, attempt)
        way, change, step, before = basis.x - point, _distances(design, basis.x) - u, 1.0, value(point, u)
        while step > 1e-6 and value(point + step * way, u + step * change) > before + 1e-12 * abs(before):
            step /= 3
        point, u = point + step * way, u + step * change
        moved = float(np.sqrt(np.mean(change**2)))
        narrowest = max(np.partition(np.abs(u), few)[few], _NARROWEST)
        if band <= 1.5 * narrowest and moved <= band:
            break
        band = max(np.clip(moved / 2, band / 5, band), narrowest)
    return u, band

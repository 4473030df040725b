"""Newton's step among the active variables, by conjugate gradients.

Each row with a free pull gets a slack: its change in f over the root of its softness. That ties the unknowns
to a subspace in which the loss has unit curvature and rows on a kink stay there. So the number of gradient
steps depends on the graph, and hardly on the data.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.types import Floats
from .gram import Gram
from .program import Point, Program

_MOST_STEPS = 2000
# Up to this condition of the rows' system, products in single precision are good enough.
_BENIGN = 1e3


class Direction(NamedTuple):
    x: Floats
    pull: Floats
    f: Floats
    benign: bool


def newton_direction(
    program: Program, gram: Gram, point: Point, bound: Floats, accuracy: float, pulse: Callable[[], None]
) -> Direction:
    """The step that shrinks the imbalance by the factor `accuracy`, if no state changes on the way."""
    rows, is_active = program.misfit.near(point.f), (point.x != 0) | (bound == 0)
    active = np.flatnonzero(is_active)
    free = np.flatnonzero((rows.low < point.pull) & (point.pull < rows.high))
    gram.follow(is_active)
    solve, condition = gram.solver(free, rows.softness)
    columns = (program.columns.rounded() if condition < _BENIGN else program.columns).among(active)
    quadratic, k = program.quadratic[active][:, active], len(active)
    root, dpull = np.sqrt(rows.softness[free]), np.zeros(len(point.f))

    def project(vector: Floats) -> None:
        multiplier = np.zeros(len(dpull))
        multiplier[free] = solve(columns.combine(vector[:k])[free] - root * vector[k:])
        vector[:k] -= columns.against(multiplier)
        vector[k:] += root * multiplier[free]
        np.subtract(dpull, multiplier, out=dpull)

    mismatch = program.misfit.slope(point.f) - point.pull
    residual = np.concatenate([point.imbalance[active], root * mismatch[free]])
    project(residual)
    step, way, size = np.zeros(len(residual)), -residual, residual @ residual
    enough, radius = accuracy**2 * size, 10 * np.linalg.norm(point.x) + 1e3 * np.sqrt(size)
    for count in range(1, _MOST_STEPS):
        if size <= enough:
            break
        if count % 32 == 0:
            pulse()
        bend = np.concatenate([quadratic @ way[:k], way[k:]])
        curvature, longest = way @ bend, radius / np.linalg.norm(way)
        # Where the objective is flat, the step would be endless.
        flat = size >= longest * curvature
        length = longest if flat else size / curvature
        step += length * way
        residual += length * bend
        project(residual)
        if flat:
            break
        size, before = residual @ residual, size
        way = size / before * way - residual
    dx, df = np.zeros(len(bound)), np.zeros(len(dpull))
    dx[active], df[free] = step[:k], root * step[k:]
    return Direction(dx, dpull, df, condition < _BENIGN)

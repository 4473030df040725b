"""Newton's step among the active variables, by conjugate gradients.

Each row with a free pull gets a slack: its change in f over the root of its softness. That ties the unknowns
to a subspace in which the loss has unit curvature and rows on a kink stay there. So the number of gradient
steps depends on the graph, and hardly on the data.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.types import Floats
from .gram import Gram
from .program import Point, Program

_MOST_STEPS = 2000
# Up to this condition of the rows' system, products in single precision are good enough.
_BENIGN = 1e3


class Direction(NamedTuple):
    x: Floats
    pull: Floats
    f: Floats
    lambda1: float
    # x'Qx
    curvature: float
    benign: bool


def newton_direction(
    program: Program,
    gram: Gram,
    point: Point,
    bound: Floats,
    accuracy: float,
    pulse: Callable[[], None],
    to_spend: float | None = None,
) -> Direction:
    """The step that shrinks the imbalance by the factor `accuracy`, if no state changes on the way.

    With `to_spend`, lambda1 moves too, so that the l1 norm grows by that much.
    """
    rows, is_active = program.misfit.near(point.f), (point.x != 0) | (bound == 0)
    active = np.flatnonzero(is_active)
    free = np.flatnonzero((rows.low < point.pull) & (point.pull < rows.high))
    gram.follow(is_active)
    solve, condition = gram.solver(free, rows.softness)
    columns = (program.columns.rounded() if condition < _BENIGN else program.columns).among(active)
    quadratic, k = program.quadratic[active][:, active], len(active)
    # `forces` gathers the changes in the pulls and, last, in lambda1.
    root, forces = np.sqrt(rows.softness[free]), np.zeros(len(point.f) + 1)
    spending: tuple[Floats, Floats] | None = None

    def project(vector: Floats, forces: Floats) -> None:
        multiplier = np.zeros(len(point.f))
        multiplier[free] = solve(columns.combine(vector[:k])[free] - root * vector[k:])
        vector[:k] -= columns.against(multiplier)
        vector[k:] += root * multiplier[free]
        forces[:-1] -= multiplier
        if spending:
            share = vector @ spending[0]
            vector -= share * spending[0]
            forces -= share * spending[1]

    def curved(way: Floats) -> Floats:
        return np.concatenate([quadratic @ way[:k], way[k:]])

    mismatch = program.misfit.slope(point.f) - point.pull
    residual = np.concatenate([point.imbalance[active], root * mismatch[free]])
    step = np.zeros(len(residual))
    if to_spend is not None:
        prices = np.concatenate([(program.l1 * np.sign(point.x))[active], 0 * root])
        whole, its_forces = np.linalg.norm(prices), np.append(0 * point.f, 1.0)
        project(prices, its_forces)
        # Rows on a kink may leave the l1 norm no way to move.
        if (left := float(np.linalg.norm(prices))) > 1e-3 * whole:
            spending = prices / left, its_forces / left
            step = to_spend / left * spending[0]
            residual += curved(step)
    # Rows on a kink may leave no way to move; the projection then leaves only its rounding.
    noise = max(100 * columns.rounding, 1e-9) ** 2 * (residual @ residual)
    project(residual, forces)
    way, size = -residual, residual @ residual
    enough, radius = max(accuracy**2 * size, noise), 10 * np.linalg.norm(point.x) + 1e3 * np.sqrt(size)
    for count in range(1, _MOST_STEPS):
        if size <= enough:
            break
        if count % 32 == 0:
            pulse()
        bend = curved(way)
        curvature, longest = way @ bend, radius / np.linalg.norm(way)
        # Where the objective is flat, the step would be endless.
        flat = size >= longest * curvature
        length = longest if flat else size / curvature
        step += length * way
        residual += length * bend
        project(residual, forces)
        if flat:
            break
        size, before = residual @ residual, size
        way = size / before * way - residual
    dx, df = np.zeros(len(bound)), np.zeros(len(point.f))
    dx[active], df[free] = step[:k], root * step[k:]
    return Direction(
        dx, forces[:-1], df, float(forces[-1]), float(step[:k] @ curved(step)[:k]), condition < _BENIGN
    )

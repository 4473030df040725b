"""The loops of the check that array expressions would make slow."""

from typing import NamedTuple

import numpy as np

from .._compiled import entry
from .._types import Floats, Ints


class Penalties(NamedTuple):
    """One value a feature, and Lambda by rows, all acting on coefficients in the data's units.

    `reach` and `degree` are how hard the loss, and the fused penalty at weight 1, can pull.
    """

    l1: Floats
    scale: Floats
    reach: Floats
    degree: Floats
    starts: Ints
    positions: Ints
    values: Floats


@entry
def fill(out: Floats, starts: Ints, positions: Ints, values: Floats, column: Ints, carry: bool) -> None:
    """Write sparse rows into `out` at the columns `column[position]`, skipping negative ones.

    With `carry`, each row after the first starts as a copy of the one above.
    """
    for row in range(len(out)):
        if carry and row > 0:
            for j in range(out.shape[1]):
                out[row, j] = out[row - 1, j]
        for e in range(starts[row], starts[row + 1]):
            if column[positions[e]] >= 0:
                out[row, column[positions[e]]] = values[e]


@entry
def kinks(u: Floats, level: Floats, tau: Floats, weight: Floats, out: Floats) -> None:
    """For terms max(-tau u, (1 - tau) u) with the claimed slopes `level - tau`, a row a point.

    A row of `out` gets the terms' value, their Fenchel-Young gap, and the squared excess of the levels
    over [0, 1]. `level` becomes the weighted slopes.
    """
    for row in range(len(u)):
        value = gap = excess = 0.0
        for k in range(u.shape[1]):
            claimed = min(max(level[row, k], 0.0), 1.0)
            excess += (claimed - level[row, k]) ** 2
            positive = max(u[row, k], 0.0)
            value += weight[k] * (positive - tau[row] * u[row, k])
            gap += weight[k] * (positive - claimed * u[row, k])
            level[row, k] = weight[k] * (claimed - tau[row])
        out[row, 0], out[row, 1], out[row, 2] = value, gap, excess


@entry
def stationarity(
    gradient: Floats,
    coef: Floats,
    support: Ints,
    weights: Floats,
    penalties: Penalties,
    size: Floats,
    out: Floats,
) -> None:
    """Add the quadratic penalty to each row of `gradient`, and see whether l1 and L-infinity can balance it.

    `coef` covers the columns `support`. Rows of `weights` are lambda1, lambda2, lambda_inf, lambda_tv. A
    row of `out` gets the relative imbalance, the L-infinity gap, and the value of those two penalties.
    """
    l1, scale = penalties.l1, penalties.scale
    for row in range(len(gradient)):
        g, b = gradient[row], coef[row]
        lambda1, lambda2, lambda_inf, lambda_tv = (
            weights[row, 0],
            weights[row, 1],
            weights[row, 2],
            weights[row, 3],
        )
        for j in range(len(g)):
            size[j] = (
                penalties.reach[j] + lambda1 * l1[j] + lambda_tv * penalties.degree[j] + lambda_inf * scale[j]
            )
        value = largest = 0.0
        for i in range(len(b)):
            j = support[i]
            largest = max(largest, abs(b[i]) * scale[j])
            if b[i] != 0 and lambda2 > 0:
                for e in range(penalties.starts[j], penalties.starts[j + 1]):
                    pull = lambda2 * penalties.values[e] * b[i]
                    g[penalties.positions[e]] += pull
                    size[penalties.positions[e]] += abs(pull)
        outside = inside = gap = 0.0
        if lambda_inf > 0:
            # What l1 cannot balance, the L-infinity penalty must, and only at the maximum.
            used = room = 0.0
            for j in range(len(g)):
                used += max(abs(g[j]) - lambda1 * l1[j], 0.0) / scale[j]
                room += size[j] / scale[j]
            outside, gap = (max(used - lambda_inf, 0.0) / room) ** 2, max(used, lambda_inf) * largest
        else:
            for j in range(len(g)):
                outside += (max(abs(g[j]) - lambda1 * l1[j], 0.0) / size[j]) ** 2
        for i in range(len(b)):
            j = support[i]
            if b[i] != 0:
                bound = lambda1 * l1[j]
                excess = max(abs(g[j]) - bound, 0.0) if lambda_inf > 0 else 0.0
                inside += ((g[j] * np.sign(b[i]) + bound + excess) / size[j]) ** 2
                gap -= excess * abs(b[i])
                value += bound * abs(b[i])
        out[row, 0], out[row, 1], out[row, 2] = (
            np.sqrt(max(inside, outside)),
            gap,
            value + lambda_inf * largest,
        )

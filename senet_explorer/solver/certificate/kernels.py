"""The loops of the check that array expressions would make slow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.compiled import entry, inner
from ...core.types import Floats, Indices, Ints


class Penalties(NamedTuple):
    """One value a feature, and Lambda by rows, all acting on coefficients in the data's units.

    `reach` and `degree` are how hard the loss, and the fused penalty at weight 1, can pull.
    `stiffness` is the diagonal of Lambda.
    """

    l1: Floats
    scale: Floats
    reach: Floats
    degree: Floats
    stiffness: Floats
    starts: Indices
    positions: Indices
    values: Floats

    def among(self, features: Ints) -> Penalties:
        """For some features alone, leaving out what Lambda has off its diagonal."""
        positions = np.arange(len(features) + 1, dtype=np.uint32)
        l1, scale, reach, degree, stiffness = (values[features] for values in self[:5])
        return Penalties(l1, scale, reach, degree, stiffness, positions, positions[:-1], stiffness)


@entry
def fill(
    out: Floats, starts: Indices, positions: Indices, values: Floats, column: Indices, carry: bool
) -> None:
    """Write sparse rows into `out` at the columns `column[position]`, skipping those beyond its width.

    With `carry`, each row after the first starts as a copy of the one above.
    """
    for row in range(len(out)):
        if carry and row > 0:
            for j in range(out.shape[1]):
                out[row, j] = out[row - 1, j]
        for e in range(starts[row], starts[row + 1]):
            if column[positions[e]] < out.shape[1]:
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
def strays(points: Floats, stride: int, out: Floats) -> None:
    """For each run of `stride` steps, the largest distance of a point from the segment between its ends."""
    for run in range(len(out)):
        first, last = run * stride, min((run + 1) * stride, len(points) - 1)
        a, b = points[first], points[last]
        length = worst = 0.0
        for j in range(len(a)):
            length += (b[j] - a[j]) ** 2
        for row in range(first + 1, last):
            point, along, distance = points[row], 0.0, 0.0
            for j in range(len(a)):
                along += (point[j] - a[j]) * (b[j] - a[j])
            share = min(max(along / max(length, 1e-300), 0.0), 1.0)
            for j in range(len(a)):
                distance += (point[j] - a[j] - share * (b[j] - a[j])) ** 2
            worst = max(worst, distance)
        out[run] = np.sqrt(worst)


@inner
def _bound_balance(
    g: Floats, b: Floats, support: Indices, weights: Floats, penalties: Penalties, out: Floats
) -> None:
    """As `stationarity`, for one point. What l1 cannot balance, L-infinity must, and only at the maximum."""
    lambda1, lambda_inf, lambda_tv = weights[0], weights[2], weights[3]
    l1, scale = penalties.l1, penalties.scale
    used = room = largest = wrong_way = paid = value = 0.0
    for j in range(len(g)):
        used += max(abs(g[j]) - lambda1 * l1[j], 0.0) / scale[j]
        room += (penalties.reach[j] + lambda1 * l1[j] + lambda_tv * penalties.degree[j]) / scale[j]
    for i in range(len(b)):
        j = support[i]
        if b[i] != 0:
            bound = lambda1 * l1[j]
            excess, size = (
                max(abs(g[j]) - bound, 0.0),
                penalties.reach[j] + bound + lambda_tv * penalties.degree[j],
            )
            wrong_way += (((g[j] if b[i] > 0 else -g[j]) + bound + excess) / (size + excess)) ** 2
            largest = max(largest, abs(b[i]) * scale[j])
            paid += excess * abs(b[i])
            value += bound * abs(b[i])
    out[0] = max(np.sqrt(wrong_way), (used - lambda_inf) / (room + lambda_inf))
    out[1], out[2] = max(used, lambda_inf) * largest - paid, value + lambda_inf * largest


@entry
def stationarity(
    gradient: Floats,
    coef: Floats,
    support: Indices,
    weights: Floats,
    penalties: Penalties,
    full: Floats,
    out: Floats,
) -> None:
    """Add the quadratic penalty to each row of `gradient`, and see whether l1 and L-infinity can balance it.

    `coef` covers the columns `support`; `full` is a row of zeros to work in. Rows of `weights` are lambda1,
    lambda2, lambda_inf, lambda_tv. A row of `out` gets the relative imbalance, the L-infinity gap, and the
    value of those two penalties.
    """
    l1, reach, degree, stiffness = penalties.l1, penalties.reach, penalties.degree, penalties.stiffness
    for row in range(len(gradient)):
        g, b = gradient[row], coef[row]
        lambda1, lambda2, lambda_tv = weights[row, 0], weights[row, 1], weights[row, 3]
        for i in range(len(b)):
            j = support[i]
            full[j] = b[i]
            if b[i] != 0 and lambda2 > 0:
                pull = lambda2 * b[i]
                for e in range(penalties.starts[j], penalties.starts[j + 1]):
                    g[penalties.positions[e]] += penalties.values[e] * pull
        if weights[row, 2] > 0:
            _bound_balance(g, b, support, weights[row], penalties, out[row])
            continue
        total = value = 0.0
        for j in range(len(g)):
            bound = lambda1 * l1[j]
            miss = (
                g[j] + bound if full[j] > 0 else g[j] - bound if full[j] < 0 else max(abs(g[j]) - bound, 0.0)
            )
            total += (
                miss / (reach[j] + bound + lambda_tv * degree[j] + lambda2 * stiffness[j] * abs(full[j]))
            ) ** 2
            value += bound * abs(full[j])
        out[row, 0], out[row, 1], out[row, 2] = np.sqrt(total), 0.0, value

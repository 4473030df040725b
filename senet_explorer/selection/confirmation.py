"""Regions with family-wise error control, by repeated splits (Meinshausen, Meier and Bühlmann, 2009).

One half of the rows tunes a model and proposes its regions. The other half tests them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, svds
from scipy.special import stdtr

from ..core.types import Floats, Ints, Matrix, dense, is_sparse
from ..errors import InputError
from .folds import Folds, group_codes, make_splits
from .parallel import Failure, OnProgress, Pulse, report_batch, run_tasks
from .regions import Region, regions_along

LEVEL = 0.05
SPLITS, _FIRST_SPLITS = 20, 12
CLAIM = (
    "A confirmed region helps to predict the response, beside the other regions and the features' strongest "
    "shared components. That shows neither cause nor activation. The chance of confirming any region that "
    "does not help is at most 5%, if the groups (or else the rows) are independent and half the data "
    "suffice to find the regions that matter. A region's edges are not exact, and one may stand in for a "
    "close neighbour."
)
_FEWEST_UNITS = 8
_MOST_TESTED = 10
# The tails of a region, below this share of its peak, are not claimed.
_CORE = 0.25
# A shared component is this many times stronger than the next five on average.
_STRONG = 3.0
# Rows in time order that have no groups are split as this many stretches.
_STRETCHES = 20


@dataclass(frozen=True, eq=False)
class Confirmation:
    """The `regions` that were confirmed, if any. `signed` has their signs, in the shape of the
    coefficients."""

    regions: list[Region]
    signed: Floats
    splits: int
    seed: int
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Evidence:
    """The rows that regions are tested on.

    `responses` has a row for each predictor, with NaN where that predictor has no use for a row. `pairs` are
    the neighbours, and sizes are judged on the coefficients times `scale`.
    """

    X: Matrix
    responses: Floats
    weights: Floats
    units: Ints
    pairs: Ints
    scale: Floats


def split_units(groups: np.ndarray | None, n: int, in_time: bool) -> Ints:
    """What goes whole into one half: a group, a stretch of time or a row."""
    return np.arange(n) * min(_STRETCHES, n) // n if groups is None and in_time else group_codes(groups, n)


def confirm(
    propose: Callable[[Ints, Pulse], Floats],
    evidence: Evidence,
    strata: np.ndarray | None,
    seed: int,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> Confirmation:
    """`propose(rows, pulse)` gives the coefficients of a model that was tuned and fitted on these rows
    alone."""
    units, shape = evidence.units, (len(evidence.responses), evidence.X.shape[1])
    if (count := units.max() + 1) < _FEWEST_UNITS:
        kind = "rows" if count == len(units) else "groups"
        note = f"Regions need {_FEWEST_UNITS} {kind} or more to be tested, and there are {count}."
        return Confirmation([], np.zeros(shape), 0, seed, (note,))
    y, classes = (units, False) if strata is None else (strata, True)
    halves = make_splits(Folds(2, SPLITS // 2), y, classification=classes, groups=units, seed=seed)
    found: list[Any] = []
    for batch in (halves[:_FIRST_SPLITS], halves[_FIRST_SPLITS:]):
        report = progress and partial(report_batch, progress, len(found), SPLITS)
        work = partial(_split, propose, evidence)
        found += run_tasks(work, batch, list, n_jobs=n_jobs, cluster=cluster, progress=report)
        done = [np.ones((2, *shape)) if isinstance(each, Failure) else each for each in found]
        tables = np.array(done + [np.zeros((2, *shape))] * (SPLITS - len(found)))
        # Twice the median is a p-value however the splits depend on each other.
        p_values = np.minimum(2 * np.sort(tables, axis=0)[SPLITS // 2 - 1], 1.0)
        # The splits still to come stand as 0, so they could not change an answer of "none".
        if p_values.min() > LEVEL:
            break
    failed = [each.message for each in found if isinstance(each, Failure)]
    if len(failed) > SPLITS / 2:
        raise InputError(f"The model cannot be tuned on half of the rows. {failed[0]}")
    signed = 1.0 * (p_values[0] <= LEVEL) - (p_values[1] <= LEVEL)
    least, regions = p_values.min(axis=0), []
    for region in regions_along(evidence.pairs, signed):
        own = least[region.output, region.features]
        regions.append(replace(region, peak=int(region.features[own.argmin()]), p_value=float(own.min())))
    notes = (
        [f"{len(failed)} of the splits failed, and count against every region. {failed[0]}"] if failed else []
    )
    return Confirmation(
        sorted(regions, key=lambda region: region.p_value or 0.0), signed, SPLITS, seed, tuple(notes)
    )


def _split(
    propose: Callable[[Ints, Pulse], Floats], evidence: Evidence, halves: tuple[Ints, Ints], pulse: Pulse
) -> Floats:
    """Each feature's adjusted p-value as part of a positive region, and of a negative one."""
    coef, rows = np.atleast_2d(propose(halves[0], pulse)), halves[1]
    core, sizes = np.zeros_like(coef), np.abs(coef * evidence.scale)
    for region in regions_along(evidence.pairs, coef, scale=evidence.scale):
        kept = region.features[
            sizes[region.output, region.features] >= _CORE * sizes[region.output, region.peak]
        ]
        core[region.output, kept] = coef[region.output, kept]
    proposed = regions_along(evidence.pairs, core, scale=evidence.scale)
    tested: list[tuple[Region, float]] = []
    for output, response in enumerate(evidence.responses):
        used = rows[~np.isnan(response[rows]) & (evidence.weights[rows] > 0)]
        own = [region for region in proposed if region.output == output][: min(_MOST_TESTED, len(used) // 6)]
        if own:
            tested += zip(own, _p_values(evidence, used, response[used], coef[output], own), strict=True)
    # The regions share the level in proportion to their sizes.
    total, table = sum(len(region.features) for region, _ in tested), np.ones((2, *coef.shape))
    for region, p_value in tested:
        table[int(region.total < 0), region.output, region.features] = min(
            p_value * total / len(region.features), 1
        )
    return table


def _p_values(evidence: Evidence, rows: Ints, y: Floats, coef: Floats, regions: list[Region]) -> Floats:
    """One-sided tests that each region's summed contribution has a positive slope, given all the rest."""
    X, units = evidence.X[rows], group_codes(evidence.units[rows], len(rows))
    outside = np.setdiff1d(np.arange(len(coef)), np.concatenate([region.features for region in regions]))
    sums = [X[:, region.features] @ coef[region.features] for region in regions]
    shared = _strong_components(X[:, outside], evidence.scale[outside], len(rows) // 8)
    table = np.column_stack([*sums, X[:, outside] @ coef[outside], shared, y])
    root, count = np.sqrt(evidence.weights[rows])[:, None], units.max() + 1
    # Where the response varies within groups, what differs between them is only noise.
    level = units if 2 * count <= len(rows) and len(set(zip(units, y, strict=True))) > count else 0 * units
    means = np.array([np.bincount(level, column) for column in (table * root**2).T]) / np.bincount(
        level, root[:, 0] ** 2
    )
    table = (table - means.T[level]) * root
    table = np.column_stack([root[:, 0] * (level.max() == 0), table])
    table /= np.where((lengths := np.linalg.norm(table, axis=0)) > 0, lengths, 1.0)
    # Leaving out one unit at a time gives an error that holds for dependent rows and unequal spreads.
    products = np.zeros((count, table.shape[1], table.shape[1]))
    np.add.at(products, units, table[:, :, None] * table[:, None, :])
    every = np.concatenate([products.sum(axis=0)[None], products.sum(axis=0) - products])
    slopes = (np.linalg.pinv(every[:, :-1, :-1], 1e-12, hermitian=True) @ every[:, :-1, -1:])[
        :, 1 : 1 + len(regions), 0
    ]
    error = np.sqrt((count - 1) / count * ((slopes[1:] - slopes[0]) ** 2).sum(axis=0))
    freedom = min(count - 1, len(rows) - level.max() - np.linalg.matrix_rank(table[:, :-1]))
    if freedom < 2:
        return np.ones(len(regions))
    return stdtr(freedom, -slopes[0] / np.maximum(error, 1e-9))


def _strong_components(X: Matrix, scale: Floats, most: int) -> Floats:
    """The scores of the principal components that tower over the rest, as scatter does in raw spectra."""
    n, count = X.shape[0], min(min(most, 20) + 5, min(X.shape) - 1)
    if count < 6:
        return np.zeros((n, 0))
    mean = np.asarray(X.mean(axis=0)).ravel()
    if is_sparse(X) or min(X.shape) > 1000:
        centred = LinearOperator(
            X.shape,
            lambda v: X @ (v.ravel() / scale) - mean @ (v.ravel() / scale),
            lambda u: (X.T @ u.ravel() - mean * u.sum()) / scale,
        )
        left, sizes, _ = svds(centred, count, random_state=0)
        left, sizes = left[:, np.argsort(-sizes)], np.sort(sizes)[::-1]
    else:
        left, sizes, _ = np.linalg.svd((dense(X) - mean) / scale, full_matrices=False)
    strong = [k + 1 for k in range(count - 5) if sizes[k] ** 2 > _STRONG * np.mean(sizes[k + 1 : k + 6] ** 2)]
    return left[:, : max(strong, default=0)]

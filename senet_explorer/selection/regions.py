"""The selected features as connected regions of the graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._problems.provenance import instance_of
from ..core.types import Ints
from ..errors import InputError
from ..fit import Fit
from .stability import Stability


@dataclass(frozen=True, eq=False)
class Region:
    """Neighbouring features, by position, whose coefficients have one sign.

    `total` is the sum of these, and `peak` the feature with the largest. `frequency` is the share of the
    resamples that select at least half of the features with that sign. `output` is the row of `coef`.
    """

    features: Ints
    total: float
    peak: int
    frequency: float | None = None
    output: int = 0
    # Of a confirmed region: the least of its features' p-values, adjusted for all regions.
    p_value: float | None = None

    @property
    def sign(self) -> str:
        return "positive" if self.total > 0 else "negative"


def regions(fit: Fit, stability: Stability | None = None) -> list[Region]:
    """The regions of a fit in its own graph, the weightiest first. With no graph, each feature is one."""
    p = fit.coef.shape[-1]
    links = sparse.triu(instance_of(fit)[0].laplacian, 1, format="coo")
    pairs = np.column_stack([links.row, links.col])[links.data != 0]
    return regions_along(pairs[pairs.max(axis=1) < p], fit.coef, stability)


def regions_along(
    pairs: Ints, coef: ArrayLike, stability: Stability | None = None, scale: ArrayLike = 1.0
) -> list[Region]:
    """The same for these edges. Sizes are judged on the coefficients times `scale`."""
    rows = np.atleast_2d(np.asarray(coef, dtype=float))
    if stability is not None and stability.coefs.shape[1:] != np.shape(coef):
        raise InputError("The stability belongs to a model with other features.")
    found = []
    for output, values in enumerate(rows):
        signs, sizes, p = np.sign(values), np.abs(values * np.asarray(scale)), len(values)
        joined = pairs[signs[pairs[:, 0]] * signs[pairs[:, 1]] > 0]
        graph = sparse.coo_array((np.ones(len(joined)), tuple(joined.T.astype(np.int32))), shape=(p, p))
        labels, chosen = connected_components(graph, directed=False)[1], np.flatnonzero(values)
        chosen = chosen[np.argsort(labels[chosen], kind="stable")]
        parts = np.split(chosen, np.flatnonzero(np.diff(labels[chosen])) + 1) if len(chosen) else []
        for features in sorted(parts, key=lambda part: -sizes[part].sum()):
            frequency = None
            if stability is not None:
                drawn = stability.coefs.reshape(-1, *rows.shape)[:, output, features]
                frequency = float(np.mean(np.mean(drawn * signs[features] > 0, axis=1) >= 0.5))
            peak = int(features[sizes[features].argmax()])
            found.append(Region(features, float(values[features].sum()), peak, frequency, output))
    return found

"""The data behind a fit, for drawing it."""

from __future__ import annotations

from typing import Any

from scipy import sparse

from .fit import Fit
from .losses import Check
from .problem import Problem


def provenance(fit: Fit) -> tuple[Problem, tuple[Any, ...] | None, sparse.csr_array]:
    """Its problem without the structure, the names of the columns if there are any, and Lambda."""
    origin = fit._origin
    data = origin.prepared.instance
    problem = Problem(
        data.X,
        data.y if origin.classes is None else origin.classes[(data.y > 0).astype(int)],
        data.loss if fit.tau is None else Check(fit.tau),
        sample_weight=data.sample_weight,
        penalty_weight=data.penalty_weight,
        standardize=bool((data.scale != 1).any()),
        fit_intercept=data.fit_intercept,
    )
    return problem, origin.columns, data.laplacian


def laplacian_of(fit: Fit) -> sparse.csr_array:
    """Lambda. With several predictors its first block is that of the features."""
    return fit._origin.prepared.instance.laplacian

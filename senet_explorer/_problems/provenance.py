"""The data behind a fit, for drawing it."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike
from scipy import sparse

from ..core.instance import Instance
from ..core.outputs import Joint, Pairs, Quantiles
from ..core.types import Floats, Matrix
from ..fit import Fit
from ..problem import Problem
from .pairwise import PairwiseProblem
from .stacked import JointProblem, QuantilesProblem


def provenance(fit: Fit) -> tuple[Problem, tuple[Any, ...] | None, sparse.csr_array]:
    """Its problem without the structure, the names of the columns if there are any, and Lambda."""
    origin = fit._origin
    data = origin.stack.single if origin.stack else origin.prepared.instance
    y, outputs, loss = data.y, origin.outputs, data.loss.at(fit.tau)
    if origin.classes is not None:
        y = origin.classes[(y if outputs else y > 0).astype(int)]
    shared: dict[str, Any] = {
        "standardize": bool((data.scale != 1).any()),
        "fit_intercept": data.fit_intercept,
    }
    options: dict[str, Any] = shared | {
        "sample_weight": data.sample_weight,
        "penalty_weight": data.penalty_weight,
    }

    def pair(X: Matrix, y: ArrayLike, weights: Floats) -> Problem:
        return Problem(X, y, loss, sample_weight=weights, **shared)

    problem: Problem
    if isinstance(outputs, Pairs):
        problem = PairwiseProblem(data.X, y, loss, None, pair, **options)
    elif isinstance(outputs, Joint):
        problem = JointProblem(data.X, y, loss, None, fit.lambda_group, outputs.classes.tolist(), **options)
    elif isinstance(outputs, Quantiles):
        problem = QuantilesProblem(data.X, y, loss, None, outputs.taus, offset=data.offset, **options)
    else:
        problem = Problem(data.X, y, loss, offset=data.offset, **options)
    problem.is_convex = not fit.local
    return problem, origin.columns, data.laplacian


def instance_of(fit: Fit) -> tuple[Instance, tuple[Any, ...] | None]:
    """What was solved, and the columns' names. With several predictors the features' block comes first."""
    return fit._origin.prepared.instance, fit._origin.columns

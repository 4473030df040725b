"""The stretch of a second weight over which the solution changes, judged from the data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .core import columns
from .core.types import Floats
from .errors import InputError

if TYPE_CHECKING:
    from .problem import Problem


def weight_range(problem: Problem, name: str) -> tuple[float, float]:
    """Round ends, both positive, for "lambda2", "lambda_inf" or "lambda_tv"."""
    if name == "lambda2":
        # Where the penalty's curvature matches the loss's, feature by feature; a factor 1000 each way.
        design = problem._design
        squares = columns.spreads(problem.X, problem.sample_weight) ** 2 * design.weight.sum()
        loss = (
            (squares if problem.fit_intercept else design.squares[:-1])
            * design.shape.gain
            / design.shape.width
        )
        penalty = problem.laplacian.diagonal() * problem.scale**2
        both = (loss > 0) & (penalty > 0)
        low, high = np.quantile(loss[both] / penalty[both], [0.1, 0.9]) if both.any() else (1.0, 1.0)
        # With more features than rows, that curvature is concentrated in fewer directions.
        crowding = max(1.0, design.p / len(design.y))
        top = round(np.log10(crowding * high)) + 3
        return 10.0 ** max(round(np.log10(crowding * low)) - 3, top - 7), 10.0**top
    pull = _null_pull(problem)
    if name == "lambda_inf":
        # Beyond this sum every coefficient is zero.
        high = _round_up(np.abs(pull).sum())
        return high / 1e4, high
    if name == "lambda_tv":
        high = _round_up(_fusing_weight(problem, pull))
        return high / 1e6, high
    raise InputError(f'There is a range for "lambda2", "lambda_inf" and "lambda_tv", not for {name!r}.')


def _null_pull(problem: Problem) -> Floats:
    """The loss's gradient with no feature in the model, near enough."""
    design = problem._design
    slope = (
        -design.y / 2
        if problem.loss.classification
        else problem.loss.slope(design.y, np.full(len(design.y), design.shape.guess))
    )
    if problem.fit_intercept:
        slope = slope - design.weight @ slope / design.weight.sum()
    return ((design.weight * slope) @ design.rows)[:-1] / problem.scale


def _fusing_weight(problem: Problem, pull: Floats) -> float:
    """A weight at which the edges can carry the whole pull, by the flow of least squares."""
    from scipy.sparse.linalg import lsmr

    edges = problem._edges
    if edges is None or not len(edges.weights):
        return 1.0
    carriers = sparse.diags_array(np.abs(edges.weights)) @ edges.differences(len(pull))
    return float(np.abs(lsmr(carriers.T, pull, atol=1e-4, btol=1e-4, maxiter=500)[0]).max())


def _round_up(value: float) -> float:
    if value <= 0:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(f"{np.ceil(value / power) * power:.1g}")

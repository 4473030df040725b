"""The stretch of a second weight over which the solution changes, judged from the data."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..core import columns
from ..core.types import Floats, dense
from ..errors import InputError
from .prepared import Prepared

_SAMPLED = 200


def weight_range(prepared: Prepared, name: str) -> tuple[float, float]:
    """Round ends, both positive, for "lambda2", "lambda_inf" or "lambda_tv"."""
    if name == "lambda2":
        low, high = typical_lambda2(prepared)
        # Collinear features leave directions of very little curvature, which a far weaker penalty shapes.
        return min(low, low * 10.0 ** np.floor(3 + np.log10(_middle_curvature(prepared)))), high
    pull = _null_pull(prepared)
    if name == "lambda_inf":
        # Beyond this sum every coefficient is zero.
        rows = next(faces for faces in prepared.design.faces if faces.price == name).rows
        steepness = (abs(rows[:, :-1]) @ sparse.diags_array(1 / prepared.design.scale)).max(axis=1).data
        high = round_up(np.abs(pull).sum() / float(f"{np.median(steepness):.6g}"))
        return high / 1e4, high
    if name == "lambda_tv":
        high = round_up(_fusing_weight(prepared, pull))
        return high / 1e6, high
    raise InputError(f'There is a range for "lambda2", "lambda_inf" and "lambda_tv", not for {name!r}.')


def typical_lambda2(prepared: Prepared) -> tuple[float, float]:
    """Where the penalty's curvature matches the loss's, feature by feature; a factor 1000 each way."""
    design, instance = prepared.design, prepared.instance
    squares = columns.spreads(instance.X, instance.sample_weight) ** 2 * design.weight.sum()
    loss = (
        (squares if instance.fit_intercept else design.squares[:-1]) * design.shape.gain / design.shape.width
    )
    penalty = instance.laplacian.diagonal() * instance.scale**2
    both = (loss > 0) & (penalty > 0)
    low, high = np.quantile(loss[both] / penalty[both], [0.1, 0.9]) if both.any() else (1.0, 1.0)
    # With more features than rows, that curvature is concentrated in fewer directions.
    crowding = max(1.0, design.p / len(design.y))
    top = round(np.log10(crowding * high)) + 3
    return 10.0 ** max(round(np.log10(crowding * low)) - 3, top - 7), 10.0**top


def _middle_curvature(prepared: Prepared) -> float:
    """The median eigenvalue of the features' correlations over the mean one, in an even sample of X."""
    rows, p = prepared.design.kept, prepared.design.p
    part = dense(prepared.instance.X[rows[:: len(rows) // _SAMPLED + 1]][:, :: p // (2 * _SAMPLED) + 1])
    ones = np.ones(len(part))
    part = (part - part.mean(axis=0)) / columns.scales(part, ones)
    sizes = np.linalg.eigvalsh(part @ part.T if len(part) < part.shape[1] else part.T @ part)
    sizes = sizes[sizes > 1e-14 * sizes[-1]]
    return float(np.median(sizes) / sizes.mean()) if len(sizes) else 1.0


def _null_pull(prepared: Prepared) -> Floats:
    """The loss's gradient with no feature in the model, near enough."""
    design = prepared.design
    slope = (
        -design.y / 2
        if prepared.instance.loss.classification
        else prepared.instance.loss.slope(design.y, design.offset + design.shape.guess)
    )
    if not design.loss.summed:
        misses = np.abs(design.y - design.offset - design.shape.guess)
        slope = slope * (misses >= misses.max() * (1 - 1e-9)) / design.weight
    if prepared.instance.fit_intercept:
        slope = slope - design.weight @ slope / design.weight.sum()
    return ((design.weight * slope) @ design.rows)[:-1] / prepared.instance.scale


def _fusing_weight(prepared: Prepared, pull: Floats) -> float:
    """A weight at which the edges can carry the whole pull, by the flow of least squares."""
    from scipy.sparse.linalg import lsmr

    edges = prepared.instance.edges
    if edges is None or not len(edges.weights):
        return 1.0
    carriers = sparse.diags_array(np.abs(edges.weights)) @ edges.differences(len(pull))
    return float(np.abs(lsmr(carriers.T, pull, atol=1e-4, btol=1e-4, maxiter=500)[0]).max())


def round_up(value: float) -> float:
    if value <= 0:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(f"{np.ceil(value / power) * power:.1g}")

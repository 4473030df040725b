"""Tall data as a small problem with the same penalties, which the tracer solves in a few pivots."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..core.setting import Setting
from ..core.types import Floats, Matrix, dense
from ..errors import SolverError
from ..losses import Squared
from .design import Design
from .encoding import FIRST_LOSS_PIECE, Encoding, Layout
from .lines import Attempt, from_basis, from_nothing
from .tracer.program import Basis


def with_rows(design: Design, X: Matrix, y: Floats, weight: Floats, **changes: Any) -> Design:
    """The design's penalties on other rows."""
    bare = replace(design.instance, offset=None, concave=None, loss=design.loss)
    return Design(
        replace(bare, X=X, y=y, sample_weight=weight, penalty_weight=design.l1 / design.scale, **changes)
    )


def curvature_of(rows: Matrix, weight: Floats) -> Floats:
    """The weighted inner products of the columns."""
    if sparse.issparse(rows):
        return dense(rows.T @ sparse.diags_array(weight) @ rows)
    total, root, step = np.zeros((rows.shape[1],) * 2), np.sqrt(weight), max(2**16 // rows.shape[1], 512)
    # In tiles, which stay in the cache.
    for first in range(0, len(rows), step):
        tile = rows[first : first + step] * root[first : first + step, None]
        total += tile.T @ tile
    return total


def newton_step(
    design: Design,
    layout: Layout,
    setting: Setting,
    model: tuple[Floats, Floats, Floats],
    last: Basis | None,
    attempt: Attempt,
) -> Basis:
    """The optimum under a quadratic `model` of the loss: a point, and the gradient and the Hessian there.

    The Hessian's factor stands in for the rows, so the basis has a term for each feature in their place.
    """
    (point, gradient, hessian), p = model, design.p
    # With the intercept first, only the factor's first row involves it.
    order = np.roll(np.arange(p + 1), 1)
    order = order[hessian.diagonal()[order] > 0]
    block = hessian[np.ix_(order, order)]
    try:
        factor = linalg.cholesky(block + np.diag(1e-11 * block.diagonal()))
    except ValueError as error:
        raise SolverError("The loss's curvature could not be factored.") from error
    if len(order) <= (first := int(design.fit_intercept)):
        raise SolverError("The loss has no curvature.")
    aim = factor @ point[order] - linalg.solve_triangular(factor, gradient[order], trans="T")
    X, y = np.zeros((p, p)), np.zeros(p)
    X[: len(order) - first, order[first:]], y[: len(order) - first] = factor[first:, first:], aim[first:]
    small = with_rows(design, X, y, np.ones(p), loss=Squared(), fit_intercept=False)
    encoding = Encoding(small, replace(layout, observations=p), setting.lambda2)
    if last is None:
        found = from_nothing(encoding, setting, attempt)
    else:
        start = with_terms(last, layout, design, np.full(p, FIRST_LOSS_PIECE), np.zeros(p))
        free = np.arange(len(last.x)) != p
        found = from_basis(encoding, setting, replace(start, x=last.x * free, sign=last.sign * free), attempt)
    if first:
        found.x[p], found.sign[p] = (aim[0] - factor[0, 1:] @ found.x[order[1:]]) / factor[0, 0], 1
    return found


def with_terms(basis: Basis, layout: Layout, design: Design, piece: np.ndarray, level: Floats) -> Basis:
    """The same basis with other observations."""
    first = len(basis.piece) - layout.edges - sum(len(design.faces[i]) for i in layout.faces)
    return replace(
        basis, piece=np.append(piece, basis.piece[first:]), level=np.append(level, basis.level[first:])
    )

"""Degrees of freedom: how far the fitted values follow the response, at fixed penalty weights."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..core.types import Floats
from ..errors import InputError
from ..fit import Fit
from ..problem import Problem

# Coefficients this close, relative to the largest, are fused.
FUSED = 1e-9
_MOST_DENSE = 2000


def require_one_predictor(problem: Problem, what: str) -> None:
    if problem.outputs:
        raise InputError(f"{what} needs two classes, or one quantile or mean. Use cross-validation.")


def degrees_of_freedom(problem: Problem, fit: Fit) -> float:
    """The degrees of freedom of a fit of `problem`, the intercept included.

    For the check and hinge losses it is the size of the elbow. For the others it is the trace of
    Z (Z'HZ + lambda2 D' Lambda D)^+ Z'H, where the columns of D are the directions in which the
    coefficients are free to move, Z = [1, XD], and H holds the loss's curvature. A fused group is one
    direction, and so is the group at the L-infinity maximum: without lambda2 the trace counts them.
    A coefficient at its bound is not free. The bend of SCAD and MCP is ignored.
    """
    require_one_predictor(problem, "The count of degrees of freedom")
    if problem.has_polyhedron and fit.lambda_inf:
        raise InputError("Degrees of freedom are not known under your own polyhedron. Use cross-validation.")
    directions = _free_directions(problem, fit)
    if problem.loss.piecewise_linear:
        # Tied rows can crowd the elbow, but no more of them can be followed than there are parameters.
        elbow = np.count_nonzero(problem.sample_weight[fit.elbow])
        # An intercept in the middle of its interval has no row there, and is free all the same.
        return float(np.clip(elbow, problem.fit_intercept, directions.shape[1] + problem.fit_intercept))
    f = fit.decision_function(problem.X, problem.offset)
    curvature = problem.sample_weight * problem.loss.curvature(problem.y, f)
    rows = np.flatnonzero(curvature)
    if rows.size == 0:
        return 0.0
    Z = problem.X[rows] @ (sparse.diags_array(1 / problem.scale) @ directions)
    Z = Z.toarray() if sparse.issparse(Z) else np.asarray(Z)
    size = np.sqrt(curvature[rows] @ Z**2)
    if problem.fit_intercept:
        Z = Z - np.average(Z, axis=0, weights=curvature[rows])
    Z = Z * np.sqrt(curvature[rows])[:, None]
    # What centring leaves of a constant column is rounding, and must not count as a direction.
    Z[:, np.linalg.norm(Z, axis=0) <= 1e-12 * size] = 0
    penalty = fit.lambda2 * (directions.T @ sparse.csr_array(problem.laplacian) @ directions)
    if fit.lambda2 and Z.shape[1] > max(_MOST_DENSE, 2 * len(Z)):
        return problem.fit_intercept + _wide_hat_trace(Z, sparse.csr_array(penalty))
    return problem.fit_intercept + _hat_trace(Z, penalty.toarray())


def _wide_hat_trace(Z: Floats, penalty: sparse.csr_array) -> float:
    """`_hat_trace` through the rows' kernel Z penalty^-1 Z', in memory linear in the data."""
    # Directions that the penalty leaves free get so little of one that they count in full.
    floor = 1e-9 * np.where(penalty.diagonal() > 0, penalty.diagonal(), np.einsum("ij,ij->j", Z, Z) + 1e-300)
    system = sparse.csc_array(penalty + sparse.diags_array(floor))
    factor = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    sizes = np.maximum(np.linalg.eigvalsh(Z @ factor.solve(np.asfortranarray(Z.T))), 0.0)
    return float(np.sum(sizes / (1 + sizes)))


def _hat_trace(Z: Floats, penalty: Floats) -> float:
    """The trace of Z (Z'Z + penalty)^+ Z'."""
    system = Z.T @ Z + penalty
    size = np.sqrt(np.diag(system))
    used = size > 0
    if not used.any():
        return 0.0
    Z, system = Z[:, used] / size[used], system[np.ix_(used, used)] / np.outer(size[used], size[used])
    if not penalty.any():
        return float(np.linalg.matrix_rank(Z))
    # Pivoted Cholesky picks a regular block, which spans the same fitted values as the whole.
    factor, order, rank, _ = linalg.lapack.dpstrf(system)
    solved = linalg.solve_triangular(factor[:rank, :rank], Z[:, order[:rank] - 1].T, trans="T")
    return float(np.sum(solved**2))


def _free_directions(problem: Problem, fit: Fit) -> sparse.csr_array:
    """Features x directions, on the scale on which the penalties act."""
    b = fit.coef * problem.scale
    p = len(b)
    tied = [np.empty((2, 0), dtype=int)]
    if fit.lambda_tv > 0:
        edges = sparse.triu(problem.laplacian, k=1, format="coo")
        # The Laplacian's entry is minus the edge's weight.
        gap = np.abs(b[edges.row] + np.sign(edges.data) * b[edges.col])
        tied.append(np.array([edges.row, edges.col])[:, (gap <= FUSED * np.abs(b).max()) & (edges.data != 0)])
    if fit.lambda_inf > 0 and len(top := np.asarray(fit.at_maximum)) > 1:
        tied.append(np.array([top[:-1], top[1:]]))
    first, second = np.hstack(tied)
    _, group = connected_components(sparse.coo_array((np.ones(len(first)), (first, second)), shape=(p, p)))
    held = np.isclose(fit.coef, problem.bounds or [[np.inf]], rtol=FUSED, atol=0).any(axis=0)
    active = np.flatnonzero((b != 0) & ~np.isin(group, group[held]))
    groups, column = np.unique(group[active], return_inverse=True)
    return sparse.csr_array((np.sign(b[active]), (active, column)), shape=(p, len(groups)))

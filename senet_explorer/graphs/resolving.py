"""Matches a graph or a matrix to the features, and makes Lambda of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..core.instance import Edges
from ..core.types import Matrix, Structure
from ..core.validation import numbers, require_finite
from ..errors import InputError
from .nodes import in_column_order
from .penalty import edges_of, penalty_matrix

# Eigenvalues this far below zero, relative to the diagonal, are rounding.
_ROUNDING = 1e-10


def resolve(structure: Structure, p: int, columns: tuple[Any, ...] | None) -> tuple[Matrix, Edges | None]:
    """Lambda in the order of the columns, and the edges where they can be fused."""
    if structure is None:
        return sparse.eye_array(p, format="csr"), None
    structure = in_column_order(structure, p, columns)
    if not hasattr(structure, "is_directed"):
        return _matrix(structure, p), None
    edges = edges_of(structure, np.arange(p))
    if not structure.graph.keys() & {"second_differences", "diagonal", "normalized"}:
        return edges.laplacian(p), edges
    return penalty_matrix(structure), None if structure.graph.get("second_differences") else edges


def _matrix(structure: Matrix, p: int) -> Matrix:
    what = "The structure matrix"
    matrix = (
        sparse.csr_array(structure, dtype=float) if sparse.issparse(structure) else numbers(structure, what)
    )
    if matrix.shape != (p, p):
        raise InputError(
            f"{what} must be {p} x {p} to match the columns of X, but its shape is {matrix.shape}."
        )
    require_finite(matrix, what)
    if abs(matrix - matrix.T).max() > _ROUNDING * abs(matrix).max():
        raise InputError(f"{what} is not symmetric.")
    matrix = (matrix + matrix.T) / 2
    compressed = sparse.csr_array(matrix)
    if not _is_semidefinite(compressed, dense=compressed.nnz > p * p / 8):
        raise InputError(
            f"{what} is indefinite, and must be positive semidefinite. "
            "If it is an adjacency matrix, pass networkx.from_numpy_array(matrix) instead."
        )
    return compressed


def _is_semidefinite(matrix: sparse.csr_array, dense: bool) -> bool:
    diagonal, row_sums = matrix.diagonal(), abs(matrix).sum(axis=1)
    if (2 * diagonal >= row_sums * (1 - 1e-14)).all():
        return True
    if ((diagonal <= 0) & (row_sums > _ROUNDING * diagonal.max())).any():
        return False
    scaling = sparse.diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max())))
    scaled = scaling @ matrix @ scaling
    shifted = scaled + _ROUNDING * abs(scaled).sum(axis=1).max() * sparse.eye_array(len(diagonal))
    try:
        if dense:
            np.linalg.cholesky(shifted.toarray())
            return True
        from scipy.sparse.linalg import splu

        # With pivots on the diagonal, their signs are those of the eigenvalues.
        factors = splu(shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())

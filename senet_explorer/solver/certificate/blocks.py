"""Dense blocks of consecutive points, out of their sparse record."""

import numpy as np
from scipy import sparse

from ...core.types import Floats, Ints, Matrix
from . import kernels


def dense(matrix: sparse.csr_array, rows: slice, wanted: Ints, first: Floats | None = None) -> Floats:
    """Some columns of consecutive rows. With `first`, the rows are changes to be carried down from it."""
    column = np.full(matrix.shape[1], len(wanted), np.uint32)
    column[wanted] = np.arange(len(wanted))
    out = np.zeros((rows.stop - rows.start, len(wanted)))
    if first is not None:
        out[0] = first[wanted]
    starts = matrix.indptr[rows.start : rows.stop + 1]
    entries = slice(starts[0], starts[-1])
    positions = matrix.indices[entries].astype(np.int32, copy=False).view(np.uint32)
    starts = (starts - starts[0]).astype(np.uint32)
    kernels.fill(out, starts, positions, matrix.data[entries], column, first is not None)
    return out


def touched(matrix: sparse.csr_array, rows: slice) -> np.ndarray:
    """A mask of the columns that have an entry in these rows."""
    mask = np.zeros(matrix.shape[1], dtype=bool)
    mask[matrix.indices[matrix.indptr[rows.start] : matrix.indptr[rows.stop]]] = True
    return mask


def fitted(X: Matrix, support: Ints, coef: Floats, intercept: Floats) -> Floats:
    """The linear predictor, a row a point, of coefficients on the columns `support`."""
    values = np.ascontiguousarray(coef @ (X if len(support) == X.shape[1] else X[:, support]).T)
    values += intercept[:, None]
    return values


def kinks(u: Floats, level: Floats, tau: Floats, weight: Floats) -> Floats:
    """The three sums of `kernels.kinks`, a row each."""
    out = np.empty((len(u), 3))
    kernels.kinks(np.ascontiguousarray(u), level, np.ascontiguousarray(tau), weight, out)
    return out.T


def chords(points: Floats, stride: int) -> tuple[Ints, Floats]:
    """Every `stride`-th point and the last, and the farthest that any strays from each segment between."""
    corners = np.append(np.arange(0, len(points) - 1, stride), len(points) - 1)
    strays = np.empty(len(corners) - 1)
    kernels.strays(np.ascontiguousarray(points), stride, strays)
    return corners, strays

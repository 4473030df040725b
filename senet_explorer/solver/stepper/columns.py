"""The design matrix, stored one variable after another so that any set of them is quick to gather."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.types import Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Columns:
    """Variable j's column is `factor[j] * matrix[j]`. `single` is a dense `matrix` in single precision."""

    matrix: Matrix
    factor: Floats
    single: np.ndarray | None = None

    @property
    def rounding(self) -> float:
        """The relative error of a product."""
        return float(np.finfo(self.matrix.dtype).eps)

    def against(self, pull: Floats) -> Floats:
        """Each column times `pull`."""
        return self.factor * _product(self.matrix, pull)

    def combine(self, x: Floats) -> Floats:
        """The sum of the columns times x."""
        if 4 * np.count_nonzero(x) < len(x) and not sparse.issparse(self.matrix):
            used = np.flatnonzero(x)
            return _product(self.matrix[used].T, self.factor[used] * x[used])
        return _product(self.matrix.T, self.factor * x)

    def among(self, variables: Ints) -> Columns:
        if len(variables) == len(self.factor):
            return self
        return Columns(self.matrix[variables], self.factor[variables])

    def rounded(self) -> Columns:
        """The same to seven digits, which halves the traffic to memory."""
        return self if self.single is None else replace(self, matrix=self.single, single=None)

    def gram(self, variables: Ints) -> Floats:
        """The sum of each of these columns times its own transpose."""
        n = self.matrix.shape[1]
        if sparse.issparse(self.matrix):
            part = sparse.diags_array(self.factor[variables]) @ self.matrix[variables]
            return (part.T @ part).toarray()
        total, step = np.zeros((n, n)), max(n, 512)
        for first in range(0, len(variables), step):
            some = variables[first : first + step]
            part = self.matrix[some]
            part *= self.factor[some, None]
            total += part.T @ part
        return total


def _product(matrix: Matrix, vector: Floats) -> Floats:
    if matrix.dtype == np.float64:
        return matrix @ vector
    # Single precision has a narrow range too.
    size = np.abs(vector).max(initial=0.0) or 1.0
    return (matrix @ (vector / size).astype(np.float32)).astype(float) * size

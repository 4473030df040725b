"""Type aliases shared across the package, and how to tell the kinds of matrix apart without SciPy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
# Unsigned, so that compiled code need not allow for negative positions.
Indices: TypeAlias = NDArray[np.uint32]
# An array, a data frame or a SciPy sparse matrix.
Matrix: TypeAlias = Any
# A networkx graph, a dense or sparse positive semidefinite matrix, or None for the identity.
Structure: TypeAlias = Any


def is_sparse(X: Matrix) -> bool:
    return hasattr(X, "toarray")


def dense(X: Matrix) -> Floats:
    """For a part of X that is known to be small."""
    return X.toarray() if is_sparse(X) else X

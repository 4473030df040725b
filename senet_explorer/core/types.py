"""Type aliases shared across the package."""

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

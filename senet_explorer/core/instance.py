"""All of the objective but its weights, as plain and checked data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..losses import Loss
from .concave import Concave
from .faces import Faces
from .types import Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Edges:
    """`ends` has one row an edge; no weight is zero."""

    ends: Ints
    weights: Floats

    def differences(self, p: int) -> sparse.csr_array:
        """The matrix whose rows give b_j - sign(w_jk) b_k."""
        values = np.column_stack([np.ones(len(self.weights)), -np.sign(self.weights)])
        starts = np.arange(0, values.size + 1, 2)
        return sparse.csr_array((values.ravel(), self.ends.ravel(), starts), shape=(len(values), p))

    def laplacian(self, p: int) -> sparse.csr_array:
        a, b, diagonal = *self.ends.T, np.arange(p)
        degree = np.bincount(self.ends.ravel(), np.repeat(np.abs(self.weights), 2), minlength=p)
        values = np.concatenate([-self.weights, -self.weights, degree])
        places = np.concatenate([a, b, diagonal]), np.concatenate([b, a, diagonal])
        return sparse.csr_array((values, places), shape=(p, p))


@dataclass(frozen=True, eq=False)
class Instance:
    """What `Problem` hands to the solvers and the certificate. Classes in `y` are coded -1 and +1.

    `edges` is None unless the structure is a graph whose edges can be fused. `offset` is added to the linear
    predictor, and `tilt` to the slope of a piecewise linear loss in f or in the margin, row by row. `faces`
    that lambda_inf prices replace the L-infinity penalty, and `concave` bends the l1 penalty.
    """

    X: Matrix
    y: Floats
    loss: Loss
    sample_weight: Floats
    penalty_weight: Floats
    scale: Floats
    fit_intercept: bool
    laplacian: sparse.csr_array
    edges: Edges | None
    offset: Floats | None = None
    tilt: Floats | None = None
    faces: tuple[Faces, ...] = ()
    concave: Concave | None = None

    def thresholds(self, lambda1: Floats | float) -> Floats:
        """A concave penalty's, in the data's units. As is usual, they go by the weight of a mean loss."""
        return lambda1 / self.sample_weight.sum() * self.penalty_weight / self.scale

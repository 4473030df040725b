"""Constraints and polyhedral costs, as rows that act on the coefficients and then the intercept."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .types import Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Faces:
    """Each face has the height `row @ (coef, intercept) - end`.

    Without a `price` no height may be positive, and the null model must obey that. With one, each of
    `groups` equal runs of faces costs its largest height, which must never be negative, times the weight
    of that name; the price "loss" is 1. `kind` and `subjects` say what the faces are about, for events.
    """

    rows: sparse.csr_array
    ends: Floats
    kind: str
    subjects: Ints
    price: str | None = None
    groups: int = 0

    @classmethod
    def through_zero(cls, rows: Matrix, kind: str, price: str | None = None, groups: int = 0) -> Faces:
        """From rows that act on the coefficients alone."""
        count = rows.shape[0]
        widened = sparse.hstack([sparse.csr_array(rows), sparse.csr_array((count, 1))], format="csr")
        return cls(widened, np.zeros(count), kind, np.arange(count), price, groups)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def group(self) -> Ints:
        return np.arange(len(self)) * self.groups // len(self)

    def heights(self, coef: Floats, intercept: float) -> Floats:
        return self.rows @ np.append(coef, intercept) - self.ends

    def tops(self, heights: Floats) -> Floats:
        """Each group's largest, along the last axis."""
        return heights.reshape(*heights.shape[:-1], self.groups, -1).max(axis=-1)

    def centred(self, mean: Floats) -> sparse.csr_array:
        """The rows for the intercept of columns that have lost their `mean`."""
        shift = sparse.csr_array(np.append(mean, 0.0)[None])
        return self.rows - self.rows[:, [len(mean)]] @ shift


def _both_ways(rows: Matrix) -> sparse.csr_array:
    return sparse.vstack([rows, -rows], format="csr")


def cube(scale: Floats) -> Faces:
    """The L-infinity penalty."""
    p = len(scale)
    rows = _both_ways(sparse.diags_array(scale, shape=(p, p + 1), format="csr"))
    return Faces(rows, np.zeros(2 * p), "maximum", np.tile(np.arange(p), 2), "lambda_inf", 1)


def polyhedron(rows: Matrix, scale: Floats) -> Faces:
    """The penalty max(0, largest of `rows @ (scale * coef)`)."""
    scaled = sparse.csr_array(rows) @ sparse.diags_array(scale)
    return Faces.through_zero(
        sparse.vstack([scaled, sparse.csr_array((1, len(scale)))]), "face", "lambda_inf", 1
    )


def box(lower: Floats, upper: Floats) -> Faces:
    """The finite bounds."""
    p, ends = len(lower), np.concatenate([upper, -lower])
    finite = np.flatnonzero(np.isfinite(ends))
    return Faces(
        _both_ways(sparse.eye_array(p, p + 1, format="csr"))[finite], ends[finite], "bound", finite % p
    )


def largest_residual(X: Matrix, y: Floats, kept: Ints) -> Faces:
    """The L-infinity loss on the rows `kept`."""
    rows = sparse.hstack([sparse.csr_array(X[kept]), sparse.csr_array(np.ones((len(kept), 1)))], format="csr")
    return Faces(_both_ways(rows), np.concatenate([y[kept], -y[kept]]), "elbow", np.tile(kept, 2), "loss", 1)

"""What the tracer is given: a program of terms, and a straight line through its parameters.

    minimise  sum_k term_k(a_k'x - shift_k) + x'Qx / 2 + cost'x + lambda1 sum_j l1_j |x_j|

The subdifferential of term k at u is `weight_k * level`, where (u, level) runs along a monotone
polyline. The caller scales the variables so that each column of the program has a norm near 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...core.compiled import entry
from ...core.types import Floats, Indices, Ints

NO_BUDGET, BUDGET_HOLDS, BUDGET_STOPS = range(3)


class Pieces(NamedTuple):
    """Consecutive pieces of polylines.

    On a vertical piece u equals `intercept`, and `low` and `high` bound the level. Elsewhere the level
    is `intercept + slope * u`, and they bound u. A vertical piece adjoins only flat ones.
    """

    vertical: np.ndarray
    low: Floats
    high: Floats
    slope: Floats
    intercept: Floats


def polyline(vertices: Sequence[tuple[float, float]], left: float = 0.0, right: float = 0.0) -> Pieces:
    """The pieces through (u, level) vertices, continued at the slopes `left` and `right`."""
    u, level = vertices[0]
    pieces = [(False, -np.inf, u, left, level - left * u)]
    for next_u, next_level in vertices[1:]:
        if next_u == u:
            pieces.append((True, level, next_level, 0.0, u))
        else:
            slope = (next_level - level) / (next_u - u)
            pieces.append((False, u, next_u, slope, level - slope * u))
        u, level = next_u, next_level
    if len(vertices) == 1 and left == right:
        pieces = [(False, -np.inf, np.inf, left, level - left * u)]
    elif np.isfinite(level):
        pieces.append((False, u, np.inf, right, level - right * u))
    vertical, *numbers = zip(*pieces, strict=True)
    return Pieces(np.array(vertical), *(np.array(column, dtype=float) for column in numbers))


class Compressed(NamedTuple):
    """A sparse matrix by rows, as compiled code reads it."""

    start: Indices
    position: Indices
    value: Floats

    @classmethod
    def of(cls, matrix: csr_array | None, rows: int) -> Compressed:
        if matrix is None:
            return cls(np.zeros(rows + 1, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
        return cls(
            matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)
        )


class Forms(NamedTuple):
    """The linear forms a_k, by term and by variable: first the dense ones, then the sparse ones."""

    rows: Floats
    columns: Floats
    sparse_rows: Compressed
    sparse_columns: Compressed


@entry
def _transpose(rows: Floats, columns: Floats) -> None:
    """In tiles: NumPy's copy takes several times as long."""
    for first in range(0, rows.shape[1], 32):
        tile = columns[first : first + 32]
        for k in range(len(rows)):
            part = rows[k, first : first + 32]
            for j in range(len(part)):
                tile[j, k] = part[j]


@dataclass(frozen=True, eq=False)
class Program:
    """The parts of the objective that stay fixed along a line. `unit` converts x for the caller."""

    dense: Floats
    sparse: csr_array | None
    shift: Floats
    pieces: Pieces
    quadratic: Floats | csr_array | None
    l1: Floats
    unit: Floats
    # Sizes of x and of the multipliers' vector, against which a variable and a gradient count as zero.
    primal_size: float
    dual_size: float

    @cached_property
    def compiled_forms(self) -> Forms:
        columns = np.empty(self.dense.shape[::-1])
        _transpose(self.dense, columns)
        by_variable = None if self.sparse is None else self.sparse.T.tocsr()
        return Forms(
            self.dense, columns, Compressed.of(self.sparse, 0), Compressed.of(by_variable, len(columns))
        )

    @cached_property
    def form_norms(self) -> Floats:
        squares = np.einsum("ij,ij->i", self.dense, self.dense)
        if self.sparse is not None:
            squares = np.concatenate([squares, self.sparse.power(2).sum(axis=1)])
        return np.sqrt(squares)

    def forms(self, x: Floats) -> Floats:
        """Every a_k'x - shift_k."""
        values = self.dense @ x
        return (values if self.sparse is None else np.concatenate([values, self.sparse @ x])) - self.shift

    def combine(self, multipliers: Floats) -> Floats:
        """The sum of multipliers_k a_k."""
        total = multipliers[: len(self.dense)] @ self.dense
        return total if self.sparse is None else total + multipliers[len(self.dense) :] @ self.sparse


@dataclass(frozen=True, eq=False)
class Line:
    """Parameters as t runs from `begin` to `end`: each is its value at t = 0 plus t times its rate.

    Only terms without sloped pieces may have a weight that moves. With `BUDGET_HOLDS`, lambda1 is the
    multiplier of `sum l1_j |x_j| <= budget`; with `BUDGET_STOPS`, reaching the budget ends the line.
    """

    weight: Floats
    cost: Floats
    weight_rate: Floats | float = 0.0
    cost_rate: Floats | float = 0.0
    lambda1: float = 0.0
    lambda1_rate: float = 0.0
    budget: float = np.inf
    budget_rate: float = 0.0
    budget_role: int = NO_BUDGET
    begin: float = 0.0
    end: float = 1.0
    # Hold the penalised variables at zero, as an infinite lambda1 would.
    free_only: bool = False
    # If only lambda1 moves, and the cost is `combine(offsets)`, giving them lets variables be screened.
    offsets: Floats | None = None


@dataclass(frozen=True, eq=False)
class Basis:
    """A point with its states: the sign of each variable (0 if inactive), and each term's piece.

    `level` matters only for pinned terms, those on a vertical piece.
    """

    x: Floats
    sign: np.ndarray
    piece: Ints
    level: Floats
    lambda1: float = 0.0
    binding: bool = False


class Tolerances(NamedTuple):
    """Relative sizes below which a slack is zero, a rate is rounding, and a direction is accurate."""

    slack: float = 1e-12
    rate: float = 1e-10
    residual: float = 2e-12
    seed: int = 1


def levels(program: Program, basis: Basis) -> Floats:
    """The level of every term on its polyline."""
    pieces, piece = program.pieces, basis.piece
    level = pieces.intercept[piece]
    if pieces.slope.any():
        level = level + pieces.slope[piece] * program.forms(basis.x)
    return np.where(pieces.vertical[piece], basis.level, level)


def gradient(program: Program, basis: Basis, weight: Floats, cost: Floats) -> Floats:
    """The gradient of everything but the l1 penalty."""
    total = cost + program.combine(weight * levels(program, basis))
    return total if program.quadratic is None else total + program.quadratic @ basis.x

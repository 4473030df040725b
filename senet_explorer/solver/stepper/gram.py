"""The rows' inner products over the active variables, and the two small problems that they pose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import LinearOperator, cg

from ...core.columns import squares
from ...core.types import Floats, Ints
from ...errors import SolverError
from .columns import Columns

# Added to the diagonal, relative to it, since rows may repeat or outnumber the active variables.
_DAMPINGS = (1e-13, 1e-11, 1e-8, 1e-5)
# With more rows than this, G is formed only if it is no larger than the data.
_FEW_ROWS = 1500

Solver = tuple[Callable[[Floats], Floats], float]


class Products(Protocol):
    def times(self, pull: Floats) -> Floats: ...

    def solver(self, rows: Ints, softness: Floats) -> Solver:
        """What solves with G + diag(softness) among some rows, and a guess at that matrix's condition."""


class Gram(Products, Protocol):
    """G = Z Z' for the active columns Z."""

    def follow(self, active: np.ndarray) -> None: ...


def is_stored(rows: int, entries: int) -> bool:
    return rows <= _FEW_ROWS or rows * rows <= entries


def gram_of(columns: Columns) -> Gram:
    return _Stored(columns) if is_stored(columns.matrix.shape[1], columns.matrix.size) else _Implied(columns)


class _Stored:
    """Kept up to date as columns come and go."""

    def __init__(self, columns: Columns) -> None:
        self._columns, n = columns, columns.matrix.shape[1]
        self._active, self._matrix = np.zeros(len(columns.factor), dtype=bool), np.zeros((n, n))
        self._largest = 0.0

    def follow(self, active: np.ndarray) -> None:
        entering, leaving = np.flatnonzero(active & ~self._active), np.flatnonzero(self._active & ~active)
        if len(entering):
            self._matrix += self._columns.gram(entering)
        self._active, self._largest = active, max(self._largest, np.trace(self._matrix))
        if len(leaving):
            self._matrix -= self._columns.gram(leaving)
        # What has left leaves its rounding behind.
        if np.trace(self._matrix) < 1e-2 * self._largest:
            self._matrix = self._columns.gram(np.flatnonzero(active))
            self._largest = np.trace(self._matrix)

    def times(self, pull: Floats) -> Floats:
        return self._matrix @ pull

    def solver(self, rows: Ints, softness: Floats) -> Solver:
        block = self._matrix[rows][:, rows] if len(rows) < len(softness) else self._matrix
        return _factored(block, softness[rows], self._largest / len(softness))


class _Implied:
    """Applied through the columns, so that memory stays linear in sparse data with many rows."""

    def __init__(self, columns: Columns) -> None:
        self._columns = self._active = columns

    def follow(self, active: np.ndarray) -> None:
        self._active = self._columns.among(np.flatnonzero(active))

    def times(self, pull: Floats) -> Floats:
        return self._active.combine(self._active.against(pull))

    def solver(self, rows: Ints, softness: Floats) -> Solver:
        part = replace(self._active, matrix=self._active.matrix[:, rows])
        diagonal = squares(part.matrix, part.factor**2)
        typical = diagonal.sum() / (len(rows) or 1)
        if len(rows) <= _FEW_ROWS:
            return _factored(part.gram(np.arange(len(part.factor))), softness[rows], typical)
        extra = np.maximum(softness[rows], 1e-7 * typical)
        system = LinearOperator(
            (len(rows),) * 2, lambda v: part.combine(part.against(v)) + extra * v, dtype=float
        )
        jacobi = sparse.diags_array(1 / (diagonal + extra))
        return lambda right: cg(system, right, rtol=1e-6, maxiter=1000, M=jacobi)[0], np.inf


class Bordered:
    """G with one more row of Z, last: the prices at which the active variables spend a budget."""

    def __init__(self, gram: Gram, columns: Columns, prices: Floats) -> None:
        self._gram, self._border, self._corner = gram, columns.combine(prices), float(prices @ prices)
        self._least = max(10 * columns.rounding, _DAMPINGS[1]) * self._corner or 1e-150

    def times(self, pull: Floats) -> Floats:
        rows, last = pull[:-1], pull[-1]
        return np.append(
            self._gram.times(rows) + last * self._border, self._border @ rows + self._corner * last
        )

    def solver(self, rows: Ints, softness: Floats) -> Solver:
        inner = rows[rows < len(self._border)]
        solve, condition = self._gram.solver(inner, softness[:-1])
        if len(inner) == len(rows):
            return solve, condition
        reach = solve(self._border[inner])
        pivot = max(self._corner - self._border[inner] @ reach, self._least)

        def eliminated(right: Floats) -> Floats:
            last = (right[-1] - reach @ right[:-1]) / pivot
            return np.append(solve(right[:-1]) - last * reach, last)

        return eliminated, condition


def _factored(block: Floats, softness: Floats, typical: float) -> Solver:
    if not len(block):
        return np.copy, 1.0
    # A row of zeros is damped like the others.
    size = np.maximum(block.diagonal(), 1e-3 * typical or 1e-150)
    for damping in _DAMPINGS:
        system, diagonal = block.copy(), block.diagonal() + softness + damping * size
        np.fill_diagonal(system, diagonal)
        factor, failed = lapack.dpotrf(system.T, lower=True, overwrite_a=True, clean=False)
        if not failed:
            break
    else:
        raise SolverError("The rows' inner products are not finite.")

    def solve(right: Floats) -> Floats:
        # For one vector this takes a third of the time of `dpotrs`.
        return blas.dtrsv(factor, blas.dtrsv(factor, right, lower=True), lower=True, trans=1)

    return solve, float(np.max(diagonal / factor.diagonal() ** 2))


def least_in_box(
    gram: Products, softness: Floats, slope: Floats, low: Floats, high: Floats, start: Floats
) -> Floats:
    """The minimiser of d'(G + diag(softness))d / 2 + slope'd from `low` to `high`, between which `start`
    lies.

    An active-set method whose every step descends, and may meet or leave many bounds at once.
    """
    d, noise = start, 1e-13 * np.abs(slope).max()
    slope = slope + gram.times(d) + softness * d
    settled = True
    for count in range(50 + 5 * len(d)):
        if settled:
            inward = np.where(d <= low, -slope, np.where(d >= high, slope, 0.0)) > noise
            if count and not inward.any():
                break
            free = inward | ((low < d) & (d < high))
        step, rows = np.zeros(len(d)), np.flatnonzero(free)
        step[rows] = -gram.solver(rows, softness)[0](slope[rows])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            room = np.where(step == 0, np.inf, (np.where(step > 0, high, low) - d) / step)
        shortest, share = min(room.min(), 1.0), 1.0
        for trial in range(6):
            share = shortest if trial == 5 else max(share, shortest)
            moved = np.where(room <= share, np.where(step > 0, high, low), d + share * step)
            change = gram.times(moved - d) + softness * (moved - d)
            # The first bound is passed only if that beats stopping at it.
            if share == shortest or (moved - d) @ (slope + change / 2) < (
                shortest * (1 - shortest / 2) * (step @ slope)
            ):
                break
            share /= 4
        d, slope, settled = moved, slope + change, bool(room.min() > 1)
        free &= room > share
    return d

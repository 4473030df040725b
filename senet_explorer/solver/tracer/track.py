"""The record of one traced line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.types import Floats, Ints
from .program import Basis


@dataclass(frozen=True, eq=False)
class Track:
    """Breakpoints in the order met, stored as what changed.

    Row i of `x` is the point, in the caller's units. Row i of `levels` holds the levels that changed on
    the way there. A row of `pivots` is (breakpoint, item, new state).
    """

    start: Basis
    start_levels: Floats
    t: Floats
    lambda1: Floats
    spent: Floats
    x: sparse.csr_array
    levels: sparse.csr_array
    pivots: Ints

    def __len__(self) -> int:
        return len(self.t)

    def x_at(self, point: int) -> Floats:
        x, entries = np.zeros(self.x.shape[1]), slice(*self.x.indptr[point : point + 2])
        x[self.x.indices[entries]] = self.x.data[entries]
        return x

    def levels_at(self, point: int) -> Floats:
        """The level of each term without sloped pieces."""
        levels, end = self.start_levels.copy(), self.levels.indptr[point + 1]
        levels[self.levels.indices[:end]] = self.levels.data[:end]
        return levels

    def states_after(self, point: int) -> Ints:
        """Signs, pieces and whether the budget binds, on the stretch that leaves a breakpoint."""
        states = np.concatenate([self.start.sign, self.start.piece, [self.start.binding]]).astype(np.int64)
        made = self.pivots[: np.searchsorted(self.pivots[:, 0], point, side="right")]
        states[made[:, 1]] = made[:, 2]
        return states

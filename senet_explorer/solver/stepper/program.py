"""What the stepper is given, and what it knows of a point.

    minimise  misfit(Zx) + x'Qx / 2 + lambda1 sum_j l1_j |x_j|

With a budget for that sum, lambda1 is its multiplier.
The caller scales the variables so that no eigenvalue of Q exceeds 1.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ...core.types import Floats
from .columns import Columns


class Rows(NamedTuple):
    """Row i costs the largest `pull * (f - centre) - softness * pull^2 / 2` over pulls from `low` to `high`.

    The best pull is the row's slope. A softness of 0 gives a kink at the centre.
    """

    centre: Floats
    softness: Floats
    low: Floats
    high: Floats

    def clip(self, pull: Floats) -> Floats:
        return np.clip(pull, self.low, self.high)


class Misfit(Protocol):
    """A loss summed over the rows. If it is `curved`, `Rows` can only match it near one place."""

    curved: bool

    def value(self, f: Floats) -> float: ...

    def slope(self, f: Floats) -> Floats: ...

    def near(self, f: Floats, caution: float = 1.0) -> Rows:
        """The loss about f; a curved one with its curvature times `caution`."""


class Program(NamedTuple):
    """`reach` is the size of each column, against which its imbalance is measured."""

    columns: Columns
    quadratic: sparse.csr_array
    l1: Floats
    reach: Floats
    misfit: Misfit


class Point(NamedTuple):
    """`f` is Zx and `push` is Z'pull, both up to a relative `drift`; `bend` is Qx.

    `imbalance` is the subgradient that the proximal step to this point left.
    """

    x: Floats
    pull: Floats
    f: Floats
    push: Floats
    bend: Floats
    imbalance: Floats
    drift: float
    lambda1: float

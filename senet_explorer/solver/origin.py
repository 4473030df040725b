"""What fits and paths know of their problem, and how the solver's points become the user's numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.instance import Instance
from ..core.outputs import Outputs
from ..core.types import Floats, Ints
from ..losses import Loss
from .prepared import Prepared


@dataclass(frozen=True, eq=False)
class Stack:
    """Several predictors in one instance, whose variables are each one's coefficients and then k more.

    The intercepts are `variables @ form + shift`. `rows` has the user's row for each of the instance's.
    `single` is the data as they were given, before stacking.
    """

    form: sparse.csr_array
    shift: Floats
    rows: Ints
    single: Instance


@dataclass(frozen=True, eq=False)
class Origin:
    """The solver's view of a problem, and the user's labels. `bounds` are those of the coefficients."""

    prepared: Prepared
    columns: tuple[Any, ...] | None
    classes: np.ndarray | None
    bounds: tuple[Floats, Floats] | None = None
    outputs: Outputs | None = None
    stack: Stack | None = None

    @property
    def loss(self) -> Loss:
        return self.prepared.instance.loss

    @cached_property
    def size(self) -> int:
        """How many of a point's variables are coefficients."""
        return self.prepared.design.p - (len(self.stack.shift) if self.stack else 0)

    @cached_property
    def rows(self) -> Ints:
        return self.stack.rows if self.stack else np.arange(len(self.prepared.instance.y))

    def shaped(self, values: Floats) -> Floats:
        """One value a variable along the last axis, as one a coefficient."""
        values = values[..., : self.size]
        return values.reshape(*values.shape[:-1], len(self.stack.shift), -1) if self.stack else values

    def coef(self, points: Floats) -> Floats:
        # Rounding may leave a coefficient just outside its bound.
        values = points[..., : self.size]
        return self.shaped(
            np.array(values, order="C") if self.bounds is None else np.clip(values, *self.bounds)
        )

    def intercept(self, points: Floats | sparse.csr_array) -> Any:
        if self.stack is None:
            return self.prepared.design.intercepts(points)
        values = points[..., : self.prepared.design.p] @ self.stack.form
        return (values.toarray() if sparse.issparse(values) else values) + self.stack.shift

"""SCAD and MCP: penalties that start as l1 does and level off."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..errors import InputError
from .types import Floats

# Where the slope starts to fall, in thresholds, and by default where it reaches zero.
_KINDS = {"scad": (1.0, 3.7), "mcp": (0.0, 3.0)}


@dataclass(frozen=True)
class Concave:
    """The slope falls evenly from 1 to 0 as a coefficient grows from `bend` to `flat` thresholds."""

    bend: float
    flat: float

    @classmethod
    def named(cls, name: str, a: float | None) -> Concave:
        if name not in tuple(_KINDS):
            raise InputError(f'concave must be "scad" or "mcp", not {name!r}.')
        bend, usual = _KINDS[name]
        if a is not None and (not isinstance(a, Real) or not bend + 1 < a < np.inf):
            raise InputError(f"For {name.upper()}, concavity must be above {bend + 1:g}, not {a!r}.")
        return cls(bend, usual if a is None else float(a))

    def slope(self, size: Floats, threshold: Floats) -> Floats:
        span = (self.flat - self.bend) * threshold
        return np.clip((self.flat * threshold - size) / np.where(span > 0, span, 1.0), 0.0, 1.0)

    def value(self, size: Floats, threshold: Floats) -> Floats:
        """The integral of `slope` from 0."""
        straight, whole = np.minimum(size, self.bend * threshold), np.minimum(size, self.flat * threshold)
        return straight + (whole - straight) * (1 + self.slope(whole, threshold)) / 2

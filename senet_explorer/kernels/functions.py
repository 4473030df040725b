"""Kernels. Calling one on two tables of points gives its value for every pair."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from ..core import validation
from ..core.types import Floats
from ..errors import InputError


@dataclass(frozen=True)
class Kernel(ABC):
    """A positive semidefinite function of two points. Subclass it for a kernel of your own."""

    name: ClassVar[str] = "custom"
    # Whether each column is first mapped to [0, 1] by the range of the training rows.
    on_unit_cube: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, points: Floats, centres: Floats) -> Floats:
        """Points by centres."""


@dataclass(frozen=True)
class Radial(Kernel):
    """exp(-gamma |x - z|^2)."""

    gamma: float = 1.0
    name = "radial"

    def __post_init__(self) -> None:
        if not isinstance(self.gamma, Real) or not 0 < float(self.gamma) < math.inf:
            raise InputError(f"gamma must be a positive, finite number, not {self.gamma!r}.")

    def __call__(self, points: Floats, centres: Floats) -> Floats:
        # Values far below rounding would only bring subnormal numbers, which are slow.
        exponent = self.gamma * cdist(points, centres, "sqeuclidean")
        return np.exp(-np.where(exponent < 200, exponent, np.inf))


@dataclass(frozen=True)
class Polynomial(Kernel):
    """(offset + x'z) ^ degree."""

    degree: int = 3
    offset: float = 1.0
    name = "polynomial"

    def __post_init__(self) -> None:
        if isinstance(self.degree, bool) or not isinstance(self.degree, Integral) or self.degree < 1:
            raise InputError(f"degree must be a whole number, 1 or more, not {self.degree!r}.")
        validation.amount(self.offset, "offset")

    def __call__(self, points: Floats, centres: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (self.offset + points @ centres.T) ** self.degree


@dataclass(frozen=True)
class SmoothingSpline(Kernel):
    """For cubic smoothing splines: f's squared norm is (integral of f')^2 + integral of f''^2 on [0, 1].

    Functions continue in a straight line beyond [0, 1]. Several columns give the tensor product.
    """

    name = "smoothing-spline"
    on_unit_cube = True

    def __call__(self, points: Floats, centres: Floats) -> Floats:
        product = np.ones((len(points), len(centres)))
        for x, z in zip(points.T, centres.T, strict=True):
            product *= 1 + _sobolev(x[:, None], z)
        return product - 1


def _sobolev(x: Floats, z: Floats) -> Floats:
    """k1(x) k1(z) + k2(x) k2(z) - k4(|x - z|), in the Bernoulli polynomials k_r = B_r / r!."""
    inside = np.clip(x, 0, 1)
    k1x, k1z, square = inside - 0.5, z - 0.5, (np.abs(inside - z) - 0.5) ** 2
    k2z, k3z = (k1z**2 - 1 / 12) / 2, k1z * (k1z**2 - 1 / 4) / 6
    value = k1x * k1z + (k1x**2 - 1 / 12) / 2 * k2z - (square * (square - 0.5) + 7 / 240) / 24
    return value + (x - inside) * (k1z + k1x * k2z + k3z)

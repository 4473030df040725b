"""Loss functions, of the residual r = y - f or of the margin m = y f with y in {-1, +1}."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .convex_spline import ConvexSpline, fit_spline

__all__ = [
    "Check",
    "Exponential",
    "Hinge",
    "Huber",
    "HuberizedHinge",
    "Logistic",
    "Loss",
    "Maximum",
    "Poisson",
    "Psi",
    "Spline",
    "Squared",
    "SquaredHinge",
]

Floats: TypeAlias = NDArray[np.float64]


def _require_between(name: str, value: object, low: float, high: float, wanted: str) -> None:
    if not isinstance(value, Real) or not low < float(value) < high:
        raise InputError(f"{name} must be {wanted}, not {value!r}.")


@dataclass(frozen=True)
class Loss(ABC):
    """What the losses below have in common."""

    name: ClassVar[str]
    classification: ClassVar[bool] = False
    # Only these have an elbow, and a path that is piecewise linear in 1 / lambda2.
    piecewise_linear: ClassVar[bool] = False
    # False where paths follow a quadratic spline in place of the loss, or are solved on a grid.
    exact_path: ClassVar[bool] = True

    def at(self, tau: float | None) -> Self:
        """This loss with another tau, if it has one and one is given."""
        changes: dict[str, Any] = {"tau": tau}
        return replace(self, **changes) if tau is not None and hasattr(self, "tau") else self

    def value(self, y: ArrayLike, f: ArrayLike) -> Floats:
        """The loss of each linear predictor `f`; classes in `y` are coded -1 and +1."""
        return self._value(np.asarray(y, dtype=float), np.asarray(f, dtype=float))

    @abstractmethod
    def _value(self, y: Floats, f: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, y: Floats, f: Floats) -> Floats:
        """The derivative of `value` in `f`; at an elbow, one of the one-sided ones."""


@dataclass(frozen=True)
class Check(Loss):
    """max(tau r, (tau - 1) r): regression on the quantile `tau`."""

    tau: float = 0.5
    name = "check"
    piecewise_linear = True

    def __post_init__(self) -> None:
        _require_between("tau", self.tau, 0, 1, "a number strictly between 0 and 1")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(self.tau * (y - f), (self.tau - 1) * (y - f))

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.where(f > y, 1 - self.tau, -self.tau)


@dataclass(frozen=True)
class Hinge(Loss):
    """max(0, 1 - m): support vector classification."""

    name = "hinge"
    classification = True
    piecewise_linear = True

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(0.0, 1 - y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return -y * (y * f < 1)


@dataclass(frozen=True)
class Squared(Loss):
    """r^2 / 2: least squares."""

    name = "squared"

    def _value(self, y: Floats, f: Floats) -> Floats:
        return (y - f) ** 2 / 2

    def slope(self, y: Floats, f: Floats) -> Floats:
        return f - y


def _huber(size: Floats, knot: float) -> Floats:
    inner = np.minimum(size, knot)
    return inner * (size - inner / 2)


@dataclass(frozen=True)
class Huber(Loss):
    """r^2 / 2 up to `knot` (in the units of y), then knot (|r| - knot / 2)."""

    knot: float = 1.0
    name = "huber"

    def __post_init__(self) -> None:
        _require_between("The Huber knot", self.knot, 0, math.inf, "a positive, finite number")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return _huber(np.abs(y - f), self.knot)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.clip(f - y, -self.knot, self.knot)


@dataclass(frozen=True)
class SquaredHinge(Loss):
    """max(0, 1 - m)^2 / 2."""

    name = "squared-hinge"
    classification = True

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(0.0, 1 - y * f) ** 2 / 2

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * np.minimum(0.0, y * f - 1)


@dataclass(frozen=True)
class HuberizedHinge(Loss):
    """The squared hinge for margins above `knot`, continued linearly below it."""

    knot: float = -1.0
    name = "huberized-hinge"
    classification = True

    def __post_init__(self) -> None:
        _require_between("The Huberized hinge's knot", self.knot, -math.inf, 1, "a finite number below 1")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return _huber(np.maximum(0.0, 1 - y * f), 1 - self.knot)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * np.clip(y * f - 1, self.knot - 1, 0.0)


@dataclass(frozen=True)
class Logistic(Loss):
    """log(1 + exp(-m)).

    Paths follow a quadratic spline with `knots` knots; `knots=2` is the spline of Yuan and Zou (2009).
    """

    knots: int = 16
    name = "logistic"
    classification = True
    exact_path = False

    def __post_init__(self) -> None:
        if not isinstance(self.knots, int | np.integer) or self.knots < 2 or self.knots % 2:
            raise InputError(f"knots must be an even whole number, 2 or more, not {self.knots!r}.")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.logaddexp(0.0, -y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * (np.tanh(y * f / 2) - 1) / 2


@dataclass(frozen=True)
class Poisson(Loss):
    """exp(f) - y f, for counts. Paths follow a quadratic spline."""

    name = "poisson"
    exact_path = False

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.exp(f) - y * f

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.exp(f) - y


@dataclass(frozen=True)
class Exponential(Loss):
    """exp(-m), the loss of boosting. Paths follow a quadratic spline."""

    name = "exponential"
    classification = True
    exact_path = False

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.exp(-y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return -y * np.exp(-y * f)


@dataclass(frozen=True)
class Maximum(Loss):
    """The largest |r| of all rows, in place of a sum: the L-infinity loss.

    A row's weight only says whether it counts, as repeating a row changes nothing.
    """

    name = "maximum"
    piecewise_linear = True

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.abs(y - f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.sign(f - y)


@dataclass(frozen=True)
class Psi(Loss):
    """max(0, 1 - m) - tau max(0, -m): the hinge at tau = 0, and psi-learning at 1.

    It is not convex, so its fits are local optima.
    """

    tau: float = 1.0
    name = "psi"
    classification = True
    piecewise_linear = True
    exact_path = False

    def __post_init__(self) -> None:
        if not isinstance(self.tau, Real) or not 0 <= self.tau <= 1:
            raise InputError(f"tau must be a number from 0 to 1, not {self.tau!r}.")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(0.0, 1 - y * f) - self.tau * np.maximum(0.0, -y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * (self.tau * (y * f < 0) - (y * f < 1))


@dataclass(frozen=True)
class Spline(Loss):
    """Your own convex `function` of the residual or the margin, replaced by a quadratic spline.

    The spline is within `tolerance` of the function over `between`, and straight beyond. `error` is the
    largest difference found.
    """

    function: Callable[[Floats], ArrayLike]
    between: tuple[float, float]
    tolerance: float = 1e-3
    of: Literal["residual", "margin"] = "residual"
    error: float = field(init=False, compare=False)
    curve: ConvexSpline = field(init=False, compare=False, repr=False)
    name = "spline"

    def __post_init__(self) -> None:
        if self.of not in ("residual", "margin"):
            raise InputError(f'of must be "residual" or "margin", not {self.of!r}.')
        if np.shape(self.between) != (2,):
            raise InputError(f"between must be the least and the largest {self.of}, not {self.between!r}.")
        _require_between("The lower end of between", self.between[0], -math.inf, math.inf, "finite")
        _require_between("The upper end", self.between[1], self.between[0], math.inf, "above the lower")
        _require_between("tolerance", self.tolerance, 0, math.inf, "a positive, finite number")
        curve, error = fit_spline(self.function, *self.between, self.tolerance)
        vars(self).update(curve=curve, error=error, classification=self.of == "margin")

    def argument(self, y: Floats, f: Floats) -> Floats:
        """The margins or the residuals."""
        return y * f if self.classification else y - f

    def _value(self, y: Floats, f: Floats) -> Floats:
        return self.curve.value(self.argument(y, f))

    def slope(self, y: Floats, f: Floats) -> Floats:
        return self.curve.slope(self.argument(y, f)) * (y if self.classification else -1.0)


BY_NAME: dict[str, type[Loss]] = {
    loss.name: loss
    for loss in (
        *(Check, Hinge, Squared, Huber, SquaredHinge, HuberizedHinge, Logistic, Poisson),
        *(Exponential, Maximum, Psi),
    )
}

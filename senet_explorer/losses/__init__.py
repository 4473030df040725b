"""Loss functions, of the residual r = y - f or of the margin m = y f with y in {-1, +1}.

A loss carries all that the rest of the package needs to know of it, so no caller asks for its type.
"""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .convex_spline import ConvexSpline, fit_spline
from .risk_sets import RiskSets, events, signed

__all__ = [
    "Check",
    "Cox",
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
# Margins this close differ by rounding alone. They are a tie, which goes to the earlier class.
TIE = 1e-10
_MOST_KNOTS = 10_000


def _require_between(name: str, value: object, low: float, high: float, wanted: str) -> None:
    if not isinstance(value, Real) or not low < float(value) < high:
        raise InputError(f"{name} must be {wanted}, not {value!r}.")


class Words(NamedTuple):
    """What the page and the reports say of a loss. In `formula`, _ and ^ lower and raise, and {a/b} is a
    fraction. `parameter` explains its knot or its tau, and `response` is what y holds."""

    label: str = "Your own"
    summary: str = ""
    formula: str = "loss(y_i, f_i)"
    parameter: str = ""
    response: str = "numbers"


@dataclass(frozen=True)
class Loss(ABC):
    """A new smooth loss needs a `name`, `_value`, `slope` and `curvature`, and `exact_path = False`."""

    name: ClassVar[str]
    words: ClassVar[Words] = Words()
    classification: ClassVar[bool] = False
    # Whether y holds censored times. Each row's loss then depends on the others, and there is no intercept.
    survival: ClassVar[bool] = False
    # What turns the mean of y, or the second class's probability, into the linear predictor.
    link: ClassVar[Literal["identity", "log", "logit"]] = "identity"
    # Only these have an elbow, and a path that is piecewise linear in 1 / lambda2.
    piecewise_linear: ClassVar[bool] = False
    # Without an exact path, paths follow a spline of solver/shapes.py, or else are solved on a grid.
    exact_path: ClassVar[bool] = True
    spline_path: ClassVar[bool] = False
    # False where the largest of the rows' losses stands in place of their sum.
    summed: ClassVar[bool] = True
    # Whether it can fit one predictor a class, all together.
    fits_jointly: ClassVar[bool] = False
    # The information criteria that apply, the default first.
    criteria: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def suited_to(cls, y: ArrayLike) -> Self:
        """This kind of loss, with parameters that are a fair start for this response."""
        return cls()

    def task(self) -> Literal["regression", "classification", "survival"]:
        """That of the data sets which it suits."""
        return "classification" if self.classification else "survival" if self.survival else "regression"

    @property
    def quantile(self) -> float | None:
        """The quantile of y that it fits, if that is its parameter."""
        return None

    @property
    def phrase(self) -> str:
        """Its name in a sentence."""
        return f"{self.name} loss" + ("" if self.quantile is None else f" (τ = {self.quantile:.3g})")

    @property
    def convex_part(self) -> Loss:
        return self

    @property
    def convex(self) -> bool:
        return self.convex_part is self

    @property
    def spline_error(self) -> float | None:
        """How far it lies from the user's function, if it is a spline that stands in for one."""
        return None

    def at(self, tau: float | None) -> Self:
        """This loss with another tau, if it has one and one is given."""
        changes: dict[str, Any] = {"tau": tau}
        return replace(self, **changes) if tau is not None and hasattr(self, "tau") else self

    def coded(self, y: Any) -> Any:
        """The response with one entry a row, if it was given in parts."""
        return y

    def check_response(self, y: Floats, weights: Floats) -> None:
        """Raise an InputError unless it can fit these finite numbers."""
        return None

    def mean(self, f: Floats) -> Floats:
        """The inverse of the link."""
        if self.link == "logit":
            return np.exp(-np.logaddexp(0.0, -f))
        return np.exp(f) if self.link == "log" else f

    def predict(self, f: Floats) -> Floats:
        """Predictions on the scale of y; classes as -1 and +1."""
        return np.where(f > TIE, 1.0, -1.0) if self.classification else self.mean(f)

    def probabilities(self, f: Floats) -> Floats:
        """Those of the two classes, along a new last axis."""
        if self.link != "logit":
            raise InputError("Only the logistic loss gives probabilities.")
        return self.mean(np.stack([-f, f], axis=-1))

    def value(self, y: ArrayLike, f: ArrayLike) -> Floats:
        """The loss of each linear predictor `f`; classes in `y` are coded -1 and +1."""
        return self._value(np.asarray(y, dtype=float), np.asarray(f, dtype=float))

    def values(self, y: Floats, f: Floats, weights: Floats) -> Floats:
        """`value`, among rows of these weights."""
        return self.value(y, f)

    def gradient(self, y: Floats, f: Floats, weights: Floats) -> Floats:
        """The derivative of `total` in each `f`."""
        return self.slope(y, f) * weights

    def risk_sets(self, y: Floats, weights: Floats) -> RiskSets:
        raise InputError(f"The {self.name} loss is not for censored times.")

    def total(self, y: Floats, f: Floats, weights: Floats) -> float:
        """Its term in the objective, for rows that all have weight."""
        each = self.values(y, f, weights)
        return float(weights @ each if self.summed else each.max())

    def deviance(self, mean_loss: Floats, weights: Floats) -> Floats:
        """-2 times the log likelihood, less a constant, where the `criteria` include AIC and BIC."""
        return 2 * mean_loss * weights.sum()

    @abstractmethod
    def _value(self, y: Floats, f: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, y: Floats, f: Floats) -> Floats:
        """The derivative of `value` in `f`; at an elbow, one of the one-sided ones."""

    def curvature(self, y: Floats, f: Floats) -> Floats:
        """The derivative of `slope` in `f`."""
        raise InputError(f"The {self.name} loss has no second derivative: it defines no `curvature`.")


@dataclass(frozen=True)
class Check(Loss):
    """max(tau r, (tau - 1) r): regression on the quantile `tau`."""

    tau: float = 0.5
    name = "check"
    words = Words(
        "Check (quantile)",
        "Fits a quantile; robust to outliers.",
        "max(τ r_i, (τ − 1) r_i)",
        "Quantile: the share of rows below the fit",
    )
    criteria = ("sic", "gacv")
    piecewise_linear = True

    def __post_init__(self) -> None:
        _require_between("tau", self.tau, 0, 1, "a number strictly between 0 and 1")

    @property
    def quantile(self) -> float:
        return self.tau

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(self.tau * (y - f), (self.tau - 1) * (y - f))

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.where(f > y, 1 - self.tau, -self.tau)


@dataclass(frozen=True)
class Hinge(Loss):
    """max(0, 1 - m): support vector classification."""

    name = "hinge"
    words = Words("Hinge (SVM)", "The support vector machine.", "max(0, 1 − y_i f_i)")
    fits_jointly = True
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
    words = Words("Squared", "Least squares: fits the mean.", "{1/2} r_i^2")
    criteria = ("aic", "bic", "cp")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return (y - f) ** 2 / 2

    def slope(self, y: Floats, f: Floats) -> Floats:
        return f - y

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return np.ones_like(f)

    def deviance(self, mean_loss: Floats, weights: Floats) -> Floats:
        # The variance of the noise is estimated too.
        return np.count_nonzero(weights) * np.log(2 * mean_loss)


def _huber(size: Floats, knot: float) -> Floats:
    inner = np.minimum(size, knot)
    return inner * (size - inner / 2)


@dataclass(frozen=True)
class Huber(Loss):
    """r^2 / 2 up to `knot` (in the units of y), then knot (|r| - knot / 2)."""

    knot: float = 1.0
    name = "huber"
    words = Words(
        "Huber",
        "Squared near the fit, linear far from it.",
        "huber(r_i)",
        "The residual at which it turns linear.",
    )

    def __post_init__(self) -> None:
        _require_between("The Huber knot", self.knot, 0, math.inf, "a positive, finite number")

    @classmethod
    def suited_to(cls, y: ArrayLike) -> Self:
        y = np.asarray(y, dtype=float)
        spread = np.median(np.abs(y - np.median(y))) or y.std() or 1.0
        return cls(float(f"{spread / 2:.1g}"))

    def _value(self, y: Floats, f: Floats) -> Floats:
        return _huber(np.abs(y - f), self.knot)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.clip(f - y, -self.knot, self.knot)

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return (np.abs(y - f) < self.knot).astype(float)


@dataclass(frozen=True)
class SquaredHinge(Loss):
    """max(0, 1 - m)^2 / 2."""

    name = "squared-hinge"
    words = Words("Squared hinge", "A smooth support vector machine.", "{1/2} max(0, 1 − y_i f_i)^2")
    fits_jointly = True
    classification = True

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.maximum(0.0, 1 - y * f) ** 2 / 2

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * np.minimum(0.0, y * f - 1)

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return (y * f < 1).astype(float)


@dataclass(frozen=True)
class HuberizedHinge(Loss):
    """The squared hinge for margins above `knot`, continued linearly below it."""

    knot: float = -1.0
    name = "huberized-hinge"
    words = Words(
        "Huberized hinge",
        "Smooth, and robust to wrong labels.",
        "huber(max(0, 1 − y_i f_i))",
        "The margin below which it is linear.",
    )
    fits_jointly = True
    classification = True

    def __post_init__(self) -> None:
        _require_between("The Huberized hinge's knot", self.knot, -math.inf, 1, "a finite number below 1")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return _huber(np.maximum(0.0, 1 - y * f), 1 - self.knot)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return y * np.clip(y * f - 1, self.knot - 1, 0.0)

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return ((y * f < 1) & (y * f > self.knot)).astype(float)


@dataclass(frozen=True)
class Logistic(Loss):
    """log(1 + exp(-m)).

    Paths follow a quadratic spline with `knots` knots; `knots=2` is the spline of Yuan and Zou (2009).
    """

    knots: int = 16
    name = "logistic"
    words = Words("Logistic", "Gives class probabilities.", "log(1 + exp(−y_i f_i))")
    link = "logit"
    criteria = ("aic", "bic")
    classification = True
    exact_path, spline_path = False, True

    def __post_init__(self) -> None:
        if not isinstance(self.knots, int | np.integer) or self.knots < 2 or self.knots % 2:
            raise InputError(f"knots must be an even whole number, 2 or more, not {self.knots!r}.")
        if self.knots > _MOST_KNOTS:
            raise InputError(f"knots must be within the limit of {_MOST_KNOTS:,}, not {self.knots:,}.")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.logaddexp(0.0, -y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return -y / (1 + np.exp(np.minimum(y * f, 700.0)))

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return (odds := np.exp(-np.abs(f))) / (1 + odds) ** 2


@dataclass(frozen=True)
class Poisson(Loss):
    """exp(f) - y f, for counts. Paths follow a quadratic spline."""

    name = "poisson"
    words = Words("Poisson", "For counts, through their logarithm.", "(exp f_i − y_i f_i)", response="counts")
    link = "log"
    criteria = ("aic", "bic")
    exact_path, spline_path = False, True

    def check_response(self, y: Floats, weights: Floats) -> None:
        if y.min() < 0:
            raise InputError(f"The Poisson loss needs counts, but y has the negative value {y.min():g}.")
        if not y @ weights:
            raise InputError("Every count in y is zero, so the Poisson loss has no minimum.")

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.exp(f) - y * f

    def slope(self, y: Floats, f: Floats) -> Floats:
        return np.exp(f) - y

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return np.exp(f)


@dataclass(frozen=True)
class Cox(Loss):
    """The negative log partial likelihood of right-censored times, with Efron's or Breslow's `ties`.

    y is a structured array or a data frame of the event (true or false) and the time. It may also be one
    number a row: the time of the event, or minus the time of censoring. Paths are solved on a grid.
    """

    ties: Literal["efron", "breslow"] = "efron"
    name = "cox"
    words = Words(
        "Cox",
        "Proportional hazards, for censored times.",
        "δ_i (log Σ_l exp f_l − f_i)",
        response="censored times",
    )
    link = "log"
    survival = True
    exact_path = False

    def __post_init__(self) -> None:
        if self.ties not in ("efron", "breslow"):
            raise InputError(f'ties must be "efron" or "breslow", not {self.ties!r}.')

    @property
    def phrase(self) -> str:
        return f"Cox loss ({self.ties.capitalize()}'s ties)"

    def coded(self, y: Any) -> Any:
        names = getattr(y, "columns", getattr(getattr(y, "dtype", None), "names", None))
        if names is None and np.ndim(y) < 2:
            return y
        if names is None or len(names) != 2:
            raise InputError(
                "y must have two named fields or columns: the event, true or false, and the time."
            )
        event, time = (np.asarray(y[name]) for name in names)
        if np.isin(time, (0, 1) if np.isin(event, (0, 1)).all() else (0, 1, 2)).all() and event.dtype != bool:
            event, time = time, event
        coded = signed(time, event)
        # A data frame's rows keep their labels.
        return y.assign(coded=coded)["coded"].rename(None) if hasattr(y, "iloc") else coded

    def check_response(self, y: Floats, weights: Floats) -> None:
        if not events(y) @ weights:
            raise InputError(
                "There are no events: every time is censored, so Cox's model has nothing to fit."
            )

    def risk_sets(self, y: Floats, weights: Floats) -> RiskSets:
        return RiskSets(y, weights, self.ties == "efron")

    def values(self, y: Floats, f: Floats, weights: Floats) -> Floats:
        return self.risk_sets(y, weights).values(f)

    def gradient(self, y: Floats, f: Floats, weights: Floats) -> Floats:
        sets, out = self.risk_sets(y, weights), np.zeros(f.shape)
        out[..., sets.order] = sets.gradient(sets.sums(f))
        return out

    def _value(self, y: Floats, f: Floats) -> Floats:
        return self.values(y, f, np.ones(len(y)))

    def slope(self, y: Floats, f: Floats) -> Floats:
        """That of all the rows' losses together: minus the martingale residuals."""
        return self.gradient(y, f, np.ones(len(y)))


@dataclass(frozen=True)
class Exponential(Loss):
    """exp(-m), the loss of boosting. Paths follow a quadratic spline."""

    name = "exponential"
    words = Words("Exponential", "The loss of boosting.", "exp(−y_i f_i)")
    classification = True
    exact_path, spline_path = False, True

    def _value(self, y: Floats, f: Floats) -> Floats:
        return np.exp(-y * f)

    def slope(self, y: Floats, f: Floats) -> Floats:
        return -y * np.exp(-y * f)

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return np.exp(-y * f)


@dataclass(frozen=True)
class Maximum(Loss):
    """The largest |r| of all rows, in place of a sum: the L-infinity loss.

    A row's weight only says whether it counts, as repeating a row changes nothing.
    """

    name = "maximum"
    words = Words("Largest residual (L∞)", "Minimises the worst miss.", "|r_i|")
    summed = False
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
    words = Words(
        "ψ-learning",
        "Caps what a wrong label costs.",
        "([1 − y_i f_i]_+ − τ [−y_i f_i]_+)",
        "Pardon: more discounts wrong labels",
    )
    classification = True
    piecewise_linear = True
    exact_path = False

    def __post_init__(self) -> None:
        if not isinstance(self.tau, Real) or not 0 <= self.tau <= 1:
            raise InputError(f"tau must be a number from 0 to 1, not {self.tau!r}.")

    @property
    def convex_part(self) -> Loss:
        return Hinge()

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

    @property
    def spline_error(self) -> float:
        return self.error

    def warn_beyond(self, y: Floats, f: Floats) -> None:
        """Warn the caller of `Problem.solve` or `path` of a fit that the spline no longer follows."""
        met = self.argument(y, f).ravel()
        met = met[(met < self.between[0]) | (met > self.between[1])]
        if len(met) and not np.allclose(self.function(met), self.curve.value(met), 0, self.tolerance):
            warnings.warn(
                f"A {self.of} reaches {met[np.abs(met).argmax()]:.3g}, where the spline no longer "
                "follows your loss. Widen its range, between.",
                stacklevel=4,
            )

    def argument(self, y: Floats, f: Floats) -> Floats:
        """The margins or the residuals."""
        return y * f if self.classification else y - f

    def _value(self, y: Floats, f: Floats) -> Floats:
        return self.curve.value(self.argument(y, f))

    def slope(self, y: Floats, f: Floats) -> Floats:
        return self.curve.slope(self.argument(y, f)) * (y if self.classification else -1.0)

    def curvature(self, y: Floats, f: Floats) -> Floats:
        return self.curve.curvature(self.argument(y, f))


# In the order of the page's list.
BY_NAME: dict[str, type[Loss]] = {
    loss.name: loss
    for loss in (
        *(Check, Squared, Huber, Poisson, Maximum),
        *(Hinge, SquaredHinge, HuberizedHinge, Logistic, Exponential, Psi),
        Cox,
    )
}
# For each task, the loss that is used unless another is chosen.
USUAL: dict[str, Loss] = {"regression": Check(), "classification": Hinge(), "survival": Cox()}

"""One fitted curve or surface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core.types import Floats
from ..fit import Fit
from .points import CurveData


class Terms(NamedTuple):
    """Functions, one a row: a polynomial (ascending powers), and a coefficient for each of the `places`.

    A spline's places are knots, and its powers are those of x less the smallest x. A kernel model's
    places are row positions, and its polynomial is the intercept.
    """

    polynomial: Floats
    places: np.ndarray
    coef: sparse.csr_array


class Solved(NamedTuple):
    """What a solver other than the tracer knows of its solution."""

    s: float
    lambda1: float
    objective: float
    kkt_error: float
    lambda2: float = 0.0
    tau: None = None
    exact: bool = True


class CurveFit(ABC):
    """`s`, `lambda1`, `lambda2`, `tau`, `exact`, `objective` and `kkt_error` are as on `Fit`."""

    def __init__(self, problem: CurveData, source: Fit | Solved, terms: Terms) -> None:
        self._problem, self._source, self.terms = problem, source, terms
        self.s, self.lambda1, self.lambda2 = source.s, source.lambda1, source.lambda2
        self.tau, self.exact = source.tau, source.exact

    @property
    def objective(self) -> float:
        """The loss plus the penalties. It has the lambda1 term only if lambda1, not s, was given."""
        return self._source.objective

    @property
    def kkt_error(self) -> float:
        """The relative violation of the optimality conditions, for the true loss."""
        return self._source.kkt_error

    @abstractmethod
    def decision_function(self, X: ArrayLike) -> Floats:
        """The fitted function f at new points."""

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Fitted values: class labels for a classification loss, and the mean count for `Poisson`."""
        f, classes = self.decision_function(X), self._problem.classes
        if classes is not None:
            return classes[(self._problem.loss.predict(f) > 0).astype(int)]
        return self._problem.loss.mean(f)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The probabilities of the two classes, in sort order, from a logistic fit."""
        return self._problem.loss.probabilities(self.decision_function(X))

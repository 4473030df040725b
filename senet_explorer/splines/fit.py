"""One fitted spline."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..core import validation
from ..core.types import Floats
from ..curves.fit import CurveFit, Solved, Terms
from ..curves.points import CurveData
from ..errors import InputError
from ..fit import Fit


class SplineFit(CurveFit):
    """`jumps` are those of the (order - 1)th derivative at the `knots`; their sizes add up to `s`.

    `function` is the spline as a SciPy `PPoly`, which can be differentiated and integrated. It continues
    its outer pieces beyond the data. A step function takes its new value at the knot.
    """

    def __init__(self, problem: CurveData, source: Fit | Solved, terms: Terms, function: PPoly) -> None:
        super().__init__(problem, source, terms)
        self.order, self.function = len(function.c), function
        self.knots: Floats = terms.places[terms.coef.indices]
        self.jumps: Floats = terms.coef.data

    def __repr__(self) -> str:
        sizes = f"s={self.s:.6g}, lambda1={self.lambda1:.6g}"
        return f"SplineFit(order={self.order}, {sizes}, {len(self.knots)} knots)"

    def decision_function(self, X: ArrayLike) -> Floats:
        return self.function(one_column(X))


def one_column(x: ArrayLike) -> Floats:
    values = validation.numbers(x, "x")
    if values.ndim > 2 or values.shape[1:] not in ((), (1,)):
        raise InputError(f"A spline takes one number a point, but x has the shape {values.shape}.")
    values = np.reshape(values, -1)
    validation.require_finite(values, "x")
    return values

"""What `splines` and `kernels` share: a fit is a polynomial plus a few terms, each tied to a place."""

from .fit import CurveFit
from .path import CurvePath
from .problem import CurveProblem

__all__ = ["CurveFit", "CurvePath", "CurveProblem"]

"""Locally adaptive regression splines (Mammen and van de Geer, 1997; Rosset and Zhu, 2007)."""

from .fit import SplineFit
from .problem import SplineProblem, spline_path

__all__ = ["SplineFit", "SplineProblem", "spline_path"]

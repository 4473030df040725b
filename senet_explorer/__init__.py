"""Exact solution paths of the structured elastic net."""

from . import losses
from .errors import InputError, SolverError

__all__ = ["InputError", "SolverError", "losses"]

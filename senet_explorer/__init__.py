"""Exact solution paths of the structured elastic net."""

from . import graphs, losses
from .errors import InputError, SolverError

__all__ = ["InputError", "SolverError", "graphs", "losses"]

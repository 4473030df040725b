"""Exact solution paths of the structured elastic net."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import losses
from .core.shown import presenters as _presenters
from .errors import InputError, SolverError

if TYPE_CHECKING:
    from . import graphs
    from ._problems.adaptive import adaptive_weights
    from ._problems.surface import solution_surface
    from .app.shell.explorer import explore
    from .events import Event
    from .fit import Fit
    from .fitted.model import FittedModel
    from .path import Path
    from .presets import Model
    from .problem import Problem
    from .selection.tuning import Tuning
    from .workflow.plan import Workflow

__all__ = [
    "Event",
    "Fit",
    "FittedModel",
    "InputError",
    "Model",
    "Path",
    "Problem",
    "SolverError",
    "Tuning",
    "Workflow",
    "adaptive_weights",
    "explore",
    "graphs",
    "losses",
    "solution_surface",
]

# These bring in Numba, which the page must not wait for before its first paint.
_LATE = {
    "Event": "events",
    "Fit": "fit",
    "FittedModel": "fitted.model",
    "Model": "presets",
    "Path": "path",
    "Problem": "problem",
    "Tuning": "selection.tuning",
    "Workflow": "workflow.plan",
    "adaptive_weights": "_problems.adaptive",
    "explore": "app.shell.explorer",
    "solution_surface": "_problems.surface",
}


def _late(module: str, name: str) -> Any:
    return getattr(import_module(f".{module}", __name__), name)


_presenters["summary"] = lambda result: _late("export.summaries", "summary")(result)
_presenters["plot"] = lambda result, dataset: _late("export.results", "plot")(result, dataset)


def __getattr__(name: str) -> Any:
    if name in ("graphs", "kernels", "splines", "theory"):
        return import_module(f".{name}", __name__)
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _late(_LATE[name], name)


def __dir__() -> list[str]:
    return list(__all__)

"""What the simulations of Slawski, zu Castell and Tutz (2010) share: methods tuned on a validation set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from senet_explorer import Fit, Model
from senet_explorer.core.types import Floats, Structure

from .run import Run
from .tuning import on_edge, tune

LABELS = {
    "ridge": "Ridge",
    "generalised-ridge": "Generalised ridge",
    "lasso": "Lasso",
    "fused": "Fused lasso",
    "elastic-net": "Elastic net",
    "structured": "Structured elastic net",
    "adaptive": "Adaptive structured",
    "smooth-pilot": "Adaptive, smooth pilot",
}
PILOTS: dict[str, Literal["ridge", "generalised-ridge"]] = {
    "adaptive": "ridge",
    "smooth-pilot": "generalised-ridge",
}


def validated_fits(
    run: Run,
    X: Floats,
    y: Floats,
    validation: np.ndarray,
    model: Model,
    graph: Structure,
    grids: Mapping[str, Floats | None],
    budgets: int,
) -> tuple[list[Fit], list[bool]]:
    """Each penalty's fit to the other rows, and whether its weight lies at an end of its grid.

    The two ridges must come first in `grids`. Once tuned, the plain one gives "adaptive" its penalty
    weights, and the generalised one gives "smooth-pilot" its own.
    """
    fits: dict[str, Fit] = {}
    edges = []
    for name, weights in grids.items():
        if pilot := PILOTS.get(name):
            model = replace(model, penalty="adaptive", pilot=pilot, pilot_lambda2=fits[pilot].lambda2)
        else:
            model = replace(model, penalty=name)
        if run.quick and weights is not None:
            weights = weights[[len(weights) // 2]]
        tuning = tune(X, y, model, graph, folds=validation, s=budgets, weights=weights)
        chosen: dict[str, Any] = tuning.best.params
        fits[name] = model.problem(X[~validation], y[~validation], graph).solve(**chosen)
        edges.append(on_edge(tuning))
    return list(fits.values()), edges

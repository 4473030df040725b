"""The library's selection, made strict: a study must not carry on past a fit that failed."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

from senet_explorer import Model, SolverError
from senet_explorer.core.types import Floats, Structure
from senet_explorer.selection import CrossValidation, ScoreMap, cross_validate

Map = TypeVar("Map", bound=ScoreMap)


def complete(scores: Map) -> Map:
    if scores.failures:
        raise SolverError(" ".join(scores.failures))
    return scores


def tune(
    X: Floats, y: np.ndarray, model: Model, structure: Structure = None, **options: Any
) -> CrossValidation:
    return complete(cross_validate(X, y, model, structure, n_jobs=1, **options))


def powers(low: float, high: float, per_decade: int = 1) -> Floats:
    """Even steps in the logarithm, from 10 ** low to 10 ** high."""
    return np.logspace(low, high, round((high - low) * per_decade) + 1)


def on_edge(scores: ScoreMap) -> bool:
    """Whether the chosen second weight is the first or last of several."""
    return len(scores.weights) > 1 and scores.best.cell[0] in (0, len(scores.weights) - 1)

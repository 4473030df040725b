"""A workflow as plain values, which the JSON, the report and fitted models all quote."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ..core.types import Structure
from ..core.wording import count
from ..data.neighbourhoods.placement import is_graph
from ..data.preprocessing import StepsLike, parse_steps
from ..graphs.edges import edge_arrays
from ..presets import Model
from ..selection.tuning import Tuning


def describe(
    model: Model,
    structure: Structure,
    steps: StepsLike,
    at: Mapping[str, float] | None,
    tuning: Tuning | None,
    names: Sequence[str] | None = None,
) -> dict[str, Any]:
    loss, second = model.loss, model.preset.second
    settings = tuning and {each.name: getattr(tuning, each.name) for each in fields(tuning)}
    if settings and tuning and tuning.has_own_splits:
        settings["folds"] = "given"
    return {
        "steps": list(map(str, parse_steps(steps))),
        "graph": describe_graph(structure if model.preset.uses_graph else None),
        "loss": {"name": loss.name}
        | {each.name: getattr(loss, each.name) for each in fields(loss) if each.init},
        "penalty": model.penalty,
        "options": model.options(names),
        "tuning": settings,
        "at": at and {k: float(v) for k, v in at.items() if v or (v == 0 and k in ("s", "alpha", second))},
    }


def describe_graph(structure: Structure) -> str:
    if structure is None:
        return "none"
    if not is_graph(structure):
        return "a function of the training rows" if callable(structure) else "a given penalty matrix"
    name = structure.name or "graph"
    # A file's name keeps its spelling.
    name = name if "." in name else name[0].lower() + name[1:]
    text = f"{name} with {count(structure.number_of_edges(), 'edge')}"
    pairs, weights = edge_arrays(structure)
    if len(weights) and np.ptp(weights):
        text += f" of weights {weights.min():.3g} to {weights.max():.3g}"
    if 0 < (reached := len(np.unique(pairs))) < len(structure):
        text += f", reaching {reached:,} of the {len(structure):,} features"
    return text + ", normalised" * bool(structure.graph.get("normalized"))

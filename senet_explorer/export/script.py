"""A short Python script that repeats a fit, zipped with the arrays it reads.

Names from the user's files go into the arrays only, so no text of theirs can become code.
"""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..core.types import Structure, is_sparse
from ..data.dataset import Dataset, Reversed
from ..data.missing import has_gaps
from ..data.neighbourhoods.placement import is_graph
from ..data.preprocessed import step_positions, whole_runs
from ..data.project import Project
from ..graphs.edges import edge_arrays
from ..presets import Model

_SCRIPT = '''\
"""Repeats a fit made in senet-explorer. Keep data.npz beside this file."""

from pathlib import Path

{imports}

from senet_explorer import Model, losses{more_imports}

data = np.load(Path(__file__).with_name("data.npz"))  # {rows}
{preparation}{structure}

model = Model({model})
problem = model.problem(X, {y}, structure{weights})
fit = problem.solve({cursor}){outputs}
{path}
print("objective", fit.objective)
print("intercept", fit.intercept)
for name, value in zip(data["feature_names"].tolist(), fit.coef.T):
    if np.any(value):
        print(name, value)
'''
_GRAPH = """\
structure = nx.empty_graph(len(data["feature_names"]))
for (j, k), weight in zip(data["edges"].tolist(), data["edge_weights"]):
    structure.add_edge(j, k, weight=weight)"""
_GRAPH_SWITCHES = ("normalized", "second_differences")


def script_zip(project: Project) -> bytes:
    """reproduce.py and data.npz."""
    dataset, model, weights = project.dataset, project.model, project.dataset.training_weights
    y = dataset.y[dataset.training]
    arrays = {
        "X": dataset.filled[dataset.training],
        "y": y.astype(str) if y.dtype == object else y,
        "feature_names": np.array(dataset.feature_names),
    }
    if model.class_weight not in (None, "balanced"):
        weights = np.ones(len(y)) if weights is None else weights
        model, weights = replace(model, class_weight=None), weights * model.class_factors(y, weights)
    steps = _steps_code(dataset, arrays)
    X_code, y_code = 'data["X"]', 'data["y"]'
    if packed := is_sparse(dataset.X):
        X = arrays.pop("X").tocsr()
        arrays |= {"values": X.data, "columns": X.indices, "starts": X.indptr, "shape": np.array(X.shape)}
        X_code = 'csr_array((data["values"], data["columns"], data["starts"]), tuple(data["shape"]))'
    if isinstance(y[0], Reversed):
        arrays["positive"], y_code = np.array(dataset.classes[1]), 'data["y"] == data["positive"]'
    if weights is not None:
        arrays["weights"] = weights
    if dataset.offset is not None:
        arrays["offset"] = dataset.offset[dataset.training]
    filled = "" if dataset.filled is dataset.X else ", missing values filled with their means"
    fixed = "".join(f"{name}={value!r}, " for name, value in project.weights.items() if name != "s")
    if project.model.class_order:
        arrays["class_order"] = np.array(project.model.class_order)
    structure = _structure_code(project.structure if project.model.preset.uses_graph else None, arrays)
    script = _SCRIPT.format(
        imports="import networkx as nx\n" * ("nx." in structure)
        + "import numpy as np"
        + "\nfrom scipy.sparse import csr_array" * packed,
        more_imports="\nfrom senet_explorer.estimators import Preprocessor" * bool(steps),
        preparation=f"X = {X_code}\n{steps}",
        path=f'# The whole path: problem.path("s", {fixed}method="auto")\n' * model.preset.has_l1,
        y=y_code,
        rows="the rows before any step" if steps else f"the training rows{filled}",
        structure=structure,
        model=_model_arguments(model),
        weights=', data["weights"]' * ("weights" in arrays)
        + ', offset=data["offset"]' * ("offset" in arrays),
        outputs="\nprint(fit.outputs.names)" * bool(project.model.outputs(y)),
        cursor=", ".join(f"{name}={value!r}" for name, value in project.weights.items()),
    )
    out, data = io.BytesIO(), io.BytesIO()
    np.savez(data, **arrays)  # type: ignore[arg-type]
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("reproduce.py", script)
        archive.writestr("data.npz", data.getbuffer())
    return out.getvalue()


def _steps_code(dataset: Dataset, arrays: dict[str, np.ndarray]) -> str:
    """The lines that preprocess X; puts the raw rows, and what else they read, in `arrays`."""
    if dataset.treatment is None or not dataset.steps:
        return ""
    raw = dataset.raw
    rows = np.delete(np.arange(len(raw.y)), dataset.left_out)[dataset.training]
    arrays |= {"X": raw.X[rows], "positions": step_positions(raw)}
    weighted = ""
    if dataset.training_weights is not None:
        arrays["row_weights"], weighted = dataset.training_weights, ', sample_weight=data["row_weights"]'
    lines = [
        f'steps = Preprocessor({json.dumps(list(map(str, dataset.steps)))}, positions=data["positions"])'
    ]
    if not dataset.treatment.learned.preprocessing.is_within_runs:
        lines.append(f"X = steps.fit_transform(X{weighted})  # new rows go through steps.transform")
        return "\n".join([*lines, ""])
    every, runs, places = whole_runs(raw)
    arrays |= {"X": every, "runs": np.unique(runs, return_inverse=True)[1], "training": places[rows]}
    lines.append('X = steps.fit_transform(X, groups=data["runs"])[data["training"]]')
    if has_gaps(dataset.X):
        lines.append(f"X = Preprocessor().fit_transform(X{weighted})  # fills the gaps")
    return "\n".join([*lines, ""])


def _structure_code(structure: Structure, arrays: dict[str, np.ndarray]) -> str:
    """The lines that rebuild the structure; adds what they read to `arrays`."""
    if structure is None:
        return "structure = None"
    if not is_graph(structure):
        arrays["structure"] = structure.toarray() if hasattr(structure, "toarray") else np.asarray(structure)
        return 'structure = data["structure"]'
    arrays["edges"], arrays["edge_weights"] = edge_arrays(structure)
    lines = [_GRAPH]
    lines += [f'structure.graph["{key}"] = True' for key in _GRAPH_SWITCHES if structure.graph.get(key)]
    if structure.graph.get("diagonal") is not None:
        arrays["diagonal"] = np.asarray(structure.graph["diagonal"], dtype=float)
        lines.append('structure.graph["diagonal"] = data["diagonal"]')
    return "\n".join(lines)


def _model_arguments(model: Model) -> str:
    loss, default = model.loss, Model()
    parameters = ", ".join(f"{f.name}={_literal(getattr(loss, f.name))}" for f in fields(loss))
    changed = [f.name for f in fields(model)[2:] if getattr(model, f.name) != getattr(default, f.name)]
    code = {name: _literal(getattr(model, name)) for name in ["penalty", *changed] if name != "class_order"}
    if model.class_order:
        code["class_order"] = 'tuple(data["class_order"].tolist())'
    arguments = [f"{name}={text}" for name, text in code.items()]
    return ", ".join([f"loss=losses.{type(loss).__name__}({parameters})", *arguments])


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value)
    return repr(tuple(np.asarray(value).tolist()) if isinstance(value, tuple) else np.asarray(value).item())

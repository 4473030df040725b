"""A short Python script that repeats a fit, zipped with the arrays it reads.

Names from the user's files go into the arrays only, so no text of theirs can become code.
"""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import fields
from typing import Any

import numpy as np

from ..core.types import Structure, is_sparse
from ..data.dataset import Reversed
from ..data.neighbourhoods.placement import is_graph
from ..data.project import Project
from ..graphs.edges import edge_arrays
from ..presets import Model

_SCRIPT = '''\
"""Repeats a fit made in senet-explorer. Keep data.npz beside this file."""

from pathlib import Path

{imports}

from senet_explorer import Model, losses

data = np.load(Path(__file__).with_name("data.npz"))  # the training rows{filled}
{structure}

model = Model({model})
problem = model.problem({X}, {y}, structure{weights})
fit = problem.solve({cursor}){outputs}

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
    dataset = project.dataset
    y = dataset.y[dataset.training]
    arrays = {
        "X": dataset.filled[dataset.training],
        "y": y.astype(str) if y.dtype == object else y,
        "feature_names": np.array(dataset.feature_names),
    }
    X_code, y_code = 'data["X"]', 'data["y"]'
    if packed := is_sparse(dataset.X):
        X = arrays.pop("X").tocsr()
        arrays |= {"values": X.data, "columns": X.indices, "starts": X.indptr, "shape": np.array(X.shape)}
        X_code = 'csr_array((data["values"], data["columns"], data["starts"]), tuple(data["shape"]))'
    if isinstance(y[0], Reversed):
        arrays["positive"], y_code = np.array(dataset.classes[1]), 'data["y"] == data["positive"]'
    if dataset.training_weights is not None:
        arrays["weights"] = dataset.training_weights
    if project.model.class_order:
        arrays["class_order"] = np.array(project.model.class_order)
    structure = _structure_code(project.structure if project.model.preset.uses_graph else None, arrays)
    script = _SCRIPT.format(
        imports="import networkx as nx\n" * ("nx." in structure)
        + "import numpy as np"
        + "\nfrom scipy.sparse import csr_array" * packed,
        X=X_code,
        y=y_code,
        filled="" if dataset.filled is dataset.X else ", missing values filled with their means",
        structure=structure,
        model=_model_arguments(project.model),
        outputs="\nprint(fit.outputs.names)" * bool(project.model.outputs(y)),
        weights=', data["weights"]' if "weights" in arrays else "",
        cursor=", ".join(f"{name}={value!r}" for name, value in project.weights.items()),
    )
    out, data = io.BytesIO(), io.BytesIO()
    np.savez(data, **arrays)  # type: ignore[arg-type]
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("reproduce.py", script)
        archive.writestr("data.npz", data.getbuffer())
    return out.getvalue()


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

"""A short Python script that repeats an analysis, zipped with the data that it reads."""

from __future__ import annotations

import io
import zipfile
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

import numpy as np

from ..data.project import Project, write_project
from ..losses import Loss
from ..workflow.analysis import Analysis

_SCRIPT = '''\
"""Repeats an analysis made in senet-explorer. Keep data.senet beside this file."""

from pathlib import Path

from senet_explorer import Model, Tuning, Workflow, losses
from senet_explorer.data.project import read_project

saved = read_project(Path(__file__).with_name("data.senet").read_bytes())  # the rows and the graph
workflow = Workflow(
    {model},
    saved.structure,
    steps={steps},
    {choice},
)
analysis = workflow.analyse(saved.dataset)  # or: workflow.analyse(X, y)
problem, fit = analysis.problem, analysis.fit  # fit.predict takes raw rows

print("at", analysis.predictor.at)
print("objective", fit.objective)
print("intercept", fit.intercept, *(fit.outputs.names if fit.outputs else ()))
for name, value in zip(analysis.predictor.feature_names, fit.coef.T):
    if value.any():
        print(name, value)
'''


def script_zip(analysis: Analysis) -> bytes:
    """reproduce.py and data.senet. Weights that a rule chose are tuned again."""
    choice = f"at={_code(dict(analysis.workflow.at or {}))}"
    if analysis.rule:
        choice = f"tuning={_code(replace(analysis.tuning, rule=analysis.rule))}"
    steps = _code(list(map(str, analysis.dataset.steps)))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(
            "reproduce.py", _SCRIPT.format(model=_code(analysis.model), steps=steps, choice=choice)
        )
        archive.writestr(
            "data.senet", write_project(Project(analysis.dataset, analysis.structure, analysis.model))
        )
    return out.getvalue()


def _code(value: Any) -> str:
    """Text from the user's files, such as a class's name, becomes a literal and never code."""
    if is_dataclass(value):
        given = [f for f in fields(value) if f.default is MISSING or getattr(value, f.name) != f.default]
        arguments = ", ".join(f"{f.name}={_code(getattr(value, f.name))}" for f in given)
        return f"{'losses.' * isinstance(value, Loss)}{type(value).__name__}({arguments})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_code(each)}" for key, each in value.items()) + "}"
    if isinstance(value, tuple | list | np.ndarray):
        return f"[{', '.join(map(_code, value))}]"
    return repr(np.asarray(value).item())

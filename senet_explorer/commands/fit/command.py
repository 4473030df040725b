"""Running the command and reporting its result."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...data.dataset import Dataset
from ...data.project import Project
from ...data.tables.features import numbers_of, source_columns
from ...data.tables.table import ChoiceNeededError
from ...errors import InputError, SolverError
from ...export.tables import predict_table
from . import saving
from .cv import choose_weights
from .inputs import WEIGHTS, load, read_further
from .options import ANSWERS, make_parser

if TYPE_CHECKING:
    from ...fit import Fit
    from ...problem import Problem

_OTHER = r"--\1other-"


def main(argv: Sequence[str]) -> int:
    """Returns 0, or 2 for bad input, or 1 if no fit could be certified."""
    options = make_parser().parse_args(argv)
    notes: list[str] = []
    try:
        result = _fit(options, notes)
    except (InputError, SolverError) as error:
        advice = ""
        if isinstance(error, ChoiceNeededError):
            answer = ANSWERS[error.option]
            advice = f" Use {re.sub('--(no-)?', _OTHER, answer) if error.further else answer}."
        _tell(notes, f"{error}{advice}")
        return 2 if isinstance(error, InputError) else 1
    _tell(notes)
    print(json.dumps(result | {"notes": notes}, indent=2))
    return 0


def _tell(notes: list[str], error: str = "") -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if error:
        print(f"senet-explorer fit: {error}", file=sys.stderr)


def _fit(options: Namespace, notes: list[str]) -> dict[str, Any]:
    project, weights = load(options, notes)
    new_rows = options.predict and read_further(options.predict, options, source_columns(project.dataset))
    saving.check(project, options)
    problem = project.problem()
    weights, tuning, scores = choose_weights(project, weights, options, notes)
    if not weights:
        notes.append("No --s, --lambda1 or other weight was given, so the fit is not penalised.")
    fit = problem.solve(**weights)
    if fit.local:
        notes.append("The problem is not convex: this fit is a local optimum, and a better one may exist.")
    result = _describe(project, problem, fit) | tuning
    if new_rows:
        predictions = predict_table(project.dataset, problem, fit, new_rows)
        result["predictions"] = predictions.columns
        notes += predictions.notes
        if options.exposure and (exposure := new_rows.find(options.exposure)) and not exposure.gap_count:
            counts = numbers_of(exposure, new_rows) * predictions.columns["prediction"]
            result["predictions"]["expected_count"] = counts.tolist()
    saving.save(project, fit, weights, options, notes)
    saving.save_path(project, problem, fit, options, notes)
    saving.save_page(project, problem, fit, scores, options)
    return result


def _describe(project: Project, problem: Problem, fit: Fit) -> dict[str, Any]:
    dataset, model = project.dataset, project.model
    result = {
        **_coefficients(dataset, fit),
        "objective": float(fit.objective),
        "kkt_error": float(fit.kkt_error),
        "response": dataset.response_name,
        "loss": model.loss.name,
        **asdict(model.loss),
        **{name: float(value) if np.isfinite(value := getattr(fit, name)) else None for name in WEIGHTS},
        "training": _score(dataset, dataset.training, problem, fit),
    }
    if dataset.held_out is not None:
        result["held_out"] = _score(dataset, dataset.held_out, problem, fit)
    if problem.classes is not None:
        result["classes"] = np.asarray(problem.classes).tolist()
        result |= {"multi_class": model.multi_class} if fit.outputs else {"positive": result["classes"][1]}
    if model.multi_class == "joint":
        result["lambda_group"] = float(fit.lambda_group)
    if model.quantiles:
        result["tau"] = sorted(set(model.quantiles))
    if project.alpha is not None:
        result |= {"alpha": project.alpha, "strength": project.strength}
    return result | ({"local_optimum": True} if fit.local else {})


def _coefficients(dataset: Dataset, fit: Fit) -> dict[str, Any]:
    """With several predictors, `intercept` and `coef` have an entry under the name of each."""
    each = [dict(zip(dataset.feature_names, row, strict=True)) for row in np.atleast_2d(fit.coef).tolist()]
    if not fit.outputs:
        return {"intercept": float(fit.intercept), "coef": each[0]}
    parts = {"intercept": fit.intercept.tolist(), "coef": each}
    return {key: dict(zip(fit.outputs.names, values, strict=True)) for key, values in parts.items()}


def _score(dataset: Dataset, rows: np.ndarray, problem: Problem, fit: Fit) -> dict[str, Any]:
    X, y = dataset.filled[rows], dataset.y[rows]
    weights = np.ones(len(y)) if dataset.weights is None else dataset.weights[rows]
    score: dict[str, Any] = {"rows": len(y)}
    if weights.any():
        coded, f = problem.encode(y), fit.decision_function(X)
        values = fit.outputs.losses(coded, f) if fit.outputs else problem.loss.value(coded, f)
        score["mean_loss"] = float(np.average(values, weights=weights))
        if problem.loss.name == "maximum":
            score["largest_residual"] = float(values[weights > 0].max())
        if fit.outputs and problem.classes is not None:
            k, predicted = len(problem.classes), fit.outputs.scores(f).argmax(axis=1)
            score["confusion"] = (
                np.bincount(coded.astype(int) * k + predicted, minlength=k * k).reshape(k, k).tolist()
            )
        if problem.classes is not None:
            score["error_rate"] = float(np.average(fit.predict(X) != y, weights=weights))
    return score

"""Running the command and reporting its result."""

from __future__ import annotations

import json
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...data.dataset import Dataset
from ...data.project import Project
from ...data.tables.features import source_columns
from ...data.tables.table import ChoiceNeededError
from ...errors import InputError, SolverError
from ...export.tables import predict_table
from . import cv, saving
from .data_options import ANSWERS
from .inputs import WEIGHTS, load
from .options import make_parser
from .reading import laid_out, read_further

if TYPE_CHECKING:
    from ...export.findings import Findings
    from ...fit import Fit
    from ...problem import Problem
    from ...selection import Assessment, CrossValidation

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
    cv.check(project, options)
    saving.check(project, options)
    findings = _find(project, weights, options, notes)
    result = _describe(project, findings.problem, findings.fit) | _judged(findings, options)
    if new_rows:
        predictions = predict_table(project.dataset, findings.problem, findings.fit, new_rows)
        result["predictions"] = predictions.columns
        notes += predictions.notes
    saving.save(findings, options, notes)
    return result


def _find(project: Project, weights: dict[str, Any], options: Namespace, notes: list[str]) -> Findings:
    from ... import selection
    from ...export.findings import Findings
    from ...selection import records

    problem, shared = project.problem(), cv.shared(project, options)
    found: dict[str, Any] = {"splitting": (splitting := cv.splitting(options))}
    kept = dict(project.kept)
    if options.cv is not None:
        tuning, choice = cv.tune(project, options, notes)
        weights, found["tuning"] = choice.params, tuning
        kept["map"] = records.map_record(tuning, splitting)
        found["out_of_fold"] = selection.assess(**shared, at=weights, folds=tuning.splits)
        kept.pop("stability", None)
    elif "map" in kept and options.report:
        found |= {
            "tuning": records.map_of(kept["map"], problem),
            "splitting": records.splitting_of(kept["map"]),
        }
        folds = found["splitting"].options(shared["groups"])
        found["out_of_fold"] = selection.assess(**shared | folds, at=weights)
    if not weights:
        notes.append("No --s, --lambda1 or other weight was given, so the fit is not penalised.")
    fit = problem.solve(**weights)
    if fit.local:
        notes.append("The problem is not convex: this fit is a local optimum, and a better one may exist.")
    if options.compare:
        fits = records.contenders_in(
            cv.compared(project, options, notes), project.model, project.structure, splitting
        )
        kept["comparison"] = records.comparison_record(fits)
    if resamples := cv.resamples(options):
        with warnings.catch_warnings():
            # Failed resamples are told among the notes.
            warnings.filterwarnings("ignore", "Resample .* failed", RuntimeWarning)
            found["stability"] = selection.bootstrap(**shared, at=weights, resamples=resamples)
        notes += found["stability"].failures
        kept["stability"] = records.stability_record(found["stability"])
    elif "stability" in kept:
        found["stability"] = records.stability_of(kept["stability"], len(problem.scale))
    second = project.model.preset.second
    cursor = {"s": weights.get("s", fit.s), "second": getattr(fit, second) if second else None}
    project = replace(project, dataset=laid_out(project.dataset), kept=kept, **cursor)
    return Findings(project, problem, fit, **found)


def _judged(findings: Findings, options: Namespace) -> dict[str, Any]:
    result: dict[str, Any] = {}
    if steps := findings.project.dataset.steps:
        result["preprocess"] = list(map(str, steps))
    if options.cv is not None:
        result["cv"] = cv.summary(cast("CrossValidation", findings.tuning), options)
    if findings.assessments:
        result["scores"] = {each.kind.replace("-", "_"): _quoted(each) for each in findings.assessments}
    if options.compare and findings.contest is not None:
        header, rows = findings.contest.in_numbers()
        result["comparison"] = [dict(zip(header, row, strict=True)) for row in rows]
    if findings.stability is not None or options.save_regions:
        result["regions"] = list(map(findings.describe, findings.regions))
    return result


def _quoted(assessment: Assessment) -> dict[str, Any]:
    return assessment.scores | ({"confusion": assessment.confusion.tolist()} if assessment.classes else {})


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
    offset = None if dataset.offset is None else dataset.offset[rows]
    weights = np.ones(len(y)) if dataset.weights is None else dataset.weights[rows]
    score: dict[str, Any] = {"rows": len(y)}
    if weights.any():
        coded, f = problem.encode(y), fit.decision_function(X, offset)
        values = fit.outputs.losses(coded, f) if fit.outputs else problem.loss.value(coded, f)
        score["mean_loss"] = float(np.average(values, weights=weights))
        if not problem.loss.summed:
            score["largest_residual"] = float(values[weights > 0].max())
        if fit.outputs and problem.classes is not None:
            k, predicted = len(problem.classes), fit.outputs.scores(f).argmax(axis=1)
            score["confusion"] = (
                np.bincount(coded.astype(int) * k + predicted, minlength=k * k).reshape(k, k).tolist()
            )
        if problem.classes is not None:
            score["error_rate"] = float(np.average(fit.predict(X, offset) != y, weights=weights))
    return score

"""The JSON that the command prints."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from ...export import conclusions, sheets
from ...selection import Assessment, ScoreMap
from ...selection.tuning import choices
from ...workflow.analysis import Analysis
from .inputs import WEIGHTS


def summary(analysis: Analysis, options: Namespace) -> dict[str, Any]:
    result = _fit(analysis)
    if steps := analysis.dataset.steps:
        result["preprocess"] = list(map(str, steps))
    if options.cv is not None:
        result["cv"] = _tuning(analysis.result("map"), analysis.tuning.rule)
    if analysis.assessments:
        result["scores"] = {each.kind.replace("-", "_"): _quoted(each) for each in analysis.assessments}
    if found := analysis.headline:
        result.setdefault("scores", {})["headline"] = found.as_plain()
    if test := analysis.permutation:
        result["permutation"] = {
            **{
                name: getattr(test, name)
                for name in ("p_value", "score", "observed", "scheme", "stopped_early")
            },
            **{"permutations": len(test.null), "how": conclusions.how_permuted(test)},
            "null": [None if np.isnan(value) else value for value in test.null.tolist()],
        }
    if analysis.confirmation:
        result["confirmed_regions"] = [
            {"region": sheets.place_of(analysis, each), "sign": each.sign, "p_value": each.p_value}
            | {"features": [analysis.dataset.feature_names[j] for j in each.features]}
            for each in analysis.confirmation.regions
        ]
    if analysis.headline or analysis.permutation:
        result["answer"] = " ".join(conclusions.answer(analysis))
    if options.compare:
        header, rows = sheets.comparison_in_numbers(analysis)
        result["comparison"] = [dict(zip(header, row, strict=True)) for row in rows]
    if analysis.stability is not None or options.save_regions:
        result["regions"] = [sheets.describe_region(analysis, region) for region in analysis.regions]
    return result | {"workflow": analysis.describe()}


def _tuning(found: ScoreMap, rule: str) -> dict[str, Any]:
    picks = {
        name.replace("-", "_"): {
            **choice.params,
            "score": choice.score,
            "standard_error": choice.standard_error,
        }
        for name, choice in choices(found).items()
    }
    about = {"folds": len(getattr(found, "splits", ())), "score": found.score, "rule": rule}
    return about | picks | {"on_edge": found.edge is not None, "failures": list(found.failures)}


def _quoted(assessment: Assessment) -> dict[str, Any]:
    return assessment.scores | ({"confusion": assessment.confusion.tolist()} if assessment.classes else {})


def _fit(analysis: Analysis) -> dict[str, Any]:
    dataset, model, problem, fit = analysis.dataset, analysis.model, analysis.problem, analysis.solution
    each = [dict(zip(dataset.feature_names, row, strict=True)) for row in np.atleast_2d(fit.coef).tolist()]
    parts = {"intercept": np.atleast_1d(fit.intercept).tolist(), "coef": each}
    result = {
        # With several predictors, both have an entry under the name of each.
        **{
            k: dict(zip(fit.outputs.names, v, strict=True)) if fit.outputs else v[0] for k, v in parts.items()
        },
        "objective": float(fit.objective),
        "kkt_error": float(fit.kkt_error),
        "response": dataset.response_name,
        "loss": model.loss.name,
        **asdict(model.loss),
        **model.options(dataset.feature_names),
        **{name: float(value) if np.isfinite(value := getattr(fit, name)) else None for name in WEIGHTS},
        "training": _score(analysis, dataset.training),
    }
    if dataset.held_out is not None:
        result["held_out"] = _score(analysis, dataset.held_out)
    if problem.classes is not None:
        result["classes"] = np.asarray(problem.classes).tolist()
        result |= {"multi_class": model.multi_class} if fit.outputs else {"positive": result["classes"][1]}
    result |= {role: name for role, name in dataset.role_names.items() if role.startswith("event")}
    if model.multi_class == "joint":
        result["lambda_group"] = float(fit.lambda_group)
    if model.quantiles:
        result["tau"] = sorted(set(model.quantiles))
    result |= {
        name: value for name, value in (analysis.workflow.at or {}).items() if name in ("alpha", "strength")
    }
    return result | ({"local_optimum": True} if fit.local else {})


def _score(analysis: Analysis, rows: np.ndarray) -> dict[str, Any]:
    dataset, problem, fit = analysis.dataset, analysis.problem, analysis.solution
    X, y = dataset.filled[rows], dataset.y[rows]
    offset = None if dataset.offset is None else dataset.offset[rows]
    weights = np.ones(len(y)) if dataset.weights is None else dataset.weights[rows]
    score: dict[str, Any] = {"rows": len(y)}
    if weights.any():
        coded, f = problem.encode(y), fit.decision_function(X, offset)
        values = fit.outputs.losses(coded, f) if fit.outputs else problem.loss.values(coded, f, weights)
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

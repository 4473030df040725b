"""One HTML file that says what was done and found. It has no scripts, and prints on A4 or Letter."""

from __future__ import annotations

import base64
import platform
from collections.abc import Iterable
from datetime import date
from html import escape
from importlib.metadata import version

import numpy as np
from matplotlib.figure import Figure

from ..plots.selection.naming import describe_point, describe_score, map_title
from . import figures, score_figures
from .findings import Findings, Sheet, confusion_table, scores_table
from .methods import describe_graph, methods, weights_of

_MOST_REGIONS = 30
_LIBRARIES = ("senet-explorer", "numpy", "scipy", "numba", "scikit-learn")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 760px;
       margin: 32px auto; padding: 0 16px; overflow-wrap: anywhere }
h1 { font-size: 24px; margin-bottom: 0 }
h2 { font-size: 17px; margin: 26px 0 8px; border-bottom: 1px solid #ccc; break-after: avoid }
table { border-collapse: collapse; margin: 8px 0; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 3px 14px 3px 0; border-bottom: 1px solid #e4e4e4;
         overflow-wrap: break-word }
th { font-weight: 600 }
img { display: block; width: 100%; max-width: 640px; margin: 10px auto }
img, tr { break-inside: avoid }
ul { padding-left: 20px; font-size: 13px }
.small { font-size: 13px; color: #555 }
@page { margin: 18mm }
@media print { body { font-size: 10.5pt; margin: 0; padding: 0; max-width: none } img { max-width: 140mm } }
"""


def report_html(findings: Findings) -> bytes:
    dataset = findings.project.dataset
    sections = {
        "Data": _data(findings),
        "Model": _model(findings),
        "Tuning": _tuning(findings),
        "Scores": _scores(findings),
        "Comparison": _comparison(findings),
        "Selected regions": _regions(findings),
        "Methods": _methods(findings),
        "Versions and seed": _versions(findings),
    }
    title = escape(f"Predicting {dataset.response_name} from {dataset.name}")
    body = "".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>"
        f"<body><main><h1>{title}</h1>{_small(f'Written on {date.today()}.')}{body}</main></body></html>"
    ).encode()


def _small(text: str) -> str:
    return f'<p class="small">{escape(text)}</p>'


def _list(sentences: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return items and f"<ul>{items}</ul>"


def _facts(facts: dict[str, str]) -> str:
    return Sheet([], [[name, text] for name, text in facts.items() if text]).to_html()


def _image(figure: Figure | None, what: str) -> str:
    if figure is None:
        return ""
    content = base64.b64encode(figures.render(figure, "png")).decode()
    return f'<img alt="{what}" src="data:image/png;base64,{content}">'


def _data(findings: Findings) -> str:
    dataset = findings.project.dataset
    training, names = int(dataset.training.sum()), dataset.feature_names
    sizes = np.unique(dataset.y, return_counts=True)[1]
    facts = {
        "File": dataset.name,
        "Rows": f"{training:,} for training, {len(dataset.y) - training:,} held out",
        "Features": f"{len(names):,}, from {names[0]} to {names[-1]}",
        "Response": dataset.response_name,
        "Classes": ", ".join(
            f"{label} ({size:,})" for label, size in zip(dataset.classes, sizes, strict=False)
        ),
        "Positive class": dataset.classes[1] if len(dataset.classes) == 2 else "",
        "Groups": "" if dataset.groups is None else f"{len(set(dataset.groups.tolist())):,}",
        "Steps": "; ".join(step.words for step in dataset.steps) or "none",
        "Left out by choice": ", ".join(map(dataset.raw.row_name, dataset.left_out)),
    }
    notes = [
        note for note in dataset.notes if not note.startswith("Preprocessed by") and "by choice:" not in note
    ]
    return _facts(facts) + _list(notes) + _image(score_figures.rows_figure(dataset), "The rows")


def _model(findings: Findings) -> str:
    project, fit = findings.project, findings.fit
    model, names = project.model, project.dataset.feature_names
    weight = model.class_weight or ""
    facts = {
        "Loss": model.loss.phrase,
        "Penalty": model.preset.label + ", on standardised coefficients" * model.standardize,
        "Graph": describe_graph(project),
        "At": describe_point(weights_of(findings)) + f" (λ₁ = {fit.lambda1:.3g})" * model.preset.has_l1,
        "Class weights": weight if isinstance(weight, str) else ", ".join(f"{c}: {w:g}" for c, w in weight),
        "Unpenalised": ", ".join(names[j] if isinstance(j, int) else str(j) for j in model.unpenalized),
        "Intercept": ", ".join(f"{value:.6g}" for value in np.atleast_1d(fit.intercept)),
        "Non-zero": f"{np.count_nonzero(fit.coef):,} of {fit.coef.size:,} coefficients",
        "Optimality error": f"{fit.kkt_error:.1e}" + " (a local optimum)" * fit.local,
    }
    return _facts(facts) + _image(figures.coefficient_figure(project, fit), "The coefficients")


def _tuning(findings: Findings) -> str:
    if (tuning := findings.tuning) is None or not tuning.scored:
        return _small("The weights were set by hand.")
    choices = {"Best": tuning.best, "Within one standard error": getattr(tuning, "one_se", None)}
    rows = [
        [name, describe_point(choice.params), describe_score(choice.score, choice.standard_error)]
        for name, choice in choices.items()
        if choice is not None
    ]
    table = Sheet(["Model", "At", map_title(tuning)], rows).to_html()
    return table + _list(tuning.notes) + _image(score_figures.map_figure(findings), "The map of scores")


def _scores(findings: Findings) -> str:
    if not findings.assessments:
        return _small("No rows were held out and none cross-validated, so there are no scores.")
    parts = [scores_table(findings.assessments).to_html()]
    if findings.out_of_fold is not None:
        parts.append(
            _small(f"Out-of-fold: {findings.folds}. If those folds chose the model, they flatter it.")
        )
    for each in findings.assessments:
        parts.append(_image(score_figures.predictions_figure(findings.project.dataset, each), "Predictions"))
        if each.classes:
            parts.append(_small(f"Confusion matrix, {each.kind}:") + confusion_table(each).to_html())
    return "".join(parts)


def _comparison(findings: Findings) -> str:
    if (contest := findings.contest) is None:
        return ""
    header, rows = contest.in_words()
    table = Sheet(header[:5], [row[:5] for row in rows]).to_html()
    return (
        table + _small(contest.caveat) + _image(score_figures.comparison_figure(findings), "The differences")
    )


def _regions(findings: Findings) -> str:
    regions = findings.regions
    text = _list(map(findings.describe, regions[:_MOST_REGIONS])) or _small("No feature is selected.")
    if len(regions) > _MOST_REGIONS:
        text += _small(f"These are the {_MOST_REGIONS} weightiest of {len(regions):,}.")
    if findings.stability is None:
        return text
    meaning = (
        "A resample counts if it selects at least half of the region with that sign. It is not a p-value."
    )
    return text + _small(meaning) + _image(score_figures.stability_figure(findings), "The stability")


def _methods(findings: Findings) -> str:
    text, works = methods(findings)
    return f"<p>{escape(text)}</p>{_list(works)}"


def _versions(findings: Findings) -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return _small(f"{versions}, Python {platform.python_version()}. Seed {findings.splitting.seed}.")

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

from ..core.notes import cautions, routine
from ..plots.selection.naming import describe_point, describe_score, map_title
from ..selection.confirmation import CLAIM
from ..workflow.analysis import Analysis
from . import figures, score_figures
from .conclusions import answer, describe_confirmed, describe_test, how_permuted
from .methods import folds_of, methods, option_sentences, weights_of
from .repeat import repeat
from .sheets import (
    Sheet,
    comparison_caveat,
    comparison_in_words,
    confusion_table,
    describe_region,
    scores_table,
)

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
pre { white-space: pre-wrap; font-size: 12px; background: #f4f5f6; padding: 8px }
.warnings { border-left: 3px solid #d4a000; background: #fbf5e3; padding: 1px 8px }
.small { font-size: 13px; color: #555 }
@page { margin: 18mm }
@media print { body { font-size: 10.5pt; margin: 0; padding: 0; max-width: none } img { max-width: 140mm } }
"""


def report_html(analysis: Analysis) -> bytes:
    dataset = analysis.dataset
    sections = {
        "Answer": f"<p>{escape(' '.join(answer(analysis)))}</p>",
        "Warnings": _warnings(analysis),
        "Data": _data(analysis),
        "Model": _model(analysis),
        "Tuning": _tuning(analysis),
        "Scores": _scores(analysis),
        "Comparison": _comparison(analysis),
        "Against chance": _permutation(analysis),
        "Confirmed regions": _confirmed(analysis),
        "Regions that are selected, not tested": _regions(analysis),
        "Methods": _methods(analysis),
        "To repeat it": _repeat(analysis),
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


def _warnings(analysis: Analysis) -> str:
    of_graph = getattr(analysis.structure, "graph", {}).get("warnings", ())
    found = _list([*cautions(analysis.dataset.notes), *map(str, of_graph)])
    return found and f'<div class="warnings">{found}</div>'


def _data(analysis: Analysis) -> str:
    dataset = analysis.dataset
    training, names = int(dataset.training.sum()), dataset.feature_names
    sizes = np.unique(dataset.y, return_counts=True)[1]
    facts = {
        "File": dataset.name,
        "Rows": f"{training:,} for training, {len(dataset.y) - training:,} held out",
        "Features": f"{len(names):,}, from {names[0]} to {names[-1]}",
        "Response": dataset.response_name,
        "Events": dataset.about_events,
        "Classes": ", ".join(
            f"{label} ({size:,})" for label, size in zip(dataset.classes, sizes, strict=False)
        ),
        "Positive class": dataset.classes[1] if len(dataset.classes) == 2 else "",
        "Groups": "" if dataset.groups is None else f"{len(set(dataset.groups.tolist())):,}",
        "Steps": "; ".join(step.words for step in dataset.steps) or "none",
        "Left out by choice": ", ".join(map(dataset.raw.row_name, dataset.left_out)),
    }
    notes = [
        note
        for note in routine(dataset.notes)
        if not note.startswith("Preprocessed by") and "by choice:" not in note
    ]
    return _facts(facts) + _list(notes) + _image(score_figures.rows_figure(dataset), "The rows")


def _model(analysis: Analysis) -> str:
    project, fit = analysis.project, analysis.solution
    model = analysis.model
    facts = {
        "Loss": model.loss.phrase,
        "Penalty": model.preset.label,
        "Graph": analysis.describe()["graph"],
        "At": describe_point(weights_of(analysis)) + f" (λ₁ = {fit.lambda1:.3g})" * model.preset.has_l1,
        "Options": " ".join(option_sentences(analysis)),
        "Intercept": ", ".join(f"{value:.6g}" for value in np.atleast_1d(fit.intercept)),
        "Non-zero": f"{np.count_nonzero(fit.coef):,} of {fit.coef.size:,} coefficients",
        "Optimality error": f"{fit.kkt_error:.1e}" + " (a local optimum)" * fit.local,
    }
    return _facts(facts) + _image(figures.coefficient_figure(project, fit), "The coefficients")


def _tuning(analysis: Analysis) -> str:
    if (tuning := analysis.map) is None or not tuning.scored:
        return _small("The weights were set by hand.")
    choices = {"Best": tuning.best, "Within one standard error": getattr(tuning, "one_se", None)}
    rows = [
        [name, describe_point(choice.params), describe_score(choice.score, choice.standard_error)]
        for name, choice in choices.items()
        if choice is not None
    ]
    table = Sheet(["Model", "At", map_title(tuning)], rows).to_html()
    return table + _list(tuning.notes) + _image(score_figures.map_figure(analysis), "The map of scores")


def _scores(analysis: Analysis) -> str:
    if not analysis.assessments:
        return _small("No rows were held out and none cross-validated, so there are no scores.")
    parts = [scores_table(analysis.assessments, analysis.headline).transposed().to_html()]
    if analysis.out_of_fold is not None:
        parts.append(
            _small(f"Out-of-fold: {folds_of(analysis)}. If those folds chose the model, they flatter it.")
        )
    for each in analysis.assessments:
        parts.append(_image(score_figures.predictions_figure(analysis.dataset, each), "Predictions"))
        if each.classes:
            parts.append(_small(f"Confusion matrix, {each.kind}:") + confusion_table(each).to_html())
    return "".join(parts)


def _comparison(analysis: Analysis) -> str:
    if (found := analysis.comparison) is None:
        return ""
    header, rows = comparison_in_words(found)
    table = Sheet(header[:5], [row[:5] for row in rows]).to_html()
    return (
        table
        + _small(comparison_caveat(found))
        + _image(score_figures.comparison_figure(analysis), "The differences")
    )


def _permutation(analysis: Analysis) -> str:
    if (test := analysis.permutation) is None:
        return ""
    figure = _image(score_figures.permutation_figure(analysis), "The null distribution")
    return f"<p>{escape(describe_test(test))}</p>{_small(how_permuted(test))}{figure}"


def _confirmed(analysis: Analysis) -> str:
    if (found := analysis.confirmation) is None:
        return ""
    listed = (
        _list(describe_confirmed(analysis, each) for each in found.regions[:_MOST_REGIONS]) or "<p>None.</p>"
    )
    figure = score_figures.confirmed_figure(analysis) if found.regions else None
    return listed + _small(" ".join([*found.notes, CLAIM])) + _image(figure, "The confirmed regions")


def _regions(analysis: Analysis) -> str:
    regions, found = analysis.regions, analysis.confirmation
    if found is not None:
        regions = [
            each for each in regions if not (found.signed[each.output, each.features] * each.total > 0).any()
        ]
    text = _list(describe_region(analysis, each) for each in regions[:_MOST_REGIONS]) or _small(
        "There are no others." if analysis.regions else "No feature is selected."
    )
    if len(regions) > _MOST_REGIONS:
        text += _small(f"These are the {_MOST_REGIONS} weightiest of {len(regions):,}.")
    if analysis.stability is None:
        return text
    meaning = (
        "A resample counts if it selects at least half of the region with that sign. It is not a p-value."
    )
    return text + _small(meaning) + _image(score_figures.stability_figure(analysis), "The stability")


def _methods(analysis: Analysis) -> str:
    text, works = methods(analysis)
    return f"<p>{escape(text)}</p>{_list(works)}"


def _repeat(analysis: Analysis) -> str:
    about, command, checksums = repeat(analysis)
    versions = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    seed, drawn = (
        analysis.tuning.seed,
        analysis.stability.seed if analysis.stability else analysis.tuning.seed,
    )
    seeds = f"Seed {seed}."
    if drawn != seed:
        seeds = (
            "The resamples' seed was not recorded." if drawn is None else f"Seed {drawn} for the resamples."
        )
        seeds += f" The folds had the seed {seed}." * (analysis.map is not None)
    sums = _facts({f"SHA-256 of {name}": checksum for name, checksum in checksums})
    made = _small(f"{versions}, Python {platform.python_version()}. {seeds}")
    return f"{_small(about)}<pre>{escape(command, quote=False)}</pre>{sums}{made}"

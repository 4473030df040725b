"""Figures for print of the rows, the map, the predictions, the stability and the comparison."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from ..data import overview
from ..data.dataset import Dataset
from ..errors import InputError
from ..plots.selection.naming import map_title, score_name
from ..plots.selection.survival import COLOURS
from ..plots.theme import CATEGORIES, GREEN, MUTED, NEGATIVE, POSITIVE
from ..selection import Assessment
from ..selection.scores import SCORES
from ..selection.survival import risk_groups, round_times
from ..workflow.analysis import Analysis
from .figures import SYMBOLS, coefficient_figure, literal, render
from .sheets import basis_of, require_comparison, require_confirmation

_MOST_WHISKERS, _MOST_ACROSS = 25, 5


def _panels(title: str, count: int = 1, height: float = 4.0) -> tuple[Figure, Any]:
    rows = -(-count // _MOST_ACROSS)
    figure = Figure(figsize=(7, height * rows**0.5), layout="constrained")
    panels = [figure.add_subplot(rows, -(-count // rows), place + 1) for place in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title)
    return figure, panels


def rows_figure(dataset: Dataset) -> Figure | None:
    """The curves before and after any steps, or the mean pictures. Other data have no picture."""
    if dataset.layout.kind in ("image", "volume"):
        pictures = overview.mean_pictures(dataset)
        figure, panels = _panels(
            "Mean pictures" + ", after preprocessing" * bool(dataset.steps), len(pictures), 2.8
        )
        low, high = np.nanmin(list(pictures.values())), np.nanmax(list(pictures.values()))
        for axes, (label, picture) in zip(panels, pictures.items(), strict=True):
            drawn = axes.imshow(picture, vmin=low, vmax=high, interpolation="none")
            axes.set_title(literal(label), fontsize=10)
            axes.set_axis_off()
        figure.colorbar(drawn, ax=panels, shrink=0.8)
        return figure
    if dataset.layout.kind != "curve":
        return None
    stages = {"As read": dataset.raw, "As fitted": dataset} if dataset.steps else {"": dataset}
    figure, panels = _panels("The rows", len(stages), 3.2)
    response = literal(dataset.response_name)
    for axes, (title, stage) in zip(panels, stages.items(), strict=True):
        rows = overview.some_rows(stage)
        x, values = overview.curves(stage, rows)
        lines = LineCollection([np.column_stack([x, row]) for row in values], linewidths=0.5, alpha=0.7)
        if stage.classes:
            lines.set_color(
                [CATEGORIES[stage.classes.index(str(y)) % len(CATEGORIES)] for y in stage.y[rows]]
            )
        else:
            lines.set_array(stage.shown_y[rows])
        axes.add_collection(lines)
        axes.autoscale_view()
        axes.set(title=title, xlabel=literal(overview.axis_label(stage)))
    for label, colour in zip(dataset.classes, CATEGORIES, strict=False):
        axes.plot([], [], color=colour, label=f" {literal(label)}")
    if dataset.classes:
        axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        figure.colorbar(lines, ax=panels, label=response)
    return figure


def map_figure(analysis: Analysis) -> Figure:
    if (found := analysis.map) is None or not found.scored:
        raise InputError("There is no map yet. Cross-validate in the Select tab first.")
    figure, (axes,) = _panels(map_title(found))
    marks = {"Best": ("*", found.best), "One standard error": ("D", getattr(found, "one_se", None))}
    symbol, along_s = SYMBOLS.get(found.second or "", ""), len(found.s) > 1
    is_plane, fit = along_s and len(found.weights) > 1, analysis.solution
    if is_plane:
        rises = SCORES[found.score].sign < 0
        values, colours = found.values[:, 1:], "viridis" if rises else "viridis_r"
        # As on the page, the colours change fastest near the best score.
        worst = np.nanquantile(values, 0.1 if rises else 0.9)
        ends = sorted([found.best.score, worst])
        norm = PowerNorm(2 if rises else 0.5, ends[0], ends[1])
        figure.colorbar(
            axes.pcolormesh(
                *map(_edges, (found.s[1:], found.weights)), values, cmap=colours, norm=norm, rasterized=True
            )
        )
        if found.untried is not None:
            # It shows through where there is no colour.
            axes.patch.set(hatch="///", edgecolor="0.8")
            axes.set_title("Hatched: not tried", loc="right", fontsize="x-small")
        axes.set(yscale="log", ylabel=symbol)
    else:
        x, values = found.s if along_s else found.weights, found.values.ravel()
        axes.plot(x, values, color=NEGATIVE)
        if (error := found.standard_error) is not None:
            axes.fill_between(
                x, values - error.ravel(), values + error.ravel(), color=NEGATIVE, alpha=0.2, lw=0
            )
    if found.values.size > 1:
        axes.set_xscale("log", nonpositive="mask")
    axes.set_xlabel("s" if along_s else symbol)
    for label, (marker, choice) in marks.items():
        if choice is not None:
            weight = choice.params.get(found.second or "")
            at = choice.params["s"] if along_s else weight or 0, weight if is_plane else choice.score
            axes.plot(*at, marker, color="white", mec="black", ms=12 if marker == "*" else 6, label=label)
    if is_plane:
        at = fit.s, getattr(fit, str(found.second))
        axes.plot(*at, "o", mfc="none", mec=POSITIVE, mew=2, ms=15, label="This fit")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _edges(centres: np.ndarray) -> np.ndarray:
    logs = np.log(centres)
    middles = (logs[1:] + logs[:-1]) / 2
    return np.exp([2 * logs[0] - middles[0], *middles, 2 * logs[-1] - middles[-1]])


def predictions_figure(dataset: Dataset, assessment: Assessment) -> Figure:
    """Predicted against observed values and the residuals, or the ROC curve and the scores by class."""
    if assessment.survival:
        return _survival_figure(dataset, assessment)
    title, roc = f"{assessment.kind.capitalize()} predictions", assessment.roc
    figure, (*others, right) = _panels(title, 1 if assessment.classes and roc is None else 2, 3.4)
    dots: dict[str, Any] = {"s": 12, "color": NEGATIVE, "alpha": 0.6, "linewidths": 0}
    guide: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "linestyle": "--"}
    if not assessment.classes:
        response, first = literal(dataset.response_name), assessment.observed[0]
        others[0].scatter(assessment.observed, assessment.predicted, **dots)
        others[0].axline((first, first), slope=1, **guide)
        others[0].set(xlabel=f"Observed {response}", ylabel="Predicted")
        right.scatter(assessment.predicted, assessment.residuals, **dots)
        right.axhline(0, **guide)
        right.set(xlabel=f"Predicted {response}", ylabel="Observed − predicted")
        return figure
    if roc is not None:
        others[0].plot(*roc, color=POSITIVE)
        others[0].plot([0, 1], [0, 1], **guide)
        others[0].set(
            xlabel="False positive rate", ylabel=f"True positive rate ({literal(assessment.classes[1])})"
        )
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(assessment.rows))
    right.scatter(assessment.predictor, assessment.observed + jitter, **dots)
    right.axvline(0, **guide)
    right.set_yticks(range(len(assessment.classes)), list(map(literal, assessment.classes)))
    right.set_xlabel("Score" if len(assessment.classes) == 2 else "Lead of the observed class")
    return figure


def _survival_figure(dataset: Dataset, found: Assessment) -> Figure:
    curves = risk_groups(found.observed, found.predictor, found.weights, found.rows)
    figure, ticks = Figure(figsize=(7, 4.4), layout="constrained"), round_times(curves)
    figure.suptitle(f"Kaplan–Meier curves of the {found.kind} risk groups")
    axes, table = figure.subplots(2, sharex=True, height_ratios=[5, 1])
    for place, curve in enumerate(curves):
        colour = COLOURS[curve.name]
        axes.step(curve.times, curve.survival, where="post", color=colour)
        axes.plot(*curve.censored, "|", color=colour, markersize=5)
        for time, number in zip(ticks, curve.at_risk(ticks), strict=True):
            table.text(time, place, f"{number:,}", color=colour, ha="center", va="center")
    axes.set(xticks=ticks, ylim=(0, 1.03), xlabel=literal(dataset.response_name), ylabel="Free of the event")
    axes.tick_params(labelbottom=True)
    axes.spines[["top", "right"]].set_visible(False)
    table.set_yticks(range(len(curves)), [curve.name for curve in curves])
    table.set(ylim=(len(curves) - 0.5, -0.5), frame_on=False)
    table.set_title("Numbers at risk", loc="left", fontsize="medium")
    table.tick_params(length=0, labelbottom=False)
    return figure


def stability_figure(analysis: Analysis) -> Figure:
    if (stability := analysis.stability) is None:
        raise InputError("The fit has not been resampled yet.")
    dataset, scale, outputs = analysis.dataset, analysis.problem.scale, analysis.solution.outputs
    low, high, coef = (np.ravel(each * scale) for each in (*stability.band(0.9), analysis.solution.coef))
    often, title = stability.frequency.ravel(), f"Stability over {len(stability.coefs)} resamples"
    label = "Standardised coefficient" if analysis.problem.standardize else "Coefficient"
    layout = dataset.layout
    if layout.kind == "curve" and outputs is None:
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        figure.suptitle(title)
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        x = np.arange(1.0, len(coef) + 1) if layout.positions is None else layout.positions.ravel()
        order = np.argsort(x)
        upper.fill_between(x[order], low[order], high[order], color=MUTED, alpha=0.35, lw=0)
        upper.plot(x[order], coef[order], color="#333333", linewidth=1)
        upper.set_ylabel(f"{label}, 90% band")
        lower.fill_between(x[order], often[order], color=GREEN, alpha=0.6, lw=0)
        lower.set(xlabel=literal(layout.axis_label), ylabel="Selected", ylim=(0, 1))
        return figure
    shown, p = np.lexsort((-np.abs(coef), -often))[:_MOST_WHISKERS][::-1], len(scale)
    figure, (axes,) = _panels(f"{title}: the features selected most often", height=1.4 + 0.17 * len(shown))
    colours = [POSITIVE if b > 0 else NEGATIVE if b < 0 else MUTED for b in coef[shown]]
    axes.hlines(range(len(shown)), low[shown], high[shown], colours, alpha=0.45, linewidth=5)
    axes.scatter(coef[shown], range(len(shown)), s=14, color=colours)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    names = [(f"{outputs.names[j // p]}: " if outputs else "") + dataset.feature_names[j % p] for j in shown]
    ticks = [f"{literal(name)}  {share:.0%}" for name, share in zip(names, often[shown], strict=True)]
    axes.set_yticks(range(len(shown)), ticks, fontsize=8)
    axes.set_xlabel(f"{label}, with its 90% band")
    return figure


def comparison_figure(analysis: Analysis) -> Figure:
    found = require_comparison(analysis)
    # The intercept alone has no parameters, and is so far off that it would hide the other differences.
    paired = [
        (row.label, each[1:])
        for name, row in found.rows.items()
        if row.params and (each := found.honest(name))
    ][::-1]
    score, reference = SCORES[found.measure], literal(found[found.reference].label)
    title = f"{score.label}, {basis_of(found)}: difference from {reference}"
    figure, (axes,) = _panels(title, height=1.4 + 0.32 * len(paired))
    values, low, high = np.reshape([each for _, each in paired], (-1, 3)).T
    axes.hlines(range(len(paired)), low, high, NEGATIVE)
    axes.plot(values, range(len(paired)), "o", color=NEGATIVE)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.set_yticks(range(len(paired)), [literal(label) for label, _ in paired])
    side = "Higher" if score.sign < 0 else "Lower"
    axes.set(xlabel=f"{side} is better. Bars are 95% intervals.", ylim=(-0.6, len(paired) - 0.4))
    return figure


def permutation_figure(analysis: Analysis) -> Figure:
    if (test := analysis.permutation) is None:
        raise InputError(
            "There is no permutation test yet. Tune in the Select tab, and press Can I believe it?"
        )
    figure, (axes,) = _panels(
        f"The tuned score under {len(test.null)} permutations: p = {test.p_value:.2g}", 1, 2.8
    )
    axes.stairs(*test.histogram(), fill=True, color=MUTED, label="Responses permuted")
    axes.axvline(test.observed, color=POSITIVE, linewidth=2, label="These data")
    axes.set(xlabel=f"Best {score_name(test.score, analysis.model.loss)}", ylabel="Permutations")
    axes.legend(frameon=False)
    return figure


def confirmed_figure(analysis: Analysis) -> Figure:
    return coefficient_figure(analysis.project, analysis.solution, require_confirmation(analysis).signed)


def rendered(analysis: Analysis, which: str, kind: str) -> bytes:
    if which == "coefficients":
        return render(coefficient_figure(analysis.project, analysis.solution), kind)
    if which == "predictions":
        return render(predictions_figure(analysis.dataset, analysis.assessments[0]), kind)
    draw = {"map": map_figure, "stability": stability_figure, "comparison": comparison_figure}
    draw |= {"permutation": permutation_figure, "confirmed": confirmed_figure}
    return render(draw[which](analysis), kind)

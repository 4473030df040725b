"""Figures for print, drawn by Matplotlib from the same numbers as the page."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure

from ..core.outputs import coefficient_names
from ..core.types import Floats
from ..core.wording import LABELS
from ..data.dataset import Dataset
from ..data.neighbourhoods.placement import is_graph, layout_for, node_positions
from ..data.overview import mean_curve, stretches
from ..data.project import Project
from ..data.space import ENDS, PLANES
from ..graphs.edges import edge_arrays
from ..losses.risk_sets import events
from ..plots.scrubbing.feeding import shown_coef
from ..plots.scrubbing.rows import Rows
from ..plots.theme import CATEGORIES, GREEN, MUTED, NEGATIVE, POSITIVE

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem

SYMBOLS = LABELS | {"lambda_tv": "λ fused"}
_DIVERGING = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "#f7f7f7", POSITIVE], N=255)
_MOST_BARS = 40
_MOST_NAMED = 2 * len(CATEGORIES)
_MOST_POINTS = 800


def render(figure: Figure, kind: str) -> bytes:
    """`kind` is "png" or "svg"."""
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=200)
    return out.getvalue()


def describe_cursor(project: Project, fit: Fit) -> str:
    cursor = project.weights | ({} if fit.tau is None else {"tau": fit.tau})
    cursor |= {"lambda_group": fit.lambda_group} if fit.lambda_group else {}
    values = ", ".join(f"{SYMBOLS[name]} = {value:.4g}" for name, value in cursor.items())
    return (
        f"{project.model.preset.label}, {project.model.loss.name} loss, {values}"
        + "; a local optimum" * fit.local
    )


def literal(text: object) -> str:
    """Matplotlib reads what stands between dollar signs as a formula, and SVG forbids control characters."""
    shown = "".join(letter for letter in str(text) if letter.isprintable())
    return (shown if len(shown) <= 50 else shown[:49] + "…").replace("$", r"\$")


def _start(project: Project, fit: Fit, what: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{literal(project.dataset.name)}: {what}")
    figure.supxlabel(describe_cursor(project, fit), fontsize=9, color="#555555")
    return figure, axes


def coefficient_figure(project: Project, fit: Fit, confirmed: Floats | None = None) -> Figure:
    """One panel a predictor, all on one scale. The signs `confirmed` shade a curve, or else are drawn
    alone."""
    figure, first = _start(project, fit, "coefficients")
    dataset = replace(project.dataset, layout=layout_for(project.dataset, project.structure))
    scale, label = dataset.scale(project.model.standardize, project.model.loss), _coefficient_label(project)
    kind, coefs = dataset.layout.kind, np.atleast_2d(fit.coef * scale)
    if confirmed is not None:
        figure.suptitle(f"{literal(dataset.name)}: confirmed regions" + " (shaded)" * (kind == "curve"))
        coefs, label = (coefs, label) if kind == "curve" else (confirmed, "Sign of the confirmed region")
    panels = _panels(figure, first, fit.outputs.names, kind == "curve") if fit.outputs else [first]
    reach, drawn = np.abs(coefs).max() or 1.0, None
    colours = {"cmap": _DIVERGING, "norm": CenteredNorm(halfrange=reach)}
    for place, (axes, coef) in enumerate(zip(panels, coefs, strict=True)):
        if kind == "curve":
            for ends in () if confirmed is None else stretches(dataset, confirmed[place]):
                axes.axvspan(*ends, color=GREEN, alpha=0.18, linewidth=0)
            _curve(axes, dataset, coef, None if dataset.truth is None else dataset.truth * scale)
            axes.set_ylabel(label)
            axes.label_outer()
        elif kind == "bars":
            _bars(axes, dataset, coef, label, _MOST_BARS if len(panels) == 1 else 12)
            if len(panels) > 1:
                axes.set_xlim(-1.05 * reach, 1.05 * reach)
        elif kind == "network":
            drawn = _network(axes, project, coef, colours)
        else:
            drawn = (_slices if dataset.layout.space is None else _crossing_slices)(
                axes, dataset, coef, colours
            )
    if drawn is not None:
        for axes in panels:
            axes.set_axis_off()
        figure.colorbar(drawn, ax=panels, label=label, shrink=0.8)
    return figure


def _panels(figure: Figure, first: Axes, names: Sequence[str], shared: bool) -> list[Axes]:
    across = math.ceil(math.sqrt(len(names)))
    down = math.ceil(len(names) / across)
    first.remove()
    figure.set_size_inches(min(3.5 * across, 16), min(2.2 * down + 0.8, 14))
    grid = figure.subplots(down, across, sharey=shared, squeeze=False).ravel().tolist()
    for spare in grid[len(names) :]:
        spare.remove()
    for axes, name in zip(grid, names, strict=False):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(literal(name), fontsize=10)
    return grid[: len(names)]


def _coefficient_label(project: Project) -> str:
    return "Standardised coefficient" if project.model.standardize else "Coefficient"


def _curve(axes: Axes, dataset: Dataset, coef: Floats, truth: Floats | None) -> None:
    layout = dataset.layout
    x = np.arange(1.0, len(coef) + 1) if layout.positions is None else layout.positions.ravel()
    order = np.argsort(x)
    x, y = x[order], coef[order]
    if (mean := mean_curve(dataset)) is not None:
        axes.plot(x, 0.03 + 0.94 * mean[order], color=MUTED, alpha=0.35, transform=axes.get_xaxis_transform())
    for side, colour in ((y > 0, POSITIVE), (y < 0, NEGATIVE)):
        axes.fill_between(x, y, where=side, interpolate=True, color=colour, alpha=0.45, linewidth=0)
    axes.plot(x, y, color="#333333", linewidth=1, label="Fit")
    if truth is not None:
        axes.plot(x, truth[order], color=GREEN, linestyle="--", linewidth=1, label="Truth")
        axes.legend(frameon=False)
    if layout.ticks:
        axes.set_xticks(list(layout.ticks), [literal(label) for label in layout.ticks.values()])
    axes.set_xlabel(literal(layout.axis_label))


def _bars(axes: Axes, dataset: Dataset, coef: Floats, label: str, most: int) -> None:
    shown = np.argsort(-np.abs(coef), kind="stable")[:most][::-1]
    axes.barh(range(len(shown)), coef[shown], color=[POSITIVE if b > 0 else NEGATIVE for b in coef[shown]])
    labels = [literal(dataset.feature_names[j]) for j in shown]
    axes.set_yticks(range(len(shown)), labels, fontsize=9 if len(shown) <= 20 else 6)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.set_xlabel(label + (f" (the {len(shown)} largest of {len(coef):,})" * (len(coef) > len(shown))))


def _slices(axes: Axes, dataset: Dataset, coef: Floats, colours: dict[str, Any]) -> Any:
    """An image, or a volume's slices side by side."""
    positions = np.asarray(dataset.layout.positions).astype(int)
    depth = positions[:, 0] if positions.shape[1] == 3 else np.zeros(len(coef), dtype=int)
    height, width = positions[:, -2:].max(axis=0) + 1
    slices = int(depth.max()) + 1
    across, gap = math.ceil(math.sqrt(slices * 1.4)) if slices > 1 else 1, max(1, height // 5)
    rows = depth // across * (height + gap) + positions[:, -2]
    columns = depth % across * (width + gap) + positions[:, -1]
    picture = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    picture[rows, columns] = coef
    for k in range(slices if slices > 1 else 0):
        corner = k % across * (width + gap) - 0.5, k // across * (height + gap) - 0.5
        axes.text(*corner, f"Slice {k + 1}", fontsize=7, verticalalignment="bottom")
    return axes.imshow(picture, interpolation="none", **colours)


def _crossing_slices(axes: Axes, dataset: Dataset, coef: Floats, colours: dict[str, Any]) -> Any:
    """A brain image, cut through its largest coefficient."""
    assert dataset.layout.space is not None
    upright = dataset.layout.space.upright(np.asarray(dataset.layout.positions), dataset.underlay is not None)
    at, boxes = upright.cells[np.abs(coef).argmax()], upright.boxes(1.6)
    volume = np.full(upright.shade.shape, np.nan)
    volume[tuple(upright.cells.T)] = np.where(coef == 0, np.nan, coef)
    words: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "ha": "center", "va": "center"}
    for (axis, across, _), (left, bottom, width, height) in zip(PLANES, boxes, strict=True):
        place: dict[str, Any] = {"origin": "lower", "extent": (left, left + width, bottom, bottom + height)}
        shade, cut = (whole.take(at[axis], axis).T for whole in (upright.shade, volume))
        axes.imshow(shade, cmap="Greys", vmin=0, vmax=600, interpolation="none", **place)
        drawn = axes.imshow(cut, interpolation="none", **place, **colours)
        millimetres = f"{upright.affine[axis] @ [*at, 1]:.4g}".replace("-", "−")
        axes.annotate(f"{'xyz'[axis]} = {millimetres} mm", (left + width / 2, bottom), (0, -9), **words)
        for letter, x, offset in zip(ENDS[across], (left, left + width), (-5, 5), strict=True):
            axes.annotate(letter, (x, bottom + height / 2), (offset, 0), **words)
    right, top = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    axes.set(xlim=(0, right), ylim=(0, top))
    return drawn


def _network(axes: Axes, project: Project, coef: Floats, colours: dict[str, Any]) -> Any:
    graph = project.structure
    places = node_positions(project.dataset, graph)
    if is_graph(graph):
        pairs, weights = edge_arrays(graph)
        styles = ["solid" if weight > 0 else "dashed" for weight in weights] or "solid"
        lines = LineCollection(list(places[pairs]), colors=MUTED, linewidths=0.6, linestyles=styles, zorder=1)
        axes.add_collection(lines)
    largest = np.argsort(-np.abs(coef))[: min(_MOST_NAMED, np.count_nonzero(coef))]
    for j in range(len(coef)) if len(coef) <= _MOST_BARS else largest:
        name = literal(project.dataset.feature_names[j])
        axes.annotate(name, places[j], (0, 9), textcoords="offset points", ha="center", fontsize=8)
    axes.margins(0.08)
    size = float(np.clip(6000 / len(coef), 6, 160))
    return axes.scatter(
        places[:, 0], places[:, 1], c=coef, s=size, edgecolors=MUTED, linewidths=0.5, zorder=2, **colours
    )


def path_figure(project: Project, fit: Fit, path: Path) -> Figure:
    caveat = "" if path.exact else " (approximate)"
    figure, axes = _start(project, fit, f"the path along {SYMBOLS[path.along]}{caveat}")
    values = path.values[np.unique(np.linspace(0, len(path) - 1, _MOST_POINTS).round().astype(int))]
    if path.along not in ("s", "tau") and values[0] > 0:
        # Straight pieces are curved on a logarithmic axis.
        values = np.union1d(values, np.geomspace(values[0], values[-1], 200))
        axes.set_xscale("log")
    cursor = project.weights.get(path.along, getattr(fit, path.along, project.strength))
    coef = shown_coef(path, values, project.dataset.scale(project.model.standardize, project.model.loss))
    moving = np.flatnonzero(np.abs(coef).max(axis=0) > 0)
    if 0 < len(moving) <= _MOST_NAMED:
        lines = axes.plot(values, coef[:, moving], linewidth=1.3)
        for i, line in enumerate(lines):
            line.set(color=CATEGORIES[i % len(CATEGORIES)], linestyle="-" if i < len(CATEGORIES) else "-.")
        # A legend leaves out a label that starts with an underscore.
        every = coefficient_names(project.dataset.feature_names, path.outputs)
        names = [f" {literal(every[j])}" for j in moving.tolist()]
        axes.legend(lines, names, frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        colours = [POSITIVE if b > 0 else NEGATIVE if b < 0 else MUTED for b in fit.coef.ravel()[moving]]
        curves = [np.column_stack([values, coef[:, j]]) for j in moving]
        axes.add_collection(LineCollection(curves, colors=colours, linewidths=0.6, alpha=0.7))
    if cursor is not None and values[0] <= cursor <= values[-1]:
        axes.axvline(cursor, color="#333333", linestyle="--", linewidth=1)
    axes.margins(x=0)
    axes.autoscale_view()
    axes.set(
        xlabel=SYMBOLS[path.along] + ("" if path.finished else " (path cut short)"),
        ylabel=_coefficient_label(project),
    )
    return figure


def fit_figure(project: Project, fit: Fit, problem: Problem) -> Figure:
    """Fitted against observed values, the scores of two classes, or the confusion matrix of more."""
    dataset = project.dataset
    if fit.outputs and problem.classes is not None:
        return _confusion_figure(project, fit, problem)
    training, response = dataset.training, literal(dataset.response_name)
    if problem.loss.survival:
        figure, axes = _start(project, fit, "time against risk")
        risk, came = fit.decision_function(dataset.filled, dataset.offset), events(dataset.y)
        for label, rows, colour in (("Event", came, POSITIVE), ("Censored", ~came, NEGATIVE)):
            axes.scatter(risk[rows], dataset.shown_y[rows], s=16, color=colour, alpha=0.7, label=label)
        axes.set(xlabel="Log relative risk", ylabel=response)
    elif problem.classes is None:
        figure, axes = _start(project, fit, "fitted against observed")
        fitted = fit.predict(dataset.filled, dataset.offset)
        parts = {"Training": (training, fitted), "Held out": (~training, fitted)}
        if fit.outputs:
            parts = {name: (training, each) for name, each in zip(fit.outputs.names, fitted.T, strict=True)}
        for (label, (rows, values)), colour in zip(parts.items(), cycle(CATEGORIES)):
            if rows.any():
                axes.scatter(dataset.y[rows], values[rows], s=16, color=colour, alpha=0.7, label=label)
        axes.axline((dataset.y[0], dataset.y[0]), slope=1, color=MUTED, linewidth=0.8)
        axes.set(xlabel=f"Observed {response}", ylabel="Fitted")
    else:
        figure, axes = _start(project, fit, "scores by class")
        scores = fit.decision_function(dataset.filled, dataset.offset)
        bins = np.histogram_bin_edges(scores, 40).tolist()
        for label, colour in zip(problem.classes, (NEGATIVE, POSITIVE), strict=True):
            rows, name = dataset.y == label, f"Class {literal(label)}"
            axes.hist(scores[rows & training], bins, color=colour, alpha=0.55, label=name)
            if (rows & ~training).any():
                axes.hist(
                    scores[rows & ~training], bins, color=colour, histtype="step", label=f"{name}, held out"
                )
        axes.axvline(0, color="#333333", linewidth=0.8)
        axes.set(xlabel="Score", ylabel="Rows")
    if dataset.task != "regression" or fit.outputs or not training.all():
        axes.legend()
    return figure


def _confusion_figure(project: Project, fit: Fit, problem: Problem) -> Figure:
    rows, names = Rows(project.dataset, problem), [literal(label) for label in np.asarray(problem.classes)]
    counts = np.reshape(np.asarray(rows.confusion(fit)), (len(names), -1))
    which = "held-out" if rows.held_out.any() else "training"
    figure, axes = _start(project, fit, f"confusion matrix of the {which} rows")
    axes.imshow(counts, cmap="Blues", vmin=0, vmax=1.8 * counts.max())
    for (true, predicted), number in np.ndenumerate(counts):
        axes.text(
            predicted, true, f"{number or ''}", ha="center", va="center", fontsize=min(10, 120 / len(names))
        )
    axes.set_xticks(range(len(names)), names, rotation=40 * (len("".join(names)) > 40))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Predicted", ylabel="True")
    return figure

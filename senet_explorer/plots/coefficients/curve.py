"""Coefficients as a curve along their features' positions."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource, NoOverlap, Plot, Range1d

from ...core.types import Floats, Structure
from ...data.dataset import Dataset
from ...data.overview import mean_curve
from .. import theme
from ..marks import add_caption, plain, points, send_mouse
from ..scripts import script
from ..scrubbing.scrubber import Scrubber

_MOST_DOTS = 120


def curve_axes(dataset: Dataset, title: str, **options: object) -> tuple[Plot, Floats]:
    """An empty figure for curves over the features, and each feature's place on its x axis."""
    layout = dataset.layout
    x = np.arange(1.0, len(dataset.feature_names) + 1)
    on_a_line = layout.kind == "curve" and layout.positions is not None
    if on_a_line:
        x = np.asarray(layout.positions, dtype=float).reshape(len(x), -1)[:, 0].copy()
    margin = 0.01 * np.ptp(x) or 0.5
    plot = theme.styled_figure(title, x_range=Range1d(x.min() - margin, x.max() + margin), **options)
    plot.xaxis.axis_label = plain(layout.axis_label) if on_a_line else "feature"
    if on_a_line and layout.ticks:
        plot.xaxis.ticker = list(layout.ticks)
        plot.xaxis.major_label_policy = NoOverlap(min_distance=4)
        plot.xaxis.major_label_overrides = {at: plain(text) for at, text in layout.ticks.items()}
    return plot, x


def curve_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    truth = dataset.truth
    title = "Coefficients" if truth is None else "Coefficients, and the truth (dashed)"
    y_range = scrubber.coef_range(at_least=0.0 if truth is None else float(np.abs(truth).max()))
    plot, x = curve_axes(dataset, title, y_range=y_range, name="coefficients")
    order = np.argsort(x, kind="stable").astype(np.int32)
    if (mean := mean_curve(dataset)) is not None:
        plot.title.text += "; the mean curve behind" * (truth is None)
        plot.extra_y_ranges = {"mean": Range1d(-0.04, 1.04)}
        plot.line(
            x[order],
            mean[order],
            y_range_name="mean",
            color=theme.MUTED,
            alpha=0.3,
            line_width=3,
            name="mean curve",
        )
    coef = scrubber.last_exact(len(x))[order]
    source = ColumnDataSource({"x": x[order], "coef": coef}, syncable=False, name="curve")
    sides = ColumnDataSource(_sides(x[order], coef), syncable=False, name="sides")
    plot.varea("x", 0, "above", source=sides, color=theme.POSITIVE, alpha=0.55)
    plot.varea("x", "below", 0, source=sides, color=theme.NEGATIVE, alpha=0.55)
    plot.line("x", "coef", source=source, color=theme.MUTED, line_width=1.2, line_join="round")
    if len(x) <= _MOST_DOTS:
        colour = {"field": "coef", "transform": scrubber.color_mapper}
        plot.scatter("x", "coef", source=source, size=4, fill_color=colour, line_color=None)
    if truth is not None:
        plot.line(x[order], truth[order], color=theme.MUTED, line_dash="dashed", line_width=1.8)

    tied, marker = points("tied"), points("curve marker")
    plot.scatter(source=tied, size=6, color=theme.GREEN, level="overlay")
    plot.vspan(source=marker, color=theme.HIGHLIGHT, level="overlay")
    plot.scatter(source=marker, size=9, color=theme.HIGHLIGHT, level="overlay")
    models = {"source": source, "sides": sides, "tied": tied, "marker": marker, "label": add_caption(plot)}
    code = script("coefficients/sides.js", "coefficients/curve.js")
    send_mouse(plot, scrubber.on_frame(code, inputs=scrubber.inputs, x=x, order=order, **models))
    return plot


def _sides(x: Floats, coef: Floats) -> dict[str, Floats]:
    """What sides.js makes of each frame, for a still picture."""
    j = np.flatnonzero(coef[:-1] * coef[1:] < 0)
    crossings = x[j] + (x[j + 1] - x[j]) * coef[j] / (coef[j] - coef[j + 1])
    coef = np.insert(coef, j + 1, 0.0)
    return {"x": np.insert(x, j + 1, crossings), "above": coef.clip(min=0), "below": coef.clip(max=0)}

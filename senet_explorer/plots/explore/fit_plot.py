"""How well the live coefficients fit: observed against fitted, margins, or probabilities."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Plot, Range1d, Slope, Span

from ...core.outputs import Quantiles
from ...core.types import Floats
from ...losses.risk_sets import events
from .. import theme
from ..marks import add_key, plain, points
from ..scripts import script
from ..scrubbing.rows import Rows
from ..scrubbing.scrubber import Scrubber
from .confusion import confusion_plot
from .quantiles import colour_of

_GUIDE = {"line_color": theme.MUTED, "line_dash": "dashed", "line_width": 1}


def fit_plot(rows: Rows, scrubber: Scrubber) -> Plot:
    loss, outputs = rows.problem.loss, rows.problem.outputs
    if outputs and loss.classification:
        return confusion_plot(rows, scrubber)
    kind = {"logit": "probability", "log": "mean"}.get(loss.link)
    kind = kind or ("margin" if loss.classification else "fitted")
    if loss.survival:
        kind, (plot, height) = "log risk", _survival_axes(rows)
    else:
        plot, height = _class_axes(rows, kind) if loss.classification else _regression_axes(rows)
    if len(height) < len(rows.y):
        plot.title.text += f" ({len(height):,} of {len(rows.y):,} rows)"

    size = float(np.clip(60 / np.sqrt(len(height)), 3.5, 7))
    names, held_out = np.array(rows.names, dtype=object), rows.held_out[rows.shown]
    dots = []
    parts = [
        ("training", ~held_out, theme.NEGATIVE, "circle"),
        ("held out", held_out, theme.POSITIVE, "square"),
    ]
    if loss.survival:
        came = events(rows.y[rows.shown])
        parts = [("event", came, theme.POSITIVE, "circle"), ("censored", ~came, theme.NEGATIVE, "triangle")]
    if isinstance(outputs, Quantiles):
        which = np.repeat(outputs.taus, len(height))
        parts = [(f"τ = {tau:g}", which == tau, colour_of(tau), "circle") for tau in outputs.taus]
        height, names = np.tile(height, rows.count), np.tile(names, rows.count)
    for label, part, colour, marker in parts:
        if part.any():
            row = np.flatnonzero(part).astype(np.int32)
            columns = {"row": row, "x": np.full(len(row), np.nan), "y": height[row], "name": list(names[row])}
            style = {
                "size": size,
                "marker": marker,
                "fill_color": colour,
                "fill_alpha": 0.6,
                "line_color": None,
            }
            source = ColumnDataSource(columns, syncable=False, name=label)
            dots.append(plot.scatter(source=source, **style))
            add_key(plot, label, style)
    elbow = points("elbow")
    if loss.piecewise_linear and not outputs:
        ring = {"size": size + 5, "fill_color": None, "line_color": theme.GREEN, "line_width": 1.5}
        plot.scatter(source=elbow, **ring)
        add_key(plot, "elbow" if loss.summed else "largest residual", ring)
    plot.add_tools(HoverTool(renderers=dots, tooltips=[("row", "@name"), (kind, "@x")], limit=3))
    theme.place_legend(plot, "top_right" if kind in ("margin", "log risk") else "top_left")
    scrubber.on_frame(
        script("explore/fit_plot.js"),
        parts=[renderer.data_source for renderer in dots],
        elbow=elbow,
        height=height,
        kind=kind,
        range=plot.x_range,
    )
    scrubber.fade_when_stale(plot)
    return plot


def _regression_axes(rows: Rows) -> tuple[Plot, Floats]:
    y = rows.y[rows.shown]
    margin = 0.1 * np.ptp(y) or 1.0
    x_range, y_range = (Range1d(y.min() - margin, y.max() + margin) for _ in "xy")
    title = plain(f"Observed against fitted: {rows.dataset.response_name}")
    plot = theme.styled_figure(title, x_range=x_range, y_range=y_range, name="fit")
    plot.add_layout(Slope(gradient=1, y_intercept=0, **_GUIDE))
    return plot, y


def _survival_axes(rows: Rows) -> tuple[Plot, Floats]:
    time = np.abs(rows.y[rows.shown])
    title, last = plain(f"Time against log risk: {rows.dataset.response_name}"), time.max() or 1.0
    ranges = {"x_range": Range1d(-1, 1, syncable=False), "y_range": Range1d(-0.04 * last, 1.2 * last)}
    return theme.styled_figure(title, name="fit", **ranges), time


def _class_axes(rows: Rows, kind: str) -> tuple[Plot, Floats]:
    """One band a class, with the rows spread over it at random."""
    lower, upper = (str(label) for label in np.asarray(rows.problem.classes))
    margins = kind == "margin"
    plot = theme.styled_figure(
        "Margins by true class (below 0 is wrong)" if margins else f"Probability of {upper}, by true class",
        x_range=Range1d(*((-1.5, 3) if margins else (-0.03, 1.03)), syncable=False),
        y_range=Range1d(-2, 2.7),
        name="fit",
    )
    plot.yaxis.ticker, plot.yaxis.major_label_overrides = [-1, 1], {-1: plain(lower), 1: plain(upper)}
    plot.ygrid.visible = False
    for at in (0, 1) if margins else (0.5,):
        plot.add_layout(Span(location=at, dimension="height", **_GUIDE))
    return plot, rows.y[rows.shown] + np.random.default_rng(0).uniform(-0.75, 0.75, len(rows.shown))

"""Kaplan-Meier curves of risk groups, with the numbers at risk beneath."""

from __future__ import annotations

import numpy as np
from bokeh.models import Plot, Range1d

from ...selection import Assessment
from ...selection.survival import risk_groups, round_times
from .. import theme
from ..marks import plain

COLOURS = {"Low risk": theme.NEGATIVE, "Middle": theme.GREEN, "High risk": theme.POSITIVE, "All": theme.MUTED}
_LINE = 0.11


def survival_plot(found: Assessment, response: str) -> Plot:
    curves = risk_groups(found.observed, found.predictor, found.weights, found.rows)
    ticks, last = round_times(curves), max(curve.times[-1] for curve in curves) or 1.0
    plot = theme.styled_figure(
        f"{found.kind.capitalize()} risk groups, and numbers at risk",
        x_range=Range1d(-0.06 * last, 1.06 * last),
        y_range=Range1d(-_LINE * (len(curves) + 0.8), 1.04),
        name="survival",
    )
    words = {"text_font_size": "11px", "text_align": "center", "text_baseline": "middle"}
    labels = {share: f"{share:.0%}" for share in (0.0, 0.25, 0.5, 0.75, 1.0)}
    plot.ygrid.ticker = list(labels)
    for place, curve in enumerate(curves, 1):
        colour, height = COLOURS[curve.name], round(-_LINE * (place + 0.2), 3)
        plot.step(curve.times, curve.survival, mode="after", color=colour, line_width=2)
        plot.scatter(*curve.censored, marker="dash", angle=np.pi / 2, size=6, color=colour, alpha=0.6)
        numbers = [f"{number:,}" for number in curve.at_risk(ticks)]
        plot.text(ticks, np.full(len(ticks), height), numbers, text_color=colour, **words)
        labels[height] = curve.name
    plot.yaxis.update(ticker=sorted(labels), major_label_overrides=labels, axis_label="free of the event")
    plot.xaxis.update(ticker=ticks.tolist(), axis_label=plain(response))
    plot.xgrid.visible = False
    return plot

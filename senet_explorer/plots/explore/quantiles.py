"""Several quantiles at once: their coefficients, their fitted values, and the rows where they cross."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Plot

from ...core.types import Floats
from ...data.dataset import Dataset
from .. import theme
from ..coefficients.curve import curve_axes
from ..scrubbing.rows import Rows

# The quantiles on offer: cool below the median, warm above it.
COLOURS = {
    0.05: "#8478d8",
    0.1: "#56b4e9",
    0.25: theme.NEGATIVE,
    0.5: theme.GREEN,
    0.75: theme.POSITIVE,
    0.9: "#e6a800",
    0.95: theme.HIGHLIGHT,
}


def colour_of(tau: float) -> str:
    return COLOURS[min(COLOURS, key=lambda offered: abs(offered - tau))]


def crossings(fitted: Floats) -> np.ndarray:
    """For fitted values (quantiles ascending x rows), the rows where a higher quantile lies below a lower."""
    rounding = 1e-9 * np.ptp(fitted) + 1e-13 * np.abs(fitted).max()
    return (np.diff(fitted, axis=0) < -rounding).any(axis=0)


def coefficient_overlay(dataset: Dataset, taus: Sequence[float], coefs: Floats) -> Plot:
    plot, x = curve_axes(dataset, "Coefficients of each quantile", name="quantile coefficients")
    order = np.argsort(x, kind="stable")
    for tau, coef in zip(taus, coefs, strict=True):
        style = {"color": colour_of(tau), "legend_label": f"τ = {tau:g}"}
        if dataset.layout.kind == "curve":
            plot.line(x[order], coef[order], line_width=1.8, **style)
        else:
            plot.scatter(x[coef != 0], coef[coef != 0], size=5, alpha=0.8, **style)
    plot.y_range.range_padding = 0.3
    theme.place_legend(plot, "top_left")
    return plot


def fitted_overlay(rows: Rows, taus: Sequence[float], fitted: Floats) -> Plot:
    """`fitted` is quantiles x all the rows."""
    fitted = fitted[:, rows.shown]
    order = np.argsort(fitted[len(taus) // 2], kind="stable")
    rank = np.arange(1, len(order) + 1)
    plot = theme.styled_figure("Fitted quantiles, rows in order of their fit", name="quantile fits")
    for tau, values in zip(taus, fitted, strict=True):
        plot.line(rank, values[order], color=colour_of(tau), line_width=1.8)
    names = np.array(rows.names, dtype=object)[order]
    observed = ColumnDataSource({"x": rank, "y": rows.y[rows.shown][order], "name": list(names)})
    size = 5 if len(rank) < 200 else 2.5
    dots = plot.scatter(source=observed, size=size, color=theme.MUTED, alpha=0.7, legend_label="observed")
    crossed = crossings(fitted)[order]
    middle = fitted.mean(axis=0)[order]
    cross = {"marker": "x", "size": 13, "line_width": 3, "color": theme.HIGHLIGHT_FILL, "name": "crossings"}
    plot.scatter(rank[crossed], middle[crossed], legend_label="quantiles cross", **cross)
    plot.add_tools(HoverTool(renderers=[dots], tooltips=[("row", "@name"), ("observed", "@y")], limit=3))
    theme.place_legend(plot, "top_left")
    return plot

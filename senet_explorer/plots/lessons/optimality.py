"""The optimality conditions, drawn: rows on the loss, correlations in their band, and the path nearby."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, NoOverlap, Range1d, Span
from bokeh.plotting import figure

from ...core.types import Floats
from ...core.wording import LABELS
from ...data.dataset import Dataset
from .. import theme
from ..coefficients.network import GLYPH_FONT
from ..marks import add_label, empty_source, plain
from ..scripts import script
from ..scrubbing.rows import Rows
from ..scrubbing.scrubber import Scrubber

if TYPE_CHECKING:
    from ...fit import Fit
    from ...path import Path

_SIDES = (theme.NEGATIVE, theme.GREEN, theme.POSITIVE)
_MOST_NAMED, _MOST_CURVES, _MOST_DOTS, _STOPS_EACH_WAY = 3, 12, 4000, 3
_table = partial(empty_source, syncable=True)


def _ring_and_name(plot: figure, source: ColumnDataSource, height: str = "y") -> None:
    plot.scatter(source=source, size=15, fill_color=None, line_color=theme.HIGHLIGHT, line_width=2)
    font = GLYPH_FONT | {"text_color": theme.HIGHLIGHT, "text_font_style": "bold"}
    plot.text(
        "x",
        height,
        "name",
        source=source,
        y_offset="lift",
        text_align="align",
        text_baseline="middle",
        **font,
    )


class LossCurve:
    """The training rows on the loss, following the sliders."""

    def __init__(self, rows: Rows, scrubber: Scrubber) -> None:
        self._rows, loss = rows, rows.problem.loss
        title = "Observations on the loss curve"
        if loss.link == "log":
            title = "Observations' losses above their least"
        if len(rows.shown) < len(rows.y):
            title += " (a sample)"
        plot = self.figure = theme.styled_figure(
            title,
            x_range=Range1d(-1, 1, syncable=False),
            y_range=Range1d(0, 1, syncable=False),
            x_axis_label="margin" if loss.classification else "residual",
            name="loss curve",
        )
        plot.axis.ticker.desired_num_ticks = 4
        line, dots = empty_source("x", "y"), empty_source("x", "y", "colour", "name", name="loss rows")
        ringed, self._marked = empty_source("x", "y", "name", "lift", "align", "top"), _table("row")
        plot.line(source=line, color=theme.MUTED, line_width=1.5)
        drawn = plot.scatter(source=dots, size=8, color="colour", fill_alpha=0.6, line_alpha=0)
        _ring_and_name(plot, ringed, "top")
        plot.add_tools(HoverTool(renderers=[drawn], tooltips=[("row", "@name"), ("loss", "@y")], limit=3))
        places = {"left": ("left", 6), "center": ("top_center", 0), "right": ("right", -2)}
        font = {"text_baseline": "top", "text_font_style": "bold"}
        counts = [
            add_label(plot, x, ("top", 2), text_align=align, text_color=colour, name=f"count {align}", **font)
            for (align, x), colour in zip(places.items(), _SIDES, strict=True)
        ]
        sources = {"line": line, "dots": dots, "ringed": ringed, "marked": self._marked}
        follower = scrubber.on_frame(
            script("scrubbing/frames.js", "lessons/loss_curve.js"),
            inputs=scrubber.inputs,
            plot=plot,
            counts=counts,
            names=rows.names,
            colours=list(_SIDES),
            **sources,
        )
        self._marked.js_on_change("data", follower)
        scrubber.fade_when_stale(plot)

    def mark(self, rows: Sequence[int]) -> None:
        """Ring and name these rows of the data set."""
        self._marked.data = {"row": np.flatnonzero(np.isin(self._rows.shown, rows[:_MOST_NAMED])).tolist()}


class BandPlot:
    """Each feature's generalised correlation at an exact fit. It fades while a slider is elsewhere."""

    def __init__(self, dataset: Dataset, scrubber: Scrubber) -> None:
        self._names, count = dataset.feature_names, len(dataset.feature_names)
        plot = self.figure = theme.styled_figure(
            x_range=Range1d(0.5 - count / 40, count * 1.025 + 0.5),
            y_range=Range1d(-1, 1),
            x_axis_label="feature (coloured if not 0)",
            name="band",
        )
        plot.grid.visible = False
        plot.axis.ticker.desired_num_ticks = 4
        plot.xaxis.ticker.min_interval = 1
        self._band, self._ringed = (
            _table("low", "high", name="band edges"),
            _table("x", "y", "name", "lift", "align"),
        )
        self._dots = _table("x", "y", "colour", "size", "name", name="correlations")
        plot.hstrip("low", "high", source=self._band, color=theme.PRIMARY, fill_alpha=0.1, line_alpha=0.6)
        dots = plot.scatter(source=self._dots, size="size", color="colour", line_alpha=0, fill_alpha=0.85)
        _ring_and_name(plot, self._ringed)
        plot.add_tools(
            HoverTool(renderers=[dots], tooltips=[("feature", "@name"), ("correlation", "@y")], limit=3)
        )
        scrubber.on_frame(script("lessons/exact_only.js"), glyph=dots.glyph)
        dots.glyph.syncable = False

    def show(self, fit: Fit, marked: Sequence[int]) -> None:
        values, edge, count = fit.correlations, float(fit.lambda1), len(self._names)
        # With lambda1 = 0 the correlations are rounding errors, which must not fill the plot.
        reach = max(edge, np.abs(values).max()) if edge or fit.lambda_inf else 1.0
        self.figure.y_range.update(start=-1.3 * (reach or 1), end=1.3 * (reach or 1))
        self._band.data = {"low": [-edge], "high": [edge]}
        # The non-zero coefficients come last, to be drawn on top and to outlast the cut.
        order = np.lexsort((np.abs(values), fit.coef != 0))[-_MOST_DOTS:]
        nearest = f" (outermost {_MOST_DOTS:,})" * (count > _MOST_DOTS)
        self.figure.title.text = f"Correlations in the band ±λ₁ = ±{edge:.4g}{nearest}"
        colours = np.array([theme.NEGATIVE, theme.MUTED, theme.POSITIVE])[np.sign(fit.coef).astype(int) + 1]
        if fit.lambda_inf:
            colours[fit.at_maximum] = theme.GREEN
            self.figure.xaxis.axis_label = "feature (green: at the L∞ maximum, may lie outside)"
        self._dots.data = {
            "x": order + 1.0,
            "y": values[order],
            "colour": colours[order].tolist(),
            "size": np.where(fit.coef[order] != 0, 8.0, 3.0 if count > 60 else 6.0),
            "name": [self._names[j] for j in order],
        }
        ringed = list(dict.fromkeys(marked))[:_MOST_NAMED]
        self._ringed.data = {
            "x": [j + 1 for j in ringed],
            "y": values[ringed],
            "name": [self._names[j] for j in ringed],
            "lift": [-17 + 34 * (k % 2) for k in range(len(ringed))],
            "align": ["right" if j > count / 2 else "left" for j in ringed],
        }


class NearbyPlot:
    """The few straight pieces of a path on either side of the cursor."""

    def __init__(self, scrubber: Scrubber) -> None:
        plot = self.figure = theme.styled_figure(
            "The path near the cursor", x_range=Range1d(), y_range=Range1d(), x_axis_label="s", name="nearby"
        )
        plot.grid.visible = False
        plot.axis.ticker.desired_num_ticks = 4
        plot.xaxis.major_label_policy = NoOverlap(min_distance=12)
        self._curves, self._stops = _table("xs", "ys", "colour", "name"), _table("x")
        plot.vspan("x", source=self._stops, line_color=theme.MUTED, line_alpha=0.35)
        curves = plot.multi_line("xs", "ys", source=self._curves, color="colour", line_width=2)
        plot.add_tools(HoverTool(renderers=[curves], tooltips=[("feature", "@name")], limit=3))
        self._cursor = Span(dimension="height", line_color=theme.OUTLINE, line_width=3)
        plot.add_layout(self._cursor)
        scrubber.fade_when_stale(plot)

    def show(
        self,
        path: Path,
        stops: Floats,
        value: float,
        marked: Sequence[int],
        names: Sequence[str],
        scale: Floats,
    ) -> None:
        middle = min(int(np.searchsorted(stops, value)), len(stops) - 1)
        x = stops[max(middle - _STOPS_EACH_WAY, 0) : middle + _STOPS_EACH_WAY + 1]
        coef = path.coef_at(x)[1] * scale
        change = np.ptp(coef, axis=0)
        change[~coef.any(axis=0)] = -1
        change[list(marked)] = np.inf
        drawn = [j for j in np.argsort(change)[-_MOST_CURVES:] if coef[:, j].any()]
        signs = [theme.POSITIVE if coef[:, j].sum() > 0 else theme.NEGATIVE for j in drawn]
        self._curves.data = {
            "xs": [x] * len(drawn),
            "ys": [coef[:, j].copy() for j in drawn],
            "colour": [
                theme.HIGHLIGHT if j in marked else sign for j, sign in zip(drawn, signs, strict=True)
            ],
            "name": [names[j] for j in drawn],
        }
        self._stops.data = {"x": x}
        some = np.count_nonzero(coef.any(axis=0)) > len(drawn)
        self.figure.title.text = "The fastest movers near the cursor" if some else "The path near the cursor"
        self._cursor.location = value
        self.figure.xaxis.axis_label = plain(f"{LABELS[path.along]} (grey: breakpoints)")
        for axis, values in (
            (self.figure.x_range, np.append(x, value)),
            (self.figure.y_range, coef[:, drawn]),
        ):
            low, high = (values.min(), values.max()) if values.size else (0, 0)
            margin = 0.05 * (high - low) or 1.0
            axis.update(start=low - margin, end=high + margin)

"""Two coefficients in the plane, with the loss's contours and the penalty's level set; and data to drag."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from bokeh.models import ColumnDataSource, PointDrawTool, Range1d, Slope, Span
from bokeh.plotting import figure

from ...core.types import Floats
from .. import theme
from ..coefficients.network import GLYPH_FONT
from ..marks import add_key, keep_square, points
from ..scripts import script
from ..scrubbing.scrubber import Scrubber

if TYPE_CHECKING:
    import networkx as nx

    from ...problem import Problem

_COLUMNS = ("x1", "x2", "y")
_REACH = {"x1": 2.5, "x2": 2.5, "y": 6.0}


class GeometryPlots:
    """Show `plane` and the two plots of `data`. `on_move(X, y)` is called when a dragged point is let go."""

    def __init__(self, scrubber: Scrubber, on_move: Callable[[Floats, Floats], object]) -> None:
        self._on_move = on_move
        self._shown = np.zeros((0, 3))
        self._points = ColumnDataSource({name: [] for name in _COLUMNS}, name="data points")
        self._points.selected.syncable = False
        self._points.on_change("data", self._dropped)
        self._penalty = ColumnDataSource({"laplacian": [], "edge": []})
        self._residuals = ColumnDataSource({name: [] for name in (*_COLUMNS, "fitted")}, syncable=False)
        self.data = [self._data_plot(name, label) for name, label in (("x1", "x₁"), ("x2", "x₂"))]
        self.plane, shapes = _plane()
        follower = scrubber.on_frame(
            script("scrubbing/frames.js", "lessons/geometry.js"),
            inputs=scrubber.inputs,
            data=self._points,
            penalty=self._penalty,
            residuals=self._residuals,
            **shapes,
        )
        for source, signal in ((self._points, "change"), (self._penalty, "data")):
            source.js_on_change(signal, follower)

    def show(self, problem: Problem, graph: nx.Graph | None) -> None:
        """Take the data and the penalty of `problem`, whose fused penalty is on `graph`."""
        self._shown = np.column_stack([problem.X, problem.y])
        self._restore()
        edge = (
            float(graph.edges[0, 1].get("weight", 1)) if graph is not None and graph.has_edge(0, 1) else 0.0
        )
        self._penalty.data = {"laplacian": problem.laplacian.toarray().ravel(), "edge": np.full(4, edge)}

    def _restore(self) -> None:
        self._points.data = dict(zip(_COLUMNS, self._shown.T.tolist(), strict=True))

    def _dropped(self, attr: str, old: object, new: Any) -> None:
        table = np.array([list(new[name]) for name in _COLUMNS], dtype=float).T
        if table.shape != self._shown.shape or not np.isfinite(table).all():
            # The tool deletes a point on Backspace.
            self._restore()
        elif not np.array_equal(table, self._shown):
            reach = np.array(list(_REACH.values()))
            self._shown = table.clip(-reach, reach)
            self._on_move(self._shown[:, :2].copy(), self._shown[:, 2].copy())

    def _data_plot(self, name: str, label: str) -> figure:
        x_range, y_range = (Range1d(-1.06 * _REACH[axis], 1.06 * _REACH[axis]) for axis in (name, "y"))
        title = f"y against {label}: drag a point" + " (lines end at the fit)" * (name == "x1")
        plot = theme.styled_figure(
            title, x_range=x_range, y_range=y_range, name=f"data {name}", min_height=120
        )
        plot.yaxis.ticker.desired_num_ticks = 3
        plot.segment(name, "y", name, "fitted", source=self._residuals, color=theme.MUTED, line_width=1.5)
        dots = plot.scatter(name, "y", source=self._points, size=13, color=theme.NEGATIVE, fill_alpha=0.75)
        dots.nonselection_glyph = None
        dots.selection_glyph = dots.glyph.clone(fill_color=theme.HIGHLIGHT, line_color=theme.HIGHLIGHT)
        tool = PointDrawTool(renderers=[dots], add=False)
        plot.add_tools(tool)
        plot.toolbar.active_drag = tool
        return plot


def _plane() -> tuple[figure, dict[str, ColumnDataSource]]:
    bounds = {"x": [-1.9, 3.1], "y": [-1.7, 2.1]}
    x_range, y_range = (Range1d(*ends, syncable=False) for ends in bounds.values())
    plot = theme.styled_figure(
        x_range=x_range, y_range=y_range, x_axis_label="β₁", y_axis_label="β₂", name="plane"
    )
    plot.title.visible = plot.grid.visible = False
    plot.axis.ticker = list(range(-8, 9))
    keep_square(plot, ColumnDataSource(bounds))
    for dimension in ("width", "height"):
        plot.add_layout(Span(location=0, dimension=dimension, line_color=theme.MUTED, line_alpha=0.7))
    for gradient in (1, -1):
        plot.add_layout(Slope(gradient=gradient, y_intercept=0, line_color=theme.MUTED, line_alpha=0.25))

    names = ("contours", "touching", "level", "budget", "trail", "least", "solution")
    shapes = {name: points(f"plane {name}") for name in names}
    plot.line(source=shapes["contours"], color=theme.NEGATIVE, alpha=0.28)
    plot.patch(source=shapes["level"], color=theme.POSITIVE, fill_alpha=0.16, line_width=2)
    plot.line(source=shapes["budget"], color=theme.POSITIVE, line_dash="dashed", alpha=0.8)
    plot.line(source=shapes["touching"], color=theme.NEGATIVE, line_width=2)
    plot.line(source=shapes["trail"], color=theme.GREEN, line_width=2.5)
    plot.scatter(source=shapes["least"], marker="x", size=10, color=theme.NEGATIVE, line_width=2)
    plot.scatter(source=shapes["solution"], size=13, fill_color=theme.HIGHLIGHT, line_color="white")
    shapes["solution"].data["text"] = []
    font = GLYPH_FONT | {"text_color": theme.HIGHLIGHT, "text_font_size": "14px", "text_font_style": "bold"}
    # Below and to the right, since the path leaves upwards.
    plot.text(source=shapes["solution"], x_offset=14, y_offset=8, anchor="top_left", **font)
    for label, colour, dash in (
        ("loss contours", theme.NEGATIVE, "solid"),
        ("penalty's level set", theme.POSITIVE, "solid"),
        ("budget s", theme.POSITIVE, "dashed"),
        ("path", theme.GREEN, "solid"),
    ):
        plot.line([50, 51], [50, 50], legend_label=label, color=colour, line_dash=dash, line_width=2)
    add_key(plot, "solution", {"size": 11, "color": theme.HIGHLIGHT})
    theme.place_legend(plot, "top_left")
    plot.add_layout(plot.legend[0], "above")
    return plot, shapes

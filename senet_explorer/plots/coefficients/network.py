"""Coefficients as the colours of a graph's nodes."""

from __future__ import annotations

from itertools import count
from typing import Any

import numpy as np
from bokeh.core.properties import field, value
from bokeh.models import CustomJS, PanTool, Plot, Range1d, WheelZoomTool
from bokeh.transform import linear_cmap

from ...core.types import Floats, Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import is_graph, node_positions, typical_spacing
from ...graphs.edges import edge_arrays
from .. import theme
from ..marks import add_caption, empty_source, keep_square, points, send_mouse, shortened
from ..scripts import script
from ..scrubbing.scrubber import Scrubber
from .image import add_color_bar

MAX_EDGES_DRAWN = 12_000
# A glyph would take a plain font name for the name of a column.
GLYPH_FONT: dict[str, Any] = {
    "text_font": value(theme.FONT),
    "text_font_size": "12px",
    "text_color": theme.MUTED,
}
_MOST_CHECKED = 100


def network_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    network = Network(dataset, scrubber, "Coefficients on the graph", "coefficients")
    network.draw(structure, node_positions(dataset, structure))
    send_mouse(network.plot, network.follower)
    return network.plot


class Network:
    """Edges and outlines lie still; the colours are on the overlay, so scrubbing repaints only them."""

    def __init__(self, dataset: Dataset, scrubber: Scrubber, title: str, name: str) -> None:
        self._scrubber, self._serials = scrubber, count()
        self._labels = [shortened(label) for label in dataset.feature_names]
        x_range, y_range = (Range1d(syncable=False) for _ in "xy")
        self.plot = plot = theme.styled_figure(title, x_range=x_range, y_range=y_range, name=name)
        plot.axis.visible = plot.grid.visible = False
        # Room for the colour bar's widest labels, so that the nodes stay put while scrubbing.
        plot.min_border_right = 84
        zoom = WheelZoomTool(maintain_focus=False, zoom_on_axis=False)
        plot.add_tools(PanTool(), zoom)
        plot.toolbar.active_scroll = zoom

        self.nodes = empty_source("x", "y", "radius", "label", name="nodes")
        self.edges = empty_source(
            "a", "b", "x0", "y0", "x1", "y1", "cx", "cy", "width", "alpha", "sign", name="edges"
        )
        self._colors = empty_source("x", "y", "radius", "share", "alpha", name="node colours")
        self._bounds = points("bounds")
        marker, tied = (empty_source("x", "y", "radius", name=kind) for kind in ("node marker", "tied nodes"))

        self._bounds.js_on_change("data", keep_square(plot, self._bounds))
        plot.quadratic(
            *("x0", "y0", "x1", "y1", "cx", "cy"),
            source=self.edges,
            line_width="width",
            line_alpha="alpha",
            line_color=linear_cmap("sign", [theme.HIGHLIGHT, theme.MUTED], -1, 1),
        )
        plot.circle("x", "y", "radius", source=self.nodes, color=theme.MUTED, fill_alpha=0.08, line_alpha=0.6)
        self._add_labels()
        live = {"x": "x", "y": "y", "radius": "radius", "level": "overlay"}
        color = linear_cmap("share", list(scrubber.color_mapper.palette), -1, 1)
        plot.circle(source=self._colors, fill_color=color, fill_alpha="alpha", line_color=None, **live)
        plot.circle(source=tied, fill_color=theme.GREEN, line_color=None, **live)
        plot.circle(source=marker, fill_color=None, line_color=theme.HIGHLIGHT, line_width=2.5, **live)
        self.follower = scrubber.on_frame(
            script("coefficients/nodes.js", "coefficients/network.js"),
            inputs=scrubber.inputs,
            nodes=self.nodes,
            colors=self._colors,
            scale=add_color_bar(plot, scrubber),
            marker=marker,
            tied=tied,
            label=add_caption(plot),
        )
        self.nodes.js_on_change("data", self.follower)

    def _add_labels(self) -> None:
        plot, labels = self.plot, empty_source("x", "y", "label", "anchor", "dx", "dy", name="labels")
        placing = {"anchor": field("anchor"), "x_offset": "dx", "y_offset": "dy"}
        plot.text("x", "y", "label", source=labels, **placing, **GLYPH_FONT)
        models = {"plot": plot, "nodes": self.nodes, "labels": labels}
        arrange = CustomJS(args=models, code=script("coefficients/node_labels.js"), module=True)
        for model, name in (
            (plot.x_range, "end"),
            (plot.y_range, "end"),
            (plot, "inner_width"),
            (self.nodes, "data"),
        ):
            model.js_on_change(name, arrange)

    def draw(self, structure: Structure, positions: Floats, refit: bool = True) -> None:
        """Show this graph. With `refit`, the view and the size of the nodes are fitted to it afresh."""
        if refit:
            self._spacing = typical_spacing(positions)
            extent = max(float(np.ptp(positions, axis=0).max()), 3 * self._spacing)
            self._radius = min(max(0.3 * self._spacing, extent / 400), extent / 30)
        x, y = positions.T.copy()
        places = {"x": x, "y": y, "radius": np.full(len(x), self._radius)}
        if self.plot.document is None:
            share = self._scrubber.last_exact(len(x)) / self._scrubber.color_mapper.high
            self._colors.data = {
                **places,
                "share": share,
                "alpha": np.ones(len(x)),
            }
        self.nodes.data = {**places, "label": self._labels}
        self.edges.data = self._curves(structure, positions)
        if refit:
            self.reset_view()

    def reset_view(self) -> None:
        """Show all the nodes, wherever they now lie."""
        positions = np.column_stack([self.nodes.data["x"], self.nodes.data["y"]])
        margin = 3.5 * self._radius
        x, y = np.array([positions.min(axis=0) - margin, positions.max(axis=0) + margin]).T
        if self.plot.document is None:
            self.plot.x_range.update(start=x[0], end=x[1])
            self.plot.y_range.update(start=y[0], end=y[1])
        # The serial makes the same bounds count as a change.
        self._bounds.data = {"x": x.copy(), "y": y.copy(), "serial": [next(self._serials)] * 2}

    def _curves(self, structure: Structure, positions: Floats) -> dict[str, np.ndarray]:
        pairs, weights = strongest_edges(structure, MAX_EDGES_DRAWN)
        a, b = pairs.T
        start, end = positions[a], positions[b]
        bow = 0.18 * self._obstructed(start, end, positions)[:, None]
        control = (start + end) / 2 + bow * (end - start)[:, ::-1] * [-1, 1]
        # The nodes are translucent, so an edge stops at their rims.
        for point in (start, end):
            towards = control - point
            reach = np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), self._radius)
            point += self._radius * towards / reach
        size = np.sqrt(np.abs(weights) / (np.median(np.abs(weights)) if weights.any() else 1))
        crowding = max(1.0, len(weights) / len(positions) / 2)
        columns = {
            "width": np.clip(1.5 * size / crowding**0.3, 0.6, 5),
            "alpha": np.where(weights < 0, 1, 0.7) / crowding**0.6,
            "sign": np.sign(weights),
        }
        for (x, y), ends in ((("x0", "y0"), start), (("x1", "y1"), end), (("cx", "cy"), control)):
            columns[x], columns[y] = ends.T.copy()
        return {"a": a.astype(np.int32), "b": b.astype(np.int32), **columns}

    def _obstructed(self, start: Floats, end: Floats, positions: Floats) -> np.ndarray:
        """Which edges must bow, to pass the nodes between their ends. In a large graph, all long ones."""
        length = np.linalg.norm(end - start, axis=1)
        if len(positions) > _MOST_CHECKED:
            return length > 1.9 * self._spacing
        direction = (end - start) / np.maximum(length, self._radius)[:, None]
        offsets = positions - start[:, None]
        along = np.einsum("epk,ek->ep", offsets, direction)
        aside = np.einsum("epk,ek->ep", offsets, direction[:, ::-1] * [-1, 1])
        between = (along > self._radius) & (along < length[:, None] - self._radius)
        return np.any(between & (np.abs(aside) < self._radius), axis=1)


def strongest_edges(structure: Structure, most: int) -> tuple[np.ndarray, Floats]:
    pairs, weights = edge_arrays(structure) if is_graph(structure) else (np.zeros((0, 2), int), np.zeros(0))
    strongest = np.argsort(np.abs(weights), kind="stable")[-most:]
    return pairs[strongest], weights[strongest]

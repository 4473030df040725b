"""One picture for each of several predictors, all in one figure and on one scale.

Dozens of figures could not follow a drag. Each function takes the names of the predictors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bokeh.models import Plot, Range1d

from ...core.types import Floats, Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import mosaic, node_positions, typical_spacing
from ...graphs.edges import from_edges
from .. import theme
from ..marks import add_caption, add_label, empty_source, name_ticks, points, send_mouse, shortened
from ..scripts import script
from ..scrubbing.scrubber import Scrubber
from .bars import FOOTNOTE, bar_style
from .curve import curve_axes
from .network import GLYPH_FONT, MAX_EDGES_DRAWN, Network, strongest_edges
from .volume import add_labels, tiled_view

_MOST_IN_A_COLUMN = 6


def gallery_view(dataset: Dataset, structure: Structure, scrubber: Scrubber, names: Sequence[str]) -> Plot:
    draw = {"curve": _curves, "bars": _bars, "network": _networks}.get(dataset.layout.kind, _images)
    return draw(dataset, structure, scrubber, names)


def _repeated(dataset: Dataset, count: int) -> Dataset:
    """The data set as far as the pictures read it, with all its features once a predictor."""
    underlay, truth = (
        None if each is None else np.tile(each, count) for each in (dataset.underlay, dataset.truth)
    )
    return replace(dataset, feature_names=dataset.feature_names * count, underlay=underlay, truth=truth)


def _images(dataset: Dataset, structure: Structure, scrubber: Scrubber, names: Sequence[str]) -> Plot:
    layout, cells, how = dataset.layout, np.asarray(dataset.layout.positions), "of each predictor"
    if layout.space is not None:
        cells = layout.space.upright(cells, over_mean=False).cells[:, ::-1] * [1, -1, 1]
        how = "seen from above (L on the left)"
    if cells.shape[1] == 3 and np.ptp(cells[:, 0]):
        how += ": the largest through the slices"
    tiles = np.repeat(np.arange(len(names)), len(cells))
    voxels = np.column_stack([tiles, np.tile(cells[:, -2:], (len(names), 1))])
    plot = tiled_view(_repeated(dataset, len(names)), voxels, scrubber, how, names)
    plot.title.text = plot.title.text.replace(" of each predictor", "", 1)
    return plot


def _networks(dataset: Dataset, structure: Structure, scrubber: Scrubber, names: Sequence[str]) -> Plot:
    places, count = node_positions(dataset, structure), len(names)
    pairs, weights = strongest_edges(structure, MAX_EDGES_DRAWN // count)
    ends = np.vstack([pairs + tile * len(places) for tile in range(count)])
    low, high = places.min(axis=0) - typical_spacing(places), places.max(axis=0) + typical_spacing(places)
    # The mosaic counts in whole cells, with rows running downwards.
    unit = (high - low).max() / 100
    corners = mosaic(np.array([[0, 0, 0], [count - 1, *((high - low) / unit)[::-1]]]))[1][:, ::-1] * [
        unit,
        -unit,
    ]
    network = Network(_repeated(dataset, count), scrubber, "Coefficients on the graph", "coefficients")
    union = from_edges(count * len(places), ends, np.tile(weights, count))
    network.draw(union, np.vstack([places + corner for corner in corners]))
    top = places[:, 1].max()
    add_labels(network.plot, corners[:, 0] + low[0], corners[:, 1] + top, names, y_offset=-6)
    send_mouse(network.plot, network.follower)
    return network.plot


def _curves(dataset: Dataset, structure: Structure, scrubber: Scrubber, names: Sequence[str]) -> Plot:
    across = 1 if len(names) <= _MOST_IN_A_COLUMN else math.ceil(math.sqrt(len(names) / 3))
    lane, column = np.divmod(np.arange(len(names)), across)
    plot, x = curve_axes(
        dataset,
        "Coefficients",
        y_range=Range1d(-lane[-1] - 0.55 - 0.06 * (lane[-1] + 1), 0.55),
        name="coefficients",
    )
    pitch = 1.06 * (plot.x_range.end - plot.x_range.start)
    plot.x_range.end += (across - 1) * pitch
    plot.ygrid.visible = False
    plot.axis.visible = plot.xgrid.visible = across == 1
    curves = empty_source("xs", "ys", "rim", "above", "below", name="curves")
    plot.patches("rim", "above", source=curves, color=theme.POSITIVE, fill_alpha=0.55, line_color=None)
    plot.patches("rim", "below", source=curves, color=theme.NEGATIVE, fill_alpha=0.55, line_color=None)
    plot.multi_line(source=curves, color=theme.MUTED, line_join="round")
    if across == 1:
        name_ticks(plot.yaxis[0], {-place: name for place, name in enumerate(names)}, 26)
    else:
        add_labels(plot, x.min() + column * pitch, 0.45 - lane, names, anchor="top_left")
    tied, marker = points("tied"), points("curve marker")
    plot.scatter(source=tied, size=5, color=theme.GREEN, level="overlay")
    plot.scatter(source=marker, size=9, color=theme.HIGHLIGHT, level="overlay")
    tiles = {"x": x, "order": np.argsort(x, kind="stable").astype(np.int32), "across": across, "pitch": pitch}
    return _following(
        plot, scrubber, "curves", len(x), names, curves=curves, tied=tied, marker=marker, **tiles
    )


def _bars(dataset: Dataset, structure: Structure, scrubber: Scrubber, names: Sequence[str]) -> Plot:
    count, labels = len(names), [shortened(name) for name in dataset.feature_names]
    plot = theme.styled_figure(
        "Coefficients, largest first",
        x_range=Range1d(-0.5, count - 0.5, syncable=False),
        y_range=Range1d(9.5, -0.5, syncable=False),
        x_axis_location="above",
        name="coefficients",
    )
    name_ticks(plot.xaxis[0], dict(enumerate(names)), 26)
    headings = {"axis": plot.xaxis[0], "heading": min(max(map(len, names)), 26)}
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.xgrid.update(ticker=plot.xaxis[0].ticker, grid_line_alpha=0.5)
    bars, rows = (
        empty_source("row", "left", "right", "coef", "tied", name="bars"),
        empty_source("row", "name", name="bar names"),
    )
    plot.hbar("row", 0.7, "right", "left", source=bars, **bar_style())
    plot.text(-0.5, "row", "name", source=rows, anchor="center_right", **GLYPH_FONT)
    marker = points("bar marker")
    plot.rect("x", "y", 1, 1, source=marker, fill_color=theme.HIGHLIGHT, fill_alpha=0.16, line_color=None)
    return _following(
        plot,
        scrubber,
        "bars",
        len(labels),
        names,
        bars=bars,
        rows=rows,
        marker=marker,
        labels=labels,
        **headings,
    )


def _following(
    plot: Plot, scrubber: Scrubber, kind: str, width: int, names: Sequence[str], **models: object
) -> Plot:
    """Hand the plot to its script, with a label that gives the scale."""
    scale = add_label(plot, ("right", 0), ("bottom", -1), text_font_size="11px", **FOOTNOTE)
    first: Floats = scrubber.last_exact(len(names) * width)
    follower = scrubber.on_frame(
        script(
            "scrubbing/format.js",
            *(f"coefficients/{name}.js" for name in ("sides", "gallery", f"gallery_{kind}")),
        ),
        inputs=scrubber.inputs,
        plot=plot,
        first=first,
        width=width,
        scale=scale,
        label=add_caption(plot),
        **models,
    )
    send_mouse(plot, follower)
    # A still picture gets no frame, so it is drawn when it is first laid out.
    for side in ("inner_width", "inner_height"):
        plot.js_on_change(side, follower)
    return plot

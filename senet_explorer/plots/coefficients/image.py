"""Coefficients as an image, over the data's mean picture and inside its mask."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    GlyphRenderer,
    Image,
    LinearColorMapper,
    Plot,
    Range1d,
    Segment,
)

from ...core.types import Floats, Ints, Structure
from ...data.dataset import Dataset
from .. import theme
from ..marks import add_caption, keep_square, outline, plain, points, send_mouse
from ..scripts import script
from ..scrubbing.scrubber import Scrubber

_PADDING = 0.02
GREYS = [f"{theme.MUTED}{opacity:02x}" for opacity in range(14, 150, 2)]


def image_view(dataset: Dataset, structure: Structure, scrubber: Scrubber, padding: float = _PADDING) -> Plot:
    rows, columns = _cells(dataset)
    width = int(columns.max()) + 1
    plot, source = _panels(dataset, scrubber.last_exact(len(rows)), scrubber.color_mapper, padding)
    offsets = list(source.data["x"])
    scale = add_color_bar(plot, scrubber)

    tied, marker = points("tied"), points("image marker")
    plot.rect("x", "y", 0.45, 0.45, source=tied, color=theme.GREEN, level="overlay")
    plot.rect(
        "x",
        "y",
        1,
        1,
        source=marker,
        fill_color=None,
        line_color=theme.HIGHLIGHT,
        line_width=3,
        level="overlay",
    )
    models = {
        "source": source,
        "tied": tied,
        "marker": marker,
        "label": add_caption(plot),
        "scale": scale,
    }
    geometry = {"cells": (rows * width + columns).astype(np.int32), "width": width, "offsets": offsets}
    send_mouse(
        plot, scrubber.on_frame(script("coefficients/image.js"), inputs=scrubber.inputs, **models, **geometry)
    )
    return plot


def still_images(dataset: Dataset, coefs: Sequence[Floats]) -> list[Plot]:
    """With no colour bar or mouse, and one background, they cost a server little. See `repaint`."""
    mapper = LinearColorMapper(theme.DIVERGING, low=-1, high=1, nan_color="#00000000")
    first, source = _panels(dataset, coefs[0], mapper, _PADDING)
    under, drawn, *outlines = first.renderers
    plots = [first]
    for _ in coefs[1:]:
        plots.append(plot := picture_frame("", *([r.start, r.end] for r in (first.x_range, first.y_range))))
        own = ColumnDataSource(dict(source.data), syncable=False, name="image")
        plot.renderers = [under, GlyphRenderer(data_source=own, glyph=drawn.glyph), *outlines]
    for plot, coef in zip(plots, coefs, strict=True):
        repaint(plot, dataset, coef)
    return plots


def _panels(
    dataset: Dataset, coef: Floats, mapper: LinearColorMapper, padding: float
) -> tuple[Plot, ColumnDataSource]:
    rows, columns = _cells(dataset)
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    picture = partial(_picture, dataset)
    title, underlays = _underlays(dataset)
    offsets = [i * (width + max(width // 12, 1)) for i in range(len(underlays))]
    x, y = ([-size * padding / 2, size * (1 + padding / 2)] for size in (offsets[-1] + width, height))
    plot = picture_frame(title, x, y)
    place = {"y": 0, "dw": width, "dh": height}
    low, high = np.nanmin(underlays), np.nanmax(underlays)
    if low == high:
        # With no picture to show, an even tint shows the mask.
        low, high = low - 1, high + 3
    greys = LinearColorMapper(GREYS, low=low, high=high, nan_color="#00000000")
    # Unlike `plot.image`, this makes no further glyphs for selections.
    beneath = ColumnDataSource({"image": [picture(values) for values in underlays], "x": offsets})
    plot.add_glyph(beneath, Image(image="image", x="x", color_mapper=greys, **place))

    images = [picture(np.where(coef == 0, np.nan, coef)) for _ in offsets]
    source = ColumnDataSource({"image": images, "x": offsets}, syncable=False, name="image")
    plot.add_glyph(source, Image(image="image", x="x", color_mapper=mapper, **place))
    for offset in offsets if dataset.truth is not None else ():
        inside = picture(np.abs(np.asarray(dataset.truth))) > 0
        sides = ColumnDataSource(outline(inside, offset + np.arange(width + 1.0), np.arange(height + 1.0)))
        plot.add_glyph(sides, Segment(line_color=theme.OUTLINE, line_width=1.5, line_cap="square"))
    return plot, source


def repaint(still: Plot, dataset: Dataset, coef: Floats) -> None:
    """Give a still image other coefficients, which costs far less than a new figure."""
    (drawn,) = [each for each in still.renderers if each.data_source.name == "image"]
    source, limit = drawn.data_source, float(np.abs(coef).max()) or 1.0
    image = _picture(dataset, np.where(coef == 0, np.nan, coef / limit))
    source.data = {"x": source.data["x"], "image": [image] * len(source.data["x"])}


def _cells(dataset: Dataset) -> tuple[Ints, Ints]:
    where = np.asarray(dataset.layout.positions, dtype=int)
    # Rows count downwards, and Bokeh's images upwards.
    return where[:, 0].max() - where[:, 0], where[:, 1] - where[:, 1].min()


def _picture(dataset: Dataset, values: Floats) -> Floats:
    rows, columns = _cells(dataset)
    image = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    # Where several features share a cell, the largest shows.
    order = np.argsort(np.nan_to_num(np.abs(values)), kind="stable")
    image[rows[order], columns[order]] = values[order]
    return image


def picture_frame(title: str, x: list[float], y: list[float]) -> Plot:
    """A figure with no axes that shows these stretches, on one scale."""
    x_range, y_range = (Range1d(*ends, syncable=False) for ends in (x, y))
    bare = {"x_axis_type": None, "y_axis_type": None}
    plot = theme.styled_figure(title, x_range=x_range, y_range=y_range, name="coefficients", **bare)
    # Room for the colour bar's widest labels, so that the picture stays put while scrubbing.
    plot.min_border_right = 84
    keep_square(plot, ColumnDataSource({"x": x, "y": y}))
    return plot


def _underlays(dataset: Dataset) -> tuple[str, list[Floats]]:
    """The title, and a picture to draw beneath each panel. Two classes get one mean each."""
    if dataset.underlay is None:
        outlined = "" if dataset.truth is None else ", with the true signal outlined"
        return f"Coefficients{outlined}", [np.zeros(len(dataset.feature_names))]
    classes = np.unique(dataset.y)
    if dataset.task != "classification" or len(classes) != 2:
        return "Coefficients, over the mean picture", [dataset.underlay]
    means = [np.nanmean(dataset.X[dataset.training & (dataset.y == label)], axis=0) for label in classes]
    return plain(f"Coefficients, over the mean {classes[0]} and the mean {classes[1]}"), means


def add_color_bar(plot: Plot, scrubber: Scrubber) -> LinearColorMapper:
    """Returns the bar's own copy of the scrubber's mapper: each use of it lays out the whole plot."""
    scale = scrubber.color_mapper.clone()
    plot.add_layout(
        ColorBar(color_mapper=scale, ticker=BasicTicker(desired_num_ticks=4), **theme.COLOR_BAR), "right"
    )
    return scale

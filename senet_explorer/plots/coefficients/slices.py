"""Coefficients of a brain image, as three crossing slices over the mean scan. The browser cuts them."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Plot

from ...core.types import Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import ASPECT
from ...data.space import ENDS, PLANES
from .. import theme
from ..marks import add_caption, empty_source, send_mouse
from ..scripts import script
from ..scrubbing.scrubber import Scrubber
from .image import GREYS, add_color_bar, picture_frame
from .network import GLYPH_FONT


def slices_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    """The plot's units are millimetres. The subject's left is on the left."""
    space, over_mean = dataset.layout.space, dataset.underlay is not None
    assert space is not None
    upright = space.upright(np.asarray(dataset.layout.positions), over_mean)
    boxes, shape = upright.boxes(ASPECT), upright.shade.shape
    left, bottom, width, height = boxes.T.copy()
    right, top = left + width, bottom + height
    margin = 0.1 * boxes[:, 2:].max()
    title = "Coefficients" + ", over the mean scan" * over_mean + " (oblique slices)" * upright.is_oblique
    plot = picture_frame(title, [-margin, right.max() + margin], [-1.5 * margin, top.max() + margin])

    def blank_slices(name: str) -> ColumnDataSource:
        images = [np.full((shape[up], shape[across]), np.nan, np.float32) for _, across, up in PLANES]
        places = {"x": left, "y": bottom, "dw": width, "dh": height}
        return ColumnDataSource({"image": images, **places}, syncable=False, name=name)

    beneath, slices = blank_slices("mean scan"), blank_slices("slices")
    hairs, outline = (empty_source("x0", "y0", "x1", "y1", name=name) for name in ("hairs", "truth"))
    greys = LinearColorMapper([theme.MUTED + "00", *GREYS], low=0, high=255)
    plot.image(source=beneath, color_mapper=greys)
    plot.image(source=slices, color_mapper=scrubber.color_mapper)
    plot.segment(source=outline, color=theme.OUTLINE, line_width=1.2, line_cap="square")
    plot.segment(source=hairs, color=theme.GREEN, alpha=0.8)
    for end, x, offset in ((0, left, -7), (1, right, 7)):
        letters = [ENDS[across][end] for _, across, _ in PLANES]
        plot.text(x, bottom + height / 2, letters, anchor="center", x_offset=offset, **GLYPH_FONT)
    # Slices in one row have their labels on one line.
    foot = np.where(bottom < top.min(), 0, bottom)
    places = ColumnDataSource(
        {"x": left + width / 2, "y": foot, "text": [""] * 3}, syncable=False, name="slice places"
    )
    plot.text(source=places, anchor="top_center", y_offset=4, **GLYPH_FONT)

    brain = {
        "planes": PLANES,
        "shape": shape,
        "affine": upright.affine.tolist(),
        "shade": upright.shade.ravel(),
        "cells": upright.cells.astype(np.int32).ravel(),
        "truth": None if dataset.truth is None else (dataset.truth != 0).astype(np.uint8),
        "first": scrubber.last_exact(len(upright.cells)).astype(np.float32),
    }
    follower = scrubber.on_frame(
        script("coefficients/slices.js"),
        inputs=scrubber.inputs,
        brain=brain,
        beneath=beneath,
        slices=slices,
        hairs=hairs,
        outline=outline,
        places=places,
        label=add_caption(plot),
        scale=add_color_bar(plot, scrubber),
    )
    send_mouse(plot, follower)
    # A still picture gets no frame, so it is cut when it is first laid out.
    plot.js_on_change("inner_width", follower)
    return plot

"""Coefficients of a volume, as its slices side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from bokeh.models import Plot

from ...core.types import Structure
from ...data.dataset import Dataset, Layout
from ...data.neighbourhoods.placement import mosaic
from ..scrubbing.scrubber import Scrubber
from .image import image_view
from .network import GLYPH_FONT

_MOST_LABELS = 16


def volume_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    cells, corners, _ = mosaic(np.asarray(dataset.layout.positions))
    # As a regression, the mosaic is drawn once and not once a class.
    plot = image_view(
        replace(dataset, layout=Layout("image", cells), task="regression"), structure, scrubber, padding=0.14
    )
    plot.title.text = plot.title.text.replace("Coefficients", "Coefficients by slice", 1)
    word = "slice " if len(corners) <= _MOST_LABELS else ""
    plot.text(
        x=corners[:, 1] - cells[:, 1].min(),
        y=cells[:, 0].max() + 1 - corners[:, 0],
        text=[f"{word}{number}" for number in range(1, len(corners) + 1)],
        **GLYPH_FONT,
    )
    return plot

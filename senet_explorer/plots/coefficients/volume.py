"""Coefficients of a volume, as its slices side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import Plot

from ...core.types import Floats, Structure
from ...data.dataset import Dataset, Layout
from ...data.neighbourhoods.placement import mosaic
from ..marks import shortened
from ..scrubbing.scrubber import Scrubber
from .image import image_view
from .network import GLYPH_FONT

_MOST_LABELS = 16
_LETTERS_ACROSS = 80


def volume_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    voxels = np.asarray(dataset.layout.positions)
    count = int(np.ptp(voxels[:, 0])) + 1
    labels = [f"{'slice ' * (count <= _MOST_LABELS)}{number}" for number in range(1, count + 1)]
    return tiled_view(dataset, voxels, scrubber, "by slice", labels)


def tiled_view(dataset: Dataset, voxels: Floats, scrubber: Scrubber, how: str, labels: Sequence[str]) -> Plot:
    """`voxels` has each feature's tile, row and column."""
    cells, corners, _ = mosaic(voxels)
    # As a regression, the mosaic is drawn once and not once a class.
    plot = image_view(
        replace(dataset, layout=Layout("image", cells), task="regression"), None, scrubber, 0.14
    )
    plot.title.text = plot.title.text.replace("Coefficients", f"Coefficients {how}", 1)
    add_labels(plot, corners[:, 1] - cells[:, 1].min(), cells[:, 0].max() + 1 - corners[:, 0], labels)
    return plot


def add_labels(plot: Plot, x: Floats, y: Floats, labels: Sequence[str], **placing: Any) -> None:
    """A name at each tile's top left corner, cut to the room that its column leaves."""
    room = _LETTERS_ACROSS // len(np.unique(x))

    def cut(label: str) -> str:
        sides = label.split(" vs ")
        return (
            label
            if len(label) <= room
            else " v ".join(shortened(side, max(room // len(sides) - 1, 3)) for side in sides)
        )

    size = {"text_font_size": "10px"} if len(labels) > _MOST_LABELS else {}
    plot.text(x=x, y=y, text=[cut(label) for label in labels], **GLYPH_FONT | size, **placing)

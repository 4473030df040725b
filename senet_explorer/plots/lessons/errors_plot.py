"""The mean loss of the training rows and of the held-out rows, along the path in s."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from ...core.types import Floats
from ...losses import Loss
from .. import theme
from ..marks import add_cursor
from ..scripts import script
from ..scrubbing.rows import Rows
from ..scrubbing.scrubber import Scrubber

if TYPE_CHECKING:
    from ...path import Path

_POINTS = 200
_PARTS = {"training": theme.NEGATIVE, "held out": theme.POSITIVE}


def mean_losses(rows: Rows, path: Path, loss: Loss) -> dict[str, Floats]:
    """Evenly spaced "s", and each part's weighted mean loss there: NaN if it has no rows."""
    s = np.linspace(0, path.values[-1], _POINTS)
    each = (
        loss.value(rows.y, intercept + rows.X @ coef)
        for intercept, coef in zip(*path.coef_at(s), strict=True)
    )
    weights = np.array([~rows.held_out, rows.held_out]) * rows.weights
    with np.errstate(invalid="ignore"):
        means = np.array([weights @ values for values in each]) / weights.sum(axis=1)
    return {"s": s} | dict(zip(_PARTS, means.T.copy(), strict=True))


class ErrorsPlot:
    def __init__(self, scrubber: Scrubber) -> None:
        plot = self.figure = theme.styled_figure(
            "Mean loss along the path", x_range=Range1d(), y_range=Range1d(), x_axis_label="s", name="errors"
        )
        self._source = ColumnDataSource({name: [] for name in ("s", *_PARTS)}, name="mean losses")
        for part, colour in _PARTS.items():
            plot.line("s", part, source=self._source, color=colour, line_width=2.5, legend_label=part)
        theme.place_legend(plot, "top_right")
        scrubber.on_frame(script("scrubbing/score_cursor.js"), span=add_cursor(plot), slider="s")
        scrubber.fade_when_stale(plot, "s")

    def show(self, losses: dict[str, Floats]) -> None:
        self._source.data = losses
        both = np.array([losses[part] for part in _PARTS])
        low, high = min(np.nanmin(both), 0), np.nanmax(both)
        self.figure.x_range.update(start=0, end=losses["s"][-1] or 1)
        self.figure.y_range.update(start=low, end=high + (0.08 * (high - low) or 1))

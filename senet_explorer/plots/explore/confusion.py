"""True against predicted classes, counted afresh as the sliders move."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Plot, Range1d

from .. import theme
from ..coefficients.network import GLYPH_FONT
from ..marks import name_ticks
from ..scripts import script
from ..scrubbing.rows import Rows
from ..scrubbing.scrubber import Scrubber

_MOST_NUMBERED = 15


def confusion_plot(rows: Rows, scrubber: Scrubber) -> Plot:
    names = [str(label) for label in np.asarray(rows.problem.classes)]
    count, which = len(names), "held-out" if rows.held_out.any() else "training"
    plot = theme.styled_figure(
        f"Confusion, {which} rows",
        x_range=Range1d(-0.5, count - 0.5),
        y_range=Range1d(count - 0.5, -0.5),
        x_axis_label="predicted",
        y_axis_label="true",
        name="fit",
    )
    plot.grid.visible = False
    for axis in plot.axis:
        name_ticks(axis, dict(enumerate(names)), 12)
    if count * min(max(map(len, names)), 12) > 45:
        plot.xaxis.major_label_orientation = 0.6
    true, predicted = np.divmod(np.arange(count**2), count)
    columns = {
        "x": predicted,
        "y": true,
        "true": [names[place] for place in true],
        "predicted": [names[place] for place in predicted],
        "colour": np.where(true == predicted, theme.GREEN, theme.POSITIVE).tolist(),
        "alpha": np.zeros(count**2),
        "count": np.zeros(count**2),
        "text": [""] * count**2,
    }
    cells = ColumnDataSource(columns, syncable=False, name="confusion")
    look = {"fill_color": "colour", "fill_alpha": "alpha", "line_color": theme.MUTED, "line_alpha": 0.2}
    squares = plot.rect("x", "y", 1, 1, source=cells, **look)
    if count <= _MOST_NUMBERED:
        font = GLYPH_FONT | {"text_color": theme.TEXT, "text_font_style": "bold"}
        plot.text("x", "y", "text", source=cells, anchor="center", **font)
    tooltips = [("true", "@true"), ("predicted", "@predicted"), ("rows", "@count")]
    plot.add_tools(HoverTool(renderers=[squares], tooltips=tooltips))
    scrubber.on_frame(script("explore/confusion.js"), cells=cells, title=plot.title, heading=plot.title.text)
    scrubber.fade_when_stale(plot)
    return plot

"""The largest coefficients as bars, sorted afresh as the sliders move."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Plot, Range1d, Span
from bokeh.transform import linear_cmap

from ...core.types import Structure
from ...data.dataset import Dataset
from .. import theme
from ..marks import add_caption, add_label, points, send_mouse
from ..scripts import script
from ..scrubbing.scrubber import Scrubber
from .network import GLYPH_FONT

# How many bars there are until the browser knows how many fit.
_FIRST_ROWS = 10
FOOTNOTE = {"text_align": "right", "text_font_style": "italic"}


def bar_style() -> dict[str, Any]:
    # A colour mapper belongs to one page, so each plot gets its own.
    fill = linear_cmap("coef", [theme.NEGATIVE, theme.POSITIVE], -1e-300, 1e-300)
    return {"fill_color": fill, "line_color": theme.GREEN, "line_width": 2, "line_alpha": "tied"}


def bars_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> Plot:
    names = dataset.feature_names
    coef = scrubber.last_exact(len(names))
    order = np.argsort(-np.abs(coef), kind="stable")[:_FIRST_ROWS]
    rows = Range1d(len(order) - 0.5, -0.5, syncable=False)
    plot = theme.styled_figure(
        "Coefficients, largest first", x_range=scrubber.coef_range(), y_range=rows, name="coefficients"
    )
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.add_layout(Span(location=0, dimension="height", line_color=theme.MUTED, line_alpha=0.6))

    # Each name stands beside the zero line, on the side that its bar leaves empty.
    columns = {
        "row": np.arange(len(order)),
        "coef": coef[order],
        "name": [names[j] for j in order],
        "align": ["left" if value < 0 else "right" for value in coef[order]],
        "offset": np.where(coef[order] < 0, 6, -6),
        "tied": np.zeros(len(order)),
    }
    bars = ColumnDataSource(columns, syncable=False, name="bars")
    plot.hbar("row", 0.7, "coef", source=bars, **bar_style())
    placing = {"x_offset": "offset", "text_align": "align", "text_baseline": "middle"}
    plot.text(0, "row", "name", source=bars, **placing, **GLYPH_FONT)

    marker = points("bar marker")
    plot.hstrip("x", "y", source=marker, fill_color=theme.HIGHLIGHT, fill_alpha=0.16, line_color=None)
    hidden = np.count_nonzero(coef) - len(order)
    text = f"{hidden} more non-zero" if hidden > 0 else ""
    more = add_label(plot, ("right", 0), ("bottom", -2), text=text, **FOOTNOTE)
    models = {"plot": plot, "bars": bars, "marker": marker, "more": more, "label": add_caption(plot)}
    follower = scrubber.on_frame(
        script("coefficients/bars.js"), inputs=scrubber.inputs, features=len(names), **models
    )
    send_mouse(plot, follower)
    plot.js_on_change("inner_height", follower)
    return plot

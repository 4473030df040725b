"""Colours and figure styling that read on a light and on a dark page alike.

The hues come from the colour-blind-safe set of Okabe and Ito. Backgrounds are transparent and zero is
drawn clear, so no plot needs rebuilding when the theme changes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.plotting import figure

from .scripts import script

PRIMARY = "#2b7bba"
NEGATIVE = "#1f83c9"
POSITIVE = "#e0660f"
HIGHLIGHT = "#cc5fa0"
HIGHLIGHT_FILL = "#a8407f"
GREEN = "#009e73"
MUTED = "#858c96"
TEXT = "#767e89"
OUTLINE = "#6b7480"
CATEGORIES = (NEGATIVE, POSITIVE, GREEN, HIGHLIGHT, "#e6a800", "#56b4e9", MUTED)
FONT = "Roboto, system-ui, sans-serif"

COLOR_BAR = {
    "width": 8,
    "background_fill_alpha": 0,
    "bar_line_alpha": 0,
    "major_tick_line_alpha": 0,
    "major_label_text_color": TEXT,
    "major_label_text_font": FONT,
}

_OPACITIES = [f"{round(255 * share):02x}" for share in np.linspace(0.12, 1, 127) ** 0.8]
DIVERGING = (
    *(NEGATIVE + opacity for opacity in reversed(_OPACITIES)),
    MUTED + "00",
    *(POSITIVE + opacity for opacity in _OPACITIES),
)


def styled_figure(title: str = "", **options: Any) -> figure:
    """A figure in the page's style, which fills its container and has no tools unless given some."""
    defaults = {"sizing_mode": "stretch_both", "tools": "", "toolbar_location": None, "min_height": 180}
    plot = figure(title=title, **(defaults | options))
    restyle(plot)
    return plot


def restyle(plot: figure) -> None:
    plot.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_alpha=0, min_border_right=14)
    plot.toolbar.logo = None
    # Otherwise the browser reports every change of their size or style to the server.
    plot.syncable = plot.toolbar.syncable = plot.title.syncable = False
    plot.title.update(text_font=FONT, text_font_size="13px", text_color=TEXT)
    for grid in plot.grid:
        grid.update(grid_line_color=MUTED, grid_line_alpha=0.14)
    for axis in plot.axis:
        axis.update(
            axis_line_color=MUTED,
            axis_line_alpha=0.4,
            major_tick_line_alpha=0,
            minor_tick_line_alpha=0,
            major_tick_out=2,
            major_label_text_color=TEXT,
            major_label_text_font=FONT,
            major_label_text_font_size="11.5px",
            axis_label_standoff=4,
            axis_label_text_color=TEXT,
            axis_label_text_font=FONT,
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )


def stacking(plots: bool = False) -> dict[str, Any]:
    """Options for a row of `plots`, or for what holds one, that stack the plots where the page is narrow."""
    return {"stylesheets": [script("stacked.css")], "css_classes": ["plots"] * plots}


def place_legend(plot: figure, location: str) -> None:
    """Make the plot's legend one quiet line."""
    plot.legend.update(
        location=location,
        orientation="horizontal",
        background_fill_alpha=0,
        border_line_alpha=0,
        label_text_color=TEXT,
        label_text_font=FONT,
        label_text_font_size="11px",
        glyph_width=14,
        glyph_height=14,
        label_standoff=2,
        spacing=8,
        padding=0,
        margin=2,
        stylesheets=[".bk-label { font-size: 11px !important; }"],
    )

"""What the live plots have in common: a caption and a marker for the feature in hand, and the mouse."""

from __future__ import annotations

import re
from typing import Any

from bokeh.events import MouseLeave, MouseMove, Tap
from bokeh.models import ColumnDataSource, CustomJS, Label, Node, Plot

from . import theme

_FAR = 1e30
_LONGEST_NAME = 22


def points(name: str | None = None) -> ColumnDataSource:
    """An empty source of x and y for the browser to fill."""
    return ColumnDataSource({"x": [], "y": []}, syncable=False, name=name)


def add_caption(plot: Plot) -> Label:
    """Text in the top left corner. On the overlay, it changes without repainting the plot."""
    label = Label(
        x=Node(target="frame", symbol="left", offset=6),
        y=Node(target="frame", symbol="top", offset=2),
        text="",
        text_baseline="top",
        text_font=theme.FONT,
        text_font_size="12px",
        text_color="white",
        background_fill_color=theme.HIGHLIGHT_FILL,
        padding=(3, 6),
        border_radius=4,
        level="overlay",
        syncable=False,
    )
    plot.add_layout(label)
    return label


def add_key(plot: Plot, label: str, style: dict[str, Any]) -> None:
    # A legend is rebuilt whenever its glyphs' data change, so it gets a glyph that never moves.
    plot.scatter([_FAR], [_FAR], legend_label=label, **style)


def send_mouse(plot: Plot, follower: CustomJS) -> None:
    """Call `follower` with the plot's mouse events too; none of them reaches the server."""
    for event in (MouseMove, MouseLeave, Tap):
        plot.js_on_event(event, follower)


def plain(text: str) -> str:
    """`text` as Bokeh will draw it letter for letter, even if it looks like TeX."""
    return re.sub(r"\$(?=\$)|\\(?=[\[(])", "\\g<0>\u200b", text)


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    return name if len(name) <= longest else f"{name[: longest - 1]}…"

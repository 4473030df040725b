"""What the live plots have in common: sources, labels, cursors and the mouse."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from bokeh.events import MouseLeave, MouseMove, Tap
from bokeh.models import Axis, ColumnDataSource, CustomJS, FixedTicker, Label, Node, Plot, Span

from ..core.types import Floats
from . import theme
from .scripts import script

_FAR = 1e30
_LONGEST_NAME = 22


def empty_source(*columns: str, name: str | None = None, syncable: bool = False) -> ColumnDataSource:
    """For the browser to fill; or if it is `syncable`, for the server."""
    return ColumnDataSource({column: [] for column in columns}, syncable=syncable, name=name)


def points(name: str | None = None) -> ColumnDataSource:
    return empty_source("x", "y", name=name)


def add_label(plot: Plot, x: tuple[str, int] | float, y: tuple[str, int], **style: Any) -> Label:
    """Text that the browser changes, at a side of the frame and an offset in pixels from it."""
    at = [
        Node(target="frame", symbol=each[0], offset=each[1]) if isinstance(each, tuple) else each
        for each in (x, y)
    ]
    font = {"text": "", "text_font": theme.FONT, "text_font_size": "12px", "text_color": theme.MUTED}
    plot.add_layout(label := Label(x=at[0], y=at[1], syncable=False, **font | style))
    return label


def add_caption(plot: Plot) -> Label:
    """Text in the top left corner. On the overlay, it changes without repainting the plot."""
    box = {"background_fill_color": theme.HIGHLIGHT_FILL, "padding": (3, 6), "border_radius": 4}
    return add_label(
        plot, ("left", 6), ("top", 2), text_baseline="top", text_color="white", level="overlay", **box
    )


def add_cursor(
    plot: Plot, dimension: Any = "height", colour: str = theme.HIGHLIGHT, width: float = 1.5
) -> Span:
    """A line across the plot that the browser moves."""
    span = Span(dimension=dimension, line_color=colour, line_width=width, level="overlay", syncable=False)
    plot.add_layout(span)
    return span


def name_ticks(axis: Axis, names: dict[int, str], longest: int) -> None:
    labels = {place: plain(shortened(name, longest)) for place, name in names.items()}
    axis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels, axis_line_alpha=0)


def keep_square(plot: Plot, bounds: ColumnDataSource) -> CustomJS:
    """Show the `bounds` with x and y on one scale, whatever the plot's size."""
    fit = CustomJS(
        args={"plot": plot, "bounds": bounds}, code=script("coefficients/network_view.js"), module=True
    )
    for size in ("inner_width", "inner_height"):
        plot.js_on_change(size, fit)
    return fit


def outline(inside: np.ndarray, x: Floats, y: Floats) -> dict[str, Floats]:
    """The sides that part the cells `inside` from the rest. `x` and `y` are the cells' edges."""
    padded = np.pad(inside, 1)
    rows, columns = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    upright = [x[columns], y[rows], x[columns], y[rows + 1]]
    rows, columns = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
    level = [x[columns], y[rows], x[columns + 1], y[rows]]
    return dict(zip(("x0", "y0", "x1", "y1"), np.hstack([upright, level]), strict=True))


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

"""The coefficients along one slider, with its breakpoints and cursor."""

from __future__ import annotations

from bokeh.models import BoxAnnotation, Label, Plot, Range1d

from .. import theme
from ..marks import add_caption, add_cursor, add_label, empty_source, points, send_mouse
from ..scripts import script
from ..scrubbing.scrubber import Scrubber


def path_plot(scrubber: Scrubber, name: str, label: str, log: bool = False) -> Plot:
    """The browser draws it from the track of the slider `name`. A click moves that slider."""
    plot = theme.styled_figure(
        f"Path in {label}",
        x_range=Range1d(0.1, 1, syncable=False),
        y_range=Range1d(-1, 1, syncable=False),
        x_axis_type="log" if log else "linear",
        name=f"path {name}",
    )
    plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
    curves = empty_source("xs", "ys", "colour", "alpha")
    ticks, highlight = points(), points(f"highlight {name}")
    plot.multi_line("xs", "ys", source=curves, color="colour", alpha="alpha")
    plot.scatter(
        source=ticks, marker="dash", angle=90, angle_units="deg", size=7, color=theme.MUTED, alpha=0.5
    )
    plot.line(source=highlight, color=theme.HIGHLIGHT, line_width=2.5, level="overlay")
    cursor = add_cursor(plot, colour=theme.OUTLINE, width=2)
    beyond, mark = _interpolated_part(plot)
    follower = scrubber.on_frame(
        script("explore/path_plot.js"),
        inputs=scrubber.inputs,
        name=name,
        plot=plot,
        curves=curves,
        ticks=ticks,
        cursor=cursor,
        highlight=highlight,
        beyond=beyond,
        mark=mark,
        label=add_caption(plot),
        colours=[theme.NEGATIVE, theme.POSITIVE],
    )
    send_mouse(plot, follower)
    scrubber.fade_when_stale(plot, name)
    return plot


def _interpolated_part(plot: Plot) -> tuple[BoxAnnotation, Label]:
    """A shade and a label that the browser puts where the exact part ends."""
    hidden = {"visible": False, "syncable": False}
    beyond = BoxAnnotation(fill_color=theme.MUTED, fill_alpha=0.09, line_alpha=0, level="underlay", **hidden)
    plot.add_layout(beyond)
    words = {"text": "interpolated →", "text_font_size": "11px", "text_color": theme.TEXT}
    return beyond, add_label(plot, 0, ("bottom", -12), x_offset=4, visible=False, **words)

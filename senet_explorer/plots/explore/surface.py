"""The solution over the plane of s and the second weight, as maps with a live cursor."""

from __future__ import annotations

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.events import Tap
from bokeh.models import Plot
from bokeh.palettes import Viridis256

from ...core.types import Floats
from ...core.wording import LABELS
from .. import theme
from ..marks import plain, points
from ..scripts import script
from ..scrubbing.scrubber import Scrubber


def surface_map(
    scrubber: Scrubber, second: str, s: Floats, weights: Floats, values: Floats, title: str, signed: bool
) -> Plot:
    """`values` is weights x s, with the weights in geometric steps. A click moves the sliders."""
    half_step = np.sqrt(weights[1] / weights[0])
    weight_edges = np.append(weights / half_step, weights[-1] * half_step)
    s_edges = np.concatenate([[0], (s[:-1] + s[1:]) / 2, s[-1:]])
    limit = float(np.nan_to_num(np.abs(values)).max()) or 1.0
    mesh = hv.QuadMesh((s_edges, weight_edges, values), ["s", (second, LABELS[second])], "value").opts(
        backend="bokeh",
        cmap=list(theme.DIVERGING if signed else Viridis256),
        clim=(-limit if signed else 0, limit),
        colorbar=True,
        clabel="",
        colorbar_opts=theme.COLOR_BAR,
        line_color=None,
        logy=True,
        responsive=True,
        default_tools=[],
        toolbar=None,
    )
    plot = hv.renderer("bokeh").instance(webgl=False).get_plot(mesh).state
    plot.update(name="surface of coefficient" if signed else "surface of count", sizing_mode="stretch_both")
    plot.title.text = plain(title)
    theme.restyle(plot)
    cursor = points()
    plot.scatter(
        source=cursor, size=11, fill_color=theme.HIGHLIGHT, line_color="white", line_width=2, level="overlay"
    )
    follower = scrubber.on_frame(
        script("explore/surface.js"), inputs=scrubber.inputs, second=second, marker=cursor, plot=plot
    )
    plot.js_on_event(Tap, follower)
    return plot

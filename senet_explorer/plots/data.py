"""A picture of the rows themselves: curves coloured by the response, mean pictures, or a histogram."""

from __future__ import annotations

import numpy as np
from bokeh.models import BasicTicker, ColorBar, ColumnDataSource, HoverTool, LinearColorMapper, Plot
from bokeh.palettes import Viridis256

from ..core.types import is_sparse
from ..data import overview
from ..data.dataset import Dataset
from . import theme
from .coefficients.curve import curve_axes
from .coefficients.image import picture_frame
from .marks import plain, shortened

_MOST_VALUES = 200_000
# Width over height of the room for pictures.
_ASPECT = 2.4


def rows_plot(dataset: Dataset, title: str) -> Plot:
    draw = {"curve": _curves, "image": _pictures, "volume": _pictures}.get(dataset.layout.kind, _histogram)
    plot = draw(dataset)
    plot.title.text, plot.name = plain(f"{title}: {plot.title.text}"), "rows"
    return plot


def _colour_bar(plot: Plot, low: float, high: float) -> LinearColorMapper:
    mapper = LinearColorMapper(Viridis256[:245], low=low, high=max(high, low + 1e-12), nan_color="#00000000")
    plot.add_layout(
        ColorBar(color_mapper=mapper, ticker=BasicTicker(desired_num_ticks=4), **theme.COLOR_BAR), "right"
    )
    return mapper


def _curves(dataset: Dataset) -> Plot:
    rows, n = overview.some_rows(dataset), len(dataset.y)
    x, values = overview.curves(dataset, rows)
    share = f"{len(rows)} of " * (len(rows) < n)
    plot, _ = curve_axes(dataset, f"{share}{n:,} rows, coloured by {shortened(dataset.response_name)}")
    plot.xaxis.axis_label = plain(overview.axis_label(dataset))
    plot.x_range.start = x[0] - (0.01 * np.ptp(x) or 0.5)
    columns = {"x": [x.astype(np.float32)] * len(rows), "y": list(values.astype(np.float32))}
    columns |= {"name": list(map(dataset.row_name, rows)), "label": list(map(str, dataset.shown_y[rows]))}
    colour: object = "colour"
    if dataset.classes:
        colours = dict(zip(dataset.classes, theme.CATEGORIES * len(dataset.classes), strict=False))
        columns["colour"] = [colours[str(label)] for label in dataset.y[rows]]
        for label in dataset.classes[: len(theme.CATEGORIES)]:
            # A line of no points gets no swatch in the legend.
            key = plain(shortened(label))
            plot.line([x[0]], [np.nan], color=colours[label], line_width=2, legend_label=key)
        theme.place_legend(plot, "top_right")
        plot.y_range.range_padding = 0.2
    else:
        columns["colour"] = dataset.shown_y[rows].tolist()
        colour = {
            "field": "colour",
            "transform": _colour_bar(plot, dataset.shown_y.min(), dataset.shown_y.max()),
        }
    lines = plot.multi_line("x", "y", source=ColumnDataSource(columns), line_color=colour, line_alpha=0.6)
    plot.add_tools(HoverTool(renderers=[lines], tooltips=[("row", "@name"), ("response", "@label")], limit=1))
    return plot


def _pictures(dataset: Dataset) -> Plot:
    pictures = overview.mean_pictures(dataset)
    images = [picture[::-1].copy() for picture in pictures.values()]
    height, width = images[0].shape
    # Room for a name beneath each, in as many rows as draws them largest.
    pitch, count = np.array([1.08 * width, 1.1 * height]), len(images)
    pitch[1] += 0.25 * width * (count > 4)
    across = min(range(1, count + 1), key=lambda n: max(n * pitch[0] / _ASPECT, -(-count // n) * pitch[1]))
    row, column = np.divmod(np.arange(count), across)
    left, bottom = column * pitch[0], -row * pitch[1]
    what = "the mean image" if dataset.layout.kind == "image" else "the mean in one slice"
    plot = picture_frame(what, [0, left.max() + width], [bottom.min() + 0.92 * height - pitch[1], height])
    mapper = _colour_bar(plot, float(np.nanmin(images)), float(np.nanmax(images)))
    plot.image(images, x=left, y=bottom, dw=width, dh=height, color_mapper=mapper)
    words = {
        "text_color": theme.TEXT,
        "text_font_size": "11px",
        "text_align": "center",
        "text_baseline": "top",
    }
    plot.text(left + width / 2, bottom, [plain(shortened(label)) for label in pictures], y_offset=2, **words)
    return plot


def _histogram(dataset: Dataset) -> Plot:
    X = dataset.X
    values = X.data if is_sparse(X) else X[:: X.size // _MOST_VALUES + 1].ravel()
    counts, edges = np.histogram(values[~np.isnan(values)], 60)
    plot = theme.styled_figure(f"the {'non-zero ' * is_sparse(X)}values of all the features")
    plot.quad(edges[:-1], edges[1:], counts, 0, color=theme.NEGATIVE, alpha=0.6, line_color=None)
    plot.yaxis.visible = False
    return plot

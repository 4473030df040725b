"""Bootstrap bands and selection frequencies, drawn on a coefficient view."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, LayoutDOM, NumeralTickFormatter, Plot, Range1d

from ...core.types import Structure
from ...data.dataset import Dataset
from .. import theme
from ..coefficients.curve import curve_axes
from ..coefficients.views import still_view
from ..marks import plain, shortened
from ..scrubbing.scrubber import Scrubber
from .score_map import add_right_axis

if TYPE_CHECKING:
    from ...selection import Stability

BAND = 0.9
# The frequencies take this share of the plot's height, at its foot.
_STRIP = 0.2
_MOST_WHISKERS = 12


def add_to_curve(plot: Plot, dataset: Dataset, stability: Stability, scrubber: Scrubber) -> None:
    """A band around the curve, and a strip of frequencies beneath it."""
    _, x = curve_axes(dataset, "")
    order = np.argsort(x, kind="stable")
    low, high = stability.band(BAND)
    columns = {"x": x, "low": low, "high": high, "frequency": stability.frequency}
    source = ColumnDataSource({name: values[order] for name, values in columns.items()}, name="stability")
    # Room for the strip below the lowest point of the band.
    reach = max(high.max(), -low.min() / (1 - 2 * _STRIP))
    plot.y_range = scrubber.coef_range(at_least=float(reach))
    plot.varea("x", "low", "high", source=source, color=theme.MUTED, alpha=0.3, level="underlay")
    plot.extra_y_ranges = {**plot.extra_y_ranges, "frequency": Range1d(0, 1 / _STRIP)}
    plot.varea("x", 0, "frequency", source=source, y_range_name="frequency", color=theme.GREEN, alpha=0.5)
    percent = NumeralTickFormatter(format="0%")
    add_right_axis(plot, y_range_name="frequency", ticker=FixedTicker(ticks=[0, 1]), formatter=percent)
    plot.title.text = f"Coefficients, {BAND:.0%} band (grey), how often selected (green)"


def picture_names(dataset: Dataset, outputs: Sequence[str] = ()) -> tuple[str, ...]:
    """The still pictures that show stability where the layout has no room for a band."""
    return {"curve": (), "bars": ("Bands",)}.get(
        "" if outputs else dataset.layout.kind, ("Selected", "Lower", "Upper")
    )


def picture(
    name: str, dataset: Dataset, structure: Structure, stability: Stability, outputs: Sequence[str] = ()
) -> LayoutDOM:
    if name == "Bands":
        return _whiskers(dataset, stability)
    low, high = stability.band(BAND)
    sign = np.where(stability.coefs.sum(axis=0) < 0, -1, 1)
    title, values = {
        "Selected": ("Share of resamples that select it, with its usual sign", sign * stability.frequency),
        "Lower": (f"Lower edge of the {BAND:.0%} band", low),
        "Upper": (f"Upper edge of the {BAND:.0%} band", high),
    }[name]
    view = still_view(dataset, structure, values, outputs)
    for plot in view.select({"type": Plot}):
        plot.title.text = plot.title.text and title
    return view


def _whiskers(dataset: Dataset, stability: Stability) -> Plot:
    """The features that are selected most often, each with its band and median."""
    median, frequency = np.median(stability.coefs, axis=0), stability.frequency
    shown = np.lexsort((-np.abs(median), -frequency))[:_MOST_WHISKERS]
    low, high = stability.band(BAND)
    rows = np.arange(len(shown))
    title = f"Median, {BAND:.0%} band and how often selected"
    if len(shown) < len(median):
        title += f": top {len(shown)}"
    plot = theme.styled_figure(title, y_range=Range1d(len(shown) - 0.5, -0.5), name="whiskers")
    plot.ygrid.visible = False
    plot.vspan(0, color=theme.MUTED, alpha=0.6)
    colours = np.where(
        median[shown] < 0, theme.NEGATIVE, np.where(median[shown] > 0, theme.POSITIVE, theme.MUTED)
    )
    plot.segment(low[shown], rows, high[shown], rows, color=colours.tolist(), alpha=0.45, line_width=7)
    plot.scatter(median[shown], rows, color=colours.tolist(), size=7)
    names = {int(row): plain(shortened(dataset.feature_names[j])) for row, j in zip(rows, shown, strict=True)}
    plot.yaxis.update(ticker=FixedTicker(ticks=list(names)), major_label_overrides=names)
    shares = {row: f"{share:.0%}" for row, share in enumerate(frequency[shown])}
    add_right_axis(plot, ticker=FixedTicker(ticks=list(shares)), major_label_overrides=shares)
    return plot

"""The null distribution of a permutation test, confirmed regions, and scores beside chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bokeh.models import FixedTicker, LayoutDOM, NoOverlap, Plot, Range1d

from ...core.types import Floats, Structure
from ...data.dataset import Dataset
from ...data.overview import stretches
from .. import theme
from ..coefficients.views import still_view

if TYPE_CHECKING:
    from ...selection.permutation import PermutationTest


def null_plot(test: PermutationTest, score: str) -> Plot:
    counts, edges = test.histogram()
    plot = theme.styled_figure("Permuted (grey) and real (orange)", name="null distribution")
    plot.quad(left=edges[:-1], right=edges[1:], bottom=0, top=counts, color=theme.MUTED, alpha=0.6)
    plot.vspan(test.observed, color=theme.POSITIVE, line_width=3)
    plot.xaxis.update(axis_label=f"Best {score}", major_label_policy=NoOverlap(min_distance=8))
    plot.yaxis.axis_label, plot.y_range.start = "Permutations", 0
    return plot


def shade_confirmed(plot: Plot, dataset: Dataset, signed: Floats) -> None:
    """On a curve of coefficients."""
    ends = stretches(dataset, signed)
    left, right = ([each[side] for each in ends] for side in (0, 1))
    plot.vstrip(left, right, color=theme.GREEN, alpha=0.2, line_width=0, level="underlay", name="confirmed")
    plot.title.text = "Coefficients; " + ("confirmed regions are green" if ends else "no region is confirmed")


def confirmed_picture(
    dataset: Dataset, structure: Structure, signed: Floats, outputs: Sequence[str]
) -> LayoutDOM:
    """The coefficients' own kind of picture, with each confirmed feature at +1 or -1."""
    view = still_view(dataset, structure, signed if outputs else signed[0], outputs)
    for plot in view.select({"type": Plot}):
        plot.title.text = plot.title.text and "Confirmed regions, by their sign"
    return view


def scores_plot(title: str, scores: dict[str, tuple[float, float, float]], chance: float) -> Plot:
    """Shares from 0 to 1, each as its value and the ends of its interval."""
    rows = list(range(len(scores)))
    plot = theme.styled_figure(
        title, x_range=Range1d(0, 1.02), y_range=Range1d(len(rows) - 0.5, -0.8), name="scores"
    )
    values, low, high = ([each[part] for each in scores.values()] for part in range(3))
    plot.vspan(chance, color=theme.MUTED, line_dash="dashed", line_width=2)
    plot.segment(low, rows, high, rows, color=theme.NEGATIVE, line_width=7, alpha=0.35)
    plot.scatter(values, rows, color=theme.NEGATIVE, size=11)
    labels = [f"{name}: {value:.2f}" for name, value in zip(scores, values, strict=True)]
    plot.text([0.02] * len(rows), rows, labels, y_offset=-12, text_font_size="13px", text_color=theme.MUTED)
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.xaxis.ticker = FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1])
    return plot

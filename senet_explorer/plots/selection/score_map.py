"""The map of a score over (s, second weight), and its slice along one slider."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    CustomJS,
    HoverTool,
    LinearAxis,
    LinearColorMapper,
    Plot,
    PrintfTickFormatter,
    Range1d,
)
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from ...core.types import Floats
from ...selection.grid import SYMBOLS
from ...selection.scores import SCORES
from .. import theme
from ..marks import add_cursor, outline
from ..scripts import script
from ..scrubbing.scrubber import Scrubber

if TYPE_CHECKING:
    from ...selection import Choice, ScoreMap

OnPick = Callable[["Choice"], object]
# Brightest at the best score, and changing fastest there, where the choice is made.
_PALETTE = [Viridis256[round(255 * (1 - share**0.5))] for share in np.linspace(0, 1, 512)]
_INK = "#14181f"


class MapPlot:
    """One coloured cell a model. `on_pick` receives the cell that is clicked; without it, the sliders do."""

    def __init__(
        self, scores: ScoreMap, label: str, scrubber: Scrubber, on_pick: OnPick | None = None
    ) -> None:
        self._scores = scores
        # A logarithmic axis has no place for s = 0, the first column.
        self._x, self._y = _cell_edges(scores.s[1:]), _cell_edges(scores.weights)
        symbol = SYMBOLS[str(scores.second)]
        plot = self.figure = _log_figure("s", self._x[[0, -1]], y_axis_type="log", y_axis_label=symbol)
        plot.y_range = Range1d(self._y[0], self._y[-1])
        plot.update(name="score-map")
        plot.grid.visible = False
        self._mapper = LinearColorMapper(palette=_PALETTE, nan_color="#00000000")
        self._cells, self._outline, self._ends = (ColumnDataSource() for _ in range(3))
        self._untried = ColumnDataSource(name="untried")
        self._marks = _Marks("map-marks")
        self.show(scores, label)

        colour = {"field": "score", "transform": self._mapper}
        cells = plot.quad(
            "left", "right", "top", "bottom", source=self._cells, fill_color=colour, line_color=colour
        )
        hatching = {"hatch_pattern": "/", "hatch_color": theme.MUTED, "hatch_alpha": 0.35, "hatch_scale": 9}
        plot.quad("left", self._x[-1], "top", "bottom", source=self._untried, color=None, **hatching)
        plot.segment("x0", "y0", "x1", "y1", source=self._outline, line_color=_INK, line_alpha=0.75)
        plot.line("x", "y", source=self._ends, line_color="#f2f4f7", line_dash=[4, 3], line_width=1.5)
        digits = PrintfTickFormatter(format="%.3g")
        plot.add_layout(
            ColorBar(color_mapper=self._mapper, padding=6, formatter=digits, **theme.COLOR_BAR), "right"
        )
        tips = [("s", "@s{%.3g}"), (symbol, "@weight{%.3g}"), *_score_tips(scores)]
        plot.add_tools(_hover(tips, renderers=[cells]))
        _follow_cursor(plot, scrubber, x="s", y=scores.second)
        self._marks.draw(plot)
        axes = {"s": scores.s, str(scores.second): scores.weights}
        _pick_by_click(plot, scrubber, axes, on_pick and partial(self._tapped, on_pick))

    def show(self, scores: ScoreMap, label: str) -> None:
        """Redraw with newer scores on the same grid."""
        self._scores = scores
        self.figure.title.text = label
        left, bottom = np.meshgrid(self._x[:-1], self._y[:-1])
        right, top = np.meshgrid(self._x[1:], self._y[1:])
        s, weight = np.meshgrid(scores.s[1:], scores.weights)
        columns = {"left": left, "right": right, "top": top, "bottom": bottom, "s": s, "weight": weight}
        columns |= {name: table[:, 1:] for name, table in _tables(scores).items()}
        self._cells.data = {name: table.ravel().astype(np.float32) for name, table in columns.items()}
        tried = (np.ones(s.shape, bool) if scores.untried is None else ~scores.untried[:, 1:]).sum(axis=1)
        short = np.flatnonzero(tried < len(self._x) - 1)
        self._untried.data = {
            "left": self._x[tried[short]],
            "bottom": self._y[short],
            "top": self._y[short + 1],
        }
        low, high = _score_range(scores)
        self._mapper.update(low=low, high=high, palette=_PALETTE[:: SCORES[scores.score].sign])
        ends = np.where((scores.ends > 0) & np.isfinite(scores.ends), scores.ends, np.nan)
        self._ends.data = {"x": ends.repeat(2), "y": self._y.repeat(2)[1:-1]}
        close = np.zeros(scores.values.shape, dtype=bool)
        if scores.scored and scores.standard_error is not None:
            close = (
                scores.badness <= scores.badness[scores.best.cell] + scores.standard_error[scores.best.cell]
            )
        self._outline.data = outline(close[:, 1:], self._x, self._y)
        self._marks.show(scores, lambda row, column: (max(scores.s[column], self._x[0]), scores.weights[row]))

    def _tapped(self, on_pick: OnPick, event: Any) -> None:
        if self._x[0] <= event.x <= self._x[-1] and self._y[0] <= event.y <= self._y[-1]:
            scores = self._scores
            on_pick(scores.choice(nearest(scores.weights, event.y), nearest(scores.s, event.x)))


class SlicePlot:
    """The score along s in one row of the map, or along the weight of a ridge."""

    def __init__(self, scores: ScoreMap, scrubber: Scrubber, on_pick: OnPick | None = None) -> None:
        self._scores, self._row = scores, 0
        along = "s" if scores.grid.has_l1 else str(scores.second)
        self._x = scores.s[1:] if along == "s" else scores.weights
        plot = self.figure = _log_figure(SYMBOLS.get(along, along), _cell_edges(self._x)[[0, -1]])
        plot.update(name="score-slice", y_range=Range1d(), min_height=150)
        if is_plane(scores):
            plot.xaxis.axis_label = ""
        self._curve, self._marks = ColumnDataSource(), _Marks("slice-marks")
        if scores.degrees_of_freedom is not None:
            plot.extra_y_ranges = {"freedom": Range1d()}
        self.show(scores, "", 0)
        plot.varea("x", "low", "high", source=self._curve, fill_color=theme.PRIMARY, fill_alpha=0.18)
        line = plot.line("x", "score", source=self._curve, line_color=theme.PRIMARY, line_width=2)
        if scores.degrees_of_freedom is not None:
            plot.line("x", "freedom", source=self._curve, y_range_name="freedom", line_color=theme.GREEN)
            add_right_axis(plot, y_range_name="freedom")
        tips = [(SYMBOLS.get(along, along), "@x{%.3g}"), *_score_tips(scores)]
        plot.add_tools(_hover(tips, renderers=[line], mode="vline"))
        _follow_cursor(plot, scrubber, x=along)
        self._marks.draw(plot)
        _pick_by_click(plot, scrubber, {along: self._x}, on_pick and partial(self._tapped, on_pick))

    def show(self, scores: ScoreMap, label: str, row: int) -> None:
        self._scores, self._row = scores, row
        cut = np.s_[row, 1:] if scores.grid.has_l1 else np.s_[:, 0]
        data = {name: table[cut] for name, table in _tables(scores).items()}
        error = data.get("error", 0)
        self._curve.data = {"x": self._x, "low": data["score"] - error, "high": data["score"] + error, **data}
        self.figure.title.text = label
        low, high = _score_range(scores)
        spread = scores.best.standard_error if scores.scored else None
        margin = 0.08 * (high - low) + (spread or 0)
        self.figure.y_range.update(start=low - margin, end=high + margin)
        if scores.degrees_of_freedom is not None:
            most = np.nanmax(scores.degrees_of_freedom, initial=1)
            self.figure.extra_y_ranges["freedom"].update(start=0, end=1.05 * most)

        def place(at_row: int, column: int) -> tuple[float, float]:
            if not scores.grid.has_l1:
                return scores.weights[at_row], scores.values[at_row, 0]
            return max(scores.s[column], self._x[0]), scores.values[row, column] if at_row == row else np.nan

        self._marks.show(scores, place)

    def _tapped(self, on_pick: OnPick, event: Any) -> None:
        scores = self._scores
        if self.figure.x_range.start <= event.x <= self.figure.x_range.end:
            along_s = scores.grid.has_l1
            cell = (
                (self._row, nearest(scores.s, event.x)) if along_s else (nearest(scores.weights, event.x), 0)
            )
            on_pick(scores.choice(*cell))


class _Marks:
    """The markers of the one-standard-error model and, above it, the best."""

    def __init__(self, name: str) -> None:
        self._source = ColumnDataSource(name=name)

    def draw(self, plot: figure) -> None:
        style = {"fill_color": "white", "line_color": _INK, "level": "overlay"}
        plot.scatter("x", "y", marker="marker", size=18, source=self._source, **style)

    def show(self, scores: ScoreMap, place: Callable[[int, int], tuple[float, float]]) -> None:
        choices = [getattr(scores, rule, None) if scores.scored else None for rule in ("one_se", "best")]
        x, y = np.array([(np.nan, np.nan) if choice is None else place(*choice.cell) for choice in choices]).T
        self._source.data = {"x": x.copy(), "y": y.copy(), "marker": ["diamond", "star"]}


def is_plane(scores: ScoreMap) -> bool:
    return min(scores.values.shape) > 1


def nearest(axis: Floats, value: float) -> int:
    """The position on a logarithmic axis that is closest to `value`."""
    return int(np.searchsorted(np.sqrt(axis[:-1] * axis[1:]), value))


def add_right_axis(plot: Plot, **options: Any) -> None:
    """A second y axis, green like what it measures."""
    text = {"text_color": theme.GREEN, "text_font": theme.FONT, "text_font_style": "normal"}
    look = {f"{part}_{name}": value for part in ("axis_label", "major_label") for name, value in text.items()}
    lines = {f"{part}_line_alpha": 0 for part in ("axis", "major_tick", "minor_tick")}
    plot.add_layout(LinearAxis(**look, **lines, **options), "right")


def _log_figure(label: str, limits: Floats, **options: Any) -> figure:
    return theme.styled_figure(x_axis_type="log", x_axis_label=label, x_range=Range1d(*limits), **options)


def _cell_edges(centres: Floats) -> Floats:
    step = (centres[-1] / centres[0]) ** (0.5 / (len(centres) - 1)) if len(centres) > 1 else 2.0
    return np.append(centres / step, centres[-1] * step)


def _tables(scores: ScoreMap) -> dict[str, Floats]:
    tables = {"score": scores.values, "error": scores.standard_error, "freedom": scores.degrees_of_freedom}
    return {name: table for name, table in tables.items() if table is not None}


def _score_tips(scores: ScoreMap) -> list[tuple[str, str]]:
    labels = {"score": "score", "error": "standard error", "freedom": "degrees of freedom"}
    return [(labels[name], f"@{name}{{%.4g}}") for name in _tables(scores)]


def _hover(tips: list[tuple[str, str]], **options: Any) -> HoverTool:
    return HoverTool(
        tooltips=tips, formatters={field.split("{")[0]: "printf" for _, field in tips}, **options
    )


def _score_range(scores: ScoreMap) -> tuple[float, float]:
    """From the best score to that of the simplest model: wild overfitting must not flatten the rest."""
    finite = scores.badness[np.isfinite(scores.badness)]
    if finite.size == 0:
        return 0.0, 1.0
    empty = scores.badness[:, 1] if scores.grid.has_l1 else scores.badness[-1]
    low = finite.min()
    high = max(empty[np.isfinite(empty)].max(initial=low), np.quantile(finite, 0.6))
    high = high if high > low else low + (abs(low) or 1.0) / 10
    return (-high, -low) if SCORES[scores.score].sign < 0 else (low, high)


def _pick_by_click(plot: figure, scrubber: Scrubber, axes: dict[str, Floats], tapped: Any) -> None:
    if tapped is not None:
        plot.on_event(Tap, lambda event: tapped(event))
        return
    args = {"inputs": scrubber.inputs, "axes": [[name, values.tolist()] for name, values in axes.items()]}
    plot.js_on_event(Tap, CustomJS(args=args, code=script("selection/pick.js"), module=True))


def _follow_cursor(plot: figure, scrubber: Scrubber, x: str, y: str | None = None) -> None:
    for name, dimension in ((x, "height"), (y, "width")):
        if name is not None:
            scrubber.on_frame(
                script("scrubbing/score_cursor.js"), span=add_cursor(plot, dimension), slider=name
            )

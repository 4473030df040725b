"""The points with the live curve through them, or the live surface beneath them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np
from bokeh.models import ColorBar, Column, ColumnDataSource, Div, HoverTool, LinearColorMapper, Range1d, Span

from ...core.types import Floats
from ...curves import CurveProblem
from ...data.dataset import Dataset
from ...kernels import KernelProblem
from .. import theme
from ..marks import plain, points
from ..scripts import script
from ..scrubbing.rows import loss_facts
from ..scrubbing.scrubber import Scrubber

_LINE_POINTS = 700
_GRID = 64
_SCRIPT = ("scrubbing/frames.js", "curves/curve_terms.js", "curves/curve_contours.js", "curves/curve_plot.js")
_DASHES = '<span style="display:inline-block;width:18px;border-top:2px dashed;vertical-align:middle"></span>'
_CLASS_STYLES = ((theme.NEGATIVE, "circle", "●"), (theme.POSITIVE, "triangle", "▲"))


def curve_plot(
    dataset: Dataset, problem: CurveProblem, truth: Callable[[Floats], Floats] | None, scrubber: Scrubber
) -> Column:
    """`dataset` has the problem's rows and any held-out ones, which are scored but not drawn."""
    return _Picture(dataset, problem, truth, scrubber).layout


class _Picture:
    def __init__(
        self,
        dataset: Dataset,
        problem: CurveProblem,
        truth: Callable[[Floats], Floats] | None,
        scrubber: Scrubber,
    ) -> None:
        self._dataset, self._problem = dataset, problem
        self._keys: list[str] = []
        self._sources = {name: points(f"curves {name}") for name in ("curve", "marks", "margins", "truth")}
        self.plot = theme.styled_figure(name="curves", x_range=Range1d(*_padded(problem.X[:, 0], 0.02)))
        self.plot.xaxis.axis_label = plain(dataset.feature_names[0])
        view = self._line(truth) if problem.X.shape[1] == 1 else self._plane(truth)
        self._draw_marks()
        # Bokeh's own legend loses its symbols when only the overlay is repainted.
        style = {"font": f"12px {theme.FONT}", "color": "var(--mui-palette-text-secondary, #626a75)"}
        key = Div(text=" ".join(self._keys), styles=style, margin=(0, 0, 2, 52), disable_math=True)
        self.layout = Column(children=[key, self.plot], sizing_mode="stretch_both")
        scrubber.on_frame(
            script(*_SCRIPT), model=self._model(), rows=self._rows(), view=view, **self._sources
        )
        scrubber.fade_when_stale(self.plot)

    @property
    def _has_margins(self) -> bool:
        return self._problem.loss.classification and self._problem.loss.piecewise_linear

    def _line(self, truth: Callable[[Floats], Floats] | None) -> dict[str, Any]:
        problem, plot = self._problem, self.plot
        grid = np.linspace(problem.X.min(), problem.X.max(), _LINE_POINTS)
        logistic, response = problem.loss.link == "logit", self._dataset.response_name
        heights = (problem.y + 1) / 2 if logistic else problem.y
        plot.y_range = Range1d(*((-2.4, 2.4) if self._has_margins else _padded(heights, 0.07)))
        if problem.classes is not None:
            positive = f"{response} = {problem.classes[1]}"
            response = f"Probability of {positive}" if logistic else f"Score: above 0 predicts {positive}"
            plot.add_layout(
                Span(location=logistic / 2, dimension="width", line_color=theme.MUTED, line_alpha=0.6)
            )
        plot.yaxis.axis_label = plain(response)
        self._draw_points(heights, theme.MUTED)
        colour = theme.PRIMARY if problem.classes is None else theme.GREEN
        self._live_line("Fit", "curve", colour, 2.5)
        if truth is not None and (logistic or problem.classes is None):
            true = truth(grid[:, None])
            self._sources["truth"].data = {"x": grid, "y": problem.loss.mean(true)}
            self._draw_truth("True median" if problem.loss.quantile else "True curve")
        limits = [plot.y_range.start, plot.y_range.end]
        return {"x": grid, "logistic": logistic, "heights": heights, "limits": limits}

    def _plane(self, truth: Callable[[Floats], Floats] | None) -> dict[str, Any]:
        problem, plot = self._problem, self.plot
        classes = problem.classes is not None
        plot.y_range = Range1d(*_padded(problem.X[:, 1], 0.03))
        plot.yaxis.axis_label = plain(self._dataset.feature_names[1])
        plot.grid.visible = False
        x, y = (np.linspace(axis.start, axis.end, _GRID) for axis in (plot.x_range, plot.y_range))
        low, high = (-3.0, 3.0) if classes else _padded(np.quantile(problem.y, [0.01, 0.99]), 0.0)
        mapper = LinearColorMapper(palette=theme.DIVERGING, low=low, high=high)
        blank = np.full((4 * _GRID - 3,) * 2, (low + high) / 2, dtype=np.float32)
        surface = self._sources["surface"] = ColumnDataSource({"image": [blank]}, syncable=False)
        frame = {"x": x[0], "y": y[0], "dw": x[-1] - x[0], "dh": y[-1] - y[0]}
        plot.image(source=surface, color_mapper=mapper, global_alpha=0.26 if classes else 0.42, **frame)
        self._draw_points(problem.X[:, 1], {"field": "response", "transform": mapper})
        if classes:
            self._live_line("Boundary", "curve", theme.GREEN, 2.5)
        else:
            self._live_line("Contours of the fit", "curve", theme.OUTLINE, 1)
            # A mapper shared with the bar would lay the page out afresh on every frame.
            plot.add_layout(ColorBar(color_mapper=mapper.clone(), **theme.COLOR_BAR), "right")
        if self._has_margins:
            self._live_line("Margins", "margins", theme.GREEN, 0.8)
        view = {"x": x, "y": y, "levels": [0.0] if classes else np.linspace(low, high, 7)[1:-1].tolist()}
        if truth is not None:
            view["true"] = truth(np.stack(np.meshgrid(x, y), axis=2).reshape(-1, 2))
            self._draw_truth("True boundary")
        return view | {"heights": problem.X[:, 1].copy()}

    def _draw_points(self, heights: Floats, fill: Any) -> None:
        problem, dataset, training = self._problem, self._dataset, self._dataset.training
        columns = {"x": problem.X[:, 0], "y": heights, "name": np.array(dataset.row_names)[training]}
        columns["response"] = problem.y if problem.classes is None else dataset.y[training].astype(str)
        size, dots = (7 if len(heights) < 600 else 4), []

        def draw(rows: Any, **style: Any) -> None:
            source = ColumnDataSource({name: column[rows] for name, column in columns.items()})
            dots.append(self.plot.scatter("x", "y", source=source, size=size, **style))

        if problem.classes is None:
            outline = None if isinstance(fill, str) else theme.OUTLINE
            draw(slice(None), fill_color=fill, line_color=outline, **({} if outline else {"fill_alpha": 0.5}))
            self._add_key(
                "●", theme.MUTED, f"Data, coloured by {dataset.response_name}" if outline else "Data"
            )
        else:
            for label, code, (colour, marker, symbol) in zip(
                problem.classes, (-1, 1), _CLASS_STYLES, strict=True
            ):
                draw(problem.y == code, color=colour, marker=marker, fill_alpha=0.75)
                self._add_key(symbol, colour, f"{dataset.response_name} = {label}")
        self.plot.add_tools(HoverTool(tooltips="@name: @response", renderers=dots))

    def _draw_truth(self, label: str) -> None:
        style = {"line_color": theme.OUTLINE, "line_dash": [5, 4], "line_width": 1.5}
        self.plot.line(source=self._sources["truth"], **style)
        self._add_key(_DASHES, theme.OUTLINE, label)

    def _draw_marks(self) -> None:
        colour = (
            theme.HIGHLIGHT
            if self._problem.has_ridge or self._problem.loss.classification
            else theme.POSITIVE
        )
        look: dict[str, Any] = {"marker": "diamond", "fill_color": colour, "line_color": None}
        if self._problem.has_ridge:
            look = {"fill_color": None, "line_color": colour, "line_width": 2}
        self.plot.scatter(source=self._sources["marks"], level="overlay", size=15, **look)
        self._add_key("○" if self._problem.has_ridge else "◆", colour, f"{self._problem.noun.capitalize()}s")

    def _live_line(self, label: str, source: str, colour: str, width: float) -> None:
        # On the overlay, it changes without a repaint of the points.
        look = {"line_color": colour, "line_width": width, "line_join": "round"}
        self.plot.line(source=self._sources[source], level="overlay", **look)
        self._add_key("━" if width > 1 else "─", colour, label)

    def _add_key(self, symbol: str, colour: str, label: str) -> None:
        mark = f'<b style="color:{colour};font-size:14px">{symbol}</b>'
        self._keys.append(
            f'<span style="white-space:nowrap;margin-right:14px">{mark} {escape(label[:60])}</span>'
        )

    def _model(self) -> dict[str, Any]:
        problem: Any = self._problem
        if not isinstance(problem, KernelProblem):
            origin = problem.X[problem.distinct[0], 0]
            return {"name": "spline", "order": problem.order, "origin": origin, "noun": "Knots"}
        return {
            "name": problem.kernel.name,
            **asdict(problem.kernel),
            "order": 1,
            "centres": [column.copy() for column in problem.X.T],
            "shift": problem.shift.tolist(),
            "unit": problem.unit.tolist(),
            "noun": "Support vectors",
        }

    def _rows(self) -> dict[str, Any]:
        dataset, problem = self._dataset, self._problem
        return {
            "columns": [column.copy() for column in dataset.X.T],
            "y": problem.encode(dataset.y),
            "weights": np.ones(len(dataset.y)) if dataset.weights is None else dataset.weights.astype(float),
            "held_out": (~dataset.training).astype(np.uint8),
            "loss": loss_facts(problem.loss),
            "classes": problem.classes is not None,
        }


def _padded(values: Floats, share: float) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    margin = share * (high - low) if high > low else abs(high) / 10 or 1.0
    return low - margin, high + margin

"""Predictions for unseen rows: against the observed values, as residuals, by class, and as a ROC curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Plot, Range1d, Slope, Span, TapTool

from ...losses.risk_sets import events
from ...selection import Assessment
from .. import theme
from ..marks import plain, shortened
from .survival import survival_plot

GUIDE = {"line_color": theme.MUTED, "line_dash": "dashed", "line_width": 1}
MOST_DOTS = 3000


def prediction_plots(
    found: Assessment, names: Sequence[str], response: str, on_pick: Callable[[int | None], object]
) -> list[Plot]:
    """`names` has one name a prediction. `on_pick` gets the position of the one that is clicked."""
    shown = _worth_showing(found)
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(shown))
    wrong = found.residuals[shown] != 0 if found.classes else np.zeros(len(shown), dtype=bool)
    columns = {
        name: getattr(found, name)[shown] for name in ("observed", "predicted", "residuals", "predictor")
    }
    columns |= {"band": found.observed[shown] + jitter, "name": [names[i] for i in shown]}
    source = ColumnDataSource(
        columns | {"colour": np.where(wrong, theme.POSITIVE, theme.NEGATIVE).tolist()}, name="unseen"
    )
    source.selected.on_change("indices", lambda _, old, new: on_pick(int(shown[new[0]]) if new else None))
    some = f" ({len(shown):,} rows, the worst among them)" * (len(shown) < len(np.unique(found.rows)))
    kind = found.kind.capitalize()
    if found.survival:
        y = found.observed[shown]
        source.data.update(
            time=np.abs(y), colour=np.where(events(y), theme.POSITIVE, theme.NEGATIVE).tolist()
        )
        times = dots(
            f"Orange had the event, blue is censored{some}", source, "predictor", "time", "residuals"
        )
        times.xaxis.axis_label, times.yaxis.axis_label = "predicted log relative risk", plain(response)
        return [survival_plot(found, response), times]
    if not found.classes:
        fit = dots(f"{kind} predictions{some}", source, "observed", "predicted", "predictions")
        fit.add_layout(Slope(gradient=1, y_intercept=0, **GUIDE))
        fit.xaxis.axis_label, fit.yaxis.axis_label = plain(f"observed {response}"), "predicted"
        left = dots(f"{kind} residuals", source, "predicted", "residuals", "residuals")
        left.add_layout(Span(location=0, dimension="width", **GUIDE))
        left.xaxis.axis_label, left.yaxis.axis_label = plain(f"predicted {response}"), "observed − predicted"
        return [fit, left]
    bands = dots(f"{kind} scores by class; orange is wrong{some}", source, "predictor", "band", "residuals")
    bands.add_layout(Span(location=0, dimension="height", **GUIDE))
    labels = {place: plain(shortened(label)) for place, label in enumerate(found.classes)}
    bands.yaxis.update(ticker=list(labels), major_label_overrides=labels)
    bands.ygrid.visible = False
    bands.xaxis.axis_label = (
        f"score: above 0 is {labels[1]}" if len(labels) == 2 else "lead of the observed class"
    )
    return [bands] if found.roc is None else [_roc(found), bands]


def _worth_showing(found: Assessment) -> np.ndarray:
    """One prediction a row. Of very many, the worst and an even choice of the rest."""
    first = np.unique(found.rows, return_index=True)[1]
    if len(first) <= MOST_DOTS:
        return first
    side = 2 * found.observed - 1 if len(found.classes) == 2 else 1
    badness = -side * found.predictor if found.classes else np.abs(found.residuals)
    order, worst = first[np.argsort(-badness[first])], MOST_DOTS // 10
    return np.append(order[:worst], order[np.linspace(worst, len(order) - 1, MOST_DOTS - worst).astype(int)])


def dots(title: str, source: ColumnDataSource, x: str, y: str, name: str, **axes: str) -> Plot:
    plot = theme.styled_figure(title, name=name, **axes)
    chosen = {"selection_fill_alpha": 1, "selection_line_color": theme.HIGHLIGHT, "selection_line_width": 6}
    look = {"fill_color": "colour", "fill_alpha": 0.6, "line_color": None, "nonselection_fill_alpha": 0.4}
    drawn = plot.scatter(x, y, source=source, size=7, **look, **chosen)
    plot.add_tools(
        HoverTool(renderers=[drawn], tooltips=[("row", "@name")], limit=3),
        TapTool(renderers=[drawn], mode="replace"),
    )
    return plot


def _roc(found: Assessment) -> Plot:
    ranges = {side: Range1d(-0.02, 1.02) for side in ("x_range", "y_range")}
    title = plain(f"{found.kind.capitalize()} ROC curve; {shortened(found.classes[1])} is positive")
    plot = theme.styled_figure(title, name="roc", **ranges)
    plot.add_layout(Slope(gradient=1, y_intercept=0, **GUIDE))
    plot.line(*found.roc or (), color=theme.POSITIVE, line_width=2)
    plot.xaxis.axis_label, plot.yaxis.axis_label = "false positive rate", "true positive rate"
    return plot

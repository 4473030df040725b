"""Predictions for new rows with their intervals and flags, and how unusual the training rows are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Plot, Span

from ...core.types import Floats
from .. import theme
from ..marks import plain, shortened
from .predictions import GUIDE, MOST_DOTS, dots


def new_rows_plot(columns: dict[str, list], names: Sequence[str], response: str) -> Plot:
    """A number with its interval, or the probability of the predicted class, for each of the first rows."""
    shown: dict[str, Any] = {name: values[:MOST_DOTS] for name, values in columns.items()}
    if "lower" in shown:
        values, label = shown["prediction"], f"predicted {response}"
    elif any(name.startswith("survival at") for name in shown):
        values, label = shown["prediction"], "relative risk"
    elif any(name.startswith("probability") for name in shown):
        values = [
            c if c is None else shown[f"probability of {c}"][i] for i, c in enumerate(shown["prediction"])
        ]
        label = "probability of the predicted class"
    else:
        values, label = next(each for name, each in shown.items() if name.startswith("score")), "score"
    colours = np.where(shown["unusual"], theme.POSITIVE, theme.NEGATIVE).tolist()
    data = {"row": np.arange(1, len(values) + 1), "value": np.array(values, dtype=float), "colour": colours}
    data |= {end: np.array(shown[end], dtype=float) for end in ("lower", "upper") if end in shown}
    source = ColumnDataSource(
        data | {"name": [shortened(name) for name in names[:MOST_DOTS]]}, name="new rows"
    )
    some = f", the first {MOST_DOTS:,}" * (len(names) > MOST_DOTS)
    plot = dots(f"Predictions{some}; orange is unusual", source, "row", "value", "new rows")
    if "lower" in shown:
        plot.segment("row", "lower", "row", "upper", source=source, color="colour", alpha=0.4, line_width=2)
    plot.xaxis.axis_label, plot.yaxis.axis_label = "row", plain(label)
    plot.xaxis.ticker.min_interval = 1
    return plot


def outliers_plot(distances: Floats, names: Sequence[str], on_pick: Callable[[int | None], object]) -> Plot:
    """`distances` are T² and Q over their limits. Of very many rows, the farthest are drawn."""
    shown = np.argsort(-distances.max(axis=1))[:MOST_DOTS]
    within, beyond = np.maximum(distances[shown], 1e-3).T
    colours = np.where(distances[shown].max(axis=1) > 1, theme.POSITIVE, theme.NEGATIVE).tolist()
    data = {"within": within, "beyond": beyond, "colour": colours, "name": [names[i] for i in shown]}
    source = ColumnDataSource(data, name="outliers")
    source.selected.on_change("indices", lambda _, old, new: on_pick(int(shown[new[0]]) if new else None))
    title = f"Training rows; {np.count_nonzero(distances.max(axis=1) > 1):,} in orange pass a limit"
    plot = dots(title, source, "within", "beyond", "outliers", x_axis_type="log", y_axis_type="log")
    for dimension in ("width", "height"):
        plot.add_layout(Span(location=1, dimension=dimension, **GUIDE))
    plot.xaxis.axis_label = "T², the distance within the components, over its limit"
    plot.yaxis.axis_label = "Q, from them, over its limit"
    return plot

"""What to draw of a data set's rows: some of its curves, or the mean picture of each class."""

from __future__ import annotations

import numpy as np

from ..core.types import Floats, Ints, dense
from .dataset import Dataset
from .neighbourhoods.suggestion import FAR_LEFT, curve_positions

_MOST_CURVES, _MOST_POINTS = 120, 600


def some_rows(dataset: Dataset) -> Ints:
    """Spread evenly over the response, so that each class and both extremes are there."""
    order = np.argsort(dataset.shown_y, kind="stable")
    picked = order[np.unique(np.linspace(0, len(order) - 1, _MOST_CURVES).round().astype(int))]
    # Shuffled, so that no class is drawn over the others.
    return np.random.default_rng(0).permutation(picked)


def curves(dataset: Dataset, rows: Ints) -> tuple[Floats, Floats]:
    """Places along the curve, and these rows' values there. Long curves are thinned."""
    positions = np.asarray(curve_positions(dataset))
    order = np.argsort(positions, kind="stable")[: np.count_nonzero(~np.isnan(positions))]
    order = order[:: -(-len(order) // _MOST_POINTS)]
    return positions[order], dense(dataset.X[rows][:, order])


def axis_label(dataset: Dataset) -> str:
    """For `curves`, which leaves out the features that stand beside the curve."""
    return dataset.layout.axis_label.partition(FAR_LEFT)[0].strip()


def mean_curve(dataset: Dataset) -> Floats | None:
    """The training rows' mean before any step, from 0 to 1; None unless it stands out from their noise."""
    raw, positions = dataset.raw, curve_positions(dataset)
    if positions is None or len(positions) < 3:
        return None
    kept = slice(None) if dataset.treatment is None else dataset.treatment.features
    kept, on_curve = slice(None) if kept is None else kept, ~np.isnan(positions)
    mean = np.where(on_curve, raw.imputation.values[kept], np.nan)
    noise = np.mean(raw.scale(True)[kept][on_curve] ** 2) / raw.training.sum()
    span = np.nanmax(mean) - np.nanmin(mean)
    return (mean - np.nanmin(mean)) / span if span and np.nanvar(mean) > 4 * noise else None


def mean_pictures(dataset: Dataset) -> dict[str, Floats]:
    """By class, or for each half of the response. Of a volume, its fullest slice. The top row is first."""
    y, layout = dataset.shown_y, dataset.layout
    if dataset.task == "classification":
        parts = {str(label): y == label for label in np.unique(y)}
    else:
        middle, name = np.median(y), dataset.response_name
        parts = {f"{name} up to {middle:.3g}": y <= middle, f"{name} above {middle:.3g}": y > middle}
    cells = np.asarray(layout.positions).astype(int)
    if layout.space is not None:
        cells = layout.space.upright(cells, over_mean=False).cells[:, ::-1] * [1, -1, 1]
    cells = cells - cells.min(axis=0)
    shown = cells[:, 0] == np.bincount(cells[:, 0]).argmax() if cells.shape[1] == 3 else slice(None)
    pictures = {}
    for label, rows in parts.items():
        if rows.any():
            pictures[label] = np.full(cells[:, -2:].max(axis=0) + 1, np.nan)
            pictures[label][tuple(cells[shown, -2:].T)] = ((rows / rows.sum()) @ dataset.filled)[shown]
    return pictures


def stretches(dataset: Dataset, marked: Floats) -> list[tuple[float, float]]:
    """Where along the curve each run of marked features begins and ends, with half a step to spare."""
    positions = dataset.layout.positions
    x = np.arange(1.0, len(marked) + 1) if positions is None else positions.ravel()
    order, spare = np.argsort(x), np.median(np.diff(np.sort(x))) / 2 if len(x) > 1 else 0.5
    runs = np.split(order, np.flatnonzero(np.diff(marked[order])) + 1)
    return [(x[run[0]] - spare, x[run[-1]] + spare) for run in runs if marked[run[0]]]

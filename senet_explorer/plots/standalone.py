"""The sliders and plots of the Explore tab as Bokeh documents that need no server."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from bokeh.document import Document
from bokeh.models import Column, LayoutDOM, Row

from ..core.outputs import coefficient_names
from ..core.types import Structure
from ..core.wording import LABELS
from ..data.dataset import Dataset
from . import theme
from .coefficients.views import coefficient_view
from .explore.fit_plot import fit_plot
from .explore.path_plot import path_plot
from .scrubbing.feeding import at_mix, exact_frame, slider_for, track_for
from .scrubbing.plane import Plane
from .scrubbing.rows import Rows
from .scrubbing.scrubber import Scrubber
from .selection.naming import map_title
from .selection.score_map import MapPlot, SlicePlot, is_plane

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem
    from ..selection import ScoreMap

ROW_HEIGHT = 290
# Beside a plane, a path gets this many numbers, or if it is wide this many points.
_CELLS_BESIDE_PLANE, _FEWEST_POINTS = 150_000, 30


def standalone_document(
    dataset: Dataset,
    structure: Structure,
    problem: Problem,
    paths: Mapping[str, Path],
    fit: Fit,
    cursor: Mapping[str, float],
    plane: Plane | None = None,
    scores: ScoreMap | None = None,
    mix: tuple[float, str] | None = None,
) -> Document:
    """The paths cross at `cursor`. The two sliders of `plane` move freely; any other puts the rest back.

    A slider of the strength needs `mix`: alpha, and the name of the second weight.
    """
    scrubber, rows = Scrubber(), Rows(dataset, problem)
    free = () if plane is None else ("s", plane.packed["second"])
    sliders = []
    for name in (name for name in cursor if name in paths or name in free):
        path, stretch = (None, plane.weights) if plane and name in free else (paths[name], None)
        slider = slider_for(
            name, cursor[name], path, stretch, structure is not None, problem.scale, problem.loss
        )
        if mix is not None and name == "strength":
            slider = at_mix(slider, *mix)
        if plane is not None and name == "s":
            slider = replace(plane.budget, high=max(plane.budget.high, cursor[name]))
        sliders.append(slider)
    scrubber.set_sliders(sliders)
    scrubber.set_names(coefficient_names(dataset.feature_names, problem.outputs))
    scrubber.set_cursor(cursor)
    scrubber.inputs.update(rows=rows.packed, serverless=True, plane=plane and plane.packed)
    room = max(_CELLS_BESIDE_PLANE, _FEWEST_POINTS * fit.coef.size)
    for name, path in paths.items():
        track = track_for(path, cursor, problem)
        packed = track.packed() if plane is None else track.packed(room)
        # The plane does as well as a thinned path, at no further cost.
        if name not in free or not packed["error"]:
            scrubber.set_track(name, packed)
    scrubber.set_exact(**exact_frame(rows, fit, cursor))

    outputs = problem.outputs.names if problem.outputs else ()
    top = [
        coefficient_view(dataset, structure, scrubber, problem.standardize, outputs),
        fit_plot(rows, scrubber),
    ]
    if scores is not None:
        top.append(_score_plots(scores, scrubber, clickable=True)[0])
    bottom = [path_plot(scrubber, each.name, LABELS[each.name], each.log) for each in sliders]
    return _document(dataset.name, scrubber, [scrubber.controls, scrubber.readout], top, bottom)


def scores_document(scores: ScoreMap) -> Document:
    """The map, and its slice through the best model."""
    scrubber = Scrubber()
    return _document(map_title(scores), scrubber, [], _score_plots(scores, scrubber, clickable=False))


def _score_plots(scores: ScoreMap, scrubber: Scrubber, clickable: bool) -> list[LayoutDOM]:
    title, row = map_title(scores), scores.best.cell[0] if scores.scored else 0
    plots: list[MapPlot | SlicePlot] = []
    if is_plane(scores):
        plots.append(MapPlot(scores, title, scrubber))
        if clickable:
            plots[0].figure.xaxis.axis_label += " (click the map to move the sliders)"
            return [plots[0].figure]
        title = f"Along s, at {LABELS[str(scores.second)]} = {scores.weights[row]:.3g}"
    cut = SlicePlot(scores, scrubber)
    cut.show(scores, title, row)
    return [plot.figure for plot in (*plots, cut)]


def _document(title: str, scrubber: Scrubber, above: list[LayoutDOM], *rows: list[LayoutDOM]) -> Document:
    strips = [
        Row(children=plots, sizing_mode="stretch_width", height=ROW_HEIGHT, **theme.stacking(plots=True))
        for plots in rows
        if plots
    ]
    document = Document(title=title)
    styles = {"container-type": "inline-size"}
    document.add_root(
        Column(*above, *strips, sizing_mode="stretch_width", spacing=6, margin=12, styles=styles)
    )
    scrubber.attach(document)
    return document

"""The sliders and plots of the Explore tab as a Bokeh document that needs no server."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from bokeh.document import Document
from bokeh.models import Column, Row

from ..core.types import Structure
from ..data.dataset import Dataset
from .coefficients.views import coefficient_view
from .explore.fit_plot import fit_plot
from .explore.path_plot import path_plot
from .scrubbing.feeding import LABELS, exact_frame, slider_for, track_for
from .scrubbing.rows import Rows
from .scrubbing.scrubber import Scrubber

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem


def standalone_document(
    dataset: Dataset,
    structure: Structure,
    problem: Problem,
    paths: Mapping[str, Path],
    fit: Fit,
    cursor: Mapping[str, float],
) -> Document:
    """Its one root is a Column. The paths cross at `cursor`: moving one slider puts the others back."""
    scrubber, rows = Scrubber(), Rows(dataset, problem)
    names = [name for name in cursor if name in paths]
    sliders = [
        slider_for(name, cursor[name], paths[name], None, structure is not None, problem.scale)
        for name in names
    ]
    scrubber.set_sliders(sliders)
    scrubber.set_names(dataset.feature_names)
    scrubber.set_cursor(cursor)
    scrubber.inputs.update(rows=rows.packed, serverless=True)
    for name in names:
        scrubber.set_track(name, track_for(paths[name], cursor, problem))
    scrubber.set_exact(**exact_frame(rows, fit, cursor))

    top = [coefficient_view(dataset, structure, scrubber, problem.standardize), fit_plot(rows, scrubber)]
    bottom = [path_plot(scrubber, each.name, LABELS[each.name], each.log) for each in sliders]
    strips = [
        Row(children=plots, sizing_mode="stretch_width", height=290) for plots in (top, bottom) if plots
    ]
    document = Document(title=dataset.name)
    children = [scrubber.controls, scrubber.readout, *strips]
    document.add_root(Column(children=children, sizing_mode="stretch_width", spacing=6, margin=16))
    scrubber.attach(document)
    return document

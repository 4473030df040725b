"""`plot()` of a fit, a path or a map of scores: the page's own figures, with no server."""

from __future__ import annotations

import os
import pathlib
import tempfile
import webbrowser
from dataclasses import dataclass, replace
from html import escape

import numpy as np
from bokeh.document import Document

from .._problems.provenance import provenance
from ..data.dataset import Dataset
from ..data.in_memory import dataset_of, outline_of
from ..data.writing import write_file
from ..errors import InputError
from ..fit import Fit
from ..path import Path
from ..plots.standalone import ROW_HEIGHT, scores_document, standalone_document
from ..selection import ScoreMap
from .page import as_html

# What a result takes from a data set: all that is said about its features.
_BORROWED = ("name", "response_name", "feature_names", "layout", "underlay", "truth")


@dataclass(frozen=True, repr=False)
class Picture:
    """Shows itself in a notebook. `document` holds the Bokeh figures."""

    document: Document
    height: int

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write one HTML file that needs no network."""
        write_file(file, as_html(self.document).encode())

    def show(self) -> None:
        """Open it in the browser."""
        with tempfile.NamedTemporaryFile(prefix="senet-", suffix=".html", delete=False) as file:
            file.write(as_html(self.document).encode())
        webbrowser.open(pathlib.Path(file.name).as_uri())

    def __repr__(self) -> str:
        return "<Picture: call show(), or save(file)>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's scripts and styles apart from the notebook's.
        style = f"width:100%;height:{self.height}px;border:0"
        content = escape(as_html(self.document))
        return f'<iframe title="{escape(self.document.title)}" style="{style}" srcdoc="{content}"></iframe>'


def plot(result: Fit | Path | ScoreMap, source: Dataset | None) -> Picture:
    if isinstance(result, ScoreMap):
        return Picture(scores_document(result), ROW_HEIGHT + 30)
    if isinstance(result, Fit):
        fit, paths, cursor = result, {}, {}
    else:
        value = float(np.median(result.values))
        fit, paths, cursor = result.at(**{result.along: value}), {result.along: result}, {result.along: value}
    problem, names, laplacian = provenance(fit)
    structure, layout = outline_of(laplacian)
    dataset = replace(dataset_of(problem, names), layout=layout)
    if source is not None:
        if not isinstance(source, Dataset) or len(source.feature_names) != fit.coef.shape[-1]:
            raise InputError(
                f"plot() takes a Dataset with the result's {fit.coef.shape[-1]:,} features, or nothing."
            )
        dataset = replace(dataset, **{name: getattr(source, name) for name in _BORROWED})
    document = standalone_document(dataset, structure, problem, paths, fit, cursor)
    return Picture(document, ROW_HEIGHT + 90 + (ROW_HEIGHT + 46) * len(paths))

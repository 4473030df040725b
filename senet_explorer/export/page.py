"""The Explore view as one HTML file, which scrubs with no server and no network."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bokeh.embed import file_html

from ..data.project import Project
from ..plots.standalone import standalone_document

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem


def standalone_page(
    project: Project, problem: Problem, paths: dict[str, Path], fit: Fit, cursor: dict[str, float]
) -> bytes:
    document = standalone_document(project.dataset, project.structure, problem, paths, fit, cursor)
    return file_html(document, "inline", title=project.dataset.name).encode()

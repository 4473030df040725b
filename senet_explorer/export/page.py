"""The Explore view as one HTML file, which scrubs with no server and no network."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from bokeh.document import Document
from bokeh.embed import file_html
from bokeh.resources import Resources

from ..data.project import Project
from ..plots.scrubbing.feeding import changing_stretch
from ..plots.scrubbing.plane import Plane, trace_plane
from ..plots.standalone import standalone_document
from .paths import cursor_of, path_at_fit

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem
    from ..selection import ScoreMap

# The processor time that the plane, and a path in s, may take.
SECONDS = 30.0
# Bokeh's own blocks of resources also link the scripts of every extension that has been imported.
_TEMPLATE = """
{% block preamble %}<meta name="viewport" content="width=device-width, initial-scale=1">{% endblock %}
{% block css_resources %}<style>html { background: #fff; }</style>{% endblock %}
{% block js_resources %}{% for script in scripts %}<script>{{ script }}</script>{% endfor %}{% endblock %}
{% block contents %}
<main>
{% if about %}
<header style="margin: 8px 12px -4px; font: 14px system-ui, sans-serif; color: #555">
  <h1 style="display: inline; font-size: 18px; color: #222">{{ title | e }}</h1> &nbsp; {{ about | e }}
</header>
{% endif %}
{{ super() }}
</main>
{% endblock %}
"""


def standalone_page(
    project: Project,
    problem: Problem,
    paths: dict[str, Path],
    fit: Fit,
    cursor: dict[str, float],
    scores: ScoreMap | None = None,
    report: Callable[[float], object] = lambda fraction: None,
) -> bytes:
    """`paths` cross at `cursor`. `report` is told how far the work is, and cancels it by raising."""
    model, plane = project.model, None
    if (second := model.preset.second) and "s" in cursor:
        plane = _plane(problem, second, paths, cursor, scores, report)
    mix = None if project.alpha is None else (project.alpha, str(second))
    # A click on the map would need the two sliders that a fixed mix has merged.
    document = standalone_document(
        project.dataset, project.structure, problem, paths, fit, cursor, plane, None if mix else scores, mix
    )
    about = f"{model.preset.label} with the {model.loss.name} loss, from senet-explorer"
    return as_html(document, about).encode()


def page_of_fit(project: Project, problem: Problem, fit: Fit, scores: ScoreMap | None = None) -> bytes:
    """The same for a fit that comes with no paths."""
    cursor = cursor_of(project, fit)
    # Weights that have no slider keep their values.
    still = {"lambda2", "lambda_inf", "lambda_tv"} - {project.model.preset.second}
    paths = {along: path_at_fit(project, problem, fit, along, SECONDS) for along in cursor.keys() - still}
    return standalone_page(project, problem, paths, fit, cursor, scores)


def as_html(document: Document, about: str = "") -> str:
    variables = {"scripts": Resources("inline", components=["bokeh", "bokeh-widgets"]).js_raw, "about": about}
    return file_html(document, "inline", document.title, template=_TEMPLATE, template_variables=variables)


def _plane(
    problem: Problem,
    second: str,
    paths: dict[str, Path],
    cursor: dict[str, float],
    scores: ScoreMap | None,
    report: Callable[[float], object],
) -> Plane:
    """It spans the second slider, the cursor and the map."""
    span = changing_stretch(paths[second], problem.scale) if second in paths else problem.weight_range(second)
    marks = [
        mark for mark in (*span, cursor[second], *(() if scores is None else scores.weights)) if mark > 0
    ]
    fixed = {name: value for name, value in cursor.items() if name not in ("s", second)}
    return trace_plane(problem, second, (float(min(marks)), float(max(marks))), fixed, SECONDS, report)

"""The Explore view as one HTML file, which scrubs with no server and no network."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bokeh.embed import file_html
from bokeh.resources import Resources

from ..data.project import Project
from ..plots.standalone import standalone_document

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem

# Bokeh's own blocks of resources also link the scripts of every extension that has been imported.
_TEMPLATE = """
{% block css_resources %}{% endblock %}
{% block js_resources %}{% for script in scripts %}<script>{{ script }}</script>{% endfor %}{% endblock %}
{% block contents %}
<header style="margin: 8px 16px -8px; font: 14px system-ui, sans-serif; color: #555">
  <b style="font-size: 18px; color: #222">{{ title | e }}</b> &nbsp; {{ model | e }}
</header>
{{ super() }}
{% endblock %}
"""


def standalone_page(
    project: Project, problem: Problem, paths: dict[str, Path], fit: Fit, cursor: dict[str, float]
) -> bytes:
    document = standalone_document(project.dataset, project.structure, problem, paths, fit, cursor)
    model = project.model
    variables = {
        "scripts": Resources("inline", components=["bokeh", "bokeh-widgets"]).js_raw,
        "model": f"{model.preset.label} with the {model.loss.name} loss, from senet-explorer",
    }
    title = project.dataset.name
    return file_html(document, "inline", title, template=_TEMPLATE, template_variables=variables).encode()

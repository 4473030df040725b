"""Finding the nodes of a network on the page, and a project to draw on. The benchmark uses this too."""

import numpy as np

from senet_explorer import Model, losses
from senet_explorer.data.dataset import Dataset
from senet_explorer.data.project import Project
from tests.browser.driving import plot_point

EDITOR = "graph editor"


def project_on(structure, names, s=4.0):
    """Random data in which the first three features matter, with coefficients 3, -2 and 1."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, len(names)))
    y = X[:, :3] @ [3, -2, 1] + rng.normal(size=60)
    dataset = Dataset("drawn", X, y, tuple(names), "y", "regression")
    return Project(dataset, structure, Model(losses.Squared()), s, 5.0)


def column(page, plot, source, key):
    """What a plot now draws."""
    return page.evaluate(
        """([plot, source, key]) => {
            const {model} = [...Bokeh.index.all_views()].find((v) => v.model.name === plot && v.frame)
            return [...model.renderers.find((each) => each.data_source.name === source).data_source.data[key]]
        }""",
        [plot, source, key],
    )


def node(page, j, plot=EDITOR):
    """Where node j is in the window."""
    return plot_point(page, plot, *(column(page, plot, "nodes", axis)[j] for axis in "xy"))


def wait_for_nodes(page):
    """They come to rest once the editor's controls are there and the sidebar has slid away."""
    for name in ("Generate", "Reset view"):
        page.get_by_role("button", name=name).wait_for()
    for _ in range(60):
        before = node(page, 0)
        page.wait_for_timeout(500)
        if node(page, 0) == before:
            return
    raise AssertionError("the nodes keep moving")


def lasso(page, first, last, margin):
    """Draw a rectangle round two nodes."""
    corners = np.array([node(page, first), node(page, last)])
    (left, top), (right, bottom) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    page.mouse.move(left, top)
    page.mouse.down()
    for corner in (right, top), (right, bottom), (left, bottom):
        page.mouse.move(*corner, steps=2)
    page.mouse.up()

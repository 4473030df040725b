import re

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from senet_explorer import graphs
from senet_explorer.data.project import write_project
from senet_explorer.export.page import standalone_page
from tests.browser.driving import choose, drag, drag_slider, frame, open_tab, plot_point, serving, settle
from tests.browser.networks import EDITOR, column, lasso, node, project_on, wait_for_nodes

NAMES = ["<b>x</b>", "=1+1", *"cdefghijkl"]
PATIENCE = 30_000


def upload(page, label, name, content):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def eventually(page, check):
    for _ in range(PATIENCE // 100):
        if check():
            return
        page.wait_for_timeout(100)
    pytest.fail("the page never showed what was expected")


def in_proportion(shown, coef):
    """Colours show the coefficients as shares of a limit that moves with them."""
    return len(shown) == len(coef) and np.allclose(
        shown / np.linalg.norm(shown), coef / np.linalg.norm(coef), atol=1e-5
    )


@pytest.fixture
def grid_page(blank_page, tmp_path):
    file = tmp_path / "drawn.senet"
    file.write_bytes(write_project(project_on(graphs.grid(3, 4), NAMES)))
    with serving(str(file)) as server:
        blank_page.goto(server.url)
        settle(blank_page)
        yield blank_page
        blank_page.close()


def test_drawing_generating_importing_and_exporting(grid_page):
    page, project = grid_page, project_on(graphs.grid(3, 4), NAMES)
    open_tab(page, "Graph")

    def shows(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE)

    def press(label):
        page.get_by_role("button", name=re.compile(f"^{label}")).click()

    def fit_follows(graph):
        coef = project.model.problem(project.dataset.X, project.dataset.y, graph).solve(s=4, lambda2=5).coef
        eventually(page, lambda: np.allclose(frame(page)["coef"], coef, atol=1e-7))

    shows("12 nodes, 17 edges")
    wait_for_nodes(page)
    expected = graphs.grid(3, 4)
    page.mouse.click(*node(page, 0))
    page.mouse.click(*node(page, 1))
    shows("Selected <b>x</b> and =1+1: not joined")
    drag(page, node(page, 1), node(page, 11), steps=3)
    shows("joined with weight 1")
    page.get_by_label("Weight", exact=True).click()
    page.keyboard.press("Control+a")
    page.keyboard.type("2.5")
    press("Set weight")
    shows("joined with weight 2.5")
    press("Flip sign")
    shows("17 edges, 1 negative")
    expected.remove_edge(0, 1)
    expected.add_edge(1, 11, weight=-2.5)
    fit_follows(expected)

    press("Select")
    shows("Draw round some nodes")
    lasso(page, 2, 7, margin=25)
    shows("Selected 4 nodes")
    press("Cut off")
    shows("12 nodes, 13 edges")
    press("Connect")
    shows("12 nodes, 15 edges")
    page.keyboard.press("Control+z")
    shows("12 nodes, 13 edges")
    press("Redo")
    shows("12 nodes, 15 edges")
    expected.remove_edges_from([(1, 2), (5, 6), (6, 10), (7, 11)])
    expected.add_edges_from([(2, 7), (3, 6)], weight=2.5)
    fit_follows(expected)

    press("Move")
    shows("Drag a node")
    drag(page, node(page, 8), plot_point(page, EDITOR, -0.5, -1.5), steps=3)
    shows("Selected i,")
    press("Export the graph")
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="GraphML").click()
    saved = graphs.read_graph(download.value.path().read_bytes(), "saved", NAMES).graph
    assert nx.utils.edges_equal(saved.edges(data="weight"), expected.edges(data="weight"))
    assert_allclose(saved.nodes[8]["pos"], (-0.5, -1.5), atol=0.03)

    upload(page, "Import a graph", "wrong.csv", b"from,to\np,q\n")
    shows("No name in the file is a feature")
    shows("12 nodes, 15 edges")
    upload(page, "Import a graph", "mine.csv", b"from,to\nc,l\nc,<i>z</i>\n")
    shows("left out: '<i>z</i>'")
    shows("12 nodes, 1 edge")
    choose(page, "New graph", "Second differences")
    shows("Penalises bends")
    press("Generate")
    fit_follows(graphs.second_differences(12))

    settle(page)
    drag_slider(page, "s", 0.1, release=False)
    live = np.array(frame(page)["coef"])
    assert 0 < np.abs(live).sum() < 3
    eventually(page, lambda: in_proportion(column(page, EDITOR, "node colours", "share"), live[live != 0]))


@pytest.mark.parametrize(
    ("structure", "place_of_second", "drawn"),
    [
        (None, lambda page: plot_point(page, "coefficients", 0, 1), ("bars", "coef")),
        (graphs.tree(12), lambda page: node(page, 1, "coefficients"), ("node colours", "share")),
        (graphs.grid3d(2, 2, 3), lambda page: plot_point(page, "coefficients", 1.5, 1.5), None),
    ],
    ids=["bars", "network", "volume"],
)
def test_views_scrub_and_pick_in_the_saved_page(blank_page, tmp_path, structure, place_of_second, drawn):
    page, project = blank_page, project_on(structure, NAMES)
    problem = project.model.problem(project.dataset.X, project.dataset.y, structure)
    cursor = {"s": 4.0, "lambda2": 5.0}
    paths = {"s": problem.path("s", lambda2=5)}
    (tmp_path / "page.html").write_bytes(
        standalone_page(project, problem, paths, problem.solve(**cursor), cursor)
    )
    page.goto((tmp_path / "page.html").as_uri())
    settle(page)

    drag_slider(page, "s", 0.9)
    coef = problem.solve(s=frame(page)["cursor"]["s"], lambda2=5).coef

    def shown():
        if drawn:
            return np.array([value for value in column(page, "coefficients", *drawn) if value])
        pixels = page.evaluate("[...Bokeh.documents[0].get_model_by_name('image').data.image[0]]")
        return np.array([value for value in pixels if value == value])

    wanted = np.sort(coef[coef != 0])
    eventually(page, lambda: in_proportion(np.sort(shown()), wanted))
    if structure is None:
        assert (np.diff(np.abs(shown())) <= 0).all()
    page.mouse.click(*place_of_second(page))
    page.mouse.move(0, 0)
    eventually(
        page, lambda: page.evaluate("Bokeh.documents[0].all_models.values().some((m) => m.picked === 1)")
    )

"""The Graph tab's state and generators, without a browser."""

import io

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from senet_explorer import InputError, Model, graphs, losses
from senet_explorer.app.graph.editing import GraphEditing
from senet_explorer.app.graph.kinds import KINDS, Request
from senet_explorer.app.session.state import State
from senet_explorer.data.dataset import Dataset

RNG = np.random.default_rng(0)
DATA = Dataset("six", RNG.normal(size=(20, 6)), RNG.normal(size=20), tuple("abcdef"), "y", "regression")


@pytest.fixture
def editing():
    state = State()
    state.load(DATA, None, Model(losses.Squared(), "ridge"), weight=5.0)
    yield GraphEditing(state)
    state.close()


def assert_fit_uses(state, penalty):
    state.jobs.wait()
    X = DATA.X - DATA.X.mean(axis=0)
    assert_allclose(
        state.fit.coef, np.linalg.solve(X.T @ X + state.weight * penalty, X.T @ DATA.y), atol=1e-8
    )


def test_the_fit_follows_each_edit_and_its_undoing(editing):
    difference, total = np.array([1, 0, -1, 0, 0, 0]), np.array([1, 0, 1, 0, 0, 0])
    editing.join_or_part([0, 2], 3.0)
    assert editing.state.model.penalty == "generalised-ridge"
    assert "Generalised ridge" in editing.notes[0]
    assert_fit_uses(editing.state, 3 * np.outer(difference, difference))
    editing.edit("flip")
    assert_fit_uses(editing.state, 3 * np.outer(total, total))
    editing.state.history.undo()
    editing.state.history.undo()
    assert_fit_uses(editing.state, np.eye(6))
    assert editing.state.model.penalty == "ridge"
    editing.state.history.redo()
    editing.normalize(True)
    assert_fit_uses(editing.state, np.outer(difference, difference))
    assert not editing.state.history.future


def test_moving_nodes_keeps_the_fit_and_can_be_undone(editing):
    editing.use(graphs.chain(6))
    editing.state.jobs.wait()
    fit, before = editing.state.fit, editing.step.positions
    editing.move([1], (2, -1))
    assert_allclose(editing.state.structure.nodes[1]["pos"], before[1] + [2, -1])
    editing.state.history.undo()
    assert_allclose(editing.step.positions, before)
    assert editing.state.fit is fit is not None


def test_an_edit_that_changes_nothing_says_so_and_adds_no_step(editing):
    editing.selection = [0, 1]
    editing.edit("cut")
    assert (editing.notes, editing.state.history.past) == (["No edge leaves the selection."], [])


def test_other_data_start_a_new_drawing(editing):
    editing.join_or_part([4, 5], 1.0)
    narrow = Dataset("two", DATA.X[:, :2], DATA.y, ("a", "b"), "y", "regression")
    editing.state.load(narrow, None, editing.state.model)
    assert (editing.selection, len(editing.step.positions)) == ([], 2)


def build(kind, file=None, **choices):
    positions = np.column_stack([np.arange(6.0), np.zeros(6)])
    return KINDS[kind].build(Request(DATA, choices, positions, file and (file, "file")))


def npy(array):
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()


PLACES = b"name,lat,lon\na,0,179\nb,0,-179\nc,50,0\nd,51,0\ne,-40,0\nf,-45,0\n"


@pytest.mark.parametrize(
    ("kind", "file", "choices", "edges"),
    [
        ("2-D grid", None, {"shape2": "2x3", "neighbors2": 4}, "01 03 12 14 25 34 45"),
        ("2-D grid", b"1,1,0,1\n1,1,0,1\n", {"neighbors2": 4}, "01 03 14 25 34"),
        ("2-D grid", b"1,1,0\n0,1,0\n", {"neighbors2": 8}, "01 04 14"),
        ("3-D grid", npy(np.tile([True, False, True], (3, 1, 1))), {"neighbors3": 6}, "02 13 24 35"),
        (
            "Cartesian product",
            None,
            {"shape2": "2 × 3", "first": "No edges", "second": "Cycle"},
            "01 02 12 34 35 45",
        ),
        ("Groups", None, {"group_size": 2}, "01 23 45"),
        ("Groups", b"name,group\na,1\nf,1\nc,2\n", {"group_size": 0}, "05"),
        ("Nearest neighbours", PLACES, {"k": 1, "sphere": False}, "01 23 45"),
        ("Within a radius", PLACES, {"radius": 300, "sphere": False}, "01 23"),
        ("Within a radius", None, {"radius": 1, "sphere": False}, "01 12 23 34 45"),
    ],
)
def test_the_form_builds_what_it_says(kind, file, choices, edges):
    graph = build(kind, file, **choices)
    assert nx.utils.edges_equal(graph.edges, [(int(a), int(b)) for a, b in edges.split()])


@pytest.mark.parametrize(
    ("kind", "file", "choices", "cause"),
    [
        ("2-D grid", None, {"shape2": "3 × 3", "neighbors2": 4}, "9 nodes, but the data have 6"),
        ("2-D grid", None, {"shape2": "wide", "neighbors2": 4}, "2 whole numbers"),
        ("2-D grid", b"1,1\n1,0\n", {"neighbors2": 4}, "keeps 3 cells"),
        ("Groups", None, {"group_size": 0}, "do not fall into groups"),
    ],
)
def test_the_form_says_what_does_not_fit(kind, file, choices, cause):
    with pytest.raises(InputError, match=cause):
        build(kind, file, **choices)

"""Lessons on the page's state: nothing of the user's is lost, and events are told for any model."""

import gc
from dataclasses import replace
from itertools import cycle

import numpy as np
import panel as pn
import pytest
from panel_material_ui.widgets.base import MaterialWidget

from senet_explorer import Model, graphs, losses
from senet_explorer.app.lessons.course import Course
from senet_explorer.app.session.state import State
from senet_explorer.app.session.widgets.objective import objective_lines, typeset
from senet_explorer.app.session.widgets.stage.narration import Story
from senet_explorer.app.session.widgets.stage.scene import Optimality
from senet_explorer.app.session.widgets.stage.stage import Stage
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.app.shell.page import Shell
from senet_explorer.app.shell.recovery import TabMemory
from senet_explorer.app.shell.tabs import TABS
from senet_explorer.data.dataset import Dataset
from senet_explorer.plots.scrubbing.scrubber import Scrubber
from senet_explorer.presets import PRESETS

MODELS = list(zip(cycle(losses.BY_NAME.values()), PRESETS))


def own_data(task="regression"):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(24, 3))
    y = rng.poisson(np.exp(X[:, 0] / 2)).astype(float)
    y = y if task == "regression" else y > 1
    return Dataset("mine.csv", X, y, ("a", "the b", "<c>"), "y", task, held_out=np.arange(24) < 4)


def test_an_upload_and_a_drawn_graph_are_set_aside_and_come_back(workspace):
    state, course, data = workspace.state, workspace.part(Course), own_data()
    state.load(data, None, Model(losses.Huber(2.0), "lasso"), s=0.3)
    course.go(0, 0)
    course.go(0, 1)
    assert [work.name for work in workspace.files.aside] == ["mine.csv"]
    drawn = state.structure.copy()
    drawn.edges[0, 1]["weight"] = 3.0
    state.set_structure(drawn)
    assert course.strayed
    course.go(0, 2)
    assert not course.strayed and state.structure.edges[0, 1]["weight"] == 1
    course.take_back()
    assert state.structure is drawn
    course.go(0, 0)
    workspace.files.aside = workspace.files.aside[:1]
    course.take_back()
    assert (state.dataset, state.model.loss, state.s, state.tab) == (data, losses.Huber(2.0), 0.3, "Explore")
    assert not workspace.files.aside


def test_a_step_undoes_dragged_points(workspace):
    state, course = workspace.state, workspace.part(Course)
    course.go(0, 0)
    given = state.dataset
    state.load(replace(given, y=-given.y), state.structure, state.model, s=state.s, sample=state.sample)
    assert course.strayed
    course.go(0, 0)
    assert state.dataset is given and not workspace.files.aside


def test_stepping_visits_every_event_and_names_rows_as_the_file_does():
    data = own_data()
    problem = Model(penalty="lasso").problem(data.X[4:], data.y[4:] + data.X[4:, 1])
    path = problem.path("s")
    story, visited = Story(path, data), [0.0]
    while (value := story.neighbour(visited[-1], 1)) is not None:
        visited.append(value)
        rows = story.actors(value)[1]
        assert set(rows) <= set(path.at(s=value).elbow + 4)
        assert all(f"row {i + 1} " in story.tell(value)[1] for i in rows[:1])
    assert visited == sorted(set(path.s)) and len(visited) > 5
    assert story.neighbour(visited[2], -1) == story.neighbour(np.mean(visited[1:3]), -1) == visited[1]
    assert story.tell(2 * visited[-1]) == ("Past the last event", path.stop_reason)


@pytest.mark.parametrize(("loss", "penalty"), MODELS)
def test_the_optimality_view_takes_any_model_on_own_data(workspace, loss, penalty):
    state = workspace.state
    stage = Stage(workspace, lambda: Optimality)
    data = own_data("classification" if loss.classification else "regression")
    data = replace(data, task="survival") if loss.survival else data
    state.load(data, graphs.chain(3), Model(loss(), penalty))
    state.jobs.wait()
    assert not state.error
    dots = stage.layout.select(pn.pane.Bokeh)[0].object.select_one({"name": "correlations"}).data
    assert dict(zip(dots["name"], dots["y"], strict=True)) == dict(
        zip(data.feature_names, state.fit.correlations, strict=True)
    )
    assert stage.layout[0][0].told["words"]


def test_the_objective_has_the_terms_in_force():
    def formulas(model, has_graph=True, weighted=False):
        return " ".join(text for _, text in objective_lines(model, has_graph, weighted))

    assert "Λ" in formulas(Model()) and "Λ" not in formulas(Model(), has_graph=False)
    assert "λ" not in formulas(Model(penalty="lasso")) and "≤ s" not in formulas(Model(penalty="ridge"))
    assert "β_0" not in formulas(Model(fit_intercept=False)) and "w_i" in formulas(Model(), weighted=True)
    for loss, penalty in MODELS:
        assert not set("_^{}") & set(typeset(objective_lines(Model(loss(), penalty, True), True, True)))


def test_every_widget_has_a_line_of_help():
    state = State()
    shell = Shell(state)
    before = set(map(id, _widgets()))
    state.load_sample("two-features")
    for change in (*({"view": view} for view in ("Surface", "Stability")), *({"tab": t.title} for t in TABS)):
        state.param.update(change)
        state.jobs.wait()
    assert not state.error and shell.page
    labelled = [widget for widget in _widgets() if widget.label and widget.visible]
    assert len(set(map(id, labelled)) - before) > 40
    assert not [w.label for w in labelled if not (w.description or getattr(w, "helper_text", ""))]
    state.close()


def _widgets():
    return [thing for thing in gc.get_objects() if isinstance(thing, MaterialWidget)]


def test_work_that_is_set_aside_outlives_a_reload(workspace):
    data = own_data()
    before = TabMemory(workspace.files)
    workspace.state.load(data, None, Model(), s=0.3, weight=1.0)
    workspace.part(Course).go(0, 0)
    reloaded = Workspace(State(), Scrubber())
    TabMemory(reloaded.files)._handle_msg({"token": before.token, "work": before.work})
    reloaded.state.jobs.wait()
    reloaded.part(Course).take_back()
    assert reloaded.state.dataset is data
    reloaded.state.close()

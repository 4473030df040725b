"""What tabs share, what they must not, and releases that cross the server's changes."""

import numpy as np

from senet_explorer.app.session import planes
from senet_explorer.app.session.state import State
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.graphs.edges import from_edges
from senet_explorer.plots.scrubbing.scrubber import Scrubber


def tab(sample):
    workspace = Workspace(State(), Scrubber())
    workspace.live.show_plane(None)
    workspace.state.load_sample(sample)
    workspace.state.jobs.wait()
    return workspace


def test_tabs_share_a_samples_results_but_no_edit():
    first, second = (tab("two-features").state for _ in range(2))
    assert first.paths["s"] is second.paths["s"] and first.fit is second.fit
    first.set_structure(from_edges(2, [(0, 1)], -1.0))
    first.jobs.wait()
    third = tab("two-features").state
    assert third.fit is second.fit and third.structure[0][1]["weight"] == 1
    assert abs(first.fit.coef - third.fit.coef).max() > 0.01


def test_tabs_share_a_map_only_under_the_same_settings_and_graph():
    def mapped(edit=False, **settings):
        workspace = tab("two-features")
        if edit:
            workspace.state.set_structure(from_edges(2, [(0, 1)], -1.0))
        workspace.selecting.param.update(folds=3, grid_size=2, **settings)
        workspace.selecting.run()
        workspace.state.jobs.wait()
        return workspace.selecting

    first, second = mapped(), mapped()
    assert first.scores.values is second.scores.values
    for other in (mapped(seed=1), mapped(edit=True), mapped(method="aic")):
        assert other.map.finished and not np.array_equal(other.scores.values, first.scores.values)


def test_a_release_that_crosses_new_data_is_void():
    workspace = tab("two-features")
    state, scrubber = workspace.state, workspace.scrubber
    late = {"cursor": {"s": 0.123, "lambda2": 15.0}, "serial": scrubber.inputs.cursor["serial"]}
    state.load_sample("two-features-opposed")
    state.jobs.wait()
    scrubber.outputs.released = late
    state.jobs.wait()
    assert scrubber.inputs.cursor["values"] == state.cursor == {"s": 0.8, "lambda2": 30.0}


def test_a_refused_release_puts_the_sliders_back():
    workspace = tab("two-features")
    inputs = workspace.scrubber.inputs
    serial = inputs.cursor["serial"]
    workspace.scrubber.outputs.released = {"cursor": {"s": 0.5, "tau": 0.5}, "serial": serial}
    workspace.state.jobs.wait()
    assert inputs.cursor == {"values": workspace.state.cursor, "serial": serial + 1}


def test_the_plane_comes_when_ready_and_goes_with_its_graph(monkeypatch):
    monkeypatch.setattr(planes, "PAUSE_SECONDS", 0)
    workspace = tab("two-features")
    state, inputs = workspace.state, workspace.scrubber.inputs
    planes.Planes(state, workspace.live)
    state.jobs.wait()
    assert inputs.plane["features"] == 2
    state.set_structure(None)
    state.jobs.wait(until=lambda: state.problem is not None)
    assert inputs.plane is None
    state.close()

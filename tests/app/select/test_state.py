"""The state behind the Select and Compare tabs, without a browser."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import graphs, losses
from senet_explorer.app.compare.comparing import Comparing
from senet_explorer.app.session.selecting import Selecting
from senet_explorer.app.session.state import State
from senet_explorer.data.dataset import Dataset
from senet_explorer.presets import Model
from senet_explorer.selection import Folds, cross_validate

MODEL = Model(losses.SquaredHinge())


@pytest.fixture
def selecting(data):
    X, y = data(MODEL.loss, n=48)
    dataset = Dataset("rows", X, y, tuple("abcdef"), "y", "classification", held_out=np.arange(48) >= 36)
    state = State()
    state.load(dataset, graphs.chain(6), MODEL, s=1.0, weight=2.0)
    selecting = Selecting(state)
    selecting.param.update(folds=3, grid_size=3, resamples=10)
    state.jobs.wait()
    yield selecting
    assert not state.error


def test_the_map_uses_the_training_rows_and_the_settings(selecting):
    state = selecting.state
    selecting.param.update(repeats=2, seed=4)
    selecting.run()
    state.jobs.wait()
    X, y = state.dataset.X[:36], state.dataset.y[:36]
    expected = cross_validate(X, y, MODEL, state.structure, folds=Folds(3, 2), seed=4, weights=3)
    assert np.array_equal(selecting.scores.values, expected.values)
    selecting.score = "auc"
    assert np.array_equal(selecting.scores.values, expected.scored_by("auc").values)


def test_results_are_dropped_when_they_no_longer_hold(selecting):
    state = selecting.state
    selecting.run()
    selecting.bootstrap()
    state.jobs.wait()
    assert len(selecting.stability.value.coefs) == 10
    state.move(s=0.5)
    assert selecting.stability.value is None
    assert selecting.map.finished
    state.set_structure(graphs.cycle(6))
    assert selecting.scores is None


def test_tuning_on_the_held_out_rows_says_so(selecting):
    selecting.scheme = "held-out"
    selecting.run()
    selecting.state.jobs.wait()
    assert selecting.scores.splits[0][1].tolist() == list(range(36, 48))
    assert any("no longer a test error" in note for note in selecting.scores.notes)


def test_widening_carries_the_grid_past_the_best_model(selecting):
    selecting.run(weights=[1e4, 1e5, 1e6])
    selecting.state.jobs.wait()
    assert selecting.can_widen
    selecting.widen()
    selecting.state.jobs.wait()
    assert selecting.scores.weights == pytest.approx([1e2, 1e3, 1e4, 1e5, 1e6])


def test_cancel_stops_the_work(selecting):
    selecting.repeats = 10_000
    selecting.run()
    (thread,) = (thread for thread in threading.enumerate() if thread.name == "senet-select")
    selecting.state.jobs.cancel()
    thread.join(60)
    assert not thread.is_alive()
    assert not selecting.map.finished


def test_the_first_click_works_with_a_rare_class(selecting):
    state = selecting.state
    y = np.where(np.arange(48) % 9, "no", "yes")
    state.load(replace(state.dataset, y=y), None, MODEL)
    assert selecting.folds == 4


def test_pins_are_scored_and_can_be_taken_up_again(selecting):
    state, comparing = selecting.state, Comparing(selecting)
    comparing.pin()
    fit, graph, dataset = state.fit, state.structure, state.dataset
    state.set_structure(None)
    comparing.tune()
    state.jobs.wait()
    (pin,) = comparing.pinned.values()
    margins = fit.decision_function(dataset.X[36:])
    assert pin.tested[0] == pytest.approx(
        MODEL.loss.value(state.problem.encode(dataset.y[36:]), margins).mean()
    )
    for row in comparing.outcome.value.entries.values():
        comparing.use(row)
        state.jobs.wait()
        assert state.fit.coef == pytest.approx(row.coef, abs=1e-7)
    assert state.structure is graph
    state.load(replace(dataset), graph, MODEL)
    assert comparing.rows == {}

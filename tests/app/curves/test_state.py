import numpy as np
import pytest

from senet_explorer import Model, losses
from senet_explorer.app.curves import choice as curves_choice
from senet_explorer.app.curves.choice import LOADED
from senet_explorer.app.curves.state import CurvesState
from senet_explorer.app.session.state import State
from senet_explorer.data.dataset import Dataset
from senet_explorer.plots.curves import feeding as curve_feeding
from senet_explorer.splines import SplineProblem


@pytest.fixture
def state():
    state = State()
    yield state
    state.close()


def trial():
    random = np.random.default_rng(0)
    X = np.column_stack([np.full(50, 7.0), random.random((50, 2))])
    y = 3 * X[:, 2] ** 2 + random.normal(size=50) / 10
    X[:3, 2] = np.nan
    return Dataset(
        "Trial", X, y, ("fixed", "noise", "dose"), "yield", "regression", held_out=np.arange(50) >= 40
    )


def test_loaded_data_opens_on_its_telling_column_and_complete_training_rows(state):
    data = trial()
    state.load(data, None, Model(losses.Squared()))
    curves = CurvesState(state)
    state.jobs.wait()
    assert (curves.choice.source, curves.choice.columns) == (LOADED, (2,))
    assert curves.dataset.notes == ("3 rows with a missing value left out.",)
    direct = SplineProblem(data.X[3:40, 2], data.y[3:40]).solve(**curves.cursor)
    assert curves.fit.objective == pytest.approx(direct.objective) and len(curves.fit.knots)

    curves.change(columns=(0,))
    state.jobs.wait()
    assert "distinct values" in curves.trouble and curves.fit is None and not curves.incomplete
    curves.change(columns=(1, 2))
    state.jobs.wait()
    assert curves.choice.method == "radial" and not curves.trouble and len(curves.fit.support)


def test_a_second_slider_retraces_the_first_and_drops_the_scores(state):
    curves = CurvesState(state)
    curves.open("fan")
    state.jobs.wait()
    curves.move(tau=0.9)
    assert set(curves.paths) == {"tau"} and curves.fit is None
    state.jobs.wait()
    assert curves.fit.tau == curves.paths["s"].tau[0] == 0.9
    curves.cross_validate()
    state.jobs.wait()
    assert curves.scores.problem.loss == losses.Check(0.9)
    assert curves.fit.s == pytest.approx(curves.scores.best.params["s"])
    curves.move(tau=0.2)
    assert curves.scores is None


def test_continue_takes_up_cancelled_work_and_then_lifts_the_limit(state):
    curves = CurvesState(state)
    state.jobs.cancel()
    assert curves.incomplete
    curves.carry_on()
    state.jobs.wait()
    assert curves.fit is not None and "100 knots" in curves.paths["s"].stop_reason and curves.incomplete
    curves.carry_on()
    state.jobs.wait()
    assert curves.paths["s"].counts.max() > 150


def test_sampled_rows_and_thinned_paths_say_so(monkeypatch):
    monkeypatch.setattr(curves_choice, "MOST_ROWS", 30)
    data = curves_choice.narrowed(trial(), (1,))
    assert data.training.sum() == 30 and data.notes == ("This tab uses a random 30 of the 40 training rows.",)
    path = SplineProblem(data.X, data.y).path()
    assert curve_feeding.curve_track(path, {"s": 1.0})["caveat"] == ""
    monkeypatch.setattr(curve_feeding, "_MOST_TERMS", 200)
    track = curve_feeding.curve_track(path, {"s": 1.0})
    assert track["caveat"] == f"{len(track['values'])} of {len(path)} breakpoints"
    assert track["values"][-1] == path.s[-1]


def test_rows_that_are_named_by_dates_can_be_plotted_against_them(state):
    days = np.datetime64("2020-01-01") + 30 * np.arange(40)
    noise, y = np.random.default_rng(0).random((40, 1)), np.abs(np.arange(40.0) - 25)
    data = Dataset("Sales", noise, y, ("noise",), "sales", "regression", row_names=tuple(map(str, days)))
    state.load(data, None, Model(losses.Squared()))
    curves = CurvesState(state)
    state.jobs.wait()
    assert curves.fit is not None and state.kept["curves"]["choice"]["columns"] == (1,)
    assert curves.dataset.X[[0, -1], 0] == pytest.approx([2020, 2023.2], abs=0.01)

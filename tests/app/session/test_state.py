from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import InputError, Model, Problem, graphs, losses
from senet_explorer.app.explore.surface import trace_surface
from senet_explorer.app.session import shared, tracing
from senet_explorer.app.session.live import Live
from senet_explorer.app.session.state import State
from senet_explorer.app.shell.status import describe
from senet_explorer.data.dataset import Dataset
from senet_explorer.plots.explore.quantiles import crossings
from senet_explorer.plots.scrubbing.scrubber import Scrubber
from senet_explorer.presets import PRESETS


def small(classes=False):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(50, 8))
    f = X[:, 2:5].sum(axis=1) / 2
    y = (
        np.where(f + rng.normal(size=50) > 0, "yes", "no")
        if classes
        else rng.poisson(np.exp(f)).astype(float)
    )
    task = "classification" if classes else "regression"
    return Dataset("small", X, y, tuple("abcdefgh"), "y", task, held_out=np.arange(50) >= 40)


def loaded(model=None, **cursor):
    state, model = State(), model or Model()
    data = small(model.loss.classification)
    if model.loss.survival:
        data = replace(data, y=np.resize([1, 1, -1], 50) / (1 + data.y), task="survival")
    state.load(data, graphs.chain(8), model, **cursor)
    state.jobs.wait()
    return state


def assert_solved(state):
    data, rows = state.dataset, state.dataset.training
    fresh = state.model.problem(data.X[rows], data.y[rows], state.structure).solve(**state.cursor)
    assert state.error == ""
    assert state.fit.exact
    assert state.fit.objective == pytest.approx(fresh.objective, rel=1e-7)
    assert state.paths.keys() == state.sliders.keys()


# The four concave penalties share their code, so they take the losses in turn; the slow ones get no graph.
CONCAVE = [name for name, preset in PRESETS.items() if preset.concave]
MODELS = [
    (loss, penalty)
    for turn, loss in enumerate(losses.BY_NAME)
    for penalty in PRESETS
    if penalty not in CONCAVE or penalty == CONCAVE[turn % (4 if losses.BY_NAME[loss].exact_path else 2)]
]


@pytest.mark.parametrize(("loss", "penalty"), MODELS)
def test_every_model_gets_a_cursor_its_paths_and_the_exact_fit(loss, penalty):
    state, scrubber = loaded(Model(losses.BY_NAME[loss](), penalty)), Scrubber()
    Live(state, scrubber)
    assert_solved(state)
    state.move(s=state.s and 1.2 * state.s, weight=state.weight and 0.7 * state.weight, tau=0.3)
    state.jobs.wait()
    assert_solved(state)
    sent = scrubber.inputs
    assert sent.exact["cursor"] == state.cursor
    assert {track.name for track in sent.tracks if track.data} == state.cursor.keys()
    assert all(each["low"] <= state.cursor[each["name"]] <= each["high"] for each in sent.sliders)


def test_a_move_keeps_its_own_path_and_drops_the_others_at_once():
    state = loaded(s=1.0, weight=2.0)
    own = state.paths["s"]
    state.move(s=0.5)
    assert state.paths == {"s": own}
    assert state.fit is None
    state.jobs.wait()
    assert state.paths["s"] is own
    assert state.paths["lambda2"].at(lambda2=2.0).s == pytest.approx(0.5)


def test_crossing_paths_start_from_the_fit(monkeypatch):
    state, starts, trace = loaded(s=1.0, weight=2.0), [], Problem.path

    def spy(problem, along, **options):
        starts.append(options.get("start"))
        return trace(problem, along, **options)

    monkeypatch.setattr(Problem, "path", spy)
    state.move(s=0.5)
    state.jobs.wait()
    assert starts == [state.fit, state.fit]


@pytest.mark.parametrize("weight", [0.0, 1e-9, 1e9])
def test_a_weight_outside_the_slider_is_solved(weight):
    state = loaded(s=1.0)
    state.move(weight=weight)
    state.jobs.wait()
    assert_solved(state)


def test_only_the_last_of_many_requests_counts():
    state = loaded(s=1.0, weight=2.0)
    for weight in (3.0, 4.0, 5.0):
        state.move(weight=weight)
        state.set_structure(graphs.cycle(8))
    state.jobs.wait()
    assert state.fit.lambda2 == 5.0
    assert_solved(state)


def test_the_cursor_stays_only_where_it_means_the_same():
    state = loaded(s=1.0, weight=2.0)
    state.set_model(replace(state.model, penalty="fused"))
    assert (state.s, state.weight) == (1.0, None)
    state.set_model(replace(state.model, standardize=True))
    assert state.s is None


def test_a_limited_path_says_so_and_can_be_continued(monkeypatch):
    monkeypatch.setattr("senet_explorer.app.session.state.MAX_ACTIVE", 3)
    state = loaded(Model(penalty="lasso"), s=2.0)
    assert not state.paths["s"].finished
    assert_solved(state)
    status = describe(state, {})
    assert status["action"] == "Continue"
    assert state.paths["s"].stop_reason in status["text"]
    state.carry_on()
    state.jobs.wait()
    assert state.paths["s"].finished
    assert describe(state, {})["action"] == ""


def test_a_long_path_arrives_as_it_grows_and_survives_a_cancel(monkeypatch):
    monkeypatch.setattr(tracing, "_FIRST_GLIMPSE_SECONDS", 0)
    monkeypatch.setattr(shared, "RESULTS", shared.Results(0))
    state = State()
    watcher = state.param.watch(lambda event: "s" in event.new and state.jobs.cancel("path s"), "paths")
    state.load_sample("fmri")
    state.jobs.wait()
    start = state.paths["s"]
    assert not start.finished
    assert "Tracing was stopped" in describe(state, {})["text"]
    state.param.unwatch(watcher)
    state.carry_on()
    state.jobs.wait()
    assert state.paths["s"].finished
    s = start.values[-1] / 2
    np.testing.assert_allclose(start.at(s=s).coef, state.paths["s"].at(s=s).coef, atol=1e-10)


def test_an_impossible_model_is_an_error_that_another_choice_clears():
    state = State()
    state.load(small(), None, Model(penalty="fused"))
    state.jobs.wait()
    assert "graph" in state.error
    state.set_model(Model(penalty="lasso"))
    state.jobs.wait()
    assert_solved(state)


@pytest.mark.parametrize("move", [{"s": -1}, {"weight": np.nan}, {"tau": 1.0}])
def test_a_bad_cursor_changes_nothing(move):
    state = loaded(s=1.0, weight=2.0)
    with pytest.raises(InputError):
        state.move(**move)
    assert state.cursor == {"s": 1.0, "lambda2": 2.0, "tau": 0.5}


def test_the_surface_holds_solutions_and_the_size_of_the_tied_group():
    problem = loaded(Model(losses.Squared(), "l1-linf")).problem
    surface = trace_surface(problem, "lambda_inf", (1.0, 100.0), {}, lambda fraction: None)
    fit = problem.solve(s=surface.s[30], lambda_inf=surface.weights[12])
    np.testing.assert_allclose(surface.coef[12, 30], fit.coef, atol=1e-6)
    assert surface.counts[12, 30] == len(fit.at_maximum) > 1


def test_quantiles_that_only_touch_do_not_cross():
    assert crossings(np.array([[0.0, 1.0, 2.0], [1.0, 1.0 - 1e-15, 1.9]])).tolist() == [False, False, True]


def test_plots_are_scaled_as_the_problem_is():
    data = small()
    X = data.X * np.arange(8)
    X[3, 2] = np.nan
    data = replace(data, X=X, weights=np.arange(50.0), held_out=np.arange(50) > 40)
    state = State()
    state.load(data, None, Model(standardize=True))
    state.jobs.wait()
    np.testing.assert_allclose(data.scale(True), state.problem.scale)
    assert (data.scale(False) == 1).all()

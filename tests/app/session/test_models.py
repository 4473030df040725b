"""The state and its feed with several predictors, and at a fixed mix."""

from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pytest

from senet_explorer import InputError, Model, graphs, losses
from senet_explorer.app.session.files import Files
from senet_explorer.app.shell.links import Link, read_link, write_link
from senet_explorer.data.project import read_project, write_project
from senet_explorer.data.samples import load_sample
from senet_explorer.plots.scrubbing import feeding, tracks
from tests.app.session.test_state import assert_solved, loaded, small


def of_three(model, **cursor):
    state, data = loaded(), small(True)
    y = np.array(list("abc"))[np.digitize(data.X[:, 2] + data.X[:, 3], [-0.5, 0.5])]
    state.load(replace(data, y=y), graphs.chain(8), model, **cursor)
    state.jobs.wait()
    return state


def sample_problem(key):
    sample = load_sample(key)
    data = sample.dataset
    return sample, sample.model.problem(data.X[data.training], data.y[data.training], sample.structure)


def test_the_joint_model_has_a_slider_of_its_own():
    state = of_three(Model(losses.Hinge(), multi_class="joint"))
    assert list(state.sliders) == ["s", "lambda2", "lambda_group"] and "Events" not in state.views
    state.go_to({"lambda_group": 2.0})
    state.jobs.wait()
    assert_solved(state)
    assert state.fit.lambda_group == state.model.lambda_group == 2 and state.output_names == tuple("abc")


@pytest.mark.parametrize("alpha", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("penalty", ["structured", "fused"])
def test_a_fixed_mix_has_one_slider_and_survives_saving(penalty, alpha):
    state = loaded(Model(penalty=penalty))
    state.set_mix(alpha)
    state.move(strength=2.0, tau=0.4)
    state.jobs.wait()
    assert_solved(state)
    assert list(state.sliders) == ["strength", "tau"]
    assert (state.fit.lambda1, state.weight) == pytest.approx((2 * alpha, 2 - 2 * alpha))
    project, objective = read_project(write_project(Files(state).project())), state.fit.objective
    assert project.problem().solve(**project.weights).objective == pytest.approx(objective)
    # A point on the map parts the two weights again.
    state.move(s=0.5)
    state.jobs.wait()
    assert_solved(state)
    assert state.cursor == {"s": 0.5, state.model.preset.second: 2 - 2 * alpha, "tau": 0.4}
    Files(state).load_project(project)
    assert state.sliders == {"strength": 2, "tau": 0.4}


def test_a_mix_needs_two_penalties_and_a_share():
    state = loaded()
    with pytest.raises(InputError, match="from 0 to 1"):
        state.set_mix(1.5)
    state.set_mix(0.5)
    state.set_model(Model(penalty="lasso"))
    assert state.alpha is None
    with pytest.raises(InputError, match="Lasso has one"):
        state.set_mix(0.5)


@pytest.mark.parametrize(
    "link",
    [
        Link("weather", Model(quantiles=(0.1, 0.9), non_negative=True), 0.2, 10.0),
        Link("weather", Model(penalty="structured-mcp", concavity=2.5), None, None, alpha=0.5, strength=3.0),
        Link("twins", Model(losses.Hinge()), 1.0, 2.0),
        Link("twins", Model(losses.Hinge(), multi_class="joint", class_order=tuple("ACBD")), 1.0, 2.0),
    ],
)
def test_links_carry_the_new_settings(link):
    assert read_link(dict(parse_qsl(write_link(link), keep_blank_values=True))) == link


@pytest.mark.parametrize(("along", "cursor"), [("s", {"lambda2": 1.0}), ("lambda2", {"s": 2.0})])
def test_a_thinned_track_of_pairs_states_its_error(along, cursor, monkeypatch):
    problem = of_three(Model(losses.Hinge(), standardize=True)).problem
    path = problem.path(along, **cursor)
    for module in (feeding, tracks):
        monkeypatch.setattr(module, "MAX_CELLS", 24 * 12)
    track = feeding.track_for(path, cursor, problem)
    straight = (lambda values: values) if along == "s" else (lambda values: -1 / values)
    shown = [np.interp(straight(path.values), straight(track.values), row) for row in track.coef.toarray().T]
    worst = np.abs(np.transpose(shown) - feeding.shown_coef(path, path.values, problem.scale)).max()
    assert len(track.values) <= 12 < len(path) and track.packed()["error"] == pytest.approx(worst)


def test_the_twins_merge_as_their_hint_says():
    sample, problem = sample_problem("twins")
    apart, merged = (
        np.ptp(
            problem.solve(s=sample.s, lambda2=sample.weight, lambda_group=weight).coef[
                [[0, 1, 2], [1, 2, 3]]
            ],
            axis=0,
        )
        for weight in (1, 50)
    )
    assert apart.max(axis=1).min() > 0.1
    assert merged[[0, 2]].max() < 1e-9 and merged[1].max() > 0.2


def test_flipped_labels_mislead_the_hinge_as_their_hint_says():
    sample, problem = sample_problem("flipped")
    X, y = sample.dataset.X[120:], sample.dataset.y[120:]
    hinge, psi = (np.mean(problem.solve(s=sample.s, tau=tau).predict(X) != y) for tau in (0, 1))
    assert psi < 0.7 * hinge

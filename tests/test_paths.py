"""What a path and a fit tell their user."""

import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, Model, Problem, adaptive_weights, graphs, losses, solution_surface
from tests.reference import Reference

rng = np.random.default_rng(3)
X = rng.normal(size=(40, 8))
y = X[:, :3].sum(axis=1) + rng.normal(size=40)


@pytest.fixture(scope="module")
def problem():
    return Problem(X, y, losses.Check(0.3), graphs.chain(8))


@pytest.mark.parametrize(
    ("along", "options"),
    [
        ("s", {"lambda2": 2}),
        ("lambda2", {"s": 2, "between": (1e-2, 1e4)}),
        ("tau", {"s": 2, "lambda2": 2}),
    ],
)
@pytest.mark.parametrize("warm", [False, True])
def test_events_account_for_the_support_and_the_elbow(problem, along, options, warm):
    path = problem.path(along, start=problem.solve(s=2, lambda2=2) if warm else None, **options)
    assert len(path.events) == len(path) > 10 and all(path.events)
    assert (path.events[0][0].kind, path.events[-1][-1].kind) == ("start", "end")
    coef, intercept = (path.coef[1:] + path.coef[:-1]) / 2, (path.intercept[1:] + path.intercept[:-1]) / 2
    on_elbow = np.abs(y - intercept[:, None] - coef @ X.T) < 1e-9
    for i in range(1, len(path) - 1):
        expected = set()
        for state, up, down in [
            (coef != 0, "feature_enters", "feature_leaves"),
            (on_elbow, "reaches_elbow", "leaves_elbow"),
        ]:
            expected |= {(up if state[i, j] else down, j) for j in np.flatnonzero(state[i] != state[i - 1])}
        assert {(event.kind, event.index) for event in path.events[i] if event.index is not None} == expected


def test_events_in_words(problem):
    event = problem.path("s").events[0][1]
    assert str(event) == f"feature {event.index} enters the model"
    assert event.describe("abcdefgh") == f"{'abcdefgh'[event.index]} enters the model"


def test_penalty_events(problem):
    kinds = {e.kind for events in problem.path("s", lambda_tv=1, lambda_inf=5).events for e in events}
    assert {"edge_splits", "joins_maximum", "leaves_maximum"} <= kinds


def test_the_path_starts_at_the_smallest_lambda1_that_keeps_the_null_model():
    problem = Problem(X, y > 1, losses.Hinge())
    top = problem.path("s").lambda1[0]
    assert not problem.solve(lambda1=top * 1.0001).coef.any()
    assert problem.solve(lambda1=top * 0.9999).coef.any()


def test_values_past_the_ends_of_a_finished_path(problem):
    path = problem.path("s", lambda2=1)
    assert "reached 0" in path.stop_reason
    np.testing.assert_array_equal(path.at(s=1e9).coef, path.coef[-1])
    assert not path.at(lambda1=1e9).coef.any() and path.at(lambda1=1e9).kkt_error < 1e-10


@pytest.mark.parametrize(
    ("limit", "words"), [({"between": (0, 1)}, "s = 1"), ({"max_active": 3}, "3 active")]
)
def test_a_limited_path_says_so_refuses_to_extrapolate_and_goes_on(problem, limit, words):
    whole, part = problem.path("s", lambda2=1), problem.path("s", lambda2=1, **limit)
    assert not part.finished and words in part.stop_reason
    assert part.s[-1] == pytest.approx(1) if "between" in limit else (part.coef != 0).sum(axis=1).max() == 3
    for beyond in ({"s": whole.s[-1]}, {"lambda1": 0}):
        with pytest.raises(InputError, match="outside this path"):
            part.at(**beyond)
    for _ in range(2):
        rest = part.resume()
        assert rest.finished
        np.testing.assert_allclose(rest.coef_at(whole.s)[1], whole.coef, atol=1e-9)


@pytest.fixture(scope="module")
def long_problem():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 10))
    return Problem(X, X.sum(axis=1) + rng.normal(size=1500))


def test_a_time_limit_and_progress(long_problem):
    seen = []
    whole = long_problem.path("s", progress=lambda report: seen.append((report.fraction, report.path())))
    fractions, parts = zip(*seen, strict=True)
    assert 0 <= min(fractions) < max(fractions) < 1
    np.testing.assert_array_equal(parts[-1].coef, whole.coef[: len(parts[-1])])
    part = long_problem.path("s", max_seconds=0)
    assert "time limit" in part.stop_reason and len(part) < len(whole)
    assert part.resume().s[-1] == pytest.approx(whole.s[-1])


def test_progress_cancels_by_raising(long_problem):
    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        long_problem.solve(progress=cancel)


def test_correlations_and_the_elbow(problem):
    fit = problem.path("s", lambda2=2).at(s=1.2)
    active = fit.coef != 0
    np.testing.assert_allclose(fit.correlations[active], fit.lambda1 * np.sign(fit.coef[active]))
    assert np.abs(fit.correlations[~active]).max() < fit.lambda1
    assert fit.elbow.tolist() == np.flatnonzero(np.abs(y - fit.predict(X)) < 1e-9).tolist() != []


def test_nodes_and_columns_are_matched_by_name():
    names = list("abcdefgh")
    frame, order = pd.DataFrame(X, columns=names), [3, 0, 7, 1, 2, 6, 5, 4]
    by_number = Problem(X, y, structure=nx.path_graph(order)).solve(s=2, lambda2=9)
    by_name = Problem(frame, y, structure=nx.path_graph([names[j] for j in order])).solve(s=2, lambda2=9)
    by_order = Problem(X[:, order], y, structure=nx.path_graph("stuvwxyz")).solve(s=2, lambda2=9)
    np.testing.assert_allclose(by_name.coef, by_number.coef)
    np.testing.assert_allclose(by_order.coef, by_number.coef[order], atol=1e-12)
    np.testing.assert_allclose(by_name.predict(frame[names[::-1]]), by_number.predict(X))


def test_pure_l_infinity_and_its_surface():
    problem, reference = Problem(X, y, losses.Squared()), Reference(X, y, losses.Squared())
    fit = problem.path("lambda_inf").at(lambda_inf=60)
    reference.check(fit, lambda_inf=60)
    assert 1 < len(fit.at_maximum) < 8
    np.testing.assert_allclose(np.abs(fit.coef[fit.at_maximum]), np.abs(fit.coef).max())
    _, path = solution_surface(problem, "lambda_inf", [0, 60])
    reference.check(path.at(lambda1=3), lambda1=3, lambda_inf=60)


def test_adaptive_weights_come_from_the_ridge_pilot():
    centred = X - X.mean(axis=0)
    pilot = np.linalg.solve(centred.T @ centred + 5 * np.eye(8), centred.T @ y)
    np.testing.assert_allclose(
        adaptive_weights(Problem(X, y, losses.Squared()), gamma=2, lambda2=5), pilot**-2.0
    )
    model = Model(losses.Squared(), "adaptive", pilot_lambda2=5, unpenalized=(7,))
    problem = model.problem(X, y, graphs.chain(8))
    np.testing.assert_allclose(problem.penalty_weight, np.append(1 / np.abs(pilot[:7]), 0))
    assert np.flatnonzero(problem.solve(s=0, lambda2=1).coef).tolist() == [7]


def test_a_path_and_its_fits_can_be_pickled(problem):
    path = problem.path("s", lambda2=1, max_active=3)
    again, fit = pickle.loads(pickle.dumps((path, problem.solve(s=1))))
    assert again.resume().finished and fit.kkt_error < 1e-10


def test_the_library_loads_no_page_code():
    script = "import sys, senet_explorer.problem; assert not {'panel', 'bokeh'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_path_goes_on_from_any_breakpoint_without_starting_again(data, monkeypatch):
    """With a bent loss the Hessian is rebuilt, and a feature may just have left."""
    X, y = data(losses.Huber(), n=30, p=12)
    problem = Problem(X + X[:, :1] * 4, y, losses.Huber())
    whole, part = problem.path(), problem.path(between=(0, 1e-3))
    assert any(event.kind == "feature_leaves" for events in whole.events for event in events)
    monkeypatch.setattr("senet_explorer.solver.descent.trace", None)
    for s in (whole.s[1:] + whole.s[:-1]) / 2:
        part = part.resume(between=(0, s))
    assert part.resume().coef[-1] == pytest.approx(whole.coef[-1])

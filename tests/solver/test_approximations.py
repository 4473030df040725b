"""Paths that are not exact say so, and say by how much."""

import numpy as np
import pytest

from senet_explorer import InputError, Problem, losses
from tests.reference import Reference

rng = np.random.default_rng(5)
X = rng.normal(size=(80, 5))
signal = X @ [2, 1, -2, -1, 0]
labels = rng.random(80) < 1 / (1 + np.exp(-signal))


def test_the_two_knot_spline_is_within_the_published_distance_of_the_logistic_loss():
    design = Problem([[0], [1]], [0, 1], losses.Logistic(knots=2))._prepared.design
    f = np.linspace(-20, 20, 40001)
    spline = np.cumsum(design.spline_slope(np.column_stack([f, f]))[:, 1]) * (f[1] - f[0])
    assert np.ptp(spline - np.logaddexp(0, -f)) / 2 == pytest.approx(0.038, abs=0.003)


def test_a_finer_spline_is_closer_and_solve_is_exact():
    reference, excess, reported = Reference(X, labels, losses.Logistic()), [], []
    for knots in (2, 16):
        problem = Problem(X, labels, losses.Logistic(knots))
        path = problem.path("s", lambda2=0.5)
        fit = path.at(s=3)
        assert not path.exact and not fit.exact
        assert 1e-7 < fit.kkt_error <= 1.01 * path.approximation_error
        excess.append(fit.objective / reference.optimum(s=3, lambda2=0.5) - 1)
        reported.append(path.approximation_error)
        reference.check(problem.solve(s=3, lambda2=0.5, start=fit), s=3, lambda2=0.5)
    assert excess[1] < 1e-5 < excess[0] < 1e-2
    assert reported[1] < reported[0] / 10


@pytest.mark.parametrize("size", [0.3, 1e4])
def test_poisson_paths_are_close_at_any_size_of_count(size):
    counts = np.random.default_rng(0).poisson(size * np.exp(signal / 3))
    problem = Problem(X, counts, losses.Poisson())
    path, fit = problem.path("s"), problem.solve(s=1)
    assert path.approximation_error < 0.01 and fit.kkt_error < 1e-9
    np.testing.assert_allclose(path.at(s=1).coef, fit.coef, atol=0.01)
    assert fit.predict(X).sum() == pytest.approx(counts.sum())


def test_probabilities():
    fit = Problem(X, np.where(labels, "yes", "no"), losses.Logistic()).solve(lambda1=1)
    chances = fit.predict_proba(X)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert chances[:, 1].sum() == pytest.approx(labels.sum())
    assert ((chances[:, 1] > 0.5) == (fit.predict(X) == "yes")).all()


def test_separable_classes():
    problem = Problem(X, signal > 0, losses.Logistic())
    assert "separable" in problem.path("s").stop_reason
    assert "separable" not in problem.path("s", lambda2=1).stop_reason
    Reference(X, signal > 0, losses.Logistic()).check(problem.solve(s=200), s=200)
    with pytest.raises(InputError, match="separable"):
        problem.solve()


def test_lambda2_is_interpolated_between_exact_solves_for_a_curved_loss():
    problem = Problem(X, signal, losses.Squared())
    path = problem.path("lambda2", s=4, between=(1, 1e4))
    between = np.sqrt(path.lambda2[9] * path.lambda2[10])
    assert not path.exact and path.at(lambda2=path.lambda2[9]).exact and not path.at(lambda2=between).exact
    assert 1e-7 < path.at(lambda2=between).kkt_error <= path.approximation_error < 0.02

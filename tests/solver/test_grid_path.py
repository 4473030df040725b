"""Paths that leave the tracer for a grid of certified solves, against the tracer's own."""

import numpy as np
import pytest
from scipy import ndimage

from senet_explorer import Problem, graphs, losses
from senet_explorer.solver.costs import Costs
from senet_explorer.solver.descent import Descent
from senet_explorer.solver.tracer import tracer
from tests.degenerate import LOSSES


@pytest.fixture
def large(monkeypatch):
    """A small problem is treated as a large one: the tracer hands over at 20 active features."""
    monkeypatch.setattr(Costs, "is_large", lambda *_: True)
    monkeypatch.setattr(Costs, "can_trace", False)
    monkeypatch.setattr(tracer, "_CHUNK_WORK", 1)
    monkeypatch.setattr(Descent, "_is_outrun", lambda descent, _: descent.tracer["active"] >= 20)


def images(loss):
    rng = np.random.default_rng(0)
    X = ndimage.gaussian_filter(rng.standard_normal((40, 12, 12)), (0, 1, 1)).reshape(40, -1) * 3
    f = X[:, 50:55].mean(axis=1) + 0.3 * rng.standard_normal(40)
    y = f > 0 if loss.classification else rng.poisson(np.exp(f)) if loss.name == "poisson" else f
    return Problem(X, y, loss, graphs.grid(12, 12))


@pytest.mark.parametrize("name", LOSSES)
def test_every_point_of_the_grid_is_the_tracers_solution(name, large):
    problem = images(LOSSES[name](np.random.default_rng(0)))
    path = problem.path("s", lambda2=5, method="auto", solves_per_decade=4)
    assert not path.exact and path.finished and path.lambda1[-1] == 0
    assert (0 < path.exact_until < path.s[-1] / 2) == problem.loss.exact_path
    solved = np.flatnonzero(path.s > path.exact_until)
    assert len(solved) >= 6
    for i in solved:
        ours, traced = path.at(lambda1=path.lambda1[i]), problem.solve(lambda1=path.lambda1[i], lambda2=5)
        assert ours.exact and ours.kkt_error < 2e-8
        assert ours.coef == pytest.approx(traced.coef, abs=1e-5 * np.abs(traced.coef).max())
    between = path.at(lambda1=path.lambda1[solved[1:3]].mean())
    assert not between.exact and 1e-6 < between.kkt_error <= path.approximation_error
    assert "pproximate" in str(path)


def test_the_exact_part_is_the_tracers_and_the_default_stays_exact(large):
    problem = images(losses.Hinge())
    exact, auto = (problem.path("s", lambda2=5, **how) for how in ({}, {"method": "auto"}))
    assert exact.exact and exact.exact_until == exact.s[-1]
    early = auto.at(s=0.9 * auto.exact_until)
    assert early.exact and early.coef == pytest.approx(exact.at(s=early.s).coef, abs=1e-10)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_limits_end_a_path_and_it_resumes(method, large):
    problem = images(losses.Squared())
    whole = problem.path("s", lambda2=5, method=method)
    least = 0.02 * whole.lambda1[0]
    short = problem.path("s", lambda2=5, method=method, min_lambda1=least)
    assert short.lambda1[-1] == pytest.approx(least) and not short.finished and "λ₁" in short.stop_reason
    assert short.resume().coef[-1] == pytest.approx(whole.coef[-1], abs=1e-6)
    budget = 0.7 * whole.s[-1]
    cut = problem.path("s", lambda2=5, method=method, between=(0, budget))
    assert cut.coef[-1] == pytest.approx(problem.solve(s=budget, lambda2=5).coef, abs=1e-6)
    assert np.count_nonzero(problem.path("s", lambda2=5, method=method, max_active=60).coef[-1]) <= 60

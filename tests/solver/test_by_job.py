"""The solvers for tall and for square data, against Clarabel and the tracer on small problems."""

import zlib

import numpy as np
import pytest

from senet_explorer import Model, Problem, graphs, losses
from senet_explorer.selection import cross_validate
from senet_explorer.solver import costs, newton, pooling, routes, tasks
from senet_explorer.solver.stepper.accelerated import Accelerated
from tests.degenerate import LOSSES, draw

SMOOTH = [name for name in LOSSES if name not in ("check", "hinge")]


def calls(monkeypatch, owner, name):
    """A list that grows whenever that function returns."""
    seen, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: seen.append(found := function(*given)) or found)
    return seen


def rows(loss, n=400, ties=False):
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(n, 5)) * 1.0 if ties else rng.standard_normal((n, 5)) + 3
    f = X[:, 0] - X[:, 1] + rng.standard_normal(n)
    y = f > 1 if loss.classification else rng.poisson(np.exp(f / 3)) if loss.link == "log" else f
    options = {"sample_weight": rng.integers(3, size=n), "offset": None if ties else rng.normal(size=n) / 9}
    return X, np.round(y) if ties and y.dtype == float else y, options


@pytest.fixture
def tall(monkeypatch):
    def start():
        for module in (costs, newton, routes):
            monkeypatch.setattr(module, "is_tall", lambda design: True)
        monkeypatch.setattr(costs.Costs, "is_long", lambda *_, **__: True)
        # A later try would be the tracer's, and hide a failure.
        monkeypatch.setattr(tasks, "first_success", lambda task, start: task(tasks.Tolerances(), start))

    return start


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", [name for name in LOSSES if name != "squared"])
def test_a_reduction_of_the_rows_gives_the_tracers_optimum(name, ties, tall, monkeypatch):
    loss = LOSSES[name](np.random.default_rng(0))
    X, y, options = rows(loss, ties=ties)
    problem = Problem(X, y, loss, graphs.chain(5), bounds=(None, 0.8), standardize=ties, **options)
    points = [{"s": 0}, {"s": 0.7, "lambda2": 9}, {"lambda1": 5, "lambda_tv": 3}, {"lambda_inf": 8}]
    expected, fit = [problem.solve(**point).objective for point in points], None
    tall()
    seen = calls(monkeypatch, *((pooling, "optimum") if loss.piecewise_linear else (newton, "newton_step")))
    for point, objective in zip(points, expected, strict=True):
        fit = problem.solve(**point, start=fit)
        assert fit.objective == pytest.approx(objective, rel=1e-9) and fit.kkt_error < 2e-8
    assert len(seen) >= len(points)


@pytest.mark.parametrize("loss", [losses.Check(0.3), losses.Logistic()], ids=repr)
def test_on_tall_data_only_the_default_path_stays_exact(loss, tall):
    X, y, _ = rows(loss)
    given = X, y, Model(loss), graphs.chain(5)
    problem, whole = Problem(X, y, loss, given[3]), cross_validate(*given, folds=2, weights=[1.0], n_jobs=1)
    tall()
    exact, grid, rough = (
        problem.path(lambda2=1, method=method, solves_per_decade=3) for method in ("exact", "auto", "rough")
    )
    assert exact.exact == loss.exact_path and len(exact) > 5 * len(grid) and not grid.exact and grid.finished
    point = {"lambda1": grid.lambda1[3]}
    assert grid.at(**point).exact and grid.at(**point).kkt_error < 2e-8
    assert not rough.at(lambda1=rough.lambda1[3]).exact
    assert rough.at(**point).coef == pytest.approx(grid.at(**point).coef, abs=1e-3)
    found = cross_validate(*given, folds=2, weights=[1.0], n_jobs=1)
    assert found.best.score == pytest.approx(whole.best.score, rel=0.01) and "on a grid" in found.notes[-1]


@pytest.mark.parametrize("most", [1e5, 3])
@pytest.mark.parametrize("name", SMOOTH)
def test_accelerated_gradients_reach_the_optimum_or_hand_over(name, most, monkeypatch):
    for module in (costs, tasks):
        monkeypatch.setattr(module, "is_square", lambda design: True)
    for attribute, value in {"most_products": most, "can_trace": False, "tracing": lambda *_: np.inf}.items():
        monkeypatch.setattr(costs.Costs, attribute, value)
    monkeypatch.setattr(tasks, "_least_tracing", lambda *_: np.inf)
    seen = calls(monkeypatch, Accelerated, "minimise")
    for seed in range(2):
        problem, reference = draw(np.random.default_rng([seed, zlib.crc32(name.encode())]), name)
        for point in ({"lambda1": 0.5, "lambda2": 1.0}, {"s": 0.5, "lambda2": 1.0}, {"s": 0.25}):
            reference.check(problem.solve(**point), **point)
    assert len(seen) >= 6 or most == 3

"""The optimality check can fail, and a result that fails it is never returned."""

from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import Problem, SolverError, graphs, losses
from senet_explorer.solver.certificate import checker
from senet_explorer.solver.certification import claim_of
from senet_explorer.solver.tracer.tracer import Tracer


def problem_with(loss, n=30):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 6))
    y = X[:, 0] + X[:, 1] + rng.normal(size=n)
    return Problem(X, y > 0 if loss.classification else y, loss, graphs.chain(6))


@pytest.mark.parametrize("weights", [{"lambda2": 1}, {"lambda_tv": 1}, {"lambda_inf": 1}])
@pytest.mark.parametrize("loss", [losses.Check(), losses.Hinge(), losses.Huber(1), losses.Logistic()])
@pytest.mark.parametrize("part", ["coef", "intercept"])
def test_a_nudged_fit_shows_its_error(loss, weights, part):
    fit = problem_with(loss).solve(lambda1=1, **weights)
    assert fit.kkt_error < 1e-10
    setattr(fit, part, getattr(fit, part) + 1e-4)
    assert fit.kkt_error > 1e-6


@pytest.mark.parametrize("n", [30, 600])
def test_one_wrong_breakpoint_or_one_false_level_is_found(n):
    problem = problem_with(losses.Check(), n)
    claim = claim_of(problem._prepared.design, problem.path("s", lambda2=1)._segments[0])
    errors, middle = problem._prepared.checker.errors, len(claim.intercept) // 2
    assert errors(claim).max() < 1e-10
    moved = errors(
        replace(claim, intercept=claim.intercept + 1e-2 * (np.arange(len(claim.intercept)) == middle))
    )
    assert np.flatnonzero(moved > 1e-7).tolist() == [middle]
    levels = claim.levels.copy()
    levels[problem.y.argmax()] = 1 - levels[problem.y.argmax()]
    assert errors(replace(claim, levels=levels))[0] > 1e-4


@pytest.mark.parametrize(
    "call", [lambda p: p.path("s", lambda2=1), lambda p: p.path("lambda2", s=1), lambda p: p.solve(s=1)]
)
def test_a_faulty_tracer_raises(monkeypatch, call):
    track, basis = Tracer.track, Tracer.basis
    monkeypatch.setattr(Tracer, "track", lambda self: replace(track(self), x=track(self).x * 1.001))
    monkeypatch.setattr(Tracer, "basis", lambda self: replace(basis(self), x=basis(self).x * 1.001))
    with pytest.raises(SolverError, match="certified"):
        call(problem_with(losses.Check()))


def test_a_column_that_should_have_entered_a_wide_path_is_found():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 3000)), rng.normal(size=20)
    problem = Problem(X, y, losses.Squared())
    path = problem.path("s", lambda2=1, max_active=6)
    claim, other = claim_of(path._design, path._segments[0]), X.copy()
    other[:, np.flatnonzero(path.coef[-1] == 0)[0]] = 1.01 * X[:, np.flatnonzero(path.coef[-1])[0]]
    assert problem._prepared.checker.errors(claim).max() < 1e-10
    assert Problem(other, y, losses.Squared())._prepared.checker.errors(claim)[-1] > 1e-4


@pytest.mark.parametrize(
    ("loss", "n", "p"), [(losses.Hinge(), 400, 8), (losses.Check(0.3), 400, 8), (losses.Squared(), 40, 1500)]
)
def test_passing_over_rows_and_columns_hides_no_error(loss, n, p, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    y = X[:, :4].sum(axis=1) + rng.normal(size=n)
    problem = Problem(X, y > 0 if loss.classification else y, loss)
    path = problem.path("s")
    claim = claim_of(path._design, path._segments[0])
    count = len(claim.intercept)
    nudges = 1 + 10 ** rng.uniform(-4, 0, count) * (rng.random(count) < 0.1)
    claim = replace(claim, coef=(claim.coef * nudges[:, None]).tocsr())
    screened = problem._prepared.checker.errors(claim)
    monkeypatch.setattr(checker, "_FEW_ROWS", np.inf)
    monkeypatch.setattr(checker, "_FEW_COLUMNS", np.inf)
    assert screened == pytest.approx(problem._prepared.checker.errors(claim), rel=1e-6, abs=1e-10)
    assert screened.max() > 1e-3

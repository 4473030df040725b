"""The solver for large problems against Clarabel, on the small ones full of ties that test the tracer."""

import zlib

import numpy as np
import pytest
from scipy import sparse

from senet_explorer import Problem, SolverError, graphs, losses
from senet_explorer.data.samples import load_sample
from senet_explorer.solver import stepped, tasks
from senet_explorer.solver.costs import Costs
from senet_explorer.solver.stepper import gram, stepper
from tests.degenerate import LOSSES, draw
from tests.reference import Reference


@pytest.fixture
def stepper_alone(monkeypatch):
    """Every problem counts as too large for the tracer, so a failure of the stepper shows."""
    monkeypatch.setattr(Costs, "tracing", lambda *_: np.inf)
    monkeypatch.setattr(Costs, "can_trace", False)
    monkeypatch.setattr(tasks, "_least_tracing", lambda *_: np.inf)


def problems(loss, count):
    for seed in range(count):
        rng = np.random.default_rng([seed, zlib.crc32(loss.encode())])
        yield (
            rng,
            *draw(rng, loss, extra=lambda n, p, on=seed % 4 == 3: {"offset": on * np.arange(n) % 3 / 2}),
        )


@pytest.mark.parametrize("loss", LOSSES)
def test_solves_by_s_by_lambda1_and_ridge_fits_are_optimal(loss, stepper_alone, count=6):
    refusals = []
    for rng, problem, reference in problems(loss, count):
        lambda2, fit = rng.choice([0.1, 1.0, 30.0]), None
        points = [{"lambda1": rng.choice([0.25, 1.0])}, {"s": rng.choice([0.25, 1.0])}, {"s": 0.0}]
        # What Lambda leaves free may separate the classes, and then there is no minimum.
        if (
            problem.loss.exact_path
            or np.linalg.matrix_rank(problem.laplacian.toarray()) == problem.X.shape[1]
        ):
            points.append({})
        for point in points:
            try:
                fit = problem.solve(**point, lambda2=lambda2, start=fit if rng.random() < 0.5 else None)
            except SolverError as error:
                refusals.append(error)
            else:
                reference.check(fit, **point, lambda2=lambda2)
    # Where a stretch of the objective is all but flat, it may leave the work to the tracer.
    assert len(refusals) <= count / 6 * problem.loss.piecewise_linear


@pytest.mark.parametrize("loss", [losses.Squared(), losses.Logistic(), losses.Hinge()])
def test_tall_sparse_data_needs_no_matrix_of_the_rows(loss, stepper_alone, monkeypatch):
    monkeypatch.setattr(gram, "_FEW_ROWS", 20)
    monkeypatch.delattr(gram, "_Stored")
    rng = np.random.default_rng(0)
    X = sparse.csr_array(rng.random((90, 60)) * (rng.random((90, 60)) < 0.1))
    y = X[:, 10:20].sum(axis=1) + 0.3 * rng.standard_normal(90)
    data = X, y > np.median(y) if loss.classification else y, loss, graphs.chain(60)
    for point in ({"lambda1": 0.3}, {"s": 2.0}):
        Reference(*data).check(Problem(*data).solve(**point, lambda2=2), **point, lambda2=2)


def test_the_tracer_takes_over_where_the_stepper_gives_up(monkeypatch):
    calls = []

    def give_up(*arguments):
        calls.append(arguments)
        raise SolverError("Newton's method did not converge.")

    monkeypatch.setattr(stepped, "solve", give_up)
    monkeypatch.setattr(tasks, "_TRIFLE", 0)
    monkeypatch.setattr(tasks, "_least_tracing", lambda *_: np.inf)
    _, problem, reference = next(problems("hinge", 1))
    reference.check(problem.solve(s=1, lambda2=1), s=1, lambda2=1)
    assert len(calls) == 1


@pytest.mark.parametrize("loss", LOSSES)
def test_any_budget_is_reached_from_any_other(loss, stepper_alone):
    for rng, problem, reference in problems(loss, 2):
        fit = None
        for s in rng.permutation([1e-4, 0.3, 1.0, 4.0, 20.0]):
            lambda2 = rng.choice([0.1, 1.0, 30.0])
            fit = problem.solve(s=s, lambda2=lambda2, start=fit)
            reference.check(fit, s=s, lambda2=lambda2)


def test_a_budget_takes_few_steps_after_a_far_move_of_lambda2(stepper_alone, monkeypatch):
    sample = load_sample("fmri")
    problem = sample.dataset.problem(sample.model, sample.structure)
    start, steps, direction = problem.solve(s=2, lambda2=1e3), [], stepper.newton_direction
    monkeypatch.setattr(stepper, "newton_direction", lambda *given: steps.append(1) or direction(*given))
    fit = problem.solve(s=2, lambda2=1e5, start=start)
    assert fit.s == pytest.approx(2) and 0 < len(steps) < 30

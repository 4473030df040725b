"""Where the optimum or the predicted class is not unique, the choice must not mislead."""

from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import Problem, losses
from senet_explorer.data.samples import load_sample
from senet_explorer.plots.scrubbing.rows import Rows


@pytest.mark.parametrize(
    "loss", [losses.Hinge(), losses.Check(0.25), losses.Huber(0.01), losses.HuberizedHinge(0.8)], ids=repr
)
def test_fits_and_paths_take_the_middle_of_the_optimal_intercepts(loss):
    rng = np.random.default_rng(1)
    X, offset = rng.standard_normal((12, 3)) + 2, 0.1 * rng.standard_normal(12)
    y = np.tile([-1.0, 1.0], 6) if loss.classification else 3 * rng.standard_normal(12)
    problem, widths = Problem(X, y, loss, offset=offset), []
    path = problem.path("s", lambda2=2.0)
    budgets = np.linspace(0, path.s[-1], 9)
    for s, along in zip(budgets, path.coef_at(budgets)[0], strict=True):
        fit = problem.solve(s=s, lambda2=2.0)
        shifts = np.linspace(-4, 4, 8001)
        totals = loss.value(y, fit.decision_function(X, offset) + shifts[:, None]).sum(axis=1)
        optimal = shifts[totals <= totals.min() + 1e-11]
        widths.append(np.ptp(optimal))
        assert optimal.mean() == pytest.approx(0, abs=1e-3) and fit.kkt_error < 2e-8
        assert [along, path.at(s=s).intercept] == pytest.approx([fit.intercept] * 2, abs=1e-8)
        assert problem.solve(s=s / 2, lambda2=2.0, start=fit).kkt_error < 2e-8
    assert max(widths) > 0.1
    assert path.intercept[0] == pytest.approx(problem.solve(s=0).intercept)


def test_a_small_budget_does_not_put_every_digit_in_one_class():
    sample = load_sample("digits")
    data = sample.dataset
    fit = data.problem(sample.model, sample.structure).solve(s=1, lambda2=5)
    assert np.mean(fit.predict(data.X[data.held_out]) != data.y[data.held_out]) < 0.25


def test_rounding_decides_no_tie_between_classes():
    sample = load_sample("twins")
    data = sample.dataset
    problem = data.problem(sample.model, sample.structure)
    fit = problem.solve(s=6, lambda2=10, lambda_group=29.72)
    predicted, confusion = fit.predict(data.X), Rows(data, problem).confusion(fit)
    assert fit.coef[2] == pytest.approx(fit.coef[3]) and problem.classes[3] not in predicted
    fit.intercept = fit.intercept + np.array([0, 0, 0, 1e-13])
    assert (fit.predict(data.X) == predicted).all() and (
        Rows(data, problem).confusion(fit) == confusion
    ).all()
    level = Problem(data.X[:4], [0, 1, 0, 1], losses.Hinge()).solve(s=0)
    level.intercept += 1e-13
    assert not level.predict(data.X).any()


def test_a_path_of_local_optima_passes_through_the_fits():
    sample = load_sample("flipped")
    problem = sample.dataset.problem(replace(sample.model, penalty="scad"), None)
    path = problem.path("s")
    for s in (1, 6, 16, 17.4, 20, 60, 130):
        assert path.at(s=s).coef == pytest.approx(problem.solve(s=s).coef, abs=0.05 * s)
    assert np.count_nonzero(path.at(s=130).coef) == 8

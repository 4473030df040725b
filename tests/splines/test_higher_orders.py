"""Cubic splines and above, against cvxpy on a dense grid of knots and against a bound from duality."""

import numpy as np
import pytest

from senet_explorer.splines import SplineProblem
from tests.splines.knot_reference import dual_bound, on_a_grid


@pytest.mark.parametrize("order", [4, 5, 6])
def test_the_fit_beats_a_dense_grid_of_knots_and_meets_the_dual_bound(order):
    random = np.random.default_rng(order)
    x = 3 * random.random(50)
    y = np.sin(8 / (x + 0.6)) + random.normal(0, 0.1, 50)
    problem = SplineProblem(x, y, order)
    lambda1 = problem.solve(s=0).lambda1 / 100
    fit = problem.solve(lambda1=lambda1)
    assert len(fit.knots) >= 2 and fit.kkt_error < 1e-6
    top = fit.function.derivative(order - 1).c[0]
    assert np.sum((y - fit.predict(x)) ** 2) / 2 + lambda1 * np.abs(np.diff(top)).sum() == pytest.approx(
        fit.objective
    )
    grid = on_a_grid(x, y, lambda1, 600, order)
    assert grid * (1 - 1e-3) < fit.objective <= grid * (1 + 1e-8)
    assert fit.objective == pytest.approx(dual_bound(x, y, fit.predict(x), lambda1, order=order), rel=1e-5)


def test_a_cubic_spline_is_found_again_with_its_knot_between_the_points():
    x = np.linspace(0, 1, 30)
    problem = SplineProblem(x, 1 - x**2 + 5 * np.maximum(x - 0.4321, 0) ** 3, 4)
    fit = problem.solve(lambda1=problem.solve(s=0).lambda1 * 1e-5)
    assert fit.knots == pytest.approx([0.4321], abs=1e-4) and fit.jumps == pytest.approx([30], rel=1e-3)

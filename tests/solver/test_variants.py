"""Offsets, bounds, polyhedra, mixes and the further losses against Clarabel, on data full of ties."""

import zlib

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, Problem, losses
from tests.degenerate import LOSSES, MORE_LOSSES, draw
from tests.reference import Reference, minimise

EXTRAS = {
    "plain": lambda rng, n, p: {},
    "offset": lambda rng, n, p: {"offset": rng.integers(-2, 3, n) / 2},
    "non-negative": lambda rng, n, p: {"bounds": (0, np.inf)},
    "box": lambda rng, n, p: {
        "bounds": (rng.choice([-np.inf, -0.25, 0], p), rng.choice([np.inf, 0.5, 0], p))
    },
    "polyhedron": lambda rng, n, p: {"polyhedron": np.vstack([np.ones(p), rng.integers(-1, 3, (4, p))])},
}


def problems(count, loss, extra, key=""):
    for seed in range(count):
        rng = np.random.default_rng([seed, zlib.crc32(f"{loss} {extra} {key}".encode())])
        yield rng, *draw(rng, loss, True, extra=lambda n, p, rng=rng: EXTRAS[extra](rng, n, p))


@pytest.mark.parametrize(
    ("loss", "extra"),
    [
        (loss, extra)
        for loss in LOSSES | MORE_LOSSES
        for extra in EXTRAS
        if extra != "plain" or loss in MORE_LOSSES
    ],
)
def test_solves_and_paths_are_optimal(loss, extra, count=3):
    for rng, problem, reference in problems(count, loss, extra):
        weights = {"lambda2": rng.choice([0.0, 1.0]), "lambda_tv": rng.choice([0, 0, 0.5])}
        weights["lambda_inf"] = 0.5 if extra == "polyhedron" else rng.choice([0, 0, 0.5])
        path = problem.path("s", **weights)
        for point in ({"s": rng.uniform(0, 0.9) * path.s[-1]}, {"lambda1": rng.choice([0.25, 1.0])}):
            solved = problem.solve(**point, **weights)
            reference.check(solved, **point, **weights)
            if path.exact:
                assert path.at(**point).objective == pytest.approx(solved.objective, rel=1e-8, abs=1e-10)
        assert all(event.describe() for events in path.events for event in events)
        along = rng.choice(["lambda2", "lambda_inf"])
        across = problem.path(along, s=1.0, between=(0, 5))
        value = across.values[rng.integers(len(across))]
        if (fit := across.at(**{along: value})).exact:
            reference.check(fit, s=1.0, **{along: value})


@pytest.mark.parametrize("second", ["lambda2", "lambda_inf", "lambda_tv"])
@pytest.mark.parametrize("loss", ["check", "hinge", "squared", "maximum"])
def test_the_path_at_a_fixed_mix_is_optimal_and_says_where_it_is_exact(loss, second, count=4):
    for rng, problem, reference in problems(count, loss, "plain", second):
        alpha = rng.choice([0, 0.3, 0.9, 1])
        path = problem.path("strength", alpha=alpha, second=second)
        assert path.exact == (problem.loss.piecewise_linear or second != "lambda2" or alpha == 1)
        assert path.lambda1 == pytest.approx(alpha * path.values)
        if alpha and problem.penalty_weight.all():
            assert not path.at(strength=path.values[-1]).s > 1e-9 or path.values[-2] == path.values[-1]
        i = rng.integers(len(path) - 1)
        strength = rng.uniform(*path.values[i : i + 2]) if path.exact else path.values[i]
        weights = {"lambda1": alpha * strength, second: (1 - alpha) * strength}
        reference.check(path.at(strength=strength), **weights)


def regression(n=40, p=6):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    return X, X[:, 0] - 2 * X[:, 1] + rng.standard_normal(n)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_your_own_loss_is_minimised_to_within_its_splines_error(tolerance):
    X, y = regression()
    loss = losses.Spline(lambda r: np.abs(r) ** 1.5 + np.maximum(r, 0) ** 2, (-9, 9), tolerance)
    path = Problem(X, y, loss).path("s", lambda2=1)
    fit = path.at(lambda1=3)
    assert not path.exact and not fit.exact and path.approximation_error == loss.error <= tolerance
    assert fit.kkt_error < 1e-8

    def objective(intercept, b):
        r = y - X @ b - intercept
        return cp.sum(cp.abs(r) ** 1.5 + cp.pos(r) ** 2) + 3 * cp.norm1(b) + cp.sum_squares(b) / 2

    excess = objective(fit.intercept, cp.Constant(fit.coef)).value - minimise(
        objective(cp.Variable(), cp.Variable(6))
    )
    assert -1e-6 < excess <= 2 * len(y) * loss.error


def test_your_own_loss_of_the_margin_agrees_with_the_same_built_in_one():
    X, y = regression()
    own = losses.Spline(lambda m: np.exp(-m), (-4, 12), 1e-5, of="margin")
    fit, exact = (Problem(X, y > 0, loss).solve(lambda1=3) for loss in (own, losses.Exponential()))
    assert fit.coef == pytest.approx(exact.coef, abs=2e-3) and fit.predict(X).dtype == bool


def test_a_fit_that_leaves_the_splines_range_warns_unless_the_loss_is_straight_there():
    X, y = regression()
    with pytest.warns(UserWarning, match="no longer follows"):
        Problem(X, y, losses.Spline(np.square, (-1, 1))).solve(s=1)
    huber = losses.Spline(lambda r: losses.Huber(0.5).value(r, 0), (-1, 1), 1e-6)
    fit = Problem(X, y, huber).solve(s=1)
    assert fit.coef == pytest.approx(Problem(X, y, losses.Huber(0.5)).solve(s=1).coef, abs=1e-4)


def test_bounds_and_polyhedra_go_by_column_names():
    X, y = regression(p=3)
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    faces = pd.DataFrame([[0, 1, 2], [0, -1, 0]], columns=["c", "b", "a"])
    problem = Problem(frame, y, bounds=({"b": -0.5, "c": 0, "a": -9}, None), polyhedron=faces)
    reference = Reference(
        X, y, losses.Check(), bounds=([-9, -0.5, 0], np.inf), polyhedron=faces.values[:, ::-1]
    )
    fit = problem.solve(lambda_inf=2)
    reference.check(fit, lambda_inf=2)
    assert fit.coef[1] == pytest.approx(-0.5)
    assert "b reaches its bound" in [e.describe(frame.columns) for at in problem.path().events for e in at]


def test_the_certificate_sees_a_broken_bound_and_a_needless_one():
    X, y = regression()
    for change in (-0.05, 0.05):
        fit = Problem(X, y, losses.Squared(), bounds=(-1, 9)).solve(lambda1=1)
        fit.coef[1] += change
        assert fit.kkt_error > 1e-3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda X, y: Problem(X, y, bounds=(0.5, 1)), "lower <= 0 <= upper"),
        (lambda X, y: Problem(X, y, bounds=(0, np.nan)), "upper bound of feature 0 is nan"),
        (lambda X, y: Problem(X, y, bounds=([0, 0], 1)), "each of the 6 columns"),
        (lambda X, y: Problem(X, y, bounds=0), "a pair"),
        (lambda X, y: Problem(X, y, polyhedron=np.eye(2)), "of 6 columns"),
        (lambda X, y: Problem(X, y, offset=[1, 2]), "each of the 40 rows"),
        (lambda X, y: Problem(X, y, concave="scad", concavity=2), "above 2"),
        (lambda X, y: Problem(X, y).path("strength"), "needs alpha"),
        (lambda X, y: Problem(X, y).path("strength", alpha=0.5, lambda2=1), "give none"),
        (lambda X, y: Problem(X, y).path("s", alpha=0.5), "strength"),
        (lambda X, y: Problem(X, y).solve(lambda_group=1), "joint"),
        (lambda X, y: losses.Spline(np.sin, (-3, 3)), "must be convex"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make(*regression())

"""SCAD, MCP and the psi loss: each fit must be the optimum of the convex problem that touches it there."""

import cvxpy as cp
import numpy as np
import pytest

from senet_explorer import Model, Problem, losses
from senet_explorer.selection import cross_validate
from tests.degenerate import ingredients
from tests.reference import Reference, minimise


def slope(kind, size, threshold):
    """Fan and Li's (2001) and Zhang's (2010) derivative, as a share of its value at 0."""
    if kind == "scad":
        return np.where(size <= threshold, 1.0, np.maximum(3.7 * threshold - size, 0) / (2.7 * threshold))
    return np.maximum(1 - size / (3 * threshold), 0)


@pytest.mark.parametrize("kind", ["scad", "mcp"])
@pytest.mark.parametrize("loss", ["check", "hinge", "squared", "huber", "squared-hinge"])
def test_a_concave_fit_solves_the_lasso_weighted_by_its_own_slopes(loss, kind, count=5):
    for seed in range(count):
        rng = np.random.default_rng([seed, len(loss), len(kind)])
        X, y, chosen, structure, options = ingredients(rng, loss)
        options.pop("penalty_weight", None)
        problem, lambda2 = Problem(X, y, chosen, structure, concave=kind, **options), rng.choice([0, 0.5])
        path = problem.path("s", lambda2=lambda2, solves_per_decade=4)
        assert path.local and not path.exact and path.finished
        for fit in (
            problem.solve(lambda1=0.7, lambda2=lambda2),
            problem.solve(s=path.s[-1] / 2, lambda2=lambda2),
        ):
            assert fit.local and fit.kkt_error < 1e-7
            if fit.lambda1:
                shares = slope(
                    kind, np.abs(fit.coef) * problem.scale, fit.lambda1 / problem.sample_weight.sum()
                )
                tangent = Reference(X, y, chosen, structure, penalty_weight=shares, **options)
                weights = {"lambda1": fit.lambda1, "lambda2": lambda2}
                assert tangent.value(fit.intercept, fit.coef, **weights) <= tangent.optimum(**weights) + 1e-7


@pytest.mark.parametrize("kind", ["scad", "mcp"])
def test_large_coefficients_are_not_shrunk(kind):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 12))
    y = 3 * X[:, 0] - 2 * X[:, 1] + 0.5 * rng.standard_normal(100)
    fit = Model(losses.Squared(), kind).problem(X, y).solve(lambda1=25)
    oracle = np.linalg.lstsq(np.column_stack([X[:, :2], np.ones(100)]), y)[0]
    assert fit.coef == pytest.approx([*oracle[:2], *[0] * 10], abs=1e-8)
    assert fit.objective == pytest.approx(
        ((y - fit.predict(X)) ** 2).sum() / 2 + 2 * 100 * 0.25**2 * (4.7 if kind == "scad" else 3) / 2
    )
    assert "local optimum" in repr(fit) and "better solution may exist" in str(fit)
    tuned = cross_validate(X, y, Model(losses.Squared(), kind), folds=3, s=30, n_jobs=1)
    assert tuned.fit().coef[:2] == pytest.approx(oracle[:2], abs=0.15) and "local optim" in tuned.notes[-1]


def test_a_psi_fit_solves_the_hinge_tilted_at_its_own_errors(count=15):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        X, y, hinge, structure, options = ingredients(rng, "hinge")
        tau, weights = rng.choice([0.3, 1.0]), {"lambda1": 0.5, "lambda2": rng.choice([0, 1.0])}
        fit = Problem(X, y, losses.Psi(tau), structure, **options).solve(**weights)
        ref = Reference(X, y, hinge, structure, **options)
        margins = ref.y * fit.decision_function(X)
        b, b0 = cp.Variable(X.shape[1]), cp.Variable() * options["fit_intercept"]
        tilt = tau * (ref.w * ref.y * (margins < -1e-9)) @ (ref.X @ b + b0)
        assert fit.objective == pytest.approx(minimise(ref._objective(b0, b, **weights) + tilt), abs=1e-7)
        assert fit.local and fit.kkt_error < 1e-7


def test_psi_learning_starts_at_the_hinge_and_suffers_less_from_flipped_labels():
    errors = []
    for seed in range(8):
        X = np.random.default_rng(seed).standard_normal((2120, 4))
        truth = X[:, 0] + X[:, 1] > 0
        y = truth[:120].copy()
        y[np.argsort(X[:120, 0])[-14:]] = False
        path = Problem(X[:120], y, losses.Psi()).path("tau", lambda1=0.5, lambda2=0.5)
        errors.append([np.mean(path.at(tau=tau).predict(X[120:]) != truth[120:]) for tau in (0, 1)])
    hinge = Problem(X[:120], y, losses.Hinge()).solve(lambda1=0.5, lambda2=0.5)
    assert path.local and path.at(tau=0).coef == pytest.approx(hinge.coef, abs=1e-8)
    assert np.median(np.diff(errors)) < -0.01
    in_s = Problem(X[:120], y, losses.Psi()).path("s", lambda2=0.5)
    assert max(in_s.at(s=s).kkt_error for s in in_s.s[np.append(np.diff(in_s.s) > 0, True)]) < 1e-7

"""The papers' data sets, against Clarabel and against LARS."""

import numpy as np
import pytest
from sklearn.datasets import load_diabetes
from sklearn.linear_model import lars_path

from senet_explorer import Problem, graphs, losses
from tests.reference import Reference
from tests.shared_data import load


def both(*arguments):
    return Problem(*arguments), Reference(*arguments)


def weather(loss):
    table = load("canadian_weather.csv")
    return both(table.filter(regex=r"^t\d"), table["log10_annual_precip"], loss, graphs.chain(365))


@pytest.mark.parametrize(("tau", "lambda2"), [(0.5, 1e3), (0.25, 0), (0.75, 1e6)])
def test_weather_along_s(tau, lambda2):
    problem, reference = weather(losses.Check(tau))
    path = problem.path("s", lambda2=lambda2)
    for s in path.s[-1] * np.array([0.01, 0.1, 0.6]):
        reference.check(path.at(s=s), s=s, lambda2=lambda2)


@pytest.mark.parametrize(
    ("along", "between", "fixed", "values"),
    [
        ("lambda2", (1e1, 1e7), {"s": 0.1}, (17, 4e3, 6e6)),
        ("lambda2", (0, 1e5), {"lambda1": 2.0}, (0, 0.01, 300)),
        ("tau", (0.05, 0.95), {"s": 0.1, "lambda2": 1e3}, (0.07, 0.61)),
        ("lambda_inf", (0, 50), {"lambda1": 2.0}, (0.3, 31)),
        ("lambda_tv", (0, 50), {"s": 0.1}, (0.3, 31)),
    ],
)
def test_weather_along_the_other_parameters(along, between, fixed, values):
    problem, reference = weather(losses.Check())
    path = problem.path(along, between=between, **fixed)
    for value in values:
        reference.check(path.at(**{along: value}), **fixed, **{along: value})


def test_usps():
    table = load("usps_35689.csv.gz").query("digit in (3, 5) and split == 'train'")
    problem, reference = both(
        table.filter(regex=r"^r\d"), table["digit"], losses.Hinge(), graphs.grid(16, 16)
    )
    path = problem.path("s", lambda2=10)
    reference.check(path.at(s=10), s=10, lambda2=10)


@pytest.mark.parametrize("lambda2", [0, 1])
def test_breast_cancer(lambda2):
    table = load("breast_cancer_wisconsin.csv")
    problem, reference = both(table.drop(columns=["id", "class"]), table["class"], losses.Hinge())
    path = problem.path("s", lambda2=lambda2)
    for s in path.s[-1] * np.array([0.05, 0.3, 0.7, 1.2]):
        reference.check(path.at(s=s), s=s, lambda2=lambda2)


def test_the_lasso_knots_on_diabetes_are_those_of_lars():
    X, y = load_diabetes(return_X_y=True)
    alphas, _, coefs = lars_path(X, y - y.mean(), method="lasso")
    path = Problem(X, y, losses.Squared()).path("s")
    np.testing.assert_allclose(path.lambda1, alphas * len(y), atol=1e-7)
    np.testing.assert_allclose(path.coef, coefs.T, atol=1e-6)
    assert path.s[-1] == pytest.approx(3460.0, abs=0.05)

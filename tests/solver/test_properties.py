"""Every pairing of loss and penalty against Clarabel, on data full of ties."""

import zlib

import numpy as np
import pytest

from tests.degenerate import LOSSES, draw

PENALTIES = {
    "lasso": {},
    "structured": {"lambda2": 1.0},
    "fused": {"lambda_tv": 0.5},
    "l1-linf": {"lambda_inf": 1.0},
    "all": {"lambda2": 0.1, "lambda_tv": 1.0, "lambda_inf": 0.5},
}
RANGES = {"lambda2": (0, 100), "lambda_inf": (0, 5), "lambda_tv": (0, 5), "tau": (0.1, 0.9)}


def problems(count, loss, key, needs_graph):
    for seed in range(count):
        rng = np.random.default_rng([seed, zlib.crc32(f"{loss} {key}".encode())])
        yield rng, *draw(rng, loss, needs_graph)


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("loss", LOSSES)
def test_the_path_in_s_and_solve_are_optimal(loss, penalty):
    weights = PENALTIES[penalty]
    count = 12 if loss in ("check", "hinge") else 4
    for rng, problem, reference in problems(count, loss, penalty, "lambda_tv" in weights):
        path = problem.path("s", **weights)
        assert path.s[0] == path.lambda1[-1] == 0
        assert (np.diff(path.s) >= 0).all() and (np.diff(path.lambda1) <= 0).all()
        for point in ({"s": rng.uniform(0, 1.1) * path.s[-1]}, {"lambda1": rng.choice([0.5, 1.0])}):
            solved = problem.solve(**point, **weights)
            reference.check(solved, **point, **weights)
            if path.exact:
                on_path = path.at(**point)
                value = reference.value(on_path.intercept, on_path.coef, **point, **weights)
                assert value == pytest.approx(solved.objective, rel=1e-8, abs=1e-10)
                assert on_path.kkt_error < 1e-8


@pytest.mark.parametrize(
    ("loss", "along"),
    [(loss, along) for loss in LOSSES for along in RANGES if along != "tau" or loss == "check"],
)
def test_paths_in_the_second_parameters_are_optimal(loss, along):
    between = RANGES[along]
    for rng, problem, reference in problems(10 if loss in ("check", "hinge") else 2, loss, along, True):
        fixed = [{"s": rng.choice([0.5, 2.0])}, {"lambda1": rng.choice([0.5, 1.0])}][rng.integers(2)]
        if along != "lambda2":
            fixed["lambda2"] = rng.choice([0.0, 1.0])
        start = problem.solve(**fixed, **{along: 0.5}) if rng.random() < 0.5 else None
        path = problem.path(along, between=between, start=start, **fixed)
        assert (path.values[0], path.values[-1]) == between
        assert (np.diff(path.values) >= 0).all()
        i = rng.integers(len(path) - 1)
        for value in (path.values[i], rng.uniform(path.values[i], path.values[i + 1])):
            fit = path.at(**{along: value})
            fit = fit if fit.exact else problem.solve(start=fit, **fixed, **{along: value})
            reference.check(fit, **fixed, **{along: value})


@pytest.mark.parametrize("loss", LOSSES)
def test_a_warm_start_changes_no_answer(loss):
    for rng, problem, _ in problems(6, loss, "warm", True):
        fit = None
        for _ in range(4):
            point = {
                rng.choice(["s", "lambda1"]): rng.choice([0.25, 1, 3]),
                "lambda2": rng.choice([0, 0.5, 20]),
            }
            fit = problem.solve(start=fit, **point)
            assert fit.objective == pytest.approx(problem.solve(**point).objective, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("loss", ["check", "hinge", "huber", "squared-hinge"])
def test_tall_tied_data_is_optimal_where_rows_are_screened(loss):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        problem, reference = draw(rng, loss, rows=(300, 500))
        path = problem.path("s", lambda2=seed)
        for s in rng.uniform(0, path.s[-1], 2):
            reference.check(path.at(s=s), s=s, lambda2=seed)


@pytest.mark.parametrize("loss", ["check", "hinge", "squared", "huberized-hinge"])
def test_wide_tied_data_is_optimal_where_columns_are_screened(loss):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        problem, reference = draw(rng, loss, features=(1100, 1200), identity=True)
        path = problem.path("s", lambda2=seed / 10)
        for s in rng.uniform(0, path.s[-1], 2):
            reference.check(path.at(s=s), s=s, lambda2=seed / 10)

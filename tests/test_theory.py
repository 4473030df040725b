"""The paper's conditions, against what fits do."""

import numpy as np
import pytest

from senet_explorer import InputError, Problem, losses, theory
from senet_explorer.data.samples.simulations import impostor
from senet_explorer.graphs.edges import from_edges

OPPOSED = from_edges(3, [(0, 2), (1, 2)], -1.0)


@pytest.mark.parametrize(
    ("ratio", "weights", "limit"),
    [
        (0, None, 1.2),
        (0.1, None, 1.12),
        (1, None, 0.4),
        (2.5, None, 0.8),
        (3.5, None, 1.6),
        (0, [1, 1, 2], 0.6),
    ],
)
def test_the_condition_tells_whether_many_rows_select_the_truth(ratio, weights, limit):
    for seed in range(4):
        data = impostor(seed, 50_000)
        pull = theory.irrepresentable(data.X, data.truth, OPPOSED, ratio=ratio, penalty_weight=weights)
        assert pull == pytest.approx([0, 0, limit], abs=0.06)
        # The penalty grows faster than the noise, and slower than the rows.
        problem = Problem(
            data.X, data.y / 10 + 0.9 * data.X @ data.truth, losses.Squared(), OPPOSED, penalty_weight=weights
        )
        fit = problem.solve(lambda1=500, lambda2=500 * ratio)
        assert fit.coef[:2].all() and (fit.coef[2] == 0) == (limit < 1)


def test_collinear_true_features_are_refused():
    with pytest.raises(InputError, match="collinear"):
        theory.irrepresentable(np.outer(np.arange(5), [1, 2]), [1, 1])


def test_the_modified_correlation_is_the_papers_and_an_edge_can_cancel_it():
    X = impostor(0, 200).X * [1, 5, 9]
    plain, share = np.corrcoef(X.T), 60 / 200
    found = theory.modified_correlation(X, OPPOSED, lambda2=60, standardize=True)
    assert found[0, 2] == pytest.approx((plain[0, 2] + share) / np.sqrt((1 + share) * (1 + 2 * share)))
    agreeing = theory.modified_correlation(
        X, from_edges(3, [(0, 2)], 1.0), lambda2=200 * plain[0, 2], standardize=True
    )
    assert agreeing[0, 2] == pytest.approx(0, abs=1e-12)
    assert theory.modified_correlation(X, lambda2=0) == pytest.approx(plain)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_grouping_bound_holds_and_is_nearly_reached(sign):
    random, shares = np.random.default_rng(0), []
    for _ in range(60):
        X = random.normal(size=(20, 2)) + random.uniform(0, 3) * random.normal(size=(20, 1)) * [1, sign]
        y, lambda2 = X @ random.normal(size=2), 10 ** random.uniform(0, 3)
        problem = Problem(X, y, losses.Squared(), from_edges(2, [(0, 1)], sign), standardize=True)
        first, second = problem.solve(lambda1=0.5, lambda2=lambda2).coef * problem.scale
        if sign * first * second > 0:
            bound = (
                np.sqrt(2 * 20 * (1 - sign * np.corrcoef(X.T)[0, 1]))
                * np.linalg.norm(y - y.mean())
                / (2 * lambda2)
            )
            shares.append(abs(first - sign * second) / bound)
    assert len(shares) > 20 and 0.5 < max(shares) <= 1

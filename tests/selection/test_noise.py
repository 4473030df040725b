import numpy as np
import pytest
from scipy import sparse

from senet_explorer import Problem, losses
from senet_explorer.selection.noise import class_chances, principal_scores

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(20, 60)) * RANDOM.uniform(0.1, 10, 60) * (RANDOM.random((20, 60)) < 0.6)
X[:, 0] = 3.0
Y = np.resize([1, -1], 20)
WEIGHT = RANDOM.integers(1, 4, 20).astype(float)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_a_ridge_on_the_scores_predicts_like_the_ridge_on_all_features(storage):
    scores = principal_scores(storage(X), WEIGHT)
    assert scores.shape[1] <= 20
    whole = Problem(X, Y, losses.Logistic(), sample_weight=WEIGHT, standardize=True).solve(lambda2=5.0)
    reduced = Problem(scores, Y, losses.Logistic(), sample_weight=WEIGHT).solve(lambda2=5.0)
    np.testing.assert_allclose(reduced.decision_function(scores), whole.decision_function(X), atol=1e-6)


def test_chances_follow_the_classes_with_thousands_of_features():
    wide = np.random.default_rng(1).normal(size=(20, 5000)) + 0.3 * Y[:, None]
    chances = class_chances(Problem(wide, Y, losses.Hinge()), None)
    np.testing.assert_array_equal(chances > 0.5, Y > 0)


def test_constant_features_give_the_share_of_the_class():
    problem = Problem(np.ones((20, 30)), np.arange(20) < 5, losses.Hinge())
    np.testing.assert_allclose(class_chances(problem, None), 0.25, atol=1e-6)

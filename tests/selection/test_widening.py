"""A default grid follows the score past its edge; a given one stays, and warns."""

import warnings

import numpy as np
import pytest

from senet_explorer import Model, Problem, graphs, losses
from senet_explorer.estimators import StructuredElasticNetCV
from senet_explorer.selection import criterion_map, cross_validate, degrees_of_freedom, freedom, grid


def spectra(seed=0):
    """Smooth curves whose response lies partly in directions of tiny variance."""
    random, place = np.random.default_rng(seed), np.linspace(0, 1, 24)
    scores = random.normal(size=(60, 8))
    X = scores * 5.0 ** -np.arange(8) @ np.cos(np.pi * np.outer(np.arange(8), place))
    return X + 1e-7 * random.normal(size=X.shape), scores[:, :7].sum(axis=1) + 0.1 * random.normal(size=60)


def test_the_range_of_lambda2_reaches_the_weak_directions_of_collinear_features():
    X, y = spectra()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tuned = StructuredElasticNetCV(structure=graphs.chain(24), cv=3, s=40).fit(X, y)
    shuffled = np.random.default_rng(0).permuted(X, axis=0)
    low, usual = (Problem(rows, y, losses.Squared()).weight_range("lambda2")[0] for rows in (X, shuffled))
    assert low < usual / 5
    assert tuned.lambda2_ < 1e-5
    assert np.sqrt(tuned.cv_.scored_by("squared-error").best.score) < 0.15


@pytest.mark.parametrize("penalty", ["structured", "generalised-ridge"])
@pytest.mark.parametrize(
    "search", [lambda *given, **more: cross_validate(*given, folds=3, **more), criterion_map]
)
def test_a_default_grid_widens_to_the_map_that_the_wider_grid_gives(monkeypatch, penalty, search):
    monkeypatch.setattr(grid, "_usual_weights", lambda *_: np.array([1e-7, 1e-6, 1e-5]))
    given = *spectra(), Model(losses.Squared(), penalty), graphs.chain(24)
    found = search(*given, s=30)
    assert found.weights[0] < 1e-8 and not {"smallest weight", "largest weight"} & set(found.beyond)
    direct = search(*given, weights=found.weights, s=found.s if found.grid.has_l1 else None)
    np.testing.assert_allclose(found.values, direct.values, rtol=1e-6)


def test_a_given_grid_stays_and_warns_of_its_edge():
    with pytest.warns(UserWarning, match="smallest λ₂.*better one may lie beyond"):
        tuned = StructuredElasticNetCV(structure=graphs.chain(24), cv=3, weights=[1e-7, 1e-6]).fit(*spectra())
    assert tuned.cv_.weights.tolist() == [1e-7, 1e-6]


def test_degrees_of_freedom_through_the_rows_agree_with_those_through_the_features(monkeypatch):
    random, graph = np.random.default_rng(0), graphs.chain(60)
    graph.remove_edges_from([(0, 1), (30, 31)])
    problem = Problem(random.normal(size=(12, 60)), random.normal(size=12), losses.Squared(), graph)
    fit = problem.solve(lambda2=300)
    direct = degrees_of_freedom(problem, fit)
    monkeypatch.setattr(freedom, "_MOST_DENSE", 0)
    assert degrees_of_freedom(problem, fit) == pytest.approx(direct, rel=1e-5)

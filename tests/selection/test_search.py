"""The search for the best model, against the whole map."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from senet_explorer import Model, Tuning, Workflow, graphs, losses
from senet_explorer.estimators import StructuredElasticNetCV
from senet_explorer.selection import cross_validate
from senet_explorer.selection.search import Search
from senet_explorer.workflow.results import map_of, map_record

CHAIN = graphs.chain(40)


def curves(seed, gain=0.3, n=60):
    rng = np.random.default_rng(seed)
    X = 3 * ndimage.gaussian_filter1d(rng.standard_normal((n, 40)), 2, axis=1)
    return X, gain * X[:, 5:12].sum(axis=1) + rng.standard_normal(n)


@pytest.mark.parametrize(
    ("loss", "score", "gain"),
    [(losses.Squared(), "loss", 0.3), (losses.Check(), "loss", 0.0), (losses.Hinge(), "auc", 0.3)],
)
def test_the_search_scores_part_of_the_map_and_finds_its_best(loss, score, gain):
    # Smaller data would have every path traced to its end.
    X, y = curves(0, gain, n=210)
    given = X, y > 0 if loss.classification else y, Model(loss), CHAIN
    whole, found = (cross_validate(*given, folds=4, score=score, s=60, search=on, n_jobs=1) for on in (0, 1))
    assert whole.untried is None and found.untried.any()
    assert np.array_equal(np.isnan(found.values), found.untried) and not found.failures
    assert found.values[~found.untried] == pytest.approx(whole.values[~found.untried])
    assert found.best.score == pytest.approx(whole.best.score, rel=0.01)
    row, column = found.best.cell
    close = whole.badness[row] <= whole.badness[row, column] + whole.standard_error[row, column]
    assert found.one_se.cell == (row, close.argmax())
    assert not found.untried[*found.cells.T].any() and len(found.cells) == len(found.predictors)


def test_large_folds_spare_the_strongest_weights_and_the_ends_of_paths():
    given = *curves(3, 1.0, n=240), Model(losses.Squared()), CHAIN
    whole, found = (cross_validate(*given, folds=4, s=60, search=on, n_jobs=1) for on in (False, True))
    assert found.untried[-1].all() and found.untried[:, -1].sum() > found.untried[:, 0].sum()
    assert found.best.score == pytest.approx(whole.best.score, rel=0.01)


@pytest.mark.parametrize(("last", "sides"), [(0.99999, ()), (0.8, ("largest weight",))])
def test_an_untried_neighbour_is_no_sign_of_better_models_beyond(last, sides):
    found = cross_validate(*curves(0), Model(losses.Squared()), CHAIN, folds=2, s=3, weights=3, n_jobs=1)
    values = np.array([[2.0, 1.5, 1.0], [np.nan] * 3, [2.0, 1.5, last]])
    assert tuple(each for each in replace(found, values=values).beyond if "weight" in each) == sides


def test_a_weight_whose_score_rises_before_it_falls_is_not_dropped_at_once():
    s, truth = np.r_[0, np.geomspace(0.01, 10, 59)], np.ones((4, 60))
    truth[:, 40:50], truth[3, 40:50] = 0.5, 0.7
    truth[:3, 1:30] = 1.2
    # The probes of the weakest and the strongest weight are in; the first gave up during the rise.
    table, covered = np.zeros((3, 2, 4, 60)), np.zeros((3, 4), dtype=int)
    table[:, 0], covered[0, [0, 3]] = truth, (20, 60)
    while wanted := Search(s, table, covered, np.ones(3), np.full(3, 50)).wanted():
        for place, reach in wanted.items():
            covered[place] = reach.columns
    assert covered[:, 0].min() > 40


def test_untried_models_are_told_from_failed_ones_in_a_record_too():
    X, y = curves(1)
    workflow = Workflow(Model(losses.Squared()), CHAIN, tuning=Tuning(4, s=40))
    analysis = workflow.analyse(X, y, n_jobs=1)
    restored = map_of(map_record(analysis.map, workflow.tuning), analysis.problem)
    assert restored.untried.any() and np.array_equal(restored.untried, analysis.map.untried)
    assert restored.to_frame().query("tried")["loss"].notna().all()
    assert analysis.tuned(whole=True, n_jobs=1).map.untried is None


def test_an_estimator_fills_its_map_on_demand_and_says_if_the_best_has_changed(monkeypatch):
    X, y = curves(2)
    estimator = StructuredElasticNetCV(structure=CHAIN, cv=4, s=40, n_jobs=1)
    assert not hasattr(estimator, "cv_")
    found = pickle.loads(pickle.dumps(estimator.fit(X, y))).cv_
    assert np.isfinite(found.values).all() and found.best.params == estimator.best_params_
    # A search that keeps to its first weights misses the best.
    monkeypatch.setattr("senet_explorer.selection.search._EVERY", 100)
    monkeypatch.setattr("senet_explorer.selection.search.Search._gaps", lambda *_: {})
    with pytest.warns(UserWarning, match="see best_params_"):
        assert "after a search" in estimator.fit(X, y).cv_.notes[-1]

from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import InputError, graphs, losses
from senet_explorer.presets import Model
from senet_explorer.selection import bootstrap, compare, cross_validate

CHAIN = graphs.chain(6)
SQUARED = Model(losses.Squared())
SMALL = {"folds": 3, "weights": 3, "s": 20}


def test_bands_of_least_squares_have_the_textbook_width(data):
    X, y = data(losses.Squared(), n=150)
    low, high = bootstrap(X, y, SQUARED, at={}, resamples=150).band(0.9)
    errors = np.sqrt(np.diag(np.linalg.inv(X.T @ X)))
    assert high - low == pytest.approx(2 * 1.645 * errors, rel=0.35)


def test_true_features_are_selected_most_often(data):
    frequency = bootstrap(
        *data(losses.Hinge(), n=120), Model(losses.Hinge(), "lasso"), at={"s": 1.5}, resamples=20
    ).frequency
    assert frequency[1:3].min() > 0.9 > frequency[3:].mean()


def test_groups_are_drawn_whole_and_failed_resamples_are_reported(data):
    X, y = data(losses.Hinge())
    with pytest.warns(RuntimeWarning, match="Resample .* failed"):
        result = bootstrap(X, y, Model(losses.Hinge()), at={"lambda2": 1.0}, groups=y, resamples=12)
    # Of two groups, a resample holds both once, or one class twice.
    assert len(result.coefs) + len(result.failures) == 12
    assert np.ptp(result.coefs, axis=0).max() == 0


def test_penalties_are_tuned_on_the_same_folds_without_a_test_score(data):
    X, y = data(losses.Squared())
    result = compare(X, y, SQUARED, CHAIN, **SMALL)
    for penalty in ("lasso", "ridge", "elastic-net", "structured"):
        alone = cross_validate(X, y, replace(SQUARED, penalty=penalty), CHAIN, **SMALL)
        assert np.array_equal(result[penalty].tuning.values, alone.values)
    assert "tuned_score" in result.to_frame()
    assert "test_score" not in result.to_frame()


def test_test_rows_take_no_part_in_the_tuning(data):
    X, y = data(losses.Squared())
    test = np.arange(36) >= 27
    entry = compare(X, y, SQUARED, CHAIN, penalties=["structured"], test=test, **SMALL)["structured"]
    fit = cross_validate(X[~test], y[~test], SQUARED, CHAIN, **SMALL).fit()
    assert entry.fit.coef == pytest.approx(fit.coef)
    assert entry.test_score == pytest.approx(np.mean((y[test] - fit.predict(X[test])) ** 2) / 2)


def test_nested_cross_validation_tunes_inside_each_outer_fold(data):
    X, y = data(losses.Squared())
    model = replace(SQUARED, penalty="lasso")
    halves = [(np.arange(18), np.arange(18, 36)), (np.arange(18, 36), np.arange(18))]
    fractions = []
    entry = compare(
        X,
        y,
        model,
        penalties=["lasso"],
        test=halves,
        progress=lambda r: fractions.append(r.fraction),
        **SMALL,
    )["lasso"]
    errors = [
        y[test] - cross_validate(X[train], y[train], model, **SMALL).fit().predict(X[test])
        for train, test in halves
    ]
    assert entry.test_score == pytest.approx(np.mean(np.square(errors)) / 2)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_an_unknown_penalty_is_named(data):
    with pytest.raises(InputError, match="Unknown penalty 'lars'"):
        compare(*data(losses.Check()), penalties=["lars"])

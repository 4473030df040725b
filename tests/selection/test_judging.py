"""Quoted scores, baselines, class weights, offsets, time order and regions, against scikit-learn's own."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, TimeSeriesSplit, cross_val_predict
from sklearn.svm import SVC

from senet_explorer import InputError, Model, Problem, graphs, losses, selection
from senet_explorer.estimators import (
    StructuredElasticNet,
    StructuredLogisticRegression,
    StructuredPoissonRegressor,
    StructuredPoissonRegressorCV,
    StructuredSVCCV,
)
from senet_explorer.graphs.penalty import penalty_matrix, shuffled
from senet_explorer.selection import Folds, Stability, assess, compare, cross_validate
from senet_explorer.selection.comparison import Comparison, ComparisonRow
from senet_explorer.selection.folds import make_splits

RANDOM = np.random.default_rng(1)
X = RANDOM.normal(size=(60, 8))
SIGNAL = X[:, 2:5].sum(axis=1)
Y = SIGNAL + RANDOM.normal(size=60)
LABELS = np.where(Y > 1, "yes", "no")
THREE = np.array(["low", "mid", "top"])[np.digitize(Y, [-1, 1])]
WEIGHTS = RANDOM.uniform(0.5, 2, 60)
CHAIN, SQUARED, KFOLD = graphs.chain(8), Model(losses.Squared()), KFold(4)
SMALL = {"weights": 2, "s": 10, "n_jobs": 1}


def test_scores_of_a_regression():
    found = assess(X, Y, SQUARED, CHAIN, at={"s": 2, "lambda2": 1}, folds=KFOLD, sample_weight=WEIGHTS)
    model, weighted = StructuredElasticNet(structure=CHAIN, s=2), {"sample_weight": WEIGHTS}
    f = cross_val_predict(model, X, Y, cv=KFOLD, params=weighted)
    expected = {
        "rmse": metrics.root_mean_squared_error(Y, f, **weighted),
        "r2": metrics.r2_score(Y, f, **weighted),
        "mae": metrics.mean_absolute_error(Y, f, **weighted),
        "bias": np.average(f - Y, weights=WEIGHTS),
    }
    spreads = [
        np.sqrt(np.cov(each, aweights=WEIGHTS, bias=True) * len(Y) / (len(Y) - 1)) for each in (Y - f, Y)
    ]
    expected |= {
        "sep": spreads[0],
        "rpd": spreads[1] / spreads[0],
        "slope": np.polyfit(f, Y, 1, w=WEIGHTS**0.5)[0],
    }
    assert (found.kind, found.scores) == ("out-of-fold", pytest.approx(expected))


def test_a_quantile_covers_its_share():
    y = np.random.default_rng(0).normal(size=400)
    found = assess(np.tile(X, (7, 1))[:400], y, Model(losses.Check(0.8), "lasso"), at={"s": 0}, folds=4)
    assert found.scores["coverage"] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("y", [LABELS, THREE])
def test_scores_of_classes(y):
    found = assess(X, y, Model(losses.Logistic(), "ridge"), at={"lambda2": 1}, folds=KFOLD)
    predicted = cross_val_predict(StructuredLogisticRegression(), X, y, cv=KFOLD)
    expected = {
        "accuracy": np.mean(predicted == y),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, predicted),
    }
    if y is LABELS:
        f = cross_val_predict(StructuredLogisticRegression(), X, y, cv=KFOLD, method="decision_function")
        expected["specificity"], expected["sensitivity"] = metrics.recall_score(y, predicted, average=None)
        expected["auc"] = metrics.roc_auc_score(y, f)
        assert np.array(found.roc) == pytest.approx(
            np.array(metrics.roc_curve(y == "yes", f, drop_intermediate=False)[:2])
        )
    assert found.scores == pytest.approx(expected)
    assert found.confusion.tolist() == metrics.confusion_matrix(y, predicted).tolist()
    assert found.to_frame()["predicted"].tolist() == predicted.tolist()


def test_pls_is_tuned_as_a_grid_search_tunes_it_and_differences_are_paired():
    test = np.arange(60) >= 40
    found = compare(
        X, Y, SQUARED, CHAIN, penalties=["structured"], baselines=True, folds=KFOLD, test=test, **SMALL
    )
    grid = {"n_components": range(1, 9)}
    search = GridSearchCV(PLSRegression(scale=False), grid, cv=KFOLD, scoring="neg_mean_squared_error")
    theirs = (Y[test] - search.fit(X[~test], Y[~test]).predict(X[test])) ** 2
    assert found.baselines["pls"].params == {"components": search.best_params_["n_components"]}
    ours = (Y[test] - found["structured"].fit.predict(X[test])) ** 2
    roots = np.sqrt([theirs.mean(), ours.mean()])
    error = np.std(theirs - ours, ddof=1) / np.sqrt(20) / roots.sum()
    assert found.difference("pls") == pytest.approx((roots[0] - roots[1], error))
    alone = found.baselines["intercept"].assessment
    assert alone.predicted == pytest.approx(np.full(20, Y[~test].mean()))
    assert list(found.to_frame().index) == [
        "Structured elastic net",
        "Intercept alone",
        "PLS",
        "Shuffled graph",
    ]


@pytest.mark.parametrize("y", [LABELS, THREE])
def test_the_svm_is_scikit_learn_s(y):
    model = Model(losses.SquaredHinge(), "lasso")
    found = compare(
        X, y, model, penalties=["lasso"], baselines=True, folds=KFOLD, score="misclassification", **SMALL
    )
    svm = found.baselines["svm"]
    theirs = cross_val_predict(SVC(kernel="linear", break_ties=True, **svm.params), X, y, cv=KFOLD)
    assert np.mean(svm.assessment.to_frame()["predicted"] == theirs) > 0.96
    assert (
        svm.tuned[0] == pytest.approx(1 - svm.assessment.scores["accuracy"])
        and "shuffled" not in found.baselines
    )


def test_a_graph_that_helps_beats_its_shuffle_under_nested_folds():
    random = np.random.default_rng(0)
    wide = random.normal(size=(40, 40))
    y = wide @ np.sin(np.arange(40) / 6) + random.normal(size=40)
    found = compare(
        wide,
        y,
        SQUARED,
        graphs.chain(40),
        penalties=["structured"],
        baselines=True,
        folds=3,
        test=3,
        weights=[1, 30],
        s=10,
    )
    difference, error = found.difference("shuffled")
    assert difference > 2 * error > 0 and found.baselines["pls"].assessment.kind == "nested"


def test_a_shuffle_permutes_the_penalty():
    graph, order = (
        graphs.normalized(graphs.correlation(X, threshold=0.1, diagonal=True)),
        RANDOM.permutation(8),
    )
    before = penalty_matrix(graph).toarray()
    for after in (penalty_matrix(shuffled(graph, order)), shuffled(before, order)):
        assert after.toarray()[np.ix_(order, order)] == pytest.approx(before)


@pytest.mark.parametrize("class_weight", ["balanced", {"yes": 4}])
def test_class_weights_are_scikit_learn_s(class_weight):
    theirs = LogisticRegression(class_weight=class_weight, tol=1e-10).fit(X, LABELS).coef_
    assert StructuredLogisticRegression(class_weight=class_weight).fit(X, LABELS).coef_ == pytest.approx(
        theirs, abs=1e-5
    )
    fit = Model(losses.Logistic(), "ridge", class_weight=class_weight).problem(X, LABELS).solve(lambda2=1)
    assert fit.coef == pytest.approx(theirs[0], abs=1e-5)
    with pytest.raises(InputError, match="names 'maybe'"):
        StructuredLogisticRegression(class_weight={"maybe": 2}).fit(X, LABELS)


def test_balanced_weights_find_a_rare_class():
    random = np.random.default_rng(0)
    rows, y = random.normal(size=(200, 10)), np.arange(200) < 11
    rows[y, :4] += 0.7
    plain, balanced = (
        StructuredSVCCV(weights=3, s=20, class_weight=w).fit(rows, y) for w in (None, "balanced")
    )
    assert not plain.predict(rows).any() and any("rare" in note for note in plain.cv_.notes)
    assert balanced.s_ > 0 and metrics.balanced_accuracy_score(y, balanced.predict(rows)) > 0.7


@pytest.mark.parametrize(
    "search",
    [
        lambda y, **more: cross_validate(X, y, SQUARED, CHAIN, folds=3, **SMALL, **more).values,
        lambda y, **more: (
            selection.criterion_map(X, y, SQUARED, CHAIN, criterion="cp", **SMALL, **more).values
        ),
        lambda y, **more: (
            selection.perturbation_map(X, y, SQUARED, CHAIN, perturbations=2, **SMALL, **more).values
        ),
        lambda y, **more: selection.bootstrap(X, y, SQUARED, at={"s": 1}, resamples=3, **more).coefs,
        lambda y, **more: (
            compare(
                X,
                y,
                SQUARED,
                CHAIN,
                penalties=["structured"],
                baselines=True,
                folds=2,
                test=2,
                **SMALL,
                **more,
            )
            .to_frame()[["test_score", "rmse"]]
            .to_numpy()
        ),
    ],
)
def test_under_the_squared_loss_an_offset_comes_off_the_response(search):
    assert search(Y + 5 * WEIGHTS, offset=5 * WEIGHTS) == pytest.approx(search(Y))


def test_an_exposure_is_the_same_as_weighted_rates():
    counts = np.random.default_rng(0).poisson(WEIGHTS * np.exp(SIGNAL / 3))
    rates = StructuredPoissonRegressor(s=0.5).fit(X, counts / WEIGHTS, WEIGHTS)
    for model in (
        StructuredPoissonRegressor(s=0.5),
        StructuredPoissonRegressorCV(s=[0.5], weights=[1.0], cv=2),
    ):
        model.fit(X, counts, offset=np.log(WEIGHTS))
        assert model.predict(X, offset=np.log(WEIGHTS)) == pytest.approx(WEIGHTS * rates.predict(X), rel=1e-5)


def test_folds_in_time_order_never_train_on_the_future():
    def splits(groups):
        return make_splits(Folds(4, time_order=True), Y, classification=False, groups=groups, seed=0)

    np.testing.assert_equal(splits(None), list(TimeSeriesSplit(4).split(Y)))
    groups = 9 - np.arange(60) // 7
    assert all(
        train.max() < test.min() and groups[train].min() > groups[test].max()
        for train, test in splits(groups)
    )
    with pytest.raises(InputError, match="do not overlap in time"):
        splits(np.arange(60) % 6)


def test_regions_are_connected_and_of_one_sign():
    fit = Problem(X, Y, structure=CHAIN).solve(s=0)
    fit.coef[:] = [1, 2, -1, 0, -3, -2, -1, 0]
    drawn = Stability(np.array([fit.coef, fit.coef * [0, 1, 0, 0, 1, 0, 0, 0], -fit.coef, fit.coef]))
    found = [(r.features.tolist(), r.sign, r.peak, r.frequency) for r in selection.regions(fit, drawn)]
    assert found == [
        ([4, 5, 6], "negative", 4, 0.5),
        ([0, 1], "positive", 1, 0.75),
        ([2], "negative", 2, 0.5),
    ]


@pytest.mark.parametrize(("folds", "limit"), [(3, 4.303), (Folds(3, 2), 4.303), (np.arange(60) < 21, 2.086)])
def test_a_difference_is_clear_beyond_student_s_limit(folds, limit):
    found = assess(X, Y, SQUARED, at={"s": 1}, folds=folds)
    row = ComparisonRow("a", {}, X[0], "loss", SQUARED.loss, (0, 0), None, found)
    assert Comparison({"a": row}, reference="a").reach == pytest.approx(limit, abs=1e-3)

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import check_estimator

from senet_explorer import InputError, Problem, estimators, graphs, losses
from senet_explorer.presets import Model
from senet_explorer.selection import cross_validate


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", estimators.__all__)
def test_check_estimator(name):
    small = {"cv": 2, "weights": 2, "s": 20, "n_jobs": 1} if name.endswith("CV") else {}
    if "Cox" in name:
        # The other checks fit a plain y, where Cox's model needs an event and a time.
        for check in (
            "no_attributes_set_in_init",
            "get_params_invariance",
            "set_params",
            "estimators_unfitted",
        ):
            getattr(estimator_checks, f"check_{check}")(name, getattr(estimators, name)(**small))
        return
    if name == "StructuredSVCCV":
        # The default must cope with the checks' rare classes.
        del small["cv"]
    check_estimator(getattr(estimators, name)(**small))


def test_the_quantile_regressor_is_the_library_s_fit_and_matches_nodes_by_name(data):
    X, y = data(losses.Check())
    expected = Problem(X, y, loss=losses.Check(0.3), structure=graphs.chain(6)).solve(s=1.5, lambda2=4)
    frame = pd.DataFrame(X, columns=list("abcdef"))[list("dafcbe")]
    model = estimators.StructuredQuantileRegressor(
        structure=nx.path_graph("abcdef"), tau=0.3, s=1.5, lambda2=4
    )
    assert model.fit(frame, y).predict(frame) == pytest.approx(expected.predict(X))


def test_without_structure_they_agree_with_scikit_learn(data):
    X, y = data(losses.Squared())
    peer = ElasticNet(alpha=8 / 36, l1_ratio=5 / 8, tol=1e-12).fit(X, y)
    assert estimators.StructuredElasticNet(lambda1=5, lambda2=3).fit(X, y).coef_ == pytest.approx(peer.coef_)
    peer = LogisticRegression(C=0.5, tol=1e-10).fit(X, y > 0)
    ours = estimators.StructuredLogisticRegression(lambda2=2).fit(X, y > 0)
    assert ours.predict_proba(X) == pytest.approx(peer.predict_proba(X), abs=1e-5)


def test_three_classes_are_fitted_one_against_one():
    X, y = load_iris(return_X_y=True)
    peer = SVC(kernel="linear", C=0.5, tol=1e-8).fit(X, y)
    ours = estimators.StructuredSVC(lambda2=2).fit(X, y)
    assert ours.coef_ == pytest.approx(-peer.coef_, abs=1e-3)
    assert np.array_equal(ours.predict(X), peer.predict(X))


def test_pipeline_and_grid_search(data):
    X, y = data(losses.Hinge(), n=60)
    pipeline = make_pipeline(StandardScaler(), estimators.StructuredSVC(structure=graphs.chain(6)))
    search = GridSearchCV(pipeline, {"structuredsvc__s": [0.0, 3.0]}, cv=3).fit(X, y)
    assert search.best_params_ == {"structuredsvc__s": 3.0}
    assert set(search.predict(X)) == {"no", "yes"}


@pytest.mark.parametrize("rule", ["best", "one-se"])
def test_a_twin_takes_the_map_s_choice(data, rule):
    X, y = data(losses.Check())
    tuning = cross_validate(X, y, Model(losses.Check(0.4), "fused"), graphs.chain(6), folds=3, weights=3)
    choice = tuning.best if rule == "best" else tuning.one_se
    twin = estimators.StructuredQuantileRegressorCV(
        structure=graphs.chain(6), tau=0.4, penalty="fused", cv=3, weights=3, rule=rule
    ).fit(X, y)
    assert {"s": twin.s_, "lambda_tv": twin.lambda_tv_} == twin.best_params_ == choice.params
    assert twin.coef_ == pytest.approx(tuning.fit(choice).coef)


@pytest.mark.parametrize(
    "options", [{"loss": "log"}, {"rule": "worst"}, {"penalty": "l0"}, {"scoring": "r2"}]
)
def test_bad_parameters_are_named(data, options):
    with pytest.raises(InputError, match=repr(*options.values())):
        estimators.StructuredSVCCV(**options).fit(*data(losses.Hinge()))

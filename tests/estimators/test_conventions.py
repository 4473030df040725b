import pickle

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.linear_model import ElasticNet, LogisticRegression, QuantileRegressor, Ridge
from sklearn.model_selection import GroupKFold, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from senet_explorer import InputError, graphs
from senet_explorer.estimators import (
    StructuredElasticNet,
    StructuredElasticNetCV,
    StructuredLogisticRegression,
    StructuredQuantileRegressor,
)
from tests.core.test_labels import NAMES, chain, table

SMALL = {"weights": 2, "s": 5, "n_jobs": 1}


def test_a_named_graph_behind_a_scaler_warns_with_a_cure_that_works():
    X, y = table()
    model = StructuredElasticNet(structure=chain(NAMES.__getitem__), lambda2=100)
    expected = clone(model).fit(X, y).coef_
    pipeline = make_pipeline(StandardScaler(with_std=False), model)
    with pytest.warns(UserWarning, match=r"set_output\(transform='pandas'\)"):
        pipeline.fit(X, y)
    assert pipeline.set_output(transform="pandas").fit(X, y)[-1].coef_ == pytest.approx(expected)


def test_rows_and_numbered_columns_are_matched_by_label():
    X, y = table()
    plain = StructuredElasticNet(structure=graphs.chain(6)).fit(X.to_numpy(), y.to_numpy())
    waves = X.set_axis(range(400, 406), axis=1)
    model = StructuredElasticNet(structure=chain(lambda j: 400 + j)).fit(waves, y[::-1])
    assert model.coef_ == pytest.approx(plain.coef_)
    assert model.score(waves.iloc[:, ::-1], y[::-1]) == pytest.approx(plain.score(X.to_numpy(), y))


def test_unpenalized_takes_names():
    model = StructuredElasticNet(lambda1=1e6, unpenalized=["C"])
    assert np.flatnonzero(model.fit(*table()).coef_).tolist() == [2]
    with pytest.raises(InputError, match="names 'z'"):
        model.set_params(unpenalized=["z"]).fit(*table())


@pytest.mark.parametrize("model", [StructuredElasticNet(), StructuredElasticNetCV(cv=2, **SMALL)])
def test_groups_can_be_routed(model):
    groups = np.arange(20) // 2
    with sklearn.config_context(enable_metadata_routing=True):
        result = cross_validate(model, *table(), cv=GroupKFold(2), params={"groups": groups})
    assert np.isfinite(result["test_score"]).all()


def test_a_splitter_sees_the_data():
    class BySign(KFold):
        def split(self, X, y=None, groups=None):
            yield np.flatnonzero(X["a"] > 0), np.flatnonzero(X["a"] <= 0)

    X, y = table()
    ((train, _),) = StructuredElasticNetCV(cv=BySign(), **SMALL).fit(X, y).cv_.splits
    assert train.tolist() == np.flatnonzero(X["a"] > 0).tolist()


def test_an_estimator_with_a_client_can_be_cloned_and_pickled():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "set_as_default": False}
    with distributed.Client(**options) as client:
        model = StructuredElasticNetCV(structure=nx.path_graph(NAMES), cv=2, cluster=client, **SMALL)
        assert clone(model).cluster is client
        restored = pickle.loads(pickle.dumps(model.fit(*table())))
        assert restored.cluster == client.scheduler.address
        assert model.cluster is client
    assert restored.coef_ == pytest.approx(model.coef_)


def test_the_manual_s_conversions_from_scikit_learn():
    (X, y), alpha, ratio, C = table(), 0.3, 0.6, 0.7
    peer = ElasticNet(alpha=alpha, l1_ratio=ratio, tol=1e-12).fit(X, y)
    ours = StructuredElasticNet(lambda1=20 * alpha * ratio, lambda2=20 * alpha * (1 - ratio)).fit(X, y)
    assert ours.coef_ == pytest.approx(peer.coef_)
    assert StructuredElasticNet(lambda2=3).fit(X, y).coef_ == pytest.approx(Ridge(3).fit(X, y).coef_)
    ours = StructuredQuantileRegressor(lambda1=20 * 0.1, lambda2=0).fit(X, y)
    assert ours.coef_ == pytest.approx(QuantileRegressor(alpha=0.1).fit(X, y).coef_, abs=1e-7)
    named = {"penalty": "elasticnet"} if LogisticRegression().penalty == "l2" else {}
    peer = LogisticRegression(C=C, l1_ratio=ratio, solver="saga", tol=1e-10, max_iter=10**5, **named)
    ours = StructuredLogisticRegression(lambda1=ratio / C, lambda2=(1 - ratio) / C).fit(X, y > 0)
    assert ours.coef_ == pytest.approx(peer.fit(X, y > 0).coef_, abs=1e-5)


def test_an_index_that_only_counts_names_nothing():
    X, y = (each.reset_index(drop=True).sample(frac=1, random_state=0) for each in table())
    scaled = pd.DataFrame(StandardScaler().fit_transform(X), columns=NAMES)
    with pytest.warns(UserWarning, match="by position"):
        model = StructuredElasticNet().fit(scaled, y)
    assert model.coef_ == pytest.approx(StructuredElasticNet().fit(scaled, y.to_numpy()).coef_)


@pytest.mark.filterwarnings("ignore:The best model is on the edge")
def test_a_random_state_and_the_multiprocessing_backend_are_accepted():
    def scores():
        return (
            StructuredElasticNetCV(cv=2, random_state=np.random.RandomState(1), **SMALL | {"n_jobs": 2})
            .fit(*table())
            .cv_.values
        )

    with joblib.parallel_config(backend="multiprocessing"):
        under = scores()
    assert under == pytest.approx(scores())


def test_a_class_that_a_fold_lacks_may_have_a_weight():
    X, y = table()

    def coef(weights):
        return StructuredLogisticRegression(class_weight=weights).fit(X, (y > 0).astype(int)).coef_

    assert coef({0: 1, 1: 3, 2: 5}) == pytest.approx(coef({0: 1, 1: 3}))
    with pytest.raises(InputError, match="names 2"):
        coef({0: 1, 2: 3})


def test_the_logarithm_copes_with_a_zero_in_one_fold():
    X, y = (np.abs(each.to_numpy()) for each in table())
    X[0, 0] = 0
    with pytest.warns(UserWarning, match="no zeros"):
        scores = cross_validate(StructuredElasticNet(preprocess="log"), X, y, cv=2, error_score="raise")
    assert np.isfinite(scores["test_score"]).all()

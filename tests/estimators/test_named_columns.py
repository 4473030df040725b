"""The names of a data frame's columns count for more than their order."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline

from senet_explorer import graphs
from senet_explorer.estimators import (
    Preprocessor,
    StructuredElasticNet,
    StructuredElasticNetCV,
    StructuredSVC,
)

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.normal(size=(20, 8)), columns=[f"{2 + 2 * j} nm" for j in range(8)])
Y = X["4 nm"] - X["12 nm"]
MIXED = X.iloc[:, RANDOM.permutation(8)]


def test_a_range_is_in_the_units_of_the_names():
    assert sorted(Preprocessor("range:4:8").fit(MIXED).get_feature_names_out()) == ["4 nm", "6 nm", "8 nm"]
    positions = pd.Series(np.arange(8), X.columns)
    assert Preprocessor("range:0:0", positions).fit(MIXED).get_feature_names_out().tolist() == ["2 nm"]


@pytest.mark.filterwarnings("ignore:The best model is on the edge")
@pytest.mark.parametrize("model", [StructuredElasticNet(), StructuredElasticNetCV(cv=2, weights=[1], s=9)])
def test_smoothing_follows_the_wavelengths(model):
    model.set_params(preprocess="savgol:5:2:1")
    assert model.fit(MIXED, Y).predict(X) == pytest.approx(model.fit(X, Y).predict(X))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("graph", [nx.path_graph(X.columns), graphs.correlation(X)])
def test_a_named_graph_behind_a_column_transformer(graph):
    model = StructuredElasticNet(structure=graph, lambda2=30)
    plain = model.fit(X, Y).predict(X)
    mixer = make_column_transformer(("passthrough", list(MIXED))).set_output(transform="pandas")
    assert make_pipeline(mixer, model).fit(X, Y).predict(X) == pytest.approx(plain)


def test_classes_are_scored_whatever_their_case():
    y = pd.Series(np.where(Y > 0, "ill", "well"))
    model = StructuredSVC().fit(X, y)
    assert model.score(X, y.str.upper()) == model.score(X, y) > 0.9

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, Problem, graphs, losses
from senet_explorer.core.labels import Labels
from senet_explorer.presets import Model
from senet_explorer.selection import cross_validate

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The best model is on the edge")
NAMES = list("abcdef")
EDGES = [(3, 4), (0, 1), (4, 5), (2, 3), (1, 2)]


def table(seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(20, 6)), columns=NAMES, index=[f"s{i}" for i in range(20)])
    return X, X @ [1, 2, 3, 0, 0, -1] + rng.normal(size=20)


def coef(X, y, structure=None, **options):
    return Problem(X, y, losses.Squared(), structure, **options).solve(lambda1=2, lambda2=30).coef


def chain(label):
    return nx.Graph([(label(j), label(k)) for j, k in EDGES])


@pytest.mark.parametrize(
    ("known", "asked", "found"),
    [
        (["TP53", "x"], [" tp53 ", "y"], [0, -1]),
        (["1000", "1002.5"], [1002.5, "1e3"], [1, 0]),
        (["dl", "Dl"], ["Dl", "DL"], [1, -1]),
        (["1", "01"], ["01", 1.0], [1, -1]),
        (["1000", "1"], ["1,000"], [-1]),
        ([str(2**60), str(2**60 + 1)], [2**60 + 1], [1]),
    ],
)
def test_spelling_is_forgiven_only_where_it_is_unambiguous(known, asked, found):
    assert Labels(known).partners(asked).tolist() == found


@pytest.mark.parametrize("seed", range(5))
def test_no_shuffle_changes_the_fit(seed):
    (X, y), rng = table(seed), np.random.default_rng(seed)
    w, v = pd.Series(rng.uniform(0.5, 2, 20), X.index), pd.Series(rng.uniform(0.5, 2, 6), NAMES)
    plain = {"sample_weight": w.to_numpy(), "penalty_weight": v.to_numpy()}
    expected = coef(X.to_numpy(), y.to_numpy(), graphs.chain(6), **plain)

    def shuffled(values):
        return values.iloc[rng.permutation(len(values))]

    graph = nx.empty_graph(rng.permutation(NAMES).tolist())
    nx.add_path(graph, NAMES)
    matrix = pd.DataFrame(graphs.penalty_matrix(graphs.chain(6)).toarray(), NAMES, NAMES)
    mixed = shuffled(shuffled(X).T).T
    for structure in (graph, shuffled(shuffled(matrix).T)):
        found = coef(mixed, shuffled(y), structure, sample_weight=shuffled(w), penalty_weight=shuffled(v))
        assert pd.Series(found, mixed.columns)[NAMES].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("label", [str, lambda j: j + 1, lambda j: NAMES[j].upper()])
def test_nodes_are_found_however_they_are_spelled(label):
    assert coef(*table(), chain(label)) == pytest.approx(coef(*table(), graphs.chain(6)))


def test_wavelengths_match_as_numbers_in_nodes_and_new_data():
    X, y = table()
    waves = X.set_axis([str(400 + 2 * j) for j in range(6)], axis=1)
    fit = Problem(waves, y, losses.Squared(), chain(lambda j: 400 + 2 * j)).solve(lambda1=2, lambda2=30)
    assert fit.coef == pytest.approx(coef(X, y, graphs.chain(6)))
    assert fit.predict(waves.rename(columns=float).iloc[:, ::-1]) == pytest.approx(fit.predict(X.to_numpy()))


def test_a_lattice_goes_in_order_and_a_larger_network_is_cut_down():
    assert coef(*table(), nx.grid_2d_graph(2, 3)) == pytest.approx(coef(*table(), graphs.grid(2, 3)))
    with pytest.warns(UserWarning, match="covers 6 of the 6"):
        assert coef(*table(), nx.path_graph("abcdefgh")) == pytest.approx(coef(*table(), graphs.chain(6)))


def test_what_finds_no_partner_is_reported():
    X, y = table()
    with pytest.raises(InputError, match="lacks 1 of the rows of X: 's3'"):
        coef(X, y.rename({"s3": "other"}))
    with pytest.warns(UserWarning, match="by position"):
        coef(X, y.add_prefix("other "))


def test_cross_validation_matches_labels_and_takes_unpenalized_names():
    X, y = table()
    options = {"folds": 2, "weights": 2, "s": 5, "n_jobs": 1}
    by_place = Model(losses.Squared(), unpenalized=(3,))
    expected = cross_validate(X.to_numpy(), y.to_numpy(), by_place, graphs.chain(6), **options)
    by_name = Model(losses.Squared(), unpenalized=("d",))
    found = cross_validate(X, y[::-1], by_name, chain(NAMES.__getitem__), **options)
    assert found.values == pytest.approx(expected.values)

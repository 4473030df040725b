import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from senet_explorer import InputError, Problem, graphs, losses
from senet_explorer.graphs.editing import Edit, edited


def pairs(graph):
    return {tuple(sorted(edge)) for edge in graph.edges}


def dense(graph):
    return graphs.penalty_matrix(graph).toarray()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (graphs.chain(1), nx.path_graph(1)),
        (graphs.chain(5), nx.path_graph(5)),
        (graphs.cycle(5), nx.cycle_graph(5)),
        (graphs.cycle(2), nx.path_graph(2)),
        (graphs.empty(3), nx.empty_graph(3)),
        (graphs.tree(11, 3), nx.full_rary_tree(3, 11)),
        (graphs.grid(3, 4), nx.grid_2d_graph(3, 4)),
        (graphs.grid(3, 4, neighbors=8), nx.strong_product(nx.path_graph(3), nx.path_graph(4))),
        (graphs.grid3d(2, 3, 4), nx.grid_graph((4, 3, 2))),
        (
            graphs.cartesian_product(graphs.cycle(4), graphs.tree(5)),
            nx.cartesian_product(nx.cycle_graph(4), nx.full_rary_tree(2, 5)),
        ),
    ],
)
def test_generators_agree_with_networkx(ours, theirs):
    assert list(ours) == list(range(len(theirs)))
    assert pairs(ours) == pairs(nx.convert_node_labels_to_integers(theirs, ordering="sorted"))
    json.dumps(ours.graph)


@pytest.mark.parametrize(("neighbors", "reach"), [(6, 1), (18, 2), (26, 3)])
def test_a_masked_volume_joins_the_voxels_that_touch(neighbors, reach):
    mask = np.random.default_rng(0).random((3, 4, 5)) < 0.6
    cells = np.argwhere(mask)
    touching = {
        (j, k) for j, k in combinations(range(len(cells)), 2) if np.sum((cells[j] - cells[k]) ** 2) <= reach
    }
    assert pairs(graphs.grid3d(3, 4, 5, neighbors=neighbors, mask=mask)) == touching


def test_a_masked_grid_numbers_only_its_own_pixels():
    assert pairs(graphs.grid(2, 3, mask=[[1, 0, 1], [1, 1, 1]])) == {(0, 2), (2, 3), (3, 4), (1, 4)}


def test_groups_leave_unlabelled_features_alone():
    assert pairs(graphs.groups(["a", None, "b", "a", np.nan, np.nan, None, "a"])) == {(0, 3), (0, 7), (3, 7)}


def test_second_differences_are_the_textbook_matrix():
    D = np.diff(np.eye(6), 2, axis=0)
    assert_allclose(dense(graphs.second_differences(6)), D.T @ D)
    cut = edited(graphs.second_differences(6), Edit("part", [2, 3]))
    assert_allclose(dense(cut), D[[0, 3]].T @ D[[0, 3]])


def test_the_normalised_laplacian_survives_an_edit():
    graph = edited(graphs.normalized(graphs.grid(3, 3)), Edit("isolate", [0]))
    assert_allclose(dense(graph), nx.normalized_laplacian_matrix(graph).toarray(), atol=1e-15)


@pytest.mark.parametrize("graph", [graphs.second_differences(6), graphs.normalized(graphs.tree(6))])
def test_a_fit_uses_the_options_of_the_graph(graph):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 6)), rng.normal(size=20)
    fit = Problem(X, y, loss=losses.Squared(), structure=graph, fit_intercept=False).solve(lambda2=7)
    assert_allclose(fit.coef, np.linalg.solve(X.T @ X + 7 * dense(graph), X.T @ y), atol=1e-8)


def test_neighbours_by_count_and_by_radius():
    points = [0, 1, 3, 3, 10]
    assert pairs(graphs.nearest_neighbors([0, 1, 3, 3.5, 10], 1)) == {(0, 1), (2, 3), (3, 4)}
    assert pairs(graphs.within_radius(points, 2)) == {(0, 1), (1, 2), (1, 3), (2, 3)}
    assert pairs(graphs.within_radius(np.arange(9) * 0.1, 0.1)) == pairs(graphs.chain(9))
    assert nx.number_of_selfloops(graphs.nearest_neighbors(np.zeros((6, 2)), 2)) == 0


def test_the_sphere_has_no_seam():
    places = [(0, 179.5), (0, -179.5), (89.9, 0), (89.9, 180)]
    assert pairs(graphs.nearest_neighbors(places, 1, sphere=True)) == {(0, 1), (2, 3)}
    # A degree of the equator is 111.2 km.
    assert pairs(graphs.within_radius(places, 111.1, sphere=True)) == {(2, 3)}
    assert pairs(graphs.within_radius(places, 111.3, sphere=True)) == {(0, 1), (2, 3)}


@pytest.fixture
def X():
    rng = np.random.default_rng(1)
    return rng.normal(size=(30, 6)) @ rng.normal(size=(6, 6))


def test_the_correlation_penalty_is_that_of_tutz_and_ulbricht(X):
    b, rho = np.arange(6.0) - 2, np.corrcoef(X.T)
    theirs = sum(
        (b[j] - b[k]) ** 2 / (1 - rho[j, k]) + (b[j] + b[k]) ** 2 / (1 + rho[j, k])
        for j, k in combinations(range(6), 2)
    )
    assert b @ dense(graphs.correlation(X, diagonal=True)) @ b == pytest.approx(theirs)


def test_correlation_copes_with_copies_constants_and_gaps(X):
    x = X[:, 0]
    graph = graphs.correlation(np.column_stack([x, 1e8 * x, -x, np.full(30, 0.1), np.full(30, np.nan)]))
    assert pairs(graph) == {(0, 1), (0, 2), (1, 2)}
    assert [graph[0][1]["weight"], graph[0][2]["weight"]] == pytest.approx([999.5, -999.5], rel=1e-6)


def test_correlation_weights_count_as_repeated_rows(X):
    weights = np.arange(30) % 3
    repeated = graphs.correlation(sparse.csr_array(np.repeat(X, weights, axis=0)))
    assert_allclose(dense(graphs.correlation(X, sample_weight=weights)), dense(repeated))


def test_correlation_keeps_the_strongest_edges(X):
    size = np.abs(np.corrcoef(X.T)) - np.eye(6)
    assert pairs(graphs.correlation(X, threshold=0.4)) == set(map(tuple, np.argwhere(np.triu(size) >= 0.4)))
    assert pairs(graphs.correlation(X, neighbors=1)) == {
        tuple(sorted((j, size[j].argmax()))) for j in range(6)
    }


def test_relearning_forgets_the_other_rows_but_keeps_edits_and_options(X):
    def build(rows):
        graph = graphs.normalized(graphs.correlation(rows, threshold=0.2, diagonal=True))
        return edited(edited(graph, Edit("isolate", [0, 1])), Edit("connect", [0, 5], -3))

    saved = build(X)
    saved.graph = json.loads(json.dumps(saved.graph))
    assert_allclose(dense(graphs.relearn(saved, X[:12])), dense(build(X[:12])))
    assert not np.allclose(dense(saved), dense(build(X[:12])))
    for fixed in (None, np.eye(6), graphs.chain(6)):
        assert graphs.relearn(fixed, X) is fixed


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (Edit("connect", [0, 1, 2], -2), {(0, 1): 1, (1, 2): 1, (2, 3): 1, (0, 2): -2}),
        (Edit("part", [1, 2]), {(0, 1): 1, (2, 3): 1}),
        (Edit("cut", [1, 2]), {(1, 2): 1}),
        (Edit("isolate", [0, 1]), {(2, 3): 1}),
        (Edit("reweigh", [0, 1, 3], 5), {(0, 1): 5, (1, 2): 1, (2, 3): 1}),
        (Edit("flip", [1, 2, 3]), {(0, 1): 1, (1, 2): -1, (2, 3): -1}),
    ],
)
def test_edits_leave_the_original_alone(edit, expected):
    graph = graphs.chain(4)
    assert nx.get_edge_attributes(edited(graph, edit), "weight") == expected
    assert nx.utils.graphs_equal(graph, graphs.chain(4))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: graphs.chain(0), "at least 1"),
        (lambda: graphs.grid(2.5, 2), "whole number"),
        (lambda: graphs.grid(2, 2, neighbors=6), "4 or 8"),
        (lambda: graphs.grid(2, 2, mask=[[1, 1]]), "mask has shape"),
        (lambda: graphs.second_differences(2), "at least 3"),
        (lambda: graphs.groups([0] * 3000), "limit"),
        (lambda: graphs.nearest_neighbors([0, 1], 2), "at most 1"),
        (lambda: graphs.within_radius([[120, 0]], 1, sphere=True), "latitude"),
        (lambda: graphs.within_radius([0, np.nan], 1), "finite"),
        (lambda: graphs.correlation(np.eye(2), threshold=2), "between 0 and 1"),
        (lambda: edited(graphs.chain(3), Edit("connect", [0, 2], 0)), "other than 0"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()

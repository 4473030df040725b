"""Inputs that have broken other path solvers."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from senet_explorer import InputError, Problem, graphs, losses
from tests.reference import Reference

CHECK, HINGE, SQUARED = losses.Check(), losses.Hinge(), losses.Squared()


def data(n=30, p=5, loss=CHECK):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    y = X[:, 0] - X[:, -1] / 2 + rng.normal(size=n)
    return X, y > 0 if loss.classification else y


def optimal_all_along(X, y, loss, structure=None, lambda2=0.0, **options):
    path = Problem(X, y, loss, structure, **options).path("s", lambda2=lambda2)
    reference = Reference(X, y, loss, structure, **options)
    assert path.finished and path.lambda1[-1] == 0
    for share in (0.0, 0.3, 0.8):
        reference.check(path.at(s=share * path.s[-1]), s=share * path.s[-1], lambda2=lambda2)
    reference.check(path.at(lambda1=0), lambda2=lambda2)
    return path


def test_identity_design_ends_at_the_response():
    path = Problem(np.eye(2), [1, 1], SQUARED, fit_intercept=False).path("s")
    np.testing.assert_allclose(path.coef, [[0, 0], [1, 1]], atol=1e-14)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize("loss", [CHECK, HINGE, SQUARED])
def test_rescaled_data_gives_the_rescaled_path(loss, factor):
    X, y = data(loss=loss)
    base = Problem(X, y, loss, graphs.chain(5)).path("s", lambda2=2.0)
    wide = Problem(X * factor, y, loss, graphs.chain(5)).path("s", lambda2=2.0 * factor**2)
    grid = np.linspace(0, base.s[-1], 30)
    np.testing.assert_allclose(wide.coef_at(grid / factor)[1] * factor, base.coef_at(grid)[1], atol=1e-9)
    assert wide.lambda1[0] == pytest.approx(base.lambda1[0] * factor)
    if not loss.classification:
        lambda2 = 2.0 / factor if loss.piecewise_linear else 2.0
        tall = Problem(X, y * factor, loss, graphs.chain(5)).path("s", lambda2=lambda2)
        np.testing.assert_allclose(tall.coef / factor, base.coef, atol=1e-9)


@pytest.mark.parametrize("loss", [CHECK, HINGE, SQUARED])
def test_columns_of_very_different_scales_reach_the_unpenalised_fit(loss):
    X, y = data(60, 9, loss)
    end = Problem(X * np.logspace(-4, 4, 9), y, loss).path("s").at(lambda1=0)
    assert end.objective == pytest.approx(Reference(X, y, loss).optimum(), rel=1e-8)


@pytest.mark.parametrize("loss", [CHECK, HINGE, SQUARED])
def test_large_offsets_change_only_the_intercept(loss):
    X, y = data(loss=loss)
    moved = Problem(X + 1e6, y if loss.classification else y + 1e6, loss).solve(s=0.5, lambda2=1)
    np.testing.assert_allclose(moved.coef, Problem(X, y, loss).solve(s=0.5, lambda2=1).coef, atol=1e-7)


@pytest.mark.parametrize("lambda2", [0, 1])
@pytest.mark.parametrize("loss", [CHECK, HINGE, SQUARED])
@pytest.mark.parametrize("columns", ["same", "opposite", "sum", "one-hot"])
def test_dependent_columns(columns, loss, lambda2):
    X, y = data(loss=loss)
    a, b = X[:, 0], X[:, 1]
    one_hot = np.eye(3)[np.digitize(a, [-0.5, 0.5])].T
    X = np.column_stack(
        {"same": [a, a], "opposite": [a, -a], "sum": [a, b, a + b], "one-hot": one_hot}[columns]
    )
    optimal_all_along(X, y, loss, graphs.chain(X.shape[1]), lambda2)


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_a_constant_column_stays_at_zero(container):
    X, y = data()
    X[:, 2] = 0.1
    path = optimal_all_along(container(X), y, CHECK, lambda2=1, standardize=True)
    assert not path.coef[:, 2].any()


def test_a_column_constant_where_rows_have_weight_stays_at_zero():
    X, y = data()
    X[5:, 2] = 0.3
    path = optimal_all_along(X, y, CHECK, standardize=True, sample_weight=np.arange(30) >= 5)
    assert not path.coef[:, 2].any()


def test_an_ambiguous_median_starts_the_same_way_every_time():
    starts = {optimal_all_along([[0], [1], [0], [2]], [1, 2, 3, 4], CHECK).intercept[0] for _ in range(2)}
    assert len(starts) == 1 and 2 <= starts.pop() <= 3


def test_a_useless_feature_never_enters():
    path = optimal_all_along([[1], [0], [-1], [1]], [0, 0, 0, 1], CHECK)
    assert not path.coef.any()


@pytest.mark.parametrize("lambda2", [0, 1])
@pytest.mark.parametrize("positives", [20, 4])
def test_duplicate_rows_with_equal_and_opposite_labels(positives, lambda2):
    X = np.tile(data(10, 3)[0], (4, 1))
    optimal_all_along(X, np.random.default_rng(1).permutation(40) < positives, HINGE, lambda2=lambda2)


@pytest.mark.parametrize("loss", [CHECK, HINGE])
def test_weights_repeat_and_drop_rows(loss):
    X, y = np.array([[1.0, 0], [2, 1], [9, 9], [0, 3]]), np.array([0, 1, 1, 0])
    weighted = Problem(X, y, loss, sample_weight=[2, 1, 0, 1], standardize=True).path("s", lambda2=1)
    repeated = Problem(X[[0, 0, 1, 3]], y[[0, 0, 1, 3]], loss, standardize=True).path("s", lambda2=1)
    for s in (0, 0.1, 0.4, 9):
        assert weighted.at(s=s).objective == pytest.approx(repeated.at(s=s).objective, rel=1e-10)


@pytest.mark.parametrize("labels", [("no", "yes"), (1, 2), (False, True)])
def test_predictions_come_in_the_labels_given(labels):
    X, y = [[-2], [-1], [1], [2]], np.repeat(labels, 2)
    fit = Problem(X, y, HINGE).solve(lambda2=0.1)
    assert fit.coef[0] > 0
    assert fit.predict(X).tolist() == y.tolist() and fit.predict(X).dtype == y.dtype


@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1), (2, 3), (3, 4)]])
def test_graphs_in_pieces(edges):
    graph = nx.empty_graph(5)
    graph.add_edges_from(edges)
    optimal_all_along(*data(), CHECK, graph, lambda2=3)


def test_one_feature():
    assert optimal_all_along(*data(p=1), CHECK, graphs.chain(1), lambda2=1).coef[-1, 0] != 0


@pytest.mark.parametrize("loss", [CHECK, SQUARED, losses.Huber(1)])
def test_a_constant_response_gives_the_intercept_alone(loss):
    fit = Problem(data()[0], np.full(30, 0.7), loss).path("s", lambda2=1).at(s=5)
    assert (fit.intercept, fit.coef.any(), fit.objective) == (0.7, False, 0)


def test_one_class_is_an_error():
    with pytest.raises(InputError, match="only one class"):
        Problem(data()[0], ["a"] * 30, HINGE)


@pytest.mark.parametrize(
    "loss", [losses.Huber(1e-3), losses.HuberizedHinge(0.999), SQUARED, losses.SquaredHinge()]
)
@pytest.mark.parametrize("shape", [(8, 30), (30, 4)])
def test_wide_data_and_stretches_without_a_quadratic_piece(shape, loss):
    optimal_all_along(*data(*shape, loss), loss)

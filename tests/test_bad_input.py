"""Each kind of bad input gets an error that names it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from senet_explorer import InputError, Model, Problem, graphs, losses

X, y = np.arange(12.0).reshape(4, 3) ** 2, np.array([1.0, 0, 2, 5])
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
INDEFINITE = np.array([[1.0, 2, 0], [2, 1, 0], [0, 0, 1]])


def spoiled(array, value):
    array = array.copy()
    array.flat[1] = value
    return array


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"X": spoiled(X, np.nan)}, "row 0, column 1, is NaN"),
        ({"X": sparse.csr_array(spoiled(X, np.inf))}, "row 0, column 1, is infinite"),
        ({"X": FRAME.assign(b=pd.array([1, None, 2, 3], dtype="Int64"))}, "row 1, column 'b'"),
        ({"X": FRAME.assign(b="text")}, "real numbers"),
        ({"X": X * 1j}, "complex"),
        ({"X": X[0]}, "two dimensions"),
        ({"X": X[:, :0]}, "empty"),
        ({"y": spoiled(y, np.inf)}, "y has 1 NaN or infinite"),
        ({"y": y[:3]}, "each of the 4 rows"),
        ({"y": list("abab")}, "regression loss"),
        ({"loss": losses.Hinge()}, "4 classes"),
        ({"loss": losses.Hinge(), "y": ["a", None, "b", "a"]}, "missing"),
        ({"loss": losses.Hinge(), "y": [0, 0, 1, 0], "sample_weight": [1, 1, 0, 1]}, "one class among"),
        ({"loss": losses.Poisson(), "y": -y}, "counts"),
        ({"loss": losses.Poisson(), "y": 0 * y}, "no minimum"),
        ({"loss": losses.Hinge}, "instance"),
        ({"sample_weight": [1, -1, 1, 1]}, "sample_weight must not be negative"),
        ({"sample_weight": 0 * y}, "zero for every row"),
        ({"penalty_weight": [1, -1, 1]}, "penalty_weight must not be negative"),
        ({"penalty_weight": [1, 1]}, "each of the 3 columns"),
        ({"structure": INDEFINITE}, "indefinite"),
        ({"structure": nx.to_numpy_array(nx.path_graph(3))}, "adjacency"),
        ({"structure": np.triu(INDEFINITE)}, "not symmetric"),
        ({"structure": np.eye(2)}, "3 x 3"),
        ({"structure": graphs.chain(4)}, "4 nodes and X has 3 columns"),
        ({"structure": nx.path_graph("abx"), "X": FRAME}, "but not 'x'"),
        ({"structure": nx.path_graph(3, nx.DiGraph)}, "directed"),
        ({"structure": nx.Graph([(0, 1), (1, 2, {"weight": np.nan})])}, "from 1 to 2"),
    ],
)
def test_bad_problems(change, words):
    with pytest.raises(InputError, match=words):
        Problem(**{"X": X, "y": y, **change})


def test_a_large_sparse_matrix_is_tested_for_definiteness():
    laplacian = sparse.csr_array(nx.laplacian_matrix(nx.path_graph(200)), dtype=float)
    data = np.ones((4, 200)), y
    assert Problem(*data, structure=laplacian @ laplacian).laplacian.nnz < 1000
    with pytest.raises(InputError, match="indefinite"):
        Problem(*data, structure=laplacian @ laplacian - 1e-6 * sparse.eye_array(200))


@pytest.mark.parametrize("tau", [0, 1, -0.1, np.nan, "half"])
def test_bad_quantiles(tau):
    with pytest.raises(ValueError, match="tau must be"):
        losses.Check(tau)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda problem: problem.solve(s=1, lambda1=1), "not both"),
        (lambda problem: problem.solve(lambda2=-1), "lambda2 must be"),
        (lambda problem: problem.solve(s=np.nan), "s must be"),
        (lambda problem: problem.solve(lambda_tv=1), "edges of a graph"),
        (lambda problem: problem.path("lambda_tv"), "edges of a graph"),
        (lambda problem: problem.path("alpha"), "not 'alpha'"),
        (lambda problem: problem.path("s", s=1), "give neither"),
        (lambda problem: problem.path("lambda2", lambda2=1), "give its range"),
        (lambda problem: problem.path("lambda2", between=(1, 1)), "both ends"),
        (lambda problem: problem.path("tau", between=(0, 1)), "tau must be"),
        (lambda problem: problem.path("s", max_active=0), "max_active"),
        (lambda problem: problem.path("s").at(lambda2=1), "s or lambda1"),
        (lambda problem: problem.path("lambda2", between=(1, 2)).at(lambda2=3), "outside this path"),
        (lambda problem: problem.solve().predict(X[:, :2]), "2 columns"),
        (lambda problem: problem.solve().predict_proba(X), "Only the logistic"),
        (lambda _: Problem(X, y, losses.Squared()).path("tau"), "Only the check loss"),
        (lambda _: Model(unpenalized=(7,)).problem(X, y), "from 0 to 2"),
    ],
)
def test_bad_calls(call, words):
    with pytest.raises(InputError, match=words):
        call(Problem(X, y))


def test_a_problem_too_large_for_memory_is_refused_with_advice():
    problem = Problem(sparse.diags_array([1.0, 2, 3, 4], shape=(4, 500_000)), y, losses.Squared())
    with pytest.raises(InputError, match="max_active"):
        problem.path("s", lambda2=1)
    assert len(problem.path("s", lambda2=1, max_active=2)) > 1

"""Seeded problems on small integers, full of ties, duplicates and constant columns."""

import networkx as nx
import numpy as np
from scipy import sparse

from senet_explorer import Problem, losses
from tests.reference import Reference

LOSSES = {
    "check": lambda rng: losses.Check(rng.choice([0.25, 0.5, 0.5, 0.8])),
    "hinge": lambda rng: losses.Hinge(),
    "squared": lambda rng: losses.Squared(),
    "huber": lambda rng: losses.Huber(rng.choice([0.1, 0.5, 1.0])),
    "squared-hinge": lambda rng: losses.SquaredHinge(),
    "huberized-hinge": lambda rng: losses.HuberizedHinge(rng.choice([-1.0, 0.0, 0.9])),
    "logistic": lambda rng: losses.Logistic(rng.choice([2, 16])),
    "poisson": lambda rng: losses.Poisson(),
}
MORE_LOSSES = {"exponential": lambda rng: losses.Exponential(), "maximum": lambda rng: losses.Maximum()}


def signed_graph(rng, p):
    graph = nx.gnp_random_graph(p, rng.choice([0.15, 0.5]), seed=int(rng.integers(1 << 30)))
    if rng.random() < 0.5:
        graph = nx.cycle_graph(p) if p > 2 else nx.path_graph(p)
    if rng.random() < 0.5:
        for _, _, data in graph.edges(data=True):
            data["weight"] = rng.choice([-2.0, -1.0, 1.0, 1.0, 3.0])
    return graph


def draw(rng, loss_name, *args, extra=lambda n, p: {}, **shape):
    """A `Problem` and its `Reference`. `extra` gives further options for n rows and p features."""
    X, y, loss, structure, options = ingredients(rng, loss_name, *args, **shape)
    options |= extra(*X.shape)
    return Problem(X, y, loss, structure, **options), Reference(X, y, loss, structure, **options)


def ingredients(rng, loss_name, needs_graph=False, rows=(4, 20), features=(1, 10), identity=False):
    n, p = rng.integers(*rows), rng.integers(*features)
    X = rng.integers(-2, 3, (n, p)).astype(float) if rng.random() < 0.6 else rng.integers(0, 2, (n, p)) * 1.0
    for _ in range(rng.integers(3)):
        a, b, c = rng.integers(p, size=3)
        X[:, a] = [X[:, b], -X[:, b], X[:, b] + X[:, c], np.full(n, 0.1)][rng.integers(4)]
    for _ in range(rng.integers(4)):
        X[rng.integers(n)] = X[rng.integers(n)]
    loss = (LOSSES | MORE_LOSSES)[loss_name](rng)
    y = rng.random(n) < rng.choice([0.5, 0.2]) if loss.classification else rng.integers(0, 4, n)
    y[:2] = 0, 1

    options = {"standardize": rng.random() < 0.25, "fit_intercept": rng.random() < 0.8}
    if rng.random() < 0.3:
        options["sample_weight"] = np.append([1, 2], rng.integers(0, 3, n - 2))
    if rng.random() < 0.3:
        # A free feature can separate the classes, and then these two losses have no minimum.
        options["penalty_weight"] = rng.integers(0 if loss.exact_path else 1, 3, p)
    structure, kind = None if identity else signed_graph(rng, p), rng.random()
    if not (needs_graph or identity) and kind < 0.4:
        root = rng.integers(-1, 2, (max(p // 2, 1), p))
        structure = None if kind < 0.2 else root.T @ root
    return sparse.csr_array(X) if rng.random() < 0.2 else X, y, loss, structure, options

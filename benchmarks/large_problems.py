"""Seeded problems with tens of thousands of features."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import ndimage, sparse

from senet_explorer import graphs


class Large(NamedTuple):
    """`signal` is the noisy response; its sign gives the classes."""

    X: np.ndarray
    signal: np.ndarray
    laplacian: sparse.csr_array
    mask: np.ndarray | None = None


def brain(radius: float = 19.5, rows: int = 200, seed: int = 0) -> Large:
    """Smoothed noise in a ball of voxels, with two blobs that carry the signal. The default has 30,976."""
    rng, side = np.random.default_rng(seed), 2 * int(np.ceil(radius))
    place = np.moveaxis(np.indices((side,) * 3), 0, -1) - (side - 1) / 2
    mask = np.linalg.norm(place, axis=-1) <= radius
    X = np.empty((rows, mask.sum()))
    for row in X:
        row[:] = ndimage.gaussian_filter(rng.normal(size=mask.shape), 1.5)[mask]
    X -= X.mean(axis=0)
    X /= np.sqrt(np.einsum("ij,ij->j", X, X) / rows)
    first, second = (
        np.linalg.norm(place[mask] - radius * np.array(centre), axis=1) <= 4
        for centre in ([0.4, 0.2, 0.0], [-0.3, -0.3, 0.3])
    )
    f = X @ (1.0 * first - second)
    laplacian = graphs.penalty_matrix(graphs.grid3d(*mask.shape, mask=mask))
    return Large(X, f / f.std() + 0.5 * rng.normal(size=rows), laplacian, mask)


def genes(rows: int = 300, count: int = 20_000, isolated: int = 2_000, seed: int = 0) -> Large:
    """A scale-free network of about 200,000 edges. One hub's neighbours carry most of the signal."""
    rng = np.random.default_rng(seed)
    network = nx.barabasi_albert_graph(count - isolated, 11, seed=seed)
    network.add_nodes_from(range(count))
    adjacency = nx.to_scipy_sparse_array(network, dtype=float)
    X = rng.normal(size=(rows, count))
    X += X @ adjacency / np.sqrt(np.maximum(adjacency.sum(axis=0), 1))
    X = np.ascontiguousarray((X - X.mean(axis=0)) / X.std(axis=0))
    f = X[:, [100, *network[100]]].sum(axis=1) + 3 * X[:, -5:].sum(axis=1)
    return Large(X, f / f.std() + 0.5 * rng.normal(size=rows), graphs.penalty_matrix(network))


def tall(rows: int, count: int = 50, seed: int = 0) -> Large:
    """Correlated neighbours on a chain, a fifth of which carry the signal; the noise has heavy tails."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, count))
    X[:, 1:] += 0.5 * X[:, :-1]
    f = X[:, count // 5 : 2 * count // 5].sum(axis=1)
    return Large(X, f / f.std() + 0.5 * rng.standard_t(4, rows), graphs.penalty_matrix(graphs.chain(count)))


def square(rows: int = 2000, shape: tuple[int, int] = (50, 100), seed: int = 0) -> Large:
    """Smoothed noise on a grid of pixels, with two patches that carry the signal."""
    rng = np.random.default_rng(seed)
    X = ndimage.gaussian_filter(rng.standard_normal((rows, *shape)), (0, 1.5, 1.5)).reshape(rows, -1)
    X /= X.std(axis=0)
    coef = np.zeros(shape)
    coef[10:18, 20:28], coef[30:38, 60:68] = 1.0, -1.0
    f = X @ coef.ravel()
    return Large(X, f / f.std() + 0.5 * rng.normal(size=rows), graphs.penalty_matrix(graphs.grid(*shape)))


def ten_classes(rows: int = 5000, seed: int = 0) -> Large:
    """Noisy copies of ten smooth pictures of 8 x 8 pixels. `signal` is the class."""
    rng = np.random.default_rng(seed)
    pictures = ndimage.gaussian_filter(rng.standard_normal((10, 8, 8)), (0, 1, 1)).reshape(10, -1)
    y = rng.integers(10, size=rows)
    return Large(pictures[y] + rng.standard_normal((rows, 64)), y, graphs.penalty_matrix(graphs.grid(8, 8)))

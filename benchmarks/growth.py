"""How the cost grows with the data, on one thread: python -m benchmarks.growth

Each case runs in a process of its own, so that the peak memory is its own.
"""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from senet_explorer import Problem, graphs, losses
from senet_explorer._problems.warmup import warm_up
from senet_explorer.data.samples import load_sample

from . import timing


def wide(rows: int, columns: int) -> tuple[tuple, dict]:
    X = np.random.default_rng(0).normal(size=(100, rows * columns))
    data = X, X[:, :50].sum(axis=1), losses.Check(), graphs.grid(rows, columns)
    return data, {"lambda2": 100, "max_active": rows * columns // 5}


def tall(n: int) -> tuple[tuple, dict]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 50))
    return (X, X @ rng.normal(size=50) + 3 * rng.standard_t(3, n), losses.Check()), {}


def mostly_zeros(p: int) -> tuple[tuple, dict]:
    rng = np.random.default_rng(0)
    X = sparse.random_array((5000, p), density=0.002, format="csr", rng=rng)
    data = X, X[:, :50].sum(axis=1) + 0.1 * rng.normal(size=5000), losses.Squared(), graphs.chain(p)
    return data, {"lambda2": 1, "max_active": 500}


def fmri() -> tuple[tuple, dict]:
    sample = load_sample("fmri")
    rows = sample.dataset.training
    data = sample.dataset.X[rows], sample.dataset.y[rows], sample.model.loss, sample.structure
    return data, {"lambda2": sample.weight}


CASES = {
    "wide: 100 x 1,000, check, grid, 200 active": lambda: wide(25, 40),
    "wide: 100 x 10,000, check, grid, 2,000 active": lambda: wide(100, 100),
    "the fMRI sample, whole path": fmri,
    "tall: 2,000 x 50, check, whole path": lambda: tall(2000),
    "tall: 20,000 x 50, check, whole path": lambda: tall(20_000),
    "sparse: 5,000 x 10,000, 0.2% filled, squared, chain, 500 active": lambda: mostly_zeros(10_000),
    "sparse: 5,000 x 100,000, the same (4 GB if dense)": lambda: mostly_zeros(100_000),
}


def measure(name: str) -> tuple[str, int, str]:
    warm_up()
    data, options = CASES[name]()
    with threadpool_limits(1):
        seconds, count = timing.fastest(lambda: len(Problem(*data).path("s", **options)), 10)
    return (
        timing.duration(seconds),
        count,
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
    )


if __name__ == "__main__":
    print(timing.machine())
    timing.print_header("path", "time", "breakpoints", "peak memory of the process")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, row in zip(CASES, pool.map(measure, CASES), strict=True):
            timing.print_row(name, *row)

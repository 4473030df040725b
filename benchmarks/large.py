"""Whole brains and genomes, on one thread: python -m benchmarks.large [paths] [growth] [nilearn] [tuning]

Each case runs in a process of its own, so that the peak memory is its own.
"""

import multiprocessing
import resource
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from senet_explorer import Path, Problem, losses
from senet_explorer._problems.warmup import warm_up

from . import graph_net, timing
from .large_problems import Large, brain, genes
from .timing import duration, fastest, print_header, print_row

LAMBDA2, DEPTH = 1000.0, 0.01
LOSSES = {name: losses.BY_NAME[name]() for name in ("logistic", "squared", "hinge", "check")}
SETS: dict[str, Callable[[], Large]] = {
    "brain": brain,
    "genes": genes,
    "small brain": partial(brain, 16.85),
    "large brain": partial(brain, 36.3),
}


def problem_of(data: Large, loss: str) -> Problem:
    y = data.signal > 0 if LOSSES[loss].classification else data.signal
    return Problem(data.X, y, LOSSES[loss], data.laplacian)


def timed_path(data: Large, loss: str, lambda2: float = LAMBDA2) -> tuple[float, Path]:
    """From the arrays to the certified path."""
    least = DEPTH * problem_of(data, loss).solve(s=0, lambda2=lambda2).lambda1
    options: dict[str, Any] = {"lambda2": lambda2, "method": "auto", "min_lambda1": least}
    return fastest(lambda: problem_of(data, loss).path("s", **options), 8, 3)


def path_row(name: str, loss: str) -> list[object]:
    data = SETS[name]()
    seconds, path = timed_path(data, loss)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    b = np.ones(data.X.shape[1])
    product = fastest(lambda: data.X.T @ (data.X @ b))[0]
    points = f"{len(path):,}", f"{path.sparse_coef[[-1]].nnz:,}"
    shape = "{} × {:,}".format(*data.X.shape)
    return [
        f"{name}, {shape}",
        loss,
        duration(seconds),
        f"{seconds / product:,.0f}",
        *points,
        f"{memory:,.0f} MB",
    ]


def nilearn_row(loss: str) -> list[object]:
    data = brain()
    data = data._replace(laplacian=graph_net.laplacian(data))
    problem = partial(graph_net.problem, data, LOSSES[loss])
    least = DEPTH * problem().solve(s=0, lambda2=LAMBDA2).lambda1
    ours, path = fastest(lambda: problem().path("s", lambda2=LAMBDA2, method="auto", min_lambda1=least), 8, 3)
    grid = np.geomspace(path.lambda1[0], least, 31)[1:]
    cells = []
    for accuracy, (theirs, reached) in graph_net.race(problem(), data, grid, LAMBDA2, 12 * ours).items():
        prefix = "" if reached == len(grid) else "over "
        cells.append(f"{prefix}{theirs / ours:.1f} ({reached} of {len(grid)} points to {accuracy:.0e})")
    return [loss, duration(ours), *cells]


def _alone(work: Callable[..., list[object]], *arguments: object) -> list[object]:
    warnings.simplefilter("ignore")
    warm_up()
    with threadpool_limits(1):
        return work(*arguments)


def main(wanted: list[str]) -> None:
    print(timing.machine())
    header = "data", "loss", "time", "products X′(Xb)", "points", "active at the end", "peak memory"
    parts: dict[str, tuple[tuple[str, ...], list[tuple]]] = {
        "paths": (header, [(path_row, name, loss) for name in ("brain", "genes") for loss in LOSSES]),
        "growth": (header, [(path_row, name, "logistic") for name in ("small brain", "large brain")]),
        "nilearn": (
            ("loss", "ours", *["nilearn's time over ours"] * len(graph_net.ACCURACIES)),
            [(nilearn_row, loss) for loss in ("logistic", "squared")],
        ),
        "tuning": (
            ("5-fold tuning", "accuracy on 1,000 new rows"),
            [(graph_net.tuning_row, ours) for ours in (True, False)],
        ),
    }
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in wanted or parts:
            print_header(*parts[name][0])
            for case in parts[name][1]:
                print_row(*pool.submit(_alone, *case).result())


if __name__ == "__main__":
    main(sys.argv[1:])

"""Tuning and single solves on spectra, tall data and square data, beside the usual tools.

    python -m benchmarks.tuning --data FOLDER [--rows NAME ...] [--no-whole]

Times are processor seconds on one thread. Each row runs in a process of its own, so its memory is its own.
"""

import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LogisticRegressionCV
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from senet_explorer import Model, Problem, Tuning, Workflow, graphs, losses
from senet_explorer._problems.warmup import warm_up
from senet_explorer.losses import Loss

from . import timing
from .large_problems import Large, brain, square, tall, ten_classes
from .timing import duration, print_header, print_row


class Race(NamedTuple):
    """`ours` gives a fit or a tuned analysis. The aim is at most `target` times the time of `peer`."""

    work: str
    ours: Callable[[], Any]
    against: str
    peer: Callable[[], object]
    target: float


def _response(data: Large, loss: Loss) -> np.ndarray:
    return data.signal > 0 if loss.classification and data.signal.dtype == float else data.signal


def _tuning(data: Large, loss: Loss) -> Callable[[], Any]:
    workflow = Workflow(Model(loss), data.laplacian, tuning=Tuning(5))

    def tuned() -> Any:
        analysis = workflow.analyse(data.X, _response(data, loss), n_jobs=1)
        analysis.solution  # noqa: B018  (the final fit is part of the work)
        return analysis

    return tuned


def _solve(data: Large, loss: Loss, lambda1: float = 20.0, lambda2: float = 100.0) -> Callable[[], Any]:
    y = _response(data, loss)
    return lambda: Problem(data.X, y, loss, data.laplacian).solve(lambda1=lambda1, lambda2=lambda2)


def _spectra(loss: Loss, target: float, folder: Path) -> Race:
    X, y = timing.soil(folder)
    data, folds = Large(X, y, graphs.chain(X.shape[1])), KFold(5, shuffle=True, random_state=0)
    search = GridSearchCV(PLSRegression(scale=False), {"n_components": range(1, 31)}, cv=folds)
    work = f"Tune soil spectra, 485 × 700, {loss.name}"
    return Race(work, _tuning(data, loss), "PLS, 1 to 30 components", lambda: search.fit(X, y), target)


def _quantile(_: Path) -> Race:
    from statsmodels.api import QuantReg, add_constant

    data = tall(100_000)
    peer = QuantReg(data.signal, add_constant(data.X))
    return Race("Solve check, 100,000 × 50", _solve(data, losses.Check()), "`QuantReg`", peer.fit, 0.2)


def _hinge(_: Path) -> Race:
    data = tall(100_000)
    peer = partial(LinearSVC().fit, data.X, data.signal > 0)
    return Race("Solve hinge, 100,000 × 50", _solve(data, losses.Hinge()), "`LinearSVC`", peer, 1.5)


def _million(loss: Loss, _: Path) -> Race:
    ours, tenth = (_solve(tall(rows), loss) for rows in (1_000_000, 100_000))
    return Race(f"Solve {loss.name}, 1,000,000 × 50", ours, "ours on a tenth of the rows", tenth, 13)


def _tall_logistic(_: Path) -> Race:
    data = tall(10_000)
    peer = partial(LogisticRegressionCV().fit, data.X, data.signal > 0)
    ours = _tuning(data, losses.Logistic())
    return Race("Tune logistic, 10,000 × 50", ours, "`LogisticRegressionCV`", peer, 30)


def _square(tunes: bool, _: Path) -> Race:
    data, b = square(), np.ones(5000)
    ours = (_tuning if tunes else _solve)(data, losses.Logistic())
    work = f"{'Tune' if tunes else 'Solve'} logistic, 2,000 × 5,000"
    return Race(work, ours, "one product X′(Xb)", lambda: data.X.T @ (data.X @ b), 10_000 if tunes else 150)


def _brain(_: Path) -> Race:
    from .graph_net import space_net

    data = brain()
    peer = partial(space_net, data)
    return Race("Tune the brain, 200 × 30,976", _tuning(data, losses.Logistic()), "SpaceNet", peer, 1 / 3)


def _classes(_: Path) -> Race:
    data = ten_classes()
    search = GridSearchCV(LinearSVC(), {"C": np.logspace(-4, 1, 10)})
    peer = partial(search.fit, data.X, data.signal)
    ours = _tuning(data, losses.Hinge())
    return Race("Tune ten classes, 5,000 × 64, hinge", ours, "`LinearSVC`, 10 values of C", peer, np.nan)


ROWS: dict[str, Callable[[Path], Race]] = {
    "soil": partial(_spectra, losses.Squared(), 1.5),
    "soil-check": partial(_spectra, losses.Check(), 3),
    "check": _quantile,
    "hinge": _hinge,
    "check-million": partial(_million, losses.Check()),
    "hinge-million": partial(_million, losses.Hinge()),
    "tall-logistic": _tall_logistic,
    "square-solve": partial(_square, False),
    "square": partial(_square, True),
    "brain": _brain,
    "classes": _classes,
}
# Their whole maps take long, so they are scored only if the rows are named.
SLOW_WHOLE = ("soil-check", "square", "brain", "classes")


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest of as many runs as begin within a second and a half."""
    times: list[float] = []
    while sum(times) < 1.5 and len(times) < 20:
        begun = time.process_time()
        result = work()
        times.append(time.process_time() - begun)
    return min(times), result


def row(name: str, folder: Path, whole: bool) -> list[object]:
    warnings.simplefilter("ignore")
    warm_up()
    race = ROWS[name](folder)
    with threadpool_limits(1):
        ours, found = _timed(race.ours)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        theirs, quality = _timed(race.peer)[0], ""
        if not hasattr(found, "map"):
            quality = f"optimality error {found.kkt_error:.0e}"
        elif whole:
            best = found.score_map(whole=True, n_jobs=1).best.score
            quality = f"score {found.map.best.score / best - 1:+.2%} from the whole map's best"
    ratio = f"{ours / theirs:,.{0 if ours > 100 * theirs else 2}f}"
    verdict = f"**{ratio}**" if ours / theirs > race.target else ratio
    target = "" if np.isnan(race.target) else f"{round(race.target, 2):,g}"
    return [
        race.work,
        duration(ours),
        race.against,
        duration(theirs),
        verdict,
        target,
        f"{memory:,.0f} MB",
        quality,
    ]


def main() -> None:
    parser = timing.parser(__doc__)
    parser.add_argument("--rows", nargs="+", choices=list(ROWS), help="all by default")
    parser.add_argument("--no-whole", action="store_true", help="do not score the whole maps")
    options = parser.parse_args()
    print(timing.machine())
    print_header("work", "ours", "peer or unit", "its time", "ratio", "target", "peak memory", "result")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in options.rows or ROWS:
            whole = not options.no_whole and bool(options.rows or name not in SLOW_WHOLE)
            print_row(*pool.submit(row, name, options.data, whole).result())


if __name__ == "__main__":
    main()

"""Whole paths beside other solvers, in one run, one thread each: python -m benchmarks.speed

Our time runs from the arrays to the certified path. Each peer gets its fastest formulation, and the loosest
tolerance at which its objective is as accurate as ours.
"""

import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from senet_explorer import Problem, graphs, losses

from . import timing
from .peers import formulations
from .timing import duration, fastest

EXACT = 1e-7
TOLERANCES = 10.0 ** -np.arange(1, 11)
Solutions = list[tuple[float, np.ndarray]]


class Peer(NamedTuple):
    seconds: float
    error: float
    name: str


def report(work: str, ours: float, peers: Iterable[Peer], accuracy: float = EXACT) -> None:
    """One row, against the fastest peer that is accurate enough, or else the most accurate."""
    peer = min(peers, key=lambda peer: (max(peer.error, accuracy), peer.seconds))
    cells = duration(ours), peer.name, duration(peer.seconds), f"{peer.error:.0e}"
    timing.print_row(work, *cells, f"{ours / peer.seconds:.2g}")


def objective(problem: Problem, intercept: float, coef: np.ndarray, lambda1: float, lambda2: float) -> float:
    loss = problem.loss.value(problem.y, problem.X @ coef + intercept).sum()
    return loss + lambda1 * np.abs(coef).sum() + lambda2 / 2 * coef @ (problem.laplacian @ coef)


def error_measure(problem: Problem, weights: list[tuple[float, float]]) -> Callable[[Solutions], float]:
    """The largest relative excess of some solutions' objectives over the optima at (lambda1, lambda2)."""
    fit, optima = None, []
    for lambda1, lambda2 in weights:
        fit = problem.solve(lambda1=lambda1, lambda2=lambda2, start=fit)
        optima.append(fit.objective)
    return lambda solutions: max(
        objective(problem, *solution, *pair) / best - 1
        for solution, pair, best in zip(solutions, weights, optima, strict=True)
    )


def loosest(
    name: str, run: Callable[[float], Solutions], error: Callable[[Solutions], float], accuracy: float
) -> Peer:
    """Tighten the tolerance until the peer is accurate enough, or a run takes over 20 s."""
    for tolerance in TOLERANCES:
        seconds, solutions = fastest(partial(run, tolerance), most=1)
        if error(solutions) <= accuracy or seconds > 20:
            break
    if seconds < 1:
        seconds = fastest(partial(run, tolerance))[0]
    return Peer(seconds, error(solutions), name)


def single_solves(work: str, data: tuple, loss: losses.Loss, graph: object, s: float, lambda2: float) -> None:
    ours, path = fastest(lambda: Problem(*data, loss, graph).path("s", lambda2=lambda2))
    problem, best, peers = Problem(*data, loss, graph), path.at(s=s).objective, []
    for name, solve in formulations(problem, s, lambda2).items():
        seconds, solution = fastest(solve, 0.5)
        peers.append(
            Peer(seconds, abs(objective(problem, *solution, 0, lambda2) / best - 1), f"one solve, {name}")
        )
    for solver in ("PIQP", "Clarabel"):
        report(work, ours, [peer for peer in peers if solver in peer.name])


def lasso(work: str, X: np.ndarray, y: np.ndarray) -> None:
    from sklearn.linear_model import lars_path

    ours, path = fastest(lambda: Problem(X, y, losses.Squared()).path("s"))
    problem, centred, peers = Problem(X, y, losses.Squared()), np.asfortranarray(X - X.mean(axis=0)), []
    for gram in (None, "auto"):
        seconds, (alphas, _, coefs) = fastest(
            partial(lars_path, centred, y - y.mean(), Gram=gram, method="lasso")
        )
        lambda1, coef = alphas[len(alphas) // 2] * len(y), coefs[:, len(alphas) // 2]
        value = objective(problem, (y - X @ coef).mean(), coef, lambda1, 0)
        peers.append(
            Peer(seconds, abs(value / path.at(lambda1=lambda1).objective - 1), f"`lars_path` (Gram={gram})")
        )
    report(work, ours, peers)


def elastic_net(work: str, X: np.ndarray, y: np.ndarray, loss: losses.Loss, lambda2: float) -> None:
    """ReHLine penalises its intercept, so both sides get centred data and a penalised column of ones."""
    from rehline._base import ReHLine_solver

    X, y = (
        np.column_stack([X - X.mean(axis=0), np.ones(len(y))]),
        y if loss.classification else y - np.median(y),
    )
    ours, path = fastest(lambda: Problem(X, y, loss, fit_intercept=False).path("s", lambda2=lambda2))
    grid = np.geomspace(path.lambda1[0], path.lambda1[0] / 1000, 100)
    slopes = -y[None] if loss.classification else np.outer([-loss.tau, 1 - loss.tau], np.ones(len(y)))
    offsets = np.ones((1, len(y))) if loss.classification else -slopes * y

    def run(tolerance: float) -> Solutions:
        solutions, warm = [], {}
        for lambda1 in grid:
            rho = np.full(X.shape[1], lambda1 / lambda2)
            # Its tolerance turns absolute for objectives below 1.
            options = {"tol": tolerance / lambda2, "max_iter": 100_000, "verbose": 0}
            result = ReHLine_solver(X, slopes / lambda2, offsets / lambda2, rho=rho, **options, **warm)
            warm = {"Lambda": result.Lambda, "mu": result.mu}
            solutions.append((0.0, result.beta.copy()))
        return solutions

    error = error_measure(Problem(X, y, loss, fit_intercept=False), [(lambda1, lambda2) for lambda1 in grid])
    report(work, ours, [loosest("ReHLine, 100 values", run, error, EXACT)])


def logistic(work: str, X: np.ndarray, y: np.ndarray, adelie: str | None, lambda2: float = 1.0) -> None:
    """As far as the peers go by default: to a hundredth of the largest lambda1."""
    from skglm.datafits import Logistic
    from skglm.penalties import L1_plus_L2
    from skglm.solvers import ProxNewton

    problem, n = Problem(X, y, losses.Logistic()), len(y)
    grid = np.geomspace(1, 0.01, 100) * np.abs((y - y.mean()) @ X).max() / 2
    limit = (0, 1.01 * problem.solve(lambda1=grid[-1], lambda2=lambda2).s)
    ours, path = fastest(lambda: Problem(X, y, losses.Logistic()).path("s", lambda2=lambda2, between=limit))
    error = error_measure(problem, [(lambda1, lambda2) for lambda1 in grid])
    accuracy = error([(fit.intercept, fit.coef) for fit in (path.at(lambda1=value) for value in grid)])
    by_column = np.asfortranarray(X)

    def run(tolerance: float) -> Solutions:
        solver, solutions, w = ProxNewton(tol=tolerance, fit_intercept=True), [], np.zeros(X.shape[1] + 1)
        for lambda1 in grid:
            penalty = L1_plus_L2((lambda1 + lambda2) / n, lambda1 / (lambda1 + lambda2))
            w = solver.solve(by_column, y, Logistic(), penalty, w.copy(), by_column @ w[:-1] + w[-1])[0]
            solutions.append((w[-1], w[:-1]))
        return solutions

    run(1e-3)
    work += f" (our error {accuracy:.0e})"
    report(work, ours, [loosest("skglm, 100 values", run, error, accuracy)], accuracy)
    if adelie:
        # adelie holds lambda2 / lambda1 fixed; this ratio crosses our lambda2 halfway along.
        report(
            work, ours, [adelie_peer(adelie, problem, grid[50] / (grid[50] + lambda2), accuracy)], accuracy
        )


def adelie_peer(python: str, problem: Problem, alpha: float, accuracy: float) -> Peer:
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "problem.npz"), Path(folder, "result.npz")
        for tolerance in TOLERANCES[1:]:
            np.savez(files[0], X=problem.X, y=problem.y, alpha=alpha, tol=tolerance)
            subprocess.run(
                [python, Path(__file__).with_name("adelie_path.py"), *files], check=True, capture_output=True
            )
            result = dict(np.load(files[1]))
            weights = [(alpha * value, (1 - alpha) * value) for value in len(problem.y) * result["lambdas"]]
            error = error_measure(problem, weights)(
                list(zip(result["intercept"], result["coef"], strict=True))
            )
            if error <= accuracy:
                break
    return Peer(float(result["seconds"]), error, f"adelie, {len(weights)} values")


def crossing(work: str, problem: Problem, s: float, lambda2: float) -> None:
    """The path along lambda2 through the point at which the s slider is released."""
    fit = problem.path("s", lambda2=lambda2).at(s=s)
    cold, warm = (fastest(partial(problem.path, "lambda2", s=s, start=start))[0] for start in (None, fit))
    report(work, warm, [Peer(cold, 0.0, "the same path from nothing")])


def main() -> None:
    parser = timing.parser(__doc__)
    parser.add_argument(
        "--adelie", metavar="PYTHON", help="the interpreter of an environment that has adelie"
    )
    parser.add_argument("only", nargs="*", help="run only the rows whose name has one of these words")
    options = parser.parse_args()
    weather, usps, sonar, leukaemia = (
        load(options.data) for load in (timing.weather, timing.usps, timing.sonar, timing.leukaemia)
    )
    check, hinge, chain, grid = losses.Check(), losses.Hinge(), graphs.chain(365), graphs.grid(16, 16)
    rows = [
        (single_solves, "weather, check, chain, λ₂ = 1000", weather, check, chain, 0.1, 1e3),
        (single_solves, "USPS, hinge, grid, λ₂ = 10", usps, hinge, grid, 10.0, 10.0),
        (lasso, "lasso, USPS", *usps),
        (lasso, "lasso, leukaemia", *leukaemia),
        (elastic_net, "elastic net, check, weather, λ₂ = 1000", *weather, check, 1e3),
        (elastic_net, "elastic net, hinge, USPS, λ₂ = 10", *usps, hinge, 10.0),
        (logistic, "logistic, sonar, λ₂ = 1", *sonar, options.adelie),
        (logistic, "logistic, leukaemia, λ₂ = 1", *leukaemia, options.adelie),
        (crossing, "crossing path, weather, s = 0.1", Problem(*weather, check, chain), 0.1, 1e3),
        (crossing, "crossing path, USPS, s = 10", Problem(*usps, hinge, grid), 10.0, 10.0),
    ]
    print(timing.machine())
    timing.print_header("whole path", "ours", "peer", "its time", "its error", "ratio")
    warnings.simplefilter("ignore")
    Problem(*weather).path("s")
    with threadpool_limits(1):
        for measure, work, *arguments in rows:
            if not options.only or any(word in work for word in options.only):
                measure(work, *arguments)


if __name__ == "__main__":
    main()

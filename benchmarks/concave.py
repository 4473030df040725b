"""SCAD and MCP beside skglm, by the objective that each reaches: python -m benchmarks.concave"""

import numpy as np
from scipy.linalg import toeplitz
from skglm import GeneralizedLinearEstimator, datafits, penalties, solvers

from senet_explorer import Problem, losses

from .timing import print_header, print_row

PEERS = {
    "scad": lambda alpha: penalties.SCAD(alpha, 3.7),
    "mcp": lambda alpha: penalties.MCPenalty(alpha, 3.0),
}


def excesses(kind: str, n: int, p: int, seed: int) -> list[float]:
    """Our objective over skglm's, less 1, at ten values of lambda1. Both start afresh at each."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) @ np.linalg.cholesky(toeplitz(0.5 ** np.arange(p))).T
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    y = X[:, [0, 1, 4, 9, 14]] @ [3, 1.5, 2, -1, 0.5] + rng.standard_normal(n)
    problem, found = Problem(X, y, losses.Squared(), concave=kind), []
    for alpha in np.geomspace(0.5, 0.03, 10) * np.abs(X.T @ y).max() / n:
        penalty, solver = PEERS[kind](alpha), solvers.AndersonCD(tol=1e-10, fit_intercept=True)
        peer = GeneralizedLinearEstimator(datafits.Quadratic(), penalty, solver).fit(X, y)
        fit = problem.solve(lambda1=n * alpha)
        ours, theirs = (
            np.mean((y - X @ coef - intercept) ** 2) / 2 + penalty.value(coef)
            for coef, intercept in (
                (fit.coef, fit.intercept),
                (peer.coef_, peer.intercept_),
            )
        )
        assert np.isclose(n * ours, fit.objective), "The two define the penalty differently."
        found.append(ours / theirs - 1)
    return found


if __name__ == "__main__":
    print_header(
        "penalty", "data", "the same objective", "ours lower", "skglm's lower", "largest gap each way"
    )
    for kind in PEERS:
        for n, p in ((200, 50), (60, 300)):
            gaps = np.ravel([excesses(kind, n, p, seed) for seed in range(10)])
            counts = (np.abs(gaps) <= 1e-8).sum(), (gaps < -1e-8).sum(), (gaps > 1e-8).sum()
            print_row(kind.upper(), f"{n} × {p}", *counts, f"{abs(min(gaps.min(), 0)):.1%}, {gaps.max():.1%}")

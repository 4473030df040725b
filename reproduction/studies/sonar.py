"""Yuan and Zou (2009), Figure 3: the logistic lasso's path through a spline, beside exact solutions."""

from __future__ import annotations

import time
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from senet_explorer import Fit, Problem, losses
from senet_explorer._problems.warmup import warm_up

from .. import sources
from ..report import Report, Table, panels
from ..run import Record, Results, Run
from ..sources import Data

SOURCE = sources.SONAR
KNOTS = (2, 16)
# The paper's two-knot spline is within 0.038 of the loss, so its optimum is within twice that.
PAPER_BOUND = 2 * 0.038


def study(run: Run) -> Report:
    results = run.once("sonar", partial(trace, run, SOURCE.read(run.data)))
    return Report([_table(results)], results, {"sonar": _figure(results)})


def trace(run: Run, data: Data, seed: int) -> Record:
    """Arrays run over the splines of KNOTS, then the exact solutions."""
    warm_up()
    problems = [Problem(data.X, data.y, losses.Logistic(knots), standardize=True) for knots in KNOTS]
    exact, y = problems[-1], problems[-1].y
    largest = np.abs((y - y.mean()) / 2 @ data.X / exact.scale).max()
    lambda1 = np.geomspace(largest, largest / 100, run.size(200, 10))
    fits, seconds = [], []
    for problem in problems:
        started = time.process_time()
        path = problem.path("s")
        seconds.append(time.process_time() - started)
        fits.append([path.at(lambda1=value) for value in lambda1])
    started = time.process_time()
    solved: list[Fit] = []
    for value in lambda1:
        solved.append(exact.solve(lambda1=value, start=solved[-1] if solved else None))
    seconds.append(time.process_time() - started)
    fits.append(solved)
    return {
        "lambda1": lambda1 / len(y),
        "coef": [[fit.coef * exact.scale for fit in row] for row in fits],
        "objective": [[fit.objective / len(y) for fit in row] for row in fits],
        "kkt_error": [fit.kkt_error for fit in solved],
        "seconds": seconds,
    }


def _table(results: Results) -> Table:
    coef, seconds = results["coef"], results["seconds"]
    excess = (results["objective"] - results["objective"][-1]).max(axis=1)
    gap = np.abs(coef - coef[-1]).max(axis=(1, 2))
    rows = [
        ["2 knots, as in the paper", f"**{excess[0]:.4f}** / at most {PAPER_BOUND}", f"{gap[0]:.3f}"],
        ["16 knots, our default", f"**{excess[1]:.6f}**", f"{gap[1]:.3f}"],
        [f"{coef.shape[1]} exact solutions", "", ""],
    ]
    for row, ours, theirs in zip(rows, seconds, (" / 2.1", "", " / 6.3"), strict=True):
        row.append(f"**{ours:.2f}**{theirs}")
    caption = (
        "The worst gap to the exact solution over the values of λ₁: **ours** / paper. The largest exact "
        f"coefficient is {np.abs(coef[-1]).max():.2f}, and the largest `kkt_error` of an exact solution is "
        f"{results['kkt_error'].max():.0e}."
    )
    return Table(caption, ["Path", "Objective, per row", "Standardised coefficient", "CPU seconds"], rows)


def _figure(results: Results) -> Figure:
    figure, axes = panels(1, 2, 3.2, sharex=True, sharey=True)
    for panel, coef, title in zip(axes, results["coef"][[0, -1]], ("Two-knot spline", "Exact"), strict=True):
        panel.semilogx(results["lambda1"], coef, linewidth=0.7)
        panel.set_title(title, fontsize=10)
        panel.set_xlabel("λ₁ / n")
    axes[0].invert_xaxis()
    axes[0].set_ylabel("Standardised coefficient")
    return figure

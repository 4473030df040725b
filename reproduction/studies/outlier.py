"""Rosset and Zhu (2007), Figures 8 and 9: three classification losses and one wild training row."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

from senet_explorer import Problem, losses
from senet_explorer.core.types import Floats

from ..report import BLUE, GREY, ORANGE, Report, Table, mean_and_error, panels
from ..run import Record, Results, Run

SOURCE = None
LOSSES = {
    "Logistic": losses.Logistic(),
    "Huberized squared hinge": losses.HuberizedHinge(-1.0),
    "Squared hinge": losses.SquaredHinge(),
}
# The paper gives no sample size.
ROWS = (1000, 200)
OUTLIER, SHARES = (30.0, 100.0), np.linspace(0.005, 1, 200)


def study(run: Run) -> Report:
    repeats = run.repeats(100)
    sizes = {rows: run.each(f"outlier-{rows}", partial(trace, rows), repeats) for rows in ROWS}
    lines = [
        [rows, name, *(mean_and_error(errors[:, place], 4) for errors in _summaries(results))]
        for rows, results in sizes.items()
        for place, name in enumerate(LOSSES)
    ]
    caption = f"Error rate, mean of {repeats} simulations. The Bayes error is {error(0.0, np.ones(2)):.3f}."
    header = ["Rows", "Loss", "End of the path", "Lowest on the path", "End, without the outlier"]
    results = {f"{rows} {key}": values for rows in sizes for key, values in sizes[rows].items()}
    figures = {"outlier-data": _data(sizes[ROWS[0]]), "outlier": _paths(sizes[ROWS[0]])}
    return Report([Table(caption, header, lines)], results, figures)


def error(intercept: Floats | float, coef: Floats) -> Floats:
    """The chance of a wrong class for a new row, which is no outlier."""
    size, signal = np.linalg.norm(coef, axis=-1), coef.sum(axis=-1)
    return (norm.sf((signal + intercept) / size) + norm.sf((signal - intercept) / size)) / 2


def trace(rows: int, seed: int) -> Record:
    y = np.append(np.repeat([1.0, -1.0], rows // 2), -1.0)
    X = y[:, None] + np.random.default_rng(seed).standard_normal((rows + 1, 2))
    X[-1] = OUTLIER
    records = []
    for loss in LOSSES.values():
        path, clean = Problem(X, y, loss).path("s"), Problem(X[:-1], y[:-1], loss).solve()
        intercepts, coefs = path.coef_at(budgets := SHARES * path.s[-1])
        errors = {"error": error(intercepts, coefs), "clean": error(clean.intercept, clean.coef)}
        records.append({"s": budgets, "coef": coefs, **errors})
    return {"X": X} | {key: np.array([record[key] for record in records]) for key in records[0]}


def _summaries(results: Results) -> list[Floats]:
    return [results["error"][..., -1], results["error"].min(axis=-1), results["clean"]]


def _data(results: Results) -> Figure:
    figure, (near, far) = panels(1, 2, 3.2)
    X = results["X"][0]
    for panel, shown in ((near, X[:-1]), (far, X)):
        panel.scatter(*shown.T, s=8, c=np.where(np.arange(len(shown)) < len(X) // 2, ORANGE, BLUE))
        panel.axline((0, 0), slope=-1, color=GREY, linewidth=1)
        panel.set(xlabel="x₁", ylabel="x₂")
    near.set_title("The two classes, and the best line", fontsize=10)
    far.set_title("The same with the outlier", fontsize=10)
    return figure


def _paths(results: Results) -> Figure:
    figure, axes = panels(2, 3, 4.6)
    for place, name in enumerate(LOSSES):
        budgets, paths, errors = results["s"][0, place], axes[place], axes[3 + place]
        for coef, colour, label in zip(
            results["coef"][0, place].T, (BLUE, ORANGE), ("β₁", "β₂"), strict=True
        ):
            paths.plot(budgets, coef, color=colour, label=label)
        paths.set_title(name, fontsize=10)
        errors.plot(budgets, results["error"][0, place], color="black")
        errors.axhline(float(error(0.0, np.ones(2))), color=GREY, linestyle="dashed", linewidth=1)
        errors.set(xlabel="s", ylim=(0.05, 0.3))
    axes[0].legend(frameon=False, fontsize=8)
    axes[0].set_ylabel("Coefficient")
    axes[3].set_ylabel("Error rate")
    return figure

"""The L1-L∞ dissertation, Figures 3.1 and 3.2: paths, surface and subgradients on the diabetes data."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_diabetes

from senet_explorer import Fit, Problem, losses
from senet_explorer.core.types import Floats

from ..report import Report, Table, panels
from ..run import Results, Run

SOURCE = None
# The dissertation's loss is twice ours, and so are the weights shown. It does not say which it held fixed.
FIXED = {"lambda1": 100.0, "lambda_inf": 1000.0}
SYMBOLS = {"lambda1": "λ₁", "lambda_inf": "λ∞"}
OTHER = {"lambda1": "lambda_inf", "lambda_inf": "lambda1"}


def study(run: Run) -> Report:
    data = load_diabetes()
    problem = Problem(data.data, data.target, losses.Squared())
    pulls = 2 * np.abs(data.data.T @ data.target)
    largest = {"lambda1": pulls.max(), "lambda_inf": pulls.sum()}
    lines = {along: _line(problem, along, largest[along]) for along in FIXED}
    rows = [
        [
            f"{SYMBOLS[along]}, at {SYMBOLS[OTHER[along]]} = {FIXED[OTHER[along]]:g}",
            len(line["weights"]),
            *(f"{miss:.0e}" for miss in line["misses"]),
        ]
        for along, line in lines.items()
    ]
    caption = "The largest gap between a fresh solve and the straight line, midway along each piece."
    header = ["Along", "Breakpoints", "Coefficients, linear in λ", "Subgradient, linear in 1 / λ"]
    results = {f"{along} {key}": values for along in lines for key, values in lines[along].items()}
    figures = {
        "linf-paths": _lines(lines, data.feature_names),
        "linf-surface": _surface(problem, largest, data.feature_names, run.size(41, 3)),
    }
    return Report([Table(caption, header, rows)], results, figures)


def subgradient(problem: Problem, fit: Fit, of: str) -> Floats:
    """Of the l1 or the L∞ norm: the two, weighted, balance each feature's pull on the residuals."""
    pull, sizes = problem.X.T @ (problem.y - fit.predict(problem.X)), np.abs(fit.coef)
    # Whatever exceeds lambda1 falls to the L∞ norm, and only a largest coefficient may have any.
    excess = np.sign(pull) * np.maximum(np.abs(pull) - fit.lambda1, 0) * (sizes >= sizes.max() * (1 - 1e-9))
    return (pull - excess) / fit.lambda1 if of == "lambda1" else excess / fit.lambda_inf


def _line(problem: Problem, along: str, largest: float) -> Results:
    fixed: dict = {OTHER[along]: FIXED[OTHER[along]] / 2}
    path = problem.path(along, between=None if along == "lambda1" else (0, largest / 2), **fixed)
    weights = np.unique(getattr(path, along))
    fits = [path.at(**{along: weight}) for weight in weights]
    coef = np.array([fit.coef for fit in fits])
    # The subgradients are unique only while both weights and some coefficient are not zero.
    inner = np.flatnonzero((weights > 0) & np.append(True, np.abs(coef[:-1]).any(axis=1)))
    slopes = np.array([subgradient(problem, fits[i], along) for i in inner])
    middles = (weights[1:] + weights[:-1]) / 2
    straight = np.array([problem.solve(**{along: weight}, **fixed).coef for weight in middles])
    harmonic = 2 / (1 / weights[inner[1:]] + 1 / weights[inner[:-1]])
    between = [subgradient(problem, problem.solve(**{along: weight}, **fixed), along) for weight in harmonic]
    misses = [
        np.abs(fresh - (ends[1:] + ends[:-1]) / 2).max()
        for fresh, ends in ((straight, coef), (between, slopes))
    ]
    found = {"weights": 2 * weights, "coef": coef, "reciprocals": 0.5 / weights[inner], "slopes": slopes}
    return found | {"misses": np.array(misses)}


def _lines(lines: dict[str, Results], names: list[str]) -> Figure:
    figure, axes = panels(2, 2, 5.6)
    style = {"marker": "x", "markersize": 3, "linewidth": 1, "label": names}
    for place, (along, line) in enumerate(lines.items()):
        symbol, other = SYMBOLS[along], OTHER[along]
        axes[place].plot(line["weights"], line["coef"], **style)
        axes[place].set(xlabel=symbol, ylabel="Coefficient")
        axes[place].set_title(f"{SYMBOLS[other]} = {FIXED[other]:g}", fontsize=10)
        axes[2 + place].plot(line["reciprocals"], line["slopes"], **style)
        norm = "l1" if along == "lambda1" else "L∞"
        axes[2 + place].set(xlabel=f"1 / {symbol}", ylabel=f"Subgradient of the {norm} norm")
        axes[2 + place].set_xlim(0, 1.1 * line["reciprocals"][2])
    figure.legend(*axes[0].get_legend_handles_labels(), frameon=False, fontsize=8, loc="outside right center")
    return figure


def _surface(problem: Problem, largest: dict[str, float], names: list[str], count: int) -> Figure:
    lambda1, lambda_inf = (np.linspace(0, 1, count) ** 2 * largest[name] for name in FIXED)
    paths = [problem.path("lambda1", lambda_inf=weight / 2) for weight in lambda_inf]
    coef = np.array([[path.at(lambda1=weight / 2).coef for weight in lambda1] for path in paths])
    figure, axes = panels(2, 5, 3.6, sharex=True, sharey=True)
    reach = np.quantile(np.abs(coef).max(axis=2), 0.98)
    for panel, name, heights in zip(axes, names, coef.transpose(2, 0, 1), strict=True):
        image = panel.pcolormesh(
            lambda1, lambda_inf, heights, cmap="RdBu_r", vmin=-reach, vmax=reach, shading="gouraud"
        )
        panel.set_title(name, fontsize=10)
    figure.supxlabel("λ₁", fontsize=10)
    figure.supylabel("λ∞", fontsize=10)
    figure.colorbar(image, ax=axes, label="Coefficient")
    return figure

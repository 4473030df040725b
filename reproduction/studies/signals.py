"""Slawski, zu Castell and Tutz (2010), Tables 1 and 2: bumps and blocks in signal regression."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from senet_explorer import Model, graphs, losses
from senet_explorer.core.types import Floats
from senet_explorer.data.samples import simulations
from senet_explorer.selection.p_splines import spline_basis

from ..recovery import LABELS, validated_fits
from ..report import BLUE, Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..tuning import powers, tune

SOURCE = None
TRUTHS = {"bump": simulations.bump_coefficients(), "block": simulations.block_coefficients()}
GRIDS = {
    "ridge": powers(0, 4, 4),
    "generalised-ridge": powers(1, 6, 4),
    "lasso": None,
    "fused": powers(0, 3.5, 2),
    "elastic-net": powers(0, 4, 2),
    "structured": powers(1, 6, 2),
    "adaptive": powers(1, 6, 2),
}
# Distance, prediction error, sensitivity and specificity, in the order of GRIDS.
PAPER = {
    "bump": (
        ("0.249 (0.001)", "5.35 (0.08)"),
        ("0.238 (0.001)", "5.32 (0.08)"),
        ("0.271 (0.002)", "5.72 (0.08)", "0.62 (0.01)", "0.65 (0.02)"),
        ("0.235 (0.001)", "5.30 (0.08)", "0.96 (0.01)", "0.51 (0.01)"),
        ("0.246 (0.003)", "5.46 (0.08)", "0.93 (0.01)", "0.69 (0.03)"),
        ("0.232 (0.001)", "5.30 (0.08)", "0.98 (0.01)", "0.59 (0.03)"),
        ("0.232 (0.002)", "5.25 (0.08)", "0.91 (0.02)", "0.82 (0.02)"),
    ),
    "block": (
        ("0.082 (0.003)", "5.41 (0.08)"),
        ("0.064 (0.002)", "5.35 (0.08)"),
        ("0.207 (0.004)", "6.12 (0.09)", "0.73 (0.01)", "0.62 (0.01)"),
        ("0.058 (0.002)", "5.34 (0.08)", "0.99 (0.00)", "0.51 (0.01)"),
        ("0.094 (0.005)", "5.47 (0.07)", "0.95 (0.01)", "0.73 (0.08)"),
        ("0.070 (0.005)", "5.38 (0.08)", "0.99 (0.00)", "0.60 (0.03)"),
        ("0.061 (0.003)", "5.32 (0.69)", "0.97 (0.01)", "0.83 (0.02)"),
    ),
}


PAPER_P_SPLINES = {"bump": ("0.241 (0.002)", "5.30 (0.08)"), "block": ("0.065 (0.002)", "5.34 (0.08)")}


def study(run: Run) -> Report:
    settings = {
        name: run.each(name, partial(simulate, run, truth), run.repeats(50)) for name, truth in TRUTHS.items()
    }
    for name, truth in TRUTHS.items():
        settings[name] |= run.each(f"{name}+p-splines", partial(p_splines, truth), run.repeats(50))
    tables = [
        _table("bump", settings["bump"]),
        _misprint(settings["bump"]),
        _table("block", settings["block"]),
    ]
    results = {f"{name} {key}": values for name in settings for key, values in settings[name].items()}
    return Report(tables, results, {"signals": _figure(settings)})


def simulate(run: Run, truth: Floats, seed: int) -> Record:
    """200 rows to train on, 100 to validate on and 200 to test on."""
    sample = simulations.signal_regression("", truth, seed, rows=500)
    X, y = np.asarray(sample.X), sample.y
    model, validation = Model(losses.Squared()), np.arange(300) >= 200
    fits, edges = validated_fits(run, X[:300], y[:300], validation, model, graphs.chain(100), GRIDS, 1000)
    errors = [np.mean((y[300:] - fit.predict(X[300:])) ** 2) for fit in fits]
    return {"coef": [fit.coef for fit in fits], "error": errors, "on_edge": edges}


def p_splines(truth: Floats, seed: int) -> Record:
    sample = simulations.signal_regression("", truth, seed, rows=500)
    basis, penalty = spline_basis(np.arange(100.0))
    X, y, model = sample.X @ basis, sample.y, Model(losses.Squared(), "generalised-ridge")
    tuning = tune(X[:300], y[:300], model, penalty, folds=np.arange(300) >= 200, weights=powers(-1, 6, 4))
    fit = model.problem(X[:200], y[:200], penalty).solve(lambda2=tuning.best.params["lambda2"])
    return {"spline_coef": basis @ fit.coef, "spline_error": np.mean((y[300:] - fit.predict(X[300:])) ** 2)}


def p_splines_row(name: str, results: Results) -> list[str]:
    distance = np.abs(results["spline_coef"] - TRUTHS[name]).mean(axis=1)
    ours = mean_and_error(distance, 3), mean_and_error(results["spline_error"], 2)
    return [
        "P-splines",
        *(f"**{a}** / {b}" for a, b in zip(ours, PAPER_P_SPLINES[name], strict=True)),
        "",
        "",
    ]


def printed_bump() -> Floats:
    """The coefficients by the letter of section 6.1.1, where the first bump is -((30 - t)^2 + 100) / 200."""
    t = np.arange(1, 101)
    return np.where(np.abs(t - 30) < 10, -((30 - t) ** 2 + 100) / 200, TRUTHS["bump"])


def _table(name: str, results: Results) -> Table:
    coef, relevant = results["coef"], TRUTHS[name] != 0
    measures = (
        (np.abs(coef - TRUTHS[name]).mean(axis=2), 3),
        (results["error"], 2),
        ((coef[:, :, relevant] != 0).mean(axis=2), 2),
        ((coef[:, :, ~relevant] == 0).mean(axis=2), 2),
    )
    rows = []
    for place, (penalty, paper) in enumerate(zip(GRIDS, PAPER[name], strict=True)):
        cells = [
            f"**{mean_and_error(values[:, place], digits)}** / {theirs}"
            for (values, digits), theirs in zip(measures, paper, strict=False)
        ]
        rows.append([LABELS[penalty], *cells, *[""] * (len(measures) - len(cells))])
    rows.insert(2, p_splines_row(name, results))
    caption = (
        f"The {name} setting, mean of {len(coef)} simulations: **ours** / paper. The second weight was at "
        f"an end of its grid in {results['on_edge'].sum()} of {(len(GRIDS) - 1) * len(coef)} tunings."
    )
    return Table(caption, ["Method", "Distance", "Prediction error", "Sensitivity", "Specificity"], rows)


def _misprint(results: Results) -> Table:
    distance = np.abs(results["coef"] - printed_bump()).mean(axis=2)
    rows = [["Ours", *map(mean_and_error, distance.T)], ["Paper", *(row[0] for row in PAPER["bump"])]]
    caption = "The distance from the same estimates to the bump formula as it is printed."
    return Table(caption, ["", *(LABELS[penalty] for penalty in GRIDS)], rows)


def _figure(settings: dict[str, Results]) -> Figure:
    shown = ("lasso", "fused", "structured", "adaptive")
    figure, axes = panels(2, len(shown), 3.6, sharex=True)
    t = np.arange(1, 101)
    for row, (name, results) in zip(axes.reshape(2, -1), settings.items(), strict=True):
        row[0].set_ylabel(name.capitalize())
        for panel, penalty in zip(row, shown, strict=True):
            coef = results["coef"][:, list(GRIDS).index(penalty)]
            low, median, high = np.quantile(coef, [0.05, 0.5, 0.95], axis=0)
            panel.fill_between(t, low, high, color=BLUE, alpha=0.2, linewidth=0)
            panel.plot(t, TRUTHS[name], color="black", linewidth=0.7)
            panel.plot(t, median, color=BLUE, linewidth=1.2)
            panel.sharey(row[0])
    for panel, penalty in zip(axes, shown, strict=False):
        panel.set_title(LABELS[penalty], fontsize=10)
    return figure

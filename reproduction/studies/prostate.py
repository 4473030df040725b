"""Rosset and Zhu (2007), Figures 5 and 6: the lasso and the Huberized lasso, with and without outliers."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from senet_explorer import Model, losses

from .. import sources
from ..report import BLUE, ORANGE, Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..sources import Data
from ..tuning import tune

SOURCE = sources.PROSTATE
LOSSES = {"Lasso": losses.Squared(), "Huberized lasso": losses.Huber(1.0)}
PAPER_PIECES = {"Clean": (9, 41), "Contaminated": (9, 39)}
FEATURES = ("lcavol", "lweight", "age", "lbph", "svi", "lcp", "gleason", "pgg45")
BUDGETS = np.linspace(0, 5, 251)


def study(run: Run) -> Report:
    data = as_in_2007(SOURCE.read(run.data))
    settings = {
        "Clean": run.once("prostate-clean", partial(trace, data, 0)),
        "Contaminated": run.each("prostate-contaminated", partial(trace, data, 6), run.repeats(100)),
    }
    results = {f"{name} {key}": values for name in settings for key, values in settings[name].items()}
    return Report([_table(settings)], results, {"prostate": _figure(settings)})


def as_in_2007(data: Data) -> Data:
    """The 32nd patient's lweight has since been corrected."""
    X = data.X.copy()
    X[31, 1] = 6.1076
    return replace(data, X=X)


def trace(data: Data, outliers: int, seed: int) -> Record:
    """Both paths, after 5 is added to `outliers` training responses and taken from as many others."""
    X, y = data.X[~data.test], data.y[~data.test].astype(float)
    y[np.random.default_rng(seed).permutation(len(y))[: 2 * outliers]] += np.repeat([5, -5], outliers)
    records = []
    for loss in LOSSES.values():
        tuning = tune(X, y, Model(loss, "lasso", standardize=True), s=BUDGETS, seed=seed)
        path = tuning.problem.path("s")
        intercepts, coefs = path.coef_at(BUDGETS)
        squares = (data.y[data.test] - intercepts[:, None] - coefs @ data.X[data.test].T) ** 2
        curve = squares.mean(axis=1)
        records.append(
            {
                "curve": np.where(np.append(0, BUDGETS[:-1]) < path.s[-1], curve, np.nan),
                "chosen": squares[tuning.best.cell[1]],
                "lowest": squares[curve.argmin()],
                "coef": coefs * tuning.problem.scale,
                # Each breakpoint ends a piece in lambda1; the first is the one where all is zero.
                "pieces": len(path),
            }
        )
    return {key: np.array([record[key] for record in records]) for key in records[0]}


def _table(settings: dict[str, Results]) -> Table:
    clean, dirty = settings.values()
    rows = []
    for place, method in enumerate(LOSSES):
        errors = (mean_and_error(clean[key][place]) for key in ("chosen", "lowest"))
        rows.append(
            ["Clean", method, *errors, f"**{clean['pieces'][place]}** / {PAPER_PIECES['Clean'][place]}"]
        )
    for place, method in enumerate(LOSSES):
        errors = (mean_and_error(dirty[key][:, place].mean(axis=1)) for key in ("chosen", "lowest"))
        pieces = dirty["pieces"][:, place]
        ours = f"{np.median(pieces):.0f} ({pieces.min()} to {pieces.max()})"
        rows.append(["Contaminated", method, *errors, f"**{ours}** / {PAPER_PIECES['Contaminated'][place]}"])
    caption = (
        "Mean squared test error. Standard errors are over the 30 test rows for the clean data, and over "
        f"{len(dirty['pieces'])} draws of the outliers otherwise, where pieces are a median and a range."
    )
    header = ["Data", "Method", "Cross-validated", "Lowest on the path", "Pieces: **ours** / paper"]
    return Table(caption, header, rows)


def _figure(settings: dict[str, Results]) -> Figure:
    figure, (errors, *paths) = panels(1, 3, 3.2)
    clean, first = settings["Clean"], {key: values[0] for key, values in settings["Contaminated"].items()}
    for place, (method, colour) in enumerate(zip(LOSSES, (ORANGE, BLUE), strict=True)):
        errors.plot(BUDGETS, clean["curve"][place], color=colour, label=method)
        errors.plot(BUDGETS, first["curve"][place], color=colour, linestyle="dashed")
        traced = ~np.isnan(first["curve"][place])
        paths[place].plot(BUDGETS[traced], first["coef"][place][traced], linewidth=1, label=FEATURES)
        paths[place].axvline(BUDGETS[np.nanargmin(first["curve"][place])], color="black", linewidth=0.7)
        paths[place].set_title(f"{method}, contaminated", fontsize=10)
    errors.set_title("Test error; dashed if contaminated", fontsize=10)
    errors.legend(frameon=False, fontsize=8)
    paths[1].sharey(paths[0])
    paths[0].set_ylabel("Standardised coefficient")
    paths[1].legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    for panel in (errors, *paths):
        panel.set_xlabel("s")
    return figure

"""Slawski, zu Castell and Tutz (2010), Figure 1: telling "aa" from "ao" by logistic regression."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from senet_explorer import Model, graphs, losses

from .. import sources
from ..recovery import LABELS
from ..report import BLUE, GREY, ORANGE, Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..sources import Data
from ..tuning import on_edge, powers, tune

SOURCE = sources.PHONEME
GRIDS = {"lasso": powers(0, 0), "structured": powers(2, 6), "generalised-ridge": powers(2, 7, 2)}


def study(run: Run) -> Report:
    data = SOURCE.read(run.data)
    results = run.once("phoneme", partial(classify, run, data))
    return Report([_table(results)], results, {"phoneme": _figure(results, data)})


def classify(run: Run, data: Data, seed: int) -> Record:
    train = np.flatnonzero(~data.test)[:: run.size(1, 6)]
    tunings = [
        tune(
            data.X[train],
            data.y[train],
            Model(losses.Logistic(), penalty),
            graphs.chain(256),
            folds=run.size(5, 2),
            groups=data.names[train],
            s=powers(-1, run.size(0.8, 0.2), 30),
            weights=run.size(weights, weights[-2:]),
            seed=seed,
        )
        for penalty, weights in GRIDS.items()
    ]
    fits = [tuning.fit() for tuning in tunings]
    return {
        "coef": [fit.coef for fit in fits],
        "wrong": [fit.predict(data.X[data.test]) != data.y[data.test] for fit in fits],
        "lambda2": [fit.lambda2 for fit in fits],
        "s": [fit.s for fit in fits],
        "on_edge": [on_edge(tuning) for tuning in tunings],
    }


def _table(results: Results) -> Table:
    rows = [
        [
            LABELS[penalty],
            f"{results['s'][place]:.2f}",
            f"{results['lambda2'][place]:.3g}" + " (grid end)" * int(results["on_edge"][place]),
            np.count_nonzero(coef),
            f"{np.abs(coef[:100]).sum() / np.abs(coef).sum():.0%}",
            mean_and_error(results["wrong"][place]),
        ]
        for place, (penalty, coef) in enumerate(zip(GRIDS, results["coef"], strict=True))
    ]
    header = ["Method", "s", "λ₂", "Non-zero", "Share of s in frequencies 1 to 100", "Test error"]
    return Table(f"Our fits, tested on {results['wrong'].shape[1]} frames.", header, rows)


def _figure(results: Results, data: Data) -> Figure:
    figure, axes = panels(2, 3, 4.2)
    for panel in axes[:3]:
        panel.remove()
    above = figure.add_subplot(axes[3].get_gridspec()[0, :])
    above.spines[["top", "right"]].set_visible(False)
    above.tick_params(labelsize=8)
    frequencies = np.arange(1, 257)
    for label, colour in (("aa", BLUE), ("ao", ORANGE)):
        frames = data.X[data.y == label]
        band = np.quantile(frames, [0.05, 0.95], axis=0)
        above.fill_between(frequencies, band[0], band[1], color=colour, alpha=0.15, linewidth=0)
        above.plot(frequencies, frames.mean(axis=0), color=colour, label=label)
    above.set(ylabel="Log-periodogram", xlim=(1, 256))
    above.legend(frameon=False, ncols=2)
    for panel, penalty, coef in zip(axes[3:], GRIDS, results["coef"], strict=True):
        panel.axhline(0, color=GREY, linewidth=0.5)
        panel.plot(frequencies, coef, color="black", linewidth=0.9)
        panel.set_title(LABELS[penalty], fontsize=10)
        panel.set_xlabel("Frequency")
    axes[3].set_ylabel("Coefficient")
    return figure

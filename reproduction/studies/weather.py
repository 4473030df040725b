"""Slawski (2012), Table 2 and Figures 5 and 6: quantiles of precipitation from a year of temperatures."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from senet_explorer import Model, graphs, losses
from senet_explorer.core.types import Floats

from .. import sources
from ..report import BLUE, GREEN, GREY, ORANGE, Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..sources import Data
from ..tuning import on_edge, powers, tune

SOURCE = sources.WEATHER
QUANTILES = {0.25: BLUE, 0.5: GREEN, 0.75: ORANGE}
BUDGETS = powers(-2.5, 0, 40)
LAMBDA2 = {
    "generalised-ridge": powers(2, 7, 4),
    "lasso": powers(0, 0),
    "elastic-net": powers(1, 4),
    "structured": powers(2, 6),
}
PAPER = {
    "Generalised ridge": ("0.276 (0.018)", "0.300 (0.020)", "0.290 (0.021)"),
    "Lasso": ("0.285 (0.029)", "0.361 (0.024)", "0.326 (0.022)"),
    "Elastic net": ("0.261 (0.014)", "0.295 (0.014)", "0.219 (0.012)"),
    "Structured elastic net": ("0.222 (0.013)", "0.265 (0.014)", "0.229 (0.014)"),
}
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) + 0.5


def study(run: Run) -> Report:
    data = SOURCE.read(run.data)
    results = run.each("weather", partial(one_split, run, data), run.repeats(50))
    results |= run.once("weather-hindsight", lambda _: in_hindsight(run, data))
    figures = {"weather-coefficients": _coefficients(results, data), "weather-fit": _fit(results, data)}
    return Report([_losses(results), _differences(results), _hindsight(results)], results, figures)


def one_split(run: Run, data: Data, seed: int) -> Record:
    """Arrays run over quantiles, then methods."""
    test, train = np.split(np.random.default_rng(seed).permutation(len(data.y)), [5])
    loss, coef, fitted, edges = [], [], [], []
    for tau in QUANTILES:
        check = losses.Check(tau)
        tunings = [
            tune(
                data.X[train],
                data.y[train],
                Model(check, penalty),
                graphs.chain(365),
                folds=run.size(10, 2),
                s=BUDGETS,
                weights=run.size(weights, weights[-1:]),
                seed=seed,
            )
            for penalty, weights in LAMBDA2.items()
        ]
        fits = [tuning.fit() for tuning in tunings]
        loss.append([check.value(data.y[test], fit.predict(data.X[test])).sum() for fit in fits])
        edges.append([on_edge(tuning) for tuning in tunings])
        coef.append(fits[-1].coef)
        fitted.append(fits[-1].predict(data.X))
    return {"loss": loss, "coef": coef, "fitted": fitted, "on_edge": edges, "test": test}


def in_hindsight(run: Run, data: Data) -> Record:
    """The lowest leave-one-out loss that any one point of a method's grid gives, on all stations."""
    folds = run.size(len(data.y), 2)

    def lowest(tau: float, penalty: str, weights: Floats) -> float:
        model, weights = Model(losses.Check(tau), penalty), run.size(weights, weights[-1:])
        scores = tune(data.X, data.y, model, graphs.chain(365), folds=folds, s=BUDGETS, weights=weights)
        return float(scores.values.min())

    return {"hindsight": [[lowest(tau, *method) for method in LAMBDA2.items()] for tau in QUANTILES]}


def _losses(results: Results) -> Table:
    loss = results["loss"]
    rows = [
        [
            method,
            *(f"**{mean_and_error(loss[:, k, place])}** / {theirs}" for k, theirs in enumerate(paper)),
            "" if method == "Lasso" else f"{results['on_edge'][:, :, place].mean():.0%}",
        ]
        for place, (method, paper) in enumerate(PAPER.items())
    ]
    caption = f"Check loss summed over the 5 test stations, mean of {len(loss)} splits: **ours** / paper."
    return Table(caption, ["Method", *(f"τ = {tau}" for tau in QUANTILES), "λ₂ at a grid end"], rows)


def _differences(results: Results) -> Table:
    excess = results["loss"] - results["loss"][:, :, -1:]
    rows = [
        [method, *map(mean_and_error, excess[:, :, place].T)] for place, method in enumerate(list(PAPER)[:-1])
    ]
    caption = "Our loss less that of the structured elastic net on the same split."
    return Table(caption, ["Method", *(f"τ = {tau}" for tau in QUANTILES)], rows)


def _hindsight(results: Results) -> Table:
    columns = zip(PAPER, 5 * results["hindsight"].T, strict=True)
    rows = [[method, *(f"{loss:.3f}" for loss in by_tau)] for method, by_tau in columns]
    caption = "A bound, not a result: five times the leave-one-out loss at the best point of each grid."
    return Table(caption, ["Method", *(f"τ = {tau}" for tau in QUANTILES)], rows)


def _coefficients(results: Results, data: Data) -> Figure:
    figure, (above, below) = panels(2, 1, 4.8, sharex=True)
    days, scale = (
        np.arange(1, 366),
        ScalarMappable(Normalize(data.y.min(), data.y.max()), colormaps["viridis"]),
    )
    for temperatures, colour in zip(data.X, scale.to_rgba(data.y), strict=True):
        above.plot(days, temperatures, color=colour, linewidth=0.6)
    figure.colorbar(scale, ax=above, label="log₁₀ precipitation")
    above.set_ylabel("Temperature (°C)")
    for (tau, colour), coef in zip(QUANTILES.items(), np.median(results["coef"], axis=0), strict=True):
        below.plot(days, 1e3 * coef, color=colour, label=f"τ = {tau}")
    below.set(ylabel="Median coefficient × 1000", xlim=(1, 365))
    below.set_xticks(MONTH_STARTS[:-1] + 15, list("JFMAMJJASOND"))
    below.legend(frameon=False, loc="upper center", ncols=3)
    for panel in (above, below):
        panel.tick_params(axis="x", length=0)
        for start in MONTH_STARTS:
            panel.axvline(start, color="#e5e5e5", linewidth=0.6, zorder=0)
    return figure


def _fit(results: Results, data: Data) -> Figure:
    figure, (panel,) = panels(1, 1, 3.8)
    fitted, ends = np.median(results["fitted"], axis=0), np.array([data.y.min(), data.y.max()])
    panel.plot(ends, ends, color=GREY, linestyle="dotted", linewidth=1)
    for (tau, colour), values in zip(QUANTILES.items(), fitted, strict=True):
        panel.plot(data.y, values, "o", color=colour, markersize=3.5, label=f"τ = {tau}")
        panel.plot(ends, np.polyval(np.polyfit(data.y, values, 1), ends), color=colour, linewidth=1)
    worst = np.abs(fitted[1] - data.y).argmax()
    top = data.y[worst], fitted[:, worst].max()
    panel.annotate(data.names[worst], top, (0, 6), textcoords="offset points", ha="center")
    panel.set(xlabel="Observed log₁₀ precipitation", ylabel="Predicted quantile")
    panel.legend(frameon=False, loc="lower right")
    return figure

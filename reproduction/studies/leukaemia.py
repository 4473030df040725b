"""Yuan and Zou (2009), section 3.1 and Figure 4: the logistic elastic net on 7129 genes.

The paper divides the loss by n and does not halve the ridge penalty. The grids here are on its scale.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from sklearn.model_selection import StratifiedKFold

from senet_explorer import Fit, Problem, losses
from senet_explorer.core.types import Floats

from .. import sources
from ..genes import screen
from ..report import Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..sources import Data

SOURCE = sources.LEUKAEMIA
LAMBDA1 = np.geomspace(0.5, 0.005, 61)
LAMBDA2 = (0, 0.01, 0.1, 1, 10, 100)
PAPER_ROW, PAPER_GENES = LAMBDA2.index(0.01), 21
MOST_GENES = 200


def study(run: Run) -> Report:
    data = SOURCE.read(run.data)
    whole = run.once("leukaemia-paths", partial(fit_every_model, run, data))
    folds = run.each("leukaemia-folds", partial(cross_validate, run, data), run.repeats(10))
    screened = run.once("leukaemia-screened", partial(fit_every_model, run, replace(data, X=screen(data))))
    results = whole | folds
    return Report([_table(results, screened)], results, {"leukaemia": _figure(results)})


def trace(run: Run, X: Floats, y: np.ndarray) -> dict[tuple[int, int], Fit]:
    """The fit in each cell of LAMBDA2 x LAMBDA1 that a path reaches before it has too many genes."""
    problem, n = Problem(X, y, losses.Logistic(knots=2), standardize=True), len(y)
    fits = {}
    for row, lambda2 in enumerate(LAMBDA2[: run.size(None, PAPER_ROW + 1)]):
        path = problem.path("s", lambda2=2 * n * lambda2, max_active=run.size(MOST_GENES, 30))
        for column in np.flatnonzero(n * LAMBDA1 >= path.lambda1[-1]):
            fits[row, int(column)] = path.at(lambda1=n * LAMBDA1[column])
    return fits


def count_errors(fits: dict[tuple[int, int], Fit], X: Floats, y: np.ndarray) -> Floats:
    errors = np.full((len(LAMBDA2), len(LAMBDA1)), np.inf)
    for cell, fit in fits.items():
        errors[cell] = np.sum(fit.predict(X) != y)
    return errors


def fit_every_model(run: Run, data: Data, seed: int) -> Record:
    X = data.X[~data.test]
    fits = trace(run, X, data.y[~data.test])
    coef = np.full((len(LAMBDA2), len(LAMBDA1), X.shape[1]), np.nan)
    for cell, fit in fits.items():
        coef[cell] = fit.coef * X.std(axis=0)
    drawn = coef[PAPER_ROW][:, (np.abs(coef[PAPER_ROW]) > 0).any(axis=0)]
    errors = count_errors(fits, data.X[data.test], data.y[data.test])
    return {"test_errors": errors, "genes": (np.abs(coef) > 0).sum(axis=2), "coef": drawn}


def cross_validate(run: Run, data: Data, seed: int) -> Record:
    X, y = data.X[~data.test], data.y[~data.test]
    folds = StratifiedKFold(run.size(10, 2), shuffle=True, random_state=seed).split(X, y)
    errors = [count_errors(trace(run, X[train], y[train]), X[test], y[test]) for train, test in folds]
    return {"cv_errors": np.sum(errors, axis=0)}


def choose(errors: Floats) -> tuple[int, int]:
    """The fewest errors; among equals the sparsest model, with the largest λ₁ and then the smallest λ₂."""
    column, row = np.unravel_index(errors.T.argmin(), errors.T.shape)
    return int(row), int(column)


def _choices(results: Results, rows: np.ndarray) -> list[tuple[int, int]]:
    allowed = rows[:, None] & np.isfinite(results["test_errors"])
    return [choose(np.where(allowed, errors, np.inf)) for errors in results["cv_errors"]]


def _only_paper_row() -> np.ndarray:
    return np.arange(len(LAMBDA2)) == PAPER_ROW


def _table(results: Results, screened: Results) -> Table:
    rows: list[list[object]] = [["Paper", 0.01, PAPER_GENES, 1, 2]]
    for label, allowed in (("λ₁ and λ₂", np.ones(len(LAMBDA2), dtype=bool)), ("λ₁ alone", _only_paper_row())):
        cells = _choices(results, allowed)
        chosen, counts = np.unique([LAMBDA2[row] for row, _ in cells], return_counts=True)
        measures = (
            [results["genes"][cell] for cell in cells],
            [errors[cell] for errors, cell in zip(results["cv_errors"], cells, strict=True)],
            [results["test_errors"][cell] for cell in cells],
        )
        weights = ", ".join(f"{value:g} (×{count})" for value, count in zip(chosen, counts, strict=True))
        rows.append([f"Ours, tuning {label}", weights, *(mean_and_error(values, 1) for values in measures)])
    for label, path in (("raw", results), ("screened", screened)):
        near = PAPER_ROW, np.abs(path["genes"][PAPER_ROW] - PAPER_GENES).argmin()
        title = f"Ours at the paper's size, {label} intensities"
        rows.append([title, 0.01, path["genes"][near], "not tuned", f"{path['test_errors'][near]:.0f}"])
    caption = f"Our tuned rows are means over {len(results['cv_errors'])} draws of the folds."
    return Table(caption, ["", "λ₂", "Genes", "Cross-validation errors of 38", "Test errors of 34"], rows)


def _figure(results: Results) -> Figure:
    figure, (panel,) = panels(1, 1, 3.2)
    panel.semilogx(LAMBDA1, results["coef"], linewidth=0.7)
    chosen = np.median([LAMBDA1[column] for _, column in _choices(results, _only_paper_row())])
    panel.axvline(chosen, color="black", linestyle="dashed", linewidth=1)
    panel.set(xlabel="λ₁ on the paper's scale, at λ₂ = 0.01", ylabel="Standardised coefficient")
    panel.invert_xaxis()
    return figure

"""Slawski (2012), Table 3 and Figure 7: ten pairs of handwritten digits, with the hinge loss."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from sklearn.svm import SVC

from senet_explorer import Model, Problem, graphs, losses

from .. import sources
from ..report import Report, Table, count_and_error, panels
from ..run import Record, Results, Run
from ..sources import Data
from ..tuning import on_edge, powers, tune

SOURCE = sources.USPS
PAIRS = list(combinations((3, 5, 6, 8, 9), 2))
METHODS = {"ridge": "Ridge", "lasso": "Lasso", "elastic-net": "Elastic net", "structured": "Structured"}
# A row for each method, a column for each pair.
PAPER_ERRORS = np.array(
    [
        [39, 10, 26, 8, 13, 21, 12, 9, 5, 15],
        [48, 24, 38, 11, 25, 36, 22, 26, 11, 39],
        [38, 6, 31, 8, 17, 21, 12, 12, 1, 20],
        [36, 6, 30, 9, 16, 21, 13, 12, 3, 18],
    ]
)
PAPER_NONZERO = np.array(
    [
        [29, 33, 30, 26, 25, 38, 30, 28, 36, 26],
        [226, 241, 125, 256, 158, 256, 174, 121, 256, 124],
        [189, 208, 104, 201, 116, 252, 99, 123, 190, 84],
    ]
)


def study(run: Run) -> Report:
    data = SOURCE.read(run.data)
    pairs = PAIRS[: run.size(len(PAIRS), 1)]
    records = [run.once(f"usps-{a}-{b}", partial(classify, run, data, (a, b))) for a, b in pairs]
    results = {key: np.array([record[key] for record in records]) for key in records[0]}
    small = run.once("usps-small-lasso", partial(small_lassos, data, pairs))
    tables = [_errors(results, data), _nonzero(results, small)]
    return Report(tables, results, {"usps": _figure(results, data)})


def classify(run: Run, data: Data, pair: tuple[int, int], seed: int) -> Record:
    """`wrong` has a column for every test image, False for those of other digits."""
    in_pair = np.isin(data.y, pair)
    train = np.flatnonzero(in_pair & ~data.test)[:: run.size(1, 8)]
    X, y = data.X[train], data.y[train]
    tunings = [
        tune(
            X,
            y,
            Model(losses.Hinge(), penalty),
            graphs.grid(16, 16),
            folds=run.size(10, 2),
            score="misclassification",
            s=powers(-1, 2, 30),
            weights=powers(0, 4, 5) if penalty == "ridge" else run.size(powers(0, 4), powers(2, 2)),
            seed=seed,
        )
        for penalty in METHODS
    ]
    fits = [tuning.fit() for tuning in tunings]
    # The ridge is the standard linear SVM, so another program can check it.
    models = [*fits, SVC(kernel="linear", C=1 / fits[0].lambda2, tol=1e-6).fit(X, y)]
    wrong = [(model.predict(data.X) != data.y) & in_pair for model in models]
    return {
        "wrong": np.array(wrong)[:, data.test],
        "coef": [fit.coef for fit in fits],
        "lambda2": [fit.lambda2 for fit in fits],
        "on_edge": [on_edge(tuning) for tuning in tunings],
    }


def small_lassos(data: Data, pairs: list[tuple[int, int]], seed: int) -> Record:
    """The test errors of each lasso path where it first has as many pixels as the paper's model."""
    errors = []
    for pair, pixels in zip(pairs, PAPER_NONZERO[0], strict=False):
        train, test = (np.isin(data.y, pair) & part for part in (~data.test, data.test))
        path = Problem(data.X[train], data.y[train], losses.Hinge()).path("s", max_active=int(pixels))
        errors.append(np.sum(path.at(s=path.s[-1]).predict(data.X[test]) != data.y[test]))
    return {"errors": errors}


def _errors(results: Results, data: Data) -> Table:
    wrong = results["wrong"]
    sizes, rows = [], []
    for place, pair in enumerate(PAIRS[: len(wrong)]):
        tested = np.isin(data.y[data.test], pair)
        ours = wrong[place][:, tested]
        sizes.append(tested.sum())
        rows.append([_label(pair), sizes[-1], *_beside(ours, PAPER_ERRORS[:, place])])
    # An image is in four pairs, so its errors are summed before they are taken as independent.
    total = _beside(wrong.sum(axis=0), PAPER_ERRORS[:, : len(wrong)].sum(axis=1))
    rows.append(["Total", sum(sizes), *total])
    caption = (
        "Test errors: **ours (standard error)** / paper. At the ridge's λ₂, scikit-learn's `SVC` makes "
        f"{wrong[:, -1].sum()} errors in all. λ₂ was at an end of its grid in {results['on_edge'].sum()} "
        f"of {3 * len(wrong)} tunings."
    )
    return Table(caption, ["Digits", "Test images", *METHODS.values()], rows)


def _beside(wrong: np.ndarray, paper: np.ndarray) -> list[str]:
    return [f"**{count_and_error(ours)}** / {theirs}" for ours, theirs in zip(wrong, paper, strict=False)]


def _nonzero(results: Results, small: Results) -> Table:
    counts = np.count_nonzero(results["coef"][:, 1:], axis=2)
    rows = [
        [label, *(f"**{ours}** / {theirs}" for ours, theirs in zip(row, paper, strict=False))]
        for label, row, paper in zip(list(METHODS.values())[1:], counts.T, PAPER_NONZERO, strict=True)
    ]
    header = ["", *map(_label, PAIRS[: len(counts)])]
    caption = (
        "Non-zero coefficients: **ours** / paper. Stopped at the paper's numbers of pixels, our lasso paths "
        f"make {small['errors'].sum()} test errors in all."
    )
    return Table(caption, header, rows)


def _label(pair: tuple[int, int]) -> str:
    return f"{pair[0]} v {pair[1]}"


def _figure(results: Results, data: Data) -> Figure:
    figure, axes = panels(2, 5, 3.8)
    for panel in axes:
        panel.set_axis_off()
    for panel, pair, coef in zip(axes, PAIRS, results["coef"][:, -1], strict=False):
        reach = np.abs(coef).max()
        panel.imshow(coef.reshape(16, 16), cmap="RdBu_r", vmin=-reach, vmax=reach)
        for digit, dashes in zip(pair, ("dotted", "solid"), strict=True):
            shape = data.X[data.y == digit].mean(axis=0).reshape(16, 16)
            panel.contour(shape, [0], colors="black", linewidths=0.7, linestyles=dashes)
        panel.set_title(_label(pair), fontsize=10)
    return figure

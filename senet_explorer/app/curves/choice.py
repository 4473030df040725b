"""What the Curves tab can fit, and the problem that a choice stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import kernels, losses
from ...core.types import Floats, dense, is_sparse
from ...core.wording import count
from ...curves import CurvePath, CurveProblem
from ...data.dataset import Dataset
from ...data.samples import curve_samples
from ...data.samples.curve_samples import CurveSample
from ...errors import InputError
from ...splines import SplineProblem

LOADED = "loaded"
_DATES = "Date, in years"
# The browser redraws every row on each mouse move, and a kernel matrix grows with their square.
MOST_ROWS = 3000


@dataclass(frozen=True)
class Method:
    """`order` is a spline's, and None for a kernel."""

    label: str
    help: str
    order: int | None = None

    @property
    def slides(self) -> bool:
        """Whether its knots may lie anywhere."""
        return (self.order or 0) >= 3


METHODS = {
    "steps": Method("Steps (spline, order 1)", "Flat between knots.", 1),
    "lines": Method("Lines (spline, order 2)", "Straight between knots.", 2),
    "quadratics": Method("Quadratics (spline, order 3)", "Smooth; its knots slide between points.", 3),
    "cubics": Method("Cubics (spline, order 4)", "Smoother still; its knots slide too.", 4),
    "radial": Method("Radial kernel", "A bump on each support vector."),
    "polynomial": Method("Polynomial kernel", "One polynomial over the whole range."),
    "smoothing-spline": Method("Smoothing-spline kernel", "A cubic spline on the support vectors."),
}


@dataclass(frozen=True)
class Choice:
    """`source` is a sample's key, or `LOADED` for the page's data set, of which `columns` are used."""

    source: str
    method: str
    loss: str
    columns: tuple[int, ...] = (0,)
    gamma: float = 1.0
    degree: int = 3


@dataclass(frozen=True)
class Entry:
    title: str
    hint: str
    make: Callable[[], CurveSample]
    method: str
    loss: str


SAMPLES = {
    "wave": Entry(
        "Slowing wave",
        "Drag s from end to end. Knots crowd in where the wave is fast and stay away where it is slow.",
        curve_samples.doppler,
        "lines",
        "squared",
    ),
    "wave-2000": Entry(
        "Slowing wave, 2,000 points",
        "Drag s, and watch the knots slide along the curve as well as come and go.",
        partial(curve_samples.doppler, 2000),
        "quadratics",
        "squared",
    ),
    "steps": Entry(
        "Steps", "Drag s up from 0: the large jumps come first.", curve_samples.steps, "steps", "squared"
    ),
    "fan": Entry(
        "Widening noise",
        "Drag τ to follow another quantile. The upper ones fan out with the noise.",
        curve_samples.fan,
        "lines",
        "check",
    ),
    "three-knots": Entry(
        "Three knots (Rosset and Zhu)",
        "Drag s to its end: the knots settle at 0.25, 0.5 and 0.75, though no point is near 0.5.",
        curve_samples.three_knots,
        "quadratics",
        "squared",
    ),
    "sine": Entry(
        "Sine odds (Yuan and Zou)",
        "101 coin tosses whose odds follow a sine. A few support vectors carry the whole curve.",
        curve_samples.sine,
        "smoothing-spline",
        "logistic",
    ),
    "mixture": Entry(
        "Two-class mixture",
        "Drag s up from 0: support vectors appear and bend the boundary towards the true one.",
        curve_samples.mixture,
        "radial",
        "logistic",
    ),
}


def methods_for(choice: Choice, dataset: Dataset) -> list[str]:
    orders = () if len(choice.columns) > 1 else (1, 2) if dataset.task == "classification" else (1, 2, 3, 4)
    return [name for name, method in METHODS.items() if method.order in (*orders, None)]


def losses_for(choice: Choice, dataset: Dataset) -> list[str]:
    if dataset.task == "classification":
        return ["logistic", "hinge"]
    return ["squared"] if METHODS[choice.method].slides else ["squared", "check"]


def suited(choice: Choice, dataset: Dataset) -> Choice:
    """The choice, with a method and a loss that these columns allow."""
    if choice.method not in methods_for(choice, dataset):
        choice = replace(choice, method="radial")
    allowed = losses_for(choice, dataset)
    return choice if choice.loss in allowed else replace(choice, loss=allowed[0])


def with_dates(dataset: Dataset) -> Dataset:
    """With one more column, in years, if the rows are named by dates such as 2024-03-31."""
    names = dataset.row_names or ("",)
    if is_sparse(dataset.X) or not all(re.match(r"\d{4}-\d\d", name) for name in names):
        return dataset
    try:
        seconds = np.array([name[:19] for name in names], dtype="datetime64[s]").astype(float)
    except ValueError:
        return dataset
    X = np.column_stack([dataset.X, 1970 + seconds / (365.2425 * 86_400)])
    return replace(dataset, X=X, feature_names=(*dataset.feature_names, _DATES))


def first_choice(dataset: Dataset) -> Choice:
    """For loaded data: the column that follows the response most closely, or both of two."""
    classes = dataset.task == "classification"
    X, y = dataset.filled[dataset.training], dataset.y[dataset.training]
    if is_sparse(X):
        # The fullest columns are the only ones that can show a curve.
        fullest = np.argsort(-np.bincount(X.indices, minlength=X.shape[1]), kind="stable")[:20]
        narrow = first_choice(replace(dataset, X=dense(dataset.X[:, fullest])))
        return replace(narrow, columns=tuple(int(fullest[j]) for j in narrow.columns))
    y = (y == y[0] if classes else y).astype(float)
    spread = X.std(axis=0)
    pull = np.abs((y - y.mean()) @ X) / np.where(spread > 0, spread, np.inf)
    # A curve needs more than the two values of an indicator.
    varied = ((X.min(axis=0) < X) & (X.max(axis=0) > X)).any(axis=0)
    columns = (0, 1) if X.shape[1] == 2 and varied.all() else (int(np.lexsort((pull, varied))[-1]),)
    columns = (X.shape[1] - 1,) if dataset.feature_names[-1] == _DATES else columns
    return suited(Choice(LOADED, "radial" if classes else "lines", "squared", columns), dataset)


def narrowed(dataset: Dataset, columns: tuple[int, ...]) -> Dataset:
    """The chosen columns, at the rows that have values in them. `notes` says what was left out."""
    X, notes = dense(dataset.X[:, list(columns)]), []
    complete = ~np.isnan(X).any(axis=1)
    if not complete.all():
        notes.append(f"{count(int((~complete).sum()), 'row')} with a missing value left out.")
    if dataset.offset is not None:
        notes.append("This tab fits no offset or exposure.")
    parts = []
    for kind, mask in (("training", dataset.training), ("held-out", ~dataset.training)):
        rows = np.flatnonzero(mask & complete)
        if len(rows) > MOST_ROWS:
            notes.append(f"This tab uses a random {MOST_ROWS:,} of the {len(rows):,} {kind} rows.")
            rows = np.random.default_rng(0).choice(rows, MOST_ROWS, replace=False)
        parts.append(rows)
    if not len(parts[0]):
        raise InputError("No training row has a value in every chosen column.")
    rows, names = np.sort(np.concatenate(parts)), dataset.row_names
    return Dataset(
        dataset.name,
        X[rows],
        dataset.y[rows],
        tuple(dataset.feature_names[j] for j in columns),
        dataset.response_name,
        dataset.task,
        held_out=~dataset.training[rows],
        row_names=tuple(f"row {i + 1}" if names is None else names[i] for i in rows),
        weights=None if dataset.weights is None else dataset.weights[rows],
        groups=None if dataset.groups is None else dataset.groups[rows],
        notes=tuple(notes),
    )


def make_problem(choice: Choice, dataset: Dataset, tau: float = 0.5) -> CurveProblem:
    if dataset.task == "survival":
        raise InputError("This tab cannot fit censored times. Choose another response in the Data tab.")
    if len(dataset.classes) > 2:
        raise InputError(
            f"A curve parts two classes, not {len(dataset.classes)}. Choose two in the Data tab."
        )
    X, y, weights = dataset.X[dataset.training], dataset.y[dataset.training], dataset.training_weights
    loss = losses.BY_NAME[choice.loss]().at(tau)
    order = METHODS[choice.method].order
    if order is not None:
        return SplineProblem(X, y, order, loss, sample_weight=weights)
    kernel: kernels.Kernel = kernels.SmoothingSpline()
    if choice.method != "smoothing-spline":
        kernel = (
            kernels.Radial(choice.gamma) if choice.method == "radial" else kernels.Polynomial(choice.degree)
        )
    # The mixture keeps its own units, as in the paper.
    standardize = choice.source != "mixture"
    return kernels.KernelProblem(X, y, kernel, loss, sample_weight=weights, standardize=standardize)


def first_budget(path: CurvePath) -> float:
    """A plausible s to start at, by Schwarz's criterion with the terms counted as parameters."""
    problem = path.problem
    stops = np.unique(np.geomspace(1, len(path), 60).astype(int)) - 1
    loss = problem.loss.at(path.tau[0]) if problem.loss.quantile else problem.loss
    values: Floats = loss.value(problem.y, path.decision_at(path.s[stops], problem.X))
    mean, n = np.average(values, axis=1, weights=problem.sample_weight), len(problem.y)
    if not loss.classification:
        mean = np.log(np.maximum(mean, 1e-3 * mean[0]) + 1e-300) / (1 if loss.piecewise_linear else 2)
    # Shrunken terms, and neighbours that share one knot, are each worth less than a parameter.
    counts = path.counts[stops]
    score = np.where(counts <= max(n / 5, 2), n * mean + np.log(n) / 5 * counts, np.inf)
    best = path.s[stops[score.argmin()]] or path.s[min(2, len(path) - 1)]
    return min(float(f"{best:.3g}"), float(path.s[-1]))

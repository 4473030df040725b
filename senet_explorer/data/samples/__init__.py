"""The data sets that come with the dashboard, each with a model that shows it well."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ... import losses
from ...core.types import Structure
from ...errors import InputError
from ...graphs.edges import from_edges
from ...graphs.regular import chain, lattice
from ...presets import Model
from ..dataset import Dataset, Layout
from . import brain, simulations

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the folder inside the package; a checkout has it alongside.
FOLDER = (_PACKAGE if (_PACKAGE / "sample_data").is_dir() else _PACKAGE.parent) / "sample_data"
_TRAINING_IMAGES = 300


@dataclass(frozen=True)
class Entry:
    """A sample before it is loaded. `hint` says what to look for."""

    title: str
    hint: str
    make: Callable[..., Dataset]
    model: Model
    s: float
    weight: float | None = None
    # Makes the graph, unless that follows from the layout.
    graph: Callable[[], Structure] | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    dataset: Dataset
    structure: Structure
    model: Model
    s: float
    weight: float | None
    hint: str


def _weather() -> Dataset:
    with (FOLDER / "canadian_weather.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    numbers = np.array([row[1:] for row in rows], dtype=float)
    days = tuple(header[2:])
    months = {float(day): name[:3] for day, name in enumerate(days, 1) if name.endswith(" 01")}
    layout = Layout("curve", np.arange(1.0, 366)[:, None], "", months)
    stations = tuple(row[0] for row in rows)
    X, y = numbers[:, 1:].copy(), numbers[:, 0].copy()
    return Dataset("Canadian weather", X, y, days, header[1], "regression", layout, row_names=stations)


def _digits(*chosen: int, training: int = _TRAINING_IMAGES, most: int | None = None) -> Dataset:
    with np.load(FOLDER / "digits.npz") as file:
        pictures, digits = file["X"], file["y"]
    each = [np.flatnonzero(digits == digit)[:most] for digit in chosen]
    rows = np.concatenate(each)
    held_out = np.concatenate([np.arange(len(part)) >= training for part in each])
    X = pictures[rows].reshape(len(rows), -1) / 255
    layout, names = simulations.image_layout(np.ones((16, 16), dtype=bool))
    name, y = f"Digits {', '.join(map(str, chosen[:-1]))} and {chosen[-1]}", digits[rows].astype(int)
    underlay = X[~held_out].mean(axis=0)
    return Dataset(name, X, y, names, "digit", "classification", layout, held_out, underlay=underlay)


SAMPLES = {
    "weather": Entry(
        "Canadian weather",
        "Which days' temperatures predict a station's rainfall? Raise λ₂ and single days merge into "
        "seasons: a mild late autumn marks the wet stations.",
        _weather,
        Model(losses.Check(0.5)),
        s=0.1,
        weight=1000.0,
    ),
    "digits": Entry(
        "Handwritten digits",
        "Orange pixels vote for the larger digit, blue for the smaller. Raise λ₂ and scattered pixels "
        "join into the strokes that tell the two apart.",
        _digits,
        Model(losses.Hinge()),
        s=10.0,
        weight=5.0,
    ),
    "five-digits": Entry(
        "Five digits",
        "Each pair has its own picture, in which orange pixels vote for the larger digit. Lower s, and the "
        "confusion matrix shows which digits are mixed up first.",
        lambda: _digits(2, 3, 5, 8, 9, training=50, most=250),
        Model(losses.Hinge()),
        s=8.0,
        weight=5.0,
    ),
    "fmri": Entry(
        "Simulated fMRI",
        "Ten noisy scans, and two outlined regions that truly respond. Smoothing fills them in; lower λ₂ "
        "and a few voxels stand in for each.",
        simulations.fmri,
        Model(losses.Hinge()),
        s=0.7,
        weight=1000.0,
    ),
    "whole-brain": Entry(
        "Simulated whole brain",
        "In the task, one outlined region on the left grows brighter and one at the back right darker. "
        "Click a slice to look elsewhere; raise s and noise enters too.",
        brain.whole_brain,
        Model(losses.Logistic()),
        s=1.0,
        weight=1000.0,
    ),
    "noise": Entry(
        "Pure noise",
        "The classes are coin tosses, yet tuning finds a model that looks good. Cross-validate in the Select "
        "tab, and ask whether you can believe it.",
        lambda: simulations.smooth_chain(40, 0.0, seed=0),
        Model(losses.Hinge()),
        s=1.0,
        weight=10.0,
    ),
    "two-regions": Entry(
        "Two true regions",
        "The same features as the pure noise, but two stretches of them do tell the classes apart.",
        lambda: simulations.smooth_chain(150, 0.25, seed=0),
        Model(losses.Hinge()),
        s=3.0,
        weight=100.0,
    ),
    "bump": Entry(
        "Bump signal",
        "The dashed truth is smooth and mostly zero. The structured penalty finds both bumps; switch "
        "to the lasso and they break into spikes.",
        lambda: simulations.signal_regression("Bump signal", simulations.bump_coefficients()),
        Model(losses.Squared()),
        s=13.0,
        weight=2000.0,
    ),
    "block": Entry(
        "Block signal",
        "The dashed truth is a staircase. The fused lasso keeps its steps sharp, where the structured "
        "elastic net rounds them off.",
        lambda: simulations.signal_regression("Block signal", simulations.block_coefficients()),
        Model(losses.Squared(), "fused"),
        s=22.5,
        weight=100.0,
    ),
    "surface": Entry(
        "Surface",
        "Each pixel is seen once, through noise. Smoothing over the grid lets the four outlined "
        "patches enter before the stray pixels do.",
        simulations.surface,
        Model(losses.Squared(), fit_intercept=False),
        s=6.0,
        weight=0.3,
    ),
    "outliers": Entry(
        "Regression with outliers",
        "Only x1 matters, with coefficient 10. Under Huber's loss it gets there almost alone; under "
        "squared loss the outliers pull noise features in first.",
        simulations.outliers,
        Model(losses.Huber(1.0), "lasso"),
        s=10.0,
    ),
    "counts": Entry(
        "Counts",
        "Simulated daily cases follow exposure 5 to 15 days earlier. The Poisson fit finds that window; "
        "raise s and noise enters at the other lags.",
        simulations.counts,
        Model(losses.Poisson()),
        s=1.7,
        weight=1000.0,
    ),
    "survival": Entry(
        "Survival on a gene network",
        "Simulated patients: pathway 2 raises the hazard and pathway 7 lowers it. Lower λ₂, and stray genes "
        "stand in for them. The Select tab draws the risk groups' survival.",
        simulations.gene_survival,
        Model(losses.Cox()),
        s=3.0,
        weight=100.0,
        graph=lambda: from_edges(120, simulations.pathways(12, 10), name="Pathways"),
    ),
    "twins": Entry(
        "Twin classes",
        "Classes A and B are drawn alike, as are C and D. Raise λg and each two get the very same "
        "coefficients, while the real difference stays.",
        simulations.twin_classes,
        Model(losses.Hinge(), multi_class="joint", lambda_group=1.0),
        s=6.0,
        weight=10.0,
    ),
    "flipped": Entry(
        "Flipped labels",
        "Only x1 and x2 matter, but the six training rows with the largest x1 have the wrong label. Lower τ "
        "to 0, which is the hinge: they lead it astray, and the held-out error rises.",
        simulations.flipped_labels,
        Model(losses.Psi(1.0), "lasso"),
        s=6.0,
    ),
    "impostor": Entry(
        "An impostor",
        "x₃ has no effect, but resembles x₁ and x₂ together. Lower λ₂ and it comes in, as under the lasso.",
        simulations.impostor,
        Model(losses.Squared()),
        s=1.4,
        weight=900.0,
        graph=lambda: from_edges(3, [(0, 2), (1, 2)], -1.0, name="Two edges of weight -1"),
    ),
    "two-features": Entry(
        "Two features",
        "Ten points and one positive edge: small enough for the first lesson to draw the whole problem.",
        simulations.two_features,
        Model(losses.Squared(), fit_intercept=False),
        s=2.0,
        weight=15.0,
        graph=lambda: from_edges(2, [(0, 1)], 1.0, name="One edge of weight 1"),
    ),
    "two-features-opposed": Entry(
        "Two opposed features",
        "The same ten points with a negative edge, which favours coefficients of opposite sign.",
        simulations.two_features,
        Model(losses.Squared(), fit_intercept=False),
        s=0.8,
        weight=30.0,
        graph=lambda: from_edges(2, [(0, 1)], -1.0, name="One edge of weight -1"),
    ),
}


def split_key(key: str) -> tuple[str, tuple[int, ...]]:
    """The entry that `key` names, and its digits: "digits-4-9" gives ("digits", (4, 9))."""
    if pair := re.fullmatch(r"digits-([0-9])-([0-9])", "digits-3-5" if key == "digits" else key):
        if pair[1] == pair[2]:
            raise InputError("Choose two different digits.")
        return "digits", (int(pair[1]), int(pair[2]))
    if key not in SAMPLES:
        raise InputError(f"There is no sample {key!r}; choose from {', '.join(SAMPLES)}.")
    return key, ()


def load_sample(key: str) -> Sample:
    """The sample `key`: one of `SAMPLES`, or a pair of digits such as "digits-4-9"."""
    name, digits = split_key(key)
    entry, dataset = SAMPLES[name], _dataset(name, digits)
    structure = None
    if dataset.layout.kind == "curve":
        structure = chain(len(dataset.feature_names))
    elif dataset.layout.kind == "image" and dataset.layout.positions is not None:
        structure = lattice(dataset.layout.positions)
    elif dataset.layout.kind == "volume":
        structure = _voxel_grid(dataset)
    elif entry.graph is not None:
        structure = entry.graph()
    return Sample(dataset, structure, entry.model, entry.s, entry.weight, entry.hint)


@lru_cache(maxsize=12)
def _dataset(name: str, digits: tuple[int, ...]) -> Dataset:
    dataset = SAMPLES[name].make(*digits)
    # Every browser tab is given these same arrays.
    dataset.X.flags.writeable = dataset.y.flags.writeable = False
    return dataset


@lru_cache(maxsize=1)
def _voxel_grid(dataset: Dataset) -> Structure:
    """Too large to build at each call, so it is shared, and frozen."""
    import networkx as nx

    return nx.freeze(lattice(np.asarray(dataset.layout.positions)))

"""Preprocessing a data set and leaving rows out of it, in a way that can be undone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.notes import Caution
from ..core.types import Floats, Ints, Matrix
from ..core.wording import count, list_some, quote_some
from ..errors import InputError
from .dataset import Dataset, Preprocessed
from .neighbourhoods.suggestion import curve_positions
from .preprocessing import Preprocessing, StepsLike, along_curve, in_range, parse_steps
from .tables.features import indicators
from .tables.prepare import check_training_rows, with_layout

SHARED_RUNS = Caution("Some runs are partly held out, so held-out rows helped to preprocess training rows.")
_BY_ROW = ("y", "held_out", "weights", "groups", "offset")


def preprocessed(dataset: Dataset, steps: StepsLike = None, left_out: Iterable[int] | None = None) -> Dataset:
    """The raw data after `steps`, without the raw rows `left_out`. None keeps what the data set has."""
    raw = dataset.raw
    steps = dataset.steps if steps is None else parse_steps(steps)
    left_out = dataset.left_out if left_out is None else tuple(dict.fromkeys(map(int, left_out)))
    if not steps and not left_out:
        return raw
    if (steps, left_out) == (dataset.steps, dataset.left_out):
        return dataset
    if not all(0 <= row < len(raw.y) for row in left_out):
        raise InputError("A row to leave out does not exist.")
    ranged = tuple(step for step in steps if step.name == "range")
    if ranged and raw.layout.kind != "curve":
        raise InputError("A range needs features that lie along one axis, such as wavelengths.")
    positions = step_positions(raw)
    features = in_range(ranged[0], positions) if ranged else None
    cut = raw if features is None else _with_features(raw, features)
    preprocessing = Preprocessing(
        steps[len(ranged) :], along_curve(positions if features is None else positions[features])
    )
    X, rows = cut.X, np.delete(np.arange(len(raw.y)), left_out)
    if preprocessing.is_within_runs:
        every, runs, places = whole_runs(raw)
        every = every if features is None else every[:, features]
        preprocessing = preprocessing.settled(every)
        X = preprocessing.carry_out(every, {}, runs)[places]
    preprocessing = preprocessing.settled(X)
    cut = with_rows(replace(cut, X=X), rows) if left_out else replace(cut, X=X)
    check_training_rows(cut)
    learned = preprocessing.learn(cut.X[cut.training], cut.training_weights)
    treatment = Preprocessed(raw, ranged + preprocessing.steps, left_out, learned, cut.X, features)
    notes = raw.notes + _notes(treatment, cut) + tuple(learned.cautions(cut.X))
    if not preprocessing.steps:
        return replace(cut, treatment=treatment, notes=notes)
    X = cut.X if preprocessing.is_within_runs else learned.apply(cut.X)
    done = replace(cut, X=X, truth=None, treatment=treatment, notes=notes)
    # The anatomy stays beneath a brain image, whatever becomes of its means.
    return done if done.layout.space else with_layout(done, done.layout)


def whole_runs(raw: Dataset) -> tuple[Matrix, np.ndarray, Ints]:
    """Every row of the runs, fitted or not; the run of each; and where the data set's rows are among them."""
    if raw.groups is None:
        raise InputError(
            "Steps within runs need to know the runs. Give their column the role Group (--group NAME)."
        )
    if (runs := raw.runs) is None:
        return raw.X, raw.groups, np.arange(len(raw.y))
    if runs.is_fitted.all():
        return raw.X, runs.codes, np.arange(len(raw.y))
    every = np.empty((len(runs.codes), raw.X.shape[1]))
    every[runs.is_fitted], every[~runs.is_fitted] = raw.X, runs.others
    return every, runs.codes, np.flatnonzero(runs.is_fitted)


def step_positions(raw: Dataset) -> Floats:
    """The order in which steps take the features. They leave those at NaN, such as indicators, alone."""
    coded = {name for column, levels in raw.categories.items() for name in indicators(column, levels)}
    along = curve_positions(raw)
    positions = np.arange(1.0, raw.X.shape[1] + 1) if along is None else along
    return np.where([name in coded for name in raw.feature_names], np.nan, positions)


def _with_features(raw: Dataset, features: Ints) -> Dataset:
    layout = raw.layout
    everywhere = np.arange(1.0, raw.X.shape[1] + 1)[:, None] if layout.positions is None else layout.positions
    positions = everywhere[features]
    ticks = {at: label for at, label in layout.ticks.items() if positions.min() <= at <= positions.max()}
    return replace(
        raw,
        X=raw.X[:, features],
        feature_names=tuple(raw.feature_names[j] for j in features),
        columns=raw.columns and tuple(raw.columns[j] for j in features),
        layout=replace(layout, positions=positions, ticks=ticks),
        underlay=None,
        truth=None if raw.truth is None else raw.truth[features],
    )


def with_rows(dataset: Dataset, rows: Ints) -> Dataset:
    parts: dict[str, Any] = {
        name: values[rows] for name in _BY_ROW if (values := getattr(dataset, name)) is not None
    }
    if "held_out" in parts and not parts["held_out"].any():
        parts["held_out"] = None
    return replace(dataset, X=dataset.X[rows], row_names=tuple(map(dataset.row_name, rows)), **parts)


def _notes(treatment: Preprocessed, dataset: Dataset) -> tuple[str, ...]:
    notes, raw, preprocessing = [], treatment.raw, treatment.learned.preprocessing
    if treatment.steps:
        notes.append(f"Preprocessed by {list_some((step.words for step in treatment.steps), 20)}.")
    columns, p = preprocessing.columns, dataset.X.shape[1]
    if preprocessing.steps and columns is not None and len(columns) < p:
        others = (dataset.feature_names[j] for j in np.setdiff1d(np.arange(p), columns))
        notes.append(f"The steps leave {quote_some(others)} as they are.")
    if preprocessing.is_within_runs and raw.runs is not None and len(raw.runs.others):
        notes.append(
            f"Each run was treated whole, with the {len(raw.runs.others):,} rows that are not fitted."
        )
    if preprocessing.is_within_runs and raw.held_out is not None:
        runs = np.asarray(raw.groups) if raw.runs is None else raw.runs.codes[raw.runs.is_fitted]
        notes += [SHARED_RUNS] * bool(np.isin(runs[raw.held_out], runs[~raw.held_out]).any())
    if any(step.name == "savgol" for step in treatment.steps) and dataset.layout.kind == "curve":
        gaps = np.diff(np.sort(np.asarray(curve_positions(dataset))))
        if np.nanmax(gaps, initial=0) > 1.5 * np.nanmin(gaps, initial=np.inf):
            notes.append("The points are unevenly spaced, but Savitzky–Golay takes them as even.")
    if treatment.left_out:
        names = quote_some(map(raw.row_name, treatment.left_out), 20)
        notes.append(f"Left out {count(len(treatment.left_out), 'row')} by choice: {names}.")
    return tuple(notes)

"""Predictions for the rows of a file, with their intervals or probabilities and their flags."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ..core.notes import Caution
from ..core.outputs import predicted
from ..core.types import Floats, Ints, Matrix
from ..core.wording import count, quote_some
from ..data.blueprint import Blueprint
from ..data.dataset import Dataset
from ..data.missing import gaps_by_row, has_gaps
from ..data.tables import features
from ..data.tables.new_data import for_model
from ..data.tables.roles import naming_column
from ..data.tables.spreadsheet import to_csv
from ..data.tables.table import Table
from ..errors import InputError
from ..losses.risk_sets import events
from .model import NO_FOLDS, FittedModel


@dataclass(frozen=True)
class Predictions:
    """Columns of equal length, what the user should know, and the responses if the file has them."""

    columns: dict[str, list]
    notes: tuple[str, ...] = ()
    observed: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.columns["reason"])

    def to_csv(self) -> bytes:
        return to_csv(list(self.columns), zip(*self.columns.values(), strict=True))

    def tally(self) -> Floats:
        """Sums that add up over files: known rows, their squared and plain errors, and the hits."""
        if self.observed is None:
            return np.zeros(4)
        if self.observed.dtype == object:
            pairs = [
                (a, b)
                for a, b in zip(self.observed, self.columns["prediction"], strict=True)
                if a and b is not None
            ]
            return np.array([len(pairs), np.nan, np.nan, sum(a == str(b) for a, b in pairs)])
        predictions, low, high = (
            np.array(self.columns[key], dtype=float) for key in ("prediction", "lower", "upper")
        )
        y, known = self.observed, ~np.isnan(errors := predictions - self.observed)
        hits = np.nan if np.isnan(low[known]).any() else ((low <= y) & (y <= high))[known].sum()
        return np.array([known.sum(), (errors[known] ** 2).sum(), errors[known].sum(), hits])


def describe_tally(tally: Floats) -> list[str]:
    n, squares, errors, hits = tally
    if not n:
        return []
    known = f"On the {count(int(n), 'row')} with a known response"
    if np.isnan(squares):
        return [f"{known}: accuracy {hits / n:.3f}."]
    covered = "" if np.isnan(hits) else f", coverage {hits / n:.3f}"
    return [f"{known}: RMSE {np.sqrt(squares / n):.4g}, bias {errors / n:.4g}{covered}."]


def predict_own_rows(dataset: Dataset, fitted: FittedModel) -> Predictions:
    columns = {
        "id": list(dataset.row_names or range(1, len(dataset.y) + 1)),
        "split": np.where(dataset.training, "training", "held out").tolist(),
        "observed": dataset.y.tolist(),
    }
    if dataset.task == "survival":
        columns |= {"observed": np.abs(dataset.y).tolist(), "event": events(dataset.y).tolist()}
    unfilled = dataset.arguments(every_row=True)["X"]
    return Predictions(columns | _predict(fitted, dataset.filled, dataset.offset, 0.9) | _gaps(unfilled))


def predict_table(
    fitted: FittedModel, table: Table, level: float = 0.9, times: Sequence[float] = ()
) -> Predictions:
    """One row for each of a new file's, whose columns are matched by name. A bad row gets only a reason."""
    blueprint, sources = fitted.blueprint, features.source_columns(fitted.blueprint)
    table, X, notes = _encoded(fitted, table)
    response = blueprint.response_name if table.find(blueprint.response_name) else None
    roles = [name for name in blueprint.role_names.values() if table.find(name)]
    id_name = naming_column(table, [*sources, response], roles)
    used = {table[name].name for name in filter(None, [*sources, response, id_name, *roles])}
    if unused := [name for name in table.columns if name not in used]:
        notes.append(
            f"The model does not use {count(len(unused), 'column')} of {table.name}: {quote_some(unused)}."
        )
    columns = {"id": table[id_name].labels.tolist()} if id_name else {table.unit: table.origins.tolist()}
    runs, offset, gaps = _runs(blueprint, table, notes), _offset(blueprint, table, notes), gaps_by_row(X)
    faults = _bad_rows(blueprint, X)
    good = np.setdiff1d(np.arange(len(table)), list(faults))
    ready = blueprint(X, runs)[good] if blueprint.needs_runs else blueprint(X[good])
    for name, values in _predict(
        fitted, ready, None if offset is None else offset[good], level, times
    ).items():
        known = dict(zip(good.tolist(), values, strict=True))
        columns[name] = [known.get(row) for row in range(len(table))] if faults else values
    for row in {*np.flatnonzero(gaps).tolist(), *faults}:
        filled = f"A missing value or a new category had to be filled in. {columns['reason'][row]}".strip()
        columns["unusual"][row], columns["reason"][row] = True, faults.get(row, filled)
    notes += _about(fitted, level, len(faults))
    if fitted.hazard is not None and max(times, default=0) > (last := fitted.hazard[-1, 0]):
        notes.append(Caution(f"No training row was followed beyond {last:g}, so later times are left empty."))
    return Predictions(columns | _gaps(X), (*table.notes, *notes), _observed(fitted, table))


def corrected_by(fitted: FittedModel, table: Table) -> tuple[FittedModel, list[str]]:
    """The model for the instrument of these standards, and what was done."""
    name, (table, X, notes) = fitted.blueprint.response_name, _encoded(fitted, table)
    if (y := _observed(fitted, table)) is None:
        raise InputError(
            f"The standards need their known responses, but {table.name} has no numbers under {name!r}."
        )
    faults = _bad_rows(fitted.blueprint, X)
    notes += [
        Caution(f"The standard in {table.where(np.array([row]))} was left out. {why}")
        for row, why in faults.items()
    ]
    known = np.setdiff1d(np.flatnonzero(y == y), list(faults))
    runs = _runs(fitted.blueprint, table, notes)
    fitted = fitted.corrected(X[known], y[known], None if runs is None else runs[known])
    done = fitted.description["correction"]
    slope = "the slope was left" if done["slope"] == 1 else f"the slope by a factor of {done['slope']:.3g}"
    told = f"{count(len(known), 'standard')} corrected the bias by {done['bias']:.3g}, and {slope}."
    return fitted, [
        *table.notes,
        *notes,
        f"{told} Left out in turn, they have an RMSE of {done['rmse']:.3g}.",
    ]


def _encoded(fitted: FittedModel, table: Table) -> tuple[Table, Matrix, list[str]]:
    blueprint, sources = fitted.blueprint, features.source_columns(fitted.blueprint)
    unused = _unused(fitted)
    table, absent = for_model(table, sources, unused, blueprint.value_unit, blueprint.axis_unit), table
    X, notes = features.encode(table, sources, blueprint.categories, keep_sparse=True)
    if gaps := features.find_gaps(table, sources, blueprint.categories):
        notes.append(features.describe_gaps(table, gaps))
    if has_gaps(X):
        notes.append(Caution("What is missing was filled with the mean of the training rows."))
    if lacking := {name for name in unused if not absent.find(name) and table[name].role == "meta"}:
        # At the training means they neither move the prediction nor make the row unusual.
        places = np.flatnonzero(
            np.isin(blueprint.feature_names, features.feature_names(list(lacking), blueprint.categories))
        )
        X = X if isinstance(X, np.ndarray) else X.tolil()
        X[:, places] = blueprint.imputation.values[places]
        X = X if isinstance(X, np.ndarray) else X.tocsr()
    return table, X, notes + (blueprint.learned.cautions(X) if blueprint.learned else [])


def _bad_rows(blueprint: Blueprint, X: Matrix) -> dict[int, str]:
    empty = 2 * gaps_by_row(X) > X.shape[1]
    faults = dict.fromkeys(np.flatnonzero(empty).tolist(), "Most of the row's values are missing.")
    return faults | ({} if blueprint.needs_runs else _faults(blueprint, X, np.flatnonzero(~empty)))


def _faults(blueprint: Blueprint, X: Matrix, rows: Ints) -> dict[int, str]:
    """The rows that the steps refuse, each with the cause. Halving finds a few among many quickly."""
    try:
        blueprint(X[rows])
    except InputError as error:
        if len(rows) <= 1:
            return dict.fromkeys(rows.tolist(), str(error))
        return _faults(blueprint, X, rows[: len(rows) // 2]) | _faults(blueprint, X, rows[len(rows) // 2 :])
    return {}


def _about(fitted: FittedModel, level: float, faults: int) -> list[str]:
    notes: list[str] = [
        Caution(f"{count(faults, 'row')} could not be predicted; each has its reason.")
    ] * bool(faults)
    if fitted.hazard is not None:
        offset = " at an offset of 0" * ("offset" in fitted.blueprint.role_names)
        return [*notes, f"The prediction is the hazard over that of the mean training row{offset}."]
    if fitted.classes is not None:
        return notes + [NO_FOLDS.format("probabilities")] * (not fitted.has_probabilities)
    if fitted.intervals is None:
        return [*notes, NO_FOLDS.format("intervals")]
    few = (
        f"The intervals are approximate: {len(fitted.intervals.residuals)} residuals are too few for this "
        f"level."
    )
    return notes + [few] * (not fitted.intervals.is_conformal(level))


def _observed(fitted: FittedModel, table: Table) -> np.ndarray | None:
    if fitted.loss.survival or (column := table.find(fitted.blueprint.response_name)) is None:
        return None
    return (
        column.numbers
        if fitted.classes is None
        else features.categories_of(column, list(map(str, fitted.classes)))
    )


def _unused(fitted: FittedModel) -> dict[str, tuple[str, ...]]:
    """The columns that no prediction depends on, with their levels. A step may mix or need every column."""
    blueprint = fitted.blueprint
    if blueprint.learned is not None and blueprint.learned.preprocessing.steps:
        return {}
    used = set(compress(blueprint.feature_names, np.abs(np.atleast_2d(fitted.coef)).sum(axis=0)))
    return {
        name: blueprint.categories.get(name, ())
        for name in features.source_columns(blueprint)
        if used.isdisjoint(features.feature_names([name], blueprint.categories))
    }


def _runs(blueprint: Blueprint, table: Table, notes: list[str]) -> np.ndarray | None:
    if not blueprint.needs_runs:
        return None
    name = blueprint.role_names.get("group", "")
    if column := table.find(name):
        return column.categories.astype(str)
    notes.append(Caution(f"{table.name} has no column {name!r}, so its rows were preprocessed as one run."))
    return np.zeros(len(table))


def _offset(blueprint: Blueprint, table: Table, notes: list[str]) -> Floats | None:
    total = None
    for role in ("offset", "exposure"):
        if (name := blueprint.role_names.get(role)) is None:
            continue
        if role == "exposure" and not table.find(name):
            notes.append(
                f"{table.name} has no column {name!r}, so the predictions are rates for one unit of it."
            )
            continue
        features.require_columns(table, [name])
        if gaps := features.find_gaps(table, [name], {}):
            raise InputError(f"{features.describe_gaps(table, gaps)} An {role} cannot be filled in.")
        values = features.numbers_of(table[name], table)
        values = features.log_exposure(values, name) if role == "exposure" else values
        total = values if total is None else total + values
    return total


def _gaps(X: Matrix) -> dict[str, list]:
    return {"imputed_features": gaps_by_row(X).tolist()} if has_gaps(X) else {}


def _predict(
    fitted: FittedModel, ready: Matrix, offset: Floats | None, level: float, times: Sequence[float] = ()
) -> dict[str, list]:
    """The prediction with its limits, or the class with its scores and probabilities; then the flags."""

    def named(word: str, names: Iterable[object], table: Floats) -> dict[str, list]:
        return {f"{word} {name}": column for name, column in zip(names, table.T.tolist(), strict=True)}

    loss, classes, outputs, f = fitted.loss, fitted.classes, fitted.outputs, fitted.linear(ready, offset)
    columns: dict[str, Any] = {}
    if times := times or fitted.usual_times:
        chances = fitted.survival(f, times)
        columns["prediction"] = fitted.central(f).tolist()
        columns |= named(
            "survival at",
            (f"{time:.10g}" for time in times),
            np.where(np.isnan(chances), np.array(None), chances),
        )
    elif classes is None:
        columns |= named("prediction at", outputs.names, f) if outputs else {}
        columns["prediction"] = fitted.central(f).tolist()
        columns |= (
            {"rate": loss.mean(fitted.linear(ready)).tolist()}
            if loss.link == "log" and offset is not None
            else {}
        )
        ends = fitted.interval(ready, f, level) if fitted.intervals else np.full((len(f), 2), None)
        columns["lower"], columns["upper"] = ends.T.tolist()
    else:
        columns["prediction"] = predicted(f, loss, classes, outputs).tolist()
        columns |= named("score of", outputs.names, f) if outputs else {"score": f.tolist()}
        # Of two classes the positive one comes first.
        order = slice(None, None, 1 if outputs else -1)
        columns |= (
            named("probability of", classes[order], fitted.probabilities(f)[:, order])
            if fitted.has_probabilities
            else {}
        )
    reasons = fitted.reasons(ready, f)
    return columns | {"unusual": list(map(bool, reasons)), "reason": reasons}

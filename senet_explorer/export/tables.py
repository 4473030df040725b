"""Coefficients, paths and predictions as CSV files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ..core.notes import Caution
from ..core.outputs import Outputs, coefficient_names, predicted, probabilities
from ..core.types import Floats, Matrix
from ..core.wording import count, quote_some
from ..data.blueprint import Blueprint
from ..data.dataset import Dataset
from ..data.missing import gaps_by_row, has_gaps
from ..data.tables import features
from ..data.tables.new_data import for_model
from ..data.tables.roles import guess_roles
from ..data.tables.spreadsheet import to_csv
from ..data.tables.table import Table, unique_names
from ..errors import InputError
from ..workflow.fitted import FittedModel

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..selection import Stability

INTERCEPT = "(intercept)"
_PARAMETERS = ("strength", "s", "lambda1", "lambda2", "lambda_inf", "lambda_tv", "lambda_group", "tau")
_MOST_CELLS = 50_000_000


def coefficients_csv(dataset: Dataset, fit: Fit) -> bytes:
    """One row a feature, and one column a predictor."""
    table = np.column_stack([np.atleast_1d(fit.intercept), np.atleast_2d(fit.coef)]).T.tolist()
    rows = [(name, *row) for name, row in zip((INTERCEPT, *dataset.feature_names), table, strict=True)]
    return to_csv(["feature", *(fit.outputs.names if fit.outputs else ["coefficient"])], rows)


def stability_csv(dataset: Dataset, stability: Stability, outputs: Outputs | None = None) -> bytes:
    parts = {"share of resamples that select it": stability.frequency}
    parts |= zip(("5% quantile", "95% quantile"), stability.band(0.9), strict=True)
    rows = zip(dataset.feature_names, *np.vstack(list(parts.values())).tolist(), strict=True)
    return to_csv(["feature", *(name for part in parts for name in coefficient_names([part], outputs))], rows)


def path_csv(dataset: Dataset, path: Path) -> bytes:
    """One row a breakpoint: the parameters, what happened there, and the coefficients."""
    values = {name: getattr(path, name) for name in _PARAMETERS}
    shown = [name for name in _PARAMETERS if name in ("s", "lambda1", path.along) or _is_used(values[name])]
    names, intercepts = (
        coefficient_names(each, path.outputs) for each in (dataset.feature_names, [INTERCEPT])
    )
    if path.outputs and len(path) * len(names) > _MOST_CELLS:
        raise InputError(
            f"This path has {len(path):,} breakpoints and {len(names):,} coefficients, too many for one "
            "table. Save the script, and read the path from its problem."
        )
    row_names = None if dataset.row_names is None else np.array(dataset.row_names)[dataset.training].tolist()

    def rows() -> Iterator[list[object]]:
        for i in range(len(path)):
            events = "; ".join(event.describe(names, row_names) for event in path.events[i])
            if i == len(path) - 1 and not path.finished:
                events = f"{events}; {path.stop_reason}"
            coef = [value or 0 for value in path.sparse_coef[[i]].toarray().ravel().tolist()]
            numbers = [float(values[name][i]) for name in shown]
            yield [
                *numbers,
                "yes" if path.exact else "no",
                events,
                *np.ravel(path.intercept[i]).tolist(),
                *coef,
            ]

    # A feature keeps its name even if it is called "s".
    fixed = unique_names([*names, *shown, "exact_path", "event", *intercepts])[0][len(names) :]
    return to_csv([*fixed, *names], rows())


def _is_used(values: Floats | None) -> bool:
    return values is not None and bool(np.nan_to_num(np.asarray(values, dtype=float)).any())


@dataclass(frozen=True)
class Predictions:
    """Columns of equal length, and what the user should know about them."""

    columns: dict[str, list]
    notes: tuple[str, ...] = ()

    def to_csv(self) -> bytes:
        return to_csv(list(self.columns), zip(*self.columns.values(), strict=True))


def predict_own_rows(dataset: Dataset, fitted: FittedModel) -> Predictions:
    columns = {
        "id": list(dataset.row_names or range(1, len(dataset.y) + 1)),
        "split": np.where(dataset.training, "training", "held out").tolist(),
        "observed": dataset.y.tolist(),
    }
    unfilled = dataset.arguments(every_row=True)["X"]
    return Predictions(columns | _predict(fitted, dataset.filled, dataset.offset) | _gaps(unfilled))


def predict_table(fitted: FittedModel, table: Table) -> Predictions:
    """One prediction for every row of a new file, whose columns are matched by name."""
    blueprint = fitted.blueprint
    sources = features.source_columns(blueprint)
    table = for_model(table, sources, _unused(fitted), blueprint.value_unit)
    X, notes = features.encode(table, sources, blueprint.categories, keep_sparse=True)
    if gaps := features.find_gaps(table, sources, blueprint.categories):
        notes.append(features.describe_gaps(table, gaps))
    if has_gaps(X):
        notes.append(Caution("What is missing was filled with the mean of the training rows."))
    notes += blueprint.learned.cautions(X) if blueprint.learned else []
    response = blueprint.response_name if table.find(blueprint.response_name) else None
    id_name = guess_roles(table, sources, response=response, split=None, weight=None, group=None).id
    roles = [name for name in blueprint.role_names.values() if table.find(name)]
    used = {table[name].name for name in filter(None, [*sources, response, id_name, *roles])}
    if unused := [name for name in table.columns if name not in used]:
        notes.append(
            f"The model does not use {count(len(unused), 'column')} of {table.name}: {quote_some(unused)}."
        )
    columns = {"id": table[id_name].labels.tolist()} if id_name else {table.unit: table.origins.tolist()}
    ready, offset = blueprint(X, _runs(blueprint, table, notes)), _offset(blueprint, table, notes)
    return Predictions(columns | _predict(fitted, ready, offset) | _gaps(X), (*table.notes, *notes))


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


def _predict(fitted: FittedModel, ready: Matrix, offset: Floats | None) -> dict[str, list]:
    """A column a quantile; or the prediction, with each predictor's score and any probabilities."""

    def named(word: str, names: Iterable[object], table: Floats) -> dict[str, list]:
        return {f"{word} {name}": column for name, column in zip(names, table.T.tolist(), strict=True)}

    loss, classes, outputs = fitted.loss, fitted.classes, fitted.outputs
    linear = ready @ fitted.coef.T + fitted.intercept
    f = linear if offset is None else (linear.T + offset).T
    if outputs and classes is None:
        return named("prediction at", outputs.names, f)
    columns = {"prediction": predicted(f, loss, classes, outputs).tolist()}
    if classes is None:
        return columns | (
            {"rate": loss.mean(linear).tolist()} if loss.link == "log" and offset is not None else {}
        )
    columns |= named("score of", outputs.names, f) if outputs else {"score": f.tolist()}
    if loss.link == "logit":
        first = 0 if outputs else 1
        columns |= named("probability of", classes[first:], probabilities(f, loss, outputs)[:, first:])
    return columns

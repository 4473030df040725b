"""From columns to the numeric matrix X, for the data that are fitted and for new rows alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...core.labels import Labels
from ...core.notes import Caution
from ...core.types import Floats, Matrix
from ...core.wording import count, list_some, quote_some
from ...errors import InputError
from .. import limits
from ..blueprint import Blueprint
from ..dataset import Dataset
from .table import Column, SparseValues, Table

Categories = Mapping[str, Sequence[str]]


def indicators(name: str, levels: Sequence[str]) -> dict[str, str]:
    """Feature name to level. Two levels need one indicator; with more, the penalty picks the baseline."""
    return {f"{name}={level}": level for level in (levels[1:] if len(levels) == 2 else levels)}


def feature_names(sources: Sequence[str], categories: Categories) -> list[str]:
    return [
        f for name in sources for f in (indicators(name, categories[name]) if name in categories else [name])
    ]


def source_columns(dataset: Dataset | Blueprint) -> list[str]:
    """The columns that a file must have for its rows to be predicted."""
    source = {f: name for name, levels in dataset.categories.items() for f in indicators(name, levels)}
    return list(dict.fromkeys(source.get(feature, feature) for feature in dataset.feature_names))


def require_columns(table: Table, names: Sequence[str]) -> None:
    if absent := [name for name, at in zip(names, table.names.partners(names), strict=True) if at < 0]:
        raise InputError(
            f"{table.name} lacks {count(len(absent), 'column')} that the model needs: {quote_some(absent)}. "
            "Columns are matched by name."
        )


def numbers_of(column: Column, table: Table) -> Floats:
    if (numbers := column.numbers) is not None:
        return numbers
    if column.is_empty:
        return np.full(len(table), np.nan)
    raise InputError(
        f"{column.name!r} in {table.name} must hold numbers, but has {quote_some(column.levels, 3)}."
    )


def log_exposure(exposure: Floats, name: str) -> Floats:
    if (exposure <= 0).any():
        raise InputError(f"The exposure {name!r} must be positive, but has the value {exposure.min():g}.")
    return np.log(exposure)


def respelled(column: Column, levels: Sequence[str]) -> dict[str, str]:
    """The column's categories that are one of `levels` in another spelling, and that level."""
    known = Labels(levels)
    found = {level: known.find(level) for level in column.levels}
    return {level: levels[at] for level, at in found.items() if at is not None and levels[at] != level}


def categories_of(column: Column, levels: Sequence[str]) -> np.ndarray:
    """Each row's category, spelled as in `levels` if it is one of them."""
    spelling = respelled(column, levels)
    return np.array([spelling.get(label, label) for label in column.categories], dtype=object)


def encode(
    table: Table, sources: Sequence[str], categories: Categories, *, keep_sparse: bool = False
) -> tuple[Matrix, list[str]]:
    """X, with NaN for what is missing, and notes on categories that the model has never seen."""
    require_columns(table, sources)
    shape = len(table), len(feature_names(sources, categories))
    notes: list[str] = []
    columns = _encoded_columns(table, sources, categories, notes)
    if keep_sparse and any(isinstance(table[name].values, SparseValues) for name in sources):
        return _sparse_matrix(columns, shape), notes
    limits.check_cells(*shape)
    X = np.empty(shape, order="F")
    for j, values in enumerate(columns):
        X[:, j] = values.spelled_out() if isinstance(values, SparseValues) else values
    return X, notes


def _encoded_columns(
    table: Table, sources: Sequence[str], categories: Categories, notes: list[str]
) -> Iterator[Floats | SparseValues]:
    for name in sources:
        column = table[name]
        if name not in categories:
            yield numbers_of(column, table) if column.values is None else column.values
            continue
        labels = categories_of(column, categories[name])
        known = np.isin(labels, list(categories[name]))
        if unseen := sorted(set(labels[~known]) - {""}):
            notes.append(
                Caution(
                    f"{name!r} in {table.name} has new categories, taken as missing: {quote_some(unseen)}."
                )
            )
        for level in indicators(name, categories[name]).values():
            yield np.where(known, labels == level, np.nan)


def _sparse_matrix(columns: Iterator[Floats | SparseValues], shape: tuple[int, int]) -> Matrix:
    from scipy import sparse

    rows, values, starts = [], [], [0]
    for column in columns:
        if isinstance(column, SparseValues):
            rows.append(column.matrix.indices[column.span])
            values.append(column.matrix.data[column.span])
        else:
            rows.append(np.flatnonzero(column))
            values.append(column[rows[-1]])
        starts.append(starts[-1] + len(rows[-1]))
        limits.check_sparse(*shape, starts[-1])
    return sparse.csc_array((np.concatenate(values), np.concatenate(rows), starts), shape).tocsr()


def describe_gaps(table: Table, gaps: Mapping[str, np.ndarray]) -> str:
    """How many values are missing, and where. `gaps` gives a mask of rows for each column."""

    def describe(name: str) -> str:
        rows = np.flatnonzero(gaps[name])
        unreadable = dict.fromkeys(filter(None, table[name].labels[rows]))
        found = f"; cannot use {quote_some(unreadable, 2)}" if unreadable else ""
        return f"{len(rows):,} in {name!r} ({table.where(rows)}{found})"

    total = sum(int(mask.sum()) for mask in gaps.values())
    rows = int(np.logical_or.reduce(list(gaps.values())).sum())
    shown = [describe(name) for name in list(gaps)[:6]]
    if len(gaps) > len(shown):
        shown.append(f"the rest in {count(len(gaps) - len(shown), 'more column')}")
    extent = f"{count(total, 'missing value')} in {rows:,} of {len(table):,} rows"
    return f"{table.name} has {extent}: {list_some(shown, 7)}."


def find_gaps(table: Table, names: Sequence[str], categories: Categories) -> dict[str, np.ndarray]:
    """A mask of the missing rows, for each of these columns that has any."""
    gaps = {}
    for name in names:
        column = table[name]
        if column.is_numeric and not column.gap_count:
            continue
        mask = column.categories == "" if name in categories else np.isnan(numbers_of(column, table))
        if mask.any():
            gaps[name] = mask
    return gaps

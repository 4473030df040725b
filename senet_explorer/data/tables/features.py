"""From columns to the numeric matrix X, for the data that are fitted and for new rows alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.types import Floats
from ...core.wording import count, list_some, quote_some
from ...errors import InputError
from .. import limits
from ..dataset import Dataset
from .table import Column, Table

Categories = Mapping[str, Sequence[str]]


def indicators(name: str, levels: Sequence[str]) -> dict[str, str]:
    """Feature name to level. Two levels need one indicator; with more, the penalty picks the baseline."""
    return {f"{name}={level}": level for level in (levels[1:] if len(levels) == 2 else levels)}


def feature_names(sources: Sequence[str], categories: Categories) -> list[str]:
    return [
        f for name in sources for f in (indicators(name, categories[name]) if name in categories else [name])
    ]


def source_columns(dataset: Dataset) -> list[str]:
    """The columns that a file must have for its rows to be predicted."""
    source = {f: name for name, levels in dataset.categories.items() for f in indicators(name, levels)}
    return list(dict.fromkeys(source.get(feature, feature) for feature in dataset.feature_names))


def require_columns(table: Table, names: Sequence[str]) -> None:
    if absent := [name for name in names if table.find(name) is None]:
        raise InputError(
            f"{table.name} lacks {count(len(absent), 'column')} that the model needs: {quote_some(absent)}. "
            "Columns are matched by name."
        )


def numbers_of(column: Column, table: Table) -> Floats:
    if column.numbers is not None:
        return column.numbers
    if column.is_empty:
        return np.full(len(table), np.nan)
    raise InputError(
        f"{column.name!r} in {table.name} must hold numbers, but has {quote_some(column.levels, 3)}."
    )


def encode(table: Table, sources: Sequence[str], categories: Categories) -> tuple[Floats, list[str]]:
    """X, with NaN for what is missing, and notes on categories that the model has never seen."""
    require_columns(table, sources)
    width = len(feature_names(sources, categories))
    limits.check_cells(len(table), width)
    X = np.empty((len(table), width), order="F")
    notes, position = [], 0
    for name in sources:
        column = table[name]
        if name not in categories:
            X[:, position] = numbers_of(column, table)
            position += 1
            continue
        known = np.isin(column.categories, list(categories[name]))
        if unseen := [level for level in column.levels if level not in categories[name]]:
            notes.append(
                f"{name!r} in {table.name} has new categories, taken as missing: {quote_some(unseen)}."
            )
        for level in indicators(name, categories[name]).values():
            X[:, position] = np.where(known, column.categories == level, np.nan)
            position += 1
    return X, notes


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
        mask = column.categories == "" if name in categories else np.isnan(numbers_of(column, table))
        if mask.any():
            gaps[name] = mask
    return gaps

"""Giving a held-out file, or one to predict, the columns that the first file had."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.decorations import match
from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import count, quote_some
from ...errors import InputError
from .spectra import Spectrum, on_one_axis, place_of, unit_of
from .table import Table
from .typed import of_matrix, of_numbers, of_words

_LEAST_POINTS = 8


def named_as(table: Table, wanted: Sequence[str]) -> Table:
    """With the `wanted` names for columns that spell them otherwise, or that have them as an alias."""
    if all(map(table.find, wanted)):
        return table
    names = list(table.columns)
    found = match(wanted, names)
    for kind in range(max(len(column.aliases) for column in table.columns.values())):
        others = [[*column.aliases[kind : kind + 1], column.name][0] for column in table.columns.values()]
        found = max(found, match(wanted, others), key=lambda each: each.partners)
    renamed = {
        names[at]: name for name, at in zip(wanted, found.at, strict=True) if at >= 0 and not table.find(name)
    }
    if not renamed:
        return table
    columns = [replace(c, name=renamed[c.name]) if c.name in renamed else c for c in table.columns.values()]
    theirs, ours = next(iter(renamed.items()))
    told = f"Matched {count(len(renamed), 'column')} under other names, such as {theirs!r} for {ours!r}."
    table = replace(table, columns={column.name: column for column in columns})
    return table.noting(Caution(told) if found.by_part else told)


def for_model(
    table: Table,
    sources: Sequence[str],
    unused: Mapping[str, Sequence[str]] | None = None,
    value_unit: str = "",
    axis_unit: str = "",
) -> Table:
    """With the model's `sources`, as far as they can be had. Those `unused` may be absent.

    `unused` gives the levels of each, if it is categorical.
    """
    if value_unit and table.value_unit and table.value_unit != value_unit:
        raise InputError(
            f"{table.name} is in {table.value_unit}, but the model was fitted to {value_unit}. "
            f"Export the spectra in {value_unit}."
        )
    units = _axis_unit(table.columns, table.axis_label), _axis_unit(sources, axis_unit)
    if all(units) and units[0] != units[1]:
        raise InputError(
            f"The axis of {table.name} is in {units[0]}, but the model's is in {units[1]}. "
            f"Export the spectra in {units[1]}."
        )
    table = _interpolated(named_as(table, sources), sources)
    absent = [name for name in sources if not table.find(name)]
    if not unused or not absent or len(absent) == len(sources) or not set(absent) <= set(unused):
        return table
    rows = len(table)
    blanks = {
        name: of_words(name, [unused[name][0]] * rows) if unused[name] else of_numbers(name, np.zeros(rows))
        for name in absent
    }
    blanks = {name: replace(column, role="meta") for name, column in blanks.items()}
    return replace(table, columns=table.columns | blanks).noting(
        f"{table.name} lacks {quote_some(absent)}, which the model gives no weight."
    )


def _axis_unit(names: Iterable[str], label: str) -> str:
    """Of spectra, whose columns are named by numbers; empty if there is none, or none is given."""
    units = [place[1] for name in names if (place := place_of(name))]
    if len(units) < _LEAST_POINTS or len(set(units)) > 1:
        return ""
    return units[0] or (unit if (unit := unit_of(label)) in ("nm", "µm", "1/cm") else "")


def _interpolated(table: Table, sources: Sequence[str]) -> Table:
    """Spectra at other points than the model's. A mere gap in the same axis is not filled."""
    wanted = {name: place for name in sources if (place := place_of(name))}
    absent = [name for name in wanted if not table.find(name)]
    if len(wanted) < _LEAST_POINTS or 4 * len(absent) < len(wanted):
        return table
    given = {name: place for name, c in table.columns.items() if c.is_numeric and (place := place_of(name))}
    if (
        len(given) < _LEAST_POINTS
        or len({unit for _, unit in (*wanted.values(), *given.values())} - {""}) > 1
    ):
        return table
    x, notes = np.array([place for place, _ in given.values()]), list[str]()
    axis = np.unique([place for place, _ in wanted.values()])
    # Numbers such as gene ids are not evenly spaced, and a part of the model's own points is no other axis.
    if np.median(np.abs(np.diff(np.log(np.diff(axis))))) > 0.1 or np.isin(x, axis).all():
        return table
    _refuse_holes(np.unique(x), axis, table.name)
    rows = np.array([table[name].numbers for name in given]).T
    names, values = on_one_axis([Spectrum(table.name, x, row) for row in rows], list(wanted), notes)
    columns = {name: column for name, column in table.columns.items() if name not in given}
    columns |= {column.name: column for column in of_matrix(names, values, role="feature")}
    return replace(table, columns=columns).noting(*notes)


def _refuse_holes(x: Floats, axis: Floats, name: str) -> None:
    bridged = np.diff(np.searchsorted(axis, x))
    if bridged.max(initial=0) > 3 * max(np.median(bridged), 1):
        low, high = x[bridged.argmax() :][:2]
        raise InputError(
            f"{name} has no points between {low:g} and {high:g}, which is too far to interpolate."
        )

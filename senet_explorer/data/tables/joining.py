"""Adding a second file's columns to a table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.labels import agree
from ...core.notes import Caution, of_file
from .pairing import PLACEHOLDER, pair_rows
from .table import Table, table_of


def with_columns_of(table: Table, other: Table, id: str | None = None, by: str | None = None) -> Table:
    """`table` with the columns of another file about the same rows. `id` and `by` are as in `pair_rows`."""
    notes = [*table.notes, *of_file(other.name, other.notes)]
    pairing = pair_rows(table, other, id, notes, by)
    own, added = dict(table.columns), []
    if (ours := pairing.ours) is not None and ours.is_whole and (ours.is_distinct or ours.is_numeric):
        own[ours.name] = replace(ours, role="id" if ours.is_distinct else "meta")
    in_place = np.array_equal(pairing.rows, np.arange(len(other)))
    for column in other.columns.values() if in_place else other.columns_at(pairing.rows):
        twin = None if PLACEHOLDER.fullmatch(column.name) else table.find(column.name)
        if pairing.theirs is not None and column.name == pairing.theirs.name:
            added += [] if twin else [replace(column, role="meta")]
        elif twin is None:
            added.append(column)
        elif twin.role == "annotation":
            del own[twin.name]
            added.append(column)
        elif not agree(twin.categories[pairing.rows >= 0], column.categories[pairing.rows >= 0]):
            told = f"Both files have {column.name!r}, with different values. {other.name}'s is used."
            notes.append(Caution(told, column=column.name))
            own[twin.name] = replace(twin, role="meta")
            added.append(column)
    if len(other.columns) == len(added) == 1 and added[0].name in ("column 1", "X"):
        added = [replace(added[0], name="response")]
    # Each file may bring the row numbers that R or pandas wrote, and only one column can be the id.
    columns = [
        replace(c, role="meta") if c.role is None and c.unnamed and c.is_whole and c.is_distinct else c
        for c in [*added, *own.values()]
    ]
    joined = table_of(table.name, columns, len(table), notes, table.options)
    return replace(table, columns=joined.columns, notes=joined.notes)

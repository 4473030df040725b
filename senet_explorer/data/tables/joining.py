"""Adding a second file's columns: rows find their partners by label, and by position only without any."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.labels import Labels, agree, as_positions
from ...core.types import Ints
from ...core.wording import count, quote_some
from ...errors import InputError
from .table import Column, Table, table_of
from .vocabulary import GROUP_NAMES, ID_NAMES, RESPONSE_NAMES, has_id_name, key

_PLACEHOLDER = re.compile(r"column \d+|x\d+|X")
_SUFFIX = re.compile(r"(\.[A-Za-z]\w{1,4}){1,2}$")
_BEFORE_DIGIT = re.compile(r"^X(?=\d)")
_MOST_KEYS = 12


class Pairing(NamedTuple):
    """Each row's partner in the other table or -1, and the two columns that say so."""

    rows: Ints
    ours: Column | None = None
    theirs: Column | None = None


def with_columns_of(table: Table, other: Table, id: str | None = None) -> Table:
    """`table` with the columns of another file about the same rows. `id` names the rows in either."""
    notes = [*table.notes, *(f"{other.name}: {note}" for note in other.notes)]
    pairing = pair_rows(table, other, id, notes)
    own, added = dict(table.columns), []
    if pairing.ours is not None and pairing.ours.is_distinct:
        own[pairing.ours.name] = replace(pairing.ours, role="id")
    in_place = np.array_equal(pairing.rows, np.arange(len(other)))
    for column in other.columns.values() if in_place else other.columns_at(pairing.rows):
        twin = None if _PLACEHOLDER.fullmatch(column.name) else table.find(column.name)
        if pairing.theirs is not None and column.name == pairing.theirs.name:
            added += [] if twin else [replace(column, role="meta")]
        elif twin is None:
            added.append(column)
        elif twin.role == "annotation":
            del own[twin.name]
            added.append(column)
        elif not agree(twin.categories[pairing.rows >= 0], column.categories[pairing.rows >= 0]):
            notes.append(f"Both files have {column.name!r}, with different values. {other.name}'s is used.")
            own[twin.name] = replace(twin, role="meta")
            added.append(column)
    if len(other.columns) == len(added) == 1 and added[0].name in ("column 1", "X"):
        added = [replace(added[0], name="response")]
    joined = table_of(table.name, [*added, *own.values()], len(table), notes, table.options)
    return replace(table, columns=joined.columns, notes=joined.notes)


def pair_rows(table: Table, other: Table, id: str | None, notes: list[str]) -> Pairing:
    ours, theirs = _keys(table, other, id), _keys(other, table, id)
    found = [_by_label(a, b) for a in ours for b in theirs if _may_pair(a, b)]
    best = max(found, key=_merit, default=None)
    if best is not None and (best.rows >= 0).any():
        _tell(best, table, other, notes)
        return best
    if (rows := _by_shared_columns(table, other, notes)) is not None:
        return Pairing(rows)
    ours, theirs = ([column for column in keys if not _counts_rows(column)] for keys in (ours, theirs))
    for a in ours:
        for b in theirs:
            is_key = _is_named_key(b, id) or (a.is_distinct and b.is_distinct)
            if _same_name(a, b) and is_key and not agree(a.labels, b.labels):
                raise InputError(_mismatch(a, b, table, other))
    if len(other) != len(table):
        raise InputError(
            f"{other.name} has {len(other):,} rows, but {table.name} has {len(table):,}, and no column "
            "names the rows in both."
        )
    doubt = ""
    if ours and theirs and not agree(ours[0].labels, theirs[0].labels):
        doubt = (
            f" That may be wrong: they are called {quote_some(theirs[0].labels, 2)} there, and "
            f"{quote_some(ours[0].labels, 2)} here."
        )
    elif not (ours and theirs):
        doubt = " No column names the rows in both, so check that the order is the same."
    notes.append(f"The rows of {other.name} were paired with these in order.{doubt}")
    return Pairing(np.arange(len(table)))


def _is_named_key(column: Column, id: str | None = None) -> bool:
    named = key(column.name) in ID_NAMES + GROUP_NAMES or has_id_name(column.name)
    return named or column.role == "id" or column.unnamed or column.name == id


def _keys(table: Table, other: Table, id: str | None) -> list[Column]:
    """The columns that could name the rows, the likeliest first."""
    if id is not None and (given := table.find(id)):
        return [replace(given, role="id")]
    plain = [column for column in table.columns.values() if not column.is_measurement and not column.is_empty]
    named = [c for c in plain if _is_named_key(c) and _is_whole(c)]
    worded = [c for c in plain if not c.is_numeric and c not in named and c.is_distinct]
    coded = [c for c in plain if c.is_numeric and c not in named and _is_shared_code(c, other)]
    return [*sorted(named, key=lambda column: not column.is_distinct), *worded, *coded][:_MOST_KEYS]


def _is_whole(column: Column) -> bool:
    return column.numbers is None or not np.nansum(column.numbers % 1)


def _is_shared_code(column: Column, other: Table) -> bool:
    """Whole numbers that never repeat, in both files under one name, are ids whatever that name is."""
    if _PLACEHOLDER.fullmatch(column.name) or key(column.name) in RESPONSE_NAMES:
        return False
    twin = other.find(column.name)
    return twin is not None and all(_is_whole(each) and each.is_distinct for each in (column, twin))


def _same_name(a: Column, b: Column) -> bool:
    return key(a.name) == key(b.name)


def _counts_rows(column: Column) -> bool:
    """Whether this is only the row number that R or pandas writes."""
    if not column.unnamed and key(column.name) not in ("index", "row", "rownames", "unnamed0"):
        return False
    return np.array_equal(as_positions(column.labels), np.arange(len(column.labels)))  # type: ignore[arg-type]


def _may_pair(ours: Column, theirs: Column) -> bool:
    """Several of our rows may share a partner, as the spectra of one sample do."""
    if not theirs.is_distinct or not (ours.is_distinct or _same_name(ours, theirs)):
        return False
    # Numbers meet by chance, so those of different columns must be the very same set.
    by_chance = ours.is_numeric and theirs.is_numeric and not _same_name(ours, theirs)
    declared = "id" in (ours.role, theirs.role)
    if _counts_rows(ours) or _counts_rows(theirs) or (by_chance and not declared):
        return set(ours.categories) == set(theirs.categories)
    return True


def _by_label(ours: Column, theirs: Column) -> Pairing:
    def partners(a: Sequence[str], b: Sequence[str]) -> Ints:
        return np.where([bool(label) for label in a], Labels(b).partners(a), -1)

    a, b = list(ours.labels), list(theirs.labels)
    rows = partners(a, b)
    if (rows < 0).all():
        # One side may name files, and the other the same without ".jdx" or ".nii.gz".
        rows = partners(*([_SUFFIX.sub("", label) for label in side] for side in (a, b)))
    if (rows < 0).any() and not (ours.is_numeric and theirs.is_numeric):
        mangled = partners(*(list(map(_as_r_writes, side)) for side in (a, b)))
        # Only if it loses no pair, and joins no two labels of ours.
        if (mangled == rows)[rows >= 0].all() and len(set(map(_as_r_writes, a))) == len(set(a)):
            rows = mangled
    return Pairing(rows, ours, theirs)


def _as_r_writes(label: str) -> str:
    """In a header R turns TCGA-A1-01 into TCGA.A1.01, and 7b into X7b."""
    return label and "X" + re.sub(r"\W", ".", _BEFORE_DIGIT.sub("", label.strip()))


def _merit(pairing: Pairing) -> tuple[int, bool, bool]:
    rows, ours, theirs = pairing
    assert ours is not None and theirs is not None
    counted = _counts_rows(ours) or _counts_rows(theirs)
    # Row numbers always agree, so any real name outranks them.
    return (
        min(1, (rows >= 0).sum()) if counted else 2 * (rows >= 0).sum(),
        ours.is_distinct,
        _same_name(ours, theirs),
    )


def _by_shared_columns(table: Table, other: Table, notes: list[str]) -> Ints | None:
    """Columns such as subject and visit, which name a row only together."""
    shared = [
        (twin, column)
        for column in other.columns.values()
        if not _PLACEHOLDER.fullmatch(column.name) and not _counts_rows(column)
        if (twin := table.find(column.name)) and Labels(twin.levels).hits(column.levels)
    ][:_MOST_KEYS]
    if not shared or all(agree(a.categories, b.categories) for a, b in shared):
        return None
    ours, theirs = (list(zip(*(pair[side].categories for pair in shared), strict=True)) for side in (0, 1))
    names, rows = quote_some(b.name for _, b in shared), Labels(theirs).partners(ours)
    if (rows >= 0).all():
        notes.append(f"The rows of {other.name} were matched by {names}.")
        return rows
    if any(
        sorted(a.categories) == sorted(b.categories) and list(a.categories) != list(b.categories)
        for a, b in shared
    ):
        raise InputError(
            f"{other.name} is in another order than {table.name}, and {names} cannot tell its rows apart. "
            "Give both files a column that names each row once."
        )
    return None


def _mismatch(ours: Column, theirs: Column, table: Table, other: Table) -> str:
    start = f"The rows of {other.name} cannot be matched by {theirs.name!r}"
    if repeated := list(filter(None, Labels(theirs.labels).repeated)):
        return f"{start}, which repeats {quote_some(repeated)}."
    return (
        f"{start}: it has {quote_some(theirs.labels, 3)}, and {table.name} has {quote_some(ours.labels, 3)}. "
        "To pair the rows in order, remove that column from one file."
    )


def _tell(pairing: Pairing, table: Table, other: Table, notes: list[str]) -> None:
    rows, ours, theirs = pairing
    assert ours is not None and theirs is not None
    by = repr(ours.name) if _same_name(ours, theirs) else f"its {theirs.name!r} and this {ours.name!r}"
    notes.append(f"The rows of {other.name} were matched by {by}.")
    if len(lone := ours.labels[rows < 0]):
        notes.append(
            f"{other.name} has nothing for {count(len(lone), 'row')} of {table.name}: {quote_some(lone)}."
        )
    if len(spare := np.delete(theirs.labels, rows[rows >= 0])):
        notes.append(
            f"Left out {count(len(spare), 'row')} of {other.name} with no partner: {quote_some(spare)}."
        )

"""Pairing the rows of two files: by the columns whose values agree, whatever their names."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...core.decorations import Match, match
from ...core.labels import Labels, agree, as_positions
from ...core.notes import Caution
from ...core.types import Ints
from ...core.wording import count, quote_some
from ...errors import InputError
from .table import ChoiceNeededError, Column, Table
from .vocabulary import RESPONSE_NAMES, key, names_rows

# In place of a column to match by.
IN_ORDER = "(in order)"
PLACEHOLDER = re.compile(r"column \d+|x\d+|X")
_MOST_KEYS = 12


class Pairing(NamedTuple):
    """Each row's partner in the other table or -1, and the two columns that say so."""

    rows: Ints
    ours: Column | None = None
    theirs: Column | None = None


class _Candidate(NamedTuple):
    """Two columns, and where among the `labels` of theirs, each listed once, ours were `found`."""

    ours: Column
    theirs: Column
    labels: list[str]
    found: Match

    @classmethod
    def of(cls, ours: Column, theirs: Column) -> _Candidate:
        labels = list(dict.fromkeys(filter(None, theirs.labels)))
        return cls(ours, theirs, labels, match(list(ours.labels), labels, shared=True))

    @property
    def rows(self) -> Ints:
        row_of = {label: row for row, label in enumerate(self.theirs.labels)}
        return np.array([*map(row_of.get, self.labels), -1])[self.found.at]

    @property
    def repeated(self) -> list[str]:
        """Their labels that ours point to, and that stand in several rows."""
        used = {self.labels[at] for at in self.found.at[self.found.at >= 0]}
        return [label for label in Labels(self.theirs.labels).repeated if label in used]

    @property
    def is_named(self) -> bool:
        return _same_name(self.ours, self.theirs) or (_is_named_key(self.ours) and _is_named_key(self.theirs))

    @property
    def is_credible(self) -> bool:
        """Words seldom meet by chance, but small numbers do, so those need more to show."""
        ours, theirs, partners = self.ours, self.theirs, self.found.partners
        sizes = len(set(ours.labels) - {""}), len(self.labels)
        if not (ours.is_whole and theirs.is_whole) and not self.is_named:
            # Measurements that both files list show which row is which only if nearly all agree.
            return ours.is_distinct and partners >= max(5, 0.9 * min(sizes))
        if not partners or partners == min(sizes) == max(sizes):
            return bool(partners)
        if _counts_rows(ours) or _counts_rows(theirs):
            return False
        if self.is_named and not self.found.by_part:
            return True
        if self.is_named or not (ours.is_numeric or theirs.is_numeric):
            return 2 * partners > min(sizes)
        if partners >= 20 and ours.is_distinct:
            return 2 * partners > min(sizes)
        telling = not self.found.by_part and (partners >= 8 or _is_named_key(ours) or _is_named_key(theirs))
        return telling and ours.is_distinct and partners >= 0.75 * min(sizes)

    @property
    def merit(self) -> tuple[int, ...]:
        ours, theirs = self.ours, self.theirs
        # Row numbers always agree, so any real name outranks them.
        counted = _counts_rows(ours) or _counts_rows(theirs)
        worded = not (ours.is_numeric or theirs.is_numeric)
        return (
            not counted,
            ours.is_whole,
            self.is_named or worded,
            self.found.partners,
            ours.is_distinct,
            not self.found.by_part,
            worded,
            _same_name(ours, theirs),
        )


def pair_rows(table: Table, other: Table, id: str | None, notes: list[str], by: str | None = None) -> Pairing:
    """`id` may name the rows in either file. `by` is the user's word on it.

    That is a column of either file, OURS=THEIRS, several shared columns with commas between, or IN_ORDER.
    """
    if by == IN_ORDER:
        notes.append(f"The rows of {other.name} were paired with these in order.")
        return _in_order(table, other)
    if by is not None and "," in by and not (table.find(by) or other.find(by)):
        shared = [(table[name], other[name]) for name in by.split(",")]
        if (rows := _by_columns(shared, other, notes)) is None:
            raise _question(f"The columns {by} do not name one row of {other.name} for each of {table.name}.")
        return Pairing(rows)
    ours, theirs = _chosen_keys(table, other, by) if by else (keys(table, id), keys(other, id))
    found = [_Candidate.of(a, b) for a in ours for b in theirs if by or _may_pair(a, b, other)]
    found = [each for each in found if (each.found.partners if by else each.is_credible)]
    found.sort(key=lambda each: each.merit, reverse=True)
    sound = [each for each in found if not each.repeated]
    # Ids with a repeat are a fault to mend, and no reason to fall back on row numbers or on chance.
    if sound and (sound[0].merit[:3] == found[0].merit[:3] or not found[0].ours.is_distinct):
        return _settled(sound, table, other, notes, chosen=by is not None)
    if by is None and (rows := _by_shared_columns(table, other, notes)) is not None:
        return Pairing(rows)
    for each in found:
        if by or (each.ours.is_distinct and not agree(each.ours.labels, each.theirs.labels)):
            raise _question(_mismatch(each.ours, each.theirs, table, other))
    if by:
        raise _question(f"No values of {by!r} name the rows in both {table.name} and {other.name}.")
    return _for_want_of_names(table, other, ours, theirs, notes)


def keys(table: Table, id: str | None = None) -> list[Column]:
    """The columns that could name the rows, the likeliest first."""
    if id is not None and (given := table.find(id)):
        return [given]
    plain = [column for column in table.columns.values() if not column.is_measurement]
    # Of a wide table's columns of numbers, only those near an end or named so are ever ids.
    first = next(iter(plain), None)
    ends = {*plain[:20], *plain[-20:]}
    plain = [c for c in plain if (c in ends or not c.is_numeric or _is_named_key(c)) and not c.is_empty]
    wanted = {column.name for name in table.options.wanted[:1] if (column := table.find(name))}

    def is_response(column: Column) -> bool:
        is_named = key(column.name) in RESPONSE_NAMES and (column.is_numeric or not column.is_distinct)
        return is_named or column.name in wanted

    plain = [c for c in plain if not is_response(c) and (c.is_whole or c.is_distinct)]
    plain.sort(
        key=lambda c: (not _is_named_key(c), c is not first, not c.is_whole, not c.is_distinct, c.is_numeric)
    )
    return plain[:_MOST_KEYS]


def _chosen_keys(table: Table, other: Table, by: str) -> tuple[list[Column], list[Column]]:
    ours, theirs = table.find(by), other.find(by)
    if ours or theirs:
        return [ours] if ours else keys(table), [theirs] if theirs else keys(other)
    first, equals, second = by.partition("=")
    if not equals:
        raise _question(f"Neither {table.name} nor {other.name} has a column {by!r} to match the rows by.")
    return [table[first]], [other[second]]


def _question(message: str) -> ChoiceNeededError:
    return ChoiceNeededError(message, "match")


def _is_named_key(column: Column) -> bool:
    return names_rows(column.name) or column.role == "id" or column.unnamed


def _same_name(a: Column, b: Column) -> bool:
    return key(a.name) == key(b.name) and not PLACEHOLDER.fullmatch(a.name)


def _counts_rows(column: Column) -> bool:
    """Whether this is only the row number that R or pandas writes."""
    if not column.unnamed and key(column.name) not in ("index", "row", "rownames", "unnamed0"):
        return False
    return np.array_equal(as_positions(column.labels), np.arange(len(column.labels)))  # type: ignore[arg-type]


def _may_pair(ours: Column, theirs: Column, other: Table) -> bool:
    """Several of our rows may share a partner, as the spectra of one sample do."""
    # A file's only column is what it was added for.
    return len(other.columns) > 1 and (ours.is_distinct or theirs.is_distinct)


def _settled(sound: list[_Candidate], table: Table, other: Table, notes: list[str], chosen: bool) -> Pairing:
    best, rows = sound[0], sound[0].rows
    ours, theirs = best.ours, best.theirs
    for rival in sound[1:]:
        if rival.merit == best.merit and not np.array_equal(rival.rows, rows):
            raise _question(
                f"The rows of {other.name} could be matched by {_by(best)} or by {_by(rival)}, "
                "which pair them differently."
            )
    told = f"The rows of {other.name} were matched by {_by(best)}{best.found.words}."
    small = any(c.numbers is not None and np.nanmax(c.numbers) <= 2 * len(c.numbers) for c in (ours, theirs))
    if small and ours.is_whole and not best.is_named and not chosen:
        told = Caution(f"{told} Such small numbers may agree by chance.", "match")
    notes.append(told)
    if len(lone := ours.labels[rows < 0]):
        lack = (
            f"{other.name} has nothing for {count(len(lone), 'row')} of {table.name}: {quote_some(lone, 10)}."
        )
        notes.append(Caution(lack, "missing"))
    if len(spare := np.delete(theirs.labels, rows[rows >= 0])):
        notes.append(
            f"Left out {count(len(spare), 'row')} of {other.name} with no partner: {quote_some(spare, 10)}."
        )
    return Pairing(rows, ours, theirs)


def _by(candidate: _Candidate) -> str:
    ours, theirs = candidate.ours, candidate.theirs
    return repr(ours.name) if _same_name(ours, theirs) else f"its {theirs.name!r} and this {ours.name!r}"


def _in_order(table: Table, other: Table) -> Pairing:
    if len(other) == len(table):
        return Pairing(np.arange(len(table)))
    if table.has_scans and other.find("onset") and other.find("duration"):
        raise InputError(
            f"{other.name} lists events by their onsets, which are not labels of the {len(table):,} scans: "
            "the signal follows an event by some seconds. Give a table with one row a scan, or fit "
            "one estimated image an event."
        )
    raise _question(
        f"{other.name} has {len(other):,} rows, but {table.name} has {len(table):,}, and no column "
        "names the rows in both."
    )


def _for_want_of_names(
    table: Table, other: Table, ours: list[Column], theirs: list[Column], notes: list[str]
) -> Pairing:
    ours, theirs = ([c for c in side if c.is_whole and not _counts_rows(c)] for side in (ours, theirs))
    for a, b in ((a, b) for a in ours for b in theirs if _same_name(a, b)):
        is_key = _is_named_key(b) or (a.is_distinct and b.is_distinct)
        if is_key and not agree(a.labels, b.labels):
            raise _question(_mismatch(a, b, table, other))
    pairing = _in_order(table, other)
    ours, theirs = (
        [c for c in side if c.is_distinct and (_is_named_key(c) or not c.is_numeric)]
        for side in (ours, theirs)
    )
    doubt = "No column names the rows in both, so check that the order is the same."
    if ours and theirs:
        doubt = (
            f"That may be wrong: they are called {quote_some(theirs[0].labels, 2)} there, and "
            f"{quote_some(ours[0].labels, 2)} here."
        )
    notes.append(Caution(f"The rows of {other.name} were paired with these in order. {doubt}", "match"))
    return pairing


def _by_columns(shared: list[tuple[Column, Column]], other: Table, notes: list[str]) -> Ints | None:
    ours, theirs = (list(zip(*(pair[side].categories for pair in shared), strict=True)) for side in (0, 1))
    names, rows = quote_some(b.name for _, b in shared), Labels(theirs).partners(ours)
    if (rows >= 0).all():
        notes.append(f"The rows of {other.name} were matched by {names}.")
        return rows
    if len(shared) > 1 and 2 * len(set(rows[rows >= 0])) > len(rows):
        lone = quote_some((", ".join(ours[row]) for row in np.flatnonzero(rows < 0)), 10)
        raise _question(f"By {names}, {other.name} has no row, or several, for {lone}.")
    return None


def _by_shared_columns(table: Table, other: Table, notes: list[str]) -> Ints | None:
    """Columns such as subject and visit, which name a row only together."""
    shared = [
        (twin, column)
        for column in other.columns.values()
        if not PLACEHOLDER.fullmatch(column.name) and not _counts_rows(column)
        if (twin := table.find(column.name)) and Labels(twin.levels).hits(column.levels)
    ][:_MOST_KEYS]
    if not shared or all(agree(a.categories, b.categories) for a, b in shared):
        return None
    if (rows := _by_columns(shared, other, notes)) is not None:
        return rows
    if any(
        sorted(a.categories) == sorted(b.categories) and list(a.categories) != list(b.categories)
        for a, b in shared
    ):
        names = quote_some(b.name for _, b in shared)
        raise _question(
            f"{other.name} is in another order than {table.name}, and {names} "
            "cannot tell its rows apart. Give both files a column that names each row once."
        )
    return None


def _mismatch(ours: Column, theirs: Column, table: Table, other: Table) -> str:
    start = f"The rows of {other.name} cannot be matched by {theirs.name!r}"
    found = _Candidate.of(ours, theirs)
    if repeated := found.repeated:
        lone = quote_some(ours.labels[found.found.at < 0], 10)
        return f"{start}, which repeats {quote_some(repeated, 10)}{lone and ' and lacks ' + lone}."
    return (
        f"{start}: it has {quote_some(theirs.labels, 3)}, and {table.name} has {quote_some(ours.labels, 3)}."
    )

"""Files that describe the features: their coordinates, their groups, or a grid's mask."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.notes import Caution
from ..core.types import Floats
from ..core.wording import count, quote_some
from ..errors import InputError
from .formats.array_files import NPY, read_npy
from .formats.graphs.matching import Matcher
from .formats.graphs.tabular import cells_of
from .formats.source import Source, reporting_damage
from .readers import read_table
from .tables import numerals
from .tables.table import Column, ReadOptions

LATITUDE = re.compile(r"lat(itude)?\b", re.IGNORECASE)
LONGITUDE = re.compile(r"(lon|lng|long|longitude)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """One row a feature; (latitude, longitude) in degrees on the `sphere`."""

    points: Floats
    sphere: bool
    notes: tuple[str, ...]


def read_coordinates(content: bytes, name: str, feature_names: Sequence[str]) -> Coordinates:
    """A column of names and columns of numbers. Headers such as "lat" and "lon" mean the sphere."""
    columns, rows, notes = _describing(content, name, feature_names)
    numeric = {column.name: column.numbers[rows] for column in columns if column.numbers is not None}
    angles = [next(filter(pattern.match, numeric), None) for pattern in (LATITUDE, LONGITUDE)]
    sphere = None not in angles
    axes = [axis for axis in numeric if axis.lower() in ("x", "y", "z")]
    used = [axis for axis in angles if axis] if sphere else axes if len(axes) > 1 else list(numeric)
    if not used:
        raise InputError(f"{name} has no columns of numbers to take as coordinates.")
    points = np.column_stack([numeric[axis] for axis in used])
    if lacking := np.flatnonzero((rows < 0) | np.isnan(points).any(axis=1)).tolist():
        raise InputError(f"{name} has no coordinates for {quote_some(feature_names[j] for j in lacking)}.")
    return Coordinates(points, sphere, (f"The coordinates are {quote_some(used)}.", *notes))


def read_groups(
    content: bytes, name: str, feature_names: Sequence[str]
) -> tuple[list[str | None], list[str]]:
    """Each feature's group (None where it has none), from a column of names and one of groups; and notes."""
    columns, rows, notes = _describing(content, name, feature_names)
    called = [column for column in columns if column.name.lower().startswith("group")] or columns
    if len(called) != 1:
        raise InputError(f"{name} needs a column of feature names and one with the header 'group'.")
    return [(called[0].categories[row] or None) if row >= 0 else None for row in rows], notes


def read_mask(content: bytes, name: str) -> np.ndarray:
    """A table of 0 and 1 without a header, or a NumPy array of two or three dimensions."""
    with reporting_damage(name):
        source = Source.unpacked(content, name)
        if source.content.startswith(NPY):
            values = read_npy(io.BytesIO(source.content)).astype(float)
        else:
            columns = cells_of(source).trimmed().columns
            values = np.column_stack([numerals.classify(column)[0] for column in columns])
    if values.ndim not in (2, 3) or not np.isin(values, (0, 1)).all():
        raise InputError("A mask must be a 2-D or 3-D table of 0 and 1 alone, with no header.")
    return values.astype(bool)


def _describing(
    content: bytes, name: str, feature_names: Sequence[str]
) -> tuple[list[Column], np.ndarray, list[str]]:
    """The columns beside the names, each feature's row in them (or -1), and notes."""
    matcher = Matcher(feature_names)
    table = read_table(content, name, ReadOptions(transpose=False))
    key = max(table.columns.values(), key=lambda column: matcher.hits(column.labels))
    if table.options.header and matcher.find(key.name) is not None:
        table = read_table(content, name, ReadOptions(transpose=False, header=False))
        key = max(table.columns.values(), key=lambda column: matcher.hits(column.labels))
    columns = list(table.columns.values())
    if not matcher.hits(key.labels):
        if len(table) != len(feature_names) or any(column.numbers is None for column in columns[:-1]):
            raise InputError(f"No column of {name} has the features' names ({quote_some(feature_names, 3)}).")
        note = "The file has no feature names, so its rows were taken in the order of the features."
        return columns, np.arange(len(table)), [*table.notes, Caution(note)]

    feature, _, notes = matcher.match(key.labels.tolist())
    rows = np.full(len(feature_names), -1)
    for row, label in enumerate(key.labels):
        if (j := feature[row]) >= 0:
            if rows[j] >= 0:
                raise InputError(f"{name} names {label!r} twice, in {table.where([rows[j], row])}.")
            rows[j] = row
    if absent := [feature_names[j] for j in np.flatnonzero(rows < 0).tolist()]:
        notes.append(f"The file does not mention {count(len(absent), 'feature')}: {quote_some(absent)}.")
    return [column for column in columns if column is not key], rows, [*table.notes, *notes]

"""A rectangle of text, as a CSV file or a sheet holds it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.types import Floats, Ints
from .. import limits
from .table import ReadOptions, Table


@dataclass(frozen=True, eq=False)
class Cells:
    """Columns of strings. Row i is `unit` number `origins[i]` of the file.

    `typed` (rows x columns) has the cells that the file itself holds as numbers, and NaN for the rest.
    """

    columns: list[pa.Array]
    origins: Ints
    unit: str = "row"
    notes: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    typed: Floats | None = None

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], width: int) -> Cells:
        """Short rows are filled with empty cells."""
        padded = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
        columns = zip(*padded, strict=True) if rows else [()] * width
        return cls([pa.array(column, pa.string()) for column in columns], np.arange(1, len(rows) + 1))

    @classmethod
    def from_table(cls, table: Table, header: bool = True) -> Cells:
        limits.check_cells(len(table), len(table.columns))
        columns = list(table.columns.values())
        text = [pa.array([column.name][:header] + column.labels.tolist(), pa.string()) for column in columns]
        typed = np.full((len(table) + header, len(columns)), np.nan)
        for j, column in enumerate(columns):
            typed[int(header) :, j] = np.nan if column.numbers is None else column.numbers
        return cls(text, np.arange(1, len(typed) + 1), notes=table.notes, typed=typed)

    def __len__(self) -> int:
        return len(self.origins)

    def row(self, position: int) -> list[str]:
        return [column[position].as_py() for column in self.columns]

    def take(self, rows: Ints) -> Cells:
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            columns = [column[rows[0] : rows[-1] + 1] for column in self.columns]
        else:
            positions = pa.array(rows, pa.int64())
            columns = [column.take(positions) for column in self.columns]
        typed = None if self.typed is None else self.typed[rows]
        return replace(self, columns=columns, origins=self.origins[rows], typed=typed)

    def select(self, columns: Sequence[int]) -> Cells:
        typed = None if self.typed is None else self.typed[:, list(columns)]
        return replace(self, columns=[self.columns[j] for j in columns], typed=typed)

    def typed_flat(self) -> Floats | None:
        """In the order of `flat`."""
        return None if self.typed is None else self.typed.T.ravel()

    def flat(self) -> pa.Array:
        """Every cell, column after column."""
        return pa.concat_arrays(self.columns)

    def trimmed(self) -> Cells:
        """Without spaces around the cells, and without wholly blank rows and columns."""
        columns, used = list(map(pc.utf8_trim_whitespace, self.columns)), []
        filled = np.zeros(len(self), dtype=bool)
        for j, column in enumerate(columns):
            given = pc.binary_length(column).to_numpy() > 0
            if given.any():
                used.append(j)
                filled |= given
        return replace(self, columns=columns).select(used).take(np.flatnonzero(filled))

    def transposed(self) -> Cells:
        width = len(self.columns)
        limits.check_cells(width, len(self))
        flat, starts = self.flat(), np.arange(width) * len(self)
        columns = [flat.take(starts + row) for row in range(len(self))]
        typed = None if self.typed is None else self.typed.T
        return replace(self, columns=columns, origins=np.arange(1, width + 1), unit="column", typed=typed)

    def noting(self, note: str) -> Cells:
        return replace(self, notes=(*self.notes, note))

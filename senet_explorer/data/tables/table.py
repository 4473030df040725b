"""A file's content as named columns, before any of them has a role."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from ...core.labels import Labels
from ...core.types import Floats, Ints, Matrix
from ...core.wording import places, quote_some
from ...errors import InputError
from .. import limits
from ..space import Space


class ChoiceNeededError(InputError):
    """Only the user can settle the matter, through the field `option` of `ReadOptions` or `Roles`.

    The question is about a `further` file, or else about the first. `choices` are the answers, where the
    asker alone knows them.
    """

    def __init__(
        self, message: str, option: str, choices: Sequence[str] = (), *, further: bool = False
    ) -> None:
        super().__init__(message)
        self.option, self.choices, self.further = option, tuple(choices), further


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous; None leaves the matter to detection.

    `part` names a workbook's sheet, or the array that holds the features. With `keep_na`, a word such as
    NA is a category like any other in a column of words.
    """

    part: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    keep_na: bool = False
    # For scans: the name and content of a mask, and the columns that a model needs, which take its place.
    mask: tuple[str, bytes] | None = field(default=None, repr=False)
    wanted: Sequence[str] = field(default=(), repr=False)


class SparseValues(NamedTuple):
    """Column j of a sparse matrix that is stored by columns."""

    matrix: Matrix
    j: int

    @property
    def span(self) -> slice:
        return slice(self.matrix.indptr[self.j], self.matrix.indptr[self.j + 1])

    def spelled_out(self) -> Floats:
        numbers = np.zeros(self.matrix.shape[0])
        numbers[self.matrix.indices[self.span]] = self.matrix.data[self.span]
        return numbers


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers (NaN where missing or unreadable), text (null where missing), or both.

    `role` is what the file says the column is for. An "annotation" describes the rows: it may be the
    response, but is a feature only if the user says so. A "meta" column is not guessed to be the response.
    """

    name: str
    values: Floats | SparseValues | None = None
    text: pa.Array | None = None
    # Where a stack's pixel or voxel lies, and a brain image's grid.
    position: tuple[int, ...] | None = None
    space: Space | None = None
    unnamed: bool = False
    role: Literal["feature", "response", "id", "weight", "annotation", "meta"] | None = None
    # A feature's other names, such as a gene's symbol beside its id.
    aliases: tuple[str, ...] = ()

    @property
    def numbers(self) -> Floats | None:
        """A sparse column's are made anew each time, so that a wide table never holds them all."""
        return self.values.spelled_out() if isinstance(self.values, SparseValues) else self.values

    @property
    def is_numeric(self) -> bool:
        return self.values is not None

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds words or whole numbers, as ids and codes do."""
        return self.numbers is None or not np.nansum(self.numbers % 1)

    @cached_property
    def is_distinct(self) -> bool:
        given = self.labels[self.labels != ""]
        return len(set(given)) == len(given)

    @property
    def is_measurement(self) -> bool:
        """Whether the file leaves no doubt that this is a feature."""
        return self.role == "feature" or self.position is not None or isinstance(self.values, SparseValues)

    @cached_property
    def gap_count(self) -> int:
        values = self.values
        if values is None:
            return int(np.count_nonzero(self.labels == ""))
        stored = values.matrix.data[values.span] if isinstance(values, SparseValues) else values
        return int(np.count_nonzero(np.isnan(stored)))

    @cached_property
    def labels(self) -> np.ndarray:
        """Each cell as the file wrote it, and "" where it is missing."""
        if self.text is not None:
            return self.text.fill_null("").to_numpy(zero_copy_only=False)
        assert self.numbers is not None
        return np.array([number_label(value) for value in self.numbers], dtype=object)

    @cached_property
    def categories(self) -> np.ndarray:
        """Like `labels`, but 1 and 1.0 are one category."""
        if self.numbers is None:
            return self.labels
        # A float cannot tell longer codes apart.
        spelled = [number_label(value) if abs(value) < 2**53 else "" for value in self.numbers]
        return np.array([a or b for a, b in zip(spelled, self.labels, strict=True)], dtype=object)

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The distinct categories, in order."""
        return sort_labels(set(self.categories) - {""})

    @property
    def is_empty(self) -> bool:
        return bool(self.gap_count) and self.gap_count == len(
            self.labels if self.numbers is None else self.numbers
        )


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. `notes` tell the user all that was assumed or skipped in reading them.

    Row i came from `unit` (line, row or column) number `origins[i]` of the file.
    """

    name: str
    columns: dict[str, Column]
    origins: Ints
    unit: str = "row"
    notes: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    # What detection settled on.
    options: ReadOptions = field(default_factory=ReadOptions)
    # The unit of features that are named by numbers, such as wavelengths.
    axis_label: str = ""
    # What the spectra are measured in, where the file says.
    value_unit: str = ""

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, name: str) -> Column:
        found = self.find(name)
        if found is None:
            raise InputError(f"{self.name} has no column {name!r}. It has {quote_some(self.columns, 8)}.")
        return found

    def find(self, name: str) -> Column | None:
        """The only column that this name can mean."""
        if name in self.columns:
            return self.columns[name]
        position = self.names.find(name)
        return None if position is None else self.columns[self.names.labels[position]]

    @cached_property
    def names(self) -> Labels:
        return Labels(self.columns)

    @property
    def has_scans(self) -> bool:
        return any(column.space for column in self.columns.values())

    def columns_at(self, rows: Ints) -> list[Column]:
        """The columns with these rows, where -1 gives a row of missing values."""
        limits.check_cells(len(rows), len(self.columns))
        absent, taken = rows < 0, []
        positions = pa.array(rows, mask=absent)
        for column in self.columns.values():
            values: Floats | SparseValues | None = None
            if (numbers := column.numbers) is not None:
                values = np.where(absent, np.nan, numbers[rows])
            taken.append(replace(column, values=values, text=column.text and column.text.take(positions)))
        return taken

    def noting(self, *notes: str) -> Table:
        return replace(self, notes=(*self.notes, *notes))

    def where(self, rows: Iterable[int]) -> str:
        """Such as "lines 3, 8 and 12"."""
        return places(self.unit, [int(self.origins[row]) for row in rows])


def table_of(
    name: str, columns: Sequence[Column], rows: int, notes: Sequence[str], options: ReadOptions
) -> Table:
    if not rows or not columns:
        raise InputError(" ".join(["The file has no rows of data.", *notes]))
    limits.check_cells(0, sum(column.role in (None, "feature") for column in columns))
    names, repeats = unique_names([column.name for column in columns])
    named = {new: c if c.name == new else replace(c, name=new) for new, c in zip(names, columns, strict=True)}
    return Table(name, named, np.arange(1, rows + 1), notes=(*notes, *repeats), options=options)


def number_label(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def sort_labels(labels: Iterable[str]) -> tuple[str, ...]:
    ordered = sorted(labels)
    try:
        return tuple(sorted(ordered, key=float))
    except ValueError:
        return tuple(ordered)


def unique_names(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Names with blanks filled and repeats numbered, and a note on the repeats."""
    taken = set(names)
    seen: set[str] = set()
    copies: dict[str, int] = {}
    unique, renamed = [], []
    for position, given in enumerate(names, 1):
        name = stem = given or f"column {position}"
        while name in seen or (name != given and name in taken):
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        if given and name != given:
            renamed.append(name)
        seen.add(name)
        unique.append(name)
    return unique, [f"Repeated column names were numbered: {quote_some(renamed)}."] if renamed else []

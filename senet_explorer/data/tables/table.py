"""A file's content as named columns, before any of them has a role."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from ...core.types import Floats, Ints
from ...errors import InputError


class ChoiceNeededError(InputError):
    """Only the user can settle the matter, through the field `option` of `ReadOptions` or `Roles`."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous; None leaves the matter to detection.

    `part` names a workbook's sheet, or the array that holds the features.
    """

    part: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers (NaN where missing or unreadable), text (null where missing), or both."""

    name: str
    numbers: Floats | None = None
    text: pa.Array | None = None
    # Where a stack's pixel or voxel lies.
    position: tuple[int, ...] | None = None
    unnamed: bool = False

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
        spelled = [number_label(value) for value in self.numbers]
        return np.array([a or b for a, b in zip(spelled, self.labels, strict=True)], dtype=object)

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The distinct categories, in order."""
        return sort_labels(set(self.categories) - {""})

    @property
    def is_empty(self) -> bool:
        return not self.levels if self.numbers is None else bool(np.isnan(self.numbers).all())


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

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, name: str) -> Column:
        found = self.find(name)
        if found is None:
            raise InputError(f"{self.name} has no column {name!r}. It has {quote_some(self.columns, 8)}.")
        return found

    def find(self, name: str) -> Column | None:
        """The column of this name or, failing that, the only one that differs from it just in case."""
        if name in self.columns:
            return self.columns[name]
        alike = self._by_folded_name.get(tidy_name(name).casefold(), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Column]]:
        folded: dict[str, list[Column]] = {}
        for name, column in self.columns.items():
            folded.setdefault(name.casefold(), []).append(column)
        return folded

    def where(self, rows: Iterable[int]) -> str:
        """Such as "lines 3, 8 and 12"."""
        return places(self.unit, [int(self.origins[row]) for row in rows])


def number_label(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def sort_labels(labels: Iterable[str]) -> tuple[str, ...]:
    ordered = sorted(labels)
    try:
        return tuple(sorted(ordered, key=float))
    except ValueError:
        return tuple(ordered)


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\0", "").split())


def unique_names(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Names with blanks filled and repeats numbered, and a note on the repeats."""
    taken = set(names)
    seen: set[str] = set()
    unique, renamed = [], []
    for position, given in enumerate(names, 1):
        name = stem = given or f"column {position}"
        copy = 1
        while name in seen or (name != given and name in taken):
            copy += 1
            name = f"{stem} ({copy})"
        if given and name != given:
            renamed.append(name)
        seen.add(name)
        unique.append(name)
    return unique, [f"Repeated column names were numbered: {quote_some(renamed)}."] if renamed else []


def list_some(items: Iterable[str], most: int = 5) -> str:
    shown = list(items)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quote_some(names: Iterable[str], most: int = 5) -> str:
    return list_some((repr(name if len(name) <= 60 else name[:57] + "...") for name in map(str, names)), most)


def places(unit: str, numbers: Sequence[int]) -> str:
    return f"{unit}{'s' * (len(numbers) != 1)} {list_some(map(str, numbers))}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

"""Matching labels: the one rule by which rows, columns, nodes and classes find their partners.

Labels that differ only in spaces are the same. Labels that differ in case, or in how a number or a date is
spelled, are alike, and match unless that is ambiguous. Position decides only where a side has no labels.
"""

from __future__ import annotations

import re
import sys
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from decimal import Context, Decimal
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError
from .types import Ints
from .wording import count, quote_some

# "1,000" could be one or a thousand, so it stays text.
_NUMBER = re.compile(r"[+-]?(?![1-9]\d{0,2},\d{3}$)(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ t]([\d:]+?)(?:\.0+)?)?")
# Digits past these are the rounding of arithmetic, as in 1000.3000000000001.
_SIGNIFICANT = Context(prec=13)
NO_NAMES = "X has no column names. Pass a data frame; in a pipeline, call set_output(transform='pandas')"
_PACKAGE = __name__.partition(".")[0]


def tidy(label: object) -> str:
    """The label as text, without stray spaces."""
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    return " ".join(unicodedata.normalize("NFC", text).replace("\0", "").split())


def _likeness(label: object) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_likeness, label))
    text = tidy(label).casefold()
    if _NUMBER.fullmatch(plain := text.replace("−", "-")):
        number = Decimal(plain.replace(",", "."))
        return number if number == number.to_integral_value() else _SIGNIFICANT.plus(number)
    if date := _DATE.fullmatch(text):
        return date[1], (date[2] or "").rstrip("0:")
    return text


class Labels:
    """Labels in order, in which others are looked up."""

    def __init__(self, labels: Iterable[Any]) -> None:
        self.labels = list(labels)

    def __len__(self) -> int:
        return len(self.labels)

    def _positions(self, key: Callable[[Any], Hashable]) -> dict[Hashable, int | None]:
        positions: dict[Hashable, int | None] = {}
        for position, each in enumerate(map(key, self.labels)):
            positions[each] = None if each in positions else position
        return positions

    @cached_property
    def _exact(self) -> dict[Hashable, int | None]:
        return self._positions(lambda label: label)

    @cached_property
    def _same(self) -> dict[Hashable, int | None]:
        return self._positions(tidy)

    @cached_property
    def _alike(self) -> dict[Hashable, int | None]:
        return self._positions(_likeness)

    @property
    def repeated(self) -> list[Any]:
        return [label for label, position in self._exact.items() if position is None]

    def _find_same(self, label: Any) -> int | None:
        return self._exact[label] if label in self._exact else self._same.get(tidy(label))

    def find(self, label: Any) -> int | None:
        """The position of the only label that this one can mean."""
        found = self._find_same(label)
        return self._alike.get(_likeness(label)) if found is None else found

    def hits(self, others: Iterable[Any]) -> int:
        """How many different labels the others mean."""
        return len({self.find(label) for label in set(others)} - {None})

    def partners(self, others: Iterable[Any]) -> Ints:
        """The position of each of the others, or -1.

        Unlike `find`, it takes different labels for different things: given "dl" and "Dl", only "dl" is "dl".
        """
        others = list(others)
        found = {label: self._find_same(label) for label in others}
        taken = set(found.values())
        alike = {label: self._alike.get(_likeness(label)) for label, at in found.items() if at is None}
        rivals = Counter(at for _, at in {(tidy(label), at) for label, at in alike.items()})
        found |= {label: at for label, at in alike.items() if at not in taken and rivals[at] == 1}
        return np.array([-1 if (at := found[label]) is None else at for label in others], dtype=np.int64)


def agree(first: Collection[Any], second: Collection[Any]) -> bool:
    """Whether two lists already name the same things in the same order, though a label may be repeated."""
    if len(first) != len(second):
        return False
    if not all(map(_are_alike, first, second)):
        return False
    pairs = set(zip(map(tidy, first), map(tidy, second), strict=True))
    ours, theirs = {a for a, _ in pairs}, {b for _, b in pairs}
    return all(a == b or (a not in theirs and b not in ours) for a, b in pairs)


def _are_alike(first: object, second: object) -> bool:
    return str(first) == str(second) or _likeness(first) == _likeness(second)


def is_numbering(labels: Sequence[Any]) -> bool:
    """Whether the labels are 0, 1, 2 and so on, which is what pandas and networkx give to things unnamed."""
    return all(isinstance(label, (int, Integral)) and label == at for at, label in enumerate(labels))


def as_positions(labels: Collection[Any]) -> Ints | None:
    """Positions from 0, if the labels are 0 to n - 1 or 1 to n in any order and spelling."""
    numbers = [label if type(label) is int else _likeness(label) for label in labels]
    for first in (0, 1):
        if set(numbers) == set(range(first, len(labels) + first)):
            return np.array(numbers, dtype=np.int64) - first
    return None


def warn(message: str) -> None:
    """Warn at the line of the caller's own program."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def warn_of_order(what: str, labels: Sequence[Any], columns: Sequence[Any] | None) -> None:
    """For labels of features that had to be taken in the order in which they stand."""
    cause = (
        NO_NAMES
        if columns is None
        else f"none is a column of X ({quote_some(columns, 3)}). Name them as the columns"
    )
    warn(f"{what} ({quote_some(labels, 3)}) were taken in order, which may be wrong, since {cause}.")


def order(given: Sequence[Any], wanted: Sequence[Any], what: str, of: str, cure: str) -> Ints | None:
    """Where in `given` each of `wanted` is; None if the two must go by position.

    `what` has the labels `given`, and `of` says what `wanted` are: "rows of X". `cure` turns `what` into
    something without labels.
    """
    if agree(given, wanted):
        return None
    index, numbered = Labels(given), is_numbering(given) or is_numbering(wanted)
    found = index.partners(wanted)
    complete = (found >= 0).all()
    spare = len(given) - len(np.unique(found))
    by_position = f"To pair them by position, pass {cure}."
    if complete and not (numbered and spare):
        if numbered:
            warn(f"{what} was matched to the {of} by label, though one side is only numbered. {by_position}")
        elif spare:
            left = quote_some(given[at] for at in np.setdiff1d(np.arange(len(given)), found))
            warn(f"{what} has {count(spare, 'label')} that none of the {of} has, which go unused: {left}.")
        return found
    shared = (found >= 0).any() or Labels(wanted).hits(index.repeated) or set(index.repeated) & set(wanted)
    if numbered or not shared:
        if len(given) == len(wanted) and (shared or not numbered):
            warn(
                f"{what} was paired with the {of} by position, which may be wrong: its labels are "
                f"{quote_some(given, 3)}, and theirs {quote_some(wanted, 3)}. If that is meant, pass {cure}."
            )
        return None
    if index.repeated:
        raise InputError(
            f"{what} cannot be matched to the {of}: it repeats {quote_some(index.repeated)}. {by_position}"
        )
    absent = [label for label, at in zip(wanted, found, strict=True) if at < 0]
    raise InputError(f"{what} lacks {len(absent):,} of the {of}: {quote_some(absent)}. {by_position}")


def by_row(values: Any, X: Any, what: str) -> Any:
    """`values` in the order of X's rows, where both come from pandas; else as they are."""
    return by_index(values, X.index if hasattr(X, "iloc") else None, what)


def by_index(values: Any, index: Any, what: str) -> Any:
    """Like `by_row`, given only X's pandas index, or None."""
    if index is None or not hasattr(values, "iloc") or values.index.equals(index):
        return values
    if len(values) == len(index) and (is_numbering(index) or is_numbering(values.index)):
        warn(
            f"{what} was paired with the rows of X by position: their indexes differ, but one only counts "
            f"from 0, which names nothing. If that is meant, pass {what}.to_numpy(). To pair them by label, "
            f"pass {what}.loc[X.index]."
        )
        return values
    found = order(list(values.index), list(index), what, "rows of X", f"{what}.to_numpy()")
    return values if found is None else values.iloc[found]


def by_column(values: Any, columns: Sequence[Any] | None, what: str) -> Any:
    """A pandas Series or a dict, one value a feature, in the order of the columns. Others as they are."""
    if not hasattr(values, "iloc") and not isinstance(values, dict):
        return values
    labels = list(values if isinstance(values, dict) else values.index)
    entries = np.asarray(list(values.values()) if isinstance(values, dict) else values)
    found = column_order(labels, columns, what, "an array")
    return entries if found is None else entries[found]


def column_order(labels: Sequence[Any], columns: Sequence[Any] | None, what: str, cure: str) -> Ints | None:
    """Like `order`, for labels of features, which may also be their positions."""
    named = None if columns is None or is_numbering(columns) else columns
    if named is not None and (Labels(labels).hits(named) or set(labels) & set(named)):
        return order(labels, named, what, "columns of X", cure)
    if (positions := as_positions(labels)) is not None:
        return np.argsort(positions)
    warn_of_order(f"The labels of {what}", labels, named)
    return None


def columns_for(X: Any, fitted: Sequence[Any] | None) -> Any:
    """New data with the `fitted` columns, in their order. Only a data frame has columns to match."""
    if fitted is None or not hasattr(X, "columns") or agree(list(X.columns), fitted):
        return X
    given = list(X.columns)
    found = Labels(given).partners(fitted)
    if absent := [name for name, at in zip(fitted, found, strict=True) if at < 0]:
        if len(absent) == len(fitted) == len(given) and (is_numbering(given) or is_numbering(fitted)):
            warn("The columns of X were taken in order, since they or the fitted ones have no names.")
            return X
        raise InputError(
            f"X lacks {len(absent)} of the fitted columns, such as {absent[0]!r}. Each must be there just "
            f"once."
        )
    return X.iloc[:, found] if hasattr(X, "iloc") else X[[given[at] for at in found]]


def positions_of(chosen: Any, p: int, columns: Sequence[Any] | None, what: str) -> tuple[int, ...]:
    """Features given by name, by position or by a mask, as positions.

    A whole number is a position if it can be one.
    """
    listed = [chosen] if isinstance(chosen, str) else list(chosen)
    if len(listed) == p and all(isinstance(each, bool | np.bool_) for each in listed):
        return tuple(np.flatnonzero(by_column(chosen, columns, what)).tolist())
    index, positions = Labels(() if columns is None else columns), []
    for each in listed:
        whole = isinstance(each, Integral)
        position = int(each) if whole and 0 <= int(each) < p else index.find(each)
        if position is None and whole:
            raise InputError(f"{what} must list names, or positions from 0 to {p - 1}, not {each}.")
        if position is None:
            cause = NO_NAMES if columns is None else "there is no such feature"
            raise InputError(f"{what} names {each!r}, but {cause}.")
        positions.append(position)
    return tuple(positions)

"""The header in which Orange declares each column's type and role: three rows, or prefixes such as cD#."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ...core.labels import tidy
from ...core.wording import places
from .cells import Cells
from .numerals import decimal_mark, read_column
from .table import Column, Table, table_of
from .typed import of_words

_TYPES = {"continuous": "C", "numeric": "C", "discrete": "D", "categorical": "D", "string": "S", "text": "S"}
_TYPES |= {"time": "T", "c": "C", "n": "C", "d": "D", "s": "S", "t": "T"}
_FLAGS = re.compile(r"((class|meta|weight|ignore|[cmwi]|-dc \S+|(\\ |[^\s=])+=(\\ |\S)*)( +|$))*")
_PREFIXED = re.compile(r"([cmi]?[CDST]|[CDST]?[cmi])#(.+)")
_ROLES: dict[str, Any] = {"c": "response", "m": "meta", "i": "meta", "w": "weight"}
_MISSING = ("?", "~", ".", "NA", "nan")
_MOST_ABOVE = 6

# A column's name, its type's letter and its role's letter.
Declaration = tuple[str, str, str]


def declared_table(cells: Cells, name: str) -> Table | None:
    """None unless the cells have such a header."""
    if len(cells) < 2 or cells.options.transpose or cells.options.header is False:
        return None
    filled = np.logical_or.reduce([pc.binary_length(column).to_numpy() > 0 for column in cells.columns])
    rows = np.flatnonzero(filled)
    for above in range(min(_MOST_ABOVE, len(rows) - 2)):
        names, types = rows[above : above + 2]
        # The row of flags may be blank.
        flags = rows[above + 2] if _are_flags(cells.row(rows[above + 2])) else types + 1
        if declarations := _three_rows([cells.row(row) for row in (names, types, flags)], name):
            last = flags
            break
    else:
        if not (declarations := _prefixes(cells)):
            return None
        above = last = 0
    if not len(body := cells.take(rows[rows > last])):
        return None
    notes = [*cells.notes, "The types and roles are those of Orange's header."]
    if above:
        notes.append(f"Skipped {places(cells.unit, cells.origins[rows[:above]].tolist())}, above the table.")
    columns: list[Column] = []
    mark = cells.options.decimal or decimal_mark(body.take(np.arange(min(20, len(body)))).flat()) or "."
    for j, (title, kind, flag) in enumerate(declarations):
        text = pc.utf8_trim_whitespace(body.columns[j])
        if kind in ("D", "S"):
            missing = _MISSING[: 2 if kind == "S" or cells.options.keep_na else None]
            column = of_words(title, [None if cell in missing else cell for cell in text.to_pylist()])
        else:
            typed = None if body.typed is None else body.typed[:, j]
            column = read_column(title, text, mark, notes=notes, typed=typed)
        role = _ROLES.get(flag, "meta" if kind == "S" else None)
        if role == "response" and any(earlier.role == role for earlier in columns):
            role = "annotation"
        if title or not column.is_empty:
            columns.append(replace(column, role=role))
    table = table_of(name, columns, len(body), notes, replace(cells.options, header=True, decimal=mark))
    return replace(table, origins=body.origins, unit=body.unit)


def _are_flags(row: Sequence[str]) -> bool:
    return all(_FLAGS.fullmatch(cell.strip()) for cell in row)


def _three_rows(header: list[Sequence[str]], name: str) -> list[Declaration]:
    titles, types, flags = ([cell.strip() for cell in row] for row in header)
    # A type may also be the list of a category's values.
    if not all(kind in _TYPES or not kind or " " in kind for kind in types):
        return []
    spelled_out = any(len(kind) > 1 and kind in _TYPES for kind in types) or "class" in flags
    if not _are_flags(flags) or not (spelled_out or (any(types) and ".tab" in name.lower())):
        return []
    letters = [next((word[0] for word in flag.split() if word.isalpha()), "") for flag in flags]
    kinds = [_TYPES.get(kind, "D" if kind else "") for kind in types]
    return list(zip(map(tidy, titles), kinds, letters, strict=True))


def _prefixes(cells: Cells) -> list[Declaration]:
    titles = [tidy(cell) for cell in cells.row(0)]
    found = [_PREFIXED.fullmatch(title) for title in titles]
    # A lone "C#4" is a note of music, and "S#1" a sample.
    if not any(match and not match[1].isupper() for match in found):
        return []
    return [
        (match[2], match[1].strip("cmi"), match[1].strip("CDST")) if match else (title, "", "")
        for title, match in zip(titles, found, strict=True)
    ]

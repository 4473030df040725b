"""Finding the table in a rectangle of cells: its titles, header, body and footer."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...core.labels import tidy
from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import count, places, quote_some
from ...errors import InputError
from .cells import Cells
from .numerals import classify, decimal_mark, read_column
from .orange import declared_table
from .orientation import (
    Rows,
    aliases_in,
    describes_features,
    rows_are,
    turning_note,
    with_aliases,
    with_features_marked,
)
from .spectra import unit_of
from .spreadsheet import from_text
from .table import ChoiceNeededError, Table, unique_names
from .vocabulary import AXIS, RESPONSE_NAMES, auxiliary, key, quantity_of

_HEAD_ROWS, _MOST_ABOVE = 120, 1000
_PLACE = re.compile("start|end$|stop|length|width|mean|fold|pvalue|padj")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt|mean|average|合计|合計|итого", re.IGNORECASE)


class _Head:
    """What the first rows hold, as (rows, columns) arrays."""

    def __init__(self, cells: Cells) -> None:
        rows = min(len(cells), _HEAD_ROWS, max(20, 500_000 // len(cells.columns)))
        first = cells.take(np.arange(rows))
        self.flat, self.typed = first.flat(), first.typed_flat()
        numbers, words = classify(self.flat)
        self.text = self.flat.to_numpy(zero_copy_only=False).reshape(-1, rows).T
        self.numbers = numbers.reshape(-1, rows).T
        is_number, is_word = ~np.isnan(self.numbers), words.reshape(-1, rows).T
        late = slice(rows // 2, None)
        self.numeric = is_number[late].sum(axis=0) > is_word[late].sum(axis=0)
        self.used = (self.text[late] != "").any(axis=0)
        self.filled = (self.text[:, self.used] != "").sum(axis=1)
        self.usual = int(np.median(self.filled[late]))
        # Counted over the columns of numbers, where a word marks a row as something other than data.
        self.word_count = is_word[:, self.numeric].sum(axis=1)
        self.number_count = is_number[:, self.numeric].sum(axis=1)
        # Over row names the header's corner is blank, which is half of a table of two columns.
        cornered = (self.text[:, 0] == "") & (self.filled == 1) & (self.usual == 2) & self.used[0]
        self.wide = (2 * self.filled > self.usual) | cornered


def to_table(cells: Cells, name: str) -> Table:
    if declared := declared_table(cells, name):
        return declared
    cells = cells.trimmed()
    if not len(cells):
        raise InputError("The file is empty.")
    if gaps := int(cells.origins[-1] - cells.origins[0]) + 1 - len(cells):
        cells = cells.noting(f"Skipped {count(gaps, 'blank ' + cells.unit)}.")
    cells = _without_preamble(cells)
    head = _Head(cells)
    aliases: list[tuple[str, ...]] = []
    unit = ""
    transpose = cells.options.transpose
    if transpose is None and _names_run_down(head):
        told = Caution("The features seem to be in rows, so the table was transposed.", "transpose")
        cells, transpose = cells.noting(told), True
    kind, corner = _rows_are(cells, head, transpose)
    if transpose := bool(transpose or kind):
        cells = _skip(cells, np.arange(int(head.wide.argmax())), "above the table")
        if kind:
            cells, aliases = _only_samples(cells, head, kind)
            cells = cells.noting(turning_note(kind))
            unit = unit_of(quantity_of(cells.row(0)[-1])) if len(cells.columns) == 2 else ""
        cells = cells.transposed().trimmed()
        head = _Head(cells)

    header, first = (0, 1) if kind else _find_header(cells, head)
    top = first if header is None else header
    given = (
        [""] * len(cells.columns) if header is None else [tidy(from_text(cell)) for cell in cells.row(header)]
    )
    body = _skip(cells, np.arange(top), "above the table")
    if header is None:
        body = body.noting("There seems to be no header, so the columns are named by position.")
    else:
        body = _skip(body.take(np.arange(1, len(body))), np.arange(first - header - 1), "below the header")
    body = _without_footer(body, head)
    if not len(body):
        raise InputError("The file has column names but no rows of data.")

    names, repeats = unique_names(given)
    notes = [*body.notes, *repeats]
    mark = cells.options.decimal or decimal_mark(head.flat, head.typed)
    # Those who separate fields by semicolons often write a thousand as 1.000.
    doubtful = ".," if cells.options.separator == ";" else ","
    columns = {}
    for j, (unique, original) in enumerate(zip(names, given, strict=True)):
        typed = None if body.typed is None else body.typed[:, j]
        column = read_column(
            unique,
            body.columns[j],
            mark,
            doubtful=doubtful,
            notes=notes,
            typed=typed,
            keep_na=cells.options.keep_na,
        )
        if original or not column.is_empty:
            columns[unique] = column if original or header is None else replace(column, unnamed=True)
    if unnamed := [column.name for column in list(columns.values())[1:] if column.unnamed]:
        notes.append(f"Columns without a name are called by position: {quote_some(unnamed)}.")
    options = replace(cells.options, header=header is not None, transpose=transpose, decimal=mark)
    table = Table(name, columns, body.origins, body.unit, tuple(notes), options=options, value_unit=unit)
    if len(aliases) == len(columns) - 1:
        table = with_aliases(table, aliases)
    return with_features_marked(table, kind, corner) if kind else table


def _without_preamble(cells: Cells) -> Cells:
    """Without an instrument's settings above a spectrum, or several lines of remarks above a header."""
    first = cells.columns[0][:_MOST_ABOVE]
    starts, numbers = first.to_pylist(), classify(first)[0]
    for row, start in enumerate(starts[:-3]):
        if row and AXIS.fullmatch(key(start)) and not np.isnan(numbers[row + 1 : row + 4]).any():
            # A single row above may name the samples.
            if row > 1 and cells.options.header is not False:
                return _skip(cells, np.arange(row), "above the table").trimmed()
            break
    remarks = next((row for row, start in enumerate(starts) if not start.startswith("#")), 0)
    is_block = 1 < remarks < len(cells) - 1 and sum(all(cells.row(row)[:2]) for row in range(remarks)) > 1
    if is_block and np.isnan(classify(pa.array(cells.row(remarks)))[0]).all():
        return _skip(cells, np.arange(remarks), "above the table")
    return cells


def _rows_are(cells: Cells, head: _Head, transpose: bool | None) -> tuple[Rows | None, str]:
    """What the rows are if they are features, and the name of the first column."""
    top, *below = head.text[head.wide] if head.wide.any() else head.text
    if cells.options.header is False:
        return None, ""
    along = [tidy(name) for name in top[1:][head.numeric[1:]]]
    options = replace(cells.options, transpose=transpose)
    return rows_are(tidy(top[0]), [row[0] for row in below], along, len(cells), options), tidy(top[0])


def _only_samples(cells: Cells, head: _Head, kind: Rows) -> tuple[Cells, list[tuple[str, ...]]]:
    """Without a footer or the columns that describe the features, which may give each other names."""
    cells = _without_footer(cells, head)
    names = cells.row(0)
    about = ~head.numeric | list(map(describes_features, names))
    about[0] = False
    if about[1:].all():
        about[1:] = ~head.numeric[1:]
    aside = np.append(False, auxiliary(names[1:])) & (kind == "wavelengths") & ~about
    if about.any():
        cells = cells.noting(f"Left out {quote_some(np.array(names)[about])}, which describe the features.")
    if aside.any():
        told = (
            f"Left out {quote_some(np.array(names)[aside])}, as the instrument's own curves and not samples."
        )
        cells = cells.noting(Caution(told))
    others = [
        cells.columns[j][1:].to_pylist() for j in np.flatnonzero(about) if not _PLACE.search(key(names[j]))
    ]
    return cells.select(np.flatnonzero(~about & ~aside).tolist()), aliases_in(others, len(cells) - 1)


def _names_run_down(head: _Head) -> bool:
    """Whether a response is named down the first column, and not along the top."""
    rows = head.text[head.wide]
    down, along = [key(cell) for cell in rows[1:, 0]], [key(cell) for row in rows[:1] for cell in row]
    distinct = len(set(down)) == len(down) > 1
    telling = set(RESPONSE_NAMES) - {"y"} if "x" in down or "z" in down else set(RESPONSE_NAMES)
    return distinct and not telling.isdisjoint(down) and set(RESPONSE_NAMES).isdisjoint(along)


def _find_header(cells: Cells, head: _Head) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row of data."""
    wanted = cells.options.header
    top = int(head.wide.argmax())
    if wanted is False:
        return None, top
    if not head.numeric.any():
        top = int((head.filled >= head.usual).argmax())
        return top, top + 1
    complete = (head.filled >= head.usual) & (head.word_count == 0) & (head.number_count > 0)
    lead = int(complete.argmax()) if complete.any() else min(top + 1, len(head.text))
    worded = [row for row in range(lead) if head.wide[row] and head.word_count[row]]
    if not worded:
        return (top, top + 1) if wanted or _is_axis(head, top) else (None, top)

    def likeness(row: int) -> tuple[bool, int, bool]:
        followed = row + 1 < len(cells) and cells.origins[row + 1] == cells.origins[row] + 1
        return _reads_as_names(head, row), len(set(head.text[row, head.used]) - {""}), bool(followed)

    header = max(worded, key=likeness)
    if not wanted and not _reads_as_names(head, header):
        raise ChoiceNeededError(
            f"{cells.unit.capitalize()} {cells.origins[header]} mixes words and numbers, so it could be "
            "column names or data. Say whether the file has a header.",
            "header",
        )
    first = header + 1
    while first < lead and _is_units(head, first):
        first += 1
    return header, first


def _is_units(head: _Head, row: int) -> bool:
    dashes = set(head.text[row]) <= {"", "-", "–"}
    return not head.number_count[row] and bool(head.word_count[row] or dashes)


def _reads_as_names(head: _Head, row: int) -> bool:
    numbers = head.numbers[row, head.numeric]
    numbers = numbers[~np.isnan(numbers)]
    codes = len(set(numbers)) == len(numbers) and bool((numbers == np.round(numbers)).all())
    return head.word_count[row] >= len(numbers) or codes or _is_monotone(numbers)


def _is_monotone(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return bool((steps > 0).all() or (steps < 0).all())


def _is_axis(head: _Head, row: int) -> bool:
    """Whether a row of numbers is a header of wavelengths, times or positions."""
    columns = head.numeric & ~np.isnan(head.numbers[row])
    numbers, below = head.numbers[row, columns], head.numbers[row + 1 : row + 11, columns]
    if len(numbers) < 3 or not _is_monotone(numbers):
        return False

    def is_even(values: Floats) -> bool:
        steps = np.diff(values)
        return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0))

    if is_even(numbers) and (len(numbers) > 4 or list(numbers[:2]) == [0, 1]):
        return not any(map(is_even, below))
    return len(numbers) >= 8 and not any(map(_is_monotone, below))


def _without_footer(body: Cells, head: _Head) -> Cells:
    end = len(body)
    while end > max(1, len(body) - 20):
        given = [cell for cell in body.row(end - 1) if cell]
        alone = len(given) == 1 and head.usual > 2
        # A lone short word could be a row with nothing but its name, which counts as missing values.
        remark = alone and (" " in given[0] or given[0].startswith(("#", "`", "*")))
        total = bool(given) and _TOTAL.fullmatch(given[0]) and given[0] not in head.text[: min(end - 1, 20)]
        if not (remark or total):
            break
        end -= 1
    return _skip(body, np.arange(end, len(body)), "below the table")


def _skip(cells: Cells, rows: np.ndarray, place: str) -> Cells:
    if not len(rows):
        return cells
    start = " ".join(filter(None, cells.row(int(rows[0]))))
    note = f"Skipped {places(cells.unit, cells.origins[rows].tolist())}, {place}: {quote_some([start])}."
    return cells.take(np.delete(np.arange(len(cells)), rows)).noting(note)

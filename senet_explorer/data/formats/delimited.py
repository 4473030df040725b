"""Splitting CSV and TSV files into cells, in whatever encoding and dialect they were saved."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from .. import limits
from ..tables.cells import Cells
from ..tables.numerals import classify
from ..tables.table import ReadOptions
from .encodings import read_text

# A comma comes last, since it may be a decimal mark between any of the others.
SEPARATORS = ("\t", ";", "|", ",")
_NUMBER = r"(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|\?|NA|NaN)"
_SEVERAL_NUMBERS = re.compile(rf"{_NUMBER}(?: +{_NUMBER})+")
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+(\.\d*)?")
_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 8_000_000


def read_delimited(content: bytes, options: ReadOptions) -> Cells:
    text, notes = read_text(content, options.encoding)
    cells = split_text(text, options)
    return replace(cells, notes=(*notes, *cells.notes))


def split_text(text: str, options: ReadOptions) -> Cells:
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    sample = text[: text.rfind("\n", 0, _SAMPLE_CHARACTERS) + 1 or None]
    notes: list[str] = []
    separator = separator or _find_separator(sample)
    if separator == "\t" and options.separator is None and _has_numbers_between_spaces(sample):
        separator, notes = " ", ["Both spaces and tabs were taken to separate the fields."]
    if len(separator) != 1 or separator in '"\n' or not separator.isascii():
        raise InputError(f"The separator must be one plain character, not {separator!r}.")
    if separator == " ":
        text = _tabs_as_spaces(text) if "\t" in text else text
        if text.startswith(" ") or "\n " in text or " \n" in text:
            text = re.sub(r"(?m)^ +| +$", "", text)
        sample = text[: text.rfind("\n", 0, _SAMPLE_CHARACTERS) + 1 or None]

    head = _sample_rows(sample, separator)
    if not head:
        raise InputError("The file is empty.")
    usual = Counter(map(len, head)).most_common(1)[0][0]
    first_usual = next(i for i, row in enumerate(head) if len(row) == usual)
    width = max(map(len, head[: first_usual + 1]))
    limits.check_cells(text.count("\n"), width)
    columns = _split_regular(text, separator, width) or _split_ragged(text, separator, width)
    origins = np.arange(1, len(columns[0]) + 1)
    return Cells(columns, origins, "line", tuple(notes), replace(options, separator=separator))


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in islice((row for row in reader if any(map(str.strip, row))), _SAMPLE_ROWS):
            rows.append(row)
    except csv.Error:
        # Under the wrong separator a wide line is one overlong field.
        return rows or [[sample[:1]]]
    return [row for row in rows if not row[0].startswith("# ")] or rows


def _find_separator(sample: str) -> str:
    def regularity(separator: str) -> float:
        widths = Counter(map(len, _sample_rows(sample, separator)))
        return max((rows for width, rows in widths.items() if width > 1), default=0) / (widths.total() or 1)

    scores = {separator: regularity(separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return " " if scores[best] < 0.3 and regularity(" ") > 0.8 else best


def _has_numbers_between_spaces(sample: str) -> bool:
    """Whether some field between tabs is, in nearly every row, several numbers rather than one."""
    rows = _sample_rows(sample, "\t")[1:]

    def is_several(field: str) -> bool:
        return bool(_SEVERAL_NUMBERS.fullmatch(field.strip())) and not _SPACED_THOUSANDS.fullmatch(
            field.strip()
        )

    several = Counter(
        j for row in rows for j, field in enumerate(row[:50]) if " " in field and is_several(field)
    )
    return max(several.values(), default=0) > 0.9 * len(rows)


def _tabs_as_spaces(text: str) -> str:
    """What stands between tabs stays one field, unless it is numbers."""

    def quoted(field: str) -> str:
        is_phrase = " " in field and '"' not in field and not _SEVERAL_NUMBERS.fullmatch(field)
        return f'"{field}"' if is_phrase else field

    first, *rest = text.split("\n")
    lines = [
        " ".join(quoted(field.strip()) for field in line.split("\t")) if "\t" in line else line
        for line in rest
    ]
    as_data = " ".join(quoted(field.strip()) for field in first.split("\t"))
    is_data = any(_SEVERAL_NUMBERS.fullmatch(field.strip()) for field in first.split("\t"))
    return "\n".join([as_data if is_data else first.replace("\t", " "), *lines])


def _split_regular(text: str, separator: str, width: int) -> list[pa.Array] | None:
    """Arrow's fast reader; None unless every line has the same number of plainly quoted fields."""
    if text.count('"') % 2 or f'{separator} "' in text or (separator == " " and "  " in text):
        return None
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=64 * limits.MEGABYTE),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _are_names(short: list[str], below: list[str]) -> bool:
    """Whether a row that is one field short is a header, and not data that lack their last value."""
    (own, words), (_, words_below) = (classify(pa.array(row, pa.string())) for row in (short, below))
    if (words & ~words_below[:-1]).any() or words.all():
        return True
    # Wavelengths over rows that start with a name, or with R's first row number.
    steps = np.diff(own)
    return bool(
        ((steps > 0).all() or (steps < 0).all()) and (words_below[0] or (below[0] == "1" and len(own) > 4))
    )


def _split_ragged(text: str, separator: str, width: int) -> list[pa.Array]:
    lines = (match[0] for match in re.finditer(".*\n", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=text.count('"') % 2 == 1)
    rows: list[list[str]] = []
    blocks: list[Cells] = []
    line = 0
    in_body = False
    try:
        for line, row in enumerate(reader, 1):
            if any(map(str.strip, row[width:])):
                if not row[0].startswith("#"):
                    raise InputError(
                        f"Line {line} has {len(row)} fields where the others have {width}. "
                        f"Look for a stray {separator!r} or a missing quotation mark."
                    )
                row = row[:1]
            if not in_body and len(row) == width:
                in_body = True
                # R's write.table leaves the row names out of the header.
                if rows and len(rows[-1]) == width - 1 > 1 and row[-1].strip() and _are_names(rows[-1], row):
                    rows[-1].insert(0, "")
            rows.append(row[:width])
            if in_body and len(rows) * width > 2_000_000:
                blocks.append(Cells.from_rows(rows, width))
                rows = []
    except csv.Error:
        raise InputError(f"Line {line + 1} opens a quotation mark that is never closed.") from None
    blocks.append(Cells.from_rows(rows, width))
    return [pa.concat_arrays([block.columns[j] for block in blocks]) for j in range(width)]

"""Gene expression as it is published, one row a gene: GEO's series matrix, GCT, and GCT's classes in CLS."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...core.labels import Labels, tidy
from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import count, list_some, quote_some
from ...errors import InputError
from .. import limits
from ..tables.cells import Cells
from ..tables.numerals import decimal_mark, read_column
from ..tables.orientation import aliases_in, of_samples, turning_note, with_aliases
from ..tables.table import Column, ReadOptions, Table, table_of
from ..tables.typed import of_words
from .delimited import split_text
from .encodings import read_text
from .source import DamageError, Format, Source

_GCT = re.compile(r'\s*"?#1\.[23]"?[\t,; ]*\n\s*((?:"?\d+"?[\t,; ]*){2,4})\n')
_CLS = re.compile(r"\s*(\d+)[ \t]+\d+[ \t]+1\s*\n#([^\n]*)\n")
_NUMERIC_CLS = re.compile(r"\s*#numeric\s*\n", re.IGNORECASE)
# What the Broad Institute's tools write in a GCT file for a missing value.
_GCT_MISSING = -666
_NEXT_CHARACTERISTIC = re.compile(
    r"\s*[;,|]\s*(?=[^\W\d][^:;,|()]{0,40}:\s)|\s*;\s*(?=[^\W\d][\w ]{0,40}:[^/])"
)
_MARKER = r'(?m)^"?!series_matrix_table_{}.*\n'


def _cells(text: str, options: ReadOptions) -> Cells:
    """Tabs separate the fields, unless a spreadsheet has saved the file again."""
    tabbed = "\t" in text[: text.find("\n")]
    cells = split_text(text, ReadOptions(separator=options.separator or ("\t" if tabbed else None)))
    return cells.trimmed()


def _values(cells: Cells, top: int, left: int, options: ReadOptions) -> Floats:
    """The numbers, one row a sample."""
    limits.check_cells(len(cells.columns) - left, len(cells) - top)
    samples = [column[top:] for column in cells.columns[left:]]
    if not samples:
        raise InputError("The file has no samples.")
    mark = options.decimal or decimal_mark(pa.concat_arrays([sample[:50] for sample in samples])) or "."
    values = []
    for name, text in zip(cells.row(0)[left:], samples, strict=True):
        column = read_column(name, text, mark)
        if column.numbers is None:
            raise InputError(
                f"The sample {name!r} must hold numbers, but has {quote_some(column.levels, 3)}."
            )
        values.append(column.numbers)
    return np.array(values)


def _annotation(name: str, cells: Sequence[str], options: ReadOptions, notes: list[str]) -> Column:
    text = pa.array([cell.strip() for cell in cells], pa.string())
    column = read_column(tidy(name), text, decimal_mark(text) or ".", notes=notes, keep_na=options.keep_na)
    return replace(column, role="annotation")


def _read_gct(source: Source, options: ReadOptions) -> Table:
    text, notes = read_text(source.content, options.encoding)
    start = _GCT.match(text)
    sizes = [int(size) for size in re.findall(r"\d+", start[1])] if start else []
    if start is None or len(sizes) not in (2, 4):
        raise DamageError("its second line must give the numbers of genes and samples")
    genes, samples, describing, annotations = (*sizes, 1, 0)[:4]
    limits.check_cells(samples, genes)
    body = text[start.end() :]
    # Tabs alone part the fields of a GCT file, and a quotation mark in a description means nothing.
    body = body.replace('"', "") if "\t" in body[: body.find("\n")] else body
    cells, top = _cells(body, options), 1 + annotations
    left = 1 + describing
    if (len(cells) - top, len(cells.columns) - left) != (genes, samples):
        raise DamageError(
            f"it promises {genes:,} genes and {samples:,} samples, and has {len(cells) - top:,} and "
            f"{len(cells.columns) - left:,}"
        )
    about, coded = [], 0
    for row in map(cells.row, range(1, top)):
        given = ["" if re.fullmatch(rf"{_GCT_MISSING}(\.0*)?", cell) else cell for cell in row[left:]]
        coded += given.count("") - row[left:].count("")
        about.append(_annotation(row[0], given, options, notes))
    names, values = cells.columns[0][top:].to_pylist(), _values(cells, top, left, options)
    if coded := coded + int((values == _GCT_MISSING).sum()):
        values[values == _GCT_MISSING] = np.nan
        notes.append(f"{_GCT_MISSING}, GCT's code for a missing value, stands in {count(coded, 'cell')}.")
    notes.append(turning_note("genes"))
    options = replace(options, transpose=None)
    table = of_samples(source.name, cells.row(0)[left:], names, values, about, notes, options)
    return with_aliases(table, aliases_in([each[top:].to_pylist() for each in cells.columns[1:left]], genes))


def _read_geo(source: Source, options: ReadOptions) -> Table:
    text, notes = read_text(source.content, options.encoding)
    begin, end = (re.search(_MARKER.format(word), text) for word in ("begin", "end"))
    if begin is None or end is None:
        raise DamageError(f"it has no line !series_matrix_table_{'end' if begin else 'begin'}")
    # Every record starts with "!", so any other line goes on with a cell that holds a line break.
    head = re.sub(r'\n+(?!"?!|\n|\Z)', " ", text[: begin.start()])
    lines = re.findall(r'(?m)^"?!Sample_\w+"?[\t,;].*', head)
    fields = [next(csv.reader([line], delimiter=re.findall(r"[\t,;]", line)[0])) for line in lines]
    cells = _cells(text[begin.end() : end.start()], options)
    samples, options = cells.row(0)[1:], replace(options, transpose=None)
    listed = next((row[1:] for row in fields if row[0] == "!Sample_geo_accession"), samples)
    places = Labels(listed).partners(samples).tolist()
    rows = [(row[0], [row[at + 1] if 0 <= at < len(row) - 1 else "" for at in places]) for row in fields]
    about = _characteristics(rows, options, notes)
    if offered := quote_some((column.name for column in about if column.role == "annotation"), 10):
        notes.append(f"The samples' characteristics can be the response, and are not features: {offered}.")
    if len(cells) == 1:
        notes.append(
            "This series matrix has no measurements, as is usual for sequencing. Open the study's "
            "supplementary table, and add this file's columns to it."
        )
        return table_of(
            source.name, [of_words("sample", samples, role="id"), *about], len(samples), notes, options
        )
    names, values = cells.columns[0][1:].to_pylist(), _values(cells, 1, 1, options)
    return of_samples(source.name, samples, names, values, about, [turning_note("genes"), *notes], options)


def _characteristics(
    rows: Sequence[tuple[str, list[str]]], options: ReadOptions, notes: list[str]
) -> list[Column]:
    """Each cell says what it holds ("age: 41"), and that may differ along a line."""
    found: dict[str, list[str]] = {}
    columns = []
    for title, cells in rows:
        if title == "!Sample_title":
            columns.append(of_words("title", map(tidy, cells), role="meta"))
        if not title.startswith(("!Sample_characteristics", "!Sample_source_name")):
            continue
        channel = " (channel 2)" * title.endswith("ch2")
        packed = [[cell] if "source" in title else _NEXT_CHARACTERISTIC.split(cell) for cell in cells]
        for at, cell in ((at, cell) for at, several in enumerate(packed) for cell in several):
            name, colon, value = cell.partition(":")
            if not colon or "source" in title:
                name, value = "source" if "source" in title else "characteristic", cell
            if value.strip():
                values = found.setdefault(tidy(name) + channel, [""] * len(cells))
                values[at] = "; ".join(filter(None, [values[at], value.strip()]))
                limits.check_cells(len(cells), len(found))
    return [*columns, *(_annotation(name, values, options, notes) for name, values in found.items())]


def _read_cls(source: Source, options: ReadOptions) -> Table:
    text, notes = read_text(source.content, options.encoding)
    if numeric := _NUMERIC_CLS.match(text):
        return _read_profiles(text[numeric.end() :], source, options, notes)
    start = _CLS.match(text)
    assert start is not None
    names, labels = start[2].split(), text[start.end() :].split()
    if len(labels) != int(start[1]):
        raise DamageError(f"it promises {start[1]} samples, and has {len(labels):,}")
    limits.check_cells(len(labels))
    codes = list(dict.fromkeys(labels))
    if not set(codes) <= set(names) and len(codes) == len(names):
        numbered = [str(code) for code in range(len(names))]
        meaning = dict(zip(numbered if set(codes) == set(numbered) else codes, names, strict=True))
        labels = [meaning[label] for label in labels]
        told = f"The codes became classes: {list_some((f'{c} is {n!r}' for c, n in meaning.items()), 10)}."
        if list(meaning) != codes:
            told = Caution(
                f"{told} GSEA would give the first name, {names[0]!r}, to the first code met, {codes[0]}. "
                "To leave no doubt, write the names in place of the codes."
            )
        notes.append(told)
    return table_of(source.name, [of_words("class", labels)], len(labels), notes, options)


def _read_profiles(text: str, source: Source, options: ReadOptions, notes: list[str]) -> Table:
    """A continuous CLS file: a line with # and a name, then one with a number a sample, and so on."""
    profiles = [(tidy(name), values.split()) for name, values in re.findall(r"#(.*)\n([^#]*)", text)]
    if len({len(values) for _, values in profiles}) != 1:
        raise DamageError("each of its profiles must have a name, and one number for each sample")
    limits.check_cells(len(profiles[0][1]), len(profiles))
    columns = [_annotation(name, values, options, notes) for name, values in profiles]
    return table_of(source.name, columns, len(profiles[0][1]), notes, options)


GEO = Format(
    "GEO series matrix", lambda source: re.match(r'"?!(Series|Sample)_\w+"?[\t,;]', source.head), _read_geo
)
GCT = Format("GCT", lambda source: re.match(r'"?#1\.[23]"?[\t,; ]*\n', source.head), _read_gct)
CLS = Format("CLS", lambda source: _CLS.match(source.head) or _NUMERIC_CLS.match(source.head), _read_cls)

"""The data files of SPSS and Stata. A variable whose every value has a label is a category."""

from __future__ import annotations

import io
import re
import struct
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.notes import Caution
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from ..tables.orientation import oriented
from ..tables.table import ReadOptions, Table, table_of
from ..tables.typed import of_words, typed_columns
from .source import Format, Source, decoding, require


def _table(
    frame: Any, labels: Mapping[str, Mapping[Any, Any]], source: Source, options: ReadOptions
) -> Table:
    limits.check_cells(*frame.shape)
    notes: list[str] = []
    columns = []
    for column in typed_columns(frame.items(), notes):
        meanings = labels.get(column.name)
        if meanings and set(frame[column.name].dropna()) <= meanings.keys():
            column = of_words(column.name, [meanings.get(value) for value in frame[column.name]])
        # Stata has no row names, so pandas writes its index as a variable.
        columns.append(replace(column, role="meta") if column.name == "index" else column)
    return oriented(table_of(source.name, columns, len(frame), notes, options), options)


def _read_spss(source: Source, options: ReadOptions) -> Table:
    readstat = require("pyreadstat", "formats", "SPSS files")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.sav")
        path.write_bytes(source.content)
        with decoding():
            about = readstat.read_sav(str(path), metadataonly=True, encoding=options.encoding)[1]
        # A file need not say how many rows it has.
        rows = about.number_rows or limits.MAX_CELLS // max(about.number_columns, 1)
        limits.check_cells(rows, about.number_columns)
        if about.number_rows:
            limits.check_unpacked_size(rows * sum(about.variable_storage_width.values()))
        with decoding():
            frame, about = readstat.read_sav(str(path), row_limit=rows + 1, encoding=options.encoding)
    scales = {name for name, measure in about.variable_measure.items() if measure == "scale"}
    labels = about.variable_value_labels
    table = _table(frame, {name: labels[name] for name in labels.keys() - scales}, source, options)
    for name, meanings in labels.items():
        if name in scales and name in table.columns and set(frame[name].dropna()) <= meanings.keys():
            told = (
                f"{name!r} is declared a scale, so it is fitted as a number, though its values all have "
                f"labels: {quote_some(meanings.values())}."
            )
            table = table.noting(Caution(told, "categorical", name))
    with decoding():
        weight = _weight_variable(source.content, list(frame))
    if weight is None or weight not in table.columns:
        return table
    columns = table.columns | {
        weight: replace(table[weight], values=frame[weight].to_numpy(float), role="weight")
    }
    return replace(table, columns=columns).noting(f"The file weights its cases by {weight!r}.")


def _weight_variable(content: bytes, names: list[str]) -> str | None:
    """The header gives its place among the variable records, which pyreadstat does not pass on."""
    order = "<" if content[64] else ">"
    (place,), at, short = struct.unpack_from(f"{order}i", content, 76), 176, b""
    if place <= 0:
        return None
    for _ in range(place):
        _, _, has_label, missing, _, _, short = struct.unpack_from(f"{order}6i8s", content, at)
        at += 32
        if has_label:
            at += 4 + -(-struct.unpack_from(f"{order}I", content, at)[0] // 4) * 4
        at += 8 * abs(missing)
    # A record holds eight letters of the name, and a later one has SHORT=Longer for the rest.
    short = short.rstrip()
    named = re.search(rb"(?<![A-Z0-9_])" + re.escape(short) + rb"=([^\t\0-\x1f]+)", content[at:])
    spellings = [each.decode(errors="replace") for each in (named[1] if named else short, short)]
    found = [name for spelling in spellings for name in names if name.upper() == spelling.upper()]
    if not found:
        raise InputError(f"The file weights its cases by {spellings[0]!r}, but has no such variable.")
    return found[0]


def _read_stata(source: Source, options: ReadOptions) -> Table:
    import pandas as pd

    def read(labelled: bool) -> Any:
        with pd.read_stata(io.BytesIO(source.content), iterator=True, convert_categoricals=labelled) as file:
            return file.read(limits.MAX_CELLS // max(len(file.variable_labels()), 1) + 1)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with decoding():
            frame = read(labelled=False)
        limits.check_cells(*frame.shape)
        try:
            worded = read(labelled=True).select_dtypes("category")
        except ValueError:
            return _table(frame, {}, source, options).noting(
                "The labels of values repeat, so the codes are used."
            )
    labels = {
        name: {code: word for code, word in zip(frame[name], words, strict=True) if isinstance(word, str)}
        for name, words in worded.items()
    }
    return _table(frame, labels, source, options)


SPSS = Format("SPSS", lambda source: source.content.startswith((b"$FL2", b"$FL3")), _read_spss)
STATA = Format(
    "Stata", lambda source: re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0", source.content), _read_stata
)

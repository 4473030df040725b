"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from ...core.wording import count, quote_some
from ...errors import InputError
from .. import limits
from ..tables.cells import Cells
from ..tables.headers import to_table
from ..tables.table import ReadOptions, Table, number_label
from . import opendocument
from .source import Format, Source, decoding

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')
_UNCALCULATED = re.compile(rb'<c r="\w+"( s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def read_workbook(source: Source, options: ReadOptions) -> tuple[Cells, tuple[str, ...]]:
    """The chosen sheet, or else the one with the most numbers, and the names of all sheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    content = source.content
    if content.startswith(_OLD_EXCEL) and "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{source.name} is locked with a password. Save a copy without one.")
    if source.members:
        limits.check_members(limits.open_zip(content))
    uncalculated = source.members and _scan_sheets(limits.open_zip(content))
    merges = opendocument.scan(content) if opendocument.recognises(source) else {}
    with decoding():
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in sheets)
    if options.part is not None and options.part not in names:
        raise InputError(f"The workbook has no sheet {options.part!r}. It has {quote_some(names, 10)}.")

    def load(name: str) -> tuple[str, list[list], Any]:
        with decoding():
            sheet = workbook.get_sheet_by_name(name)
            return (
                name,
                sheet.to_python(skip_empty_area=False),
                sheet.merged_cell_ranges or merges.get(name, []),
            )

    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    contents = map(load, visible if options.part is None else [options.part])
    name, rows, merged = max(contents, key=lambda sheet: _count_numbers(sheet[1]))
    if uncalculated:
        _restore_formulas(content, name, rows)
    if not rows:
        raise InputError(f"The sheet {name!r} is empty.")
    limits.check_cells(len(rows), len(rows[0]))
    notes = _fill_merged(rows, merged)
    if len(names) > 1 and options.part is None:
        others = quote_some(other for other in names if other != name)
        notes.insert(0, f"Read the sheet {name!r}. The workbook also has {others}.")
    columns = [pa.array(map(_as_text, column), pa.string()) for column in zip(*rows, strict=True)]
    typed = np.array(
        [[cell if type(cell) in (int, float) else np.nan for cell in row] for row in rows], dtype=float
    )
    origins = np.arange(1, len(rows) + 1)
    return Cells(columns, origins, "row", tuple(notes), replace(options, part=name), typed), names


def _fill_merged(rows: list[list], ranges: list[opendocument.Range]) -> list[str]:
    """A value merged down a column belongs to each of its rows. So does a number merged along a row."""
    filled = 0
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[0]) or (value := rows[top][left]) == "":
            continue
        # Words merged along a row are a title, or a heading over several columns.
        if isinstance(value, str) and right > left:
            continue
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value] * len(row[left : right + 1])
        filled += 1
    return [f"The value of {count(filled, 'merged cell')} was given to every cell that it covers."] * (
        filled > 0
    )


def _count_numbers(rows: list[list]) -> tuple[int, int]:
    return sum(type(cell) in (int, float) for row in rows for cell in row), len(rows)


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return number_label(cell) if isinstance(cell, float) else str(cell)


def _restore_formulas(content: bytes, sheet: str, rows: list[list]) -> None:
    """Libraries save a name such as =1+1 as a formula with no value. Read those near the top as text."""
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    for row, written in zip(rows, workbook[sheet].iter_rows(max_row=30, values_only=True), strict=False):
        for j, cell in enumerate(written[: len(row)]):
            if row[j] == "" and isinstance(cell, str):
                row[j] = cell


def _scan_sheets(archive: zipfile.ZipFile) -> bool:
    """Check each sheet's extent, and return whether any formula was saved without its value.

    A sheet is loaded as a full rectangle, so one stray far cell could exhaust the memory.
    """
    uncalculated = False
    for member in archive.namelist():
        if "worksheets/" not in member or not member.endswith(".xml"):
            continue
        rows = width = filled = 0
        widest = b""
        tail = b""
        with archive.open(member) as stream:
            while chunk := stream.read(limits.MEGABYTE):
                if found := _FILLED_CELL.findall(tail + chunk):
                    rows = max(rows, int(found[-1][1]))
                    widest = max(widest, *{letters for letters, _ in found}, key=_column_number)
                    width, filled = _column_number(widest), filled + len(found)
                    limits.check_cells(rows, width)
                uncalculated = uncalculated or bool(_UNCALCULATED.search(chunk))
                tail = chunk[-200:]
        limits.check_extent(rows, width, filled, f"{widest.decode()}{rows}")
    return uncalculated


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _recognises(source: Source) -> bool:
    is_excel = source.content.startswith(_OLD_EXCEL) or {"xl/workbook.xml", "xl/workbook.bin"} & set(
        source.members
    )
    return bool(is_excel) or opendocument.recognises(source)


def _read(source: Source, options: ReadOptions) -> Table:
    cells, sheets = read_workbook(source, options)
    return replace(to_table(cells, source.name), parts=sheets)


FORMAT = Format("Excel, ODS", _recognises, _read)

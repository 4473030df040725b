"""R's .rds and .RData files: their data frames, matrices and vectors. No R code is ever run."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ...core.labels import tidy
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from ..tables.joining import with_columns_of
from ..tables.orientation import oriented, places_features
from ..tables.pairing import IN_ORDER, pair_rows
from ..tables.table import Column, ReadOptions, Table, table_of
from ..tables.typed import of_matrix, of_words, typed_columns
from ..tables.vocabulary import RESPONSE_NAMES, key
from .array_files import checked_sparse
from .source import DamageError, Format, Source, decoding, require

_START = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n)")
_NUMBERS = ("REAL", "INT", "LGL")


class _Value:
    """One of R's objects, as the rdata package parses it."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self.kind, self.content = self._parsed.info.type.name, self._parsed.value
        self.attributes = {} if self._parsed.attributes is None else dict(_pairs(self._parsed.attributes))

    def words(self) -> list[str | None]:
        if self.kind != "STR":
            return [] if self.kind not in _NUMBERS else [str(number) for number in self.content.tolist()]
        return [_text(cell.value) for cell in self.content]

    def named(self, attribute: str) -> list[Any]:
        return self.attributes[attribute].words() if attribute in self.attributes else []

    def items(self) -> list[tuple[str, _Value]]:
        names = self.named("names") or [None] * len(self.content)
        return [
            (name or f"V{at}", _Value(item))
            for at, (name, item) in enumerate(zip(names, self.content, strict=True), 1)
        ]

    def numbers(self) -> np.ndarray:
        return np.ma.filled(self.content.astype(float), np.nan)


def _text(content: bytes | None) -> str | None:
    try:
        return None if content is None else content.decode()
    except UnicodeDecodeError:
        return (content or b"").decode("cp1252", "replace")


def _pairs(parsed: Any) -> Iterator[tuple[str, _Value]]:
    while parsed.info.type.name == "LIST":
        symbol = parsed.tag and (parsed.tag.referenced_object or parsed.tag)
        yield (symbol and _text(symbol.value.value)) or "", _Value(parsed.value[0])
        parsed = parsed.value[1]


def _parse(source: Source) -> list[tuple[str, _Value]]:
    parser = require("rdata.parser", "formats", "R files")
    cells = 0

    def counted(expand: Any) -> Any:
        """R saves 1:n as its ends, so a few bytes can stand for any number of cells."""

        def checked(state: Any) -> Any:
            nonlocal cells
            limits.check_cells(cells := cells + abs(int(state.value[0])))
            return expand(state)

        return checked

    expanders = {
        name: counted(f) if name.startswith(b"compact") else f
        for name, f in parser.DEFAULT_ALTREP_MAP.items()
    }
    with decoding(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        top = parser.parse_data(source.content, altrep_constructor_dict=expanders).object
    return list(_pairs(top)) if source.content.startswith(b"RD") else [("data", _Value(top))]


def _variables(named: list[tuple[str, _Value]]) -> Iterator[tuple[str, _Value]]:
    """With plain lists opened."""
    for name, value in named:
        if value.kind == "VEC" and "data.frame" not in value.named("class") and value.content:
            yield from _variables(
                [(f"{name}.{field}".removeprefix("data."), item) for field, item in value.items()]
            )
        else:
            yield name, value


def _vector(name: str, value: _Value, notes: list[str]) -> list[Column]:
    classes = value.named("class")
    if "factor" in classes:
        levels = dict(enumerate(value.named("levels"), 1))
        return [of_words(tidy(name), map(levels.get, value.content.tolist()))]
    if value.kind == "STR":
        return typed_columns([(name, pa.array(value.words(), pa.string()))], notes)
    if value.kind not in _NUMBERS or "integer64" in classes:
        return []
    if unit := "D" if "Date" in classes else "s" if "POSIXct" in classes else "":
        return typed_columns([(name, value.numbers().astype(f"datetime64[{unit}]"))], notes)
    values = pa.array(value.content.tolist()) if value.kind == "LGL" else value.numbers()
    return typed_columns([(name, values)], notes)


def _matrix(value: _Value, stem: str = "x") -> tuple[list[Column], list[Any]]:
    """Its columns and its row names; no columns if it is no matrix of numbers."""
    slots = value.attributes
    if "dgCMatrix" in value.named("class"):
        from scipy import sparse

        with decoding():
            parts = slots["x"].content, slots["i"].content, slots["p"].content
            matrix = checked_sparse(sparse.csc_array(parts, tuple(slots["Dim"].content)))
    elif value.kind in _NUMBERS and len(shape := value.named("dim")) == 2:
        if math.prod(map(int, shape)) != len(value.content):
            raise DamageError("a matrix does not have the size that it states")
        matrix = value.numbers().reshape(tuple(map(int, shape)), order="F")
    else:
        return [], []
    names = slots.get("dimnames") or slots.get("Dimnames")
    down, along = [side.words() for _, side in names.items()] if names else ([], [])
    titles = [tidy(name) for name in along] or [f"{stem}{j + 1}" for j in range(matrix.shape[1])]
    return of_matrix(titles, matrix), down


def _as_table(name: str, value: _Value, options: ReadOptions) -> Table | None:
    notes: list[str] = []
    if "data.frame" in value.named("class"):
        columns = []
        for title, item in value.items():
            # A spectrum is often kept as one matrix inside a data frame.
            found = _matrix(item, title)[0] if len(item.named("dim")) > 1 else _vector(title, item, notes)
            notes += [] if found else [f"Skipped {title!r}, which holds neither numbers nor text."]
            columns += [replace(found[0], name=tidy(title))] if len(found) == 1 else found
        given = value.attributes.get("row.names")
        # Rows without names are stored as (NA, count).
        unnamed = given is None or (given.kind != "STR" and np.isnan(given.numbers()[:1]).all())
        rows = [] if unnamed else value.named("row.names")
    elif value.kind == "S4" or len(value.named("dim")) > 1:
        columns, rows = _matrix(value)
        columns = [replace(columns[0], name=tidy(name))] if len(columns) == 1 else columns
    else:
        columns, rows = _vector(name, value, notes), value.named("names")
    if not columns or not (length := len(columns[0].labels)):
        return None
    limits.check_cells(length * sum(not column.is_measurement for column in columns))
    names = [of_words("row name", rows, role="id", unnamed=True)] if len(rows) == length else []
    return table_of(name, [*names, *columns], length, notes, options)


def _width(table: Table) -> int:
    return sum(column.role != "id" for column in table.columns.values())


def _is_names(table: Table) -> bool:
    *_, column = table.columns.values()
    return _width(table) == 1 and not column.is_numeric and column.is_distinct


def _named_by(table: Table, vector: Table) -> Table | None:
    """The table with its numbered columns called by a vector of wavelengths, if that is one."""
    *_, axis = vector.columns.values()
    if _width(vector) != 1 or axis.numbers is None or not places_features(vector.name, axis.numbers):
        return None
    numbered = [name for name in table.columns if re.search(r"\d$", name)]
    if len(numbered) != len(vector):
        return None
    names = dict(zip(numbered, axis.labels, strict=True))
    columns = [replace(column, name=names.get(name, name)) for name, column in table.columns.items()]
    return replace(
        table_of(table.name, columns, len(table), table.notes, table.options), axis_label=vector.name
    )


def _read(source: Source, options: ReadOptions) -> Table:
    found = {name: _as_table(name, value, options) for name, value in _variables(_parse(source))}
    tables = {name: table for name, table in found.items() if table is not None}
    if not tables:
        raise InputError(
            f"{source.name} holds no data frame, matrix or vector. If it holds an object such as an "
            "ExpressionSet, save its matrix and its table of samples instead."
        )
    parts = tuple(name for name, table in tables.items() if _width(table) > 1) or tuple(tables)
    if options.part is not None and options.part not in parts:
        raise InputError(f"The file has no table {options.part!r}. It has {quote_some(parts, 10)}.")
    part = options.part or max(parts, key=lambda name: len(tables[name]) * _width(tables[name]))
    table, others = tables[part], {name: other for name, other in tables.items() if name != part}
    used = {part}
    for name, other in list(others.items()):
        if len(other) != len(table) and (named := _named_by(table, other)):
            table = named
            used.add(others.pop(name).name)
    # Only a vector that could be predicted shows where the samples are: names could be anyone's.
    lengths = {len(other) for other in others.values() if not _is_names(other)}
    has_response = any(key(name) in RESPONSE_NAMES for name in table.columns) or table.names.hits(
        options.wanted
    )
    turns = len(table) not in lengths and _width(table) in lengths and not has_response and len(used) == 1
    if options.transpose is None and turns:
        table = oriented(table, replace(options, transpose=True)).noting(
            f"The columns of {part!r} were taken as the samples."
        )
    else:
        table = oriented(table, options)
    unused = [name for name in found if name not in used]
    for name, other in others.items():
        with suppress(InputError):
            # Another table belongs to these rows only if it names them, and is not more of the same.
            by_label = pair_rows(table, other, None, []).ours is not None
            if _width(other) == 1 or (by_label and table.names.hits(other.columns) < _width(other) / 2 + 1):
                table = with_columns_of(table, other, by=None if by_label else IN_ORDER)
                unused.remove(name)
    notes = [f"Read {part!r}. Not used: {quote_some(unused)}."] if unused else []
    return replace(
        table.noting(*notes), name=source.name, parts=parts, options=replace(table.options, part=part)
    )


FORMAT = Format("R", lambda source: _START.match(source.content), _read)

"""Weka's ARFF, dense or sparse. SciPy's reader takes neither strings nor sparse rows, so it is read here."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.labels import tidy
from ...errors import InputError
from .. import limits
from ..tables.numerals import read_column
from ..tables.table import Column, ReadOptions, Table, table_of
from ..tables.typed import of_matrix, of_numbers, of_words
from ..tables.vocabulary import RESPONSE_NAMES, key
from .encodings import read_text
from .source import DamageError, Format, Source

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"(?im)^[ \t]*@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{(?:{_QUOTED}|[^}}])*\}}|\w+)")
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[^\s,]+")
_WEIGHT = re.compile(r",\s*\{\s*([\d.eE+-]+)\s*\}$")


class _Attribute(NamedTuple):
    name: str
    kind: str

    @property
    def is_numeric(self) -> bool:
        return self.kind.lower() in ("numeric", "real", "integer")

    @property
    def levels(self) -> list[str | None]:
        return [_word(token) for token in _tokens(self.kind[1:-1])] if self.kind.startswith("{") else []


def _word(token: str) -> str | None:
    """Only a bare question mark is missing."""
    if token[:1] in ("'", '"'):
        return re.sub(r"\\(.)", lambda match: {"n": " ", "t": " "}.get(match[1], match[1]), token[1:-1])
    return None if token == "?" else token


def _tokens(line: str) -> list[str]:
    return [token for token in _TOKEN.findall(line) if not token.startswith("%")]


def _without_comment(line: str) -> str:
    if "%" in line:
        line = re.sub(rf"({_QUOTED})|%.*", lambda match: match[1] or "", line)
    return line.strip()


def _read(source: Source, options: ReadOptions) -> Table:
    text, notes = read_text(source.content, options.encoding)
    start = re.search(r"(?im)^[ \t]*@data\b.*\n", text)
    if start is None:
        raise DamageError("it has no line @data")
    found = _ATTRIBUTE.findall(text, 0, start.start())
    attributes = [_Attribute(tidy(_word(name) or name), kind) for name, kind in found]
    if any(attribute.kind.lower() == "relational" for attribute in attributes):
        raise InputError(
            f"{source.name} is a multi-instance ARFF file. Flatten it to one row an observation."
        )
    limits.check_cells(0, len(attributes))
    numbered = enumerate(text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1)
    lines = {at: kept for at, line in numbered if (kept := _without_comment(line))}
    weights = {
        at: match for at, line in lines.items() if line.endswith("}") and (match := _WEIGHT.search(line))
    }
    lines |= {at: lines[at][: match.start()] for at, match in weights.items()}
    is_sparse = any(line.startswith("{") for line in lines.values())
    columns = (_sparse if is_sparse else _dense)(attributes, lines)
    # By custom the last attribute is the class.
    if (
        columns
        and not any(key(column.name) in RESPONSE_NAMES for column in columns)
        and attributes[-1].kind.lower() not in ("string", "date")
    ):
        columns[-1] = replace(columns[-1], role="response")
    if weights:
        given = np.array([float(weights[at][1]) if at in weights else 1.0 for at in lines])
        columns.append(of_numbers("instance weight", given, role="weight"))
    table = table_of(source.name, columns, len(lines), notes, replace(options, transpose=None))
    return replace(table, origins=np.array(list(lines)), unit="line")


def _column(attribute: _Attribute, tokens: list[str]) -> Column:
    if not attribute.is_numeric:
        return of_words(attribute.name, map(_word, tokens))
    return read_column(attribute.name, pa.array([token.strip("'\"") for token in tokens], pa.string()), ".")


def _dense(attributes: list[_Attribute], lines: dict[int, str]) -> list[Column]:
    limits.check_cells(len(lines), len(attributes))
    rows = []
    for at, line in lines.items():
        tokens = _tokens(line)
        if len(tokens) != len(attributes):
            raise InputError(
                f"Line {at} has {len(tokens)} values, but the file declares {len(attributes)} attributes."
            )
        rows.append(tokens)
    return [_column(attribute, [row[j] for row in rows]) for j, attribute in enumerate(attributes)]


def _sparse(attributes: list[_Attribute], lines: dict[int, str]) -> list[Column]:
    """What a row leaves out is 0, or a nominal attribute's first value."""
    from scipy import sparse

    numeric = [attribute.is_numeric for attribute in attributes]
    limits.check_sparse(len(lines), len(attributes), len(lines) * numeric.count(False))
    words = {j: [(a.levels or [None])[0]] * len(lines) for j, a in enumerate(attributes) if not a.is_numeric}
    rows, places, values = [], [], []
    for row, (at, line) in enumerate(lines.items()):
        tokens = _tokens(line.strip("{}"))
        pairs = zip(tokens[::2], tokens[1::2], strict=True) if line.startswith("{") else enumerate(tokens)
        try:
            for place, token in pairs:
                if not numeric[j := range(len(attributes)).index(int(place))]:
                    words[j][row] = _word(token)
                    continue
                rows.append(row)
                places.append(j)
                values.append(float(_word(token) or "nan"))
        except ValueError:
            raise InputError(f"Line {at} must hold pairs of an attribute's number and its value.") from None
        limits.check_cells(len(values))
    matrix = sparse.csc_array((values, (rows, places)), (len(lines), len(attributes)), dtype=float)
    columns = of_matrix([attribute.name for attribute in attributes], matrix)
    for j, column in enumerate(columns):
        if j in words:
            columns[j] = of_words(column.name, words[j])
        elif key(column.name) in RESPONSE_NAMES or j == len(columns) - 1:
            columns[j] = replace(column, values=column.numbers)
    return columns


def _recognises(source: Source) -> bool:
    first = re.search(r"(?m)^[ \t]*([^%\s].*)", source.head)
    return source.suffix == ".arff" if first is None else first[1].lower().startswith("@relation")


FORMAT = Format("ARFF", _recognises, _read)

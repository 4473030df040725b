"""Writing tables that a spreadsheet will not run as formulas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_text(cell: str) -> str:
    """Put a spreadsheet's mark for text, an apostrophe, before what it would otherwise evaluate."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def csv_lines(rows: Iterable[Sequence[object]], ending: str = "\n") -> str:
    def cell(value: object) -> object:
        return (
            as_text(value)
            if isinstance(value, str)
            else str(value).lower()
            if isinstance(value, bool)
            else value
        )

    out = io.StringIO()
    csv.writer(out, lineterminator=ending).writerows(map(cell, row) for row in rows)
    return out.getvalue()


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is any letter beyond ASCII."""
    text = csv_lines(chain([header], rows), "\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")

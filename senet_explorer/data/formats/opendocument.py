"""What must be known of an OpenDocument spreadsheet before its cells are loaded."""

from __future__ import annotations

from xml.parsers import expat

from ...errors import InputError
from .. import limits
from .source import Source, decoding

# The (row, column) of the first and the last cell, from 0.
Range = tuple[tuple[int, int], tuple[int, int]]


def recognises(source: Source) -> bool:
    return "mimetype" in source.members and b"opendocument.spreadsheet" in limits.open_zip(
        source.content
    ).read("mimetype")


def scan(content: bytes) -> dict[str, list[Range]]:
    """Each sheet's merged cells. Checks its extent, since a few bytes can repeat a cell a billion times."""
    scanner, parser = _Scanner(), expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = scanner.start, _refuse_entity
    with decoding(), limits.open_zip(content).open("content.xml") as stream:
        parser.ParseFile(stream)
    scanner.end_sheet()
    return scanner.merges


def _refuse_entity(*_: object) -> None:
    raise InputError("The file defines XML entities, which are never expanded. Save it without.")


class _Scanner:
    def __init__(self) -> None:
        self.merges: dict[str, list[Range]] = {}
        self._sheet = ""
        self._row = self._next_row = self._column = self._width = self._earlier_cells = self._cells = 0
        self._filled = 0

    def end_sheet(self) -> None:
        rows = self._cells // (self._width or 1)
        limits.check_extent(rows, self._width, self._filled, f"row {rows:,} and column {self._width:,}")
        self._filled = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def number(name: str) -> int:
            return int(attributes.get(f"table:number-{name}", 1))

        if tag == "table:table":
            self.end_sheet()
            self._sheet, self._next_row, self._width = attributes.get("table:name", ""), 0, 0
            # All the sheets are loaded at once.
            self._earlier_cells, self._cells = self._earlier_cells + self._cells, 0
        elif tag == "table:table-row":
            self._row, self._next_row, self._column = (
                self._next_row,
                self._next_row + number("rows-repeated"),
                0,
            )
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            last = self._row + number("rows-spanned") - 1, self._column + number("columns-spanned") - 1
            if last != (self._row, self._column):
                self.merges.setdefault(self._sheet, []).append(((self._row, self._column), last))
            self._column += number("columns-repeated")
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._filled += number("columns-repeated") * (self._next_row - self._row)
                self._width = max(self._width, self._column)
                self._cells = self._next_row * self._width
                limits.check_cells(self._next_row, self._width)
                limits.check_cells(self._earlier_cells + self._cells)

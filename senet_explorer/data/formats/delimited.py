"""Splitting CSV and TSV files into cells, in whatever encoding and dialect they were saved."""

from __future__ import annotations

import codecs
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
from ..tables.table import ChoiceNeededError, ReadOptions

# A comma comes last, since it may be a decimal mark between any of the others.
SEPARATORS = ("\t", ";", "|", ",")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 8_000_000


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be assumed."""
    encoding = encoding or _marked_encoding(content)
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff"), []
        except LookupError:
            raise InputError(f"{encoding!r} is not a known text encoding.") from None
        except UnicodeError as error:
            raise InputError(f"The file is not in the encoding {encoding}: {error}.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:4096])) > 2:
        raise InputError("This is not a CSV, TSV, Excel, Parquet, NumPy, MATLAB or project file.")
    try:
        return content.decode("utf-8-sig"), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    text = content.decode("utf-8-sig", "surrogateescape")
    # Western words seldom have three accented letters in a row; other scripts nearly always do.
    foreign = "[\udc81\udc8d\udc8f\udc90\udc9d]|(?=[^\0-\x7f]{3})[^\0-\x7f]{0,2}[\udc80-\udcff]"
    if re.search(foreign, text):
        raise ChoiceNeededError(
            f"Line {line} is not UTF-8, and the file does not say which code page it uses. Choose its "
            "encoding (such as cp1250, cp1251, gbk, cp932 or cp949), or save it as UTF-8.",
            "encoding",
        )
    note = f"Line {line} is not UTF-8, so the encoding was taken to be Western European (cp1252)."
    return text.translate(_WESTERN), [note]


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return encoding
    return None


def read_delimited(content: bytes, options: ReadOptions) -> Cells:
    text, notes = decode(content, options.encoding)
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n") + "\n"
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    sample = text[: text.rfind("\n", 0, _SAMPLE_CHARACTERS) + 1 or None]
    separator = separator or _find_separator(sample)
    if len(separator) != 1 or separator in '"\n' or not separator.isascii():
        raise InputError(f"The separator must be one plain character, not {separator!r}.")
    if separator == " ":
        text = sample = re.sub(r"(?m)^ +| +$", "", text)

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


def _split_regular(text: str, separator: str, width: int) -> list[pa.Array] | None:
    """Arrow's fast reader; None unless every line has the same number of plainly quoted fields."""
    if separator == " " or text.count('"') % 2 or f'{separator} "' in text:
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
                if rows and len(rows[-1]) == width - 1 > 1 and row[-1].strip():
                    rows[-1].insert(0, "")
            rows.append(row[:width])
            if in_body and len(rows) * width > 2_000_000:
                blocks.append(Cells.from_rows(rows, width))
                rows = []
    except csv.Error:
        raise InputError(f"Line {line + 1} opens a quotation mark that is never closed.") from None
    blocks.append(Cells.from_rows(rows, width))
    return [pa.concat_arrays([block.columns[j] for block in blocks]) for j in range(width)]

"""The formats of tables. A file belongs to the first that recognises it."""

from . import array_files, delimited, matlab, parquet, workbook

FORMATS = (
    workbook.FORMAT,
    parquet.FORMAT,
    array_files.FORMAT,
    matlab.FORMAT,
    delimited.FORMAT,
)
FORMAT_NAMES = ", ".join(format.name for format in (FORMATS[-1], *FORMATS[:-1]))

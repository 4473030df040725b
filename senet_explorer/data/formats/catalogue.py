"""The formats of tables. A file belongs to the first that recognises it, and else is delimited text."""

from . import array_files, matlab, nifti, parquet, workbook
from .source import Format, Source

FORMATS = (
    workbook.FORMAT,
    parquet.FORMAT,
    array_files.FORMAT,
    matlab.FORMAT,
    nifti.FORMAT,
)
FORMAT_NAMES = ", ".join(["CSV", *(format.name for format in FORMATS)])


def format_of(source: Source) -> Format | None:
    return next((format for format in FORMATS if format.recognises(source)), None)

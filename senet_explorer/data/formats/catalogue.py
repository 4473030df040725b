"""The formats of tables. A file belongs to the first that recognises it, and else is delimited text."""

from . import (
    arff,
    array_files,
    expression,
    jcamp,
    matlab,
    nifti,
    parquet,
    r_data,
    sparse_text,
    statistical,
    workbook,
)
from .source import Format, Source

FORMATS = (
    workbook.FORMAT,
    parquet.FORMAT,
    array_files.FORMAT,
    matlab.FORMAT,
    nifti.FORMAT,
    r_data.FORMAT,
    statistical.SPSS,
    statistical.STATA,
    expression.GEO,
    expression.GCT,
    expression.CLS,
    jcamp.FORMAT,
    arff.FORMAT,
    sparse_text.MATRIX_MARKET,
    sparse_text.LIBSVM,
)
FORMAT_NAMES = ", ".join(["CSV", "Orange", *(format.name for format in FORMATS)])


def format_of(source: Source) -> Format | None:
    return next((format for format in FORMATS if format.recognises(source)), None)

"""One way in for every kind of data file. The content decides the format, not the file's name."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from . import limits
from .formats import array_files, matlab
from .formats.delimited import read_delimited
from .tables import arrays
from .tables.headers import to_table
from .tables.table import ReadOptions, Table

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"


def file_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        limits.check_file_size(os.stat(path).st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_table(content: bytes, name: str, options: ReadOptions | None = None) -> Table:
    """The table in a CSV, TSV, Excel, Parquet, NumPy or MATLAB file, gzipped or not."""
    limits.check_file_size(len(content))
    with reporting_damage(name):
        if content.startswith(_GZIP):
            content = limits.gunzip(content)
        return _read(content, name, options or ReadOptions())


def read_matching(
    content: bytes, name: str, wanted: Sequence[str], options: ReadOptions | None = None
) -> Table:
    """Like `read_table`, but transposed if the `wanted` names run down the first column instead."""
    options = options or ReadOptions()
    table = read_table(content, name, options)
    if options.transpose is not None or not wanted or any(map(table.find, wanted)):
        return table
    first = next(iter(table.columns.values()))
    # A row of class labels under the header passes for units, so it is named in a note instead.
    if wanted[0] in first.labels or any(wanted[0] in note for note in table.notes):
        turned = read_table(content, name, replace(options, transpose=True))
        if turned.find(wanted[0]):
            return replace(
                turned, notes=(*turned.notes, "The features are in rows, so the table was transposed.")
            )
    return table


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Each format's library has its own errors for a broken file, and none lists them all."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None
    except Exception as error:
        raise InputError(f"{name} is damaged or cut short, and cannot be read ({error}).") from error


def _read(content: bytes, name: str, options: ReadOptions) -> Table:
    members = limits.open_zip(content).namelist() if content.startswith(_ZIP) else []
    if content.startswith(_OLD_EXCEL) or "xl/workbook.xml" in members:
        from .formats.workbook import read_workbook

        cells, sheets = read_workbook(content, options)
        return replace(to_table(cells, name), parts=sheets)
    if "project.json" in members:
        raise InputError(f"{name} is a project file, not a table of data.")
    if any(member.endswith(".npy") for member in members):
        return arrays.from_arrays(*array_files.read_npz(content), name, options)
    if members:
        raise InputError(
            f"{name} is an archive, but neither an .xlsx nor an .npz file. Unpack or convert it."
        )
    if content.startswith(b"\x93NUMPY"):
        return arrays.from_arrays({"X": array_files.read_npy(io.BytesIO(content))}, [], name, options)
    if content.startswith(b"PAR1") and b"\0" in content:
        return arrays.from_parquet(content, name, options)
    if (content[126:128] in (b"IM", b"MI") and content.startswith(b"MATLAB")) or _is_mat4(content, name):
        return arrays.from_arrays(*matlab.read_mat(content), name, options)
    return to_table(read_delimited(content, options), name)


def _is_mat4(content: bytes, name: str) -> bool:
    # The oldest MATLAB format has no signature.
    return name.lower().endswith(".mat") and b"\0" in content[:4]

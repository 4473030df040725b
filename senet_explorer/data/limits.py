"""How large a file may be. Each limit is checked before the memory is asked for."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile

from ..errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 1000 * MEGABYTE
MAX_XML_BYTES = 100 * MEGABYTE
MAX_CELLS = 100_000_000
MAX_COLUMNS = 200_000
MAX_SPARSE_ROWS = 5_000_000
_PACKERS = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ\0": lzma}


def describe() -> str:
    return (
        f"Up to {MAX_FILE_BYTES // MEGABYTE:,} MB a file, {MAX_UNPACKED_BYTES // MEGABYTE:,} MB unpacked, "
        f"{MAX_CELLS // 1_000_000} million cells and {MAX_COLUMNS:,} columns."
    )


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The file has {size / MEGABYTE:,.0f} MB; the limit is {MAX_FILE_BYTES / MEGABYTE:,.0f} MB."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / MEGABYTE:,.0f} MB."
        )


def check_cells(rows: int, columns: int = 1) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(f"The data have {rows * columns:,} cells; the limit is {MAX_CELLS:,}.")
    if columns > MAX_COLUMNS:
        raise InputError(f"The data have {columns:,} columns; the limit is {MAX_COLUMNS:,}.")


def check_sparse(rows: int, columns: int, stored: int) -> None:
    """Only the stored values of a sparse matrix count as cells."""
    check_cells(stored)
    check_cells(0, columns)
    if rows > MAX_SPARSE_ROWS:
        raise InputError(f"The data have {rows:,} rows; the limit for sparse data is {MAX_SPARSE_ROWS:,}.")


def decompressed(content: bytes) -> bytes:
    """What gzip, bzip2 or xz packed; any other content as it is."""
    library = next((each for start, each in _PACKERS.items() if re.match(start, content[:10])), None)
    if library is None:
        return content
    # The size in gzip's trailer wraps at 4 GB, so count what comes out.
    unpacked = io.BytesIO()
    with library.open(io.BytesIO(content)) as stream:
        while chunk := stream.read(16 * MEGABYTE):
            check_unpacked_size(unpacked.tell() + len(chunk))
            unpacked.write(chunk)
    return unpacked.getvalue()


def open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive

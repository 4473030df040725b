"""How large a file may be. Each limit is checked before the memory is asked for."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from copy import copy
from pathlib import Path
from typing import IO, Any

from ..errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 1000 * MEGABYTE
MAX_XML_BYTES = 100 * MEGABYTE
MAX_JSON_BYTES, JSON_BYTES_EACH = 16 * MEGABYTE, 300
MAX_CELLS = 100_000_000
MAX_COLUMNS = 200_000
MAX_SPARSE_ROWS = 5_000_000
MAX_LINES = 20_000_000
MAX_LINE_BYTES = 20 * MEGABYTE
_CHUNK = 4 * MEGABYTE
# Content past this size is counted to its end before any of it is kept.
_KEPT_UNCOUNTED = 200 * MEGABYTE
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


def check_extent(rows: int, columns: int, filled: int, corner: str) -> None:
    """A sheet is loaded as a full rectangle, however little of it is filled."""
    if rows * columns > max(2_000_000, 50 * filled):
        raise InputError(
            f"A sheet reaches to {corner}, though only {filled:,} of its cells are filled. "
            "Delete the stray cells far from the table, or save the table as CSV."
        )


class _Tally:
    """Counts bytes as they come and, if they are a table of text, its lines and cells."""

    def __init__(self) -> None:
        self.size = self._lines = self._marks = self._open_line = self._width = 0
        self._is_text, self._mark, self._end = False, b"", b"\n"

    def _look_at(self, start: bytes) -> None:
        head = start[:65_536]
        wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
        # XML need have no lines, and R and Matrix Market write a line a value.
        is_other = re.match(rb"(\xef\xbb\xbf)?\s*(<|%%Matrix|RDA|A\r?\n[23]\r?\n)", head)
        self._is_text = (wide or b"\0" not in head or not any(head)) and not is_other
        self._end = b"\r" if b"\r" in start and b"\n" not in start else b"\n"
        line = [start, *start[-MEGABYTE:].split(self._end)[1:-1]][-1]
        self._mark = next((mark for mark in (b"\t", b";", b"|", b",", b":") if mark in line), b"")
        # Of STRING's many columns only a few are read.
        self._width = 1 if self._mark or head.startswith(b"protein1") else len(line[:65_536].split())

    def add(self, chunk: bytes) -> None:
        if not self.size:
            self._look_at(chunk)
        self.size += len(chunk)
        check_unpacked_size(self.size)
        # A small file is quickly read, and the readers then count exactly.
        if not self._is_text or self.size < _CHUNK:
            return
        first, last = chunk.find(self._end), chunk.rfind(self._end)
        longest = self._open_line + (len(chunk) if first < 0 else first)
        self._open_line = longest if first < 0 else len(chunk) - last
        self._lines += chunk.count(self._end)
        self._marks += chunk.count(self._mark) if self._mark else 0
        if longest > MAX_LINE_BYTES:
            raise InputError(f"A line is longer than the limit of {MAX_LINE_BYTES // MEGABYTE} MB.")
        if self._lines > MAX_LINES:
            raise InputError(f"The file has more than the limit of {MAX_LINES:,} lines.")
        if self._marks + self._lines * self._width > 1.05 * MAX_CELLS:
            raise InputError(f"The data have more than the limit of {MAX_CELLS:,} cells.")
        if self._marks > 2 * MAX_COLUMNS * (self._lines + 1):
            raise InputError(f"The data have more than the limit of {MAX_COLUMNS:,} columns.")


def _chunks(opened: Callable[[], IO[bytes]]) -> Iterator[bytes]:
    with opened() as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk


def _counted(opened: Callable[[], IO[bytes]], tally: _Tally) -> bytes:
    """All of a stream, whose stated size is not trusted: gzip's wraps at 4 GB."""
    kept = io.BytesIO()
    for chunk in _chunks(opened):
        tally.add(chunk)
        if tally.size <= _KEPT_UNCOUNTED:
            kept.write(chunk)
    if tally.size > _KEPT_UNCOUNTED:
        kept.seek(0)
        kept.writelines(_chunks(opened))
    return kept.getvalue()


def decompressed(content: bytes) -> bytes:
    """What gzip, bzip2 or xz packed; any other content as it is. Text past the limits is refused."""
    library = next((each for start, each in _PACKERS.items() if re.match(start, content[:10])), None)
    tally = _Tally()
    if library is not None:
        return _counted(lambda: library.open(io.BytesIO(content)), tally)
    for chunk in _chunks(lambda: io.BytesIO(content)):
        tally.add(chunk)
    return content


class _Archive(zipfile.ZipFile):
    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        """In pieces, since zipfile otherwise inflates a member whole before it looks at the stated size."""
        kept = io.BytesIO()
        kept.writelines(_chunks(lambda: self.open(name)))
        return kept.getvalue()


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """A file of data in an archive. Text past the limits is refused."""
    return _counted(lambda: archive.open(name), _Tally())


def open_zip(content: bytes) -> zipfile.ZipFile:
    archive = _Archive(io.BytesIO(content))
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    # zipfile cannot hold these to a size as it reads.
    check_members(archive, (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA))
    return archive


def check_members(archive: zipfile.ZipFile, methods: tuple[int, ...] = (zipfile.ZIP_DEFLATED,)) -> None:
    """Refuse an archive whose members, if packed by these methods, are larger than it says."""
    for member in archive.infolist():
        if member.compress_type not in methods:
            continue
        unbounded, is_bzip2 = copy(member), member.compress_type == zipfile.ZIP_BZIP2
        unbounded.file_size = 2**62
        if is_bzip2:
            unbounded.compress_type = zipfile.ZIP_STORED
            del unbounded.CRC
        size = 0
        with archive.open(unbounded) as packed, bz2.open(packed) if is_bzip2 else packed as stream:
            while chunk := stream.read(16_384):
                if (size := size + len(chunk)) > member.file_size:
                    raise zipfile.BadZipFile(f"{member.filename} is larger than the archive says")


def file_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        check_file_size(os.stat(path).st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None

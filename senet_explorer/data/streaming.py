"""Reading new rows part by part, so that a long text file never lies in memory whole."""

from __future__ import annotations

import gzip
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from .formats.source import reporting_damage
from .limits import file_bytes
from .readers import bundle_paths, read_further, read_matching
from .tables.table import ReadOptions, Table

PART_BYTES = 2_000_000


def tables_in(
    paths: Sequence[Path], wanted: Sequence[str], options: ReadOptions, whole: bool
) -> Iterator[Table]:
    """Files of one spectrum or scan each make one table. With `whole`, no file is read in parts."""
    if len(paths) > 1:
        table = None
        with suppress(InputError, OSError):
            if all(path.stat().st_size < PART_BYTES or ".nii" in path.suffixes for path in paths):
                name, content = bundle_paths(paths)
                table = read_matching(content, name, wanted, options)
        if table is not None:
            yield table
            return
    for path in paths:
        parts = iter(()) if whole else _parts(path, wanted, options)
        first = next(parts, None)
        yield first or read_further(file_bytes(path), path.name, options, None, wanted)
        yield from parts


def _parts(path: Path, wanted: Sequence[str], options: ReadOptions) -> Iterator[Table]:
    """Nothing, unless the file is long and its start reads as one row a line."""
    if not path.is_file():
        return
    with reporting_damage(path.name), path.open("rb") as raw:
        stream: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        start, table = _lines(stream), None
        if len(start) > PART_BYTES and b"\0" not in start:
            with suppress(InputError):
                table = read_matching(start, path.name, wanted, options)
        if table is None or table.unit != "line" or table.options.transpose or not table.options.separator:
            return
        above, lines = int(table.origins[0]) - 1, start.count(b"\n")
        header, settled = b"".join(line + b"\n" for line in start.split(b"\n", above)[:above]), table.options
        yield table
        while (part := _lines(stream)).strip():
            table = read_matching(header + part, path.name, wanted, settled)
            yield replace(table, origins=table.origins + lines - above)
            lines += part.count(b"\n")


def _lines(stream: IO[bytes]) -> bytes:
    """Whole lines, and not stopping inside a quoted cell."""
    part = stream.read(PART_BYTES) + stream.readline(50 * PART_BYTES)
    quotes = part.count(b'"')
    for _ in range(1000):
        if not quotes % 2 or not (line := stream.readline(PART_BYTES)):
            break
        part, quotes = part + line, quotes + line.count(b'"')
    return part

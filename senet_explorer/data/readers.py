"""One way in for every kind of data file. The content decides the format, not the file's name."""

from __future__ import annotations

import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from . import limits
from .formats import delimited
from .formats.catalogue import FORMATS
from .formats.source import Format, Source, reporting_damage
from .tables.table import ReadOptions, Table, list_some, quote_some


def file_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        limits.check_file_size(os.stat(path).st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_table(content: bytes, name: str, options: ReadOptions | None = None) -> Table:
    """The table in a file of any of the `FORMATS`, gzipped or not, or in a zip archive of such files."""
    options = options or ReadOptions()
    with reporting_damage(name):
        source = Source.unpacked(content, name)
        format = _format_of(source)
        if source.members and format is delimited.FORMAT:
            return _read_archive(source, options)
        return format.read(source, options)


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


def bundle(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """Several (name, content) as one, a zip archive, which `read_table` opens as one table."""
    if len(files) == 1:
        return files[0]
    limits.check_file_size(sum(len(content) for _, content in files))
    if twice := [name for name, times in Counter(name for name, _ in files).items() if times > 1]:
        raise InputError(f"More than one of the files is called {quote_some(twice)}.")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files:
            archive.writestr(name, content)
    return (
        f"{min((name for name, _ in files), key=_in_natural_order)} and {len(files) - 1:,} more",
        out.getvalue(),
    )


def _format_of(source: Source) -> Format:
    return next(format for format in FORMATS if format.recognises(source))


def _read_archive(archive: Source, options: ReadOptions) -> Table:
    if "project.json" in archive.members:
        raise InputError(f"{archive.name} is a project file, not a table of data.")
    names = [name for name in archive.members if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
    opened, sources, size = limits.open_zip(archive.content), [], 0
    for name in sorted(names, key=_in_natural_order):
        with reporting_damage(name):
            sources.append(Source.unpacked(opened.read(name), name.rpartition("/")[2]))
        limits.check_unpacked_size(size := size + len(sources[-1].content))
    format, *others = dict.fromkeys(map(_format_of, sources)) or [delimited.FORMAT]
    if len(sources) == 1 and not (sources[0].members and format is delimited.FORMAT):
        return format.read(sources[0], options)
    if others or format.read_several is None:
        several = list_some(each.name for each in FORMATS if each.read_several)
        raise InputError(
            f"These files cannot be opened together: {quote_some(names) or 'the archive is empty'}. "
            f"{f'Only files of one kind can, {several}. ' if several else ''}"
            "Open the one with the features, then add the columns or the held-out rows of another."
        )
    return replace(format.read_several(sources, options), name=archive.name)


def _in_natural_order(name: str) -> list[str | int]:
    """So that scan2 comes before scan10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]

"""One way in for every kind of data file. The content decides the format, not the file's name."""

from __future__ import annotations

import io
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ..core.decorations import match
from ..core.labels import Labels
from ..core.wording import quote_some
from ..errors import InputError
from . import limits
from .formats import one_each, unread
from .formats.catalogue import FORMATS, format_of
from .formats.delimited import read_delimited
from .formats.graphs.catalogue import is_network
from .formats.source import BUNDLED, Source, common_folder, in_natural_order, reporting_damage
from .limits import file_bytes
from .tables.headers import to_table
from .tables.new_data import named_as
from .tables.orientation import by_later_axis, with_features_marked
from .tables.pairing import keys, pair_rows
from .tables.table import ChoiceNeededError, ReadOptions, Table
from .tables.vocabulary import SUMMARY_ROWS

# The options that say how a file was saved, and those that say how its table is laid out.
_DIALECT = ("encoding", "separator", "decimal", "keep_na")
_LAYOUT = ("part", "header", "transpose")
READING_OPTIONS = _DIALECT + _LAYOUT


def read_table(content: bytes, name: str, options: ReadOptions | None = None) -> Table:
    """The table in a file of any of the `FORMATS`, compressed or not, or in a zip archive of such files."""
    options = options or ReadOptions()
    with reporting_damage(name):
        table = _read(Source.unpacked(content, name), options)
    if summaries := [name for name in table.columns if name in SUMMARY_ROWS]:
        genes = {name: column for name, column in table.columns.items() if name not in SUMMARY_ROWS}
        told = f"Left out {quote_some(summaries)}, which count the reads that belong to no gene."
        return replace(table, columns=genes).noting(told) if genes else table
    return table


def read_first(
    content: bytes, name: str, wanted: Sequence[str], options: ReadOptions, added: tuple[str, bytes] | None
) -> Table:
    """Like `read_matching`. If the ids in an `added` file run along the header, the features are in rows."""
    table = question = None
    try:
        table = read_matching(content, name, wanted, options)
    except ChoiceNeededError as error:
        if error.option != "transpose":
            raise
        question = error
    if added and options.transpose is None and (table is None or table.options.transpose is False):
        with suppress(InputError):
            other = read_table(added[1], added[0], ReadOptions(transpose=False))
            upright = table or read_table(content, name, replace(options, transpose=False))
            down = _rows_named([column.labels.tolist() for column in keys(upright) if column.is_whole], other)
            along = _rows_named(
                [[name for name in upright.columns if not name.isdecimal() or int(name) > 1]], other
            )
            if down and down >= along:
                return upright
            if along:
                turned = read_table(content, name, replace(options, transpose=True))
                told = f"The header has the ids of {other.name}, so each column was taken as a sample."
                is_marked = any(column.role == "feature" for column in turned.columns.values())
                return (turned if is_marked else with_features_marked(turned, "genes", "")).noting(told)
    if table is None:
        raise cast(ChoiceNeededError, question)
    return table


def _rows_named(candidates: Sequence[list[str]], other: Table) -> int:
    """How many rows of the other table the best of these lists names, or 0 unless it is most of them."""
    ids = [c.labels.tolist() for c in keys(other) if c.is_distinct and c.is_whole and len(other.columns) > 1]
    found = [
        (match(theirs, ours).partners, min(len(ours), len(theirs))) for ours in candidates for theirs in ids
    ]
    return max((partners for partners, most in found if partners > max(2, 0.7 * most)), default=0)


def read_matching(
    content: bytes, name: str, wanted: Sequence[str], options: ReadOptions | None = None
) -> Table:
    """Like `read_table`, but finds the `wanted` names in what passed for data: the first row or column."""
    options = replace(options or ReadOptions(), wanted=wanted)
    table = read_table(content, name, options)
    if not wanted or any(map(table.find, wanted)):
        return table
    if len(wanted) > 1 and (renamed := named_as(table, wanted)) is not table:
        return renamed
    if options.header is None and table.options.header is False:
        top = Labels(column.labels[0] for column in table.columns.values())
        if 2 * top.hits(wanted) > len(wanted):
            return read_table(content, name, replace(options, header=True))
    if options.transpose is not None:
        return table
    first = next(iter(table.columns.values()))
    # A row of class labels under the header passes for units, so it is named in a note instead.
    if Labels(first.labels).find(wanted[0]) is not None or any(wanted[0] in note for note in table.notes):
        turned = read_table(content, name, replace(options, transpose=True))
        if turned.find(wanted[0]):
            return replace(
                turned, notes=(*turned.notes, "The features are in rows, so the table was transposed.")
            )
    return table


def read_further(
    content: bytes,
    name: str,
    given: ReadOptions,
    first: Table | None = None,
    wanted: Sequence[str] = (),
    *,
    own: Mapping[str, Any] | None = None,
    beside: bool = False,
    by: str | None = None,
    decimal: str | None = None,
) -> Table:
    """A further file, read with the options `given` for the `first`, as far as they suit it.

    It suits if it has the `wanted` columns and, if it is to stand `beside` the first, partners for its
    rows, found `by` a column if one is named. Its `own` options always hold. Where its numbers leave the
    decimal mark open, it is the first's, or else `decimal`.
    """
    decimal = first.options.decimal if first else decimal

    def read(options: ReadOptions) -> Table:
        try:
            return read_matching(content, name, wanted, options)
        except ChoiceNeededError as error:
            if error.option != "decimal" or decimal is None:
                raise
            return read_matching(content, name, wanted, replace(options, decimal=decimal))

    def faults(table: Table) -> int:
        absent = len(wanted) - table.names.hits(wanted)
        if not beside or first is None:
            return absent
        try:
            rows = pair_rows(first, table, None, [], by).rows
        except InputError:
            return absent + len(first) + len(table)
        return absent + int((rows < 0).sum()) + len(table) - len(set(rows.tolist()) - {-1})

    inherited = [
        READING_OPTIONS,
        (*_DIALECT, "header", "transpose"),
        (*_DIALECT, "header"),
        _DIALECT,
        ("keep_na",),
    ]
    attempts = [
        ReadOptions(**{o: getattr(given, o) for o in options} | dict(own or {})) for options in inherited
    ]
    try:
        return _most_suitable(list(dict.fromkeys(attempts)), read, faults)
    except ChoiceNeededError as error:
        raise ChoiceNeededError(f"{name}: {error}", error.option, error.choices, further=True) from None


def _most_suitable(
    attempts: Sequence[ReadOptions], read: Callable[[ReadOptions], Table], faults: Callable[[Table], int]
) -> Table:
    """The first reading with the fewest faults."""
    tables, errors = {}, []
    for options in attempts:
        try:
            table = read(options)
        except InputError as error:
            errors.append(error)
            continue
        tables[table] = faults(table)
        if not tables[table]:
            break
    if not tables:
        raise errors[-1]
    return min(tables, key=tables.__getitem__)


def bundle_paths(paths: Sequence[Path]) -> tuple[str, bytes]:
    """Like `bundle`. Each name keeps the folders that tell it from the others."""
    whole = [Path(os.path.abspath(path)).as_posix() for path in paths]
    common = common_folder(whole)
    return bundle([(name[common:], file_bytes(path)) for name, path in zip(whole, paths, strict=True)])


def bundle(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """Several (name, content) as one, a zip archive, which `read_table` opens as one table."""
    if len(files) == 1:
        return files[0]
    limits.check_file_size(sum(len(content) for _, content in files))
    if twice := [name for name, times in Counter(name for name, _ in files).items() if times > 1]:
        raise InputError(
            f"More than one of the files is called {quote_some(twice)}. Give their folders as a zip."
        )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.comment = BUNDLED
        for name, content in files:
            archive.writestr(name, content)
    return (
        f"{min((name for name, _ in files), key=in_natural_order)} and {len(files) - 1:,} more",
        out.getvalue(),
    )


def _read(source: Source, options: ReadOptions) -> Table:
    if format := format_of(source):
        return format.read(source, options)
    unread.refuse(source, unread.OTHERS)
    if source.members:
        return _read_archive(source, options)
    if any(each.recognises(source) for each in unread.GRAPHS) or is_network(source):
        raise InputError(
            f"{source.name} holds a graph, not a table. Open the data first, then give it as their graph."
        )
    unread.refuse(source, (unread.XML,))
    return by_later_axis(to_table(read_delimited(source.content, options), source.name), options)


def _read_archive(archive: Source, options: ReadOptions) -> Table:
    if "project.json" in archive.members:
        raise InputError(f"{archive.name} is a project file, not a table of data.")
    if "model.json" in archive.members:
        raise InputError(
            f"{archive.name} is a model, not a table of data. Use it with: senet-explorer predict"
        )
    sources = archive.files()
    format, *others = dict.fromkeys(map(format_of, sources)) or [None]
    if len(sources) == 1 and (format or not sources[0].members):
        return _read(sources[0], options)
    is_text = sources and format is None and not others and not any(source.members for source in sources)
    if is_text and (table := one_each.read(sources, options)):
        return replace(table, name=archive.name)
    if others or format is None or format.read_several is None:
        names = quote_some(source.name for source in sources) or "the archive is empty"
        raise InputError(
            f"These files cannot be opened together: {names}. That takes files of one format "
            f"({', '.join(each.name for each in FORMATS if each.read_several)}), or text files of one "
            "sample each. "
            "Open the features first, then add the columns or the held-out rows of another file."
        )
    return replace(format.read_several(sources, options), name=archive.name)

"""Text files that hold one sample each, in two columns or a few: a spectrum, or a gene's count a line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.notes import Caution, cautions, of_file
from ...core.wording import count, quote_some
from ...errors import InputError
from .. import limits
from ..tables.headers import to_table
from ..tables.orientation import describes_features, of_samples
from ..tables.spectra import Spectrum, on_one_axis, unit_of
from ..tables.table import ChoiceNeededError, Column, ReadOptions, Table
from ..tables.vocabulary import AXIS, GENE_ID, auxiliary, key, quantity_of
from .delimited import read_delimited
from .source import Source

_MOST_COLUMNS = 12


def read(sources: Sequence[Source], options: ReadOptions) -> Table | None:
    """None unless the files list the same features down their first columns."""
    keys, values, notes, parts = list[Column](), list[Column](), list[str](), list[str]()
    for source in sources:
        try:
            table = to_table(read_delimited(source.content, replace(options, transpose=False)), source.name)
        except ChoiceNeededError as error:
            raise ChoiceNeededError(f"{source.name}: {error}", error.option) from None
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
        first, *rest = table.columns.values()
        numeric = [c for c in rest if c.is_numeric and not describes_features(c.name)]
        numeric = [
            c for c, aside in zip(numeric, auxiliary([c.name for c in numeric]), strict=True) if not aside
        ]
        if not numeric or len(rest) > _MOST_COLUMNS or not first.is_distinct or len(table) < 3:
            return None
        if not keys:
            known = (
                AXIS.fullmatch(key(first.name)) or GENE_ID.fullmatch(first.labels[-1]) or not first.is_whole
            )
            # Two files of one table each are more often the features and their labels.
            if len(sources) < 3 and not known:
                return None
            parts = [column.name for column in numeric]
        if max(len(numeric), len(parts)) > 1 and [column.name for column in numeric] != parts:
            return None
        keys.append(first)
        values.append(numeric[parts.index(options.part)] if options.part in parts else numeric[0])
        notes += of_file(source.name, cautions(table.notes))
        limits.check_cells(len(keys), len(table))
    found = _as_spectra(sources, keys, values, options, notes) or _by_name(keys, values, notes)
    if found is None:
        return None
    if len(parts) > 1 and options.part not in parts:
        raise ChoiceNeededError(
            f"Each file is a sample. Say which column to read: {quote_some(parts, 12)}.", "part", parts
        )
    units = {quantity_of(column.name) for column in values} - {""}
    if len(units) > 1:
        raise InputError(f"The spectra differ in their units: {quote_some(sorted(units))}.")
    notes.insert(
        0, f"Each of the {count(len(sources), 'file')} is a sample, and each of its lines a feature."
    )
    settled = replace(options, transpose=None, part=options.part if len(parts) > 1 else None)
    table = of_samples(sources[0].name, [source.name for source in sources], *found, [], notes, settled)
    label = keys[0].name if AXIS.fullmatch(key(keys[0].name)) else ""
    return replace(
        table, unit="file", parts=tuple(parts), axis_label=label, value_unit=unit_of("".join(units))
    )


def _as_spectra(
    sources: Sequence[Source],
    keys: list[Column],
    values: list[Column],
    options: ReadOptions,
    notes: list[str],
) -> tuple[list[str], np.ndarray] | None:
    spectra = []
    for source, axis, column in zip(sources, keys, values, strict=True):
        if axis.numbers is None or column.numbers is None:
            return None
        steps = np.diff(axis.numbers)
        # Genes have numbers too, but in leaps of any size.
        is_even = np.abs(steps).max() < 20 * np.abs(steps).min()
        if not ((steps > 0).all() or (steps < 0).all()) or (axis.is_whole and not is_even):
            return None
        spectra.append(Spectrum(source.name, axis.numbers, column.numbers))
    return on_one_axis(spectra, options.wanted, notes)


def _by_name(
    keys: list[Column], values: list[Column], notes: list[str]
) -> tuple[list[str], np.ndarray] | None:
    place = {name: j for j, name in enumerate(dict.fromkeys(name for each in keys for name in each.labels))}
    if any(2 * len(each.labels) <= len(place) for each in keys):
        return None
    limits.check_cells(len(keys), len(place))
    matrix = np.full((len(keys), len(place)), np.nan)
    for row, names, column in zip(matrix, keys, values, strict=True):
        row[[place[name] for name in names.labels]] = column.numbers
    if any(len(each.labels) < len(place) for each in keys):
        notes.append(
            Caution("Some files lack features that others list. Those values count as missing.", "missing")
        )
    return list(place), matrix

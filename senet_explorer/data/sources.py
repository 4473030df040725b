"""The files and choices behind a data set, as a project keeps them, to change roles and to repeat it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from ..core.types import Structure
from ..graphs.edges import edge_arrays
from . import limits
from .neighbourhoods.placement import is_graph
from .readers import READING_OPTIONS, read_further
from .records import Record
from .tables.pairing import IN_ORDER
from .tables.roles import SINGLE_ROLES, Roles
from .tables.table import ReadOptions, Table

# A further file's name, its content, its own reading options and, if the user said, what matches its rows.
File: TypeAlias = tuple[str, bytes, dict[str, Any]] | tuple[str, bytes, dict[str, Any], str]
# Beside the prepared data, larger files could carry a project past the limit of what may be opened.
MOST_BYTES = limits.MAX_FILE_BYTES // 5


def source_record(
    name: str,
    content: bytes,
    options: ReadOptions,
    roles: Roles,
    added: Sequence[File],
    held_out: File | None,
    table: Table,
) -> Record:
    """Large files leave only their checksums, and how they were read."""
    further = {f"added {place}".removesuffix(" 1"): file for place, file in enumerate(added, 1)}
    further |= {"held_out": held_out} if held_out else {}
    files = _unbundled(name, content)
    others = [*(file[:2] for file in further.values()), *filter(None, [options.mask])]
    record: Record = {
        "checksums": [(called, hashlib.sha256(held).hexdigest()) for called, held in (*files, *others)]
    }
    reading = {option: getattr(options, option) for option in READING_OPTIONS}
    words = _reading_words(reading) + flag_words(mask=options.mask and options.mask[0])
    for slot, (called, _, own, *_) in further.items():
        words += flag_words(**{"held_out" if slot == "held_out" else "add_columns": called})
        words += _reading_words(own, "other_")
    ways = {file[3] if len(file) > 3 else None for file in added}
    by = next(iter(ways), None)
    words += flag_words(in_order=by == IN_ORDER, match_by=by != IN_ORDER and by)
    record |= reading_record(options, table)
    # One command matches all its added files in one way.
    if len(ways) < 2:
        record["words"] = [*(called for called, _ in files), *words, *_role_words(roles, table)]
    record |= {"seed": roles.seed} if roles.held_out_share else {}
    if len(content) + sum(len(file[1]) for file in further.values()) > MOST_BYTES:
        return record
    kept = name, content, reading | {"mask": options.mask}
    return record | {"file": kept, "roles": asdict(roles), "further": dict(further)}


def reading_record(options: ReadOptions, table: Table) -> Record:
    """The part of a source by which further files are read: the user's options, and the mark found."""
    return {
        "reading": {name: getattr(options, name) for name in READING_OPTIONS},
        "decimal": table.options.decimal,
    }


def read_like(
    source: Record | None,
    content: bytes,
    name: str,
    wanted: Sequence[str],
    given: Mapping[str, Any] | None = None,
    own: Mapping[str, Any] | None = None,
) -> Table:
    """A new file, read as the source's was, unless other options are `given` or it has its `own`."""
    source = source or {}
    saved = source.get("reading") or (source["file"][2] if "file" in source else {})
    options = ReadOptions(**{key: saved[key] for key in READING_OPTIONS if key in saved} | dict(given or {}))
    return read_further(content, name, options, None, wanted, own=own, decimal=source.get("decimal"))


def flag_words(**values: Any) -> list[str]:
    """As the words of a command. What is None, False or empty is left out."""
    words = []
    for name, value in values.items():
        flag, listed = (
            "--" + name.replace("_", "-"),
            list(value) if isinstance(value, list | tuple) else [value],
        )
        if value is None or value is False or not listed:
            continue
        texts = [] if value is True else [repr(float(v)) if isinstance(v, float) else str(v) for v in listed]
        words += [f"{flag}={texts[0]}"] if len(texts) == 1 and texts[0].startswith("-") else [flag, *texts]
    return words


def graph_checksum(structure: Structure) -> str | None:
    """The same for any two graphs with the same edges and the same penalty."""
    if not is_graph(structure):
        return None
    pairs, weights = edge_arrays(structure)
    order = np.lexsort((pairs := np.sort(pairs, axis=1)).T)
    kinds = [
        structure.graph.get(key) or None for key in ("normalized", "second_differences", "diagonal", "recipe")
    ]
    return hashlib.sha256(
        pairs[order].tobytes() + weights[order].tobytes() + json.dumps(kinds).encode()
    ).hexdigest()


def _unbundled(name: str, content: bytes) -> list[tuple[str, bytes]]:
    if not re.search(r" and [\d,]+ more$", name) or content[:2] != b"PK":
        return [(name, content)]
    archive = limits.open_zip(content)
    return [(member, archive.read(member)) for member in archive.namelist()]


def _reading_words(reading: Mapping[str, Any], prefix: str = "") -> list[str]:
    given = {prefix + name.replace("part", "sheet"): value for name, value in reading.items()}
    refused = {f"no_{prefix}{name}": reading.get(name) is False for name in ("header", "transpose")}
    return flag_words(**given, **refused)


def _role_words(roles: Roles, table: Table) -> list[str]:
    """Every column's role is spelled out, so that nothing is left to a guess."""
    single = {role: getattr(roles, role) for role in SINGLE_ROLES}
    features, unused = set(roles.features), set(table.columns) - {*roles.features, *single.values()}

    def runs(chosen: set[str]) -> list[str]:
        found = [list(run) for is_in, run in groupby(table.columns, chosen.__contains__) if is_in]
        short = [len(run) < 3 or bool(re.search("[:,]", run[0] + run[-1])) for run in found]
        return [
            name
            for run, keep in zip(found, short, strict=True)
            for name in (run if keep else [f"{run[0]}:{run[-1]}"])
        ]

    listed = (
        [] if table.has_scans and all(table[name].is_measurement for name in features) else runs(features)
    )
    return flag_words(
        **single,
        features=listed,
        ignore=runs(unused),
        categorical=roles.categorical,
        keep_classes=roles.classes,
        **{
            name: getattr(roles, name) or None
            for name in ("positive", "event_value", "missing", "held_out_values", "held_out_share")
        },
    )


def source_of(record: Record) -> tuple[str, bytes, ReadOptions, Roles, list[File], File | None]:
    """The arguments of `source_record`."""
    name, content, reading = record["file"]
    known = {each.name: record["roles"][each.name] for each in fields(Roles) if each.name in record["roles"]}
    roles: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in known.items()}
    options = ReadOptions(**reading | {"mask": reading["mask"] and tuple(reading["mask"])})
    added = [file for slot, file in record["further"].items() if slot.startswith("added")]
    return name, content, options, Roles(**roles), added, record["further"].get("held_out")

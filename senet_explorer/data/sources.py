"""The files and choices behind a data set, as a project keeps them, so that roles can be changed later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, TypeAlias

from . import limits
from .readers import READING_OPTIONS
from .records import Record
from .tables.roles import Roles
from .tables.table import ReadOptions

# A further file's name, its content and its own reading options.
File: TypeAlias = tuple[str, bytes, dict[str, Any]]
# Beside the prepared data, larger files could carry a project past the limit of what may be opened.
MOST_BYTES = limits.MAX_FILE_BYTES // 5


def source_record(
    name: str, content: bytes, options: ReadOptions, roles: Roles, further: Mapping[str, File]
) -> Record | None:
    """None if the files are too large to keep. `further` may have an "added" and a "held_out" file."""
    if len(content) + sum(len(file[1]) for file in further.values()) > MOST_BYTES:
        return None
    reading = {option: getattr(options, option) for option in (*READING_OPTIONS, "mask")}
    return {"file": (name, content, reading), "roles": asdict(roles), "further": dict(further)}


def source_of(record: Record) -> tuple[str, bytes, ReadOptions, Roles, dict[str, File]]:
    name, content, reading = record["file"]
    known = {each.name: record["roles"][each.name] for each in fields(Roles) if each.name in record["roles"]}
    roles: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in known.items()}
    options = ReadOptions(**reading | {"mask": reading["mask"] and tuple(reading["mask"])})
    return name, content, options, Roles(**roles), record["further"]

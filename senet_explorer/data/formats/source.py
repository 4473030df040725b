"""A file as the formats see it, and what a format consists of."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from .. import limits
from ..tables.table import ReadOptions, Table
from .encodings import marked_encoding

_HEAD_BYTES = 65_536


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and its content, no longer gzipped."""

    name: str
    content: bytes

    @classmethod
    def unpacked(cls, content: bytes, name: str) -> Source:
        limits.check_file_size(len(content))
        return cls(name, limits.gunzip(content) if content.startswith(b"\x1f\x8b") else content)

    @property
    def suffix(self) -> str:
        """Such as ".gmt" for "Sets.GMT.gz". It decides only for formats that have no signature."""
        return "".join(re.findall(r"\.\w+$", self.name.lower().removesuffix(".gz")))

    @cached_property
    def members(self) -> list[str]:
        """The names in a zip archive; none in any other file."""
        return limits.open_zip(self.content).namelist() if self.content.startswith(b"PK\x03\x04") else []

    @cached_property
    def head(self) -> str:
        """The first characters, decoded well enough to know a format of text by."""
        text = self.content[:_HEAD_BYTES].decode(marked_encoding(self.content) or "utf-8", "replace")
        return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff \n")


@dataclass(frozen=True)
class Format:
    """A format of tables. With `read_several`, many such files together make one table."""

    name: str
    recognises: Callable[[Source], object]
    read: Callable[[Source, ReadOptions], Table]
    read_several: Callable[[Sequence[Source], ReadOptions], Table] | None = None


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

"""A file as the formats see it, and what a format consists of."""

from __future__ import annotations

import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from ...errors import InputError
from .. import limits
from ..tables.table import ReadOptions, Table
from .encodings import marked_encoding

_HEAD_BYTES = 65_536
# Marks an archive of files that were given one by one, whose order goes by their own names.
BUNDLED = b"bundled"


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and its content, no longer compressed."""

    name: str
    content: bytes

    @classmethod
    def unpacked(cls, content: bytes, name: str) -> Source:
        limits.check_file_size(len(content))
        with decoding():
            return cls(name, limits.decompressed(content))

    @property
    def suffix(self) -> str:
        """Such as ".gmt" for "Sets.GMT.gz". It decides only for formats that have no signature."""
        return "".join(re.findall(r"\.\w+$", re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())))

    @cached_property
    def members(self) -> list[str]:
        """The names in a zip archive; none in any other file."""
        return limits.open_zip(self.content).namelist() if self.content.startswith(b"PK\x03\x04") else []

    def files(self) -> list[Source]:
        """The files in a zip archive, scan2 before scan10, less those that a system hides there.

        A name keeps the folders that tell it from the others, since those may name the sample.
        """
        archive, sources, size = limits.open_zip(self.content), [], 0
        names = [name for name in self.members if not re.search(r"/$|(^|/)(\.(?!\.?/)|__MACOSX)", name)]
        common = common_folder(names)
        own = {name: name.rpartition("/")[2] for name in names}
        by_own = archive.comment == BUNDLED and len(set(own.values())) == len(names)
        for name in sorted(names, key=lambda name: in_natural_order(own[name] if by_own else name)):
            with reporting_damage(name):
                sources.append(Source.unpacked(limits.read_member(archive, name), name[common:]))
            limits.check_unpacked_size(size := size + len(sources[-1].content))
        return sources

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


def common_folder(paths: Sequence[str]) -> int:
    """How many characters the folder takes that holds all these files."""
    first, last = min(paths, default=""), max(paths, default="")
    return max(
        at + 1
        for at in range(-1, len(first))
        if at < 0 or (first[at] == "/" and last.startswith(first[: at + 1]))
    )


def in_natural_order(name: str) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def require(module: str, extra: str, what: str) -> Any:
    """A library that few users need."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {what} needs an extra: run pip install '.[{extra}]' in a clone of senet-explorer."
        ) from None


class DamageError(Exception):
    """A file breaks its own format."""


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Each format's library has its own errors for a broken file, and none lists them all.

    So an error counts as damage if it arose while `decoding`, and else as our own fault.
    """
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None
    except (DamageError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{name} is damaged or cut short, and cannot be read ({error}).") from error
    except Exception as error:
        raise InputError(
            f"senet-explorer failed on {name}, through no known fault of the file ({type(error).__name__}: "
            f"{error}). Please report this. Saving the data in another format may get round it."
        ) from error


@contextmanager
def decoding() -> Iterator[None]:
    """Put round a library's call, and nothing else: whatever that raises is the file's damage."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except NotImplementedError as error:
        raise InputError(f"The file uses a part of its format that cannot be read here ({error}).") from error
    except Exception as error:
        raise DamageError(str(error) or type(error).__name__) from error

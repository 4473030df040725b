"""Writing files so that none is ever lost: whole or not at all, and never over another that is in use."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Hashable, Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

_IN_USE = "this command also reads or writes it for something else"


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which is written to and cannot be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def write_file(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    """The old file stays until the new one is complete. A link is followed, and permissions are kept."""
    parts = [content] if isinstance(content, bytes) else content
    try:
        if _is_stream(Path(path)):
            with Path(path).open("wb") as stream:
                stream.writelines(parts)
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            with temporary.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, temporary)
                file.writelines(parts)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def identity(path: Path) -> Hashable:
    """The same for every name of one file, hard links included."""
    if not os.path.exists(path):
        return os.path.normcase(os.path.realpath(path))
    status = path.stat()
    return status.st_dev, status.st_ino


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse now what could not be written later, or would replace an input or another output."""
    taken = {identity(path) for path in inputs if os.path.exists(path)}
    for path in outputs:
        try:
            if _is_stream(path):
                continue
            # A name that is too long, or a loop of links, shows only here.
            with suppress(FileNotFoundError):
                path.stat()
            fault, own = _fault(path.resolve() if path.is_symlink() else path), identity(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        if fault or own in taken:
            raise InputError(f"Cannot write {path}: {fault or _IN_USE}.")
        taken.add(own)


def _fault(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if not os.access(path.parent, os.W_OK | os.X_OK):
        return f"there is no permission to write in {path.parent}"
    return "it is read-only" if path.exists() and not os.access(path, os.W_OK) else None

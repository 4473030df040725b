"""What project files and model files share: a zip archive of one JSON file and some arrays."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import InputError


def write_archive(name: str, manifest: Any, arrays: Mapping[str, Any]) -> bytes:
    """The manifest goes first, so that even a file that was cut short is recognised."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, json.dumps(manifest, allow_nan=False, default=lambda a: a.tolist()))
        for key, array in arrays.items():
            if array is not None:
                with archive.open(f"{key}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)
    return out.getvalue()


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    # zipfile, zlib, json and NumPy each raise their own errors, and so may any value of the wrong type.
    except Exception as error:
        cause = {KeyError: f"{error} is missing", zipfile.BadZipFile: "it is cut short or corrupted"}
        reason = cause.get(type(error), str(error)).rstrip(".")
        raise InputError(f"{name} is damaged, or is not a {kind} file: {reason}.") from error


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def texts(values: Any, what: str, length: int | None = None) -> tuple[str, ...]:
    require(isinstance(values, list) and all(isinstance(v, str) for v in values), f"{what} must be text")
    require(length in (None, len(values)), f"there are {len(values)} {what}, not {length}")
    return tuple(values)

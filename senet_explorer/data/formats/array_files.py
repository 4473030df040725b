"""Getting the named arrays out of NumPy files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from ..tables.arrays import Arrays, from_arrays
from ..tables.table import ReadOptions, Table
from .source import Format, Source, decoding

NPY = b"\x93NUMPY"


class PickledArrayError(InputError):
    """The array holds Python objects."""


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    with decoding():
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
    return shape, dtype


def read_npy(stream: IO[bytes]) -> np.ndarray:
    shape, dtype = read_npy_header(stream)
    if dtype.hasobject:
        raise PickledArrayError(
            "The array holds pickled Python objects, which are never loaded. Save it as numbers or strings."
        )
    limits.check_cells(math.prod(shape))
    limits.check_unpacked_size(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    with decoding():
        return npy.read_array(stream, allow_pickle=False)


def read_npz(content: bytes) -> tuple[Arrays, list[str]]:
    archive = limits.open_zip(content)
    arrays, pickled = {}, []
    for member in archive.namelist():
        if member.endswith(".npy"):
            try:
                with archive.open(member) as stream:
                    arrays[member.removesuffix(".npy")] = read_npy(stream)
            except PickledArrayError:
                if len(archive.namelist()) == 1:
                    raise
                pickled.append(member.removesuffix(".npy"))
    if {"format", "shape", "data"} <= arrays.keys() and arrays["format"].dtype.kind == "S":
        from scipy import sparse

        with decoding():
            matrix = sparse.load_npz(io.BytesIO(content))
        return {"X": checked_sparse(matrix)}, []
    note = f"Skipped {quote_some(pickled)}: pickled objects are never loaded. Save text with .astype(str)."
    return arrays, [note] if pickled else []


def checked_sparse(matrix: Any) -> Any:
    """SciPy trusts a matrix's positions, so a file's are checked before any use."""
    limits.check_sparse(matrix.shape[0], matrix.shape[-1], matrix.data.size)
    if hasattr(matrix, "check_format"):
        with decoding():
            matrix.check_format(full_check=True)
    return matrix


def _recognises(source: Source) -> bool:
    members = source.members
    return source.content.startswith(NPY) or (
        "project.json" not in members and any(member.endswith(".npy") for member in members)
    )


def _read(source: Source, options: ReadOptions) -> Table:
    found = read_npz(source.content) if source.members else ({"X": read_npy(io.BytesIO(source.content))}, [])
    return from_arrays(*found, source.name, options)


FORMAT = Format("NumPy", _recognises, _read)

"""Getting the named arrays out of NumPy and MATLAB files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from . import limits
from .table import quote_some

Arrays = dict[str, np.ndarray]


class PickledArrayError(InputError):
    """The array holds Python objects."""


def read_npy(stream: IO[bytes]) -> np.ndarray:
    version = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise PickledArrayError(
            "The array holds pickled Python objects, which are never loaded. Save it as numbers or strings."
        )
    limits.check_cells(math.prod(shape))
    limits.check_unpacked_size(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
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
    if {"format", "shape", "data"} <= arrays.keys():
        from scipy import sparse

        return {"X": _dense(sparse.load_npz(io.BytesIO(content)))}, []
    note = f"Skipped {quote_some(pickled)}: pickled objects are never loaded. Save text with .astype(str)."
    return arrays, [note] if pickled else []


def read_mat(content: bytes) -> tuple[Arrays, list[str]]:
    variables = _hdf5_variables(content) if content.startswith(b"MATLAB 7.3") else _classic_variables(content)
    arrays, skipped = {}, []
    while variables:
        name = next(iter(variables))
        value = variables.pop(name)
        if isinstance(value, dict):
            variables |= {f"{name}.{field}": item for field, item in value.items()}
            continue
        array = _dense(value) if hasattr(value, "toarray") else np.asarray(value)
        if array.dtype == object and all(isinstance(item, str) for item in array.flat):
            array = array.astype(str)
        if array.dtype.kind in "biufcU":
            arrays[name] = array
        else:
            skipped.append(name)
    note = f"Skipped {quote_some(skipped)}: only numeric arrays, text and structs of them can be read."
    return arrays, [note] if skipped else []


def _dense(matrix: Any) -> np.ndarray:
    limits.check_cells(*matrix.shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.toarray()


def _classic_variables(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(io.BytesIO(content)):
        limits.check_cells(math.prod(shape))
    if content.startswith(b"MATLAB"):
        _check_compressed_elements(content)
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_compressed_elements(content: bytes) -> None:
    """Measure what the file unpacks to, which no header says for the arrays inside a struct."""
    compressed_tag, position, size = 15, 128, 0
    tag = np.dtype("<u4" if content[126:128] == b"IM" else ">u4")
    while position + 8 <= len(content):
        kind, length = np.frombuffer(content, tag, 2, position).tolist()
        position += 8
        if kind == compressed_tag:
            unpacker = zlib.decompressobj()
            for start in range(position, position + length, 65536):
                size += len(unpacker.decompress(content[start : min(start + 65536, position + length)]))
                limits.check_unpacked_size(size)
        position += length


def _hdf5_variables(content: bytes) -> dict[str, Any]:
    import h5py

    size = 0

    def value_of(item: Any) -> Any:
        nonlocal size
        if isinstance(item, h5py.Group):
            if "MATLAB_sparse" in item.attrs:
                from scipy import sparse

                data, rows, starts = (value_of(item[part]).ravel() for part in ("data", "ir", "jc"))
                shape = (int(item.attrs["MATLAB_sparse"]), len(starts) - 1)
                return sparse.csc_array((data, rows.astype(int), starts.astype(int)), shape=shape)
            # Links and external storage could point at other files on this machine.
            local = [name for name in item if isinstance(item.get(name, getlink=True), h5py.HardLink)]
            return {name: value_of(item[name]) for name in local if not name.startswith("#")}
        if item.external or item.is_virtual or "MATLAB_object_decode" in item.attrs:
            return None
        size += item.nbytes
        limits.check_cells(item.size)
        limits.check_unpacked_size(size)
        # MATLAB stores its axes in reverse.
        array = np.asarray(item).T
        if item.attrs.get("MATLAB_class") == b"char":
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)]).squeeze()
        if h5py.check_ref_dtype(item.dtype):
            cells = [value_of(item.file[reference]) for reference in array.flat]
            text = all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in cells)
            return np.array([str(cell) for cell in cells]) if text else None
        return array.squeeze()

    with h5py.File(io.BytesIO(content), "r") as file:
        return value_of(file)

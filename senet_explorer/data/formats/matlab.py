"""Getting the named arrays out of MATLAB files.

A damaged file can crash SciPy's reader outright, so the reading is done by a child process: this module,
run as a script, turns a .mat file on its standard input into an .npz file on its standard output.
"""

from __future__ import annotations

import io
import math
import os
import subprocess
import sys
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np

from ...core.notes import Caution
from ...core.types import is_sparse
from ...core.wording import places, quote_some
from ...errors import InputError
from .. import limits
from ..tables.arrays import Arrays, from_arrays
from .array_files import checked_sparse, read_npz
from .source import DamageError, Format, Source, decoding

_REFUSED, _DAMAGED = 3, 4
_SKIPPED, _SPARSE = ".skipped", ".sparse"
# The last four bytes of the header give the version and the byte order. Its text is free.
_CLASSIC, _HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_EXCLUDED = ".excluded rows"


def read_mat(content: bytes) -> tuple[Arrays, list[str]]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONUTF8": "1"}
    command = [sys.executable, "-P", "-m", __name__]
    child = subprocess.run(command, input=content, capture_output=True, env=environment, check=False)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        # Python itself exits with 1, on an error of ours. A crash is the reader's answer to damage.
        kind = {_REFUSED: InputError, 1: RuntimeError}.get(child.returncode, DamageError)
        raise kind(cause or "the reader gave up")
    archive = zipfile.ZipFile(io.BytesIO(child.stdout))
    arrays, skipped = read_npz(child.stdout)[0], []
    for member in archive.namelist():
        if member.endswith(_SPARSE):
            arrays[member.removesuffix(_SPARSE)] = read_npz(archive.read(member))[0]["X"]
        elif member.endswith(_SKIPPED):
            skipped.append(member.removesuffix(_SKIPPED))
    note = (
        f"Skipped {quote_some(skipped)}: only numbers, text and structs of them, within the limits, are read."
    )
    notes = [note] if skipped else []
    for name in [name for name in arrays if name.endswith(_EXCLUDED)]:
        rows = places("row", arrays.pop(name).tolist())
        told = f"{name.removesuffix(_EXCLUDED)!r} marks {rows} as excluded, so they count as missing."
        notes.append(Caution(told, "missing"))
    return arrays, notes


def _convert() -> None:
    warnings.simplefilter("ignore")
    try:
        arrays, skipped = _flatten(sys.stdin.buffer.read())
    except (InputError, DamageError) as error:
        print(error, file=sys.stderr)
        sys.exit(_REFUSED if isinstance(error, InputError) else _DAMAGED)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, array in arrays.items():
            if is_sparse(array):
                from scipy import sparse

                sparse.save_npz(packed := io.BytesIO(), array, compressed=False)
                archive.writestr(name + _SPARSE, packed.getvalue())
                continue
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
        for name in skipped:
            archive.writestr(name + _SKIPPED, b"")
    sys.stdout.buffer.write(out.getbuffer())


def _flatten(content: bytes) -> tuple[Arrays, list[str]]:
    with decoding():
        variables = (
            _hdf5_variables(content)
            if content[124:128] in _HDF5 or content.startswith(b"MATLAB 7.3")
            else _classic_variables(content)
        )
    arrays, skipped = {}, []
    while variables:
        name = next(iter(variables))
        value = variables.pop(name)
        if (
            isinstance(value, dict)
            and {"data", "label", "axisscale"} <= value.keys()
            and np.ndim(value["data"])
        ):
            with decoding():
                variables |= _dataset_object(name, value)
            continue
        if isinstance(value, dict):
            variables |= {f"{name}.{field}": item for field, item in value.items()}
            continue
        if (array := _usable(value)) is None:
            skipped.append(name)
        else:
            arrays[name] = array
    return arrays, skipped


def _dataset_object(name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """The matrix in a DataSet of PLS_Toolbox, with the labels or the axis of its rows and columns."""
    data = np.array(fields["data"], dtype=float)
    data = data.reshape(len(data), -1)

    def of_mode(field: str, mode: int) -> np.ndarray:
        """Each of these fields has a row of cells for each axis, and the first is the one in use."""
        cells = fields.get(field)
        cell = cells[mode] if cells is not None and len(cells) > mode else []
        while isinstance(cell, list | np.ndarray) and len(cell) and isinstance(cell[0], list | np.ndarray):
            cell = cell[0]
        return np.atleast_1d(cell)

    rows, columns = (
        np.isin(np.arange(1, size + 1), kept)
        if len(kept := of_mode("include", mode))
        else np.full(size, True)
        for mode, size in enumerate(data.shape)
    )
    data[~rows] = np.nan
    found = {name: data[:, columns]}
    for field in ("label", "axisscale"):
        if len(names := of_mode(field, 1)) == len(columns):
            found[f"{name}.columns"] = names[columns]
    if len(names := of_mode("label", 0)) == len(rows):
        found[f"{name}.id"] = names
    if columns.sum() == 1 and (title := found.pop(f"{name}.columns", None)) is not None:
        found[str(title[0]).strip()] = found.pop(name)
    return found | ({} if rows.all() else {name + _EXCLUDED: np.flatnonzero(~rows) + 1})


def _usable(value: Any) -> Any:
    """An array of numbers or text, a sparse matrix, or None."""
    try:
        array = checked_sparse(value) if is_sparse(value) else np.asarray(value)
    except ValueError:
        # Cells of unequal shapes, or a sparse matrix past the limits.
        return None
    if array.dtype == object:
        # An empty cell arrives as an empty array.
        cells = ["" if isinstance(cell, np.ndarray) and not cell.size else cell for cell in array.flat]
        if all(isinstance(cell, str) for cell in cells):
            array = np.array(cells, dtype=str).reshape(array.shape)
        elif all(isinstance(cell, int | float) or (isinstance(cell, str) and not cell) for cell in cells):
            array = np.array([np.nan if cell == "" else cell for cell in cells]).reshape(array.shape)
    return array if array.dtype.kind in "biufcU" else None


def _classic_variables(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for _, shape, kind in whosmat(io.BytesIO(content)):
        # A sparse matrix of flags is listed as logical. What it unpacks to is measured below.
        if kind not in ("sparse", "logical"):
            limits.check_cells(math.prod(shape))
    if content[126:128] in (b"IM", b"MI"):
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

                if "data" not in item:
                    return None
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
        if item.attrs.get("MATLAB_empty"):
            return np.array("") if item.attrs.get("MATLAB_class") == b"char" else None
        array = np.asarray(item).T
        if item.attrs.get("MATLAB_class") == b"char":
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)]).squeeze()
        if h5py.check_ref_dtype(item.dtype):
            cells = [value_of(item.file[reference]) for reference in array.flat]
            text = all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in cells)
            if text:
                return np.array([str(cell) for cell in cells])
            if all(
                cell is None or (np.ndim(cell) == 0 and np.asarray(cell).dtype.kind in "biuf")
                for cell in cells
            ):
                return np.array(cells, dtype=float).reshape(array.shape).squeeze()
            return None
        return array.squeeze()

    with h5py.File(io.BytesIO(content), "r") as file:
        return value_of(file)


def _recognises(source: Source) -> bool:
    content = source.content
    # The oldest version has no signature.
    oldest = source.suffix == ".mat" and b"\0" in content[:4]
    return (
        oldest
        or content[124:128] in _CLASSIC + _HDF5
        or (content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"))
    )


FORMAT = Format(
    "MATLAB",
    _recognises,
    lambda source, options: from_arrays(*read_mat(source.content), source.name, options),
)

if __name__ == "__main__":
    _convert()

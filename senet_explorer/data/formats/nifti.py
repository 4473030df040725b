"""NIfTI scans, in one 4-D file or many 3-D ones: one row a scan, and one column a voxel of the mask."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from ...core.notes import Caution
from ...core.types import Floats, Ints
from ...core.wording import count, quote_some
from ...errors import InputError
from .. import limits
from ..space import Space, check_grid, is_affine
from ..tables.table import ChoiceNeededError, Column, ReadOptions, Table
from .source import DamageError, Format, Source, decoding, reporting_damage

# Among raw intensities, a voxel under this share of the bright ones' lies outside the head.
_DIM = 0.2
_MASK_NAME = re.compile("mask(?!ed)", re.IGNORECASE)
_VOXEL_NAME = re.compile(r"\((\S+), (\S+), (\S+)\) mm")


def _version(source: Source) -> int:
    """1 or 2 for a NIfTI file or the header of a pair, else 0."""
    if source.content[344:348] in (b"n+1\0", b"ni1\0"):
        return 1
    return 2 * (source.content[4:8] in (b"n+2\0", b"ni2\0"))


class _Image:
    """A file whose header has been checked. Its scans are read one at a time."""

    def __init__(self, source: Source) -> None:
        import nibabel

        self.name = name = source.name
        if not (version := _version(source)):
            raise InputError(f"{name} is not a NIfTI file (.nii or .nii.gz).")
        if source.content[344 if version == 1 else 4 :].startswith(b"ni"):
            raise InputError(
                f"{name} is the header of a .hdr and .img pair. Convert the pair to one .nii file."
            )
        with reporting_damage(name), decoding():
            image = (nibabel.Nifti1Image if version == 1 else nibabel.Nifti2Image).from_bytes(source.content)
            header: Any = image.header
            data: Any = image.dataobj
            shape, affine = tuple(map(int, data.shape)), np.asarray(image.affine)
            if min(shape, default=0) < 1 or not is_affine(affine):
                raise DamageError("its header gives the voxels no places")
            if (size := data.offset + math.prod(shape) * data.dtype.itemsize) > len(source.content):
                raise DamageError(f"its header promises {size:,} bytes, and it has {len(source.content):,}")
        if 3000 <= header["intent_code"] < 3100:
            raise InputError(f"{name} is a CIFTI file, of surfaces. Only volumes can be read.")
        if data.dtype.kind not in "iuf":
            raise InputError(
                f"{name} holds {header.get_value_label('datatype')} voxels, and not one real number each."
            )
        if sum(side > 1 for side in shape[3:]) > 1:
            raise InputError(f"{name} has the shape {shape}. Only one axis may follow the three of space.")
        grid = (*shape, 1, 1)[:3]
        check_grid(grid)
        self.scans = math.prod(shape[3:])
        self._data = data.reshape((*grid, self.scans))
        unit = {1: "meter", 2: "mm", 3: "micron"}.get(int(header["xyzt_units"]) % 8, "unknown")
        self.space = Space(grid, affine, unit, int(header["sform_code"] or header["qform_code"]))

    def __iter__(self) -> Iterator[Floats]:
        for scan in range(self.scans):
            volume = np.asarray(self._data[..., scan], dtype=float)
            yield np.where(np.isfinite(volume), volume, np.nan)

    def require_grid_of(self, other: _Image, what: str = "") -> None:
        if not self.space.same_grid(other.space):
            raise InputError(
                f"{what}{self.name} lies on another grid than {other.name}. {self.name} has "
                f"{self.space.describe()}; {other.name} has {other.space.describe()}. "
                "Resample one onto the other, for instance with nilearn's resample_to_img."
            )


def read(sources: Sequence[Source], options: ReadOptions) -> Table:
    images, masks = _scans_and_mask(sources, options)
    first, rows = images[0], sum(image.scans for image in images)
    for image in images[1:]:
        image.require_grid_of(first)
    notes = [f"{count(rows, 'scan')} of {first.space.describe()}."]
    if len(images) > 1:
        notes.append(
            f"The files were taken in the order of their names: {quote_some(i.name for i in images)}."
        )
    if not first.space.code:
        notes.append(
            Caution(f"{first.name} does not say how it is oriented, so left and right may be swapped.")
        )

    mean, varies = _summary(images, rows)
    names = [name for name in options.wanted if _VOXEL_NAME.fullmatch(name)]
    if names:
        voxels = _named_voxels(names, first)
    else:
        voxels = np.argwhere(_from_data(mean, varies, notes) if not masks else _shared(masks, first, notes))
        if len(voxels) > limits.MAX_COLUMNS or rows * len(voxels) > limits.MAX_CELLS:
            raise ChoiceNeededError(
                f"{count(rows, 'scan')} of {len(voxels):,} voxels are too many: the limits are "
                f"{limits.MAX_COLUMNS:,} voxels and {limits.MAX_CELLS:,} values. They need a smaller mask, "
                "or resampling to larger voxels.",
                "mask",
            )
    limits.check_cells(rows, len(voxels))
    values, inside = np.empty((len(voxels), rows)), tuple(voxels.T)
    for row, volume in enumerate(volume for image in images for volume in image):
        values[:, row] = volume[inside]

    space = replace(first.space, mean=np.nan_to_num(mean.astype(np.float32)))
    columns = {
        name: Column(name, column, position=tuple(voxel), space=space)
        for name, column, voxel in zip(names or space.names(voxels), values, voxels.tolist(), strict=True)
    }
    if len(images) > 1:
        files = pa.array([image.name for image in images for _ in range(image.scans)])
        columns = {"file": Column("file", text=files, role="id" if rows == len(images) else "meta")} | columns
    return Table(
        first.name, columns, np.arange(1, rows + 1), "scan", tuple(notes), options=replace(options, wanted=())
    )


def _scans_and_mask(sources: Sequence[Source], options: ReadOptions) -> tuple[list[_Image], list[_Image]]:
    """The mask is the one in the options, or else the files among several that are named so."""
    images = [_Image(source) for source in sources]
    masks = [
        image for image in images if image.scans == 1 and _MASK_NAME.search(image.name.rpartition("/")[2])
    ]
    # Files that are all masks, as of lesions, are the data.
    if len(masks) > len(images) / 2 and (
        len(masks) == len(images) or all(image.scans == 1 for image in images)
    ):
        masks = []
    images = [image for image in images if image not in masks]
    if options.mask is not None:
        name, content = options.mask
        with reporting_damage(name):
            masks = [_Image(Source.unpacked(content, name))]
        images = [
            image for image in images if image.name.rpartition("/")[2] != name or image.scans > 1
        ] or images
    return images, masks


def _shared(masks: list[_Image], scans: _Image, notes: list[str]) -> np.ndarray:
    if len(masks) == 1:
        return _given(masks[0], scans, notes)
    inside = reduce(np.logical_and, (_given(mask, scans, []) for mask in masks))
    names = quote_some(mask.name for mask in masks)
    if not inside.any():
        raise ChoiceNeededError(f"The masks {names} have no voxel in common. Say which to use.", "mask")
    told = f"{names} were taken as masks. The features are the {inside.sum():,} voxels in all of them."
    notes.append(Caution(told, "mask"))
    return inside


def _summary(images: list[_Image], rows: int) -> tuple[Floats, np.ndarray]:
    """Each voxel's mean, which is NaN if any scan lacks it, and whether it ever changes."""
    start = next(iter(images[0]))
    mean, varies = np.zeros_like(start), np.full_like(start, rows == 1, dtype=bool)
    for image in images:
        for volume in image:
            mean += volume / rows
            varies |= volume != start
    return mean, varies


def _given(mask: _Image, scans: _Image, notes: list[str]) -> np.ndarray:
    if mask.scans > 1:
        raise InputError(f"The mask {mask.name} has {mask.scans:,} volumes, where a mask has one.")
    mask.require_grid_of(scans, "The mask ")
    values = np.nan_to_num(next(iter(mask)))
    if not values.any():
        raise InputError(f"The mask {mask.name} is empty: all its voxels are 0.")
    graded = " It has several values, and all but 0 count as inside." * (
        len(np.unique(values[values != 0])) > 1
    )
    notes.append(f"The mask {mask.name} has {count(int(np.count_nonzero(values)), 'voxel')}.{graded}")
    return values != 0


def _from_data(mean: Floats, varies: np.ndarray, notes: list[str]) -> np.ndarray:
    inside, rule = varies & np.isfinite(mean), "vary and are never missing"
    if not inside.any():
        raise ChoiceNeededError(
            "No voxel both varies and has a value in every scan, so no mask can be made.", "mask"
        )
    if (
        mean[inside].min() >= 0
        and (dim := mean[inside] < (least := _DIM * np.quantile(mean[inside], 0.98))).any()
    ):
        inside[inside], rule = ~dim, f"vary, are never missing and have a mean of at least {least:.3g}"
    notes.append(
        f"No mask was given, so it was made from the {count(int(inside.sum()), 'voxel')} that {rule}."
    )
    return inside


def _named_voxels(names: list[str], image: _Image) -> Ints:
    """The voxels of a model, wherever this file keeps them."""
    space = image.space
    places = np.array([_VOXEL_NAME.findall(name)[0] for name in names], dtype=float)
    exact = np.linalg.solve(space.to_millimetres[:, :3], (places - space.to_millimetres[:, 3]).T).T
    voxels = exact.round().astype(np.int64)
    off = ((np.abs(exact - voxels) > 0.03) | (voxels < 0) | (voxels >= space.shape)).any(axis=1)
    if off.any():
        raise InputError(
            f"{image.name} lies on another grid than the model. It has {space.describe()}, and lacks "
            f"{off.sum():,} of the model's {len(names):,} voxels, such as the one at {names[off.argmax()]}."
        )
    return voxels


FORMAT = Format("NIfTI", _version, lambda source, options: read([source], options), read)

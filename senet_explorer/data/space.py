"""Where the voxels of a brain image lie in the world, and how to slice them the right way up."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints
from ..errors import InputError

MAX_GRID_VOXELS = 25_000_000
MILLIMETRES = {"unknown": 1.0, "mm": 1.0, "meter": 1000.0, "micron": 0.001}
# The sagittal, coronal and axial plane: the axis that each cuts, then those that run rightwards and upwards.
PLANES = ((0, 1, 2), (1, 0, 2), (2, 0, 1))
# The letters of each axis's two ends.
ENDS = ("LR", "PA", "IS")
# Past this many voxels, a picture shows only the box around the mask.
_MOST_DRAWN = 2_000_000


def check_grid(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_GRID_VOXELS:
        sides = " × ".join(f"{side:,}" for side in shape)
        raise InputError(
            f"The grid has {sides} voxels; the limit is {MAX_GRID_VOXELS:,}, inside the mask and out."
        )


def is_affine(matrix: Floats) -> bool:
    """Whether a matrix gives every voxel a place of its own."""
    whole = matrix.shape == (4, 4) and np.isfinite(matrix).all() and (matrix[3] == [0, 0, 0, 1]).all()
    return bool(whole and np.linalg.matrix_rank(matrix[:3, :3], rtol=1e-6) == 3)


@dataclass(frozen=True, eq=False)
class Space:
    """An image's grid, as its file gives it. `affine` takes (i, j, k, 1) to right, anterior and superior.

    `code` is NIfTI's number for the frame of reference, such as 4 for MNI; 0 means that none was given.
    `mean` is the mean scan on the whole grid, inside the mask and out.
    """

    shape: tuple[int, ...]
    affine: Floats
    unit: str = "mm"
    code: int = 2
    mean: np.ndarray | None = None

    @property
    def to_millimetres(self) -> Floats:
        """The affine's first three rows, in millimetres."""
        return self.affine[:3] * MILLIMETRES[self.unit]

    @property
    def voxel_size(self) -> Floats:
        return np.linalg.norm(self.to_millimetres[:, :3], axis=0)

    def millimetres(self, voxels: ArrayLike) -> Floats:
        return np.asarray(voxels) @ self.to_millimetres[:, :3].T + self.to_millimetres[:, 3]

    def names(self, voxels: ArrayLike) -> list[str]:
        """Such as "(-12, 30, 7.5) mm", to a hundredth of a voxel or better."""
        digits = max(2, int(np.ceil(2 - np.log10(self.voxel_size.min()))))
        places = self.millimetres(voxels).round(digits) + 0.0
        return ["({:.10g}, {:.10g}, {:.10g}) mm".format(*place) for place in places.tolist()]

    def same_grid(self, other: Space) -> bool:
        """Whether every voxel of one lies within a hundredth of a voxel of the other's."""
        corners = list(product(*((0, side) for side in self.shape)))
        apart = np.abs(self.millimetres(corners) - other.millimetres(corners)).max()
        return self.shape == other.shape and bool(apart <= self.voxel_size.min() / 100)

    def describe(self) -> str:
        axes = self._axes()
        letters = "".join(ENDS[axis][sign > 0] for axis, sign in axes)
        cosine = min(
            abs(self.to_millimetres[axis, i]) / self.voxel_size[i] for i, (axis, _) in enumerate(axes)
        )
        tilt = np.degrees(np.arccos(min(cosine, 1.0)))
        shape, size = (" × ".join(f"{side:.4g}" for side in sides) for sides in (self.shape, self.voxel_size))
        tilted = f" tilted by {tilt:.2g}°" * bool(tilt > 0.005)
        return f"{shape} voxels of {size} mm, {letters}{tilted}, the first at {self.names([(0, 0, 0)])[0]}"

    def volume(self, voxels: ArrayLike, values: ArrayLike) -> Floats:
        """The whole grid, with `values` at `voxels` and 0 elsewhere."""
        volume = np.zeros(self.shape)
        volume[tuple(np.asarray(voxels, dtype=int).T)] = values
        return volume

    def upright(self, voxels: ArrayLike, over_mean: bool = True) -> Upright:
        """The axes swapped and flipped, with no resampling, to run nearest to right, anterior and up."""
        turn = np.diag([0, 0, 0, 1])
        for i, (axis, sign) in enumerate(self._axes()):
            turn[i, axis], turn[i, 3] = sign, 0 if sign > 0 else self.shape[i] - 1
        cells = (np.asarray(voxels, dtype=int) - turn[:3, 3]) @ turn[:3, :3]
        low, high, mean = cells.min(axis=0), cells.max(axis=0) + 1, None
        if over_mean and self.mean is not None:
            flips = tuple(np.flatnonzero(turn[:3, :3].sum(axis=1) < 0).tolist())
            mean = np.flip(self.mean, flips).transpose(np.abs(turn[:3, :3]).argmax(axis=0))
            if mean.size <= _MOST_DRAWN:
                head = np.vstack([cells, np.argwhere(np.abs(mean) > np.abs(mean).max() / 10)])
                low, high = head.min(axis=0), head.max(axis=0) + 1
            mean = mean[tuple(map(slice, low, high))]
        turn[:3, 3] += turn[:3, :3] @ low
        cells = cells - low
        if mean is None:
            shade = np.zeros(high - low)
            shade[tuple(cells.T)] = 0.25
        else:
            darkest, brightest = min(mean.min(), 0), np.quantile(mean[tuple(cells.T)], 0.98)
            shade = np.clip((mean - darkest) / (brightest - darkest or 1.0), 0, 1)
        return Upright(cells, (255 * shade).astype(np.uint8), self.to_millimetres @ turn)

    def _axes(self) -> list[tuple[int, int]]:
        """For i, j and k, the nearest axis of the world and the direction along it."""
        from nibabel.orientations import io_orientation

        return [(int(axis), int(sign)) for axis, sign in io_orientation(self.affine)]


@dataclass(frozen=True, eq=False)
class Upright:
    """A box of voxels to slice. `cells` places the features in it, and `shade` (0 to 255) lies beneath them.

    `affine` takes a cell to millimetres.
    """

    cells: Ints
    shade: np.ndarray
    affine: Floats

    @property
    def voxel_size(self) -> Floats:
        return np.linalg.norm(self.affine[:, :3], axis=0)

    @property
    def is_oblique(self) -> bool:
        """Whether the slices tilt by over a degree: then a coordinate holds at the cross-hairs only."""
        return bool((np.diag(self.affine) / self.voxel_size).min() < np.cos(np.radians(1)))

    def boxes(self, aspect: float) -> Floats:
        """Each plane's left, bottom, width and height in mm. They take two rows if that draws them larger."""
        x, y, z = extent = self.voxel_size * self.shade.shape
        gap, middle = 0.17 * extent.max(), max(y, z) / 2
        row = [[0, middle - z / 2], [y + gap, middle - z / 2], [x + y + 2 * gap, middle - y / 2]]
        two_rows = [[x + gap, y + gap], [0, y + gap], [0, 0]]
        choices = [np.hstack([corners, [[y, z], [x, z], [x, y]]]) for corners in (row, two_rows)]
        return min(
            choices, key=lambda boxes: ((boxes[:, :2] + boxes[:, 2:] + gap).max(axis=0) / [aspect, 1]).max()
        )

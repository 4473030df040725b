"""One value a voxel, as a NIfTI image on the grid that the scans came on."""

from __future__ import annotations

import gzip
import json
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..data.dataset import Dataset
from ..data.space import Space
from ..errors import InputError

if TYPE_CHECKING:
    from ..fit import Fit
    from ..selection import Stability
    from ..selection.confirmation import Confirmation

# NIfTI-1 keeps each side in 16 bits.
_LONGEST_SIDE = 32_767
_DESCRIPTION_BYTES = 79


def require_space(dataset: Dataset) -> Space:
    if dataset.layout.space is None:
        raise InputError(
            f"Only voxels of NIfTI scans can be saved as NIfTI, and {dataset.name} has other features."
        )
    return dataset.layout.space


def coefficient_image(dataset: Dataset, fit: Fit, *, gzipped: bool = True) -> bytes:
    """With several predictors the image has one volume for each."""
    if not fit.outputs:
        return _image(
            dataset, fit.coef, f"senet-explorer coefficients; intercept {float(fit.intercept)!r}", gzipped
        )
    names = list(fit.outputs.names)
    about = f"senet-explorer coefficients; of {', '.join(names)}"
    if len(about.replace("τ", "tau").encode()) > _DESCRIPTION_BYTES:
        about = f"senet-explorer coefficients; the header's extension names the {len(names)} volumes"
    legend = {"volumes": names, "intercepts": np.asarray(fit.intercept).tolist()}
    return _image(dataset, fit.coef, about, gzipped, legend)


def stability_image(dataset: Dataset, stability: Stability, *, gzipped: bool = True) -> bytes:
    about = f"senet-explorer: share of {len(stability.coefs)} resamples that select the voxel"
    return _image(dataset, stability.frequency, about, gzipped)


def confirmed_image(dataset: Dataset, found: Confirmation, *, gzipped: bool = True) -> bytes:
    """Each region's voxels hold its number in the table, with its sign."""
    numbered = np.zeros_like(found.signed)
    for number, region in enumerate(found.regions, 1):
        numbered[region.output, region.features] = np.sign(region.total) * number
    return _image(
        dataset, numbered[0] if len(numbered) == 1 else numbered, "senet-explorer: confirmed regions", gzipped
    )


def _image(dataset: Dataset, values: ArrayLike, about: str, gzipped: bool, legend: object = None) -> bytes:
    """Voxels outside the mask are 0. `about` goes into the header, and `legend` into its extension, as
    JSON."""
    import nibabel

    space = require_space(dataset)
    kind = nibabel.Nifti1Image if max(space.shape) <= _LONGEST_SIDE else nibabel.Nifti2Image
    volumes = [space.volume(np.asarray(dataset.layout.positions), each) for each in np.atleast_2d(values)]
    image = kind(volumes[0] if np.ndim(values) == 1 else np.stack(volumes, axis=-1), space.affine)
    image.set_qform(space.affine, space.code)
    # A qform cannot hold a shear, and one that disagreed with the sform would mislead.
    if not np.allclose(image.get_qform(), space.affine, atol=1e-4):
        image.set_qform(None, 0)
    image.set_sform(space.affine, space.code)
    # With both codes 0, the voxels' sizes are all that the header says.
    image.header.set_zooms((*np.linalg.norm(space.affine[:3, :3], axis=0), *image.header.get_zooms()[3:]))
    image.header.set_xyzt_units(space.unit)
    image.header["descrip"] = about.replace("τ", "tau").encode()
    if legend is not None:
        image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", json.dumps(legend).encode()))
    content = image.to_bytes()
    return gzip.compress(content, compresslevel=4, mtime=0) if gzipped else content

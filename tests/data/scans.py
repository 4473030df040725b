"""Small scans whose signal lies at one known place, stored in any orientation."""

import gzip

import nibabel
import numpy as np
from nibabel.orientations import axcodes2ornt, io_orientation, ornt_transform

AFFINE = np.array([[2.0, 0, 0, -7], [0, 3, 0, -9], [0, 0, 4, -4], [0, 0, 0, 1]])
SHAPE = (8, 7, 5)
# On the subject's left, towards the front and the top.
VOXEL, PLACE = (1, 5, 3), "(-5, 6, 8) mm"
LABELS = np.tile(["face", "house"], 12)
LABELS_CSV = "stimulus,run\n" + "".join(f"{label},{row // 6}\n" for row, label in enumerate(LABELS))
MASK = np.zeros(SHAPE, dtype=np.uint8)
MASK[1:7, 1:6, 1:4] = 1
SCANS = np.random.default_rng(0).normal(size=(*SHAPE, len(LABELS))) + 5 + 95.0 * MASK[..., None]
SCANS[VOXEL] += 6 * (LABELS == "house")


def image(data, axes="RAS", affine=AFFINE, kind=nibabel.Nifti1Image):
    return kind(data, affine).as_reoriented(ornt_transform(io_orientation(affine), axcodes2ornt(axes)))


def content(data, *args, **options):
    return gzip.compress(image(data, *args, **options).to_bytes())


def write_study(folder, axes="LAS"):
    (folder / "bold.nii.gz").write_bytes(content(SCANS, axes))
    (folder / "mask.nii.gz").write_bytes(content(MASK, axes))
    (folder / "labels.csv").write_text(LABELS_CSV)

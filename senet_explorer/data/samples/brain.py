"""A simulated whole-brain study. Its anatomy is a few ellipsoids, placed roughly as in MNI space."""

from __future__ import annotations

import numpy as np

from ...core.types import Floats
from ..dataset import Dataset, Layout
from ..space import Space

_SHAPE = (43, 53, 43)
# Voxels of 3.5 mm, stored from right to left as most scanners do.
_AFFINE = np.array([[-3.5, 0, 0, 73.5], [0, 3.5, 0, -108.5], [0, 0, 3.5, -66.5], [0, 0, 0, 1]])
# Each region's centre and radius in millimetres, and its response to the task in units of the noise.
_REGIONS = (((-35, -21, 42), 15, 1.4), ((28, -70, 7), 14, -1.4))
_SMOOTHING_VOXELS = 1.5


def whole_brain(seed: int = 0, scans: int = 200, held_out: int = 40) -> Dataset:
    """Scans of task and of rest. The noise is white noise smoothed by a Gaussian, of unit variance."""
    places = Space(_SHAPE, _AFFINE).millimetres(np.argwhere(np.ones(_SHAPE))).reshape(*_SHAPE, 3)
    mean = _anatomy(places)
    mask = mean > 0
    truth = sum(
        size * np.sqrt(np.maximum(1 - _reach(places[mask], centre, radius) ** 2, 0))
        for centre, radius, size in _REGIONS
    )
    random, task = np.random.default_rng(seed), np.arange(scans) % 2 == 1
    blur_i, blur_j, blur_k = map(_blur, _SHAPE)
    X = np.outer(task, truth) + mean[mask]
    for row in X:
        noise = blur_j @ random.standard_normal(_SHAPE, dtype=np.float32) @ blur_k.T
        row += np.tensordot(blur_i, noise, 1)[mask]
    space, voxels = Space(_SHAPE, _AFFINE, mean=mean.astype(np.float32)), np.argwhere(mask)
    return Dataset(
        "Simulated whole brain",
        X,
        np.where(task, "task", "rest"),
        tuple(space.names(voxels)),
        "state",
        "classification",
        Layout("volume", voxels.astype(float), space=space),
        held_out=np.arange(scans) >= scans - held_out,
        underlay=mean[mask],
        truth=np.asarray(truth),
    )


def _reach(places: Floats, centre: tuple[float, ...], radii: tuple[float, ...] | float) -> Floats:
    """Below 1 inside the ellipsoid."""
    return np.linalg.norm((places - centre) / radii, axis=-1)


def _anatomy(places: Floats) -> Floats:
    """Bright grey matter around darker white matter and two dark ventricles; 0 outside the brain."""
    x, y, z = np.moveaxis(places, -1, 0)
    # The two halves are mirror images, and narrow towards the front.
    half = np.stack([np.abs(x) * (1 + (y + 17) / 700), y, z], axis=-1)
    dome = _reach(half, (0, -17, 10), (65, 83, 62.5)) + (np.minimum(z - 4, 0) / 48) ** 2
    cerebrum = np.minimum(dome, _reach(half, (41, -16, -14), (22, 41, 21)))
    cerebellum, stem = _reach(half, (20, -62, -36), (29, 27, 21)), _reach(half, (0, -28, -34), (12, 12, 31))
    folds = 0.07 * np.sin(half[..., 0] / 4 + z / 9) * np.sin(y / 5) + 0.04 * np.sin(z / 4 + y / 11)
    mean = np.where((cerebrum + folds < 0.76) | (stem < 1), 62.0, 100.0)
    mean[(np.abs(x) < 1) & (dome > 0.5) & (stem > 1)] = 40
    mean[_reach(half, (9, -12, 16), (6, 30, 8)) < 1] = 20
    return np.where(np.minimum.reduce([cerebrum, cerebellum, stem]) < 1, mean, 0.0)


def _blur(side: int) -> np.ndarray:
    """A matrix that smooths along one axis, and keeps the variance of white noise."""
    steps = np.arange(side)
    weights = np.exp(-(((steps[:, None] - steps) / _SMOOTHING_VOXELS) ** 2) / 2)
    weights[weights < 1e-6] = 0
    return (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype(np.float32)

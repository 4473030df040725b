"""Seeded simulations whose true coefficients are known."""

from __future__ import annotations

import numpy as np

from ...core.types import Floats, Ints
from ...losses.risk_sets import signed
from ..dataset import Dataset, Layout


def image_layout(mask: np.ndarray) -> tuple[Layout, tuple[str, ...]]:
    """Where the true cells of `mask` lie, row by row, and a name for each."""
    cells = np.argwhere(mask)
    names = tuple(f"row {row + 1}, column {column + 1}" for row, column in cells)
    return Layout("image", cells.astype(float)), names


def brain_mask() -> np.ndarray:
    """A slice seen from above: an egg with a wavy rim, a cleft at each end and two ventricles."""
    down, across = np.mgrid[-1:1:50j, -1:1:44j]
    rim = 0.985 + 0.015 * np.cos(14 * np.arctan2(down, across))
    inside = np.hypot(down, across / (0.95 + 0.09 * down)) < rim
    cleft = (np.abs(across) < 0.04) & (np.abs(down) > 0.78)
    ventricles = np.hypot((np.abs(across) - 0.1 - 0.8 * down**2) / 0.055, (down + 0.03) / 0.24) < 1
    return inside & ~cleft & ~ventricles


def fmri(seed: int = 0, held_out: int = 100) -> Dataset:
    """Five scans with a stimulus and five without, after Slawski (2012), section 2.2.

    The noise is a Matérn field (smoothness 3/2, range √2) plus white noise, each of variance 1.
    """
    rng = np.random.default_rng(seed)
    mask = brain_mask()
    layout, names = image_layout(mask)
    rows, columns = np.nonzero(mask)
    reach = np.minimum(
        np.hypot((rows - 36) / 5.5, (columns - 11) / 4.5), np.hypot((rows - 35) / 4.5, (columns - 33) / 3.8)
    )
    truth = np.where(reach < 1, 3.0 - reach**2, 0.0)
    distance = np.hypot(rows[:, None] - rows, columns[:, None] - columns) / np.sqrt(2)
    covariance = (1 + distance) * np.exp(-distance) + np.eye(len(rows))
    active = np.arange(10 + held_out) % 2 == 1
    X = rng.standard_normal((len(active), len(rows))) @ np.linalg.cholesky(covariance).T
    return Dataset(
        "Simulated fMRI",
        X + np.outer(active, truth),
        np.where(active, "stimulus", "rest"),
        names,
        "state",
        "classification",
        layout,
        held_out=np.arange(len(active)) >= 10,
        truth=truth,
    )


def bump_coefficients() -> Floats:
    t = np.arange(1, 101)
    return (np.maximum(100 - (30 - t) ** 2, 0) - np.maximum(100 - (70 - t) ** 2, 0)) / 200


def block_coefficients() -> Floats:
    return np.repeat([0, 0.5, 1, 0.5, 0.25, 0], [20, 10, 10, 10, 10, 40])


def signal_regression(name: str, truth: Floats, seed: int = 0, rows: int = 400) -> Dataset:
    """Sums of five random sines as predictors, after Slawski, zu Castell and Tutz (2010), section 6.1.1.

    The first 200 rows are for training.
    """
    rng = np.random.default_rng(seed)
    t = np.arange(1.0, 101)
    height, phase = rng.uniform(0, 5, (rows, 5, 1)), rng.uniform(0, 2 * np.pi, (rows, 5, 1))
    X = (height * np.sin(t * np.pi * (5 - height) / 50 - phase)).sum(axis=1) + rng.normal(0, 0.5, (rows, 100))
    return _along_a_line(name, X, X @ truth + rng.normal(0, np.sqrt(5), rows), "y", truth, 200, "t")


def surface_coefficients() -> Floats:
    """A plateau and three truncated Gaussians on a 20 x 20 grid: the same paper's equation (18)."""
    t, u = np.mgrid[1:21, 1:21]
    heights = 0.5 * (np.isin(t, (10, 11, 12)) & np.isin(u, (3, 4)))
    for (t0, u0), (tt, tu, uu) in (
        ((3, 8), (3, 0, 0.25)),
        ((7, 17), (0.75, 0, 0.75)),
        ((15, 14), (0.5, -0.25, 0.5)),
    ):
        form = tt * (t - t0) ** 2 + 2 * tu * (t - t0) * (u - u0) + uu * (u - u0) ** 2
        heights += np.maximum(np.exp(-form) - 0.2, 0)
    return np.asarray(heights.ravel(), dtype=float)


def surface(seed: int = 0) -> Dataset:
    """The surface seen twice through noise; the second sight is held out."""
    truth = surface_coefficients()
    X = np.tile(np.eye(400), (2, 1))
    y = X @ truth + np.random.default_rng(seed).normal(0, 0.25, 800)
    layout, names = image_layout(np.ones((20, 20), dtype=bool))
    held_out = np.arange(800) >= 400
    return Dataset("Surface", X, y, names, "height", "regression", layout, held_out, names * 2, truth=truth)


def outliers(seed: int = 0, held_out: int = 200) -> Dataset:
    """y = 10 x1 + noise, a tenth of it ten times as large, after Rosset and Zhu (2007), section 1.1."""
    rng = np.random.default_rng(seed)
    rows = 100 + held_out
    X = rng.standard_normal((rows, 80))
    truth = 10.0 * (np.arange(80) == 0)
    y = X @ truth + rng.standard_normal(rows) * np.where(rng.random(rows) < 0.1, 10, 1)
    names = tuple(f"x{j}" for j in range(1, 81))
    return Dataset("Outliers", X, y, names, "y", "regression", held_out=np.arange(rows) >= 100, truth=truth)


def two_features() -> Dataset:
    """Ten made-up rows, few enough to drag, with y near 2 x1 + 0.6 x2."""
    x1 = [-1.6, -1.2, -0.8, -0.5, -0.1, 0.2, 0.5, 0.9, 1.1, 1.5]
    x2 = [-0.6, -1.5, 0.9, -0.2, 1.3, -1.2, 0.6, -0.9, 1.5, 0.2]
    y = np.array([-3.1, -3.7, -1.6, -0.5, 0.9, -0.8, 0.9, 1.8, 3.3, 2.9])
    return Dataset("Two features", np.column_stack([x1, x2]), y, ("x₁", "x₂"), "y", "regression")


def impostor(seed: int = 0, rows: int = 5000) -> Dataset:
    """y = x1 + x2 + noise. x3 has no effect, but a correlation of 0.6 with each of them."""
    rng, truth = np.random.default_rng(seed), np.array([1.0, 1.0, 0.0])
    X = rng.standard_normal((rows, 3)) @ [[1, 0, 0.6], [0, 1, 0.6], [0, 0, np.sqrt(0.28)]]
    y = X @ truth + rng.standard_normal(rows)
    return Dataset("An impostor", X, y, ("x₁", "x₂", "x₃"), "y", "regression", truth=truth)


def counts(seed: int = 0) -> Dataset:
    """Daily cases whose log rate is a weighted sum of the last 40 days' exposure."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((300, 40))
    truth = 0.22 * np.maximum(1 - ((np.arange(1, 41) - 10) / 6) ** 2, 0)
    y = rng.poisson(np.exp(1 + X @ truth)).astype(float)
    return _along_a_line("Counts", X, y, "cases", truth, 150, "lag")


def pathways(count: int, size: int) -> Ints:
    """The edges of a network in which each pathway's first gene regulates its others, which form a ring."""
    genes = np.arange(count * size).reshape(count, size)
    hubs, others = np.repeat(genes[:, 0], size - 1), genes[:, 1:]
    ring = np.column_stack([others.ravel(), np.roll(others, 1, axis=1).ravel()])
    return np.vstack([np.column_stack([hubs, others.ravel()]), ring])


def gene_survival(seed: int = 0, rows: int = 150, held_out: int = 150, count: int = 12) -> Dataset:
    """Pathways of ten genes. The second raises the hazard and the seventh lowers it."""
    rng, n, truth = np.random.default_rng(seed), rows + held_out, np.zeros((count, 10))
    truth[1], truth[6] = 0.2, -0.2
    X = (0.35 * rng.standard_normal((n, count, 1)) + rng.standard_normal((n, count, 10))).reshape(n, -1)
    time, followed = rng.exponential(48 * np.exp(-X @ truth.ravel())), rng.uniform(12, 120, n)
    pathway, gene = np.divmod(np.arange(10 * count), 10)
    around = 0.36 * (gene > 0) * np.exp(2j * np.pi * gene / 9) + pathway % 4 - 1j * (pathway // 4)
    return Dataset(
        "Survival on a gene network",
        X,
        signed(np.minimum(time, followed).round(1), time <= followed),
        tuple(f"P{a + 1}-G{b + 1}" for a, b in zip(pathway, gene, strict=True)),
        "months",
        "survival",
        Layout("network", np.column_stack([around.real, around.imag])),
        np.arange(n) >= rows if held_out else None,
        truth=truth.ravel(),
    )


def twin_classes(seed: int = 0) -> Dataset:
    """Noisy curves with a bump: early in classes A and B, late in C and D. The first 80 are for training."""
    t, kinds = np.arange(1.0, 25), np.arange(480) % 4
    X = np.exp(-(((t - np.where(kinds < 2, 7, 18)[:, None]) / 3) ** 2))
    X += np.random.default_rng(seed).normal(0, 0.7, X.shape)
    names, layout = tuple(f"t {step:.0f}" for step in t), Layout("curve", t[:, None], "t")
    y, held_out = np.array(list("ABCD"))[kinds], np.arange(len(X)) >= 80
    return Dataset("Twin classes", X, y, names, "class", "classification", layout, held_out)


def flipped_labels(seed: int = 0) -> Dataset:
    """The class is the sign of x1 + x2, but wrong in the 6 of 120 training rows with the largest x1."""
    X = np.random.default_rng(seed).standard_normal((720, 8))
    positive = X[:, 0] + X[:, 1] > 0
    positive[np.argsort(X[:120, 0])[-6:]] ^= True
    names, y = tuple(f"x{j}" for j in range(1, 9)), np.where(positive, "yes", "no")
    return Dataset("Flipped labels", X, y, names, "class", "classification", held_out=np.arange(720) >= 120)


def _along_a_line(
    name: str, X: Floats, y: Floats, response: str, truth: Floats, training: int, axis: str
) -> Dataset:
    steps = np.arange(1.0, X.shape[1] + 1)
    names = tuple(f"{axis} {step:.0f}" for step in steps)
    layout = Layout("curve", steps[:, None], axis)
    held_out = np.arange(len(y)) >= training
    return Dataset(name, X, y, names, response, "regression", layout, held_out, truth=truth)


def smooth_chain(n: int, gain: float, seed: int, classes: bool = True, held_out: int = 0) -> Dataset:
    """120 smooth features of unit variance. Ten neighbours have the coefficient `gain`, and six -1.3 times
    that."""
    from scipy.ndimage import gaussian_filter1d

    rng, truth = np.random.default_rng(seed), np.zeros(120)
    truth[25:35], truth[80:86] = gain, -1.3 * gain
    kernel = gaussian_filter1d(np.eye(120), 2.0, mode="wrap")
    X = rng.standard_normal((n + held_out, 120)) @ kernel / np.linalg.norm(kernel[0])
    y = X @ truth + rng.standard_normal(len(X))
    return Dataset(
        "Two true regions" if gain else "Pure noise",
        X,
        np.where(y > 0, "yes", "no") if classes else y,
        tuple(f"x{j + 1}" for j in range(120)),
        "answer" if classes else "y",
        "classification" if classes else "regression",
        Layout("curve", np.arange(1.0, 121)[:, None], "feature"),
        held_out=np.arange(len(X)) >= n if held_out else None,
        truth=truth if gain else None,
    )

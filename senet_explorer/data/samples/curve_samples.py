"""Simulated data in one or two dimensions, for splines and kernels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp

from ...core.types import Floats
from ..dataset import Dataset


@dataclass(frozen=True, eq=False)
class CurveSample:
    """`truth(points)` is the function behind the data: the mean, or for classes the log odds."""

    dataset: Dataset
    truth: Callable[[Floats], Floats]


def _curve(name: str, x: Floats, truth: Callable[[Floats], Floats], noise: Floats | float) -> CurveSample:
    dataset = Dataset(name, x[:, None], truth(x) + noise, ("x",), "y", "regression")
    return CurveSample(dataset, lambda points: truth(points[:, 0]))


def doppler(n: int = 300) -> CurveSample:
    """A wave that slows down from left to right, at uneven x."""
    random = np.random.default_rng(1)
    x = random.random(n)
    return _curve("Slowing wave", x, lambda x: np.sin(5 / (x + 0.22)), 0.25 * random.normal(size=n))


def steps(n: int = 250) -> CurveSample:
    random = np.random.default_rng(2)
    levels, edges = np.array([0.0, 2.0, 0.8, 3.0, -0.5, 1.0]), [0.14, 0.3, 0.52, 0.6, 0.82]
    return _curve(
        "Steps", random.random(n), lambda x: levels[np.searchsorted(edges, x)], 0.4 * random.normal(size=n)
    )


def fan(n: int = 300) -> CurveSample:
    """Skewed noise with median 0 that widens to the right, so that each quantile has its own shape."""
    random = np.random.default_rng(3)
    x = random.random(n)
    noise = (0.15 + x**2) * (random.exponential(size=n) - np.log(2))
    return _curve("Widening noise", x, lambda x: np.interp(x, [0, 0.25, 0.6, 1], [0, 2, 0.5, 1.5]), noise)


def three_knots() -> CurveSample:
    """Example (27) of Rosset and Zhu (2007), with its last piece made continuous. No point is near 0.5."""

    def truth(x: Floats) -> Floats:
        pieces = [0.125 - x**2, (x - 0.5) ** 2, -((x - 0.5) ** 2)]
        return np.select([x <= 0.25, x <= 0.5, x <= 0.75], pieces, (1 - x) ** 2 - 0.125)

    left = np.linspace(0.02, 0.4, 20)
    return _curve("Three knots", np.concatenate([left, 1 - left[::-1]]), truth, 0.0)


def sine() -> CurveSample:
    """Example (46) of Yuan and Zou (2009): 101 coin tosses with log odds 3 sin(2 pi x)."""

    def truth(points: Floats) -> Floats:
        return 3 * np.sin(2 * np.pi * points[:, 0])

    X = np.linspace(0, 1, 101)[:, None]
    y = (np.random.default_rng(4).random(101) < expit(truth(X))).astype(int)
    return CurveSample(Dataset("Sine", X, y, ("x",), "y", "classification"), truth)


def mixture(seed: int = 5, held_out: int = 2000) -> CurveSample:
    """The recipe of Hastie, Tibshirani and Friedman (2001), with 100 training points a class.

    Each class has ten centres, drawn from N((1, 0), I) or N((0, 1), I), and variance 1/5 about them.
    """
    random = np.random.default_rng(seed)
    centres = random.normal(size=(2, 10, 2)) + np.eye(2)[:, None]
    y = np.arange(200 + held_out) % 2
    X = centres[y, random.integers(10, size=len(y))] + random.normal(size=(len(y), 2)) / np.sqrt(5)

    def truth(points: Floats) -> Floats:
        density = logsumexp(-2.5 * ((points[:, None, None] - centres) ** 2).sum(axis=3), axis=2)
        return density[:, 1] - density[:, 0]

    held = np.arange(len(y)) >= 200
    return CurveSample(
        Dataset("Mixture", X, y, ("x₁", "x₂"), "class", "classification", held_out=held), truth
    )

"""Each loss as the tracer follows it: a table of knots and slopes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import logsumexp

from .. import losses
from ..core.types import Floats, Ints
from ..errors import InputError
from ..losses.risk_sets import events
from .tracer.program import Pieces, polyline

KINK = ((0.0, 0.0), (0.0, 1.0))


@dataclass(frozen=True, eq=False)
class Shape:
    """With u = flip (f - centre) / width, the loss's derivative in f is gain * flip * (level(u) + offset).

    `flip` is the class for a classification loss and 1 otherwise; `guess` is a near-optimal intercept.
    """

    vertices: tuple[tuple[float, float], ...]
    centre: Floats | float
    guess: float
    width: float = 1.0
    gain: float = 1.0
    offset: Floats | float = 0.0
    left: float = 0.0
    right: float = 0.0

    @cached_property
    def pieces(self) -> Pieces:
        return polyline(self.vertices, self.left, self.right)

    def locate(self, u: Floats) -> Ints:
        """The piece that holds each u; at a knot, the one on its left."""
        smooth = np.flatnonzero(~self.pieces.vertical)
        return smooth[np.searchsorted(self.pieces.high[smooth], u)]

    def level(self, u: Floats) -> Floats:
        """The level at each u; at a kink, its highest."""
        knots, levels = np.transpose(self.vertices)
        level = np.interp(u, knots, levels)
        if self.left or self.right:
            level += self.left * np.minimum(u - knots[0], 0) + self.right * np.maximum(u - knots[-1], 0)
        return level


def shape_of(
    loss: losses.Loss, y: Floats, weight: Floats, intercept: bool, offset: Floats | None = None
) -> Shape:
    """f is the linear predictor less the `offset`."""
    if offset is None or not offset.any():
        return _shape_of(loss, y, weight, intercept)
    if not loss.classification and loss.link == "identity":
        return _shape_of(loss, y - offset, weight, intercept)
    shape = _shape_of(loss, y, weight, intercept)
    share = weight / weight.sum()
    usual = share @ offset if loss.classification else logsumexp(offset, b=share)
    return replace(shape, centre=shape.centre - offset, guess=shape.guess - float(usual) * intercept)


def _shape_of(loss: losses.Loss, y: Floats, weight: Floats, intercept: bool) -> Shape:
    mean = float(np.clip(weight @ y / weight.sum(), y.min(), y.max())) if intercept else 0.0
    match loss:
        case losses.Check():
            guess = quantile(y, weight, loss.tau) if intercept else 0.0
            return Shape(KINK, y, guess, _typical(y - guess, guess), offset=-loss.tau)
        case losses.Hinge() | losses.Psi():
            return Shape(KINK, y, (1.0 if mean > 0 else -1.0) * intercept, offset=-1.0)
        case losses.Squared():
            width = float(np.sqrt(weight @ (y - mean) ** 2 / weight.sum())) or abs(mean) or 1.0
            return Shape(((0.0, 0.0),), y, mean, width, width, left=1.0, right=1.0)
        case losses.Huber():
            guess = quantile(y, weight, 0.5) if intercept else 0.0
            width = _typical(y - guess, guess)
            gain = min(width, loss.knot)
            u, level = loss.knot / width, loss.knot / gain
            return Shape(((-u, -level), (u, level)), y, guess, width, gain)
        case losses.SquaredHinge():
            return Shape(((0.0, 0.0),), y, mean, left=1.0)
        case losses.HuberizedHinge():
            gain = min(1.0, 1 - loss.knot)
            return Shape(((loss.knot - 1, (loss.knot - 1) / gain), (0.0, 0.0)), y, mean, gain=gain)
        case losses.Logistic():
            return Shape(_logistic_spline(loss.knots), 0.0, float(np.log((1 + mean) / (1 - mean))))
        case losses.Poisson():
            gain = float(weight @ y / weight.sum()) or 1.0
            vertices = _exponential_spline(max(y.max(), 1 - intercept, gain) / gain)
            centre = float(np.log(gain))
            return Shape(
                vertices, centre, centre * intercept, gain=gain, offset=-y / gain, right=vertices[-1][1]
            )
        case losses.Exponential():
            mirrored = tuple((-u, -level) for u, level in _exponential_spline(10 / (1 - abs(mean)))[::-1])
            return Shape(mirrored, 0.0, float(np.arctanh(mean)), left=-mirrored[0][1])
        case losses.Maximum():
            # Its faces do the work, and share a pull of 1.
            guess = float(y.max() + y.min()) / 2 * intercept
            return Shape(((0.0, 0.0),), y, guess, _typical(y - guess, guess), 1 / float(weight.sum()))
        case losses.Spline():
            return _own_shape(loss, y, quantile(y, weight, 0.5) * intercept)
    if loss.exact_path or loss.spline_path or loss.piecewise_linear or not (loss.convex and loss.summed):
        raise InputError(
            f"loss must be one of those in senet_explorer.losses, not {loss!r}. "
            "A new one must be smooth and convex, and set exact_path = False."
        )
    if loss.survival:
        return Shape(
            ((0.0, 0.0),), 0.0, 0.0, gain=float(weight @ events(y) / weight.sum()), left=1.0, right=1.0
        )
    # No path follows this shape. It gives the solvers a start and the sizes of the loss.
    guess = 0.0 if loss.classification else float(np.log(mean or 1.0)) if loss.link == "log" else mean
    width = _typical(y - guess, guess) if loss.link == "identity" and not loss.classification else 1.0
    gain = _typical(loss.slope(y, np.full(len(y), guess)), 1.0)
    return Shape(((0.0, 0.0),), 0.0, guess, width, gain, left=1.0, right=1.0)


def _own_shape(loss: losses.Spline, y: Floats, median: float) -> Shape:
    knots, slopes, centre, guess, width = loss.curve.knots, loss.curve.slopes, 0 * y, 0.0, 1.0
    if not loss.classification:
        knots, slopes, centre, guess = -knots[::-1], -slopes[::-1], y, median
        width = _typical(y - median, median)
    gain = float(np.abs(loss.curve.slope(np.array([-width, 0, width]))).max() or np.abs(slopes).max()) or 1.0
    vertices = zip((knots / width).tolist(), (slopes / gain).tolist(), strict=True)
    return Shape(tuple(vertices), centre, guess, width, gain)


def quantile(y: Floats, weight: Floats, tau: float) -> float:
    order = np.argsort(y)
    below = np.cumsum(weight[order])
    return float(y[order[np.searchsorted(below, tau * below[-1])]])


def _typical(residual: Floats, guess: float) -> float:
    sizes = np.abs(residual[residual != 0])
    return float(np.median(sizes)) if len(sizes) else abs(guess) or 1.0


@cache
def _logistic_spline(count: int) -> tuple[tuple[float, float], ...]:
    """The derivative of the spline, from -1 to 0."""
    if count == 2:
        return (-2.77, -1.0), (2.77, 0.0)
    # Knots thin out in the tails, as the third derivative does; their levels are fitted by least squares.
    share = (np.arange(count) + 0.5) / count
    knots = 2.2 * np.log(share / (1 - share))
    margins = np.linspace(knots[0], knots[-1], 50 * count)
    hats = np.column_stack([np.interp(margins, knots, row) for row in np.eye(count)])
    inner = np.linalg.lstsq(hats[:, 1:-1], hats[:, 0] - 1 / (1 + np.exp(margins)))[0]
    return tuple(zip(knots.tolist(), [-1.0, *inner.tolist(), 0.0], strict=True))


def _exponential_spline(largest: float) -> tuple[tuple[float, float], ...]:
    """The derivative of a spline for exp(u), which is fine from e^-3 to beyond `largest`."""
    step = 0.25
    knots = np.concatenate([[-8.0, -6.5, -5.5, -4.7, -4.0, -3.4], np.arange(-3, np.log(largest) + 1.5, step)])
    # Chords lie above a convex curve; the factor centres them on it.
    levels = np.exp(knots) * (1 - np.gradient(knots) ** 2 / 12)
    levels[0] = 0.0
    return tuple(zip(knots.tolist(), levels.tolist(), strict=True))

"""From the library's paths and fits to a scrubber's sliders and tracks."""

from __future__ import annotations

import math
from collections.abc import Mapping, MutableMapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.types import Floats, Ints, Matrix
from ...core.wording import LABELS
from ...losses import Check, Loss
from .rows import Rows
from .scrubber import Slider
from .tracks import MAX_CELLS, Track, side_by_side

if TYPE_CHECKING:
    from ...fit import Fit
    from ...path import Path
    from ...problem import Problem

_HELP = {
    "s": "Budget: more lets more features in",
    "lambda2": "Smoothing: more makes neighbours alike",
    "lambda_inf": "Cap: more ties the largest coefficients",
    "lambda_tv": "Fusion: more makes neighbours equal",
    "lambda_group": "Grouping: more makes classes alike",
    "strength": "Strength: more raises both penalties",
}
_RIDGE_HELP = "Ridge: more shrinks and shares weight"
TAU_RANGE = (0.02, 0.98)
# The least change that shows in a plot, as a share of the largest coefficient.
_VISIBLE = 0.02


def tau_range(loss: Loss | None) -> tuple[float, float]:
    return (0.0, 1.0) if loss and loss.quantile is None else TAU_RANGE


def strength_range(
    problem: Problem, alpha: float, second: str, held: Mapping[str, Any]
) -> tuple[float, float]:
    """At a fixed mix: from just before the first feature enters, three decades down."""
    high = alpha and problem.solve(s=0.0, **held).lambda1 / alpha
    return (float(f"{high / 1e3:.2g}"), float(f"{1.1 * high:.2g}")) if high else problem.weight_range(second)


def slider_for(
    name: str,
    value: float | None,
    path: Path | None,
    stretch: tuple[float, float] | None,
    smooths: bool = True,
    scale: Floats | float = 1.0,
    loss: Loss | None = None,
    spans: MutableMapping[Path, tuple[float, float]] | None = None,
) -> Slider:
    """A slider that spans `path`, or `stretch` until there is one, and holds `value`.

    A page keeps its own `spans`, so that a slider's ends stay where they are while its path does.
    """
    spans = {} if spans is None else spans
    if path is not None and path not in spans:
        spans[path] = (
            (path.values[0], path.values[-1]) if name == "tau" else changing_stretch(path, scale, value)
        )
    words = _RIDGE_HELP if name == "lambda2" and not smooths else _HELP.get(name, "")
    if name == "s":
        high = max(0.0 if path is None else spans[path][1], value or 0.0) or 1.0
        return Slider(name, LABELS[name], words, 0.0, float(high), power=_power(path, high))
    low, high = tau_range(loss) if name == "tau" else stretch or (value or 1.0, 10 * (value or 1.0))
    if path is not None:
        low, high = spans[path]
    low, high = float(min(low, value or low)), float(max(high, value or high))
    if name == "tau":
        loss = loss or Check()
        return Slider(name, "τ", loss.words.parameter, low, high, limits=(0, 1), closed=loss.quantile is None)
    return Slider(name, LABELS[name], words, low, high, log=True)


def at_mix(slider: Slider, alpha: float, second: str) -> Slider:
    """The slider of the strength, which lambda1 and the `second` weight share."""
    shares = {"lambda1": alpha, second: 1 - alpha}
    return replace(slider, mix=tuple((name, LABELS[name], share) for name, share in shares.items()))


def shown_coef(path: Path, values: Floats, scale: Floats | float) -> Floats:
    """One row a value, as a frame has them: scaled, with several predictors side by side."""
    return (path.coef_at(values)[1] * scale).reshape(len(values), -1)


def changing_stretch(path: Path, scale: Floats | float, value: float | None = None) -> tuple[float, float]:
    """Where the path visibly changes."""
    return (0.0, _last_change(path, scale)) if path.along == "s" else _decades(path, scale, value)


def _last_change(path: Path, scale: Floats | float) -> float:
    """The end of an s path, less a long tail in which the coefficients hardly move."""
    marks = path.values[-1] / 1.5 ** np.arange(50)
    coef = shown_coef(path, marks, scale)
    moved = np.abs(coef - coef[0]).max(axis=1) > _VISIBLE * np.abs(coef[0]).max()
    return marks[max(moved.argmax() - 2, 0) if path.finished else 0]


def _decades(path: Path, scale: Floats | float, value: float | None) -> tuple[float, float]:
    """The path's range, less the decades at either end in which the coefficients hardly move.

    It leaves room around `value`, so that a move of another slider does not push this one to its end.
    """
    # A logarithmic slider cannot start at 0.
    high = path.values[-1]
    low = path.values[0] or min(path.values[path.values > 0][0], high / 10)
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    marks = np.unique(powers.clip(low, high))
    coef = shown_coef(path, marks, scale)
    visible = _VISIBLE * np.abs(coef).max()
    from_low, from_high = (np.flatnonzero(np.abs(coef - end).max(axis=1) > visible) for end in coef[[0, -1]])
    if not len(from_low) or not len(from_high):
        return low, high
    # One still decade stays on each side, to show that nothing more happens.
    first, last = marks[max(from_low[0] - 2, 0)], marks[min(from_high[-1] + 2, len(marks) - 1)]
    return (min(first, max(value / 10, low)), max(last, min(value * 10, high))) if value else (first, last)


def _power(path: Path | None, high: float) -> float:
    """Bend the slider until the first half of the breakpoints fills at least 40% of it."""
    # A grid's few solves stand for many breakpoints, so they count apart from the traced ones.
    values = [0.0] if path is None else path.values[path.values >= (_exact_part(path) or 0.0)]
    middle = float(np.median(values)) / high
    return float(np.clip(math.log(middle) / math.log(0.4), 1, 5)) if middle > 0 else 1.0


def _exact_part(path: Any) -> float | None:
    """The end of the exact part of a path that has both an exact part and a grid."""
    until = getattr(path, "exact_until", path.values[0])
    return until if not path.exact and path.values[0] < until else None


def track_for(path: Path, cursor: Mapping[str, float], problem: Problem) -> Track:
    def scaled(coef: Any) -> Any:
        scale = np.tile(problem.scale, coef.shape[1] // len(problem.scale))
        return coef.multiply(scale).tocsr() if problem.standardize else coef

    parts = getattr(path, "parts", ())
    if path.local and path.along == "s" and not parts:
        # Where the solution jumps through several optima at one s, the slider meets the first and the last.
        steps = np.diff(path.values) > 0
        ends = np.flatnonzero(np.append(steps, True) | np.append(True, steps))
        return track_of(
            path, cursor, problem.loss, scaled(path.sparse_coef[ends]), path.intercept[ends], ends
        )
    if not parts or len(path) * path.intercept[0].size * len(problem.scale) <= MAX_CELLS:
        return track_of(path, cursor, problem.loss, scaled(path.sparse_coef), path.intercept)
    # Each pair of classes at the breakpoints of all would fill the memory.
    each = [(part.values, scaled(part.sparse_coef)) for part in parts]
    kept, coef, error = side_by_side(path.values, _spacing(path, problem.loss), each)
    track = track_of(path, cursor, problem.loss, coef, path.intercept[kept], kept)
    return replace(track, error=error * (len(kept) < len(path) or error > 1e-9), stops=path.values)


def _spacing(path: Any, loss: Loss) -> Any:
    if path.along != "lambda2" and (path.along != "strength" or not np.ptp(path.lambda2)):
        return "linear"
    return "reciprocal" if loss.piecewise_linear and path.exact else "log"


def track_of(
    path: Any,
    cursor: Mapping[str, float],
    loss: Loss,
    coef: Matrix,
    intercept: Floats | None = None,
    kept: Ints | slice = slice(None),
) -> Track:
    """`coef` and `intercept` at the `kept` breakpoints of a path of coefficients or of curves."""
    spacing, local = _spacing(path, loss), getattr(path, "local", False)
    # On a grid, every value is an exact solve.
    on_grid = not path.exact and (
        local
        or spacing == "log"
        or loss.exact_path
        or getattr(path.at(**{path.along: path.values[-1]}), "exact", False)
    )
    solves = "local optima" if local else "exact solves"
    method = f"between {solves}" if on_grid else "a spline in place of the loss"
    return Track(
        path.values[kept],
        coef,
        intercept,
        {"lambda1": path.lambda1[kept]},
        spacing,
        fixed={name: value for name, value in cursor.items() if name != path.along},
        caveat="" if path.exact else f"{method}, optimality error up to {path.approximation_error:.2g}",
        exact_until=_exact_part(path),
        on_grid=on_grid,
        open_ended=path.along == "s" and path.finished,
    )


def exact_frame(rows: Rows, fit: Fit, cursor: Mapping[str, float]) -> dict[str, Any]:
    """The arguments of `Scrubber.set_exact`."""
    return {
        "cursor": cursor,
        "coef": fit.coef * rows.problem.scale,
        "intercept": np.array(fit.intercept) if fit.outputs else fit.intercept,
        "readings": {"lambda1": float(fit.lambda1), "kkt_error": float(fit.kkt_error), **rows.scores(fit)},
        "tied": np.asarray(fit.at_maximum if fit.lambda_inf else [], dtype=np.int32),
        "elbow": rows.elbow(fit),
        "confusion": rows.confusion(fit),
        "approximate": not fit.exact,
    }

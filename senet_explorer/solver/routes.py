"""Which lines to trace for a solution or for a path in a second parameter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core.setting import Setting
from . import newton, pooling
from .costs import is_tall
from .design import Design
from .encoding import Encoding, Layout
from .lines import Attempt, from_basis, from_nothing, sweep
from .objective import objective_at
from .segments import Segment, Start
from .tracer.program import Basis

# Multipliers scale with 1 / lambda2, so a long line would lose their digits.
_LAMBDA2_STRIDE = 100.0
_POINTS_A_DECADE, _MOST_POINTS = 6, 49


def _usable(start: Start | None, layout: Layout) -> Basis | None:
    return start.basis if start is not None and start.layout == layout else None


def _traced(design: Design, layout: Layout, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    """The optimum of the loss as the tracer follows it, which may be a spline."""
    encoding, basis = Encoding(design, layout, setting.lambda2), _usable(start, layout)
    if basis is None:
        return Start(layout, from_nothing(encoding, setting, attempt))
    return Start(layout, from_basis(encoding, setting, basis, attempt))


def solve(design: Design, setting: Setting, start: Start | None, attempt: Attempt) -> Start:
    """The true optimum."""
    layout = Layout.of(design, setting)
    if design.loss.exact_path and not (is_tall(design) and attempt.is_first):
        return _traced(design, layout, setting, start, attempt)
    method = pooling if design.has_elbow else newton
    return Start(layout, method.optimum(design, layout, setting, _usable(start, layout), attempt))


def _strides(
    design: Design, setting: Setting, along: str, to: float, start: Start, attempt: Attempt
) -> Iterator[tuple[Segment, Start]]:
    """Legs from `setting` to `to`, each with the basis at its end."""
    layout, basis, reciprocal = start.layout, start.basis, setting.leading(along) == "lambda2"
    while (here := getattr(setting, along)) != to:
        there = float(np.clip(to, here / _LAMBDA2_STRIDE, here * _LAMBDA2_STRIDE)) if reciprocal else to
        there = to if np.isclose(there, to, rtol=1e-9, atol=0) else there
        encoding = Encoding(design, layout, setting.lambda2)
        if reciprocal and basis is not start.basis and there > here:
            # Rounding errors have grown beside the shrinking multipliers.
            basis = from_basis(encoding, setting, basis, attempt)
        tracer = sweep(encoding, setting, basis, along, there, attempt)
        track, basis = tracer.track(), encoding.release(tracer.basis())
        values, factor = np.abs(track.t), np.ones(len(track))
        if reciprocal:
            values, factor = np.clip(here / values, min(here, there), max(here, there)), values
        values[track.t == track.t[-1]] = there
        moving = setting.following(along, values)
        if setting.s is not None:
            moving["lambda1"] = track.lambda1 * encoding.objective_unit / factor
        segment = Segment.of(design, layout, track, setting, **moving)
        basis = replace(basis, lambda1=basis.lambda1 / factor[-1])
        setting = setting.changed(along, there)
        yield segment.reversed() if there < here else segment, Start(layout, basis)


def _down_to_zero(
    design: Design, setting: Setting, along: str, start: Start, attempt: Attempt
) -> Iterator[Segment]:
    """Lower lambda2 until the solution is one of the linear program's too; it stays so from there to 0."""
    bare = setting.changed(along, 0)
    limit = solve(design, bare, None, attempt)
    least = objective_at(design, bare, limit.basis.x)
    slack = 1e-10 * least + 1e-12 * design.weight.sum() * design.shape.width * design.shape.gain
    for _ in range(20):
        if objective_at(design, bare, start.basis.x) <= least + slack:
            break
        lower = getattr(setting, along) / _LAMBDA2_STRIDE
        ((segment, start),) = _strides(design, setting, along, lower, start, attempt)
        setting = setting.changed(along, lower)
        yield segment
    yield Segment.single(design, Start(limit.layout, replace(limit.basis, x=start.basis.x)), bare)


def across(
    design: Design,
    setting: Setting,
    along: str,
    between: tuple[float, float],
    start: Start | None,
    attempt: Attempt,
    note: Callable[[float], None],
) -> list[Segment]:
    """The exact path along a second parameter, traced both ways from its value in `setting`."""
    low, high = between
    layout = Layout.of(design, setting.changed(along, high))
    start = _traced(design, layout, setting, start, attempt)
    note(0.2)
    if setting.leading(along) == "lambda2" and low == 0:
        below = list(_down_to_zero(design, setting, along, start, attempt))
    else:
        below = [segment for segment, _ in _strides(design, setting, along, low, start, attempt)]
    note(0.6)
    segments = below[::-1] + [
        segment for segment, _ in _strides(design, setting, along, high, start, attempt)
    ]
    if len(segments) == 0 or (len(segments) == 1 and len(segments[0].track) == 1):
        segments.append(Segment.single(design, start, setting))
    return segments


def grid(along: str, low: float, high: float, coarse: bool) -> list[float]:
    """Where a path that is not piecewise linear is solved exactly."""
    if along == "tau":
        return np.linspace(low, high, 21 if (low, high) == (0, 1) else 13).tolist()
    first = low or high * 1e-6
    # In a mix, features enter all the way along.
    closer = 4 if along == "strength" else 1
    per_decade = closer * _POINTS_A_DECADE / (3 if coarse else 1)
    count = int(np.clip(np.ceil(per_decade * np.log10(high / first)) + 1, 9, closer * _MOST_POINTS))
    return sorted({low, *np.geomspace(first, high, count).tolist()})

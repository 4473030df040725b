"""From paths of curves to a scrubber's sliders and tracks.

The browser sums a curve's terms itself, in double precision: they cancel too heavily for single. So the
one "coefficient" of a track is the breakpoint's position, which the scrubber interpolates as usual.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...curves import CurveFit, CurvePath
from ...curves.fit import Terms
from ..scrubbing.feeding import slider_for, track_of
from ..scrubbing.scrubber import Slider

# 3 MB a path.
_MOST_TERMS = 250_000
# Where a sensible s sits on its slider.
_ANCHOR_SHARE = 0.45


def curve_slider(
    name: str, value: float | None, stretch: tuple[float, float] | None, end: float, anchor: float, noun: str
) -> Slider:
    """`end` is the s at which the path ends, and `anchor` a sensible s."""
    slider = slider_for(name, value, None, stretch)
    if name == "s":
        high = max(end, value or 0.0) or 1.0
        power = math.log(anchor / high) / math.log(_ANCHOR_SHARE) if anchor else 1.0
        return replace(slider, help=f"Budget: more lets more {noun}s in", high=high, power=max(power, 1.0))
    return replace(slider, help="Smoothing: more flattens the fit") if name == "lambda2" else slider


def curve_track(path: CurvePath, cursor: Mapping[str, float]) -> dict[str, Any]:
    """A packed track, with the terms of as many breakpoints as fit."""
    terms = path.terms
    room = min(len(path), max(len(path) * _MOST_TERMS // max(terms.coef.nnz, 1), 2))
    kept = np.unique(np.linspace(0, len(path) - 1, room).round().astype(int))
    track = track_of(path, cursor, path.problem.loss, np.arange(len(kept), dtype=float)[:, None], kept=kept)
    if room < len(path):
        thinned = f"{len(kept):,} of {len(path):,} breakpoints"
        track = replace(track, caveat="; ".join(filter(None, [track.caveat, thinned])))
    return track.packed() | {"terms": _packed(Terms(terms.polynomial[kept], terms.places, terms.coef[kept]))}


def curve_frame(fit: CurveFit, cursor: Mapping[str, float]) -> dict[str, Any]:
    """The arguments of `Scrubber.set_exact`."""
    readings = {"lambda1": float(fit.lambda1), "kkt_error": float(fit.kkt_error)}
    return {"cursor": cursor, "coef": [0.0], "readings": readings, "terms": _packed(fit.terms)}


def _packed(terms: Terms) -> dict[str, Any]:
    used, which = np.unique(terms.coef.indices, return_inverse=True)
    return {
        "polynomial": terms.polynomial.ravel(),
        "places": terms.places[used].astype(float),
        "starts": terms.coef.indptr.astype(np.int32),
        "which": which.astype(np.int32),
        "coef": terms.coef.data,
    }

"""A path as the browser receives it: flat, single precision and bounded in size."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...core.types import Floats, Ints, Matrix

# 4 MB of coefficients a path.
MAX_CELLS = 1_000_000
MAX_BREAKPOINTS = 20_000
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Track:
    """Coefficients along one slider, at ascending `values`.

    `coef` is breakpoints x features, dense or sparse. `readings` are further numbers a breakpoint, for
    the read-out. All are linear between breakpoints in the value, its reciprocal or its logarithm, as
    `spacing` says. The track applies while the other sliders stand at `fixed`. `caveat` says why
    values are not exact, if they are not. With `open_ended`, the last solution holds past the end.
    """

    values: Floats
    coef: Matrix
    intercept: Floats | None = None
    readings: dict[str, Floats] = field(default_factory=dict)
    spacing: Literal["linear", "reciprocal", "log"] = "linear"
    fixed: dict[str, float] = field(default_factory=dict)
    caveat: str = ""
    open_ended: bool = False

    def packed(self, max_cells: int = MAX_CELLS) -> dict[str, Any]:
        """The columns that are ever non-zero, at as many breakpoints as fit; `error` is what that costs."""
        from scipy import sparse

        coef = sparse.csr_array(self.coef)
        columns = np.flatnonzero(np.bincount(coef.indices[coef.data != 0], minlength=coef.shape[1]))
        values = np.asarray(self.values, dtype=float)
        room = int(np.clip(max_cells // max(len(columns), 1), 2, MAX_BREAKPOINTS))
        kept = np.arange(len(values))
        error = 0.0
        if len(values) > room:
            kept, error = _thin(_straightened(values, self.spacing), coef[:, columns], room)
        intercept = np.zeros(len(values)) if self.intercept is None else np.asarray(self.intercept, float)
        return {
            "values": values[kept],
            "stops": values[:: -(-len(values) // (5 * MAX_BREAKPOINTS))].copy(),
            "coef": coef[kept][:, columns].astype(np.float32).toarray().ravel(),
            "columns": columns.astype(np.int32),
            "features": coef.shape[1],
            "intercept": intercept[kept],
            "readings": {name: np.asarray(row, dtype=float)[kept] for name, row in self.readings.items()},
            "spacing": self.spacing,
            "fixed": self.fixed,
            "caveat": self.caveat,
            "open_ended": self.open_ended,
            "breakpoints": len(values),
            "error": error,
        }


def _straightened(values: Floats, spacing: str) -> Floats:
    if spacing == "linear":
        return values
    return -1 / values if spacing == "reciprocal" else np.log(values)


def _thin(t: Floats, coef: Any, room: int) -> tuple[Ints, float]:
    """At most `room` breakpoints, and the largest error in any coefficient anywhere on the path.

    Half are spread evenly. The rest go to the worst breakpoints of the worst gaps.
    """
    kept = np.unique(np.linspace(0, len(t) - 1, max(room // 2, 2)).round().astype(np.int64))
    errors = _errors(t, coef, kept)
    for spare in ((room - len(kept)) // 2, room):
        gaps = np.split(errors, kept[1:])
        worst = np.array([start + gap.argmax() for start, gap in zip(kept, gaps, strict=True)])
        kept = np.union1d(kept, worst[np.argsort(-errors[worst])[: min(spare, room - len(kept))]])
        errors = _errors(t, coef, kept)
    return kept, float(errors.max())


def _errors(t: Floats, coef: Any, kept: Ints) -> Floats:
    """How far each breakpoint lies from the line between its kept neighbours."""
    right = np.clip(np.searchsorted(kept, np.arange(len(t))), 1, len(kept) - 1)
    before, after = kept[right - 1], kept[right]
    width = t[after] - t[before]
    share = np.divide(t - t[before], width, out=np.ones(len(t)), where=width > 0)[:, None]
    ends = coef[kept].toarray()
    errors = np.empty(len(t))
    for start in range(0, len(t), _CHUNK):
        rows = slice(start, start + _CHUNK)
        line = (1 - share[rows]) * ends[right[rows] - 1] + share[rows] * ends[right[rows]]
        errors[rows] = np.abs(coef[rows].toarray() - line).max(axis=1, initial=0)
    errors[kept] = 0
    return errors

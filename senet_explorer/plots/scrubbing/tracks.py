"""A path as the browser receives it: flat, single precision and bounded in size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...core.types import Floats, Ints, Matrix

# 4 MB of coefficients a path. A grid has no point to spare, so it may take twice that.
MAX_CELLS = 1_000_000
MAX_BREAKPOINTS = 20_000
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Track:
    """Coefficients along one slider, at ascending `values`.

    `coef` is breakpoints x features, dense or sparse. `readings` are further numbers a breakpoint, for
    the read-out. All are linear between breakpoints in the value, its reciprocal or its logarithm, as
    `spacing` says. The track applies while the other sliders stand at `fixed`. `caveat` says why
    values are not exact, if they are not: everywhere, or past `exact_until`. Those values are solves
    `on_grid`, or else breakpoints. With `open_ended`, the last solution holds past the end.

    Several predictors lie side by side in `coef`, and have a column of `intercept` each. A track that is
    thinned already has the `error` of that, and all its breakpoints in `stops`.
    """

    values: Floats
    coef: Matrix
    intercept: Floats | None = None
    readings: dict[str, Floats] = field(default_factory=dict)
    spacing: Literal["linear", "reciprocal", "log"] = "linear"
    fixed: dict[str, float] = field(default_factory=dict)
    caveat: str = ""
    open_ended: bool = False
    exact_until: float | None = None
    on_grid: bool = False
    error: float = 0.0
    stops: Floats | None = None

    def packed(self, max_cells: int = MAX_CELLS) -> dict[str, Any]:
        """The columns that are ever non-zero, at as many breakpoints as fit; `error` is what that costs.

        The first `head` rows, an exact part before a grid, hold only the first `narrow` of the columns.
        """
        from scipy import sparse

        coef, values = sparse.csr_array(self.coef), np.asarray(self.values, dtype=float)
        t = _straightened(values, self.spacing)
        cut = 0 if self.exact_until is None else int(np.searchsorted(values, self.exact_until, "right"))
        early = _used(coef[:cut])
        columns = np.concatenate([early, np.setdiff1d(_used(coef), early)])
        head, head_error = _fitting(t[:cut], coef[:cut], early, max_cells)
        tail, error = _fitting(t[cut:], coef[cut:], columns, max_cells * (1 + self.on_grid))
        kept = np.concatenate([head, cut + tail])
        blocks = coef[head][:, early], coef[cut + tail][:, columns]
        intercept = np.zeros(len(values)) if self.intercept is None else np.asarray(self.intercept, float)
        stops = values if self.stops is None else self.stops
        solves = np.count_nonzero(stops > (-np.inf if self.exact_until is None else self.exact_until))
        return {
            "values": values[kept],
            "stops": stops[:: -(-len(stops) // (5 * MAX_BREAKPOINTS))].copy(),
            "coef": np.concatenate([block.astype(np.float32).toarray().ravel() for block in blocks]),
            "head": len(head),
            "narrow": len(early),
            "columns": columns.astype(np.int32),
            "features": coef.shape[1],
            "intercept": intercept[kept].ravel(),
            "outputs": intercept[0].size,
            "readings": {name: np.asarray(row, dtype=float)[kept] for name, row in self.readings.items()},
            "spacing": self.spacing,
            "fixed": self.fixed,
            "caveat": self.caveat,
            "open_ended": self.open_ended,
            "breakpoints": len(stops),
            "exact_until": self.exact_until,
            "solves": int(solves) * self.on_grid,
            "head_error": head_error + self.error,
            "error": max(error, head_error) + self.error,
        }


def side_by_side(values: Floats, spacing: str, parts: list[tuple[Floats, Any]]) -> tuple[Ints, Any, float]:
    """Paths that share the breakpoints `values`, at as many of those as fit: which, the rows, and the error.

    Each part is its own breakpoints and its sparse coefficients there.
    """
    from scipy import sparse

    room = int(np.clip(MAX_CELLS // max(sum(len(_used(coef)) for _, coef in parts), 1), 8, MAX_BREAKPOINTS))
    t = _straightened(values, spacing)
    placed = [
        (_straightened(np.concatenate([own, values]), spacing)[: len(own)], coef) for own, coef in parts
    ]

    def thinned(kept: Ints) -> tuple[list[Any], Floats]:
        blocks, errors = [], np.zeros(len(t))
        for own, coef in placed:
            blocks.append(_between(own, t[kept]) @ coef)
            within = np.flatnonzero(own <= t[-1])
            off = abs(_between(t[kept], own[within]) @ blocks[-1] - coef[within]).max(axis=1)
            np.maximum.at(errors, np.searchsorted(t, own[within]), off.toarray().ravel())
        return blocks, errors

    kept = _refined(len(t), room, lambda kept: thinned(kept)[1])
    blocks, errors = thinned(kept)
    return kept, sparse.hstack(blocks, format="csr"), float(errors.max())


def _between(known: Floats, wanted: Floats) -> Any:
    """The matrix that interpolates from values at `known` places to those at `wanted` ones."""
    from scipy import sparse

    place = np.interp(wanted, known, np.arange(len(known)))
    before, share = place.astype(np.int64), place % 1
    ends = np.column_stack([before, np.minimum(before + 1, len(known) - 1)]).ravel()
    shares, starts = np.column_stack([1 - share, share]).ravel(), np.arange(0, len(ends) + 1, 2)
    return sparse.csr_array((shares, ends, starts), shape=(len(wanted), len(known)))


def _used(coef: Any) -> Ints:
    return np.flatnonzero(np.bincount(coef.indices[coef.data != 0], minlength=coef.shape[1]))


def _fitting(t: Floats, coef: Any, columns: Ints, cells: int) -> tuple[Ints, float]:
    room = int(np.clip(cells // max(len(columns), 1), 2, MAX_BREAKPOINTS))
    return _thin(t, coef[:, columns], room) if len(t) > room else (np.arange(len(t)), 0.0)


def _straightened(values: Floats, spacing: str) -> Floats:
    if spacing == "linear":
        return values
    # A path may start at 0, which these scales put infinitely far away.
    values = np.maximum(values, 1e-6 * values[values > 0].min(initial=1.0))
    return -1 / values if spacing == "reciprocal" else np.log(values)


def _thin(t: Floats, coef: Any, room: int) -> tuple[Ints, float]:
    """At most `room` breakpoints, and the largest error in any coefficient anywhere on the path."""
    kept = _refined(len(t), room, lambda kept: _errors(t, coef, kept))
    return kept, float(_errors(t, coef, kept).max())


def _refined(count: int, room: int, errors_of: Callable[[Ints], Floats]) -> Ints:
    """Half are spread evenly. The rest go to the worst breakpoints of the worst gaps, in two rounds."""
    kept = np.unique(np.linspace(0, count - 1, max(room // 2, 2)).round().astype(np.int64))
    for rounds_left in (2, 1):
        errors = errors_of(kept)
        gaps = np.split(errors, kept[1:])
        worst = np.array([start + gap.argmax() for start, gap in zip(kept, gaps, strict=True)])
        kept = np.union1d(kept, worst[np.argsort(-errors[worst])[: (room - len(kept)) // rounds_left]])
    return kept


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

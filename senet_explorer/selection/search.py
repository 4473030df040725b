"""Which paths to trace next, and how far, to find the best model without scoring every one.

A few folds, the *scouts*, try every third weight. Weights that lose clearly there are dropped, the others go
on to all folds, and the gaps beside good ones are filled. A path stops once its score has clearly risen.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.types import Floats, Ints

_EVERY = 3
# A score is clearly worse than another by this share of it, and these many standard errors: for a path to
# stop, and for the scouts to drop a weight.
_SHARE, _STOP, _DROP = 0.01, 0.4, 0.75
# One large fold is enough to drop a weight that trails by this share, and twice those errors.
_HOPELESS = 0.1
# A gap is filled if it may gain this share of the score, less these many standard errors.
_GAIN, _FILL = 0.005, 0.2
# Neighbouring models err on the same rows. Past this many, their difference steadies faster than a score.
_PAIRED = 35
# With this many held-out rows, one fold can judge even a weight that lies beside the best.
_AMPLE = 10 * _PAIRED
# A path goes on to at least this multiple of the best s.
_PAST = 1.5


class Reach(NamedTuple):
    """A path covers so many `columns` of the map. A `probe` goes on until its own score has risen."""

    columns: int
    probe: bool = False


class Curve(NamedTuple):
    """Scores along the first values of s, turned so that less is better, and their standard errors."""

    values: Floats
    errors: Floats

    @property
    def place(self) -> int:
        return int(self.values.argmin())

    @property
    def least(self) -> float:
        return float(self.values.min())

    def trails(self, best: Curve, errors: float, share: float = _SHARE) -> bool:
        error = max(self.errors[self.place], best.errors[best.place])
        return self.least - best.least > share * abs(best.least) + errors * error

    def enough(self, s: Floats, best: Curve) -> int | None:
        """How many columns it takes to be clearly past this curve's best and that of `best`."""
        margin = _SHARE * abs(best.least) + _STOP * np.maximum(self.errors, self.errors[self.place])
        here, peak = s[: len(margin)], s[max(self.place, best.place)]
        # The longer a path has gone without a gain, the less of a rise it takes.
        margin *= np.sqrt(np.divide(_PAST * peak, here, out=np.ones(len(here)), where=here * peak > 0))
        risen = (self.values > best.least + margin) & (self.values > self.least + margin / 3)
        risen &= here >= _PAST * peak
        return int(risen.argmax()) + 1 if risen.any() else None


def curve_of(table: Floats, shares: Floats, rows: int) -> Curve:
    """From (folds, mean and error, columns). The error is that over rows or over folds, whichever is more."""
    table = np.nan_to_num(table, nan=1e150, posinf=1e150).clip(-1e150, 1e150)
    mean = (shares := shares / shares.sum()) @ table[:, 0]
    between = shares @ (table[:, 0] - mean) ** 2 / max(len(shares) - 1, 1)
    variance = np.maximum(shares**2 @ table[:, 1] ** 2, between) * min(_PAIRED / rows, 1) ** 2
    # A score that has overflowed has risen, whatever its error.
    return Curve(mean, np.sqrt(variance) * (mean < 1e100))


def further(s: Floats, columns: int, factor: float) -> int:
    """The columns up to `factor` times the last s so far."""
    return min(max(int(np.searchsorted(s, factor * s[columns - 1])), columns) + 1, len(s))


@dataclass(frozen=True)
class Search:
    """`table` is (folds, mean and error, rows, s). `covered` counts the columns of each fold and row, and
    is negative where the path has failed. The folds weigh `shares`, and hold out `sizes` rows."""

    s: Floats
    table: Floats
    covered: Ints
    shares: Floats
    sizes: Ints

    def wanted(self) -> dict[tuple[int, int], Reach]:
        """The next paths, by fold and row. None are left once the best model is found."""
        count, rows = self.covered.shape
        folds = np.arange(count)
        scouts = np.unique(np.linspace(0, count - 1, max(2, round(count / 3))).astype(int))
        begun = np.count_nonzero(self.covered, axis=0)
        coarse = np.linspace(0, rows - 1, max(-(-(rows - 1) // _EVERY) + 1, min(rows, 3))).round().astype(int)
        # The strongest weights are the dearest, so large folds try them only if the next weaker holds up.
        can_tell = self.sizes[0] >= _PAIRED
        first = (0,) if begun.any() else coarse[: len(coarse) - can_tell * (len(coarse) // 3)]
        if fresh := [row for row in first if not begun[row]]:
            return self._probes(fresh)
        live = [row for row in range(rows) if begun[row] and self.covered[:, row].min() >= 0]
        probed = self._curves(folds[:1], live)
        best = min(probed.values(), key=lambda curve: curve.least, default=None)
        # A probe that stopped short of the best s has not shown what its weight can do.
        judged = [row for row in live if best and can_tell and self.covered[0, row] > best.place]
        hopeless = [row for row in judged if best and probed[row].trails(best, 2 * _DROP, _HOPELESS)]
        live = [row for row in live if row not in hopeless or self.covered[1:, row].any()]
        scouted = self._curves(scouts, live)
        if missing := self._missing(scouts, {row: self.covered[0, row] for row in live}):
            return missing
        reach = self._reaches(scouted)
        best = min(scouted.values(), key=lambda curve: curve.least, default=None)
        hopeful = [row for row in live if best and not scouted[row].trails(best, _DROP)]
        strongest = np.flatnonzero(begun)[-1]
        has_lost = can_tell and strongest not in hopeful and self.covered[:, strongest].min() == 0
        if strongest < rows - 1 and not has_lost:
            return self._probes(coarse[coarse > strongest].tolist())
        # A weight that trails may only have stopped too soon.
        doubtful = {row: reach[row] for row in live if row not in hopeful and not self.covered[:, row].all()}
        known = {row: min(reach[row], len(scouted[row].values)) for row in hopeful}
        if wanted := self._missing(folds, known) | self._longer(scouts, doubtful):
            return wanted
        whole = self._curves(folds, live)
        reach |= self._reaches(whole)
        if wanted := self._longer(folds, {row: reach[row] for row in whole}):
            return wanted
        for row, ends in self._gaps(np.flatnonzero(begun).tolist(), whole, scouted).items():
            columns = max((reach[end] for end in ends if end in whole), default=len(self.s))
            starting = folds[:1] if self.sizes[0] >= _AMPLE else folds
            wanted |= {(fold, row): Reach(further(self.s, columns, 1.15)) for fold in starting}
        return wanted

    def _probes(self, rows: list[int]) -> dict[tuple[int, int], Reach]:
        return {(0, row): Reach(max(len(self.s) // 3, 1), probe=True) for row in rows}

    def _curves(self, folds: Ints, rows: list[int]) -> dict[int, Curve]:
        """Of the rows that all these folds have begun."""
        return {
            row: curve_of(self.table[folds, :, row, :columns], self.shares[folds], self.sizes[folds].sum())
            for row in rows
            if (columns := self.covered[folds, row].min())
        }

    def _reaches(self, curves: dict[int, Curve]) -> dict[int, int]:
        ranked = sorted(curves.values(), key=lambda curve: curve.least)
        return {
            row: curve.enough(self.s, ranked[0]) or further(self.s, len(curve.values), 2)
            for row, curve in curves.items()
        }

    def _missing(self, folds: Ints, reach: dict[int, int]) -> dict[tuple[int, int], Reach]:
        return {
            (fold, row): Reach(columns)
            for fold in folds
            for row, columns in reach.items()
            if not self.covered[fold, row]
        }

    def _longer(self, folds: Ints, reach: dict[int, int]) -> dict[tuple[int, int], Reach]:
        return {
            (fold, row): Reach(columns)
            for fold in folds
            for row, columns in reach.items()
            if self.covered[fold, row] < columns
        }

    def _gaps(
        self, begun: list[int], whole: dict[int, Curve], scouted: dict[int, Curve]
    ) -> dict[int, tuple[int, int]]:
        """A row from each gap that may hide a better model, with the rows at the gap's ends."""
        if not whole:
            return {(low + high) // 2: (low, high) for low, high in pairwise(begun) if high - low > 1}
        leader = min(whole, key=lambda row: whole[row].least)
        best, found = whole[leader], {}
        least = {row: best.least + curve.least - scouted[leader].least for row, curve in scouted.items()}
        least |= {row: curve.least for row, curve in whole.items()}
        worthwhile = best.least - _GAIN * abs(best.least) + _FILL * best.errors[best.place]
        for before, low, high, after in zip([-1, *begun], begun, begun[1:], [*begun[2:], -1], strict=False):
            inside = np.arange(low + 1, high)
            # If the rows' best scores were convex, none would lie below the lines through their neighbours.
            floor = np.full(len(inside), -np.inf)
            for near, far in ((low, before), (high, after)):
                if near in least and far in least:
                    line = least[near] + (least[far] - least[near]) * (inside - near) / (far - near)
                    floor = np.maximum(floor, line)
            # But a dip can lie between a plateau and a rise.
            if len(inside) > 1:
                floor -= abs(least.get(low, -np.inf) - least.get(high, np.inf)) / 2
            ends = sorted((row for row in (low, high) if row in whole), key=lambda row: least[row])
            if ends and (floor < worthwhile).any() and not whole[ends[0]].trails(best, _DROP):
                found[(low + high + (ends[0] == high)) // 2] = low, high
        return found

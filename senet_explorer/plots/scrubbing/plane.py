"""The solution over the whole plane of s and the second weight, small enough for a browser.

A *row* is the path in s at one weight, cut down to the points at which it bends and rounded. The browser
blends the two rows around the cursor (see plane.js). Rows are added where that blend is worst.
"""

from __future__ import annotations

import heapq
import json
import os
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.types import Floats
from .feeding import changing_stretch, slider_for
from .scrubber import Slider

if TYPE_CHECKING:
    from ...path import Path
    from ...problem import Problem

# Compressed, and once unpacked in the browser.
MAX_BYTES, MAX_CELLS = 2_300_000, 12_000_000
# Errors are shares of the largest coefficient at the same position: the aim for the whole, what a row may
# lose by dropping points, and the step to which it is rounded.
AIM, _BEND, _STEP = 0.01, 0.005, 1 / 200
_FIRST_ROWS, _MOST_ROWS, _MAY_MISS = 5, 400, 0.025
_MOST_POINTS, _CANDIDATES = 200, 1500
# The error is measured at this many random weights, if there is time, and at five budgets each.
_TRIALS, _FEWEST_TRIALS = 40, 4


class TooSlow(Exception):
    """Even the coarsest plane would take longer than was allowed."""


@dataclass(frozen=True, eq=False)
class Plane:
    """`packed` is for the browser; `budget` is a slider in s that reaches the end of every row."""

    packed: dict[str, Any]
    budget: Slider
    weights: tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Row:
    weight: float
    s: Floats
    codes: np.ndarray
    unit: Floats
    intercept: Floats
    lambda1: Floats
    finished: bool

    def at(self, s: Floats) -> Floats:
        """Coefficients as the browser reads them; NaN past a row that was cut short."""
        place = np.interp(s, self.s, np.arange(len(self.s)), right=None if self.finished else np.nan)
        before = np.nan_to_num(place).astype(int)
        after, share = np.minimum(before + 1, len(self.s) - 1), place - before
        left, right = (1 - share) * self.unit[before], share * self.unit[after]
        return left[:, None] * self.codes[before] + right[:, None] * self.codes[after]


def trace_plane(
    problem: Problem,
    second: str,
    weights: tuple[float, float],
    fixed: Mapping[str, float],
    seconds: float,
    report: Callable[[float], object] = lambda fraction: None,
    may_give_up: bool = False,
) -> Plane:
    """As fine a plane as `AIM` asks for, or as `seconds` of this thread's time and `MAX_BYTES` allow."""
    return _PlaneTracer(problem, second, fixed, seconds, report, may_give_up).run(weights)


def write_plane(plane: Plane, file: os.PathLike[str]) -> None:
    arrays: dict[str, Any] = {
        name: part for name, part in plane.packed.items() if isinstance(part, np.ndarray)
    }
    rest = {name: part for name, part in plane.packed.items() if name not in arrays}
    np.savez_compressed(file, **arrays, about=json.dumps([rest, asdict(plane.budget), plane.weights]))


def read_plane(file: os.PathLike[str]) -> Plane:
    with np.load(file) as stored:
        arrays = dict(stored)
    rest, budget, (low, high) = json.loads(str(arrays.pop("about")))
    return Plane(rest | arrays, Slider(**budget), (low, high))


class _PlaneTracer:
    def __init__(
        self,
        problem: Problem,
        second: str,
        fixed: Mapping[str, float],
        seconds: float,
        report: Callable[[float], object],
        may_give_up: bool,
    ) -> None:
        self._problem, self._second, self._fixed = problem, second, dict(fixed)
        self._seconds, self._report, self._may_give_up = seconds, report, may_give_up
        self._began = time.thread_time()
        self._centre = np.asarray(problem.X.mean(axis=0)).ravel() / problem.scale
        self._count = len(problem.outputs.names) if problem.outputs else 1
        self._width = self._count * len(problem.scale)
        self._room = int(np.clip(MAX_BYTES // (8 * self._width), 6, _MOST_POINTS))
        self._rows: list[_Row] = []
        self._deflater, self._stream = zlib.compressobj(strategy=zlib.Z_FILTERED), bytearray()

    def run(self, weights: tuple[float, float]) -> Plane:
        sliders, ends = [], []
        for weight in np.geomspace(*weights, _FIRST_ROWS):
            path = self._path(weight)
            sliders.append(slider_for("s", None, path, None, scale=self._problem.scale))
            ends.append(changing_stretch(path, self._problem.scale)[1])
            self._add(weight, path)
        budget = sliders[int(np.argmax(ends))]
        # Short rows must not be squeezed into the slider's first few pixels.
        bend = np.log(max(np.median(ends), 1e-9 * budget.high) / budget.high) / np.log(0.6)
        budget = replace(budget, power=float(np.clip(bend, budget.power, 5)))
        thinned = self._refine(budget)
        errors = self._measure(weights, budget)
        error = float(np.quantile(errors, 0.95, method="higher"))
        quality = {"error": error, "worst": float(errors.max()), "trials": len(errors)}
        return Plane(self._packed() | quality | {"thinned": bool(thinned and error > AIM)}, budget, weights)

    def _spent(self) -> float:
        return (time.thread_time() - self._began) / self._seconds

    def _pulse(self, _: object = None) -> None:
        self._report(min(self._spent(), 0.99))
        # At this pace the first rows alone would take a third of the time.
        rows = len(self._rows)
        if self._may_give_up and self._spent() > (
            (rows + 1) / (3 * _FIRST_ROWS) if rows < _FIRST_ROWS else 2
        ):
            raise TooSlow

    def _path(self, weight: float) -> Path:
        self._pulse()
        setting: dict[str, Any] = {**self._fixed, self._second: float(weight)}
        return self._problem.path(
            "s",
            **setting,
            method="auto",
            solves_per_decade=int(np.clip(self._room // 3, 4, 15)),
            # Work that may give up may also be kept waiting, and that must not cut a row short.
            max_seconds=None if self._may_give_up else self._seconds / 4,
            progress=self._pulse,
        )

    def _add(self, weight: float, path: Path) -> _Row:
        s = np.unique(path.values)
        most = int(np.clip(MAX_CELLS // (4 * self._width), 2 * self._room, _CANDIDATES))
        if len(s) > most:
            # By count, densely at first, where each breakpoint matters. And evenly by distance, since a
            # grid has few points over a long way.
            by_count = (np.linspace(0, 1, most // 2) ** 2 * (len(s) - 1)).round().astype(int)
            s = s[np.union1d(by_count, np.searchsorted(s, np.linspace(0, s[-1], most // 2)))]
        intercept, coef = path.coef_at(s)
        coef = (coef * self._problem.scale).reshape(len(s), -1)
        kept = _bends(s, coef, self._room)
        s, coef = s[kept], coef[kept]
        unit = (_STEP * np.abs(coef).max(axis=1)).astype(np.float32)
        codes = np.rint(coef / np.where(unit > 0, unit, 1)[:, None]).astype(np.int16)
        # The intercept makes up for the rounding, which columns far from 0 would magnify.
        lost = (coef - codes * unit[:, None]).reshape(-1, len(self._centre))
        intercept = intercept[kept].ravel() + lost @ self._centre
        lambda1 = np.interp(s, path.values, path.lambda1)
        row = _Row(float(weight), s, codes, unit, intercept, lambda1, path.finished)
        self._rows.append(row)
        # Along a smooth curve, a code is also much like its neighbour's.
        content = min((_differenced(codes, twice) for twice in (False, True)), key=_deflated_size)
        self._stream += self._deflater.compress(content) + self._deflater.flush(zlib.Z_SYNC_FLUSH)
        return row

    def _refine(self, budget: Slider) -> bool:
        """Halve the worst gap, again and again. Returns whether time or room ran out."""
        s = budget.high * np.linspace(0.02, 1, 25) ** budget.power
        # Each gap comes with the share of the whole plane that is thought to miss the aim within it.
        gaps = [(-1.0, low.weight, low, high) for low, high in pairwise(self._rows)]
        whole = np.log(self._rows[-1].weight / self._rows[0].weight)
        while -sum(gap[0] for gap in gaps) > _MAY_MISS:
            growth, cells = 1 + 1 / len(self._rows), sum(row.codes.size for row in self._rows)
            full = max(len(self._stream) / MAX_BYTES, cells / MAX_CELLS, len(self._rows) / _MOST_ROWS)
            if growth * max(full, self._spent() / 0.75) > 1:
                return True
            _, _, low, high = heapq.heappop(gaps)
            weight = np.sqrt(low.weight * high.weight)
            middle = self._add(weight, self._path(weight))
            errors = _errors(_blend(low, high, weight, s), middle.at(s))
            width = np.log(high.weight / low.weight) / whole / 2
            # Halving a gap at least halves its errors. A wide gap may agree by chance.
            missed = float(np.clip(errors / (2 * AIM) - 0.5, 0, 4).sum()) / max(len(errors), 1) + (
                width > 0.05
            )
            for pair in ((low, middle), (middle, high)):
                heapq.heappush(gaps, (-missed * width, pair[0].weight, *pair))
        return False

    def _measure(self, weights: tuple[float, float], budget: Slider) -> Floats:
        """Errors against exact fits, at random positions of the two sliders that played no part so far."""
        random, rows = np.random.default_rng(0), sorted(self._rows, key=lambda row: row.weight)
        errors: list[Floats] = []
        while len(errors) < (_TRIALS if self._spent() < 1 else _FEWEST_TRIALS):
            weight = weights[0] * (weights[1] / weights[0]) ** random.random()
            above = int(np.clip(np.searchsorted([row.weight for row in rows], weight), 1, len(rows) - 1))
            s = np.sort(budget.high * random.random(5) ** budget.power)
            shown = _blend(rows[above - 1], rows[above], weight, s)
            reached = ~np.isnan(shown[:, 0])
            errors.append(_errors(shown[reached], self._exact(weight, s[reached])))
        # With no position to compare at, nothing is promised.
        return np.concatenate(errors) if any(map(len, errors)) else np.ones(1)

    def _exact(self, weight: float, budgets: Floats) -> Floats:
        fit, coef = None, np.empty((len(budgets), self._width))
        setting: dict[str, Any] = {**self._fixed, self._second: weight}
        for row, s in zip(coef, budgets, strict=True):
            self._pulse()
            fit = self._problem.solve(s=s, **setting, start=fit, progress=self._pulse)
            row[:] = (fit.coef * self._problem.scale).ravel()
        return coef

    def _packed(self) -> dict[str, Any]:
        def joined(name: str) -> Floats:
            return np.concatenate([getattr(row, name) for row in self._rows])

        return {
            "second": self._second,
            "fixed": self._fixed,
            "features": self._width,
            "outputs": self._count,
            "weights": np.array([row.weight for row in self._rows]),
            "counts": np.array([len(row.s) for row in self._rows], dtype=np.int32),
            "finished": np.array([row.finished for row in self._rows], dtype=np.uint8),
            **{name: joined(name) for name in ("s", "unit", "intercept")},
            "lambda1": joined("lambda1").astype(np.float32),
            "codes": np.frombuffer(bytes(self._stream) + self._deflater.flush(), dtype=np.uint8),
        }


def _blend(low: _Row, high: _Row, weight: float, s: Floats) -> Floats:
    share = np.log(weight / low.weight) / np.log(high.weight / low.weight)
    return (1 - share) * low.at(s) + share * high.at(s)


def _errors(shown: Floats, true: Floats) -> Floats:
    size = np.abs(true).max(axis=1)
    size = np.where(size > 0, size, np.abs(shown).max(axis=1))
    errors = np.abs(shown - true).max(axis=1) / np.where(size > 0, size, 1)
    return errors[~np.isnan(errors)]


def _bends(s: Floats, coef: Floats, room: int) -> list[int]:
    """The points to keep: each in turn is the one furthest from the line between its kept neighbours."""
    size = np.abs(coef).max(axis=1)
    size[size == 0] = size.max() or 1.0
    kept, gaps = {0, len(s) - 1}, list[tuple[float, int, int, int]]()

    def examine(a: int, b: int) -> None:
        if b - a > 1:
            share = (s[a + 1 : b, None] - s[a]) / (s[b] - s[a])
            off = (
                np.abs(coef[a + 1 : b] - coef[a] - share * (coef[b] - coef[a])).max(axis=1) / size[a + 1 : b]
            )
            if off.max() > _BEND:
                # A short gap is seldom visited, however wrong; but the slider stretches its low end.
                heapq.heappush(
                    gaps,
                    (-off.max() * np.sqrt(np.cbrt(s[b]) - np.cbrt(s[a])), a, a + 1 + int(off.argmax()), b),
                )

    examine(0, len(s) - 1)
    while gaps and len(kept) < room:
        _, a, worst, b = heapq.heappop(gaps)
        kept.add(worst)
        examine(a, worst)
        examine(worst, b)
    return sorted(kept)


def _differenced(codes: np.ndarray, twice: bool) -> bytes:
    """Each code less the one at the last point, and if `twice` less the last feature's such difference.

    One byte says which. Then come all the low bytes, with the sign in the lowest bit, and all the high.
    """
    steps = np.diff(codes, axis=0, prepend=np.int16(0))
    if twice:
        steps = np.diff(steps, axis=1, prepend=np.int16(0))
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2")
    return bytes([twice]) + folded.view(np.uint8).reshape(-1, 2).T.tobytes()


def _deflated_size(content: bytes) -> int:
    return len(zlib.compress(content, 1))

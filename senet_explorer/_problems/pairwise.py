"""Many classes, one against one: each pair has its own problem, and all share the tuning parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core import validation
from ..core.outputs import Pairs
from ..core.setting import WEIGHTS
from ..core.types import Floats, Ints, Matrix
from ..events import Event, renumbered
from ..fit import Fit
from ..losses import Loss
from ..path import Path, Progress
from ..problem import Problem
from ..solver.origin import Origin

OnProgress = Callable[[Progress], None] | None


class PairwiseProblem(Problem):
    """`parts` has each pair's problem, on the `rows` of its two classes. A budget s holds for each."""

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        loss: Loss,
        structure: Any,
        part: Callable[[Matrix, np.ndarray, Floats], Problem],
        **options: Any,
    ) -> None:
        super().__init__(X, y, loss, structure, **options)
        assert isinstance(self.outputs, Pairs)
        classes, names = self.outputs.classes, self._origin.columns
        self._origin = Origin(self._typical, names, classes, outputs=self.outputs)
        self.rows = [np.flatnonzero(np.isin(self.y, pair)) for pair in self.outputs.pairs]
        self.parts = [
            part(_named(self.X[rows], names), classes[self.y[rows].astype(int)], self.sample_weight[rows])
            for rows in self.rows
        ]

    def _classes(self, labels: np.ndarray) -> np.ndarray:
        self.outputs = Pairs(validation.many_classes(labels, self.sample_weight), self.loss)
        return self.outputs.classes

    def solve(self, *, start: Fit | None = None, progress: OnProgress = None, **weights: Any) -> Fit:
        """Each pair's optimum. The arguments are those of `Problem.solve`."""
        fits = [part.solve(**weights, **own) for part, own in self._each(start, progress)]
        return PairwiseFit(self._origin, self.rows, fits)

    def path(
        self, along: str = "s", *, start: Fit | None = None, progress: OnProgress = None, **options: Any
    ) -> Path:
        """Each pair's path. The arguments are those of `Problem.path`; `max_active` holds for each."""
        if along not in ("s", "lambda1", "tau") and options.get("between") is None:
            options["between"] = self._span(along, options)
        options = _time_shared(options, len(self.parts))
        paths = [part.path(along, **options, **own) for part, own in self._each(start, progress)]
        return PairwisePath(self._origin, self.rows, paths)

    @property
    def is_large(self) -> bool:
        return any(part.is_large for part in self.parts)

    @property
    def is_tall(self) -> bool:
        return any(part.is_tall for part in self.parts)

    def weight_range(self, name: str) -> tuple[float, float]:
        return _widest([part.weight_range(name) for part in self.parts])

    def _span(self, along: str, options: dict[str, Any]) -> tuple[float, float] | None:
        if along != "strength":
            # The parts refuse any other name, in the usual words.
            return self.weight_range(along) if along in ("lambda2", "lambda_inf", "lambda_tv") else None
        null = self._setting(None, None, 0.0, 0.0, 0.0, options.get("tau"), None)
        mix = self._mixed(null, False, options.get("alpha"), options.get("second", "lambda2"))
        return _widest([part._strengths(mix) for part in self.parts])

    def _each(self, start: Fit | None, progress: OnProgress) -> Iterator[tuple[Problem, dict[str, Any]]]:
        starts = start.parts if isinstance(start, PairwiseFit) and start._origin is self._origin else None
        for place, part in enumerate(self.parts):
            report = _share_of(progress, place, len(self.parts))
            yield part, {"start": starts[place] if starts else None, "progress": report}


class PairwiseFit(Fit):
    """`parts` has each pair's fit. `s` and `lambda1` are the largest of theirs, and `objective` their sum."""

    def __init__(self, origin: Origin, rows: list[Ints], parts: list[Fit]) -> None:
        self._origin, self._rows, self.parts, self.outputs = origin, rows, parts, origin.outputs
        self.coef = np.array([part.coef for part in parts])
        self.intercept = np.array([part.intercept for part in parts])
        for name in ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv", "lambda_group"):
            setattr(self, name, max(getattr(part, name) for part in parts))
        self.tau, self.local, self.exact = parts[0].tau, parts[0].local, all(part.exact for part in parts)
        # The parts see a change that is made to these coefficients.
        for part, coef in zip(parts, self.coef, strict=True):
            part.coef = coef

    @property
    def objective(self) -> float:
        return sum(part.objective for part in self.parts)

    @property
    def kkt_error(self) -> float:
        return max(part.kkt_error for part in self.parts)

    @property
    def correlations(self) -> Floats:
        return np.array([part.correlations for part in self.parts])

    @property
    def elbow(self) -> Ints:
        return np.unique(np.concatenate([self._rows[k][part.elbow] for k, part in enumerate(self.parts)]))

    @property
    def at_maximum(self) -> Ints:
        return np.concatenate([part.at_maximum + k * len(part.coef) for k, part in enumerate(self.parts)])


class PairwisePath(Path):
    """`parts` has each pair's path. This one has all their breakpoints, so its `coef` can be very large."""

    def __init__(self, origin: Origin, rows: list[Ints], parts: list[Path]) -> None:
        self._origin, self._rows, self.parts, self.outputs = origin, rows, parts, origin.outputs
        self.along, self.local = parts[0].along, parts[0].local
        self.exact, self.finished = (
            all(getattr(part, name) for part in parts) for name in ("exact", "finished")
        )
        short = [part for part in parts if not part.finished]
        last = (min if short else max)(short or parts, key=lambda part: part.values[-1])
        self.stop_reason, self._end = last.stop_reason, last.values[-1]
        self.exact_until = min([self._end, *(part.exact_until for part in parts if not part.exact)])

    def __getattr__(self, name: str) -> Any:
        # Merging the breakpoints costs more than tracing them, and tuning has no use for it.
        if name in ("values", "_turn"):
            distinct = np.unique(np.concatenate([part.values for part in self.parts]))
            distinct = distinct[distinct <= self._end]
            repeats = np.max([_occurrences(part, distinct)[1] for part in self.parts], axis=0)
            self.values = np.repeat(distinct, repeats)
            self._turn = np.arange(len(self.values)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        elif name in ("s", *WEIGHTS):
            largest = {each: np.full(len(self), -np.inf) for each in ("s", *WEIGHTS)}
            for part in self.parts:
                i, j, share, dual = self._within(part)
                for each, found in largest.items():
                    own, mix = getattr(part, each), share if each == "s" else dual
                    np.maximum(found, (1 - mix) * own[i] + mix * own[j], out=found)
            vars(self).update(largest | {self.along: self.values})
        return object.__getattribute__(self, name)

    @cached_property
    def intercept(self) -> Floats:
        located = ((part, self._within(part)) for part in self.parts)
        return np.column_stack([part._intercepts(*at[:3]) for part, at in located])

    @cached_property
    def sparse_coef(self) -> sparse.csr_array:
        blocks = [part._blend(*self._within(part)[:3]) @ part.sparse_coef for part in self.parts]
        return sparse.hstack(blocks, format="csr").sorted_indices()

    @cached_property
    def coef(self) -> Floats:
        return self.sparse_coef.toarray().reshape(len(self), len(self.parts), -1)

    @cached_property
    def events(self) -> tuple[tuple[Event, ...], ...]:
        found: list[list[Event]] = [[] for _ in self.values]
        for k, (part, rows) in enumerate(zip(self.parts, self._rows, strict=True)):
            first, count = _occurrences(part, self.values)
            for place in np.flatnonzero(self._turn < count):
                found[place] += [
                    renumbered(event, k * part.sparse_coef.shape[1], rows)
                    for event in part.events[first[place] + self._turn[place]]
                    if event.kind not in ("start", "end")
                ]
        found[0].insert(0, Event("start"))
        found[-1].append(Event("end"))
        return tuple(tuple(dict.fromkeys(events)) or (Event("solved"),) for events in found)

    @cached_property
    def approximation_error(self) -> float:
        return max(part.approximation_error for part in self.parts)

    def at(self, **value: float) -> Fit:
        return PairwiseFit(self._origin, self._rows, [part.at(**value) for part in self.parts])

    def coef_at(self, values: ArrayLike) -> tuple[Floats, Floats]:
        intercepts, coefs = zip(*(part.coef_at(values) for part in self.parts), strict=True)
        return np.stack(intercepts, axis=1), np.stack(coefs, axis=1)

    def resume(self, *, progress: OnProgress = None, **limits: Any) -> Path:
        if self.finished:
            return self
        count = len(self.parts)
        paths = [
            part.resume(**_time_shared(limits, count), progress=_share_of(progress, place, count))
            for place, part in enumerate(self.parts)
        ]
        return PairwisePath(self._origin, self._rows, paths)

    def _within(self, part: Path) -> tuple[Ints, Ints, Floats, Floats]:
        """Where each of our breakpoints lies in a part. A value that repeats there is taken in turn."""
        i, j, share, dual = part._locate(self.along, self.values)
        first, count = _occurrences(part, self.values)
        own = first + np.minimum(self._turn, count - 1)
        return (
            np.where(count > 0, own, i),
            np.where(count > 0, own, j),
            share * (count == 0),
            dual * (count == 0),
        )


def _occurrences(path: Path, values: Floats) -> tuple[Ints, Ints]:
    """The first breakpoint at each value, and how many there are."""
    first = np.searchsorted(path.values, values)
    return first, np.searchsorted(path.values, values, side="right") - first


def _named(X: Matrix, names: Sequence[Any] | None) -> Any:
    if names is None:
        return X
    import pandas as pd

    return pd.DataFrame(X, columns=list(names), copy=False)


def _widest(ranges: list[tuple[float, float]]) -> tuple[float, float]:
    return float(np.min(ranges)), float(np.max(ranges))


def _time_shared(options: dict[str, Any], count: int) -> dict[str, Any]:
    if options.get("max_seconds") is None:
        return options
    return options | {"max_seconds": validation.amount(options["max_seconds"], "max_seconds") / count}


def _share_of(progress: OnProgress, place: int, count: int) -> OnProgress:
    if progress is None:
        return None
    return lambda own: progress(Progress((place + own.fraction) / count, own.breakpoints, lambda: None))

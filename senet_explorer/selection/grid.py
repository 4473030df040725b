"""The candidate models: values of s along each row, one row for each value of the second weight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats
from ..errors import InputError
from ..fit import Fit
from ..path import Path
from ..presets import Preset
from ..problem import Problem
from .folds import require_count
from .parallel import Pulse
from .scores import evaluate

# How many values to take from the data, or the values themselves.
Axis: TypeAlias = int | ArrayLike | None
SYMBOLS = {"lambda2": "λ₂", "lambda_inf": "λ∞", "lambda_tv": "λtv"}
DEFAULT_S = 200
DEFAULT_WEIGHTS = 10
# Without an l1 penalty the weights are the only axis, so there are more of them.
DEFAULT_WEIGHTS_ALONE = 30
# The s axis starts where the training loss has made this share of its whole fall.
FIRST_FALL = 0.02
# On a large problem every path costs seconds, so the grid starts small and widens only where that pays.
LARGE_WEIGHTS, LARGE_SOLVES = 3, 3
_BEYOND = 100


@dataclass(frozen=True, eq=False)
class Grid:
    """`s` is (inf,) without an l1 penalty, and `weights` is (0,) without a second one."""

    s: Floats
    weights: Floats
    second: str | None
    # Whether the last s is the end of the least penalised path on all rows.
    reaches_end: bool = False
    # Whether the weights were left to us, so that more may be added.
    may_widen: bool = False
    # Whether the last s is a guess, which is to be replaced if the best model lies there.
    may_lengthen: bool = False

    @property
    def has_l1(self) -> bool:
        return bool(np.isfinite(self.s[0]))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights), len(self.s)

    @property
    def strips(self) -> list[slice]:
        """The rows that each path covers: one when it runs along s, all when along the weight."""
        rows = len(self.weights)
        return [slice(row, row + 1) for row in range(rows)] if self.has_l1 else [slice(0, rows)]

    def fixed(self, row: int) -> dict[str, Any]:
        return {} if self.second is None else {self.second: float(self.weights[row])}

    def trace(self, problem: Problem, row: int, pulse: Pulse, columns: int = 0) -> Path:
        """A row's path, over so many columns or all."""
        return _path(problem, pulse, self.s, between=self.span(columns), **self.fixed(row))

    def span(self, columns: int) -> tuple[float, float]:
        return 0.0, self.s[columns - 1] or np.finfo(float).eps

    def widened(self, upward: bool) -> Grid:
        """With a decade or more of weights added at one end."""
        step = self.weights[1] / self.weights[0]
        count = int(np.ceil(np.log(10 if self.has_l1 else 1000) / np.log(step) - 1e-9))
        factors = step ** np.arange(1, count + 1)
        added = self.weights[-1] * factors if upward else self.weights[0] / factors
        return replace(self, weights=np.sort(np.append(self.weights, added)))

    def lengthened(self, problem: Problem, pulse: Pulse) -> Grid:
        """With an s axis that reaches the end of the least penalised path."""
        longest = _path(problem, pulse, **self.fixed(0))
        return replace(self, s=_budgets(problem, longest, len(self.s)), reaches_end=True, may_lengthen=False)

    def guessed(self, problem: Problem, pulse: Pulse) -> Grid:
        """With an s axis that runs far past the start of that path, since its end would be slow to reach."""
        top = problem.solve(s=0.0, **self.fixed(0), progress=pulse).lambda1
        start = _path(problem, pulse, min_lambda1=top / 5, **self.fixed(0))
        return replace(self, s=_budgets(problem, start, len(self.s), _BEYOND), may_lengthen=True)

    def fits(self, problem: Problem, strip: slice, pulse: Pulse) -> tuple[Iterator[Fit], float]:
        """The fit at each of a strip's points, and the s at which its path ends."""
        if self.has_l1:
            path = self.trace(problem, strip.start, pulse)
            return (path.at(s=s) for s in self.s), end_of(path)
        rows = range(len(self.weights))
        exact = problem.loss.piecewise_linear if self.second == "lambda2" else problem.loss.exact_path
        if (
            exact
            and problem.is_convex
            and self.weights[0] > 0
            and len(rows) > 1
            and not (is_sampled(problem, self.second) or problem.is_tall)
        ):
            path = problem.path(str(self.second), between=(self.weights[0], self.weights[-1]), progress=pulse)
            return (path.at(**self.fixed(row)) for row in rows), np.inf
        # Without an exact path, each value is solved from the one before.
        fits: list[Fit] = []
        for row in reversed(rows):
            fits.append(problem.solve(**self.fixed(row), start=fits[-1] if fits else None, progress=pulse))
        return reversed(fits), np.inf

    def coefficients(self, problem: Problem, strip: slice, pulse: Pulse) -> tuple[Floats, Floats, float]:
        """Intercepts and coefficients at a strip's points, and the s at which its path ends."""
        if self.has_l1:
            path = self.trace(problem, strip.start, pulse)
            intercepts, coefs = path.coef_at(self.s)
            return intercepts, coefs, end_of(path)
        fits = list(self.fits(problem, strip, pulse)[0])
        return np.array([fit.intercept for fit in fits]), np.array([fit.coef for fit in fits]), np.inf


def is_sampled(problem: Problem, second: str | None) -> bool:
    """Whether paths go on by solves on a grid."""
    return second == "lambda2" and problem.is_large


def _path(problem: Problem, pulse: Pulse, stops: Floats | None = None, **options: Any) -> Any:
    """It need only be right at the `stops`, or without them be roughly so everywhere."""
    if parts := getattr(problem, "parts", None):
        return _Pairs([_Thinned.of(_path(part, pulse, **options), stops) for part in parts])
    if problem.is_convex:
        options["solves_per_decade"] = LARGE_SOLVES
    return problem.path("s", method="rough", progress=pulse, **options)


class _Thinned(NamedTuple):
    """A path at a few values of s."""

    s: Floats
    intercepts: Floats
    coefs: Floats
    finished: bool

    @classmethod
    def of(cls, path: Path, stops: Floats | None) -> _Thinned:
        end = path.s[-1]
        stops = end * np.geomspace(1e-8, 1, 161) if stops is None else stops
        s = np.unique([0.0, *stops[stops < end], end])
        return cls(s, *path.coef_at(s), path.finished)

    def coef_at(self, s: Floats) -> tuple[Floats, Floats]:
        place = np.interp(s, self.s, np.arange(len(self.s)))
        blend = np.maximum(1 - np.abs(place[:, None] - np.arange(len(self.s))), 0)
        return blend @ self.intercepts, blend @ self.coefs


class _Pairs(NamedTuple):
    """The paths of all pairs of classes, each thinned before the next is traced, to spare the memory."""

    parts: list[_Thinned]

    def coef_at(self, s: Floats) -> tuple[Floats, Floats]:
        intercepts, coefs = zip(*(part.coef_at(s) for part in self.parts), strict=True)
        return np.stack(intercepts, axis=1), np.stack(coefs, axis=1)


def end_of(path: Path) -> float:
    """The s beyond which the solution stays as it is; infinite if the path was cut short before."""
    return max(float(part.s[-1]) if part.finished else np.inf for part in getattr(path, "parts", [path]))


def reach_of(path: Path) -> float:
    """The s up to which the path can be read."""
    return min(np.inf if part.finished else float(part.s[-1]) for part in getattr(path, "parts", [path]))


def predictors(design: Any, intercepts: Floats, coefs: Floats, offset: Floats | None = None) -> Floats:
    """The linear predictor, as models x observations, and then x outputs if there are several."""
    f = np.asarray(design @ coefs.reshape(-1, coefs.shape[-1]).T).reshape(-1, *intercepts.shape)
    f += intercepts
    return (f if offset is None else (f.T + offset).T).swapaxes(0, 1)


def make_grid(problem: Problem, preset: Preset, s: Axis, weights: Axis, pulse: Pulse) -> Grid:
    """The grid for a penalty; an axis that is not given as values is taken from the problem's data."""
    if preset.second is None:
        rows = np.zeros(1)
    elif weights is None:
        rows = _usual_weights(problem, preset.second, preset.has_l1)
    elif isinstance(weights, Integral):
        rows = np.geomspace(*problem.weight_range(preset.second), _count("weights", weights, 0))
    else:
        rows = _given("weights", weights)
    grid = Grid(np.array([np.inf]), rows, preset.second, may_widen=weights is None and len(rows) > 1)
    if not preset.has_l1:
        return grid
    if s is None or isinstance(s, Integral):
        grid = replace(grid, s=np.zeros(_count("s", s, DEFAULT_S)))
        return (grid.guessed if is_sampled(problem, grid.second) else grid.lengthened)(problem, pulse)
    return replace(grid, s=_given("s", s))


def _usual_weights(problem: Problem, second: str, has_l1: bool) -> Floats:
    low, high = problem.weight_range(second)
    if is_sampled(problem, second):
        # Well below where penalty and loss curve alike: stronger penalties are slower to solve.
        return high / 1e5 * 10.0 ** np.arange(LARGE_WEIGHTS if has_l1 else 2 * LARGE_WEIGHTS)
    usual = DEFAULT_WEIGHTS if has_l1 else DEFAULT_WEIGHTS_ALONE
    # A range of more than seven decades keeps the same spacing.
    return np.geomspace(low, high, max(usual, round(1 + (usual - 1) * np.log10(high / low) / 7)))


def _count(name: str, wanted: Any, usual: int) -> int:
    if wanted is None:
        return usual
    require_count(f"As a count of values, {name}", wanted, 3 if name == "s" else 2)
    return int(wanted)


def _given(name: str, values: Any) -> Floats:
    try:
        axis = np.unique(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a count or a list of numbers, not {values!r}.") from error
    if axis.size == 0 or not np.isfinite(axis).all() or axis[0] < 0:
        raise InputError(f"{name} needs at least one value, and each must be finite and not negative.")
    return axis


def _budgets(problem: Problem, longest: Path, count: int, beyond: float = 1.0) -> Floats:
    """0, then even steps in log s from where the path starts to matter to `beyond` times its end."""
    end = max(float(part.s[-1]) for part in getattr(longest, "parts", [longest]))
    if end == 0:
        # No feature helps on these rows, so every s gives the same fit.
        return np.array([0.0, 1.0])
    probes = np.concatenate([[0.0], np.geomspace(1e-8 * end, end, 81)])
    f = predictors(problem.X, *longest.coef_at(probes), problem.offset)
    training, _ = evaluate("loss", problem.loss, problem.y, f, problem.sample_weight, problem.outputs)
    fallen = training[0] - training >= FIRST_FALL * (training[0] - training[-1])
    start = np.clip(probes[fallen.argmax()], probes[1], end / 30)
    return np.concatenate([[0.0], np.geomspace(start, beyond * end, count - 1)])

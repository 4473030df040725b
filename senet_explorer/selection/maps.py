"""A score at every point of the plane, and the model that it chooses."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.shown import Shown
from ..core.types import Floats, Matrix
from ..errors import SolverError
from ..fit import Fit
from ..problem import Problem
from .grid import SYMBOLS, Grid, is_sampled
from .parallel import Failure, Pulse
from .scores import SCORES

if TYPE_CHECKING:
    import pandas as pd

# Scores this close, relative to their size, differ by rounding alone.
TIE = 1e-10
# A last row that gains less than this share of the score over its neighbour has levelled off.
LEVEL = 1e-3


@dataclass(frozen=True)
class Choice:
    """One point of a map. `params` are the keywords of `Problem.solve`; `cell` indexes the map's arrays."""

    params: dict[str, float]
    score: float
    standard_error: float | None
    cell: tuple[int, int] = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScoreMap(Shown):
    """`values[i, j]` scores the model at `weights[i]` and `s[j]`; it is NaN where a fit failed.

    It is also NaN where the mask `untried` says that a search passed the model over; a whole map has no mask.

    `ends[i]` is the s past which the fits of row i no longer change. `degrees_of_freedom` has the
    shape of `values` on maps that use them.
    """

    problem: Problem
    grid: Grid
    score: str
    values: Floats
    ends: Floats
    standard_error: Floats | None = None
    degrees_of_freedom: Floats | None = None
    untried: np.ndarray | None = None
    failures: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    # What all the rows taught the preprocessing, if there is any.
    preprocess: Callable[[Matrix], Matrix] | None = None

    @property
    def s(self) -> Floats:
        return self.grid.s

    @property
    def weights(self) -> Floats:
        return self.grid.weights

    @property
    def second(self) -> str | None:
        """The name of the weight that changes from row to row."""
        return self.grid.second

    @cached_property
    def badness(self) -> Floats:
        """`values` turned so that less is better, and infinite where there is none."""
        return np.where(np.isnan(self.values), np.inf, SCORES[self.score].sign * self.values)

    @property
    def scored(self) -> bool:
        """Whether any model has a score."""
        return bool((self.badness < np.inf).any())

    @property
    def _simplest(self) -> float:
        """The badness at the smallest s and the largest weight that was tried."""
        return float(self.badness[-1 - np.isfinite(self.badness[::-1, 0]).argmax(), 0])

    @cached_property
    def best(self) -> Choice:
        """The best score; among equals the smallest s, then the largest weight."""
        least = self.badness.min()
        if least == np.inf:
            raise SolverError(" ".join(["No model could be scored.", *self.failures[:3]]))
        # A best score of 0 says nothing about the size of rounding; the simplest model's score does.
        size = max(abs(least), abs(np.nan_to_num(self._simplest, posinf=0)))
        rows, columns = np.nonzero(self.badness <= least + TIE * size)
        return self.choice(rows[columns == columns.min()].max(), columns.min())

    @cached_property
    def beyond(self) -> tuple[str, ...]:
        """The sides past which a better model may lie: "smallest weight", "largest s" and so on."""
        row, column = self.best.cell
        if len(self.s) > 1 and self.s[column] == 0:
            return ()
        sides, by_row = [], self.badness.min(axis=1)
        if len(by_row) > 1 and self.weights[row] > 0 and row in (0, len(by_row) - 1):
            # A search may have left the next weight untried, so take the pace from the nearest that it tried.
            inward = by_row[1:] if row == 0 else by_row[-2::-1]
            gain = (inward[steps := int(np.isfinite(inward).argmax())] - by_row[row]) / (steps + 1)
            # A criterion has an arbitrary zero, so the fall from the simplest model bounds its size.
            size = min(abs(by_row[row]), self._simplest - by_row[row] or np.inf)
            if gain > LEVEL * size:
                sides.append("smallest weight" if row == 0 else "largest weight")
        if len(self.s) > 1 and column == len(self.s) - 1 and (sides or not self.grid.reaches_end):
            sides.append("largest s")
        elif len(self.s) > 1 and column == np.flatnonzero(self.s)[0]:
            sides.append("smallest s")
        return tuple(sides)

    @cached_property
    def edge(self) -> str | None:
        """A sentence if the best model lies on the edge of the grid, where a better one may lie beyond."""
        row, column = self.best.cell
        opening, symbol = "The best model is on the edge of the grid, at", SYMBOLS.get(self.second or "", "")
        if len(self.s) > 1 and self.s[column] == 0:
            return f"{opening} s = 0: no feature improves the score."
        if self.beyond:
            where = " and the ".join(side.replace("weight", symbol) for side in self.beyond)
            return f"{opening} the {where}: a better one may lie beyond."
        if len(self.s) > 1 and column == len(self.s) - 1:
            return f"{opening} the largest s, where the path ends."
        if len(self.weights) > 1 and self.weights[row] > 0 and row in (0, len(self.weights) - 1):
            side = "largest" if row else "smallest"
            return f"{opening} the {side} {symbol}, where the score has levelled off."
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """All that should be read before trusting the choice: failures, the edge, approximations."""
        edge, loss, how = self.edge if self.scored else None, self.problem.loss, None
        if not self.problem.is_convex:
            how = "are interpolated between local optima"
        elif (
            is_sampled(self.problem, self.second)
            or self.problem.is_tall
            or not (loss.exact_path or loss.spline_path)
        ):
            how = "are interpolated between solves on a grid"
        elif not loss.exact_path:
            how = f"approximate the {loss.name} loss by a spline"
        kind = "exact" if self.problem.is_convex else "a local optimum"
        approximate = f"The scores come from paths that {how}; the chosen fit is {kind}."
        return (
            *self.failures,
            *([edge] if edge else []),
            *self.remarks,
            *([approximate] if how and self.grid.has_l1 else []),
        )

    def choice(self, row: int, column: int) -> Choice:
        """The model in one cell."""
        params = ({"s": float(self.s[column])} if self.grid.has_l1 else {}) | self.grid.fixed(row)
        error = None if self.standard_error is None else float(self.standard_error[row, column])
        return Choice(params, float(self.values[row, column]), error, (int(row), int(column)))

    def fit(self, choice: Choice | None = None, *, progress: Pulse | None = None) -> Fit:
        """The exact fit on all rows at `choice`, the best by default. It preprocesses new rows itself."""
        params: dict[str, Any] = (choice or self.best).params
        fit = self.problem.solve(**params, progress=progress)
        fit.preprocess = self.preprocess
        return fit

    def to_frame(self) -> pd.DataFrame:
        """One row a cell."""
        import pandas as pd

        weights, s = np.meshgrid(self.weights, self.s, indexing="ij")
        columns = {
            self.second: weights if self.second else None,
            "s": s if self.grid.has_l1 else None,
            self.score: self.values,
            "standard_error": self.standard_error,
            "degrees_of_freedom": self.degrees_of_freedom,
            "tried": None if self.untried is None else ~self.untried,
        }
        return pd.DataFrame({name: array.ravel() for name, array in columns.items() if array is not None})

    def __repr__(self) -> str:
        best = self.best if self.scored else None
        tried = "" if self.untried is None else f"{np.count_nonzero(~self.untried)} of "
        return f"<{type(self).__name__} of {self.score} on {tried}{self.values.size} models, best: {best}>"


def describe_failures(grid: Grid, outcomes: list[Any], unit: str) -> tuple[str, ...]:
    """One sentence for each fold (or other `unit`) and cause; `outcomes` runs over units, then strips."""
    places: dict[tuple[int, str], list[int]] = {}
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, Failure):
            number, row = divmod(index, len(grid.strips))
            places.setdefault((number + 1, outcome.message), []).append(row)
    sentences = []
    for (number, message), rows in places.items():
        subject = unit if len(outcomes) == len(grid.strips) else f"{unit} {number}"
        if grid.second is None or len(rows) == len(grid.strips):
            sentences.append(f"{subject} failed, so no model has a score: {message}")
        else:
            where = f"{SYMBOLS[grid.second]} = {', '.join(f'{weight:.3g}' for weight in grid.weights[rows])}"
            sentences.append(f"{subject} failed at {where}, which is left without a score: {message}")
    return tuple(sentences)


def warn_of(failures: tuple[str, ...]) -> None:
    if failures:
        more = f" ({len(failures) - 1} more in `failures`.)" if len(failures) > 1 else ""
        warnings.warn(failures[0] + more, RuntimeWarning, stacklevel=3)

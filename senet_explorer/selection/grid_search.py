"""Filling a map strip by strip, and widening its grid while the best model lies on the edge."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from .grid import Grid
from .maps import ScoreMap, warn_of
from .parallel import OnProgress, Progress, Pulse, run_tasks, waiting

Map = TypeVar("Map", bound=ScoreMap)

_MOST_WIDENINGS = 8


@dataclass
class GridSearch:
    """Runs one task for each strip of a grid and each unit, such as a fold. None is run twice."""

    n_jobs: int | None
    cluster: Any
    progress: OnProgress
    _known: dict[tuple, Any] = field(default_factory=dict)

    def run(
        self,
        grid: Grid,
        units: range,
        work: Callable[[tuple[int, slice], Pulse], Any],
        assemble: Callable[[list[Any]], Any],
    ) -> Any:
        """`assemble` of every outcome, by unit and then by strip."""
        tasks = {
            (unit, grid.s[-1], *grid.weights[strip]): (unit, strip) for unit in units for strip in grid.strips
        }
        missing = [key for key in tasks if key not in self._known]

        def gathered(outcomes: list[Any]) -> Any:
            self._known |= {
                key: found for key, found in zip(missing, outcomes, strict=True) if found is not None
            }
            return assemble([self._known.get(key) for key in tasks])

        def report(some: Progress) -> None:
            if self.progress is not None:
                self.progress(replace(some, done=some.done + len(tasks) - len(missing), total=len(tasks)))

        wanted = [tasks[key] for key in missing]
        return run_tasks(work, wanted, gathered, n_jobs=self.n_jobs, cluster=self.cluster, progress=report)

    def explore(self, grid: Grid, fill: Callable[[Grid], Map]) -> Map:
        """The map of `grid`, or of a wider one if its weights were not given and the score asks for that."""
        found, weakest = fill(grid), grid.weights[0]
        for _ in range(_MOST_WIDENINGS if grid.may_widen else 0):
            if not found.scored:
                break
            if grid.reaches_end and grid.weights[0] < weakest and found.best.cell[1] == len(grid.s) - 1:
                grid, weakest = grid.lengthened(found.problem, waiting(self.progress)), grid.weights[0]
            elif {"smallest weight", "largest weight"} & set(found.beyond):
                grid = grid.widened(upward="largest weight" in found.beyond)
            else:
                break
            found = fill(grid)
        warn_of(found.failures)
        return found


def warn_of_edge(found: Map) -> Map:
    """The same map, with a warning if a better model may lie beyond it."""
    if found.scored and set(found.beyond) - {"smallest s"}:
        warnings.warn(str(found.edge), UserWarning, stacklevel=3)
    return found

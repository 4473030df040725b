"""Filling a map strip by strip, and widening its grid while the best model lies on the edge."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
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
        work: Callable[[Any, Pulse], Any],
        assemble: Callable[[list[Any]], Any],
        plan: Callable[[list[Any]], dict[tuple[int, int], Any]] | None = None,
    ) -> Any:
        """`assemble` of every outcome, by unit and then by strip; one that is missing is None.

        A `plan` says from the outcomes so far which units and strips to run next, and adds to each task.
        """
        strips = grid.strips
        keys = {
            (unit, index): (unit, grid.s[-1], *grid.weights[strip])
            for unit in units
            for index, strip in enumerate(strips)
        }

        def known() -> list[Any]:
            return [self._known.get(key) for key in keys.values()]

        def run_round(wanted: dict[tuple[int, int], tuple]) -> None:
            places = sorted(wanted)
            before = sum(key in self._known for key in keys.values())
            again = sum(keys[place] in self._known for place in places)

            def note(outcomes: list[Any]) -> None:
                found = zip(places, outcomes, strict=True)
                self._known |= {keys[place]: outcome for place, outcome in found if outcome is not None}

            def report(some: Progress) -> None:
                def so_far() -> Any:
                    some.partial()
                    return assemble(known())

                if self.progress is not None:
                    self.progress(Progress(before + max(some.done - again, 0), len(keys), so_far))

            tasks = [(unit, strips[index], *wanted[unit, index]) for unit, index in places]
            run_tasks(work, tasks, note, n_jobs=self.n_jobs, cluster=self.cluster, progress=report)

        if plan is None:
            run_round({place: () for place, key in keys.items() if key not in self._known})
        while plan is not None and (wanted := plan(known())):
            run_round({place: (extra,) for place, extra in wanted.items()})
        return assemble(known())

    def explore(self, grid: Grid, fill: Callable[[Grid], Map]) -> Map:
        """The map of `grid`, or of a wider one if its weights were not given and the score asks for that."""
        found, weakest = fill(grid), grid.weights[0]
        for _ in range(_MOST_WIDENINGS if grid.may_widen or grid.may_lengthen else 0):
            if not found.scored:
                break
            is_short = grid.may_lengthen or (grid.reaches_end and grid.weights[0] < weakest)
            if is_short and found.best.cell[1] == len(grid.s) - 1:
                grid, weakest = grid.lengthened(found.problem, waiting(self.progress)), grid.weights[0]
            elif grid.may_widen and {"smallest weight", "largest weight"} & set(found.beyond):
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

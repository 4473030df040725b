"""The jobs that keep a state's problem, paths and fit up with its cursor."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...data.neighbourhoods.placement import is_graph
from ...errors import InputError
from ...plots.scrubbing.feeding import LABELS, TAU_RANGE
from .jobs import Job

if TYPE_CHECKING:
    from ...fit import Fit
    from ...path import Path
    from ...problem import Problem
    from .state import State

# An s path pauses at these limits, and the page offers to continue it.
MAX_SECONDS = 30.0
MAX_ACTIVE = 2000
_FIRST_GLIMPSE_SECONDS = 0.7


class Tracing:
    """Starts whichever job is missing: the problem, then the s path and the fit, then the crossing paths."""

    def __init__(self, state: State) -> None:
        self._state = state
        # For each path that is traced or under way, where the other sliders stood.
        self._fixed: dict[str, dict[str, float]] = {}
        self._fit_cursor: dict[str, float] | None = None
        self._last_fit: Fit | None = None
        # Whether the s path is a glimpse of one that was still growing.
        self.glimpsed = False

    def reset(self) -> None:
        self._state.jobs.cancel("problem", "fit", *(f"path {along}" for along in self._fixed))
        self._fixed, self._fit_cursor, self._last_fit = {}, None, None

    def drop_stale(self) -> None:
        """Forget the paths that no longer pass through the cursor."""
        state = self._state
        stale = [along for along in self._fixed if not self._still_holds(along)]
        state.jobs.cancel("fit", *(f"path {along}" for along in stale))
        self._fit_cursor = None
        for along in stale:
            del self._fixed[along]
        state.paths = {along: path for along, path in state.paths.items() if along not in stale}

    def advance(self) -> None:
        state = self._state
        if state.dataset is None:
            return
        if state.problem is None:
            if "problem" not in state.jobs.running:
                self._build_problem()
            return
        cursor = state.cursor
        if "s" in cursor and "s" not in self._fixed:
            self._trace("s")
        if state.fit is not None:
            for along in cursor.keys() - self._fixed.keys():
                self._trace(along)
        elif None not in cursor.values() and self._fit_cursor != cursor:
            self._solve()

    @property
    def incomplete(self) -> bool:
        """Whether something is missing that no job is working on: cancelled, failed or at a limit."""
        state = self._state
        busy = any(name in ("problem", "fit") or name.startswith("path ") for name in state.jobs.running)
        whole = state.fit is not None and state.paths.keys() == state.cursor.keys()
        cut = "s" in state.paths and not state.paths["s"].finished
        return state.dataset is not None and not busy and (cut or not whole)

    def carry_on(self) -> None:
        """Take up whatever is incomplete."""
        state = self._state
        state.error = ""
        self._fixed = {along: fixed for along, fixed in self._fixed.items() if along in state.paths}
        self._fit_cursor = None
        if "s" in state.paths and not state.paths["s"].finished:
            self._start_path("s", partial(state.paths["s"].resume, max_seconds=MAX_SECONDS))
        self.advance()

    def _others(self, along: str) -> dict[str, float]:
        return {name: value for name, value in self._state.cursor.items() if name != along}

    def _still_holds(self, along: str) -> bool:
        if self._fixed[along] != self._others(along):
            return False
        path, value = self._state.paths.get(along), self._state.cursor[along]
        return along == "s" or value == 0 or (path is not None and _covers(path, value))

    def _build_problem(self) -> None:
        state = self._state
        dataset, structure, model = state.dataset, state.structure, state.model

        def work(job: Job) -> tuple[Problem, tuple[float, float] | None]:
            from ...warmup import warm_up

            if model.penalty == "fused" and not is_graph(structure):
                raise InputError(
                    "The fused lasso works on the edges of a graph, and there are none yet. "
                    "Generate or draw some in the Graph tab, or choose another penalty."
                )
            warm_up()
            job.report(label="Preparing the problem")
            rows = dataset.training
            problem = model.problem(
                dataset.filled[rows], dataset.y[rows], structure, dataset.training_weights
            )
            return problem, problem.weight_range(model.preset.second) if model.preset.second else None

        def done(result: tuple[Problem, tuple[float, float] | None]) -> None:
            problem, stretch = result
            weight = state.weight
            if weight is None and stretch is not None:
                weight = _rounded(math.sqrt(stretch[0] * stretch[1]))
            elif weight and stretch is not None:
                # Leave room to move either way from a weight that was given.
                stretch = min(stretch[0], _rounded(weight / 10)), max(stretch[1], _rounded(weight * 10))
            state.param.update(problem=problem, weight_range=stretch, weight=weight)
            self.advance()

        state.jobs.start("problem", work, done, label="Loading the solver (the first run compiles it)")

    def _solve(self) -> None:
        state = self._state
        problem, paths, cursor, start = state.problem, state.paths, state.cursor, self._last_fit
        self._fit_cursor = cursor

        def work(job: Job) -> Fit:
            for along, path in paths.items():
                if path.exact and _covers(path, cursor[along]):
                    return path.at(**{along: cursor[along]})
            return problem.solve(**cursor, start=start, progress=lambda report: job.report(report.fraction))

        def done(fit: Fit) -> None:
            state.fit = self._last_fit = fit
            self.advance()

        state.jobs.start("fit", work, done, label="Solving at the cursor")

    def _trace(self, along: str) -> None:
        state = self._state
        self._fixed[along] = self._others(along)
        options: dict[str, Any] = {"max_seconds": MAX_SECONDS, "max_active": MAX_ACTIVE}
        if along != "s":
            low, high = TAU_RANGE if along == "tau" else state.weight_range
            value = state.cursor[along] or low
            options = {"between": (min(low, value), max(high, value)), "start": state.fit}
        self._start_path(along, partial(state.problem.path, along, **self._fixed[along], **options))

    def _start_path(self, along: str, trace: Callable[..., Path]) -> None:
        state = self._state

        def show(path: Path, glimpse: bool = False) -> None:
            if along == "s":
                self.glimpsed = glimpse
            changes: dict[str, Any] = {"paths": {**state.paths, along: path}}
            if along == "s" and state.s is None:
                changes["s"] = _opening_budget(path, state.problem)
            state.param.update(**changes)
            self.advance()

        def work(job: Job) -> Path:
            began, wait = time.monotonic(), _FIRST_GLIMPSE_SECONDS

            def progress(report: Any) -> None:
                nonlocal wait
                job.report(report.fraction)
                if along == "s" and time.monotonic() - began > wait:
                    # Ever longer waits keep the cost of the glimpses a small share of the whole.
                    wait = 1.6 * (time.monotonic() - began)
                    so_far = report.path()
                    if so_far is not None and len(so_far) > 1:
                        job.post(show, so_far, True)

            return trace(progress=progress)

        state.jobs.start(f"path {along}", work, show, label=f"Tracing the path in {LABELS[along]}")


def _covers(path: Path, value: float) -> bool:
    return path.values[0] <= value <= path.values[-1] or (path.along == "s" and path.finished)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _opening_budget(path: Path, problem: Problem) -> float:
    """The s at which lambda1 has fallen far enough for most of the signal to be in, and little noise."""
    rows, features = problem.X.shape
    share = 0.01 if rows > features else 0.04
    return _rounded(np.interp(-share * path.lambda1[0], -path.lambda1, path.values))

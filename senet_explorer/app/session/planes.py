"""Gives the page a plane when the server has time for one, so that neither slider waits for a path."""

from __future__ import annotations

import time
from contextlib import suppress
from functools import cache

from ...data.samples import FOLDER, SAMPLES
from ...plots.scrubbing.plane import Plane, TooSlow, read_plane, trace_plane
from .jobs import Job
from .live import Live
from .state import State

# The first sample's plane comes with the package, so its sliders work while the solver still compiles.
STORED_SAMPLE, STORED_FILE = "weather", FOLDER / "weather_plane.npz"
# The processor time that a plane may take, and how long a problem must have stayed before it gets any.
SECONDS, PAUSE_SECONDS = 8.0, 2.0


@cache
def stored_plane() -> Plane:
    return read_plane(STORED_FILE)


class Planes:
    """Keeps `live.plane` either absent or true to the state's data, graph and model."""

    def __init__(self, state: State, live: Live) -> None:
        self._state, self._live = state, live
        self._sources: tuple[object, ...] = (None, None, None)
        self._wanted = False
        state.follow(self._update, "dataset", "structure", "model", "paths")

    def _update(self) -> None:
        state, (dataset, structure, model) = self._state, self._sources
        if state.dataset is not dataset or state.structure is not structure or state.model != model:
            self._sources = state.dataset, state.structure, state.model
            state.jobs.cancel("plane")
            stored = state.sample == STORED_SAMPLE and state.model == SAMPLES[STORED_SAMPLE].model
            self._live.show_plane(stored_plane() if stored and state.shows_sample else None)
            self._wanted = self._live.plane is None and state.model.preset.can_mix
        if self._wanted and "s" in state.paths and not state.glimpsed and state.problem.is_convex:
            self._wanted = False
            self._start()

    def _start(self) -> None:
        state = self._state
        problem, second, weights = state.problem, state.model.preset.second, state.weight_range
        fixed = state.further
        once = state.once("plane", weights, *fixed.items())

        def traced(job: Job) -> Plane:
            with job.turn(spare=True):
                return trace_plane(problem, second, weights, fixed, SECONDS, job.report, may_give_up=True)

        def work(job: Job) -> Plane | None:
            time.sleep(PAUSE_SECONDS)
            job.check()
            with suppress(TooSlow):
                return once(lambda: traced(job), job)
            return None

        # The paths serve without it, so a failure at some far weight is not the user's concern.
        state.jobs.start("plane", work, self._live.show_plane, label="", failed=lambda message: None)

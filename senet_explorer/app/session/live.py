"""Keeps the page's scrubber up with the state, and the state up with the sliders."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import param

from ...plots.scrubbing.feeding import exact_frame, slider_for, track_for
from ...plots.scrubbing.rows import Rows
from ...plots.scrubbing.scrubber import Scrubber
from .state import State

if TYPE_CHECKING:
    from ...path import Path


class Live(param.Parameterized):
    """Whatever takes time to pack for the browser is packed in a job."""

    rows = param.Parameter(doc="The Rows of the state's problem, once they are in the browser.")
    notes = param.Dict(default={}, doc="For each path that is not shown exactly, a sentence that says so.")

    def __init__(self, state: State, scrubber: Scrubber) -> None:
        super().__init__()
        self._state, self._scrubber = state, scrubber
        self._dataset: Any = None
        self._problem: Any = None
        self._fit: Any = None
        self._paths: dict[str, Path] = {}
        # The last path of each slider sets its range, even while the next is being traced.
        self._spans: dict[str, Path] = {}
        scrubber.on_release(self._released)
        state.follow(self._update, "dataset", "model", "s", "weight", "problem", "paths", "fit")

    def _released(self, cursor: dict[str, float]) -> None:
        state = self._state
        # A release can cross a change of model on its way here.
        if cursor.keys() == state.cursor.keys():
            state.move(s=cursor.get("s"), weight=cursor.get(state.model.preset.second), tau=cursor.get("tau"))

    def _update(self) -> None:
        state, scrubber = self._state, self._scrubber
        if state.dataset is None:
            return
        if state.problem is not self._problem or state.dataset is not self._dataset:
            self._begin_problem()
        self._spans |= state.paths
        smooths = state.model.preset.uses_graph and state.structure is not None
        scale = 1.0 if state.problem is None else state.problem.scale
        scrubber.set_sliders(
            [
                slider_for(name, value, self._spans.get(name), state.weight_range, smooths, scale)
                for name, value in state.cursor.items()
            ]
        )
        scrubber.set_cursor(state.cursor)
        if state.fit is not None and state.fit is not self._fit and self.rows is not None:
            self._fit = state.fit
            pack = partial(exact_frame, self.rows, state.fit, state.cursor)
            state.jobs.start(
                "send fit", lambda job: pack(), lambda frame: scrubber.set_exact(**frame), label=""
            )
        for along, path in state.paths.items():
            if path is not self._paths.get(along):
                self._send_path(path)

    def _begin_problem(self) -> None:
        state, scrubber = self._state, self._scrubber
        dataset, problem = state.dataset, state.problem
        state.jobs.cancel("send rows", "send fit", *(f"send {along}" for along in self._paths))
        scrubber.clear()
        if dataset is not self._dataset:
            scrubber.set_names(dataset.feature_names)
        self._dataset, self._problem, self._fit, self._paths, self._spans = dataset, problem, None, {}, {}
        self.param.update(rows=None, notes={})

        def pack(job: object) -> tuple[Rows, dict[str, Any]]:
            rows = Rows(dataset, problem)
            return rows, rows.packed()

        def send(packed: tuple[Rows, dict[str, Any]]) -> None:
            self.rows, scrubber.inputs.rows = packed
            self._update()

        if problem is not None:
            state.jobs.start("send rows", pack, send, label="")

    def _send_path(self, path: Path) -> None:
        state, along = self._state, path.along
        self._paths[along] = path
        track = partial(track_for, path, state.cursor, state.problem)

        def send(packed: dict[str, Any]) -> None:
            self._scrubber.set_track(along, packed)
            self.notes = {**self.notes, along: _note(path, packed)}

        state.jobs.start(f"send {along}", lambda job: track().packed(), send, label="")


def _note(path: Path, packed: dict[str, Any]) -> str:
    parts = [] if path.exact else [f"{packed['caveat']}"]
    if packed["error"]:
        kept = f"{len(packed['values']):,} of {len(path):,} breakpoints"
        parts.append(f"thinned to {kept}, coefficients within {packed['error']:.2g}")
    return "; ".join(parts)

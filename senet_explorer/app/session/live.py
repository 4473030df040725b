"""Keeps a scrubber up with a state, and the state up with the sliders."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import param

from ...core.outputs import coefficient_names
from ...plots.scrubbing.feeding import at_mix, exact_frame, slider_for, track_for
from ...plots.scrubbing.plane import Plane
from ...plots.scrubbing.rows import Rows
from ...plots.scrubbing.scrubber import Scrubber, Slider
from .jobs import Job
from .state import State
from .tracing import Tracing

if TYPE_CHECKING:
    from ...path import Path

Packer = Callable[[], dict[str, Any]]
# Tabs that share a path share its track too.
_TRACKS: WeakKeyDictionary[Path, dict[str, Any]] = WeakKeyDictionary()


class Feed(param.Parameterized):
    """Sends each new fit and path once, packed in a job. A subclass says how they are packed."""

    notes = param.Dict(default={}, doc="For each path that is not shown exactly, a sentence that says so.")

    def __init__(self, state: Tracing, scrubber: Scrubber, holds_tau: str) -> None:
        super().__init__()
        self._state: Any = state
        self._scrubber = scrubber
        self._dataset: Any = None
        self._problem: Any = None
        # By name, the fit and each slider's last path, which sets its range while the next is being traced.
        self._sent: dict[str, Any] = {}
        scrubber.on_release(self._released)
        state.follow(self._update, "dataset", "s", "weight", holds_tau, "problem", "paths", "fit")

    def _begin(self, new_data: bool) -> None:
        """Make ready for another problem, or for none."""

    def _slider(self, name: str, value: float | None, path: Any) -> Slider:
        raise NotImplementedError

    def _packer(self, name: str, result: Any) -> Packer | None:
        """What packs the "fit", or the path of this name. None if that has to wait."""
        raise NotImplementedError

    def _released(self, cursor: dict[str, float]) -> None:
        # A release can cross a change of model on its way here.
        if cursor.keys() == self._state.sliders.keys():
            self._state.jobs.attempt(lambda: self._state.go_to(cursor))
        # If the release was refused, the sliders must go back.
        self._state.jobs.call_soon(self._update)

    def _update(self) -> None:
        state, scrubber = self._state, self._scrubber
        if state.problem is not self._problem or state.dataset is not self._dataset:
            state.jobs.cancel(*(f"send {state.prefix}{name}" for name in ("rows", *self._sent)))
            scrubber.clear()
            new_data = state.dataset is not self._dataset
            self._dataset, self._problem, self._sent, self.notes = state.dataset, state.problem, {}, {}
            self._begin(new_data)
        if state.dataset is None:
            return
        for name, result in {"fit": state.fit, **state.paths}.items():
            if (
                result is not None
                and result is not self._sent.get(name)
                and (pack := self._packer(name, result))
            ):
                self._sent[name] = result
                self._send(name, pack, result)
        scrubber.set_sliders(
            [self._slider(name, value, self._sent.get(name)) for name, value in state.sliders.items()]
        )
        scrubber.set_cursor(state.sliders)

    def _send(self, name: str, pack: Packer, result: Any) -> None:
        arrived = partial(self._arrived, name, result)
        self._state.jobs.start(f"send {self._state.prefix}{name}", lambda job: pack(), arrived, label="")

    def _arrived(self, name: str, result: Any, packed: dict[str, Any]) -> None:
        if name == "fit":
            self._scrubber.set_exact(**packed)
        else:
            self._scrubber.set_track(name, packed)
            self.notes = {**self.notes, name: _note(result, packed)}


class Live(Feed):
    """The feed of the page's own sliders."""

    rows = param.Parameter(doc="The Rows of the state's problem, once they are in the browser.")

    def __init__(self, state: State, scrubber: Scrubber) -> None:
        self.plane: Plane | None = None
        self._outputs: tuple[str, ...] = ()
        self._spans: WeakKeyDictionary[Any, tuple[float, float]] = WeakKeyDictionary()
        super().__init__(state, scrubber, "model")

    def show_plane(self, plane: Plane | None) -> None:
        if plane is not self.plane:
            self.plane, self._scrubber.inputs.plane = plane, plane and plane.packed
            self._update()

    def _begin(self, new_data: bool) -> None:
        dataset, problem, self.rows = self._dataset, self._problem, None
        outputs = self._state.output_names
        if dataset is not None and (new_data or outputs != self._outputs):
            self._outputs = outputs
            self._scrubber.set_names(coefficient_names(dataset.feature_names, self._state.outputs))
        once = self._state.once("rows")

        def pack(job: Job) -> tuple[Rows, dict[str, Any]]:
            rows = once(partial(Rows, dataset, problem), job)
            return rows, rows.packed

        def arrived(packed: tuple[Rows, dict[str, Any]]) -> None:
            self.rows, self._scrubber.inputs.rows = packed
            self._update()

        if problem is not None:
            self._state.jobs.start("send rows", pack, arrived, label="")

    def _slider(self, name: str, value: float | None, path: Path | None) -> Slider:
        state = self._state
        smooths = state.model.preset.uses_graph and state.structure is not None
        scale = 1.0 if state.problem is None else state.problem.scale
        if path is None and name == "s" and self.plane is not None:
            return replace(self.plane.budget, high=max(self.plane.budget.high, value or 0.0))
        stretch = state.stretch(name) or (self.plane and self.plane.weights)
        slider = slider_for(name, value, path, stretch or None, smooths, scale, state.model.loss, self._spans)
        return at_mix(slider, state.alpha, state.model.preset.second) if name == "strength" else slider

    def _packer(self, name: str, result: Any) -> Packer | None:
        cursor, problem = self._state.sliders, self._problem
        if name == "fit":
            return self.rows and partial(exact_frame, self.rows, result, cursor)

        def pack() -> dict[str, Any]:
            if result not in _TRACKS:
                _TRACKS[result] = track_for(result, cursor, problem).packed()
                # This copy is a third of a long path's memory, and can be made again.
                vars(result).pop("sparse_coef", None)
            return _TRACKS[result]

        return pack


def _note(path: Path, packed: dict[str, Any]) -> str:
    parts = [] if path.exact else [f"{packed['caveat']}"]
    if packed["exact_until"] is not None:
        parts = [f"exact up to {packed['exact_until']:.4g}, then interpolated {packed['caveat']}"]
    if packed["error"]:
        kept = f"{len(packed['values']):,} of {len(path):,} breakpoints"
        parts.append(f"thinned to {kept}, coefficients within {packed['error']:.2g}")
    return "; ".join(parts)

"""Where one browser tab is in the lessons, and the user's work that they have set aside."""

from __future__ import annotations

import param

from ..session import shared
from ..session.files import has_sample_graph
from ..session.workspace import Workspace
from .syllabus import LESSONS, Slide


class Course(param.Parameterized):
    place = param.Parameter(doc="(lesson, step), counted from 0; None for the list of lessons.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._files, self._state = workspace.files, workspace.state

    @property
    def step(self) -> Slide | None:
        return None if self.place is None else LESSONS[self.place[0]].steps[self.place[1]]

    @property
    def strayed(self) -> bool:
        """Whether the data, graph, model or sliders are no longer those that the step speaks of."""
        state, step = self._state, self.step
        if step is None:
            return False
        weight = state.weight if state.model.preset.second else None
        given = (step.sample, step.model, step.s, step.weight)
        return (
            (state.sample, state.model, state.s, weight) != given
            or state.alpha is not None
            or not self._shows_sample()
        )

    def go(self, lesson: int, number: int) -> None:
        """Set the controls as a step asks. Data or a graph of the user's own are set aside first."""
        with self._state.history.step():
            self._set(LESSONS[lesson].steps[number])
        self.place = lesson, number

    def _set(self, step: Slide) -> None:
        state = self._state
        if not state.shows_sample:
            self._files.set_aside()
        if state.sample != step.sample or not self._shows_sample():
            sample = shared.sample(step.sample)
            cursor = {"s": step.s, "weight": step.weight}
            state.load(sample.dataset, sample.structure, step.model, **cursor, sample=step.sample)
        elif state.model != step.model:
            state.set_model(step.model, s=step.s, weight=step.weight)
        else:
            state.move(s=step.s, weight=step.weight)

    def take_back(self) -> None:
        """Return to the work that was last set aside."""
        if self._files.aside:
            self._files.take_back(self._files.aside[-1])
            self.place, self._state.tab = None, "Explore"

    def _shows_sample(self) -> bool:
        state = self._state
        own_data = state.dataset is shared.sample(str(state.sample)).dataset
        return state.shows_sample or (own_data and has_sample_graph(state))

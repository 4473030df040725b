"""Where one browser tab is in the lessons, and the user's work that they have set aside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import param

from ...data.samples import load_sample
from ..files import Files
from .syllabus import LESSONS, Step

if TYPE_CHECKING:
    from ...data.project import Project
    from ..data_import import Draft


@dataclass(frozen=True, eq=False)
class SetAside:
    name: str
    project: Project
    applied: Draft | None


class Course(param.Parameterized):
    place = param.Parameter(doc="(lesson, step), counted from 0; None for the list of lessons.")

    def __init__(self, files: Files) -> None:
        super().__init__()
        self._files, self._state = files, files.state

    @property
    def step(self) -> Step | None:
        return None if self.place is None else LESSONS[self.place[0]].steps[self.place[1]]

    @property
    def strayed(self) -> bool:
        """Whether the data, graph, model or sliders are no longer those that the step speaks of."""
        state, step = self._state, self.step
        if step is None:
            return False
        weight = state.weight if state.model.preset.second else None
        given = (step.sample, step.model, step.s, step.weight)
        return (state.sample, state.model, state.s, weight) != given or not self._shows_sample()

    def go(self, lesson: int, number: int) -> None:
        """Set the controls as a step asks. Data or a graph of the user's own are set aside first."""
        state, step = self._state, LESSONS[lesson].steps[number]
        self._set_aside()
        if state.sample != step.sample or not self._shows_sample():
            sample = load_sample(step.sample)
            cursor = {"s": step.s, "weight": step.weight}
            state.load(sample.dataset, sample.structure, step.model, **cursor, sample=step.sample)
        elif state.model != step.model:
            state.set_model(step.model, s=step.s, weight=step.weight)
        else:
            state.move(s=step.s, weight=step.weight)
        self.place = lesson, number

    def take_back(self) -> None:
        """Return to the work that was last set aside."""
        files = self._files
        if not files.aside:
            return
        work = files.aside[-1]
        self._set_aside()
        files.load_project(work.project)
        files.param.update(applied=work.applied, aside=[other for other in files.aside if other is not work])
        self.place, self._state.tab = None, "Explore"

    def _set_aside(self) -> None:
        state, files = self._state, self._files
        if state.dataset is not None and (state.sample is None or not self._has_sample_graph()):
            name = state.dataset.name if state.sample is None else f"your graph on {state.dataset.name}"
            files.aside = [*files.aside, SetAside(name, files.project(), files.applied)]
            files.applied = None

    def _shows_sample(self) -> bool:
        return (
            self._state.dataset is load_sample(str(self._state.sample)).dataset and self._has_sample_graph()
        )

    def _has_sample_graph(self) -> bool:
        import networkx as nx

        graphs = self._state.structure, load_sample(str(self._state.sample)).structure
        if all(isinstance(graph, nx.Graph) for graph in graphs):
            return nx.utils.graphs_equal(*graphs)
        return all(graph is None for graph in graphs)

"""Changing the steps of the data in use, and leaving rows out of them, while the rest of the work stays."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...core.types import Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.suggestion import suggest
from ...data.preprocessed import preprocessed
from ...data.preprocessing import StepsLike
from ...graphs.learned import relearn
from .jobs import Job

if TYPE_CHECKING:
    from ...data.project import Project
    from .workspace import Workspace


class DataEdits:
    def __init__(self, workspace: Workspace) -> None:
        self._state, self._files = workspace.state, workspace.files
        # The work as it stood before the last row was left out.
        self._before: Project | None = None

    def set_steps(self, steps: StepsLike) -> None:
        self._start(steps, None)

    def leave_out(self, row: int) -> None:
        """`row` is a position in the present data."""
        dataset = self._state.dataset
        present = [at for at in range(len(dataset.raw.y)) if at not in dataset.left_out]
        self._before = self._files.project()
        self._start(None, (*dataset.left_out, present[row]))

    def undo(self) -> None:
        """Put back the row that was left out last."""
        self._start(None, self._state.dataset.left_out[:-1])

    def _start(self, steps: StepsLike, left_out: tuple[int, ...] | None) -> None:
        state = self._state
        old, graph = state.dataset, state.structure

        def work(job: Job) -> tuple[Dataset, Structure]:
            new = preprocessed(old, steps, left_out)
            if new.feature_names != old.feature_names:
                return new, suggest(new).structure
            return new, relearn(graph, new.X[new.training], new.training_weights)

        def done(result: tuple[Dataset, Structure]) -> None:
            if state.dataset is old and state.structure is graph:
                self._take_up(*result)

        state.error = ""
        state.jobs.start("treat", work, done, label="Preparing the data")

    def _take_up(self, dataset: Dataset, structure: Structure) -> None:
        state, files, before = self._state, self._files, self._before
        old, model, source = state.dataset, state.model, state.kept.get("source")
        if dataset.feature_names != old.feature_names:
            files.set_aside()
            free = {old.feature_names[j] for j in model.unpenalized}
            model = replace(
                model, unpenalized=tuple(j for j, n in enumerate(dataset.feature_names) if n in free)
            )
        # Other steps give the features another scale, on which the sliders must start afresh.
        cursor: dict[str, Any] = (
            {"s": state.s, "weight": state.weight, "strength": state.strength}
            if dataset.steps == old.steps
            else {}
        )
        state.load(dataset, structure, model, alpha=state.alpha, **cursor)
        state.keep("source", source)
        if before is not None and _is_same(before.dataset, dataset):
            state.keep("comparison", before.kept.get("comparison"))
            if before.structure is structure and before.model == model:
                state.keep("map", before.kept.get("map"))


def _is_same(first: Dataset, second: Dataset) -> bool:
    return first.raw is second.raw and (first.steps, first.left_out) == (second.steps, second.left_out)

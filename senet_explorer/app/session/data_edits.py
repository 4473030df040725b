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
from .history import ROWS
from .jobs import Job

if TYPE_CHECKING:
    from .workspace import Workspace


class DataEdits:
    def __init__(self, workspace: Workspace) -> None:
        self._state, self._files = workspace.state, workspace.files

    def set_steps(self, steps: StepsLike) -> None:
        self._start(steps, None)

    def leave_out(self, row: int) -> None:
        """`row` is a position in the present data."""
        dataset = self._state.dataset
        present = [at for at in range(len(dataset.raw.y)) if at not in dataset.left_out]
        self._start(None, (*dataset.left_out, present[row]))

    def put_back(self) -> None:
        """The row that was left out last. If nothing else has changed since, the results return with it."""
        history, left_out = self._state.history, self._state.dataset.left_out[:-1]
        if (
            history.past
            and history.past[-1][0] == ROWS
            and history.past[-1][1].project.dataset.left_out == left_out
        ):
            history.undo()
        else:
            self._start(None, left_out)

    def _start(self, steps: StepsLike, left_out: tuple[int, ...] | None) -> None:
        state = self._state
        old, graph = state.dataset, state.structure

        def work(job: Job) -> tuple[Dataset, Structure]:
            new = preprocessed(old, steps, left_out)
            if new.feature_names != old.feature_names:
                return new, suggest(new).structure
            return new, relearn(graph, new.X[new.training], new.training_weights)

        def done(result: tuple[Dataset, Structure]) -> None:
            if state.dataset is old and state.structure is graph and result[0] is not old:
                with state.history.step():
                    self._take_up(*result)

        state.error = ""
        state.jobs.start("preprocess", work, done, label="Preparing the data")

    def _take_up(self, dataset: Dataset, structure: Structure) -> None:
        state, files = self._state, self._files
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

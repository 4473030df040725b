"""One browser tab's files: what was dropped on the page, and the project that its state amounts to."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import param

from ...core.types import is_sparse
from ...data.dataset import Dataset
from ...data.samples import load_sample, split_key
from ...errors import InputError
from .jobs import Job
from .state import State

if TYPE_CHECKING:
    from ...data.project import Project
    from .data_import import Draft


MOST_ASIDE = 8


@dataclass(frozen=True, eq=False)
class SetAside:
    name: str
    project: Project
    applied: Draft | None


class Files(param.Parameterized):
    """The readers are imported only when a file comes, since they would delay the first paint."""

    draft = param.Parameter(doc="The Draft in the Data tab, or None.")
    applied = param.Parameter(doc="The Draft that the state's data came from, or None.")
    reopened = param.Parameter(doc="The Dataset of the project that was last opened, or None.")
    model = param.Parameter(doc="The name and the FittedModel of the model file that is open, or None.")
    new_rows = param.Parameter(doc="The name and the content of the file that it is to predict.")
    aside = param.List(doc="The user's work that other data has displaced, oldest first.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        state.companions |= dict.fromkeys(("applied", "aside", "draft"), self)
        self._edits: list[Callable[[Draft], Draft]] = []

    def report(self, message: str) -> None:
        self.state.error = message

    def open(self, name: str, content: bytes) -> None:
        """Open a project, or preview a data file. On failure the present work stays."""
        self._start(name, lambda: content, self._show, self.report)

    def drop(self, name: str, content: bytes) -> None:
        """Like `open`, but a table of labels joins measurements that wait for their response."""
        from ...data.project import is_project
        from ...fitted.file import is_model

        if self.state.tab == "Predict" and not (is_model(content, name) or is_project(content, name)):
            self.param.update(new_rows=None)
            self.new_rows = name, content
            return
        waiting = self.draft

        def show(opened: Project | Draft) -> None:
            from .data_import import Draft

            if isinstance(opened, Draft) and waiting is self.draft and waiting and waiting.awaits(opened):
                self.edit(lambda draft: draft.with_columns(name, content))
                self.state.tab = "Data"
            else:
                self._show(opened)

        self._start(name, lambda: content, show, self.report)

    def open_at_start(self, path: Path, otherwise: Callable[[], object]) -> None:
        """Open a file named on the command line. With no work to protect, a good guess is used at once."""

        def content() -> bytes:
            from ...data.readers import file_bytes

            return file_bytes(path)

        def show(opened: Project | Draft) -> None:
            self._show(opened)
            if self.draft is not None and self.draft.dataset is not None:
                self.apply()
            elif self.draft is not None or self.model is not None:
                otherwise()

        def failed(message: str) -> None:
            otherwise()
            self.report(message)

        self._start(path.name, content, show, failed)

    def _start(
        self,
        name: str,
        fetch: Callable[[], bytes],
        done: Callable[[Project | Draft], object],
        failed: Callable[[str], object],
    ) -> None:
        def work(job: Job) -> Any:
            from ...data.project import is_project, read_project
            from ...fitted.file import is_model, read_model
            from ...fitted.model import FittedModel
            from .data_import import Draft

            content = fetch()
            if is_model(content, name):
                return name, FittedModel(**read_model(content, name))
            if is_project(content, name):
                return read_project(content, name)
            draft = Draft(name, content).read()
            if draft.table is None and draft.obstacle is not None and draft.question is None:
                raise draft.obstacle
            if (
                present is not None
                and draft.raw is not None
                and draft.raw.feature_names == present.raw.feature_names
            ):
                # The model and the graph carry over to a file with the same features, so the steps do too.
                with suppress(InputError):
                    return draft.with_steps(present.steps)
            return draft

        present = self.state.dataset if self.state.sample is None else None
        self.state.error = ""
        self.state.jobs.start("file", work, done, label="Reading the file", failed=failed)

    def _show(self, opened: Project | Draft | tuple[str, Any]) -> None:
        from ...data.project import Project

        if isinstance(opened, tuple):
            self.param.update(model=opened, new_rows=None)
            self.state.tab = "Predict"
        elif isinstance(opened, Project):
            with self.state.history.step():
                self.draft = None
                self.set_aside()
                self.load_project(opened)
            self.state.tab = "Explore"
        else:
            self.draft = opened
            self.state.tab = "Data"

    def close_model(self) -> None:
        self.state.tab = "Explore"
        self.param.update(model=None, new_rows=None)

    def edit(self, change: Callable[[Draft], Draft]) -> None:
        """Change the draft in a job. Edits made before that ends are applied too, in order."""
        earlier = self._edits if "draft" in self.state.jobs.running else []
        self._edits = edits = [*earlier, change]
        start = self.draft

        def work(job: Job) -> Draft:
            draft = start
            for edit in edits:
                job.report()
                draft = edit(draft)
            return draft

        def done(draft: Draft) -> None:
            if self.draft is start:
                self.draft = draft

        self.state.error = ""
        self.state.jobs.start("draft", work, done, label="Reading the file")

    def apply(self) -> None:
        state, draft = self.state, self.draft
        if state.dataset is not None and _is_same(draft.dataset, state.dataset):
            state.keep("source", draft.record())
            self.applied = draft
            return
        is_other_file = state.dataset is not None and draft.dataset.name != state.dataset.name
        with state.history.step():
            if not draft.keeps_graph(state) or (is_other_file and state.kept.keys() - {"source", "tuning"}):
                self.set_aside()
            draft.apply(state)
            self.applied = draft

    def reopen_source(self) -> None:
        """Show the files that a project keeps, with their roles."""
        from .data_import import Draft

        work = partial(Draft.of, self.state.kept["source"], self.state.dataset.steps)
        self.state.jobs.start("file", lambda job: work(), self._show, label="Reading the file")

    def open_sample(self, key: str) -> None:
        with self.state.history.step():
            self.set_aside()
            self.draft = None
            self.state.load_sample(key)

    def set_aside(self) -> None:
        """Keep the user's own data or graph, if the state has any, before it is replaced."""
        state = self.state
        if state.dataset is not None and (state.sample is None or not has_sample_graph(state)):
            name = state.dataset.name if state.sample is None else f"your graph on {state.dataset.name}"
            work = SetAside(name, self.project(), self.applied)
            self.param.update(aside=[*self.aside, work][-MOST_ASIDE:], applied=None)

    def take_back(self, work: SetAside) -> None:
        with self.state.history.step():
            self.aside = [other for other in self.aside if other is not work]
            self.set_aside()
            self.load_project(work.project)
            self.param.update(applied=work.applied, draft=work.applied)

    def project(self) -> Project:
        return self.state.project()

    def load_project(self, project: Project) -> None:
        state, sample = self.state, _known_sample(project.view.get("sample"))
        dataset, structure, model = project.dataset, project.structure, project.model
        self.param.update(applied=None, reopened=dataset)
        state.load(
            dataset,
            structure,
            model,
            s=project.s,
            weight=project.second,
            sample=sample,
            alpha=project.alpha,
            strength=project.strength,
        )
        state.kept = project.kept
        state.view = str(project.view.get("show", state.param.view.default))


def _is_same(new: Dataset, old: Dataset) -> bool:
    """Whether a file was read to the same data again. Rows that were left out stay so."""

    def agree(first: Any, second: Any) -> bool:
        if is_sparse(first) or is_sparse(second):
            return (
                is_sparse(first)
                and is_sparse(second)
                and first.shape == second.shape
                and not (first != second).nnz
            )
        return np.array_equal(
            first, second, equal_nan=np.asarray(first).dtype == float == np.asarray(second).dtype
        )

    names = ("name", "task", "response_name", "feature_names", "row_names", "classes", "role_names")
    arrays = ("X", "y", "held_out", "weights", "groups", "offset")
    return (
        new.steps == old.steps
        and all(getattr(new.raw, name) == getattr(old.raw, name) for name in names)
        and all(agree(getattr(new.raw, name), getattr(old.raw, name)) for name in arrays)
    )


def has_sample_graph(state: State) -> bool:
    """Whether the graph is the one that the state's sample comes with."""
    import networkx as nx

    graphs = state.structure, load_sample(str(state.sample)).structure
    if all(isinstance(graph, nx.Graph) for graph in graphs):
        return graphs[0] is graphs[1] or nx.utils.graphs_equal(*graphs)
    return all(graph is None for graph in graphs)


def _known_sample(key: object) -> str | None:
    """A project stands on its own data, so the sample it came from need no longer exist."""
    try:
        split_key(str(key))
    except InputError:
        return None
    return str(key)

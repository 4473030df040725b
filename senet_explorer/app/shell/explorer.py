"""The page on a program's own data: in a notebook's cell, or in the browser from a script."""

from __future__ import annotations

import secrets
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.labels import is_numbering, positions_of
from ...core.types import Matrix, Structure
from ...core.validation import design_matrix
from ...data.in_memory import dataset_of
from ...data.neighbourhoods.placement import is_graph
from ...data.neighbourhoods.suggestion import suggest
from ...data.project import Project
from ...errors import InputError, SolverError
from ...graphs.nodes import in_column_order, remember_names
from ...losses import Check, Cox, Hinge, Loss
from ...presets import Model
from ..session.state import State
from ..session.tracing import require_weights
from .background import Background, background_server

if TYPE_CHECKING:
    from ...fit import Fit
    from ...workflow.analysis import Analysis
    from ..session.workspace import Workspace


class Explorer:
    """What `explore` returns. `fit`, `structure` and `model` are those on the page when they are read."""

    def __init__(self, project: Project, columns: Any, structure: Structure, height: int, port: int) -> None:
        self._project = self._first = project
        self._columns, self._given, self._height = columns, structure, height
        self._analysed: tuple[Project, Analysis] | None = None
        self._pages: list[State] = []
        self._key = secrets.token_urlsafe(16)
        self._server: Background = background_server(port)
        self.url = self._server.offer(self._key, self._open)

    @property
    def model(self) -> Model:
        return self._project.model

    @property
    def structure(self) -> Structure:
        """The one that was given, or else the page's graph, whose nodes are the columns' names if any."""
        project = self._project
        if project.structure is self._first.structure:
            return self._given
        columns = self._columns_of(project)
        if columns is None or not is_graph(project.structure):
            return project.structure.copy() if is_graph(project.structure) else project.structure
        import networkx as nx

        graph = nx.relabel_nodes(project.structure, dict(enumerate(columns)))
        graph.graph.pop("recipe", None)
        return graph

    @property
    def analysis(self) -> Analysis:
        """The data, the workflow and the results on the page. It never lags behind the sliders."""
        from ...workflow.plan import analysis_of

        project = self._project
        if self._analysed is None or self._analysed[0] is not project:
            preset, columns = project.model.preset, self._columns_of(project)
            ready = (
                project
                if len(project.weights) == preset.has_l1 + bool(preset.second)
                else _with_cursor(project)
            )
            analysis = analysis_of(
                replace(ready, dataset=replace(ready.dataset, columns=tuple(columns or ())))
            )
            if is_graph(graph := analysis.structure):
                # Where the columns are whole numbers, the nodes must not be taken for them.
                analysis = replace(
                    analysis,
                    workflow=replace(analysis.workflow, structure=remember_names(graph.copy(), columns)),
                )
            self._analysed = project, analysis
        return self._analysed[1]

    @property
    def fit(self) -> Fit:
        """The certified fit at the sliders. It predicts from raw rows, whatever steps the page has added."""
        return self.analysis.fit

    def wait(self) -> None:
        """Return once the page has been opened and closed again, or at Ctrl+C."""
        with suppress(KeyboardInterrupt):
            while not self._pages or not all(page.jobs.closed for page in self._pages):
                time.sleep(0.2)

    def close(self) -> None:
        """Stop serving the page. The results can still be read."""
        self._server.withdraw(self._key)
        for page in self._pages:
            page.jobs.call_soon(lambda page=page: _end(page))  # type: ignore[misc]

    def __repr__(self) -> str:
        return f"<Explorer at {self.url}>"

    def _repr_html_(self) -> str:
        style = f"width:100%;height:{self._height}px;border:1px solid #858c9644;border-radius:6px"
        return f'<iframe title="senet-explorer" src="{self.url}" style="{style}"></iframe>'

    def _open(self, workspace: Workspace) -> None:
        """A page that is opened again carries on from the last change made in any."""
        state = workspace.state
        self._pages = [*(page for page in self._pages if not page.jobs.closed), state]

        def remember(*_: object) -> None:
            if state.dataset is not None:
                self._project = workspace.files.project()

        workspace.files.load_project(self._project)
        state.param.watch(
            remember, ["kept", "dataset", "structure", "model", "s", "weight", "alpha", "strength"]
        )

    def _columns_of(self, project: Project) -> Any:
        dataset = project.dataset
        if dataset.raw.feature_names != self._first.dataset.raw.feature_names:
            return dataset.feature_names
        kept = dataset.blueprint.kept
        return self._columns if kept is None or self._columns is None else [self._columns[j] for j in kept]


def explore(
    X: Matrix,
    y: ArrayLike,
    structure: Structure = None,
    loss: Loss | None = None,
    *,
    penalty: str = "structured",
    s: float | None = None,
    weight: float | None = None,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    fit_intercept: bool = True,
    unpenalized: tuple[Any, ...] = (),
    height: int = 720,
    port: int = 0,
    browser: bool | None = None,
) -> Explorer:
    """Show the live explorer on these data. `X`, `y`, `structure` and `loss` are as for `Problem`.

    `penalty` names a preset of `Model`. The sliders start at `s` and at `weight`, the penalty's second
    weight, or else where the data suggest. The page is served from this process, to this machine only.
    If `y` is text or True and False, the loss is the hinge by default.

    In a notebook, end a cell with the result. Elsewhere a browser opens, unless `browser` is False; a
    script then waits until that tab is closed.
    """
    from ...problem import Problem

    require_weights(s=s, weight=weight)
    problem = Model(loss or _loss_for(y), "lasso").problem(X, y, None, sample_weight)
    names, p = design_matrix(X)[1], problem.X.shape[1]
    columns = None if names is None or is_numbering(names) else names
    placed = in_column_order(structure, p, names)
    # Checked here, so that a mistake is raised in the caller's code.
    Problem(problem.X, problem.y, None, placed)
    free = positions_of(unpenalized, p, names, "unpenalized")
    model = Model(problem.loss, penalty, standardize, fit_intercept, unpenalized=tuple(free))
    dataset = dataset_of(problem, columns, str(getattr(y, "name", None) or "y"))
    if placed is not None and (layout := suggest(dataset).layout).kind == "curve":
        dataset = replace(dataset, layout=layout)
    project = Project(dataset, placed.copy() if is_graph(placed) else placed, model, s, weight)
    explorer = Explorer(project, columns, structure, height, port)
    if browser or (browser is None and "ipykernel" not in sys.modules):
        is_script = not hasattr(sys, "ps1") and "ipykernel" not in sys.modules
        print(f"senet-explorer is at {explorer.url}" + " (close its tab to carry on)" * is_script, flush=True)
        threading.Thread(target=webbrowser.open, args=(explorer.url,), daemon=True).start()
        if is_script:
            explorer.wait()
    return explorer


def _loss_for(y: ArrayLike) -> Loss:
    if getattr(getattr(y, "dtype", None), "names", None) or np.shape(y)[1:] == (2,):
        return Cox()
    labels = np.ravel(y)
    return Hinge() if labels.dtype == bool or all(isinstance(label, str) for label in labels) else Check()


def _with_cursor(project: Project) -> Project:
    """The project with its sliders where the page would first put them."""
    state = State()
    state.load(project.dataset, project.structure, project.model, s=project.s, weight=project.second)
    state.jobs.wait(timeout=None, until=lambda: None not in state.cursor.values() and not state.glimpsed)
    state.jobs.close()
    if None in state.cursor.values():
        raise (InputError if state.problem is None else SolverError)(state.error)
    return replace(project, s=state.s, second=state.weight)


def _end(page: State) -> None:
    page.error = "This explorer has been closed. Call explore() for a new one."
    page.jobs.call_soon(page.jobs.close)

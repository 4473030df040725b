"""The Graph tab: the graph under the live coefficients, and the tools to change it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ...core.types import Structure
from ...core.wording import count, list_some
from ...data.neighbourhoods.placement import is_graph
from ...errors import InputError
from ...plots import theme
from ...plots.coefficients.graph_editor import GraphCanvas
from ...plots.coefficients.network import MAX_EDGES_DRAWN
from ...presets import Preset
from ..session.widgets.layouts import beside, wrapping
from ..session.widgets.text import notice, text_pane
from ..session.workspace import Workspace
from .editing import GraphEditing, Revision
from .form import GraphForm, typed_number

_TOOLS = {"Join": "join", "Select": "select", "Move": "move"}
_HINTS = {
    "join": "Click two nodes, or drag between them, to join or part them. Scroll to zoom.",
    "select": "Draw round some nodes, or click a node or an edge. Shift adds to the selection.",
    "move": "Drag a node or the selection. Drag the background to pan, and scroll to zoom.",
}
# Each action's label, its tooltip, and the fewest nodes it needs.
_ACTIONS: dict[Any, tuple[str, str, int]] = {
    "connect": ("Connect", "join every two selected nodes", 2),
    "part": ("Part", "remove the edges among the selected nodes", 2),
    "cut": ("Cut off", "remove the edges between the selection and the rest", 1),
    "flip": ("Flip sign", "a negative edge draws two coefficients towards opposite values", 2),
    "reweigh": ("Set weight", "give this weight to the edges among the selected nodes", 2),
}
# A line that wrapped would shift the nodes under the mouse.
_ONE_LINE = "white-space:nowrap;overflow:hidden;text-overflow:ellipsis;contain:inline-size"
_SMALL: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 2)}


class GraphView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._state, self._scrubber = workspace.state, workspace.scrubber
        self._editing = editing = GraphEditing(self._state)
        self._canvas: GraphCanvas | None = None
        self._dataset = None
        self._drawn: Revision | None = None

        self._tool = pmui.RadioButtonGroup(
            options=_TOOLS,
            description="What the mouse does in the editor.",
            value="join",
            **_SMALL | {"margin": (0, 10, 0, 0)},
        )
        self._weight = pmui.TextInput(
            label="Weight", description="Given to new edges; may be negative.", value="1", width=92, **_SMALL
        )
        self._buttons = {
            action: self._button(
                label, tip, lambda action=action: editing.edit(action, typed_number(self._weight))
            )
            for action, (label, tip, _) in _ACTIONS.items()
        }
        fit = self._button("Reset view", "show the whole graph", self._reset_view)
        *actions, reweigh = self._buttons.values()
        tools = self._tool, *actions, self._weight, reweigh, pn.layout.HSpacer(), fit
        toolbar = wrapping(*tools, margin=(10, 0, 2, 0))
        self._status, self._notes = text_pane(margin=(2, 0)), text_pane(margin=0)
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0, min_height=300)
        drawing = pn.Column(toolbar, self._status, self._pane, sizing_mode="stretch_both")
        self._layout = beside(GraphForm(editing, self._complain, self._notes).panel, drawing, heights="last")

        soon = self._state.jobs.call_soon
        editing.param.watch(lambda *_: soon(self._refresh), ["step", "selection"])
        editing.param.watch(
            lambda event: self._notes.param.update(object=notice(event.new)), "notes", onlychanged=False
        )
        self._tool.param.watch(lambda event: soon(self._refresh), "value")
        self._state.follow(self._refresh, "model")

    def __panel__(self) -> pn.Row:
        return self._layout

    def _button(self, label: str, tip: str, act: Callable[..., object]) -> pmui.Button:
        def clicked(event: object) -> None:
            self._state.jobs.call_soon(lambda: self._attempt(act))

        return pmui.Button(
            label=label, description=f"{label}: {tip}", variant="text", on_click=clicked, **_SMALL
        )

    def _reset_view(self) -> None:
        if self._canvas is not None:
            self._canvas.reset_view()

    def _attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except InputError as error:
            self._complain(str(error))

    def _complain(self, message: str) -> None:
        self._notes.object = notice([message], "question")

    def _on_gesture(
        self, kind: str, nodes: Sequence[int] = (), shift: Sequence[float] = (), **_: Any
    ) -> None:
        editing = self._editing
        acts = {
            "select": lambda: editing.param.update(selection=list(nodes)),
            "join": lambda: editing.join_or_part(nodes, typed_number(self._weight)),
            "move": lambda: editing.move(nodes, shift),
        }
        if self._dataset is self._state.dataset:
            self._attempt(acts[kind])

    def _refresh(self) -> None:
        editing, dataset, step = self._editing, self._state.dataset, self._editing.step
        if step is None:
            return
        canvas = self._canvas
        if canvas is None or dataset is not self._dataset:
            if canvas is not None:
                self._scrubber.forget(canvas.plot)
            canvas = self._canvas = GraphCanvas(dataset, self._scrubber, self._on_gesture)
            canvas.draw(step.structure, step.positions)
            self._dataset, self._drawn, self._pane.object = dataset, step, canvas.plot
        elif self._drawn is not None and step is not self._drawn:
            canvas.draw(step.structure, step.positions, refit=step.frame is not self._drawn.frame)
            self._drawn = step
        canvas.use_tool(self._tool.value)
        for action, button in self._buttons.items():
            button.disabled = len(editing.selection) < _ACTIONS[action][2]
        half_joined = self._tool.value == "join" and len(editing.selection) == 1
        hint = "Click another node to join or part the two." if half_joined else _HINTS[self._tool.value]
        selected = self._selected() if editing.selection else ""
        summary = _summary(step.structure, self._state.model.preset)
        self._status.object = (
            f'<div data-testid="graph-summary" style="{_ONE_LINE}">{summary}</div>'
            f'<div data-testid="graph-hint" style="{_ONE_LINE};font-size:13px">'
            f'{escape(selected)} <span style="opacity:.7">{hint}</span></div>'
        )

    def _selected(self) -> str:
        chosen, graph = self._editing.selection, self._editing.graph
        names = list_some((self._state.dataset.feature_names[j] for j in chosen), 3)
        if len(chosen) == 1:
            return f"Selected {names}, with {count(graph.degree[chosen[0]], 'edge')}."
        if len(chosen) == 2:
            edge = graph.get_edge_data(*chosen)
            joined = "not joined" if edge is None else f"joined with weight {edge.get('weight', 1):.4g}"
            return f"Selected {names}: {joined}."
        inside = graph.subgraph(chosen).number_of_edges()
        return f"Selected {len(chosen):,} nodes, with {count(inside, 'edge')} among them."


def _summary(graph: Structure, preset: Preset) -> str:
    """HTML that names the graph, and says what the penalty makes of it."""
    if not is_graph(graph):
        what = "No graph" if graph is None else "A given matrix Λ"
        effect = "Λ is the identity, so λ₂ is a ridge penalty. " * (graph is None)
        return f"<b>{what}.</b> {effect}The first edge you draw starts a graph in its place."
    options = graph.graph
    marks = {"second_differences": "second differences", "normalized": "normalised", "edited": "edited"}
    title = ", ".join([graph.name or "Graph", *(word for key, word in marks.items() if options.get(key))])
    edges = graph.number_of_edges()
    negative = sum(weight < 0 for *_, weight in graph.edges(data="weight", default=1))
    text = f"<b>{escape(title)}:</b> {count(len(graph), 'node')}, {count(edges, 'edge')}"
    if negative:
        text += f', <span style="color:{theme.HIGHLIGHT}">{negative:,} negative</span>'
    remarks = {
        f"The strongest {MAX_EDGES_DRAWN:,} are drawn.": edges > MAX_EDGES_DRAWN,
        f"The penalty “{preset.label}” does not use it.": not preset.uses_graph,
        "Λ is zero, so nothing is smoothed.": not edges and not options.get("diagonal"),
        "The fused lasso uses the edges as they are.": preset.second == "lambda_tv"
        and options.get("normalized"),
    }
    return " ".join([f"{text}.", *(remark for remark, holds in remarks.items() if holds)])

"""The graph being drawn: the selection, and the places of the nodes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import param

from ...core.types import Floats, Structure
from ...data.neighbourhoods.placement import is_graph, node_positions, with_positions
from ...graphs.editing import Action, Edit, edited
from ...graphs.penalty import normalized
from ...graphs.regular import empty
from ..session.state import State

NOTHING_TO_DO = {
    "connect": "These nodes are all joined already.",
    "part": "No edge joins the selected nodes.",
    "cut": "No edge leaves the selection.",
    "reweigh": "No edge among the selected nodes has another weight.",
    "flip": "No edge joins the selected nodes.",
}


@dataclass(frozen=True, eq=False)
class Revision:
    """A state of the drawing. Those with the same `frame` are drawn in the same view."""

    structure: Structure
    positions: Floats
    frame: object


class GraphEditing(param.Parameterized):
    """Each change goes to the state at once, so the path follows it."""

    step = param.Parameter(doc="The Revision on show; None until there are data.")
    selection = param.List(doc="The selected features.")
    notes = param.List(doc="Sentences about the latest change.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self._dataset = None
        state.param.watch(lambda *_: self._adopt(), ["dataset", "structure", "positions"])
        self._adopt()

    @property
    def graph(self) -> Structure:
        """The graph to edit. Drawing on no graph starts from one without edges."""
        structure = self.step.structure
        return structure if is_graph(structure) else empty(len(self.step.positions))

    def use(self, structure: Structure, notes: Iterable[str] = (), positions: Floats | None = None) -> None:
        """Replace the whole graph."""
        if positions is None:
            positions = node_positions(self.state.dataset, structure)
        self._push(Revision(structure, positions, object()), notes)

    def edit(self, action: Action, weight: float = 1.0) -> None:
        """Act on the selection."""
        before = self.graph
        after = edited(before, Edit(action, self.selection, weight))
        if after is before:
            self.notes = [NOTHING_TO_DO[action]]
            return
        if before.name == "No edges":
            after.name = "Your own graph"
        # Or else the nodes would be arranged afresh wherever the edited graph is shown.
        self._change(with_positions(after, self.step.positions))

    def join_or_part(self, pair: Sequence[int], weight: float) -> None:
        self.selection = list(pair)
        self.edit("part" if self.graph.has_edge(*pair) else "connect", weight)

    def normalize(self, on: bool) -> None:
        if is_graph(graph := self.step.structure) and on != bool(graph.graph.get("normalized")):
            self._change(normalized(graph, on))

    def move(self, nodes: Sequence[int], shift: Sequence[float]) -> None:
        positions, structure = self.step.positions.copy(), self.step.structure
        positions[list(nodes)] += shift
        moved = with_positions(structure, positions) if is_graph(structure) else structure
        self.selection = list(nodes)
        self.step = replace(self.step, structure=moved, positions=positions)
        self.state.set_structure(moved, positions)

    def _change(self, graph: Structure) -> None:
        self._push(replace(self.step, structure=graph))

    def _push(self, step: Revision, notes: Iterable[str] = ()) -> None:
        notes, state, model = list(notes), self.state, self.state.model
        with state.history.step():
            if is_graph(step.structure) and not model.preset.uses_graph:
                state.set_model(
                    replace(model, penalty="structured" if model.preset.has_l1 else "generalised-ridge")
                )
                notes.append(
                    f"The penalty is now “{state.model.preset.label}”, "
                    f"as “{model.preset.label}” uses no graph."
                )
            self.param.update(step=step, notes=notes)
            state.set_structure(step.structure, step.positions)

    def _adopt(self) -> None:
        """Follow changes made elsewhere on the page, such as an undo."""
        state, step = self.state, self.step
        dataset, structure, positions = state.dataset, state.structure, state.positions
        if dataset is not self._dataset:
            self._dataset, step, self.selection = dataset, None, []
        elif dataset is None or (structure is step.structure and positions is step.positions):
            return
        self.notes = []
        is_edit = step is not None and getattr(structure, "name", None) == getattr(
            step.structure, "name", None
        )
        if dataset is not None and positions is None:
            positions = node_positions(dataset, structure)
        self.step = dataset and Revision(structure, positions, step.frame if step and is_edit else object())
